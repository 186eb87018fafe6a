/* From the meter's samples to a lifetime. docs/lifetime.md gives the method. */
#include "trend.h"

#include "flashcut/bytes.h"

#include <math.h>

#define MOST_OPS 9e18
#define DEVIATIONS 3.0 /* of a count of random events, which a bound allows for */

/* Returns how far a count of erases may be from its long-run value, if they come `burst` at a time. */
static double margin_of(double erases, double burst)
{
    return burst + DEVIATIONS * sqrt(erases * burst);
}

/* Returns the ops that use up `left` erases, at the fastest pace that `gained` in `ops` allows. */
static double ops_to_use(double left, double gained, double ops)
{
    return gained != 0 && ops != 0 ? ops * left / (gained + margin_of(gained, 1)) : (double)INFINITY;
}

/* Returns the fewest ops that the life can have: the hottest sector never gets any relief. */
static double fewest_ops(const fc_meter_t *meter, const fc_wear_t *wear)
{
    const double ops = (double)meter->life_ops;
    const double left = wear->endurance - wear->max;
    double fewest = INFINITY;
    double most_gained = 0;
    for (size_t i = 0; i < wear->sectors; i++) {
        const uint32_t before = meter->erases_before[i];
        most_gained = fmax(most_gained, wear->erases[i] - before);
        fewest = fmin(fewest, ops_to_use(wear->endurance - before, wear->erases[i] - before, ops));
    }
    /* Under a leveller the highest count climbs in stairs, and its pace is that at the top of one. */
    for (const fc_sample_t *at = fc_sample_at(meter, 1); at < fc_sample_at(meter, FC_QUARTERS); at++) {
        fewest =
            fmin(fewest, ops_to_use(wear->endurance - meter->max_before, at->wear.max - meter->max_before,
                                    (double)(at->wear.ops - meter->life_began_at)));
    }
    /* The pace may have risen, as it does when a log has filled the chip and starts to copy. */
    const fc_wear_sample_t half = fc_sample_at(meter, FC_QUARTERS / 2)->wear;
    fewest = fmin(fewest, ops + ops_to_use(left, wear->max - half.max, (double)(meter->ops - half.ops)));
    /* So few erases show no pace, and any one sector may turn out to take them all. */
    if (most_gained < FC_QUARTERS * FC_LEAST_GROWTH) {
        fewest = fmin(fewest, ops + ops_to_use(left, (double)meter->life_erases, ops));
    }
    return fmax(fewest, ops);
}

/* Returns the lowest rate, in sector erases for each op, that the run allows from that sample on. */
static double lowest_rate(const fc_meter_t *meter, const fc_wear_t *wear, const fc_sample_t *from)
{
    const fc_sample_t *const to = fc_sample_at(meter, FC_QUARTERS);
    const double erases = round((to->wear.mean - from->wear.mean) * (double)wear->sectors);
    const double sectors_filled = (double)(to->bytes_programmed - from->bytes_programmed) / wear->sector_size;
    /* Where erases are too few to show a rate, the bytes do: what is programmed must be erased in time. */
    const double fewest = fmax(erases - margin_of(erases, (double)meter->largest_burst),
                               fmin(sectors_filled != 0 ? sectors_filled : 1, fmax(erases, 1)) / 2);
    return fewest / fmax((double)(to->wear.ops - from->wear.ops), 1);
}

/* Returns the most ops that the life can have: every sector within reach is worn to its rating. */
static double most_ops(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear)
{
    const fc_window_t reach = fc_reachable_sectors(scenario);
    double erases_left = 0;
    for (uint64_t i = reach.offset; i < reach.offset + reach.size; i++) {
        erases_left += wear->endurance - wear->erases[i];
    }
    /* The second half alone leaves out any work that is done only once. */
    const double rate = fmin(lowest_rate(meter, wear, fc_sample_at(meter, 0)),
                             lowest_rate(meter, wear, fc_sample_at(meter, FC_QUARTERS / 2)));
    return (double)meter->life_ops + erases_left / rate;
}

/* `ops` is the straight line, which the range must hold whatever else it does. */
static fc_life_range_t range_of(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear,
                                double ops)
{
    const double low = fmin(fewest_ops(meter, wear), ops);
    const double high = fmax(most_ops(meter, scenario, wear), ops);
    const double op_ns = meter->life_ns / (double)meter->life_ops;
    /* A worn chip is slower, and may then fall behind a pace that it keeps now. */
    const fc_stretch_t *const last = &meter->stretch;
    const double worn_op_ns =
        last->ops != 0 ? last->busy_ns / (double)last->ops * scenario->chip.part.erase_slowdown : 0;
    return (fc_life_range_t){(uint64_t)fmin(low, MOST_OPS), (uint64_t)ceil(fmin(high, MOST_OPS)),
                             low * op_ns / FC_NS_PER_YEAR, high * fmax(op_ns, worn_op_ns) / FC_NS_PER_YEAR};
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
    const char *const doubt = fc_why_unsettled(meter, scenario, wear);
    result->life.method = FC_LIFE_EXTRAPOLATED;
    result->life.ops = (uint64_t)llround(fmin(scale * (double)meter->life_ops, MOST_OPS));
    result->life.years = scale * meter->life_ns / FC_NS_PER_YEAR;
    result->life.settled = doubt == NULL;
    result->life_range = range_of(meter, scenario, wear, scale * (double)meter->life_ops);
    if (doubt != NULL) {
        fc_result_add_line(
            result, &result->notes,
            "warning: wear has not settled (%s), so the lifetime is a range, from the pace of the "
            "hottest sector to perfect levelling; %s, and until: worn simulates the whole life",
            doubt,
            scenario->usual_workload->until_settled
                ? "unless a finding ended it, its budget ran out, which ops: N raises"
                : "until: settled runs until it has");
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
    result->life.levelling = fc_levelling(scenario, &result->wear, NULL);
    if (meter->worn_at_ops != 0) {
        result->life.method = FC_LIFE_SIMULATED;
        result->life.ops = meter->worn_at_ops;
        result->life.years = meter->worn_at_ns / FC_NS_PER_YEAR;
        result->life.settled = true;
        result->life_range =
            (fc_life_range_t){result->life.ops, result->life.ops, result->life.years, result->life.years};
    } else if (meter->life_ops != 0 && result->wear.max < result->wear.endurance) {
        extrapolate(meter, scenario, result);
    }
    note_impossible_pace(meter, result);
    if (fc_wl_is_stalled(meter, scenario, &result->wear)) {
        fc_result_add_line(
            result, &result->notes,
            "wl counts erases in RAM and moves on the 16th, so it levels nothing in a boot that "
            "makes fewer and ends without a release, as these do; reboot: remount releases it");
    }
}
