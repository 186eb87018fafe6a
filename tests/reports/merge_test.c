#include "tests/support/results.h"

#include <unistd.h>

static void run_shard(const char *file, const char *shard, const char *database)
{
    const ran_t ran = fast_flashcut("run", file, "--shard", shard, "--db", database, "-j1");
    cr_assert_leq(ran.status, 1, "%s", ran.err);
}

/* How many states a worker could skip depends on which others it saw. */
static json_t *without_effort(const char *text)
{
    json_t *const root = parse_json(text);
    for (size_t i = 0; i < json_array_size(json_at(root, "scenarios")); i++) {
        json_t *const cuts = json_at(root, text_of("scenarios.%zu.cuts", i));
        cr_assert_eq(number_at(cuts, "checked") + number_at(cuts, "equivalent"), number_at(cuts, "states"));
        json_object_del(cuts, "checked");
        json_object_del(cuts, "equivalent");
        json_object_del(cuts, "boots");
    }
    return root;
}

Test(merge, equals_one_whole_run)
{
    write_text("all.yaml",
               SOUND_SWEEP "---\n" LOSSY_SWEEP "expect: {wear_max: 0}\n---\n"
                           "chip: {part: w25q128jv, size: 16KiB}\nsteps: [workload: {ops: 50, every: 1h}]\n"
                           "matrix: {seed: [1, 2, 3, 4]}\nexpect: {wear_max: 16}\n");
    const ran_t whole = fast_flashcut("run", "all.yaml", "--json", "--db", "whole.db");
    run_shard("all.yaml", "1/3", "1.db");
    run_shard("all.yaml", "2/3", "2.db");
    run_shard("all.yaml", "3/3", "1.db");
    run_shard("all.yaml", "2/3", "again.db");
    const ran_t merged =
        flashcut("merge", "out.db", "2.db", "1.db", "again.db", "2.db", "--json", "--junit", "a.xml");
    assert_status(merged, 1);
    cr_assert(json_equal(without_effort(whole.out), without_effort(merged.out)), "%s\n%s", whole.out,
              merged.out);
    const char *const tables[] = {"wear",     "wear_growth",     "cut_bins",
                                  "findings", "finding_details", "latency_buckets"};
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const char *const sql = text_of("SELECT * FROM %s", tables[i]);
        cr_assert_str_eq(query("out.db", sql), query("whole.db", sql), "%s", tables[i]);
    }
    assert_contains(read_whole(scratch("a.xml"), NULL), "tests=\"6\"");
}

Test(merge, is_no_pass_while_a_shard_is_missing)
{
    write_text("sound.yaml", SOUND_SWEEP);
    run_shard("sound.yaml", "1/2", "1.db");
    write_text("empty.db", "");
    const ran_t lacking = flashcut("merge", "out.db", "1.db", "1.db", "empty.db");
    assert_status(lacking, 4);
    assert_contains(lacking.out, "missing: shard 2 of 2");
    cr_assert_eq(flashcut("merge", "twice.db", "out.db").status, 4);
    cr_assert_eq(flashcut("merge", "none.db", "empty.db").status, 4);
    cr_assert_eq(flashcut("merge", "none.db", "1.db", "2.db").status, 2);
    run_shard("sound.yaml", "2/2", "2.db");
    cr_assert_eq(flashcut("merge", "out.db", "1.db", "2.db").status, 0);
}

Test(merge, torture_rounds_add_up)
{
    write_text("sound.yaml", SOUND_SWEEP);
    cr_assert_eq(fast_flashcut("torture", "sound.yaml", "--rounds", "31", "--shard", "1/2").status, 0);
    cr_assert_eq(fast_flashcut("torture", "sound.yaml", "--rounds", "31", "--shard", "2/2").status, 0);
    const ran_t ran = flashcut("merge", "out.db", "flashcut.db", "--json");
    assert_status(ran, 0);
    cr_assert_eq(number_at(parse_json(ran.out), "scenarios.0.cuts.rounds"), 31);
}

Test(merge, the_output_is_never_an_input_or_a_shard)
{
    write_text("sound.yaml", SOUND_SWEEP);
    run_shard("sound.yaml", "1/2", "1.db");
    run_shard("sound.yaml", "2/2", "2.db");
    const ran_t forgot = flashcut("merge", "1.db", "2.db");
    assert_status(forgot, 2);
    assert_contains(forgot.err, "name the output first");
    assert_contains(flashcut("merge", "1.db", "./1.db", "2.db").err, "both the output and an input");
    cr_assert_str_eq(query("1.db", "SELECT count(*) FROM runs"), "1");
}

static fc_result_t *as_shard(fc_result_t *result, uint32_t shard, uint32_t shards)
{
    result->shard = shard;
    result->shards = shards;
    return result;
}

static fc_result_t *passing_shard(uint32_t shard, uint32_t shards)
{
    return as_shard(sample_result("store", 16), shard, shards);
}

static json_t *merged_from_a_and_b(int status)
{
    const ran_t ran = flashcut("merge", "out.db", "a.db", "b.db", "--json");
    assert_status(ran, status);
    return parse_json(ran.out);
}

Test(merge, refuses_shards_that_are_not_of_one_run)
{
    fc_result_t *const others[] = {passing_shard(2, 2), passing_shard(2, 2), passing_shard(2, 3),
                                   passing_shard(2, 2), passing_shard(2, 2), passing_shard(2, 2)};
    const char *const reasons[] = {"seeds differ, 7 and 8", "plug-in builds",   "different splits",
                                   "different scenarios",   "flashcut torture", "plug-in builds"};
    others[0]->seed = 8;
    others[1]->fingerprint = others[3]->fingerprint = others[5]->fingerprint = "other";
    others[3]->path = others[3]->text = others[3]->name = "other";
    others[4]->command = "torture";
    others[5]->path = "elsewhere/store.yaml";
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        store_outcome("a.db", OUTCOME(passing_shard(1, 2), passing_shard(2, 2)));
        store_outcome("b.db", OUTCOME(others[i]));
        const ran_t ran = flashcut("merge", "out.db", "a.db", "b.db");
        assert_status(ran, 2);
        assert_contains(ran.err, reasons[i]);
        cr_assert(!exists(scratch("out.db")) && unlink(scratch("b.db")) == 0);
    }
}

Test(merge, the_simplest_finding_of_a_cause_speaks_for_all)
{
    fc_result_t *const first = as_shard(failing_result("store"), 1, 2);
    fc_result_t *const second = as_shard(failing_result("store"), 2, 2);
    second->path = "another/machine/store.yaml";
    second->findings[0] = (fc_finding_t){FC_FINDING_DATA_LOST, "simpler", {0}, 5, "2b", "", "missing", "002"};
    fc_result_add_finding(second, &(fc_finding_t){FC_FINDING_HANG, "hangs", {0}, 1, "1b", "", "hang", "001"});
    fc_result_add_line(second, &second->notes, "slow");
    store_outcome("a.db", OUTCOME(first));
    store_outcome("b.db", OUTCOME(second));
    json_t *const scenario = json_at(merged_from_a_and_b(1), "scenarios.0");
    cr_assert_eq(json_array_size(json_at(scenario, "findings")), 2);
    cr_assert_str_eq(string_at(scenario, "findings.0.kind"), "hang");
    cr_assert_str_eq(string_at(scenario, "findings.1.replay"), "2b");
    cr_assert_eq(number_at(scenario, "findings.1.states"), 65);
    cr_assert_eq(json_array_size(json_at(scenario, "findings.1.details")), 0);
    cr_assert_eq(number_at(scenario, "cuts.states"), 2 * 15057);
    cr_assert_str_eq(string_at(scenario, "notes.0"), "shard 2: slow");
}

Test(merge, a_finished_shard_beats_an_interrupted_copy)
{
    fc_result_t *const interrupted = passing_shard(2, 2);
    interrupted->verdict = FC_VERDICT_PARTIAL;
    interrupted->cuts.complete = false;
    interrupted->cuts.states = 3;
    store_outcome("a.db", OUTCOME(passing_shard(1, 2)));
    store_outcome("b.db", OUTCOME(interrupted));
    cr_assert(json_is_false(json_at(merged_from_a_and_b(4), "scenarios.0.cuts.complete")));
    fc_result_t *const crashed = as_shard(failing_result("store"), 2, 2);
    crashed->cuts.complete = false;
    store_outcome("b.db", OUTCOME(passing_shard(2, 2), interrupted, crashed));
    json_t *const root = merged_from_a_and_b(0);
    cr_assert_eq(number_at(root, "scenarios.0.cuts.states"), 2 * 15057);
    assert_contains(string_at(root, "scenarios.0.notes.0"), "had a finding");
    /* Between two that both finished, the finding stands. */
    store_outcome("b.db", OUTCOME(as_shard(failing_result("store"), 2, 2), passing_shard(2, 2)));
    merged_from_a_and_b(1);
}

Test(merge, shards_that_were_all_killed_between_scenarios_are_no_pass)
{
    for (uint32_t shard = 1; shard <= 2; shard++) {
        fc_result_t *const result = passing_shard(shard, 2);
        result->siblings = 3;
        fc_outcome_t *const outcome = OUTCOME(result);
        outcome->left_out = 2;
        store_outcome(shard == 1 ? "a.db" : "b.db", outcome);
    }
    cr_assert_eq(number_at(merged_from_a_and_b(4), "not_run"), 2);
}

Test(merge, names_the_missing_shards)
{
    store_outcome("a.db", OUTCOME(passing_shard(9, 4000000000), passing_shard(2, 4000000000)));
    store_outcome("b.db", OUTCOME(passing_shard(5, 4000000000)));
    cr_assert_str_eq(string_at(merged_from_a_and_b(4), "scenarios.0.notes.0"),
                     "missing: shards 1, 3, 4, 6 to 8, 10 to 4000000000 of 4000000000");
}

Test(merge, keeps_each_untried_id_once_and_the_first_line_of_coverage)
{
    const char *const covered[] = {"", "second", "third"};
    const char *const ids[] = {"erase", "flips", "erase"};
    for (uint32_t i = 0; i < COUNT_OF(ids); i++) {
        fc_result_t *const shard = sample_result("a", 4);
        shard->shard = i + 1;
        shard->shards = COUNT_OF(ids);
        shard->covered = covered[i];
        fc_result_add_untried(shard, ids[i], "%s in shard %u", ids[i], shard->shard);
        store_outcome("shards.db", OUTCOME(shard));
    }
    const ran_t ran = flashcut("merge", "out.db", "shards.db");
    assert_status(ran, 0);
    assert_contains(ran.out,
                    "  covered  second\n  not tried: erase in shard 1\n  not tried: flips in shard 2\n\n");
    json_t *const root = parse_json(flashcut("merge", "again.db", "shards.db", "--json").out);
    cr_assert_str_eq(string_at(root, "scenarios.0.covered"), "second");
    cr_assert_str_eq(string_at(root, "scenarios.0.untried.1.id"), "flips");
    cr_assert_str_eq(string_at(root, "scenarios.0.untried.1.message"), "flips in shard 2");
}
