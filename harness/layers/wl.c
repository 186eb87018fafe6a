#include "layer.h"

#include "flashcut/random.h"
#include "flashcut/wl.h"

static void read_wl(const fc_value_t *value, fc_layer_spec_t *spec)
{
    fc_wl_config_t config = {0};
    config.sector_size =
        (uint32_t)fc_number_or(value, "sector_size", FC_UNIT_BYTES, 128, FC_MAX_STEP_BYTES, 0);
    config.mode = (fc_wl_mode_t)fc_choice_or(value, "mode", "safe perf", FC_WL_SAFE);
    config.may_format = fc_flag_or(value, "format", true);
    spec->settings = fc_load_copy(value->loader, &config, sizeof config);
    if (config.sector_size != 0 && (config.sector_size < 4096 || fc_has(value, "mode"))) {
        spec->name = fc_load_text(
            value->loader,
            fc_label("wl (%u, %s)", config.sector_size, config.mode == FC_WL_SAFE ? "safe" : "perf").text);
    }
}

static esp_err_t open_wl(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    fc_wl_config_t config = *(const fc_wl_config_t *)slot->spec->settings;
    config.may_format &= slot->may_format;
    config.device_id = (uint32_t)fc_mix(slot->seed, 0);
    config.buffer_size = config.mode == FC_WL_PERF && lower != NULL ? lower->geometry.erase_size : 0;
    fc_wl_t *const wl = fc_layer_memory(slot, sizeof *wl + config.buffer_size);
    if (wl == NULL) {
        return ESP_ERR_NO_MEM;
    }
    config.buffer = (uint8_t *)(wl + 1);
    const esp_err_t status = fc_wl_get_blockdev(wl, lower, &config, out);
    slot->refusal = wl->refusal;
    return status;
}

const fc_layer_type_t fc_layer_wl = {
    .name = "wl", .keys = "sector_size mode format", .read = read_wl, .open = open_wl};
