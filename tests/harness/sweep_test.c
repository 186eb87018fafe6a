#include "tests/support/stores.h"

#include "flashcut/random.h"

#define CHIP "chip: {part: w25q32jv, size: 16KiB}\n"

/* By default a program has 1 + 4 + 4 cuts, an erase 8 more, and an acknowledgement one. */
Test(sweep, states_are_the_cuts_of_each_operation_and_one_after_each_op)
{
    const char *const steps = CHIP "steps: [workload: {ops: 3}]\n";
    const fc_result_t *const result = run_yaml(text_of("%spower_cuts: {effort: quick}", steps));
    assert_passes(result);
    cr_assert_eq(result->cuts.states, 3 * (17 + 16 * 9 + 1));
    cr_assert_eq(result->cuts.states, result->cuts.checked + result->cuts.equivalent);
    cr_assert_eq(run_yaml(text_of("%spower_cuts: {effort: quick, tears: [between]}", steps))->cuts.states,
                 3 * (17 + 1));
    cr_assert_eq(
        run_yaml(text_of("%spower_cuts: {effort: quick, tears: [zeroed], variants: 2}", steps))->cuts.states,
        3 * (2 + 1));
    cr_assert_eq(run_yaml(steps)->cuts.states, 0);
}

Test(sweep, setup_is_never_cut)
{
    const fc_result_t *const result =
        run_yaml(CHIP "setup: [workload: {ops: 5}]\nsteps: [erase: {at: 0, len: 4K}]\n"
                      "power_cuts: {effort: quick}");
    cr_assert_eq(result->cuts.states, 17 + 1);
}

/* A torn slot makes recovery program a mark, erase, program a header, and erase twice. */
Test(sweep, a_second_cut_is_made_at_each_operation_of_a_recovery)
{
    const char *const cuts = "tears: [prefix], variants: 1, continue: 0, depth: %u";
    const uint64_t first = 2;
    cr_assert_eq(run_yaml(slot_store_yaml("", "", 1, text_of(cuts, 1)))->cuts.states, first);
    /* The mark is one byte, and has no prefix. One more cut comes after the last operation. */
    cr_assert_eq(run_yaml(slot_store_yaml("", "", 1, text_of(cuts, 2)))->cuts.states, first + 4 + 1);
    cr_assert_gt(run_yaml(slot_store_yaml("", "", 1, text_of(cuts, 3)))->cuts.states, first + 4 + 1);
}

Test(sweep, the_bins_add_up_to_the_sweep)
{
    const fc_result_t *const result =
        run_yaml(slot_store_yaml("fault: collects_leftovers", "", 130, "continue: 0"));
    uint64_t states = 0;
    uint64_t failed = 0;
    for (size_t i = 0; i < result->cuts.bin_count; i++) {
        cr_assert_eq(result->cuts.bins[i].first_step, i == 0 ? 1 : result->cuts.bins[i - 1].last_step + 1);
        states += result->cuts.bins[i].states;
        failed += result->cuts.bins[i].failed;
    }
    cr_assert(states == result->cuts.states && failed == result->cuts.failed && failed != 0);
}

Test(sweep, old_or_new_fails_a_rewrite_in_place_that_any_allows)
{
    const char *const yaml = CHIP "steps: [workload: {ops: 2}]\npower_cuts: {effort: quick, in_flight: %s}";
    assert_passes(run_yaml(text_of(yaml, "any")));
    assert_found(text_of(yaml, "old_or_new"), FC_FINDING_DATA_LOST);
}

Test(sweep, a_cache_owes_data_only_at_a_sync)
{
    const char *const yaml =
        CHIP "stack: [cache]\nsteps: [workload: {ops: 6, sync_every: %u}]\npower_cuts: {effort: quick, %s}";
    assert_passes(run_yaml(text_of(yaml, 3, "")));
    assert_contains(refusal_of(text_of(yaml, 0, "")), "no data ever became owed");
    assert_found(CHIP "stack: [cache]\nsteps: [write: {at: 0, text: hello}]\npower_cuts: {effort: quick, "
                      "durable: on_return}",
                 FC_FINDING_DATA_LOST);
}

Test(sweep, with_nothing_to_cut_it_is_bad_input)
{
    assert_contains(refusal_of(CHIP "steps: [read: {at: 0, len: 1}]\npower_cuts: {effort: quick}"),
                    "no data ever became owed");
    assert_contains(
        refusal_of(
            CHIP "setup: [workload: {ops: 1}]\nsteps: [read: {at: 0, len: 1}]\npower_cuts: {effort: quick}"),
        "nothing to cut");
    assert_contains(refusal_of(CHIP "power_cuts: {effort: quick}"), "no steps");
}

Test(sweep, steps_that_fail_with_the_power_on_are_not_swept)
{
    const fc_result_t *const result = run_yaml(
        CHIP "steps: [write: {at: 0, hex: '00'}, write: {at: 0, hex: 'ff'}]\npower_cuts: {effort: quick}");
    finding_of_kind(result, FC_FINDING_ERASE_BEFORE_WRITE);
    cr_assert(result->cuts.states == 0 && !result->cuts.complete);
}

Test(sweep, a_stopped_run_is_no_pass)
{
    const volatile sig_atomic_t stop = 1;
    const fc_result_t *const result =
        run_yaml_with(slot_store_yaml("", "", 2000, "depth: 3"), &(fc_run_options_t){.stop = &stop});
    cr_assert_eq(result->verdict, FC_VERDICT_PARTIAL);
}

Test(sweep, shrinking_leaves_out_the_steps_that_do_not_matter)
{
    const char *const yaml = CHIP "stack: [{type: plugin, path: '" PLUGIN(
        "glue_layer") "', params: {fault: rewrites_sector}}]\n"
                      "power_cuts: {effort: quick, continue: 0, tears: [between]}\nsteps:\n"
                      "- repeat: {times: 10, steps: [erase: {at: 4K, len: 4K}]}\n"
                      "- write: {at: 0, text: victim}\n"
                      "- repeat: {times: 10, steps: [erase: {at: 8K, len: 4K}]}\n"
                      "- write: {at: 256, text: culprit}\n";
    /* Step 22 is cut after its erase, and only step 11 is needed before it. */
    cr_assert_str_eq(assert_found(yaml, FC_FINDING_DATA_LOST)->token, "22.1b_1-10_12-21");
}

static const char *random_scenario(fc_random_t *random)
{
    static const char *const faults[] = {"none", "blank_from_one_byte", "collects_leftovers",
                                         "repairs_in_place"};
    static const char *const stacks[] = {"wl",
                                         "wl",
                                         "",
                                         "cache, wl",
                                         "wl, cache",
                                         "{type: wl, sector_size: 512, mode: perf}",
                                         "{type: wl, sector_size: 512, mode: safe}"};
    static const char *const tears[] = {"between, scatter", "prefix, zeroed", "between, unstable",
                                        "prefix, scatter, unstable"};
    const bool is_store = fc_random_below(random, 2) == 0;
    const unsigned depth = 1 + (unsigned)fc_random_below(random, 2);
    const char *const cuts = text_of("depth: %u, variants: %u, continue: %u, tears: [%s]", depth, 3 - depth,
                                     (unsigned)fc_random_below(random, 4), tears[fc_random_below(random, 4)]);
    const unsigned seed = (unsigned)fc_random_below(random, 1000);
    if (is_store) {
        const char *const fault = faults[fc_random_below(random, COUNT_OF(faults))];
        const char *const stack = fc_random_below(random, 3) == 0 ? "cache" : "";
        return text_of("seed: %u\n%s", seed, slot_store_yaml(text_of("fault: %s", fault), stack, 36, cuts));
    }
    return text_of(
        "seed: %u\nchip: {part: w25q32jv, size: 32KiB}\nstack: [%s]\npower_cuts: {effort: quick, %s}\n"
        "setup: [workload: {ops: 77}]\nsteps: [workload: {ops: 4, sync_every: 2}]\n",
        seed, stacks[fc_random_below(random, COUNT_OF(stacks))], cuts);
}

static void assert_same(const char *yaml, json_t *wanted, ran_t ran)
{
    json_t *const got = parse_json(ran.out);
    static const char *const paths[] = {"verdict", "scenarios.0.findings", "scenarios.0.cuts.states",
                                        "scenarios.0.cuts.failed"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        cr_assert(json_equal(json_at(wanted, paths[i]), json_at(got, paths[i])), "%s differs for\n%s\n%s",
                  paths[i], yaml, ran.out);
    }
}

Test(slow_sweep, skipping_workers_and_shards_change_no_finding_and_no_count)
{
    fc_random_t random = {7};
    unsigned failing = 0;
    unsigned pruned = 0;
    const unsigned trials = 24;
    for (unsigned trial = 0; trial < trials; trial++) {
        const char *const yaml = random_scenario(&random);
        const char *const path = write_text("random.yaml", yaml);
        const ran_t plain = fast_flashcut("run", path, "--json", "--no-db", "--no-prune", "-j1");
        cr_assert_leq(plain.status, 1, "%s", plain.err);
        json_t *const wanted = parse_json(plain.out);
        cr_assert_eq(number_at(wanted, "scenarios.0.cuts.equivalent"), 0);
        const ran_t quick = fast_flashcut("run", path, "--json", "--no-db", "-j3");
        assert_same(yaml, wanted, quick);
        const char *const parts = text_of("parts%u.db", trial);
        for (unsigned shard = 1; shard <= 3; shard++) {
            cr_assert_leq(fast_flashcut("run", path, "--shard", text_of("%u/3", shard), "--db", parts).status,
                          1);
        }
        assert_same(yaml, wanted, fast_flashcut("merge", text_of("whole%u.db", trial), parts, "--json"));
        failing += plain.status == 1;
        pruned += number_at(parse_json(quick.out), "scenarios.0.cuts.equivalent") > 0;
    }
    cr_assert(failing > 3 && failing < trials - 3 && pruned > 3, "%u fail, %u pruned", failing, pruned);
}

Test(sweep, shards_of_a_sweep_and_of_a_matrix_are_balanced)
{
    const fc_suite_t *const matrix =
        load_yaml(CHIP "steps: [workload: {ops: 1}]\nmatrix: {seed: [1,2,3,4,5,6]}");
    for (uint32_t shard = 1; shard <= 3; shard++) {
        const fc_run_options_t options = {.shard = shard, .shards = 3};
        cr_assert_eq(run_yaml_with(CHIP "steps: [workload: {ops: 9}]\npower_cuts: {effort: quick}", &options)
                         ->cuts.states,
                     3 * (17 + 16 * 9 + 1));
        uint64_t steps = 0;
        for (size_t i = 0; i < fc_suite_count(matrix); i++) {
            fc_problem_t problem;
            steps += kept_result(fc_run(fc_suite_scenario(matrix, i), &options, &problem), &problem)->steps;
        }
        cr_assert_eq(steps, 2);
    }
}
