/* Made-up ops are fair, and the control tells what a cut caused from what would have happened anyway. */
#include "tests/support/stores.h"

#define JOURNAL(fault)                                                                                       \
    "chip: {part: stm32l4, size: 4KiB}\napp: {path: '" PLUGIN("journal_app") "', params: {fault: " fault     \
                                                                             "}}\n"
#define STEPS(ops) "steps: [workload: {ops: " #ops "}]\n"

static const fc_result_t *torture(const char *yaml)
{
    return torture_yaml(yaml, (fc_run_options_t){.rounds = 60});
}

Test(control, ops_use_only_the_keys_and_sizes_that_the_scenario_gave)
{
    const char *const yaml = "chip: {part: w25q32jv, size: 12KiB}\nstore: {path: '" PLUGIN(
        "ab_store") "', params: {sizes: fixed}}\n"
                    "steps: [put: {key: 0, fill: 1, len: 1}, put: {key: 5, fill: 2, len: 21}, get: {key: "
                    "0}]\n"
                    "power_cuts: {variants: 1}\n";
    assert_status(fast_flashcut("run", write_text("fixed.yaml", yaml), "--no-db"), 0);
    assert_passes(torture(yaml));
    /* A token with no mark keeps the ops that it was found with. */
    assert_status(fast_flashcut("replay", "fixed.yaml", "1.0b"), 1);
    assert_status(fast_flashcut("replay", "fixed.yaml", "n1.0b"), 0);
}

/* The journal has 512 places, and a torn one is lost. */
Test(control, a_journal_that_is_simply_full_passes_and_says_so)
{
    const char *const yaml =
        JOURNAL("none") "setup: [workload: {ops: 500}]\n" STEPS(8) "power_cuts: {variants: 2}";
    const fc_result_t *const result = run_yaml(yaml);
    assert_passes(result);
    assert_contains(untried_of(result, "refusal"), "refused");
    assert_contains(untried_of(result, "old_age"), "step(512) returned NO_MEM at step 13");
    assert_contains(untried_of(result, "restless"), "NO_MEM");
    assert_contains(untried_of(result, "erase"), "no step came to one");
    const fc_result_t *const tortured = torture(yaml);
    assert_passes(tortured);
    cr_assert_eq(tortured->cuts.rounds, 60);
    assert_contains(untried_of(tortured, "refusal"), "a new chip");
}

/* It would be full in the end too, but a cut cannot account for 60 sectors. */
Test(control, a_refusal_long_before_the_journal_is_full_is_a_finding)
{
    const char *const yaml = text_of("%smatrix: {chip.size: [128KiB]}",
                                     JOURNAL("full_after_tear") STEPS(4) "power_cuts: {effort: quick}\n");
    assert_contains(assert_found(yaml, FC_FINDING_OP_FAILED)->message, "NO_MEM");
    finding_of_kind(torture(yaml), FC_FINDING_OP_FAILED);
}

Test(control, the_data_is_still_checked_after_a_refusal)
{
    const fc_result_t *const result = run_yaml(
        JOURNAL("wipes_when_full") "setup: [workload: {ops: 505}]\n" STEPS(2) "power_cuts: {effort: quick}");
    assert_contains(finding_of_kind(result, FC_FINDING_DATA_LOST)->message, "when an op had been refused");
}

Test(control, a_failure_that_needs_no_cut_says_so)
{
    const char *const yaml = JOURNAL("fails_at_12") STEPS(4) "power_cuts: {effort: quick}";
    const fc_result_t *const result = run_yaml(yaml);
    cr_assert_eq(result->finding_count, 1, "%s", findings_of(result));
    assert_contains(findings_of(result), "no cut is needed");
    assert_lacks(findings_of(result), "cut 1");
    assert_contains(findings_of(torture(yaml)), "no cut is needed");
}

Test(control, so_does_a_crash)
{
    const char *const path =
        write_text("crash.yaml", JOURNAL("aborts_at_12") STEPS(1) "power_cuts: {effort: quick, variants: 1}");
    const ran_t ran = fast_flashcut("run", path, "--no-db");
    assert_status(ran, 1);
    assert_contains(ran.out, "no cut is needed");
    assert_lacks(ran.out, "cut 1");
}

Test(control, a_failure_that_a_cut_causes_is_blamed_on_it)
{
    const fc_result_t *const result = run_yaml(slot_store_yaml("fault: blank_from_one_byte", "", 70, ""));
    finding_of_kind(result, FC_FINDING_ERASE_BEFORE_WRITE);
    assert_lacks(findings_of(result), "no cut is needed");
}

Test(control, torn_cells_are_followed_until_they_are_used_again)
{
    const char *const yaml = JOURNAL("stops_at_torn_word") STEPS(3) "power_cuts: {variants: 2, effort: %s}";
    assert_passes(run_yaml(text_of(yaml, "quick")));
    const ran_t ran = fast_flashcut("run", write_text("late.yaml", text_of(yaml, "normal")), "--no-db");
    assert_status(ran, 1);
    assert_contains(ran.out, "returned INVALID_CRC when work went on for long");
}

Test(control, an_ecc_error_can_be_a_fault_of_the_processor)
{
    const char *const yaml =
        JOURNAL("%s") STEPS(3) "power_cuts: {effort: quick}\nmatrix: {chip.ecc_error: [%s]}";
    assert_contains(untried_of(run_yaml(text_of(yaml, "none", "status")), "ecc"), "ecc_error: fault");
    assert_contains(assert_found(text_of(yaml, "none", "fault"), FC_FINDING_CRASH)->message,
                    "unreadable ECC word at 0x0");
    const fc_result_t *const handled =
        run_yaml(text_of("chip: {part: stm32l4, size: 4KiB, ecc_error: fault}\napp: '%s'\n" STEPS(
                             3) "power_cuts: {effort: quick}",
                         PLUGIN("journal_with_handler")));
    assert_passes(handled);
    cr_assert_null(untried_of(handled, "ecc"));
    assert_contains(refusal_of("chip: {part: w25q32jv, ecc_error: fault}\nsteps: [sync]"), "flash with ECC");
}
