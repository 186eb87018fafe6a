#include "layer.h"

#include "flashcut/ftl.h"

static void read_ftl(const fc_value_t *value, fc_layer_spec_t *spec)
{
    fc_ftl_config_t config = {0};
    config.capacity = fc_number_or(value, "capacity", FC_UNIT_BYTES, 1, FC_CHIP_MAX_SIZE, 0);
    config.may_format = fc_flag_or(value, "format", true);
    spec->settings = fc_load_copy(value->loader, &config, sizeof config);
}

static esp_err_t open_ftl(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    fc_ftl_config_t config = *(const fc_ftl_config_t *)slot->spec->settings;
    config.may_format &= slot->may_format;
    config.ram_size = fc_ftl_ram_size(lower);
    fc_ftl_t *const ftl = fc_layer_memory(slot, sizeof *ftl + config.ram_size);
    if (ftl == NULL) {
        return ESP_ERR_NO_MEM;
    }
    config.ram = ftl + 1;
    const esp_err_t status = fc_ftl_get_blockdev(ftl, lower, &config, out);
    slot->refusal = ftl->refusal;
    return status;
}

const fc_layer_type_t fc_layer_ftl = {
    .name = "ftl", .keys = "capacity format", .read = read_ftl, .open = open_ftl, .needs_sync = true};
