/* Each kind of fault from the field is found when it is planted, and the same code passes without it. */
#include "tests/support/stores.h"

#define GLUE(fault) "{type: plugin, path: '" PLUGIN("glue_layer") "', params: {fault: " fault "}}"

static void assert_needs(const char *params, const char *stack, const char *weaker, const char *cuts,
                         fc_finding_kind_t kind)
{
    assert_passes(run_yaml(slot_store_yaml("", stack, 70, cuts)));
    assert_passes(run_yaml(slot_store_yaml(params, stack, 70, weaker)));
    assert_found(slot_store_yaml(params, stack, 70, cuts), kind);
}

Test(field_cases, free_space_judged_from_one_byte_needs_scatter_and_more_writes)
{
    assert_needs("fault: blank_from_one_byte", "", "tears: [between, prefix, zeroed]", "",
                 FC_FINDING_ERASE_BEFORE_WRITE);
    assert_passes(run_yaml(slot_store_yaml("fault: blank_from_one_byte", "", 70, "continue: 0")));
}

Test(field_cases, collecting_leftovers_needs_a_tear_inside_an_erase)
{
    assert_needs("fault: collects_leftovers", "", "tears: [between]", "", FC_FINDING_DATA_LOST);
}

Test(field_cases, a_repair_in_place_needs_a_second_cut)
{
    assert_passes(run_yaml(slot_store_yaml("fault: repairs_in_place", "", 8, "depth: 1")));
    const fc_finding_t *const finding =
        assert_found(slot_store_yaml("fault: repairs_in_place", "", 8, "depth: 2"), FC_FINDING_MOUNT_FAILED);
    assert_contains(finding->details.lines[2], "cut 2  in recovery");
}

Test(field_cases, a_missing_sync_needs_a_cache_that_reorders)
{
    assert_passes(run_yaml(slot_store_yaml("fault: no_sync", "", 70, "")));
    assert_passes(run_yaml(slot_store_yaml("", "cache", 70, "")));
    assert_found(slot_store_yaml("fault: no_sync", "cache", 70, ""), FC_FINDING_DATA_LOST);
}

/* Step 32 collects: it copies the one key, writes a header, syncs, and then writes its own slot. */
Test(field_cases, a_cache_may_lose_any_unsynced_write_whatever_its_own_order)
{
    const char *const one_key = "%smatrix: {steps.0.workload.keys: [1], steps.0.workload.removes: [0]}";
    const char *const yaml = text_of(one_key, slot_store_yaml("fault: no_sync", "cache", 32, ""));
    const fc_finding_t *const finding = finding_of_kind(replay_yaml(yaml, "32.1r0"), FC_FINDING_DATA_LOST);
    assert_contains(finding->details.lines[0], "the cache lost 1 of 2 unsynced writes (at 0x1080)");
    assert_passes(replay_yaml(yaml, "32.1r1"));
    assert_passes(replay_yaml(yaml, "32.0r0"));
}

Test(field_cases, data_that_was_promised_and_only_buffered)
{
    const fc_finding_t *const finding =
        assert_found(slot_store_yaml("fault: returns_unsynced", "cache", 1, ""), FC_FINDING_DATA_LOST);
    assert_contains(finding->details.lines[0], "step 1, right after it returned");
    assert_found(slot_store_yaml("", "cache, " GLUE("swallows_sync"), 10, ""), FC_FINDING_DATA_LOST);
    assert_found(marker_app_yaml("forgets", 1, ""), FC_FINDING_DATA_LOST);
}

Test(slow_field_cases, glue_that_rewrites_a_sector_loses_its_neighbours)
{
    const char *const yaml = "chip: {part: w25q32jv, size: 8KiB}\nstack: [%s]\npower_cuts: {}\n"
                             "steps: [write: {at: 0, text: first}, write: {at: 256, text: second}]\n";
    assert_passes(run_yaml(text_of(yaml, GLUE("none"))));
    assert_contains(assert_found(text_of(yaml, GLUE("rewrites_sector")), FC_FINDING_DATA_LOST)->message,
                    "sector 0");
    assert_passes(run_yaml(slot_store_yaml("", GLUE("none"), 10, "")));
    assert_found(slot_store_yaml("", GLUE("rewrites_sector"), 10, ""), FC_FINDING_MOUNT_FAILED);
}

Test(field_cases, a_barely_programmed_record_needs_unstable_bits)
{
    assert_passes(run_yaml(slot_store_yaml("always_collect: 1", "", 40, "tears: [unstable]")));
    const fc_finding_t *const finding =
        assert_found(slot_store_yaml("", "", 40, "tears: [unstable], continue: 0"), FC_FINDING_DATA_LOST);
    assert_contains(finding->message, "at a later boot");
}

Test(field_cases, one_step_is_enough_to_show_unstable_bits_under_any_seed)
{
    for (unsigned seed = 1; seed <= 6; seed++) {
        const char *const yaml = text_of("seed: %u\n%smatrix: {steps.0.workload.removes: [0]}", seed,
                                         slot_store_yaml("", "", 1, "tears: [unstable], continue: 0"));
        finding_of_kind(run_yaml(yaml), FC_FINDING_DATA_LOST);
    }
}

Test(field_cases, a_retry_counter_of_8_bits_needs_a_boot_loop)
{
    const char *const setup = "setup: [put: {key: 0, text: precious}]\n";
    const char *const cuts = "tears: [between, prefix], variants: 1, boot_loop: %u";
    const char *const fault = "fault: counter_wraps";
    assert_passes(run_yaml(text_of("%s%s", setup, slot_store_yaml("", "", 1, text_of(cuts, 300)))));
    assert_passes(run_yaml(text_of("%s%s", setup, slot_store_yaml(fault, "", 1, text_of(cuts, 254)))));
    const fc_finding_t *const finding = assert_found(
        text_of("%s%s", setup, slot_store_yaml(fault, "", 1, text_of(cuts, 300))), FC_FINDING_DATA_LOST);
    /* After 255 cut attempts, the next is number 256. */
    assert_contains(finding->details.lines[2], "at 255 boots in a row");
}

Test(field_cases, half_a_magic_number_fails_the_apps_own_check)
{
    assert_passes(run_yaml(marker_app_yaml("none", 3, "")));
    assert_passes(run_yaml(marker_app_yaml("unknown_state", 3, "tears: [between]")));
    const char *const yaml = marker_app_yaml("unknown_state", 3, "");
    assert_contains(assert_found(yaml, FC_FINDING_DATA_LOST)->message, "matches no known state");
    cr_assert_eq(run_yaml(yaml)->finding_count, 1, "reasons that differ in a number are one cause");
}

Test(field_cases, a_mount_that_never_returns_on_a_torn_entry)
{
    assert_contains(assert_found(slot_store_yaml("fault: mount_loops", "", 1, "timeout: 100ms, variants: 1"),
                                 FC_FINDING_HANG)
                        ->message,
                    "mount did not return");
}

Test(slow_field_cases, sound_stores_have_no_false_finding_over_100_seeds)
{
    char seeds[512] = "";
    for (unsigned seed = 1; seed <= 100; seed++) {
        fc_append(seeds, sizeof seeds, "%u,", seed);
    }
    const char *const path =
        write_text("seeds.yaml",
                   text_of("%smatrix: {seed: [%s], store.path: ['%s', '%s']}\n",
                           slot_store_yaml("", "", 70, ""), seeds, PLUGIN("slot_store"), EXAMPLE("kvlog")));
    const ran_t ran = fast_flashcut("run", path, "--no-db", "--json");
    assert_status(ran, 0);
    cr_assert_eq(json_array_size(json_at(parse_json(ran.out), "scenarios")), 200);
}

Test(field_cases, the_harness_own_reads_do_not_hide_a_fault_of_the_first_write)
{
    const char *const yaml = "chip: {part: w25q32jv, size: 16KiB}\nstore: {path: '" PLUGIN(
        "slot_store") "', "
                      "params: {fault: %s}}\nsetup: [put: {key: 0, text: a}]\n%s";
    static const char *const works[] = {"steps: [power_cycle, put: {key: 1, text: b}]",
                                        "steps: [workload: {ops: 4, removes: 0}]\npower_cuts: {}"};
    for (size_t i = 0; i < COUNT_OF(works); i++) {
        assert_passes(run_yaml(text_of(yaml, "none", works[i])));
        assert_found(text_of(yaml, "loads_at_first_get", works[i]), FC_FINDING_DATA_LOST);
    }
}
