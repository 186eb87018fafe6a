#include "trend.h"

#include "flashcut/bytes.h"
#include "flashcut/wl_format.h"

#include <math.h>

#define STEADY_WITHIN 0.25
#define EVEN_ENOUGH 0.8 /* levelling at which better levelling could add only a quarter to the life */
#define WL_CYCLES 2.0
#define LATER_WEAR_PARTS 20U /* wear after the life's last op is ignored up to one part in this many */

const fc_sample_t *fc_sample_at(const fc_meter_t *meter, size_t quarter)
{
    const uint64_t ops = meter->life_began_at + (meter->ops - meter->life_began_at) * quarter / FC_QUARTERS;
    size_t i = 0;
    while (i + 1 < meter->sample_count && meter->samples[i].wear.ops < ops) {
        i++;
    }
    return &meter->samples[i];
}

/* The most worn sector must gain at one pace throughout, and wear must have stopped spreading to new ones. */
static bool grows_steadily(const fc_meter_t *meter)
{
    const fc_wear_sample_t first = fc_sample_at(meter, 0)->wear;
    const fc_wear_sample_t last = fc_sample_at(meter, FC_QUARTERS)->wear;
    for (size_t quarter = 0; quarter < FC_QUARTERS; quarter++) {
        const fc_wear_sample_t from = fc_sample_at(meter, quarter)->wear;
        const fc_wear_sample_t to = fc_sample_at(meter, quarter + 1)->wear;
        const double gained = to.max - from.max;
        if (gained < FC_LEAST_GROWTH) {
            return false;
        }
        const double steady =
            (double)(last.max - first.max) * (double)(to.ops - from.ops) / (double)(last.ops - first.ops);
        if (fabs(gained - steady) > STEADY_WITHIN * steady) {
            return false;
        }
    }
    return fc_sample_at(meter, FC_QUARTERS / 2)->sectors_erased ==
           fc_sample_at(meter, FC_QUARTERS)->sectors_erased;
}

fc_window_t fc_reachable_sectors(const fc_scenario_t *scenario)
{
    fc_window_t reach = {0, scenario->chip.part.size};
    for (size_t i = 0; i < scenario->layer_count && scenario->layers[i].type->window != NULL; i++) {
        const fc_window_t window = scenario->layers[i].type->window(&scenario->layers[i]);
        const uint64_t offset = fc_min_u64(window.offset, reach.size);
        reach.offset += offset;
        reach.size = fc_min_u64(window.size != 0 ? window.size : UINT64_MAX, reach.size - offset);
    }
    const fc_sector_map_t sectors = fc_scenario_sectors(scenario);
    const uint32_t first = fc_sector_index(&sectors, reach.offset);
    return (fc_window_t){first, fc_sector_index(&sectors, reach.offset + reach.size) - first};
}

double fc_levelling(const fc_scenario_t *scenario, const fc_wear_t *wear, const uint32_t *before)
{
    const fc_window_t reach = fc_reachable_sectors(scenario);
    uint64_t usable = reach.size;
    for (size_t i = 0; i < scenario->chip.bad_block_count && usable > 1; i++) {
        usable -= scenario->chip.bad_blocks[i] - reach.offset < reach.size;
    }
    double total = 0;
    double most = 0;
    for (uint64_t i = reach.offset; i < reach.offset + reach.size; i++) {
        const double erases = wear->erases[i] - (before != NULL ? before[i] : 0);
        total += erases;
        most = fmax(most, erases);
    }
    return most != 0 && usable != 0 ? fmin(total / (double)usable / most, 1) : 0;
}

static bool has_layer(const fc_scenario_t *scenario, const fc_layer_type_t *type)
{
    for (size_t i = 0; i < scenario->layer_count; i++) {
        if (scenario->layers[i].type == type) {
            return true;
        }
    }
    return false;
}

static double erases_since(const fc_wear_sample_t *sample, const fc_wear_t *wear)
{
    return (wear->mean - sample->mean) * (double)wear->sectors;
}

bool fc_wl_is_stalled(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear)
{
    const fc_workload_t *const workload = scenario->usual_workload;
    if (!has_layer(scenario, &fc_layer_wl) || meter->ops == 0 || workload->reboot_every == 0 ||
        workload->reboot_every > meter->ops || workload->clean_reboots) {
        return false;
    }
    const double per_op = erases_since(&meter->samples[0].wear, wear) / (double)meter->ops;
    return per_op * (double)workload->reboot_every < FC_WL_ERASES_PER_MOVE - 0.5;
}

/*
 * A leveller may leave hot data in place for thousands of erases, and until it moves, the growth is perfectly
 * steady. So uneven wear is trusted only where nothing can move data, or where wl has shown its whole cycle.
 */
static bool may_yet_move(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear)
{
    if (fc_levelling(scenario, wear, meter->erases_before) >= EVEN_ENOUGH) {
        return false;
    }
    const bool has_other_mover = scenario->subject != FC_SUBJECT_DEVICE ||
                                 has_layer(scenario, &fc_layer_ftl) || has_layer(scenario, &fc_layer_plugin);
    if (!has_layer(scenario, &fc_layer_wl) || fc_wl_is_stalled(meter, scenario, wear)) {
        return has_other_mover;
    }
    /* A lap of the spare shifts the data by one sector, so a cycle is as many laps as there are sectors. */
    const double sectors = (double)fc_reachable_sectors(scenario).size;
    return erases_since(&fc_sample_at(meter, 0)->wear, wear) <
           WL_CYCLES * FC_WL_ERASES_PER_MOVE * sectors * sectors;
}

const char *fc_why_unsettled(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear)
{
    if (wear->max - meter->max_after > (meter->max_after - meter->max_before) / LATER_WEAR_PARTS) {
        return "steps after the timed workload added wear";
    }
    if (!grows_steadily(meter)) {
        return "it is not yet growing at a steady pace";
    }
    return may_yet_move(meter, scenario, wear) ? "it is uneven, and the stack may yet move the hot data"
                                               : NULL;
}

/* One good look can be luck, so wear must look settled at every sample while the run doubles in length. */
bool fc_meter_has_settled(fc_meter_t *meter, const fc_chip_t *chip, const fc_scenario_t *scenario)
{
    if (meter->worn_at_ops != 0) {
        return true;
    }
    if (!fc_meter_sample_if_due(meter, chip)) {
        return false;
    }
    fc_wear_t wear = {.erases = meter->erases_now, .sectors = fc_chip_sector_count(chip)};
    for (uint32_t i = 0; i < wear.sectors; i++) {
        wear.erases[i] = fc_chip_sector_erases(chip, i);
    }
    fc_wear_summarise(&wear);
    if (fc_why_unsettled(meter, scenario, &wear) != NULL) {
        meter->settled_since = 0;
        return false;
    }
    meter->settled_since = meter->settled_since != 0 ? meter->settled_since : meter->life_ops;
    return meter->life_ops >= 2 * meter->settled_since;
}
