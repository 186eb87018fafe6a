/*
 * The `partitions` of a plug-in. The table is read here, once, and reaches the ESP-IDF kit as params, so that
 * no boot opens a file.
 */
#include "load.h"

#include "layers/layer.h"

#include "flashcut/partitions.h"

#include <inttypes.h>

static const char *row_as_param(const fc_value_t *path, const fc_partition_entry_t *row)
{
    const uint64_t chip_size = path->loader->scenario->chip.part.size;
    if (row->offset + row->size > chip_size) {
        fc_refuse(path,
                  "partition '%s' ends at 0x%" PRIx64 ", past the chip's %s; expected a larger chip.size",
                  row->name, row->offset + row->size, fc_size_label(chip_size).text);
    }
    char param[sizeof row->name + 64];
    fc_format(param, sizeof param, FC_PARTITIONS_PARAM "%s=%u %u 0x%" PRIx64 " 0x%" PRIx64 " %d", row->name,
              row->type, row->subtype, row->offset, row->size, row->read_only);
    return fc_load_text(path->loader, param);
}

const fc_plugin_ref_t *fc_with_partitions(const fc_value_t *value, const fc_plugin_ref_t *plugin)
{
    const fc_value_t path = fc_get(value, "partitions");
    if (path.node == NULL && !fc_has(value, "table_offset")) {
        return plugin;
    }
    fc_loader_t *const loader = value->loader;
    fc_partition_table_t table;
    if (!fc_partitions_read(fc_as_path(&path), fc_read_table_offset(value), &table, loader->problem)) {
        fc_give_up(loader, &path);
    }
    size_t count = 0;
    while (plugin->params[count] != NULL) {
        count++;
    }
    const char **const params = fc_load_alloc(loader, count + table.count + 1, sizeof *params);
    for (size_t i = 0; i < count + table.count; i++) {
        params[i] = i < count ? plugin->params[i] : row_as_param(&path, &table.entries[i - count]);
    }
    fc_plugin_ref_t *const extended = fc_load_copy(loader, plugin, sizeof *plugin);
    extended->params = params;
    return extended;
}
