#include "tests/support/support.h"

#include "measure/histogram.h"

#include <math.h>

#define OPS_A_YEAR (365.25 * 24 * 10) /* at one in six minutes */

/* `rest` follows the chip, and ends in the steps. */
static const fc_result_t *on_chip(const char *size, unsigned endurance, const char *rest)
{
    const fc_result_t *const result =
        run_yaml(text_of("chip: {part: w25q128jv, size: %s, endurance: %u}\n%s\n", size, endurance, rest));
    assert_passes(result);
    return result;
}

static const char *notes_of(const fc_result_t *result)
{
    const char *all = "";
    for (size_t i = 0; i < result->notes.count; i++) {
        all = text_of("%s%s\n", all, result->notes.lines[i]);
    }
    return all;
}

Test(life, wl_on_64_kib_wears_out_in_the_same_rewrite_as_esp_idf)
{
    const fc_result_t *const result =
        on_chip("64KiB", 10000, "stack: [wl]\nsteps: [workload: {pattern: hot, until: worn, every: 6m}]");
    cr_assert_eq(result->life.ops, 122308);
    cr_assert_eq(result->life.method, FC_LIFE_SIMULATED);
    cr_assert_float_eq(result->life.years, 122308 / OPS_A_YEAR, 1e-9);
    const fc_wear_t *const wear = &result->wear;
    cr_assert(wear->growth_count >= 128 && wear->growth_count <= 257);
    cr_assert(wear->growth[wear->growth_count - 1].ops == 122308 &&
              wear->growth[wear->growth_count - 1].max == 10000);
}

Test(life, a_hot_sector_with_no_levelling_lasts_its_rating)
{
    const fc_life_t whole = on_chip("64KiB", 500, "steps: [workload: {pattern: hot, until: worn}]")->life;
    cr_assert(whole.ops == 500 && whole.years == 0 && whole.write_amplification == 1 &&
              whole.levelling == 1.0 / 16);
    const fc_result_t *const early =
        on_chip("64KiB", 500, "steps: [workload: {pattern: hot, ops: 70, every: 6m}]");
    cr_assert(early->life.method == FC_LIFE_EXTRAPOLATED && early->life.settled && early->notes.count == 0);
    cr_assert_eq(early->life.ops, 500);
    cr_assert_float_eq(early->life.years, 500 / OPS_A_YEAR, 1e-12);
}

Test(life, there_is_none_without_a_pace_or_without_an_erase)
{
    cr_assert_eq(on_chip("64KiB", 500, "steps: [workload: {ops: 70}]")->life.method, FC_LIFE_UNKNOWN);
    const fc_result_t *const idle =
        on_chip("64KiB", 500, "store: {path: " EXAMPLE("kvlog") "}\nsteps: [workload: {ops: 2, every: 1h}]");
    cr_assert_eq(idle->life.method, FC_LIFE_UNKNOWN);
    assert_contains(notes_of(idle), "erased nothing");
}

Test(life, each_sector_goes_on_from_its_own_earlier_wear)
{
    /* Sector 1 has 400 erases and gains no more. Sector 0 has 100, so 400 ops are left. */
    const fc_result_t *const result =
        on_chip("64KiB", 500,
                "steps:\n- age: {cycles: 100}\n"
                "- repeat: {times: 300, steps: [erase: {at: 4KiB, len: 4KiB}]}\n"
                "- workload: {pattern: hot, ops: 50, every: 6m}");
    cr_assert_eq(result->life.ops, 400);
}

Test(life, wear_after_the_workload_is_a_doubt)
{
    const fc_result_t *const result =
        on_chip("64KiB", 500, "steps:\n- workload: {pattern: hot, ops: 100, every: 6m}\n- age: {cycles: 10}");
    cr_assert_not(result->life.settled);
    assert_contains(notes_of(result), "steps after the timed workload");
}

Test(life, levelling_counts_only_the_partition)
{
    const fc_result_t *const result = on_chip("1MiB", 500,
                                              "stack: [{type: partition, offset: 64KiB, size: "
                                              "16KiB}]\nsteps: [workload: {pattern: sequential, ops: 40}]");
    cr_assert_eq(result->life.levelling, 1);
}

Test(life, wl_never_moves_if_each_boot_is_short_and_unreleased)
{
    const char *const steps = "stack: [wl]\nsteps: [workload: {pattern: hot, every: 6m, %s}]";
    const char *const workloads[] = {"until: worn, reboot_every: 15", "ops: 300, reboot_every: 15",
                                     "until: worn, reboot_every: 16",
                                     "until: worn, reboot_every: 15, reboot: remount"};
    for (size_t i = 0; i < COUNT_OF(workloads); i++) {
        const fc_result_t *const result = on_chip("64KiB", 1000, text_of(steps, workloads[i]));
        cr_assert(i < 2 ? result->life.ops == 1000 : result->life.ops > 5000, "%s", workloads[i]);
        cr_assert(result->life.settled);
        cr_assert_eq(strstr(notes_of(result), "levels nothing") != NULL, i < 2, "%s", workloads[i]);
    }
}

Test(life, the_shipped_scenario_says_which_stack_helps)
{
    const ran_t ran =
        fast_flashcut("run", SCENARIO("lifetime.yaml"), "--json", "--no-db", "--set", "chip.endurance=10000");
    assert_status(ran, 0);
    json_t *const scenarios = json_at(parse_json(ran.out), "scenarios");
    cr_assert_float_eq(number_at(scenarios, "0.life.years"), 10000 / OPS_A_YEAR, 1e-9);
    cr_assert_eq(number_at(scenarios, "1.life.ops"), 122308);
    cr_assert_eq(number_at(scenarios, "2.life.ops"), 10000);
    cr_assert_lt(number_at(scenarios, "3.life.ops"), 122308 / 3.0);
    cr_assert_gt(number_at(scenarios, "4.life.ops"), 122308 * 2);
    /* Each of 16 sectors takes about 185 records of 22 bytes between erases. */
    cr_assert_float_eq(number_at(scenarios, "5.life.ops") / (16 * 185 * 10000.0), 1, 0.03);
}

Test(life, a_percentile_is_a_time_that_occurred_and_within_a_bucket_of_the_true_one)
{
    static fc_histogram_t histogram;
    for (uint64_t i = 1; i <= 1000; i++) {
        fc_histogram_add(&histogram, i * 1000);
    }
    fc_histogram_add(&histogram, 0);
    fc_histogram_add(&histogram, UINT64_MAX);
    fc_result_t *const result = fc_result_create();
    fc_histogram_report(&histogram, "op", false, result);
    const fc_latency_t *const latency = result->latencies;
    cr_assert(latency->count == 1002 && latency->max_ns == UINT64_MAX);
    cr_assert(latency->p50_ns % 1000 == 0 && latency->p50_ns >= 500000 &&
              latency->p50_ns <= 500000 * 33 / 32);
    cr_assert(latency->p99_ns >= 991000 && latency->p99_ns <= 1000000);
    fc_result_free(result);
}

Test(life, a_pace_that_the_chip_cannot_keep_gives_way_to_the_real_time)
{
    const char *const steps = "steps: [workload: {pattern: hot, every: %s, %s}]";
    const fc_result_t *const whole = on_chip("64KiB", 500, text_of(steps, "1ms", "until: worn"));
    const double busy_years = (double)whole->time_ns / FC_NS_PER_YEAR;
    cr_assert_float_eq(whole->life.years / busy_years, 1, 1e-3);
    assert_contains(notes_of(whole), "cannot keep a pace");
    const fc_result_t *const early =
        on_chip("64KiB", 500, text_of(steps, "1ms", "ops: 400, reboot_every: 7"));
    const double early_years = (double)early->time_ns / FC_NS_PER_YEAR;
    cr_assert_float_eq(early->life.years / early_years, 500.0 / 400, 1e-3);
    cr_assert_str_empty(notes_of(on_chip("64KiB", 500, text_of(steps, "1s", "until: worn"))));

    /* A slow workload does not make up for a burst before it. */
    const fc_result_t *const both = on_chip("64KiB", 500,
                                            "steps:\n- workload: {pattern: hot, every: 1ms, ops: 400}\n"
                                            "- workload: {pattern: hot, every: 1s, until: worn}");
    cr_assert_float_eq(both->life.years / (early_years + 100e9 / FC_NS_PER_YEAR), 1, 1e-3);
    assert_contains(notes_of(both), "cannot keep a pace");
}
