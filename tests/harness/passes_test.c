/* What each pass and effort tries, and what a pass says that it did not. */
#include "tests/support/stores.h"

#define CHIP "chip: {part: w25q32jv, size: 16KiB}\n"
#define ONE_WRITE CHIP "steps: [write: {at: 0, fill: 0, len: 10}]\n"

static uint64_t states_of(const char *yaml)
{
    const fc_result_t *const result = run_yaml(yaml);
    assert_passes(result);
    return result->cuts.states;
}

/* With `continue: 0` the only other pass is the restless one, which has this one step, and a reboot after it.
 */
Test(passes, a_representative_gets_every_prefix_and_64_variants_unless_variants_are_given)
{
    const uint64_t acknowledgements = 1 + 1 + 2; /* the steps, the first boot, the restless pass */
    cr_assert_eq(states_of(ONE_WRITE "power_cuts: {continue: 0}"), 2 * (1 + 4 + 9 + 64) + acknowledgements);
    cr_assert_eq(states_of(ONE_WRITE "power_cuts: {continue: 0, variants: 4}"),
                 2 * (1 + 4 + 4) + acknowledgements);
    cr_assert_eq(states_of(ONE_WRITE "power_cuts: {continue: 0, tears: [between]}"), 2 + acknowledgements);
    cr_assert_eq(states_of(ONE_WRITE "power_cuts: {effort: quick}"), 1 + 4 + 4 + 1);
}

Test(passes, depth_1_means_one_cut)
{
    const char *const path =
        write_text("one.yaml", planted_yaml("ab", "repairs_in_place_later", "", 3, "depth: 1, variants: 1"));
    const ran_t ran = fast_flashcut("run", path, "--no-db");
    assert_status(ran, 0);
    assert_contains(ran.out, "; 1 cut in a row");
    assert_contains(ran.out, "not tried: a second cut");
}

/* The format erases the chip and programs a header. If a cut there were not followed by a format, no mount
 * would work. */
Test(passes, format_is_cut_only_when_thorough_and_is_then_run_again)
{
    const char *const cuts = "tears: [between], continue: 0, depth: 1, effort: %s";
    const uint64_t normal = states_of(slot_store_yaml("", "", 1, text_of(cuts, "normal")));
    cr_assert_eq(states_of(slot_store_yaml("", "", 1, text_of(cuts, "thorough"))), normal + 4 + 1);
    assert_passes(replay_yaml(slot_store_yaml("", "", 1, ""), "b2.4s1"));
}

Test(passes, the_data_of_an_image_is_owed_at_the_first_mount)
{
    assert_passes(run_yaml(CHIP "store: '" PLUGIN(
        "log_store") "'\nsteps: [put: {key: 1, text: precious}, save: {file: made.bin}]"));
    size_t len = 0;
    char *const image = read_whole(scratch("made.bin"), &len);
    image[1000] = 0;
    write_bytes("torn.bin", image, len);
    const char *const yaml = "chip: {part: w25q32jv, size: 16KiB, image: torn.bin}\nstore: {path: '" PLUGIN(
        "log_store") "', params: {fault: %s}}\n"
                     "steps: [get: {key: 1}, put: {key: 2, text: a}]\npower_cuts: {continue: 0, depth: 1, "
                     "variants: 1}";
    assert_passes(run_yaml(text_of(yaml, "none")));
    assert_contains(assert_found(text_of(yaml, "repairs_in_place_at_mount"), FC_FINDING_DATA_LOST)->message,
                    "key 1 was in the image");
}

Test(passes, a_device_that_needs_no_erase_is_overwritten_without_one)
{
    const char *const yaml =
        "chip: {part: mt29f2g08, blocks: 2, page_size: 512}\nstack: [{type: plugin, path: '" PLUGIN(
            "page_log") "', params: {erases: 1, fault: %s}}]\n"
                        "steps: [workload: {ops: 8}]\npower_cuts: {in_flight: old_or_new, continue: 0, "
                        "variants: 1}";
    assert_passes(run_yaml(text_of(yaml, "none")));
    cr_assert_eq(assert_found(text_of(yaml, "drops_before_write"), FC_FINDING_DATA_LOST)->token[0], 'r');
}

Test(passes, each_first_reading_of_unstable_bits_is_tried_under_any_seed)
{
    const char *const yaml =
        "seed: %u\nchip: {part: w25q32jv, size: 4KiB}\nsteps: [write: {at: 0, hex: '01'}]\npower_cuts: "
        "{tears: [unstable]}\n"
        "stack: [{type: plugin, path: '" PLUGIN("glue_layer") "', params: {fault: prints_first_byte}}]\n";
    for (unsigned seed = 1; seed <= 6; seed++) {
        const char *const path = write_text("flag.yaml", text_of(yaml, seed));
        /* The tear's variant 2 leaves all seven bits unstable. */
        const char *const first[3] = {strstr(fast_flashcut("replay", path, "1.0v6").err, "ff\n"),
                                      strstr(fast_flashcut("replay", path, "1.0v7").err, "ff\n"),
                                      strstr(fast_flashcut("replay", path, "1.0v8").err, "ff\n")};
        cr_assert(strncmp(first[0], "ff\n01", 5) == 0 && strncmp(first[1], "ff\nff", 5) == 0);
        cr_assert(strncmp(first[2], "ff\n01", 5) != 0 && strncmp(first[2], "ff\nff", 5) != 0);
    }
}

Test(passes, each_gap_is_named_only_where_it_applies)
{
    const char *const yaml = CHIP "steps: [workload: {ops: 2}]\npower_cuts: {variants: 1, %s}";
    const fc_result_t *const whole = run_yaml(text_of(yaml, "tears: [between, unstable], continue: 0"));
    cr_assert(untried_of(whole, "unstable") == NULL && untried_of(whole, "erase") == NULL &&
              untried_of(whole, "effort") == NULL);
    assert_contains(untried_of(whole, "continue"), "old age");
    assert_contains(whole->covered, "every operation of 2 steps, the first boot, 2 steps with reboots;");
    const fc_result_t *const quick = run_yaml(text_of(yaml, "effort: quick"));
    assert_contains(untried_of(quick, "effort"), "effort: normal");
    assert_contains(untried_of(quick, "unstable"), "add unstable to tears");
    cr_assert_eq(run_yaml(ONE_WRITE)->untried_count, 0);
    assert_contains(
        untried_of(run_yaml(CHIP "steps: [write: {at: 0, text: a}, inject: {flip: {at: 0, bit: 0}}]"),
                   "flip"),
        "flipped");
}

Test(passes, old_age_stays_below_the_rating_and_a_large_chip_outlasts_the_budget)
{
    const char *const yaml = "chip: {part: w25q32jv, %s}\nstore: '" EXAMPLE(
        "kvlog") "'\nsteps: [workload: {ops: 1}]\npower_cuts: {tears: [prefix], variants: 1, depth: 1}";
    const ran_t worn =
        fast_flashcut("run", write_text("worn.yaml", text_of(yaml, "size: 8KiB, endurance: 20")), "--no-db");
    assert_status(worn, 0);
    assert_contains(worn.out, "where the chip is close to worn out");
    const ran_t large =
        fast_flashcut("run", write_text("large.yaml", text_of(yaml, "size: 4MiB")), "--no-db");
    assert_status(large, 0);
    assert_contains(large.out, "not tried: using torn cells again");
    assert_lacks(large.out, "not tried: old age");
}

Test(passes, setup_is_in_the_wear_but_not_in_the_time_or_the_counts)
{
    const fc_result_t *const result =
        run_yaml(CHIP "setup: [workload: {ops: 8, pattern: sequential}]\nsteps: [sync]\nexpect: {time_max: "
                      "1ms, erases_max: 0}");
    assert_passes(result);
    cr_assert(result->time_ns == 0 && result->chip.programs == 0 && result->wear.min == 2);
}

Test(passes, workers_shards_and_skipping_change_nothing_in_any_pass)
{
    static const char *const faults[] = {"stale_checkpoint", "collections_in_8_bits"};
    static const char *const paths[] = {"scenarios.0.findings", "scenarios.0.cuts.states",
                                        "scenarios.0.cuts.failed", "scenarios.0.covered"};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        const char *const path =
            write_text("any.yaml", planted_yaml("log", faults[i], "", 70, "variants: 2"));
        const char *const parts = text_of("parts%zu.db", i);
        json_t *const wanted =
            parse_json(fast_flashcut("run", path, "--json", "--no-db", "--no-prune", "-j1").out);
        (void)fast_flashcut("run", path, "--shard", "1/2", "--db", parts);
        (void)fast_flashcut("run", path, "--shard", "2/2", "--db", parts, "-j3");
        json_t *const merged =
            parse_json(fast_flashcut("merge", text_of("whole%zu.db", i), parts, "--json").out);
        for (size_t k = 0; k < COUNT_OF(paths); k++) {
            cr_assert(json_equal(json_at(wanted, paths[k]), json_at(merged, paths[k])), "%s differs for %s",
                      paths[k], faults[i]);
        }
    }
}
