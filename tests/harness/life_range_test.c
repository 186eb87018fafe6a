/* Extrapolated lives against whole ones. docs/lifetime.md quotes the bounds. */
#include "tests/support/support.h"

#define NOR(size) "chip: {part: w25q128jv, size: " size ", endurance: 10000}\n"
#define FTL "chip: {part: w25n01gv, size: 4MiB, endurance: 60}\nstack: [ftl]"
#define MOVER(period) NOR("64KiB") "app: {path: " PLUGIN("lazy_mover_app") ", params: {period: " period "}}"

static const char *const stacks[][2] = {
    {NOR("64KiB"), "pattern: uniform"},
    {NOR("256KiB"), "pattern: zipf"},
    {NOR("64KiB") "stack: [wl]", "pattern: hot"},
    {NOR("256KiB") "stack: [wl]", "pattern: hot"},
    {NOR("256KiB") "stack: [wl]", "units: 4"},
    {NOR("256KiB") "stack: [wl]", "units: 32"},
    {NOR("64KiB") "stack: [{type: wl, sector_size: 512}]", "pattern: hot"},
    {NOR("16KiB") "store: {path: " EXAMPLE("kvlog") "}", "keys: 8"},
    /* It erases little until the chip has filled. */
    {FTL, "pattern: uniform"},
    {MOVER("4000"), "pattern: hot"},
};

static json_t *run_for(const char *stack, const char *workload, const char *length)
{
    write_text("life.yaml", text_of("%s\nsteps: [workload: {%s, %s, every: 6m}]\n", stack, workload, length));
    const ran_t ran = fast_flashcut("run", "life.yaml", "--json", "--no-db");
    assert_status(ran, 0);
    return json_at(parse_json(ran.out), "scenarios.0");
}

static bool is_settled(json_t *result)
{
    return json_is_true(json_at(result, "life.settled"));
}

static void assert_agrees(json_t *early, json_t *whole, const char *what)
{
    const char *const units[] = {"ops", "years"};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const double low = number_at(early, text_of("life.%s_low", units[i]));
        const double high = number_at(early, text_of("life.%s_high", units[i]));
        const double line = number_at(early, text_of("life.%s", units[i]));
        const double truth = number_at(whole, text_of("life.%s", units[i]));
        cr_assert(low > 0 && low <= truth && truth <= high && low <= line && line <= high,
                  "%s: %g to %g %s, by the line %g, in truth %g", what, low, high, units[i], line, truth);
        cr_assert(!is_settled(early) || (line > 0.75 * truth && line < 1.1 * truth), "%s: %g", what,
                  line / truth);
    }
}

Test(slow_life_range, holds_the_whole_life_for_every_stack_and_length)
{
    size_t settled = 0;
    size_t far_off = 0;
    for (size_t i = 0; i < COUNT_OF(stacks); i++) {
        json_t *const whole = run_for(stacks[i][0], stacks[i][1], "until: worn");
        const double whole_ops = number_at(whole, "life.ops");
        cr_assert(number_at(whole, "life.ops_low") == whole_ops &&
                  number_at(whole, "life.ops_high") == whole_ops);
        for (unsigned ops = 100; ops < whole_ops && ops < 300000; ops *= 3) {
            json_t *const early = run_for(stacks[i][0], stacks[i][1], text_of("ops: %u", ops));
            assert_agrees(early, whole, text_of("%s, %s, %u ops", stacks[i][0], stacks[i][1], ops));
            settled += is_settled(early);
            if (!is_settled(early)) {
                assert_contains(string_at(early, "notes.0"), "warning");
                far_off += number_at(early, "life.ops") < 0.1 * whole_ops;
            }
        }
        json_t *const stopped = run_for(stacks[i][0], stacks[i][1], "until: settled");
        cr_assert(is_settled(stopped), "%s, %s", stacks[i][0], stacks[i][1]);
        assert_agrees(stopped, whole, text_of("%s, %s, until settled", stacks[i][0], stacks[i][1]));
    }
    cr_assert(settled >= 10 && far_off >= 5, "%zu settled, %zu far off", settled, far_off);
}

/* The highest count is flat here, just before a third stay of the hot data in one sector wears that out. */
Test(life_range, holds_a_life_that_ends_in_the_next_stair)
{
    const char *const stack = "chip: {part: w25q128jv, size: 256KiB, endurance: 3000}\nstack: [wl]";
    assert_agrees(run_for(stack, "pattern: hot", "ops: 90_000"),
                  run_for(stack, "pattern: hot", "until: worn"), "wl");
}

Test(life_range, runs_from_the_hottest_pace_to_perfect_levelling)
{
    /* One erase an op: 10,000 ops if the data never moves, and 16 times that if all sectors share them. */
    json_t *const early = run_for(MOVER("9000"), "pattern: hot", "ops: 8000");
    cr_assert_not(is_settled(early));
    cr_assert_eq(number_at(early, "life.ops"), 10000);
    cr_assert_float_eq(number_at(early, "life.ops_low"), 10000, 1000);
    cr_assert_float_eq(number_at(early, "life.ops_high"), 160000, 16000);
}

Test(life_range, allows_for_a_chip_that_slows_down_as_it_wears)
{
    const char *const yaml = NOR("4KiB") "steps: [workload: {every: 1ms, %s}]";
    const double whole = run_yaml(text_of(yaml, "until: worn"))->life.years;
    const fc_result_t *const early = run_yaml(text_of(yaml, "ops: 2000"));
    cr_assert(early->life.years < whole / 1.2 && whole <= early->life_range.years_high);
}

Test(life_range, until_settled_stops_early_or_at_its_budget_or_at_the_end_of_the_life)
{
    json_t *const quick = run_for(NOR("64KiB"), "pattern: hot", "until: settled");
    cr_assert(is_settled(quick) && number_at(quick, "steps") < 100 && number_at(quick, "life.ops") == 10000);

    json_t *const spent = run_for(MOVER("9000"), "pattern: hot", "until: settled, ops: 5000");
    cr_assert(!is_settled(spent) && number_at(spent, "steps") == 5000);
    assert_contains(string_at(spent, "notes.0"), "budget");

    json_t *const worn = run_for(MOVER("20000"), "pattern: hot", "until: settled");
    cr_assert_str_eq(string_at(worn, "life.method"), "simulated");
    cr_assert_eq(number_at(worn, "steps"), 10000);

    const fc_result_t *const untimed =
        run_yaml(NOR("64KiB") "steps: [workload: {pattern: hot, until: settled}]");
    cr_assert(untimed->life.ops == 10000 && untimed->life_range.years_high == 0);
}

Test(life_range, until_settled_is_refused_where_nothing_measures_wear)
{
    assert_contains(refusal_of(NOR("64KiB") "setup: [workload: {until: settled}]"),
                    "test.yaml:2: setup: the setup is not measured");
    assert_contains(refusal_of(NOR("64KiB") "steps: [workload: {until: settled}]\npower_cuts: {}"),
                    "test.yaml:3: power_cuts: a workload with until: settled");
    const ran_t ran = flashcut(
        "torture", write_text("a.yaml", NOR("64KiB") "steps: [workload: {until: settled}]"), "--no-db");
    assert_status(ran, 2);
    assert_contains(ran.err, "until worn or settled");
}
