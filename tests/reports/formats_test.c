/* JSON and JUnit. */
#include "tests/support/results.h"

#include "flashcut/program.h"

#include <stdlib.h>

static json_t *json_of(const fc_outcome_t *outcome)
{
    FILE *const out = begin_capture();
    cr_assert(fc_write_json(out, outcome, &(fc_problem_t){0}));
    return parse_json(captured(out));
}

Test(json, has_every_promised_name)
{
    fc_result_t *const result = failing_result(AWKWARD);
    fc_result_add_clause(result, &(fc_clause_t){"geometry.bounds", FC_CLAUSE_WARN, "odd"});
    json_t *const root = json_of(OUTCOME(result));
    cr_assert_eq(number_at(root, "format"), 1);
    cr_assert_str_eq(string_at(root, "verdict"), "fail");
    json_t *const scenario = json_at(root, "scenarios.0");
    const char *const texts[][2] = {{"name", AWKWARD},
                                    {"verdict", "fail"},
                                    {"findings.0.kind", "data_lost"},
                                    {"findings.0.replay", "85.2s1"},
                                    {"findings.0.details.1", "cut 2  in recovery"},
                                    {"findings.0.message", "key 3 is missing after the cut"},
                                    {"life.method", "simulated"},
                                    {"clauses.0.id", "geometry.bounds"},
                                    {"clauses.0.verdict", "warn"},
                                    {"clauses.0.message", "odd"},
                                    {"latencies.1.name", "logger"}};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        cr_assert_str_eq(string_at(scenario, texts[i][0]), texts[i][1]);
    }
    const struct {
        const char *path;
        double value;
    } numbers[] = {{"findings.0.states", 60},
                   {"cuts.states", 15057},
                   {"cuts.checked", 15000},
                   {"cuts.equivalent", 57},
                   {"cuts.failed", 60},
                   {"chip.time_ns", 52e9},
                   {"chip.bus_cycles", 101},
                   {"chip.reads", 103},
                   {"chip.programs", 104},
                   {"chip.erases", 105},
                   {"wear.min", 0},
                   {"wear.max", 150},
                   {"wear.mean", 75},
                   {"life.ops", 1095750},
                   {"life.years", 12.5},
                   {"latencies.1.p50_ns", 1500},
                   {"latencies.1.p99_ns", 2500},
                   {"latencies.1.max_ns", 3500}};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        cr_assert_eq(number_at(scenario, numbers[i].path), numbers[i].value, "%s", numbers[i].path);
    }
    cr_assert(json_is_true(json_at(scenario, "latencies.1.task")));
}

Test(json, takes_any_seed_and_any_path)
{
    fc_result_t *const result = sample_result("odd", 1);
    result->seed = UINT64_MAX;
    result->path = "caf\xE9.yaml";
    json_t *const root = json_of(OUTCOME(result));
    cr_assert_str_eq(string_at(root, "scenarios.0.seed"), "18446744073709551615");
    cr_assert_str_eq(string_at(root, "scenarios.0.path"), "caf?.yaml");
}

Test(json, an_error_is_never_a_pass)
{
    fc_outcome_t *const outcome = OUTCOME(sample_result("fine", 1));
    cr_assert_str_eq(string_at(json_of(outcome), "verdict"), "pass");
    outcome->error = "disk full";
    cr_assert_str_eq(string_at(json_of(outcome), "verdict"), "partial");
    cr_assert_str_eq(string_at(json_of(outcome), "error"), "disk full");
}

static long until_failure;

static void *failing_malloc(size_t size)
{
    return --until_failure == 0 ? NULL : malloc(size);
}

Test(json, is_whole_or_absent_whichever_allocation_fails)
{
    const fc_outcome_t *const outcome = OUTCOME(failing_result("settings"));
    FILE *out = begin_capture();
    cr_assert(fc_write_json(out, outcome, &(fc_problem_t){0}));
    const char *const whole = captured(out);
    json_set_alloc_funcs(failing_malloc, free);
    long at = 0;
    do {
        until_failure = ++at;
        fc_problem_t problem = {0};
        out = begin_capture();
        const bool written = fc_write_json(out, outcome, &problem);
        const char *const text = captured(out);
        cr_assert_str_eq(text, written ? whole : "", "allocation %ld", at);
        cr_assert_eq(problem.kind, written ? FC_NO_PROBLEM : FC_HOST_FAILED);
    } while (until_failure <= 0);
    cr_assert_gt(at, 100);
}

static void write_junit(const fc_outcome_t *outcome)
{
    FILE *const out = begin_capture();
    fc_write_junit(out, outcome);
    write_text("junit.xml", captured(out));
}

static const char *xpath(const char *expression)
{
    if (!fc_program_exists("xmllint")) {
        skip_test("xmllint is not installed");
    }
    const ran_t ran = run_program("xmllint", "--xpath", text_of("string(%s)", expression), "junit.xml");
    assert_status(ran, 0);
    const size_t len = strlen(ran.out);
    return text_of("%.*s", (int)(len - (len != 0 && ran.out[len - 1] == '\n')), ran.out);
}

Test(junit, counts_failures_and_errors_and_keeps_text_as_text)
{
    fc_result_t *const partial = sample_result("bad \x01 \xFF \xEF\xBF\xBF ]]>", 1);
    partial->verdict = FC_VERDICT_PARTIAL;
    fc_result_add_line(partial, &partial->notes, "%s", AWKWARD);
    fc_result_add_clause(partial, &(fc_clause_t){"sync", FC_CLAUSE_WARN, "<odd>"});
    write_junit(OUTCOME(sample_result("fine", 1), failing_result(AWKWARD), partial));
    cr_assert_str_eq(xpath("concat(//testsuite/@tests, //testsuite/@failures, //testsuite/@errors)"), "311");
    cr_assert_str_eq(xpath("count(//testcase[1]/failure | //testcase[1]/error)"), "0");
    cr_assert_str_eq(xpath("//testcase[failure]/@name"), AWKWARD);
    cr_assert_str_eq(xpath("//failure/@type"), "data_lost");
    assert_contains(xpath("//failure"), "replay: flashcut replay store.yaml 85.2s1");
    cr_assert_str_eq(xpath("//testcase[error]/@name"), "bad ? ? ? ]]>");
    assert_contains(xpath("//testcase[error]/system-out"), AWKWARD);
}

Test(junit, no_two_cases_have_one_name)
{
    fc_outcome_t *const outcome = OUTCOME(
        sample_result("a", 1), sample_result("a (3)", 1), failing_result("a"), sample_result("b\x01\t", 1),
        sample_result("b? ", 1), sample_result("the command ran to its end", 1));
    outcome->left_out = 1;
    write_junit(outcome);
    cr_assert_str_eq(xpath("count(//testcase[not(@name = preceding::testcase/@name)])"), "7");
    cr_assert_str_eq(xpath("concat(//testcase[1]/@name, '|', //testcase[2]/@name)"), "a|a (3)");
    cr_assert_str_eq(xpath("//testcase[5]/@name"), "b?  (5)");
}

Test(junit, scenarios_that_never_ran_are_an_error)
{
    fc_outcome_t *const outcome = OUTCOME(sample_result("fine", 1));
    outcome->left_out = 1;
    write_junit(outcome);
    cr_assert_str_eq(xpath("concat(//testsuite/@tests, //testsuite/@errors, count(//error))"), "211");
}

Test(junit, comes_from_the_command_line_beside_json)
{
    write_text("lossy.yaml", LOSSY_SWEEP);
    const ran_t ran = flashcut("run", "lossy.yaml", "--junit", "junit.xml", "--json", "--no-db");
    assert_status(ran, 1);
    cr_assert_not(exists(scratch("flashcut.db")));
    cr_assert_str_eq(xpath("//failure/@message"),
                     string_at(parse_json(ran.out), "scenarios.0.findings.0.message"));
}

Test(junit, never_overwrites_a_scenario_or_the_database)
{
    write_text("sound.yaml", SOUND_SWEEP);
    const char *const victims[] = {"./sound.yaml", "flashcut.db"};
    for (size_t i = 0; i < COUNT_OF(victims); i++) {
        const ran_t ran = flashcut("run", "sound.yaml", "--junit", victims[i]);
        assert_status(ran, 2);
        assert_contains(ran.err, "would overwrite");
    }
    cr_assert_str_eq(read_whole(scratch("sound.yaml"), NULL), SOUND_SWEEP);
}
