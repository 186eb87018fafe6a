/* From the meter's samples to a lifetime. docs/lifetime.md gives the method. */
#include "meter.h"

#include "layers/layer.h"

#include "flashcut/bytes.h"
#include "flashcut/wl_format.h"

#include <math.h>

#define QUARTERS 4U
#define LEAST_GROWTH 4.0 /* erases in each quarter, below which rounding hides the trend */
#define STEADY_WITHIN 0.25
#define EVEN_ENOUGH 0.8 /* levelling at which better levelling could add only a quarter to the life */
#define WL_CYCLES 2.0
#define LATER_WEAR_PARTS 20U /* wear after the life's last op is ignored up to one part in this many */

/* Returns the first sample at or after that many quarters of the life's ops. */
static const fc_sample_t *sample_at(const fc_meter_t *meter, size_t quarter)
{
    const uint64_t ops = meter->life_began_at + (meter->ops - meter->life_began_at) * quarter / QUARTERS;
    size_t i = 0;
    while (i + 1 < meter->sample_count && meter->samples[i].wear.ops < ops) {
        i++;
    }
    return &meter->samples[i];
}

/* The most worn sector must gain at one pace throughout, and wear must have stopped spreading to new ones. */
static bool grows_steadily(const fc_meter_t *meter)
{
    const fc_wear_sample_t first = sample_at(meter, 0)->wear;
    const fc_wear_sample_t last = sample_at(meter, QUARTERS)->wear;
    for (size_t quarter = 0; quarter < QUARTERS; quarter++) {
        const fc_wear_sample_t from = sample_at(meter, quarter)->wear;
        const fc_wear_sample_t to = sample_at(meter, quarter + 1)->wear;
        const double gained = to.max - from.max;
        if (gained < LEAST_GROWTH) {
            return false;
        }
        const double steady =
            (double)(last.max - first.max) * (double)(to.ops - from.ops) / (double)(last.ops - first.ops);
        if (fabs(gained - steady) > STEADY_WITHIN * steady) {
            return false;
        }
    }
    return sample_at(meter, QUARTERS / 2)->sectors_erased == sample_at(meter, QUARTERS)->sectors_erased;
}

/* The sectors that the stack can reach: all of them, unless partitions at its bottom confine it. */
static fc_window_t reachable_sectors(const fc_scenario_t *scenario)
{
    fc_window_t reach = {0, scenario->chip.part.size};
    for (size_t i = 0; i < scenario->layer_count && scenario->layers[i].type->window != NULL; i++) {
        const fc_window_t window = scenario->layers[i].type->window(&scenario->layers[i]);
        const uint64_t offset = fc_min_u64(window.offset, reach.size);
        reach.offset += offset;
        reach.size = fc_min_u64(window.size != 0 ? window.size : UINT64_MAX, reach.size - offset);
    }
    const uint32_t sector = scenario->chip.part.erase_size[0];
    return (fc_window_t){reach.offset / sector, reach.size / sector};
}

/* Returns mean wear over highest wear. Counts the erases since `before`, or all of them if that is NULL. */
static double levelling_of(const fc_scenario_t *scenario, const fc_wear_t *wear, const uint32_t *before)
{
    const fc_window_t reach = reachable_sectors(scenario);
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

/* Whether the usual boot ends, with no release, before wl has counted enough erases to move. */
static bool wl_is_stalled(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear)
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
    if (levelling_of(scenario, wear, meter->erases_before) >= EVEN_ENOUGH) {
        return false;
    }
    const bool has_other_mover = scenario->subject != FC_SUBJECT_DEVICE ||
                                 has_layer(scenario, &fc_layer_ftl) || has_layer(scenario, &fc_layer_plugin);
    if (!has_layer(scenario, &fc_layer_wl) || wl_is_stalled(meter, scenario, wear)) {
        return has_other_mover;
    }
    /* A lap of the spare shifts the data by one sector, so a cycle is as many laps as there are sectors. */
    const double sectors = (double)reachable_sectors(scenario).size;
    return erases_since(&sample_at(meter, 0)->wear, wear) <
           WL_CYCLES * FC_WL_ERASES_PER_MOVE * sectors * sectors;
}

/* Returns why a linear extrapolation may be wrong, or NULL if wear has settled. */
static const char *why_unsettled(const fc_meter_t *meter, const fc_scenario_t *scenario,
                                 const fc_wear_t *wear)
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

/* Each sector goes on at its own pace, from its own earlier wear. */
static void extrapolate(const fc_meter_t *meter, const fc_scenario_t *scenario, fc_result_t *result)
{
    const fc_wear_t *const wear = &result->wear;
    double scale = INFINITY;
    for (size_t i = 0; i < wear->sectors; i++) {
        const uint32_t before = meter->erases_before[i];
        if (wear->erases[i] > before) {
            scale = fmin(scale, (double)(wear->endurance - before) / (wear->erases[i] - before));
        }
    }
    if (isinf(scale)) {
        fc_result_add_line(result, &result->notes,
                           "warning: no lifetime, because the workload erased nothing; run more ops, or use "
                           "until: worn");
        return;
    }
    const char *const doubt = why_unsettled(meter, scenario, wear);
    result->life.method = FC_LIFE_EXTRAPOLATED;
    result->life.ops = (uint64_t)llround(fmin(scale * (double)meter->life_ops, 9e18));
    result->life.years = scale * meter->life_ns / FC_NS_PER_YEAR;
    result->life.settled = doubt == NULL;
    if (doubt != NULL) {
        fc_result_add_line(result, &result->notes,
                           "warning: wear has not settled (%s), so the extrapolated lifetime may be far off; "
                           "until: worn simulates the whole life",
                           doubt);
    }
}

static void note_impossible_pace(const fc_meter_t *meter, fc_result_t *result)
{
    const fc_stretch_t *const slow = fc_stretch_overran(&meter->stretch) ? &meter->stretch : &meter->overrun;
    if (slow->ops != 0) {
        fc_result_add_line(result, &result->notes,
                           "warning: the chip cannot keep a pace of one op every %s, since an op takes %s on "
                           "average; the lifetime counts the time that they take",
                           fc_time_label((double)slow->workload->every_ns).text,
                           fc_time_label(slow->busy_ns / (double)slow->ops).text);
    }
}

void fc_meter_report(const fc_meter_t *meter, const fc_scenario_t *scenario, uint64_t payload_bytes,
                     fc_result_t *result)
{
    for (size_t op = 0; op < FC_TIMED_OPS; op++) {
        fc_histogram_report(&meter->latencies[op], fc_timed_op_names[op], false, result);
    }
    result->wear.growth = fc_arena_alloc(result->arena, meter->sample_count, sizeof(fc_wear_sample_t));
    for (size_t i = 0; result->wear.growth != NULL && meter->ops != 0 && i < meter->sample_count; i++) {
        result->wear.growth[result->wear.growth_count++] = meter->samples[i].wear;
    }
    if (payload_bytes != 0) {
        result->life.write_amplification = (double)result->chip.bytes_programmed / (double)payload_bytes;
    }
    result->life.levelling = levelling_of(scenario, &result->wear, NULL);
    if (meter->worn_at_ops != 0) {
        result->life.method = FC_LIFE_SIMULATED;
        result->life.ops = meter->worn_at_ops;
        result->life.years = meter->worn_at_ns / FC_NS_PER_YEAR;
        result->life.settled = true;
    } else if (meter->life_ops != 0 && result->wear.max < result->wear.endurance) {
        extrapolate(meter, scenario, result);
    }
    note_impossible_pace(meter, result);
    if (wl_is_stalled(meter, scenario, &result->wear)) {
        fc_result_add_line(
            result, &result->notes,
            "wl counts erases in RAM and moves on the 16th, so it levels nothing in a boot that "
            "makes fewer and ends without a release, as these do; reboot: remount releases it");
    }
}
