#include "tests/support/stores.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pty.h>
#include <sys/stat.h>
#include <unistd.h>

#define QUICK "chip: {part: w25q32jv, size: 16KiB}\nsteps: [workload: {ops: 2}]\n"
#define ENDLESS "depth: 9"

Test(run, a_folder_runs_its_yaml_and_yml_files_in_order)
{
    mkdir(scratch("suite"), 0777);
    const ran_t empty = flashcut("run", "suite");
    assert_status(empty, 2);
    assert_contains(empty.err, "no .yaml or .yml files");
    write_text("suite/b.yml", "name: second\n" QUICK);
    write_text("suite/a.YAML", "name: first\n" QUICK);
    write_text("suite/notes.txt", "not a scenario");
    json_t *const json = parse_json(flashcut("run", "suite/", "--json").out);
    cr_assert_str_eq(string_at(json, "scenarios.0.name"), "first");
    cr_assert_str_eq(string_at(json, "scenarios.1.name"), "second");
    cr_assert(exists(scratch("flashcut.db")));
}

Test(run, bad_input_in_any_file_runs_nothing)
{
    const ran_t ran =
        flashcut("run", write_text("good.yaml", QUICK), write_text("bad.yaml", QUICK "sed: 3\n"));
    assert_status(ran, 2);
    assert_contains(ran.err, "bad.yaml:3");
    assert_contains(ran.err, "did you mean 'seed'?");
    cr_assert_str_empty(ran.out);
    cr_assert_not(exists(scratch("flashcut.db")));
}

Test(run, bad_options_are_named)
{
    static const char *const cases[][3] = {
        {"--shard", "0/2", "--shard '0/2'"},
        {"--shard", "3/2", "K from 1 to N"},
        {"--shard", "2", "K/N"},
        {"-j", "0", "from 1 to"},
        {"--seed", "-1", "--seed '-1'"},
        {"--set", "depth", "key=value"},
        {"--jsno", "--no-db", "'--json'"},
        {"--no-db", "--seed", "needs a value"},
        {"--json=1", "-j1", "no value"},
        {"--set", "chip.sise=1", "'size'"},
    };
    const char *const path = write_text("quick.yaml", QUICK);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ran_t ran = flashcut("run", path, cases[i][0], cases[i][1]);
        assert_status(ran, 2);
        assert_contains(ran.err, cases[i][2]);
    }
    assert_status(flashcut("run"), 2);
    assert_status(flashcut("replay", path, "run", "more"), 2);
}

Test(run, an_output_may_be_a_standard_stream)
{
    const char *const path = write_text("quick.yaml", QUICK);
    assert_contains(flashcut("run", path, "--junit", "/dev/stdout").out, "<testsuites");
    assert_contains(flashcut("run", path, "--junit", "/dev/stderr").err, "<testsuites");
    assert_contains(flashcut("report", "--csv", "/dev/stdout").out, "erases");
}

Test(run, a_dash_is_standard_output_and_gets_nothing_else)
{
    const char *const path = write_text("quick.yaml", QUICK);
    const ran_t junit = flashcut("run", path, "--junit", "-");
    cr_assert_eq(strncmp(junit.out, "<?xml", 5), 0, "%s", junit.out);
    assert_contains(junit.err, "PASS");
    const ran_t csv = flashcut("report", "--csv", "-");
    assert_contains(csv.out, "run_id,");
    assert_lacks(csv.out, "The wear");
    const ran_t refused[] = {flashcut("run", path, "--junit", "-", "--json"),
                             flashcut("run", path, "--db", "-"),
                             flashcut("report", "--csv", "-", "-o", "/dev/stdout")};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_status(refused[i], 2);
        assert_contains(refused[i].err, "standard output");
    }
    cr_assert_not(exists(scratch("-")));
}

/* Starts the command with a terminal as its standard error. */
static ran_t start_on_terminal(const char *path, int *terminal)
{
    int side = 0;
    char name[128];
    cr_assert_eq(openpty(terminal, &side, name, NULL, NULL), 0);
    return start_program((const char *const[]){"sh", "-c", "exec \"$0\" run \"$1\" --json -j2 2>\"$2\"",
                                               PLAIN_DIR "/flashcut", path, name, NULL},
                         NULL);
}

static void read_until(int terminal, const char *wanted)
{
    char seen[65536] = "";
    for (size_t len = 0; strstr(seen, wanted) == NULL;) {
        const ssize_t got = read(terminal, seen + len, sizeof seen - 1 - len);
        cr_assert_gt(got, 0, "no '%s' in %s", wanted, seen);
        len += (size_t)got;
    }
}

static json_t *interrupt(ran_t started, int signal_number, int status)
{
    kill(started.pid, signal_number);
    kill(-started.pid, signal_number);
    const ran_t ran = finish_program(started);
    assert_status(ran, status);
    cr_assert(kill(-started.pid, 0) != 0 && errno == ESRCH, "a worker is left");
    return parse_json(ran.out);
}

Test(run, a_long_sweep_shows_progress_warns_and_stops_at_a_signal_as_partial)
{
    int terminal = 0;
    const ran_t started =
        start_on_terminal(write_text("long.yaml", slot_store_yaml("", "", 5000, ENDLESS)), &terminal);
    read_until(terminal, " left");
    read_until(terminal, "would take hours");
    json_t *const json = interrupt(started, SIGTERM, 4);
    cr_assert_str_eq(string_at(json, "verdict"), "partial");
    cr_assert_gt(number_at(json, "scenarios.0.cuts.states"), 0);
}

Test(run, ctrl_c_keeps_what_was_found)
{
    int terminal = 0;
    const char *const yaml =
        slot_store_yaml("fault: repairs_in_place", "", 200000, "depth: 2, isolation: fork");
    const ran_t started = start_on_terminal(write_text("long.yaml", yaml), &terminal);
    read_until(terminal, " failed");
    json_t *const json = interrupt(started, SIGINT, 1);
    assert_status(fast_flashcut("replay", "long.yaml", string_at(json, "scenarios.0.findings.0.replay")), 1);
    assert_status(fast_flashcut("report", "-o", "kept.html"), 0);
    assert_contains(read_whole(scratch("kept.html"), NULL), "flashcut replay");
}

Test(run, there_is_no_progress_in_a_pipe)
{
    const ran_t ran = fast_flashcut("run", SCENARIO("kvlog.yaml"), "--no-db");
    assert_status(ran, 0);
    cr_assert_str_empty(ran.err);
    assert_lacks(ran.out, "\r");
}

Test(slow_run, the_shipped_scenarios_pass_and_those_meant_to_fail_fail)
{
    glob_t files;
    cr_assert_eq(glob(SCENARIO("{,demo/}*.yaml"), GLOB_BRACE, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        /* wl_sweep_test.c and mapped_test.c run those. */
        if (strstr(files.gl_pathv[i], "scenarios/wl-") == NULL &&
            strstr(files.gl_pathv[i], "two-pages") == NULL) {
            const ran_t passing = fast_flashcut("run", files.gl_pathv[i], "--no-db");
            assert_status(passing, 0);
        }
    }
    globfree(&files);
    const ran_t ran = fast_flashcut("run", SCENARIO("failing"), "--no-db", "--json");
    json_t *const results = json_at(parse_json(ran.out), "scenarios");
    cr_assert_gt(json_array_size(results), 0);
    for (size_t i = 0; i < json_array_size(results); i++) {
        cr_assert_str_eq(string_at(json_array_get(results, i), "verdict"), "fail");
    }
}
