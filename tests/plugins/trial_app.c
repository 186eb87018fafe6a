/*
 * An updater whose step installs a version and then confirms it. Its own check accepts either outcome of a
 * cut. With `fault: shows_trial`, a boot runs an unconfirmed version once, and the next goes back to the old
 * one.
 */
#include <flashcut/plugin.h>

#include <stdio.h>

enum { INSTALLED, CONFIRMED, TRIED, MARKS };

static esp_blockdev_handle_t flash;
static uint64_t end;
static uint64_t version;

static bool is_set(uint64_t at)
{
    uint8_t byte = 0xFF;
    return fc_dev_read(flash, &byte, at, 1) == ESP_OK && byte != 0xFF;
}

static esp_err_t set(uint64_t at)
{
    return fc_dev_write(flash, &(uint8_t){0}, at, 1);
}

static esp_err_t trial_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    flash = dev;
    *app = &version;
    for (; is_set(end + INSTALLED); end += MARKS) {
        version += is_set(end + CONFIRMED);
    }
    const uint64_t last = end - MARKS;
    if (fc_param(params, "fault") != NULL && end != 0 && !is_set(last + CONFIRMED) && !is_set(last + TRIED)) {
        version++;
        return set(last + TRIED);
    }
    return ESP_OK;
}

static esp_err_t trial_step(void *app, uint64_t n)
{
    (void)app;
    if (version == n + 1) {
        return is_set(end - MARKS + CONFIRMED) ? ESP_OK : set(end - MARKS + CONFIRMED);
    }
    FC_TRY(end + MARKS + MARKS > flash->geometry.disk_size ? ESP_ERR_NO_MEM : set(end + INSTALLED));
    FC_TRY(set(end + CONFIRMED));
    end += MARKS;
    version++;
    return ESP_OK;
}

static esp_err_t trial_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    snprintf(why, cap, "version %u", (unsigned)version);
    return version == done || version == done + 1 ? ESP_OK : ESP_FAIL;
}

esp_err_t flashcut_app_state(void *app, char *text, size_t cap)
{
    (void)app;
    snprintf(text, cap, "updater\nruns version %u\n", (unsigned)version);
    return ESP_OK;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "trial",    NULL,       trial_mount,
                                      NULL,          trial_step, trial_check};
