/* What sweeps find in file systems, and what each promise lets pass. */
#include "tests/support/file_systems.h"
#include "tests/support/results.h"

#define WORKLOAD "workload: {ops: 100}"

/* Without sanitizers, for speed. */
static ran_t sweep(const char *fault, const char *promise, const char *steps)
{
    return fast_flashcut("run", write_text("test.yaml", fs_yaml(fault, promise, steps, QUICK_SWEEP)),
                         "--no-db", "--json");
}

static void assert_planted(const char *fault, const char *words)
{
    const ran_t ran = sweep(fault, "atomic", WORKLOAD);
    assert_status(ran, 1);
    json_t *const first = json_at(parse_json(ran.out), "scenarios.0.findings.0");
    assert_contains(string_at(first, "message"), words);
    const ran_t again = fast_flashcut("replay", "test.yaml", string_at(first, "replay"), "--json");
    cr_assert_str_eq(string_at(parse_json(again.out), "scenarios.0.findings.0.message"),
                     string_at(first, "message"));
}

#define PLANTED(name, fault, words)                                                                          \
    Test(fs_faults, name)                                                                                    \
    {                                                                                                        \
        assert_planted(fault, words);                                                                        \
    }

PLANTED(a_rename_in_two_commits, "renames_in_two",
        "is listed and should not exist after the cut in the rename of /")
PLANTED(a_replaced_file_is_removed_first, "removes_replaced_first",
        "is missing after the cut in the rename of /")
PLANTED(children_are_moved_one_by_one, "moves_children", "after the cut in the rename of /")
PLANTED(a_sync_is_not_durable, "lazy_sync", "was acknowledged at step")
PLANTED(a_shrink_is_not_durable, "lazy_shrink", "bytes, and has")
PLANTED(a_mkdir_is_not_durable, "lazy_mkdir", "is missing after the cut")
PLANTED(truncation_at_open, "truncates_at_open", "holds 0 bytes, as after a call that had not been synced")
PLANTED(old_bytes_show_in_a_grown_file, "grows_over_old_bytes", "differs from byte")
PLANTED(a_sibling_is_hidden_until_the_next_write, "hides_sibling", "can be opened, but is not listed")
PLANTED(space_leaks, "leaks", "space has leaked")
PLANTED(a_name_is_listed_twice, "lists_twice", "is listed twice")
PLANTED(a_read_ignores_its_offset, "reads_from_start", "was acknowledged at step")
PLANTED(an_error_is_not_no_mem, "fails_when_full", "open returned FAIL in the")

Test(fs_faults, the_sound_one_passes_under_sanitizers_on_any_flash)
{
    static const char *const boards[] = {"chip: {part: w25q128jv, size: 64KiB}\nstack: [cache]\nseed: 2",
                                         "chip: {part: stm32l4, size: 64KiB}\nseed: 3"};
    for (size_t i = 0; i < COUNT_OF(boards); i++) {
        assert_passes(
            run_yaml(text_of("%s\nfs: '%s'\nsteps: [workload: {ops: 30, file_size: [0, 2500]}]\n" QUICK_SWEEP,
                             boards[i], EXAMPLE("tinyfs"))));
    }
}

Test(fs_faults, a_cut_erase_does_not_complete_a_torn_table_of_the_sound_one)
{
    /* The table lacks its last byte, and the next op's erase zeroes all of that block but its first 64 bytes.
     */
    const char *const yaml = text_of("chip: {part: w25q128jv, size: 64KiB}\nfs: '%s'\nsteps: [workload: "
                                     "{ops: 100, files: 4, folders: 2, file_size: [0, 300]}]\npower_cuts: {}",
                                     EXAMPLE("tinyfs"));
    assert_passes(replay_yaml(yaml, "2.1p1-o0z2@4"));
}

Test(fs_faults, each_promise_allows_what_it_says_and_no_more)
{
    static const struct {
        const char *fault;
        int statuses[3];
    } rows[] = {{"truncates_at_open", {1, 0, 0}}, {"writes_through", {1, 0, 0}},
                {"writes_in_halves", {1, 1, 0}},  {"removes_replaced_first", {1, 1, 0}},
                {"hides_sibling", {1, 1, 1}},     {"lazy_mkdir", {1, 1, 1}}};
    static const char *const promises[] = {"atomic", "ordered", "untouched"};
    for (size_t i = 0; i < 3 * COUNT_OF(rows); i++) {
        const ran_t ran =
            sweep(rows[i / 3].fault, promises[i % 3], "workload: {ops: 30, file_size: [0, 300]}");
        cr_assert_eq(ran.status, rows[i / 3].statuses[i % 3], "%s, %s\n%s", rows[i / 3].fault,
                     promises[i % 3], ran.out);
    }
}

Test(fs_faults, a_shrunk_finding_is_a_scenario_that_fails_too)
{
    json_t *const details = json_at(parse_json(sweep("removes_replaced_first", "atomic", WORKLOAD).out),
                                    "scenarios.0.findings.0.details");
    const char *steps = "";
    for (size_t i = 0; i < json_array_size(details); i++) {
        const char *const line = json_string_value(json_array_get(details, i));
        steps = strncmp(line + 6, " - ", 3) == 0 ? text_of("%s%s, ", steps, line + 9) : steps;
    }
    /* Two files, and the rename of one over the other. */
    cr_assert(occurrences(steps, "}") >= 3 && occurrences(steps, "}") <= 5, "%s", steps);
    assert_contains(sweep("removes_replaced_first", "atomic", steps).out,
                    "is missing after the cut in the rename");
}

Test(fs_faults, a_small_loss_of_space_is_only_noted)
{
    const fc_result_t *const result =
        run_yaml(fs_yaml("leaks_a_little", "atomic", "create: {path: /a, len: 9}", ""));
    assert_passes(result);
    /* One block of 4,096 bytes, of which a file can use all but 32. */
    assert_contains(result->notes.lines[0], "up to 4,064 bytes fewer");
}

Test(fs_faults, a_full_file_system_passes_and_a_stuck_one_does_not)
{
    const fc_result_t *const full = run_yaml(
        text_of("chip: {part: w25q128jv, size: 12KiB}\nfs: '%s'\nsteps: [workload: {ops: 60}]\n" QUICK_SWEEP,
                EXAMPLE("tinyfs")));
    assert_passes(full);
    assert_contains(untried_of(full, "full"), "the file system was full");
    assert_contains(findings_of(run_yaml(fs_yaml("never_removes", "atomic", "create: {path: /a}", ""))),
                    "remove says NO_MEM for /a");
}

Test(fs_faults, a_known_site_hides_no_other)
{
    const char *const steps =
        "create: {path: /a, len: 9}, create: {path: /b, len: 9}, rename: {from: /a, to: /b}";
    const fc_result_t *const result =
        run_yaml(fs_yaml("removes_replaced_first", "atomic", steps, QUICK_SWEEP));
    const char *known = "";
    for (size_t i = 0; i < result->site_count; i++) {
        known = text_of("%s{id: '%s', reason: by design}, ", known, result->sites[i].id);
    }
    const char *const rest = text_of(QUICK_SWEEP "known: [%s]", known);
    assert_passes(run_yaml(fs_yaml("removes_replaced_first", "atomic", steps, rest)));
    finding_of_kind(run_yaml(fs_yaml("renames_in_two", "atomic", steps, rest)), FC_FINDING_DATA_LOST);
}

Test(fs_faults, torture_passes_the_sound_one_and_finds_a_fault)
{
    const fc_run_options_t options = {.rounds = 150};
    assert_passes(torture_yaml(fs_yaml("none", "atomic", "workload: {ops: 10}", ""), options));
    finding_of_kind(torture_yaml(fs_yaml("renames_in_two", "atomic", "workload: {ops: 10}", ""), options),
                    FC_FINDING_DATA_LOST);
}

Test(fs_faults, workers_and_skipping_change_no_count)
{
    const char *const path =
        write_text("test.yaml", fs_yaml("renames_in_two", "atomic", "workload: {ops: 40}", QUICK_SWEEP));
    json_t *const one = json_at(
        parse_json(fast_flashcut("run", path, "--json", "--no-db", "-j1", "--no-prune").out), "scenarios.0");
    json_t *const three =
        json_at(parse_json(fast_flashcut("run", path, "--json", "--no-db", "-j3").out), "scenarios.0");
    cr_assert(json_equal(json_at(one, "findings"), json_at(three, "findings")));
    cr_assert_eq(number_at(one, "cuts.states"), number_at(three, "cuts.states"));
    cr_assert_gt(number_at(three, "cuts.equivalent"), 0);
}

Test(fs_faults, one_that_a_cut_jams_does_not_pass_for_full)
{
    const char *const steps = "create: {path: /a, len: 9}, rename: {from: /a, to: /b}";
    assert_contains(
        assert_found(fs_yaml("jams", "atomic", steps, "power_cuts: {}"), FC_FINDING_OP_FAILED)->message,
        "gets NO_MEM, though the tree is small");
}

/* Each cut in such a rename spoils two folders, and the workload has only twelve names. */
Test(fs_faults, spoilt_folders_do_not_starve_torture)
{
    const char *const path = write_text(
        "test.yaml", fs_yaml("moves_children", "untouched", "workload: {ops: 10, file_size: [0, 50]}", ""));
    double wear[2];
    for (size_t i = 0; i < COUNT_OF(wear); i++) {
        const ran_t ran =
            fast_flashcut("torture", path, "--rounds", i == 0 ? "2000" : "4000", "--no-db", "--json");
        assert_status(ran, 0);
        wear[i] = number_at(parse_json(ran.out), "scenarios.0.wear.mean");
    }
    cr_assert_gt(wear[1], 1.8 * wear[0]);
}
