/* Making, deleting and listing devices. */
#include "method.h"

static json_t *name_of(const fc_bdev_t *bdev)
{
    return bdev != NULL ? json_string(bdev->spec.name) : json_null();
}

static json_t *describe(const fc_named_device_t *device)
{
    const fc_bdev_t *const bdev = &device->bdev;
    const esp_blockdev_geometry_t *const sizes = &bdev->geometry;
    json_t *json =
        json_pack("{so ss so so so so so so si sb sb sb sb}", "name", name_of(bdev), "type",
                  bdev->module->name, "base", name_of(bdev->spec.base), "claimed_by",
                  name_of(bdev->claimed_by), "size", fc_rpc_count(sizes->disk_size), "read_size",
                  fc_rpc_count(sizes->read_size), "write_size", fc_rpc_count(sizes->write_size), "erase_size",
                  fc_rpc_count(sizes->erase_size), "erased_value", fc_dev_erased_byte(&device->view),
                  "read_only", bdev->flags.read_only, "erase_before_write", bdev->flags.erase_before_write,
                  "and_write", bdev->flags.and_type_write, "up", fc_registry_is_up(device));
    if (device->chip != NULL) {
        json = fc_rpc_set(json, "cut_armed", json_boolean(fc_chip_cut_is_armed(device->chip)));
    }
    return json;
}

static json_t *histogram_of(const fc_io_stats_t *stats)
{
    json_t *buckets = json_array();
    for (size_t i = 0; i < FC_IO_LATENCY_BUCKETS; i++) {
        const uint64_t below = i + 1 < FC_IO_LATENCY_BUCKETS ? (uint64_t)1 << i : stats->max_ns + 1;
        if (stats->latencies[i] != 0) {
            buckets = fc_rpc_append(buckets, json_pack("{so so}", "below_ns", fc_rpc_count(below), "count",
                                                       fc_rpc_count(stats->latencies[i])));
        }
    }
    return buckets;
}

static json_t *totals_of(const fc_chip_t *chip)
{
    const fc_chip_stats_t *const stats = fc_chip_stats(chip);
    return json_pack("{so so so so so so}", "time_ns", fc_rpc_count(fc_chip_time_ns(chip)), "bus_cycles",
                     fc_rpc_count(stats->bus_cycles), "reads", fc_rpc_count(stats->reads), "programs",
                     fc_rpc_count(stats->programs), "erases", fc_rpc_count(stats->erases), "violations",
                     fc_rpc_count(stats->violations));
}

static json_t *iostat_of(const fc_named_device_t *device)
{
    fc_io_stats_t stats;
    fc_bdev_stats(&device->bdev, &stats);
    json_t *json = json_pack("{so}", "name", name_of(&device->bdev));
    for (fc_io_type_t type = 0; type < FC_IO_TYPES; type++) {
        const fc_io_counts_t *const counts = &stats.by_type[type];
        if (type <= FC_IO_TRIM || type == FC_IO_FLUSH) {
            json = fc_rpc_set(json, fc_io_type_name(type),
                              json_pack("{so so so}", "ops", fc_rpc_count(counts->ops), "bytes",
                                        fc_rpc_count(counts->bytes), "errors", fc_rpc_count(counts->errors)));
        }
    }
    json = fc_rpc_set(json, "latency",
                      json_pack("{so so so}", "total_ns", fc_rpc_count(stats.total_ns), "max_ns",
                                fc_rpc_count(stats.max_ns), "histogram", histogram_of(&stats)));
    return device->chip != NULL ? fc_rpc_set(json, "chip", totals_of(device->chip)) : json;
}

/* Of every device, or of the one that `name` names. */
static json_t *list_of(fc_call_t *call, json_t *(*item_of)(const fc_named_device_t *device))
{
    fc_allow_keys(&call->params, "name");
    const fc_named_device_t *const only = fc_has(&call->params, "name") ? fc_rpc_device(call) : NULL;
    json_t *list = json_array();
    for (const fc_named_device_t *device = NULL;
         (device = fc_registry_next(call->registry, device)) != NULL;) {
        list = only == NULL || only == device ? fc_rpc_append(list, item_of(device)) : list;
    }
    return list;
}

json_t *fc_rpc_bdev_create(fc_call_t *call)
{
    const fc_named_device_t *const device = fc_registry_add(call->registry, &call->params, &call->problem);
    return device != NULL ? describe(device) : NULL;
}

json_t *fc_rpc_bdev_delete(fc_call_t *call)
{
    fc_allow_keys(&call->params, "name");
    const esp_err_t status = fc_registry_delete(fc_rpc_device(call));
    return status == ESP_OK ? json_true() : fc_rpc_device_error(call, "release", status);
}

json_t *fc_rpc_bdev_get_bdevs(fc_call_t *call)
{
    return list_of(call, describe);
}

json_t *fc_rpc_bdev_get_iostat(fc_call_t *call)
{
    return list_of(call, iostat_of);
}
