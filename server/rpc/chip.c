/* A chip's power and its wear. */
#include "method.h"

#include "steps/step.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#define MOST_LISTED 65536U

static fc_named_device_t *chip_of(fc_call_t *call, const char *keys)
{
    fc_allow_keys(&call->params, keys);
    fc_named_device_t *const device = fc_rpc_device(call);
    if (device->chip == NULL) {
        const fc_value_t name = fc_get(&call->params, "name");
        fc_refuse(&name, "'%s' is of type %s; expected a chip", device->bdev.spec.name,
                  device->bdev.module->name);
    }
    return device;
}

json_t *fc_rpc_chip_cut(fc_call_t *call)
{
    const fc_named_device_t *const device = chip_of(call, "name " FC_CUT_KEYS " seed");
    fc_planned_cut_t cut = fc_read_cut(&call->params);
    cut.tear.seed = fc_number_or(&call->params, "seed", FC_UNIT_COUNT, 0, UINT64_MAX,
                                 fc_mix(device->seed, device->boots));
    fc_chip_arm_cut(device->chip, cut.after_ops, cut.tear);
    return json_true();
}

json_t *fc_rpc_chip_power_cycle(fc_call_t *call)
{
    const esp_err_t status = fc_registry_power_cycle(chip_of(call, "name"));
    return status == ESP_OK ? json_true() : fc_rpc_device_error(call, "mount", status);
}

json_t *fc_rpc_chip_get_wear(fc_call_t *call)
{
    const fc_chip_t *const chip = chip_of(call, "name first")->chip;
    const uint32_t sectors = fc_chip_sector_count(chip);
    const uint64_t first = fc_number_or(&call->params, "first", FC_UNIT_COUNT, 0, sectors - 1, 0);
    uint64_t least = UINT64_MAX;
    uint64_t total = 0;
    json_t *list = json_array();
    for (uint32_t i = 0; i < sectors; i++) {
        const uint32_t erases = fc_chip_sector_erases(chip, i);
        least = fc_min_u64(least, erases);
        total += erases;
        list = i >= first && i - first < MOST_LISTED ? fc_rpc_append(list, fc_rpc_count(erases)) : list;
    }
    const fc_part_t *const part = &fc_chip_config(chip)->part;
    return json_pack("{so so sf so so so so}", "min", fc_rpc_count(least), "max",
                     fc_rpc_count(fc_chip_max_erases(chip)), "mean", (double)total / sectors, "endurance",
                     fc_rpc_count(part->endurance), "sector_size",
                     fc_rpc_count(fc_largest_sector(fc_chip_sectors(chip))), "sectors", fc_rpc_count(sectors),
                     "erases", list);
}
