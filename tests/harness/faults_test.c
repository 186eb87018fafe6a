/* The sweeps of failed calls and flipped bits. */
#include "tests/support/file_systems.h"
#include "tests/support/results.h"

#define ERRORS "faults: {errors: {}}\n"
#define LASTING "faults: {errors: {lasting: true}}\n"
#define FLIPS "faults: {flips: {}}\n"
#define BOTH "faults: {errors: {}, flips: {}}\n"
#define NOR(size) "chip: {part: w25q128jv, size: " size "}\n"

static const char *careless(const char *params, unsigned ops, const char *rest)
{
    return text_of(NOR("8KiB") "store: {path: '%s', params: {%s}}\nsteps: [workload: {ops: %u}]\n%s",
                   PLUGIN("careless_store"), params, ops, rest);
}

/* Without sanitizers, for speed. */
static json_t *sweep(const char *yaml, int status)
{
    const ran_t ran = fast_flashcut("run", write_text("test.yaml", yaml), "--no-db", "--json");
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

static void assert_planted(const char *yaml, const char *words, const char *function)
{
    json_t *const first = json_at(sweep(yaml, 1), "findings.0");
    assert_contains(string_at(first, "message"), words);
    assert_contains(keep(json_dumps(json_at(first, "details"), 0), free), function);
    cr_assert_eq(number_at(first, "cuts_needed"), 0);
    const ran_t again = fast_flashcut("replay", "test.yaml", string_at(first, "replay"), "--json");
    cr_assert_str_eq(string_at(parse_json(again.out), "scenarios.0.findings.0.message"),
                     string_at(first, "message"));
}

#define PLANTED(fault, rest, words, function)                                                                \
    Test(fault_sweep, fault)                                                                                 \
    {                                                                                                        \
        assert_planted(careless("fault: " #fault, 100, rest), words, function);                              \
    }

PLANTED(ignores_program, ERRORS, "is missing after the failed call", "program  careless_store.c")
PLANTED(ignores_erase, ERRORS, "needs an erase first", "erase  careless_store.c")
PLANTED(takes_error_for_blank, ERRORS, "is missing in the boot in which the call failed", "store_mount")
PLANTED(retries_for_ever, LASTING, "calls that failed, without returning", "program  careless_store.c")
PLANTED(leaves_target_dirty, ERRORS, "when work went on after the failed call", "collect")
PLANTED(skips_what_it_has_tried, ERRORS, "after the failed call", "the op was then made again")
PLANTED(skips_what_it_holds, ERRORS, "after the failed call", "set to what a get showed")
PLANTED(checksum_lacks_value, FLIPS, "a value that was never stored", "append")
PLANTED(trusts_success, "faults: {errors: {silent: true}}", "is missing after the failed call", "returned OK")

Test(fault_sweep, the_sound_twin_passes_each)
{
    cr_assert_gt(number_at(sweep(careless("", 100, BOTH), 0), "faults.flips.older"), 0);
    sweep(careless("", 100, LASTING), 0);
    sweep(careless("verify: 1", 100, "faults: {errors: {silent: true}}"), 0);
    assert_passes(run_yaml(careless("", 90, BOTH QUICK_SWEEP)));
}

Test(fault_sweep, a_silent_failure_may_leave_only_the_last_byte)
{
    assert_planted(
        careless("verify: 1, fault: verifies_all_but_one_byte", 20, "faults: {errors: {silent: true}}"),
        "after the failed call", "returned OK");
}

Test(fault_sweep, not_found_from_the_chip_is_an_error_like_any_other)
{
    sweep(careless("", 30, "faults: {errors: {code: NOT_FOUND}}\n" QUICK_SWEEP), 0);
}

Test(fault_sweep, a_sweep_in_which_no_call_fails_is_no_pass_for_failed_calls)
{
    const char *const yaml =
        NOR("8KiB") "steps: [write: {at: 0, fill: 0, len: 64}]\nfaults: {errors: {on: [erase]}}\n";
    json_t *const result = sweep(text_of("%spower_cuts: {effort: quick, continue: 0}", yaml), 0);
    assert_lacks(string_at(result, "covered"), "failed calls");
    assert_contains(keep(json_dumps(json_at(result, "untried"), 0), free), "errors.on");
    const char *const alone =
        NOR("8KiB") "steps: [write: {at: 0, fill: 0, len: 64}]\nfaults: {errors: {on: [sync]}}\n";
    assert_contains(fast_flashcut("run", write_text("test.yaml", alone), "--no-db").err, "no call failed");
    fast_flashcut("run", "test.yaml", "--shard", "1/2", "--db", "1.db");
    fast_flashcut("run", "test.yaml", "--shard", "2/2", "--db", "2.db");
    const ran_t merged = flashcut("merge", "all.db", "1.db", "2.db");
    assert_status(merged, 4);
    assert_contains(merged.out, "no shard had a state");
}

Test(fault_sweep, each_call_fails_in_turn_with_each_share_of_its_work)
{
    /* With no made-up ops each call has one state for each share: none, all, a prefix and a scatter. The
     * steps have two writes. No boot of a raw device writes. */
    json_t *const result =
        sweep(NOR("8KiB") "steps: [write: {at: 0, fill: 0, len: 64}, erase: {at: 0, len: 4KiB}, write: {at: "
                          "0, fill: 1, len: 64}]\n"
                          "power_cuts: {effort: quick, continue: 0}\nfaults: {errors: {on: [write]}}",
              0);
    cr_assert_eq(number_at(result, "faults.states"), 2 * 4);
    cr_assert_eq(number_at(result, "faults.failed"), 0);
}

Test(fault_sweep, a_failed_op_of_a_raw_device_is_old_or_new_only_if_that_is_promised)
{
    const char *const yaml = NOR("8KiB") "steps: [write: {at: 0, fill: 0, len: 64}]\n" ERRORS;
    const char *const promised = text_of("%spower_cuts: {effort: quick, in_flight: old_or_new}", yaml);
    cr_assert_eq(number_at(sweep(yaml, 0), "cuts.states"), 0);
    /* Variant 2 is a prefix, and variant 1 all the work. */
    assert_contains(findings_of(replay_yaml(promised, "1.0e2")),
                    "neither its old data nor any newer after the failed call");
    assert_passes(replay_yaml(promised, "1.0e1"));
}

Test(fault_sweep, calls_of_a_recovery_fail_too)
{
    const char *const yaml =
        careless("fault: takes_error_for_blank", 5, "faults: {errors: {on: read, code: TIMEOUT}}");
    const fc_result_t *const result = replay_yaml(yaml, "3.0p0-1m0");
    assert_contains(findings_of(result), "read of 0x1000 (8 bytes) returned TIMEOUT");
    cr_assert_eq(result->sites[0].cuts_needed, 1);
}

Test(fault_sweep, a_flip_on_a_raw_device_shows_in_its_own_byte_or_as_an_ecc_error)
{
    const char *const rest = "steps: [workload: {ops: 2}]\n" FLIPS QUICK_SWEEP;
    json_t *const plain = sweep(text_of(NOR("8KiB") "%s", rest), 0);
    json_t *const with_ecc = sweep(text_of("chip: {part: stm32l4, size: 4KiB}\n%s", rest), 0);
    cr_assert_gt(number_at(plain, "faults.states"), 0);
    cr_assert_eq(number_at(plain, "faults.flips.shown"), number_at(plain, "faults.states"));
    cr_assert_eq(number_at(with_ecc, "faults.flips.error"), number_at(with_ecc, "faults.states"));
}

Test(fault_sweep, a_small_store_has_every_bit_flipped)
{
    const fc_result_t *const result =
        run_yaml(text_of(NOR("8KiB") "store: '%s'\nsteps: [put: {key: 1, text: abcd}]\n" FLIPS QUICK_SWEEP,
                         PLUGIN("careless_store")));
    /* Cells have 8 bytes. Sector 1 has a header, which the mount needs, and then a record of 8 + 4 bytes. */
    const fc_flip_cell_t *cell = result->faults.cells;
    for (; cell->addr < 0x1000; cell++) {
    }
    cr_assert_eq(cell[0].flips[FC_FLIP_NO_MOUNT], 64);
    cr_assert_eq(cell[1].flips[FC_FLIP_LOST], 64);
    cr_assert_eq(cell[2].flips[FC_FLIP_LOST], 32);
    cr_assert_eq(cell[2].flips[FC_FLIP_HARMLESS], 32);
}

Test(fault_sweep, a_layer_that_spreads_a_flip_is_found)
{
    assert_planted(
        text_of(NOR("8KiB") "stack: [{type: plugin, path: '%s'}]\nsteps: [workload: {ops: 2}]\n" FLIPS
                    QUICK_SWEEP,
                PLUGIN("delta_layer")),
        "of its bytes were never stored so", "delta_write");
}

Test(fault_sweep, file_systems_are_judged_by_both)
{
    const char *const steps = "workload: {ops: 12, file_size: [0, 300]}";
    assert_passes(run_yaml(fs_yaml("none", "atomic", steps, BOTH QUICK_SWEEP)));
    sweep(fs_yaml("none", "atomic", steps, LASTING QUICK_SWEEP), 0);
    assert_planted(fs_yaml("ignores_close_error", "atomic", steps, ERRORS QUICK_SWEEP), "was acknowledged",
                   "write_block");
    assert_planted(fs_yaml("trusts_data", "atomic", steps, FLIPS QUICK_SWEEP), "bytes were never stored",
                   "write_block");
}

Test(fault_sweep, an_apps_failed_step_is_called_again)
{
    const char *const app =
        NOR("12KiB") "app: {path: '%s', params: {fault: %s}}\nsteps: [workload: {ops: 8}]\n" BOTH QUICK_SWEEP;
    assert_passes(run_yaml(text_of(app, PLUGIN("state_app"), "none")));
    assert_planted(text_of(app, PLUGIN("state_app"), "counts_failed_step"), "not that of the uncut run",
                   "ring_step");
}

Test(fault_sweep, a_failure_that_needs_no_failed_call_says_so)
{
    json_t *const result =
        sweep(text_of(NOR("128KiB") "fs: {path: '%s', params: {fault: lazy_mkdir}}\nsteps: [mkdir: {path: "
                                    "/d}, create: {path: /a, len: 1}]\n" ERRORS,
                      PLUGIN("planted_fs")),
              1);
    assert_contains(keep(json_dumps(json_at(result, "findings"), 0), free), "no cut is needed");
}

Test(fault_sweep, workers_shards_and_the_database_change_nothing)
{
    write_text("a.yaml", careless("fault: checksum_lacks_value", 30, BOTH QUICK_SWEEP));
    json_t *const whole = parse_json(fast_flashcut("run", "a.yaml", "-j1", "--json", "--db", "whole.db").out);
    assert_status(fast_flashcut("run", "a.yaml", "-j3", "--shard", "1/2", "--db", "1.db"), 1);
    assert_status(fast_flashcut("run", "a.yaml", "-j2", "--shard", "2/2", "--db", "2.db"), 1);
    json_t *const merged = parse_json(flashcut("merge", "all.db", "1.db", "2.db", "--json").out);
    cr_assert(json_equal(json_at(whole, "scenarios.0.faults"), json_at(merged, "scenarios.0.faults")));
    cr_assert(json_equal(json_at(whole, "scenarios.0.findings"), json_at(merged, "scenarios.0.findings")));
    cr_assert_str_eq(query("all.db", "SELECT * FROM flips"), query("whole.db", "SELECT * FROM flips"));
    cr_assert_str_eq(query("all.db", "SELECT sum(finding) FROM flips"),
                     text_of("%.0f", number_at(whole, "scenarios.0.faults.flips.finding")));
    assert_status(flashcut("report", "all.db", "-o", "a.html"), 0);
    assert_contains(read_whole(scratch("a.html"), NULL), "What a flipped bit does");
}

Test(fault_sweep, a_known_site_passes)
{
    json_t *const findings =
        json_at(sweep(careless("fault: takes_error_for_blank", 5, ERRORS QUICK_SWEEP), 1), "findings");
    const char *known = "";
    for (size_t i = 0; i < json_array_size(findings); i++) {
        known = text_of("%s{id: '%s', reason: by design}, ", known,
                        string_at(json_array_get(findings, i), "sites.0.id"));
    }
    sweep(careless("fault: takes_error_for_blank", 5, text_of(ERRORS QUICK_SWEEP "known: [%s]", known)), 0);
}

Test(fault_sweep, a_workload_takes_an_injected_error_as_an_op_in_flight)
{
    const char *const yaml =
        NOR("8KiB") "store: {path: '%s', params: {fault: %s}}\n"
                    "steps: [inject: {error: {on: %s}}, workload: {ops: 10, reboot_every: 1}]";
    const fc_result_t *const sound =
        run_yaml(text_of(yaml, PLUGIN("careless_store"), "none", "write, nth: 2, times: 3"));
    assert_passes(sound);
    assert_contains(sound->notes.lines[0], "3 ops returned an error");
    assert_passes(run_yaml(text_of(yaml, PLUGIN("careless_store"), "none", "read, nth: 4")));
    finding_of_kind(run_yaml(text_of(yaml, PLUGIN("careless_store"), "none", "read, at: 0")),
                    FC_FINDING_MOUNT_FAILED);
    finding_of_kind(run_yaml(text_of(yaml, PLUGIN("careless_store"), "ignores_program", "write, nth: 2")),
                    FC_FINDING_DATA_LOST);
}

Test(fault_sweep, a_pass_says_which_faults_it_left_out)
{
    cr_assert_not_null(untried_of(run_yaml(careless("", 2, QUICK_SWEEP)), "errors"));
    const fc_result_t *const result = run_yaml(careless("", 2, ERRORS QUICK_SWEEP));
    cr_assert_null(untried_of(result, "errors"));
    cr_assert_not_null(untried_of(result, "lasting"));
}

Test(fault_sweep, bad_settings_and_tokens_are_refused)
{
    static const char *const rows[][2] = {{"{}", "expected errors: {}, flips: {} or both"},
                                          {"{error: {}}", "errors"},
                                          {"{errors: {on: []}}", "at least one of"},
                                          {"{errors: {on: [reed]}}", "read"},
                                          {"{errors: {code: OK}}", "silent: true"},
                                          {"{errors: {on: read, silent: true}}", "only a write or an erase"},
                                          {"{flips: {bits: 2}}", "bits"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_contains(refusal_of(careless("", 2, text_of("faults: %s", rows[i][0]))), rows[i][1]);
    }
    static const char *const tokens[] = {"1.0m0",  "1.1a-0e0", "1.0f",  "1.1a-0m0x2",
                                         "1.0e17", "1.9e0",    "9.0e0", "1.1a-0m16-65536f"};
    write_text("a.yaml", careless("", 2, BOTH));
    for (size_t i = 0; i < COUNT_OF(tokens); i++) {
        cr_assert_eq(flashcut("replay", "a.yaml", tokens[i]).status, 2, "%s", tokens[i]);
    }
}
