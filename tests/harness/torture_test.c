#include "tests/support/stores.h"

#define WL "chip: {part: w25q32jv, size: 32KiB%s}\nstack: [wl]\nsteps: [workload: {ops: 10}]\n"

Test(torture, one_chip_keeps_ageing_and_the_seed_decides_how)
{
    const char *const yaml = text_of(WL, "");
    const fc_result_t *const few = torture_yaml(yaml, (fc_run_options_t){.rounds = 20});
    const fc_result_t *const many = torture_yaml(yaml, (fc_run_options_t){.rounds = 200});
    assert_passes(many);
    cr_assert(many->cuts.rounds == 200 && many->cuts.states == 200);
    cr_assert_gt(many->wear.mean, 5 * few->wear.mean);
    const size_t size = few->wear.sectors * sizeof(uint32_t);
    cr_assert_arr_eq(few->wear.erases,
                     torture_yaml(yaml, (fc_run_options_t){.rounds = 20, .jobs = 3})->wear.erases, size);
    cr_assert_arr_neq(
        few->wear.erases,
        torture_yaml(text_of("seed: 2\n%s", yaml), (fc_run_options_t){.rounds = 20})->wear.erases, size);
}

Test(torture, it_finds_a_fault_that_needs_two_cuts_and_the_token_replays)
{
    assert_passes(torture_yaml(slot_store_yaml("", "", 10, ""), (fc_run_options_t){.rounds = 500}));
    static const char *const isolations[] = {"isolation: auto", "isolation: fork"};
    for (size_t i = 0; i < COUNT_OF(isolations); i++) {
        const char *const yaml = slot_store_yaml("fault: repairs_in_place", "", 10, isolations[i]);
        const fc_result_t *const result = torture_yaml(yaml, (fc_run_options_t){.rounds = 500});
        cr_assert(result->verdict == FC_VERDICT_FAIL && result->cuts.rounds < 500);
        assert_contains(findings_of(result), "cut 2  in recovery");
        cr_assert_str_eq(findings_of(replay_yaml(yaml, result->findings[0].token)), findings_of(result));
    }
}

Test(torture, it_cuts_a_repair_that_waits_for_the_next_write)
{
    const char *const yaml = slot_store_yaml("fault: repairs_in_place_later", "", 10, "depth: 2");
    assert_contains(run_yaml(yaml)->notes.lines[0], "no recovery wrote");
    finding_of_kind(torture_yaml(yaml, (fc_run_options_t){.rounds = 200}), FC_FINDING_MOUNT_FAILED);
}

Test(torture, it_reorders_under_a_cache)
{
    assert_passes(torture_yaml(slot_store_yaml("", "cache", 30, ""), (fc_run_options_t){.rounds = 500}));
    finding_of_kind(
        torture_yaml(slot_store_yaml("fault: no_sync", "cache", 30, ""), (fc_run_options_t){.rounds = 5000}),
        FC_FINDING_DATA_LOST);
}

Test(torture, a_crash_is_a_finding)
{
    finding_of_kind(
        torture_yaml(marker_app_yaml("assert", 2, "continue: 1"), (fc_run_options_t){.rounds = 20}),
        FC_FINDING_CRASH);
}

Test(torture, steps_that_count_on_blank_flash_make_no_false_finding)
{
    assert_passes(
        torture_yaml("chip: {part: stm32l4, size: 16KiB}\nsteps:\n- write: {at: 0, fill: 1, len: 64}\n"
                     "- read: {at: 0, len: 64, expect: {fill: 1}}\n- erase: {at: 2K, len: 2K}\n"
                     "- power_cycle\n- write: {at: 2K, fill: 2, len: 8}\n- remount\n",
                     (fc_run_options_t){.rounds = 200}));
}

Test(torture, a_worn_chip_is_changed_and_not_blamed_on_the_code)
{
    const fc_result_t *const result =
        torture_yaml(text_of(WL, ", endurance: 100"), (fc_run_options_t){.rounds = 100});
    assert_passes(result);
    cr_assert_eq(result->cuts.rounds, 100);
    assert_contains(result->notes.lines[0], "reached the rating");
}

Test(torture, shards_share_the_rounds)
{
    for (uint32_t shard = 1; shard <= 3; shard++) {
        const fc_run_options_t options = {.rounds = 10, .shard = shard, .shards = 3};
        cr_assert_eq(torture_yaml(text_of(WL, ""), options)->cuts.rounds, shard == 1 ? 4 : 3);
    }
    const char *const yaml = slot_store_yaml("fault: repairs_in_place", "", 10, "");
    const fc_result_t *const result =
        torture_yaml(yaml, (fc_run_options_t){.rounds = 999, .shard = 2, .shards = 3});
    cr_assert_eq(result->verdict, FC_VERDICT_FAIL);
    cr_assert_str_eq(findings_of(replay_yaml(yaml, result->findings[0].token)), findings_of(result));
}

Test(torture, it_ends_when_its_time_is_up)
{
    const ran_t ran = flashcut("torture", write_text("wl.yaml", text_of(WL, "")), "--for", "50ms", "--json");
    assert_status(ran, 0);
    cr_assert_gt(number_at(parse_json(ran.out), "scenarios.0.cuts.states"), 0);
}

Test(torture, limits_and_steps_that_test_nothing_are_bad_input)
{
    const char *const path = write_text("wl.yaml", text_of(WL, ""));
    assert_status(flashcut("torture", path, "--rounds", "0"), 2);
    assert_status(flashcut("torture", path, "--for", "soon"), 2);
    assert_status(flashcut("torture", path, "--set", "steps=[workload: {until: worn}]"), 2);
    assert_status(flashcut("torture", path, "--set", "steps=[read: {at: 0, len: 1}]"), 2);
    assert_status(flashcut("torture", path, "--set", "setup=[age: {cycles: 100000}]"), 2);
}
