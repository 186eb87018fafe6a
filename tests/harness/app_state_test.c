/* Apps that are judged by the text of flashcut_app_state. */
#include "tests/support/stores.h"

static const char *app_yaml(const char *plugin, const char *params, const char *rest)
{
    return text_of(
        "chip: {part: w25q128jv, size: 3KiB, erase_size: 1KiB}\napp: {path: '%s', params: {%s}}\n%s\n",
        plugin, params, rest);
}

#define QUICK "steps: [workload: {ops: 70}]\npower_cuts: {effort: quick}"
#define ring_log(fault, rest) app_yaml(PLUGIN("state_app"), "fault: " fault, rest)

Test(app_state, the_ring_log_passes_with_no_check_of_its_own)
{
    assert_passes(run_yaml(ring_log("none", QUICK)));
    assert_passes(run_yaml(ring_log(
        "none", "steps: [workload: {ops: 600}, cut: {after_ops: 1, tear: prefix}, workload: {ops: 9}]")));
    assert_passes(torture_yaml(ring_log("none", QUICK), (fc_run_options_t){.rounds = 100}));
}

Test(app_state, a_state_that_the_uncut_run_never_had_is_found_with_its_line)
{
    const fc_result_t *const result = run_yaml(ring_log("trusts_torn", QUICK));
    assert_contains(finding_of_kind(result, FC_FINDING_DATA_LOST)->message,
                    "neither before nor after step(1)");
    /* Step n logs n x 7919 mod 1000 at 60 n seconds. */
    assert_contains(findings_of(result), "before it, line 1 was \"record 1: 0 at 0 s\"");
    assert_contains(findings_of(result), "after it, line 1 was \"record 2: 919 at 60 s\"");
    assert_found(ring_log("trusts_torn", QUICK), FC_FINDING_DATA_LOST);
    finding_of_kind(torture_yaml(ring_log("trusts_torn", QUICK), (fc_run_options_t){.rounds = 100}),
                    FC_FINDING_DATA_LOST);
}

Test(app_state, work_after_the_cut_is_compared_too)
{
    assert_contains(assert_found(ring_log("stops_after_torn", QUICK), FC_FINDING_DATA_LOST)->message,
                    "with more work done between");
}

Test(app_state, a_run_with_no_cuts_ends_with_a_boot)
{
    const fc_result_t *const result = run_yaml(ring_log("keeps_in_ram", "steps: [workload: {ops: 5}]"));
    assert_contains(finding_of_kind(result, FC_FINDING_DATA_LOST)->message, "at a boot after the last step");
}

Test(app_state, an_error_of_the_function_is_a_finding_and_a_full_buffer_is_refused)
{
    assert_contains(assert_found(ring_log("fails_after_torn", QUICK), FC_FINDING_DATA_LOST)->message,
                    "flashcut_app_state returned INVALID_CRC");
    assert_contains(refusal_of(ring_log("fills_text", QUICK)), "some of it may be missing");
}

Test(app_state, an_app_at_the_end_of_its_script_passes)
{
    assert_passes(run_yaml(ring_log("ends_at_ten", "steps: [workload: {ops: 10}]\npower_cuts: {}")));
}

Test(app_state, what_a_boot_has_shown_stays_so_even_if_the_check_is_content)
{
    const char *const sweep = "steps: [workload: {ops: 5}]\npower_cuts: {effort: quick}";
    assert_passes(run_yaml(app_yaml(PLUGIN("trial_app"), "", sweep)));
    const char *const faulty = app_yaml(PLUGIN("trial_app"), "fault: shows_trial", sweep);
    assert_contains(assert_found(faulty, FC_FINDING_DATA_LOST)->message, "not as it was last shown");
    assert_contains(findings_of(run_yaml(faulty)),
                    "its line 2 was \"runs version 1\", and is \"runs version 0\"");
}

Test(app_state, a_state_that_never_changes_is_refused)
{
    assert_contains(refusal_of(ring_log("prints_nothing", QUICK)), "prints the same after every step");
}
