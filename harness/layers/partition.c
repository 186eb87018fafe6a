#include "layer.h"

#include "flashcut/partition.h"
#include "flashcut/partitions.h"

#include <inttypes.h>

uint64_t fc_read_table_offset(const fc_value_t *value)
{
    const fc_value_t given = fc_get(value, "table_offset");
    if (!fc_is_given(&given)) {
        return FC_PARTITIONS_OFFSET_UNKNOWN;
    }
    const uint64_t offset = fc_as_number(&given, FC_UNIT_BYTES, 0, UINT32_MAX);
    if (!fc_partitions_check_offset(offset, value->loader->problem)) {
        fc_give_up(value->loader, &given);
    }
    return offset;
}

static fc_partition_config_t read_from_table(const fc_value_t *value, fc_layer_spec_t *spec)
{
    if (fc_has(value, "offset") || fc_has(value, "size")) {
        fc_refuse(value, "expected either offset and size, or table and name, not both");
    }
    const fc_value_t table = fc_get(value, "table");
    const fc_value_t name = fc_get(value, "name");
    const char *const path = fc_as_path(&table);
    fc_partition_entry_t entry;
    bool assumed = false;
    if (!fc_partitions_lookup_at(path, fc_as_text(&name), fc_read_table_offset(value), &entry, &assumed,
                                 value->loader->problem)) {
        fc_give_up(value->loader, &table);
    }
    if (assumed) {
        char note[256];
        fc_format(note, sizeof note,
                  "partition '%s' is at 0x%" PRIx64
                  " since a table at 0x8000 was assumed; table_offset sets another",
                  entry.name, entry.offset);
        spec->note = fc_load_text(value->loader, note);
    }
    return (fc_partition_config_t){entry.offset, entry.size, entry.read_only};
}

static void read_partition(const fc_value_t *value, fc_layer_spec_t *spec)
{
    fc_partition_config_t config = {0};
    if (fc_has(value, "table") || fc_has(value, "name") || fc_has(value, "table_offset")) {
        config = read_from_table(value, spec);
    } else {
        config.offset = fc_number_or(value, "offset", FC_UNIT_BYTES, 0, FC_CHIP_MAX_SIZE, 0);
        config.size = fc_number_or(value, "size", FC_UNIT_BYTES, 1, FC_CHIP_MAX_SIZE, 0);
    }
    spec->settings = fc_load_copy(value->loader, &config, sizeof config);
}

static esp_err_t open_partition(fc_layer_slot_t *slot, esp_blockdev_handle_t lower,
                                esp_blockdev_handle_t *out)
{
    fc_partition_t *const partition = fc_layer_memory(slot, sizeof *partition);
    if (partition == NULL) {
        return ESP_ERR_NO_MEM;
    }
    const esp_err_t status = fc_partition_get_blockdev(partition, lower, slot->spec->settings, out);
    slot->refusal = partition->refusal;
    return status;
}

static fc_window_t window_of(const fc_layer_spec_t *spec)
{
    const fc_partition_config_t *const config = spec->settings;
    return (fc_window_t){config->offset, config->size};
}

const fc_layer_type_t fc_layer_partition = {.name = "partition",
                                            .keys = "offset size table name table_offset",
                                            .read = read_partition,
                                            .open = open_partition,
                                            .window = window_of};
