/*
 * A counter that is written to two places in turn: `first` and `second`. Before each write it erases `erase`
 * bytes there, unless that is 0. It is sound if the two places share nothing that one operation can harm.
 * With `loads` it reads them from mapped flash.
 */
#include <flashcut/plugin.h>

#include <stdio.h>
#include <stdlib.h>

static esp_blockdev_handle_t dev;
static uint64_t places[2];
static size_t erase_len;
static uint32_t count;

static uint64_t number(const char *const *params, const char *key)
{
    const char *const text = fc_param(params, key);
    return text != NULL ? strtoull(text, NULL, 0) : 0;
}

static uint64_t sealed(uint32_t value)
{
    return ((value + 1) * 0x9E3779B97F4A7C15U & ~(uint64_t)UINT32_MAX) | value;
}

static esp_err_t app_mount(esp_blockdev_handle_t device, const char *const *params, void **app)
{
    dev = device;
    places[0] = number(params, "first");
    places[1] = number(params, "second");
    erase_len = (size_t)number(params, "erase");
    *app = &count;
    const volatile uint64_t *flash = NULL;
    FC_TRY(number(params, "loads") != 0 ? fc_dev_ioctl(dev, FC_CMD_MAP, (void *)&flash) : ESP_OK);
    for (size_t i = 0; i < 2; i++) {
        uint64_t word = flash != NULL ? flash[places[i] / sizeof word] : 0;
        FC_TRY(flash == NULL ? fc_dev_read(dev, (uint8_t *)&word, places[i], sizeof word) : ESP_OK);
        const uint32_t value = (uint32_t)word;
        count = word == sealed(value) && value > count && value != UINT32_MAX ? value : count;
    }
    return ESP_OK;
}

static esp_err_t app_step(void *app, uint64_t n)
{
    (void)app;
    if (count == n + 1) {
        return ESP_OK;
    }
    const uint64_t word = sealed((uint32_t)n + 1);
    FC_TRY(erase_len != 0 ? fc_dev_erase(dev, places[n % 2], erase_len) : ESP_OK);
    FC_TRY(fc_dev_write(dev, (const uint8_t *)&word, places[n % 2], sizeof word));
    count = (uint32_t)n + 1;
    return ESP_OK;
}

static esp_err_t app_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    (void)snprintf(why, cap, "the count is %u", count);
    return count == done || count == done + 1 ? ESP_OK : ESP_FAIL;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "copies", NULL, app_mount, NULL, app_step, app_check};
