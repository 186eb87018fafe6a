/* An app that adds an 8-byte word for each step, and steps over torn ones. It is sound, unless `fault` plants
 * one. */
#include <flashcut/plugin.h>

#include <stdio.h>
#include <stdlib.h>

static esp_blockdev_handle_t dev;
static const char *fault;
static uint64_t end;
static uint64_t count;
static bool met_torn_word;
static bool was_unreadable;

static bool planted(const char *name)
{
    return fault != NULL && strcmp(fault, name) == 0;
}

static uint64_t word_for(uint64_t n)
{
    return (n + 1) * 0x9E3779B97F4A7C15U;
}

static esp_err_t app_mount(esp_blockdev_handle_t device, const char *const *params, void **app)
{
    dev = device;
    fault = fc_param(params, "fault");
    *app = &end;
    for (uint64_t word = 0; end < dev->geometry.disk_size; end += sizeof word) {
        was_unreadable = false;
        const bool is_read =
            fc_dev_read(dev, (uint8_t *)&word, end, sizeof word) == ESP_OK && !was_unreadable;
        if (is_read && word == UINT64_MAX) {
            break;
        }
        met_torn_word |= !is_read;
        count += is_read && word == word_for(count);
    }
    return ESP_OK;
}

static esp_err_t app_step(void *app, uint64_t n)
{
    (void)app;
    const uint64_t word = word_for(n);
    if (planted("aborts_at_12") && n == 12) {
        abort();
    }
    if (planted("stops_at_torn_word") && n == 300) {
        uint8_t all[2048];
        FC_TRY(fc_dev_read(dev, all, 0, sizeof all));
    }
    if (count > n) {
        return ESP_OK;
    }
    if (end == dev->geometry.disk_size || (planted("full_after_tear") && met_torn_word)) {
        FC_TRY(planted("wipes_when_full") ? fc_dev_erase(dev, 0, dev->geometry.disk_size) : ESP_OK);
        return ESP_ERR_NO_MEM;
    }
    count++;
    end += sizeof word;
    return fc_dev_write(dev, (const uint8_t *)&word, end - sizeof word, sizeof word);
}

static esp_err_t app_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    snprintf(why, cap, "the journal has %u words", (unsigned)count);
    return (count == done || count == done + 1) && !(planted("fails_at_12") && done >= 12) ? ESP_OK
                                                                                           : ESP_FAIL;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "journal", NULL, app_mount, NULL, app_step, app_check};
