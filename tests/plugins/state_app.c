/* The example ring log, with the fault that its parameter `fault` names. */
#define flashcut_app sound_app
#define flashcut_app_state sound_state
#include "examples/ring_log/ring_log.c" /* NOLINT(bugprone-suspicious-include) */
#undef flashcut_app
#undef flashcut_app_state

static const char *fault;
static bool saw_torn;

static bool has(const char *name)
{
    return fault != NULL && strcmp(fault, name) == 0;
}

static esp_err_t planted_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    fault = fc_param(params, "fault");
    FC_TRY(ring_mount(dev, params, app));
    ring_t *const ring = *app;
    record_t last = {0};
    FC_TRY(ring->end != 0 ? fc_dev_read(dev, (uint8_t *)&last, ring->end - sizeof last, sizeof last)
                          : ESP_OK);
    saw_torn = ring->end != 0 && last.checksum != checksum_of(&last);
    if (has("trusts_torn") && saw_torn) {
        last.number = ring->newest + 1;
        remember(ring, &last);
    }
    return ESP_OK;
}

static esp_err_t planted_step(void *app, uint64_t n)
{
    ring_t *const ring = app;
    if (has("ends_at_ten") && n == 10) {
        return ESP_ERR_NO_MEM;
    }
    if (has("keeps_in_ram") && n == 3) {
        remember(ring, &(record_t){.number = ring->newest + 1});
        return ESP_OK;
    }
    if (has("counts_failed_step")) {
        const esp_err_t status = ring_step(app, n);
        ring->newest += status != ESP_OK;
        return status;
    }
    return has("stops_after_torn") && saw_torn ? ESP_OK : ring_step(app, n);
}

esp_err_t flashcut_app_state(void *app, char *text, size_t cap)
{
    if (has("prints_nothing")) {
        return ESP_OK;
    }
    if (has("fills_text")) {
        memset(text, 'x', cap);
        return ESP_OK;
    }
    return has("fails_after_torn") && saw_torn ? ESP_ERR_INVALID_CRC : sound_state(app, text, cap);
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "planted",    ring_format, planted_mount,
                                      NULL,          planted_step, NULL};
