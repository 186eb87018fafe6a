#include "tests/support/support.h"

#define CHIP "chip: {part: w25q128jv, size: 64KiB}\n"
#define FAULTY(fault) "stack: [{type: plugin, path: " PLUGIN("serve_layer") ", params: {fault: " fault "}}]\n"
#define READER "{name: reader, workload: {ops: 40, reads: 1, read_size: 256}, every: 10ms}"
#define LOGGER "{name: logger, workload: {ops: 6}, every: 70ms}"
#define BOTH "tasks: [" READER ", " LOGGER "]\n"

/* At 50 MHz a cycle is 20 ns. A read has 40 cycles besides its data, and a program or an erase 56. */
#define READ_NS ((40 + 256 * 8) * UINT64_C(20))
#define REWRITE_NS (45000000 + 56 * 20 + 16 * (400000 + (56 + 256 * 8) * UINT64_C(20)))

static const fc_latency_t *task_of(const fc_result_t *result, const char *name)
{
    for (size_t i = 0; i < result->latency_count; i++) {
        if (result->latencies[i].is_task && strcmp(result->latencies[i].name, name) == 0) {
            return &result->latencies[i];
        }
    }
    cr_assert_fail("no latencies of %s\n%s", name, findings_of(result));
    return NULL;
}

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): literals are joined on purpose. */
Test(tasks, the_shipped_scenario_matches_the_calculation)
{
    const ran_t ran = flashcut("run", "--no-db", "--json", SCENARIO("tasks-reader-behind-logger.yaml"));
    assert_status(ran, 0);
    const fc_suite_t *const suite = load_yaml(read_whole(SCENARIO("tasks-reader-behind-logger.yaml"), NULL));
    const uint64_t p99[] = {READ_NS, REWRITE_NS - 1000000 + READ_NS};
    for (size_t i = 0; i < 2; i++) {
        fc_result_t *const result = fc_run(fc_suite_scenario(suite, i), NULL, &(fc_problem_t){0});
        const fc_latency_t *const reader = task_of(result, "reader");
        cr_assert(reader->count == 1000 && reader->p50_ns == READ_NS && reader->p99_ns == p99[i]);
        assert_contains(ran.out, text_of("%llu", (unsigned long long)p99[i]));
        fc_result_free(result);
    }
}

Test(tasks, a_deeper_queue_makes_others_wait_longer)
{
    for (uint64_t depth = 1; depth <= 4; depth += 3) {
        const fc_result_t *const result =
            run_yaml(text_of(CHIP "tasks: [{name: w, workload: {ops: 8}, queue_depth: %u},\n"
                                  "  {name: r, workload: {ops: 1, reads: 1, read_size: 256}}]",
                             (unsigned)depth));
        cr_assert_eq(task_of(result, "r")->max_ns, depth * REWRITE_NS + READ_NS);
        cr_assert_eq(task_of(result, "w")->max_ns, depth * REWRITE_NS + READ_NS);
    }
}

Test(tasks, latency_counts_from_when_an_op_was_due)
{
    const char *const paces[] = {"rate: 40", "rate: 40Hz", "rate: 40/s", "rate: 0.04kHz", "every: 25ms"};
    for (size_t i = 0; i < COUNT_OF(paces); i++) {
        const fc_result_t *const result =
            run_yaml(text_of(CHIP "tasks: [{name: w, workload: {ops: 10}, %s}]", paces[i]));
        cr_assert_eq(task_of(result, "w")->max_ns, 10 * REWRITE_NS - 9 * UINT64_C(25000000), "%s", paces[i]);
    }
    cr_assert_eq(task_of(run_yaml(CHIP "tasks: [{name: w, workload: {ops: 3}, rate: 0.5 Hz}]"), "w")->max_ns,
                 REWRITE_NS);
}

Test(tasks, expect_bounds_each_task)
{
    const fc_result_t *const result = run_yaml(
        CHIP BOTH "expect: {tasks: {reader: {p99_max: 1ms, latency_max: 60ms}, logger: {p50_min: 1s}}}");
    cr_assert_eq(result->finding_count, 2, "%s", findings_of(result));
    assert_contains(findings_of(result), "expect.tasks.reader.p99_max asks for at most 1 ms");
    assert_contains(findings_of(result), "the median latency of task logger is 52.1 ms");
}

Test(tasks, what_tasks_read_and_write_is_checked)
{
    assert_passes(run_yaml(CHIP FAULTY("none") BOTH));
    assert_contains(findings_of(run_yaml(CHIP FAULTY("spoils_short_reads") BOTH)), "data_lost");
    assert_contains(findings_of(run_yaml(CHIP FAULTY("fails_short_reads") BOTH)), "op_failed");
    assert_contains(findings_of(run_yaml(CHIP FAULTY("drops_writes") "tasks: [" LOGGER "]")), "data_lost");
}

Test(tasks, a_sweep_cuts_every_op_of_the_tasks)
{
    const char *const cuts = "power_cuts: {effort: quick, tears: [between], continue: 1}";
    const fc_result_t *const plain = run_yaml(text_of(CHIP "steps: [workload: {ops: 6}]\n%s", cuts));
    const fc_result_t *const tasks = run_yaml(text_of(CHIP BOTH "%s", cuts));
    assert_passes(tasks);
    /* An erase and 16 programs each. */
    cr_assert(tasks->cuts.complete && tasks->cuts.states >= 6 * 17 &&
              tasks->cuts.states == plain->cuts.states);
    assert_contains(refusal_of(CHIP "tasks: [" READER "]\npower_cuts: {effort: quick}"),
                    "no data ever became owed");
}

Test(tasks, a_finding_of_a_sweep_replays_and_is_the_same_on_any_number_of_workers)
{
    const char *const yaml = CHIP "stack: [{type: wl, sector_size: 512, mode: perf}]\n"
                                  "setup: [workload: {ops: 8, units: 8, pattern: sequential}]\n"
                                  "tasks: [" READER ", {name: w, workload: {ops: 3, units: 8}, every: 9ms}]\n"
                                  "power_cuts: {effort: quick, tears: [between], continue: 0}";
    const fc_result_t *const one = run_yaml(yaml);
    assert_contains(findings_of(one), "data_lost");
    cr_assert_str_eq(findings_of(run_yaml_with(yaml, &(fc_run_options_t){.jobs = 2})), findings_of(one));
    const ran_t replayed = flashcut("replay", write_text("test.yaml", yaml), one->findings[0].token);
    assert_status(replayed, 1);
    assert_contains(replayed.out, "data lost");
}

Test(tasks, they_go_on_after_a_cut_step_and_lose_only_the_op_in_flight)
{
    const char *const chips[] = {"w25q128jv", "stm32l4"};
    for (size_t i = 0; i < 2; i++) {
        const fc_result_t *const result = run_yaml(text_of(
            "chip: {part: %s, size: 16KiB}\nsteps: [cut: {after_ops: 2, tear: scatter}]\n" BOTH, chips[i]));
        assert_passes(result);
        cr_assert(task_of(result, "reader")->count == 40 && task_of(result, "logger")->count == 5);
    }
}

Test(tasks, they_run_on_a_store_with_syncs_and_under_torture)
{
    const char *const yaml = "chip: {part: w25q128jv, size: 16KiB}\nstore: " EXAMPLE(
        "kvlog") "\n"
                 "tasks: [{name: a, workload: {ops: 60, reads: 50%, sync_every: 7}, queue_depth: 3},\n"
                 "  {name: b, workload: {ops: 20, keys: 12}, rate: 500}]";
    const fc_result_t *const result = run_yaml(yaml);
    assert_passes(result);
    cr_assert(task_of(result, "a")->count == 60 && result->steps == 80);
    const ran_t ran = flashcut("torture", "--no-db", "--rounds", "20", write_text("test.yaml", yaml));
    assert_status(ran, 0);
}

Test(tasks, bad_input_names_the_key)
{
    const char *const cases[][2] = {
        {"tasks: []", "tasks: expected from 1 task"},
        {"tasks: [{workload: {ops: 1}}]", "tasks.0.name: "},
        {"tasks: [" LOGGER ", " LOGGER "]", "tasks.1.name: the task at line 2"},
        {"tasks: [{name: a}]", "tasks.0.workload.ops: "},
        {"tasks: [{name: a, workload: {until: worn}}]", "unknown key 'until'"},
        {"tasks: [{name: a, workload: {ops: 1, every: 1s}}]", "beside workload"},
        {"tasks: [{name: a, workload: {ops: 1}, rate: 0}]", "tasks.0.rate: "},
        {"tasks: [{name: a, workload: {ops: 1}, rate: fast}]", "tasks.0.rate: "},
        {"tasks: [{name: a, workload: {ops: 1}, rate: 1, every: 1s}]", "give one of the two"},
        {"tasks: [{name: a, workload: {ops: 1e9}, every: 1d}]", "100 years"},
        {"tasks: [{name: a, workload: {ops: 1}, queue_depth: 0}]", "tasks.0.queue_depth: "},
        {"tasks: [{name: a, workload: {ops: 1, read_size: 1}}]", "tasks.0.workload.read_size: "},
        {"tasks: [{name: a, workload: {ops: 1, reads: 1, read_size: 8K}}]", "tasks.0.workload.read_size: "},
        {"tasks: [{name: a, workload: {ops: 1, reads: 1, units: 17}}]", "units: 17"},
        {"app: a.so\ntasks: [" READER "]", "nothing to read"},
        {BOTH "expect: {tasks: {raeder: {p99_max: 1s}}}", "did you mean 'reader'?"},
        {"steps: [sync]\nexpect: {tasks: {a: {p99_max: 1s}}}", "no tasks"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal_of(text_of(CHIP "%s", cases[i][0])), cases[i][1]);
    }
}
/* NOLINTEND(bugprone-suspicious-missing-comma) */
