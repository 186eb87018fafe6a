/* Rewrites one sector in each step, and goes on to the next sector only after `period` erases of it. */
#include "flashcut/plugin.h"
#include "flashcut/request.h"

#include <stdlib.h>

static esp_blockdev_handle_t flash;
static uint64_t period;

static esp_err_t mover_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    flash = dev;
    period = strtoull(fc_param(params, "period"), NULL, 10);
    *app = &flash;
    return ESP_OK;
}

static esp_err_t mover_step(void *app, uint64_t n)
{
    (void)app;
    const size_t sector = flash->geometry.erase_size;
    const uint64_t addr = n / period * sector % flash->geometry.disk_size;
    FC_TRY(fc_dev_erase(flash, addr, sector));
    return fc_dev_write(flash, (const uint8_t *)&n, addr, sizeof n);
}

/* Only its wear is of interest. */
static esp_err_t mover_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app, (void)done, (void)why, (void)cap;
    return ESP_OK;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "lazy mover", NULL,       mover_mount,
                                      NULL,          mover_step,   mover_check};
