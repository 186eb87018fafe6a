#include "tests/support/support.h"

static json_t *sweep(const char *path, int status)
{
    const ran_t ran = fast_flashcut("run", path, "--json", "--no-db", "-j1");
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

/* Besides the ops' own, a wrap takes 5 erases of the spare and 2 of the state. */
static void assert_sweeps(const char *path, double own_erases, double wraps)
{
    json_t *const result = sweep(path, 0);
    cr_assert_geq(number_at(result, "chip.erases"), own_erases + 7 * wraps);
    cr_assert_gt(number_at(result, "cuts.checked"), 1000);
}

Test(wl_sweep, two_cuts_through_two_wraps)
{
    assert_sweeps(SCENARIO("wl-two-cuts.yaml"), 165, 2);
}

Test(wl_sweep, scattered_bits_through_100_wraps)
{
    assert_sweeps(SCENARIO("wl-100-wraps.yaml"), 8005, 100);
}

Test(slow_wl_sweep, two_cuts_in_safe_mode)
{
    /* An op takes 4 erases. Of the wrap, only the last move and the state are in the steps. */
    assert_sweeps(SCENARIO("wl-safe-mode.yaml"), 4 * 2 + 1 + 2, 0);
}

Test(wl_sweep, other_flash)
{
    cr_assert_gt(number_at(sweep(SCENARIO("wl-other-flash.yaml"), 0), "cuts.checked"), 0);
}

Test(wl_sweep, perf_mode_loses_neighbours)
{
    json_t *const result = sweep(SCENARIO("failing/wl-perf-mode.yaml"), 1);
    cr_assert_str_eq(string_at(result, "findings.0.kind"), "data_lost");
    assert_contains(string_at(result, "findings.0.message"), "neighbour");
}

Test(wl_sweep, unstable_bits_lose_data)
{
    cr_assert_str_eq(string_at(sweep(SCENARIO("failing/wl-unstable.yaml"), 1), "findings.0.kind"),
                     "data_lost");
}

Test(wl_sweep, over_and_under_a_cache)
{
    const char *const path =
        write_text("cached.yaml", "chip: {part: w25q128jv, size: 32K}\n"
                                  "steps: [{workload: {ops: 85, sync_every: 3}}]\npower_cuts: {continue: 8}\n"
                                  "matrix: {stack: [[cache, wl], [wl, cache]]}\n");
    cr_assert_gt(number_at(sweep(path, 0), "cuts.checked"), 0);
}
