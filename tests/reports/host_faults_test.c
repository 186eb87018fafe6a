/* Each fault of the host gives status 3 and a message, loses nothing stored, and is never a pass. */
#include "tests/support/results.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define in_bash(script) run_program("bash", "-c", script, BUILD_DIR "/flashcut")

static void begin(void)
{
    write_text("sound.yaml", SOUND_SWEEP);
    store_outcome("flashcut.db", OUTCOME(sample_result("earlier", 8)));
}

TestSuite(host_faults, .init = begin);
TestSuite(slow_host_faults, .init = begin);

static void assert_host_failed(ran_t ran, const char *why)
{
    assert_status(ran, 3);
    assert_contains(ran.err, why);
    assert_lacks(ran.out, "PASS");
    assert_lacks(ran.out, "\"pass\"");
    cr_assert_str_eq(
        query("flashcut.db", "PRAGMA integrity_check; SELECT count(*) FROM wear WHERE run_id = 1"), "ok\n8");
}

Test(host_faults, a_full_disk_under_the_database)
{
    write_text("large.yaml", "chip: {part: w25q128jv, size: 256MiB}\nsteps: [workload: {ops: 1}]\n");
    const ran_t ran = in_bash("ulimit -f 200; exec \"$0\" run large.yaml --json --junit junit.xml");
    assert_host_failed(ran, "cannot write flashcut.db");
    assert_contains(string_at(parse_json(ran.out), "error"), "cannot write flashcut.db");
    assert_contains(read_whole(scratch("junit.xml"), NULL), "<error type=\"error\"");
    assert_host_failed(in_bash("ulimit -f 200; exec \"$0\" run large.yaml"), "cannot write flashcut.db");
    cr_assert_str_eq(query("flashcut.db", "SELECT count(*) FROM runs"), "1");
    cr_assert_eq(flashcut("run", "sound.yaml").status, 0);
}

Test(host_faults, a_full_disk_hides_no_finding)
{
    write_text("large.yaml",
               "chip: {part: w25q128jv, size: 256MiB}\nsteps: [workload: {ops: 1}]\nexpect: {wear_max: 0}\n");
    const ran_t ran = in_bash("ulimit -f 200; exec \"$0\" run large.yaml");
    assert_host_failed(ran, "cannot write flashcut.db");
    assert_contains(ran.out, "expect.wear_max");
}

Test(host_faults, a_full_disk_keeps_the_old_report)
{
    write_text("old.html", "old");
    assert_host_failed(in_bash("PATH=$PWD; ulimit -f 2; exec \"$0\" report -o old.html"), "cannot write");
    cr_assert_str_eq(read_whole(scratch("old.html"), NULL), "old");
    assert_host_failed(flashcut("report", "--csv", "/dev/full"), "No space left");
    assert_host_failed(
        flashcut("run", "sound.yaml", "--json", "--junit", "/dev/full", "--db", "missing/a.db"),
        "missing/a.db");
    const ran_t ran = flashcut("run", "sound.yaml", "--json", "--junit", "/dev/full");
    assert_status(ran, 3);
    cr_assert_str_eq(string_at(parse_json(ran.out), "verdict"), "partial");
}

Test(host_faults, an_output_that_cannot_be_written_is_found_before_the_work)
{
    const char *const options[][3] = {{"--db", "missing/a.db", "No such file"},
                                      {"--db", "sound.yaml/a.db", "Not a directory"},
                                      {"--db", ".", "regular file"},
                                      {"--db", "/dev/full", "regular file"},
                                      {"--junit", "missing/a.xml", "No such file"}};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        const ran_t ran = flashcut("run", "sound.yaml", options[i][0], options[i][1]);
        assert_host_failed(ran, options[i][2]);
        cr_assert_str_empty(ran.out);
    }
}

Test(host_faults, a_write_protected_database_or_folder_can_only_be_read)
{
    cr_assert(chmod(scratch("flashcut.db"), 0444) == 0 && chmod(scratch(""), 0755) == 0);
    const char *const path = scratch("flashcut.db");
    cr_assert_eq(mkdir(scratch("closed"), 0555), 0);
    const bool was_root = geteuid() == 0;
    if (was_root && (seteuid(65534) != 0 || eaccess(path, R_OK) != 0)) {
        cr_assert_eq(seteuid(0), 0);
        skip_test("root cannot become another user here");
    }
    fc_problem_t writing = {0};
    fc_problem_t reading = {0};
    fc_problem_t creating = {0};
    fc_db_close(fc_db_open(path, &writing));
    fc_db_close(fc_db_open(scratch("closed/new.db"), &creating));
    (void)fc_write_report(&(fc_report_request_t){path, .csv = "/dev/null"}, &reading);
    cr_assert(!was_root || seteuid(0) == 0);
    cr_assert(writing.kind == FC_HOST_FAILED && creating.kind == FC_HOST_FAILED);
    assert_contains(writing.message, "Permission denied");
    assert_contains(creating.message, "Permission denied");
    cr_assert_eq(reading.kind, FC_NO_PROBLEM, "%s", reading.message);
}

Test(slow_host_faults, a_locked_database)
{
    sqlite3 *other = NULL;
    cr_assert_eq(sqlite3_open(scratch("flashcut.db"), &other), SQLITE_OK);
    cr_assert_eq(sqlite3_exec(other, "BEGIN EXCLUSIVE", NULL, NULL, NULL), SQLITE_OK);
    const ran_t reader = start_program((const char *const[]){BUILD_DIR "/flashcut", "report", NULL}, NULL);
    const ran_t ran[] = {flashcut("run", "sound.yaml"), finish_program(reader)};
    sqlite3_close(other);
    assert_host_failed(ran[0], "locked");
    assert_host_failed(ran[1], "locked");
}

Test(host_faults, a_closed_pipe_loses_no_run)
{
    int ends[2];
    cr_assert(pipe(ends) == 0 && close(ends[0]) == 0);
    const char *const commands[] = {"run sound.yaml --junit junit.xml",
                                    "run sound.yaml --junit junit.xml --json"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const ran_t ran = in_bash(text_of("exec \"$0\" %s >&%d", commands[i], ends[1]));
        assert_status(ran, 3);
        cr_assert_str_empty(ran.err);
        assert_contains(read_whole(scratch("junit.xml"), NULL), "errors=\"1\"");
    }
    cr_assert_str_eq(query("flashcut.db", "SELECT count(*) FROM runs WHERE scenario = 'sound'"), "2");
}

Test(host_faults, a_reader_that_has_gone_gets_no_message)
{
    int ends[2];
    cr_assert(pipe(ends) == 0 && close(ends[0]) == 0);
    const char *const commands[] = {"--help",
                                    "chips",
                                    "chips --json",
                                    "report -o -",
                                    "report --csv -",
                                    "image wrap <(echo) -o - --size 1M",
                                    "image inspect sound.yaml --json",
                                    "run sound.yaml --junit - --no-db",
                                    "serve <<<'[]'"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const ran_t ran = in_bash(text_of("exec \"$0\" %s >&%d", commands[i], ends[1]));
        cr_assert_eq(ran.status, 3, "%s: %s", commands[i], ran.err);
        assert_lacks(ran.err, "flashcut:");
    }
    assert_host_failed(in_bash(text_of("exec \"$0\" report -o /dev/full >&%d", ends[1])), "/dev/full");
}

Test(host_faults, without_gnuplot_the_tables_still_come)
{
    assert_host_failed(in_bash("PATH=$PWD; exec \"$0\" report"), "install the package gnuplot-nox");
    const char *const page = read_whole(scratch("flashcut.html"), NULL);
    cr_assert_eq(occurrences(page, "install the package gnuplot-nox"), 1);
    assert_contains(page, "12.5 years");
    assert_contains(page, "<table");
    assert_lacks(page, "<svg");
    cr_assert_eq(in_bash("PATH=$PWD; exec \"$0\" report --csv wear.csv").status, 0);
}

Test(host_faults, a_broken_gnuplot_is_named)
{
    cr_assert_eq(
        chmod(write_text("gnuplot", "#!/bin/sh\necho '<svg half'; echo no terminal >&2; exit 1\n"), 0755), 0);
    assert_host_failed(in_bash("PATH=$PWD; exec \"$0\" report"), "gnuplot failed with status 1: no terminal");
    const char *const page = read_whole(scratch("flashcut.html"), NULL);
    assert_contains(page, "Plots are missing");
    assert_lacks(page, "<svg");
}

/* Fails one allocation after another, every ALLOCATION_STRIDE-th. The outcome is the usual one, or status 3.
 */
static void fail_allocations(const char *arguments, const char *product, long stride)
{
    const char *const given = getenv("ALLOCATION_STRIDE");
    const char *usual = NULL;
    int usual_status = 0;
    size_t failures = 0;
    for (long at = 0; at == 0 || unlink(scratch("mark")) == 0 || at == 1;) {
        cr_assert_lt(at, 20000);
        unlink(scratch("out.db"));
        const ran_t ran = run_program(
            "sh", "-c",
            text_of("FAIL_AT=%ld FAILED_MARK=mark LD_PRELOAD=\"$1\" exec \"$0\" %s", at, arguments),
            PLAIN_DIR "/flashcut", PLUGIN("failing_malloc"));
        const char *const made =
            product != NULL && ran.status != 3 ? read_whole(scratch(product), NULL) : ran.out;
        if (at == 0) {
            usual = made;
            usual_status = ran.status;
        } else if (ran.status == 3) {
            failures++;
            assert_contains(ran.err, "flashcut: ");
            cr_assert(ran.out[0] != '{' || strcmp(string_at(parse_json(ran.out), "verdict"), "pass") != 0);
        } else {
            cr_assert(ran.status == usual_status && strcmp(made, usual) == 0,
                      "allocation %ld: status %d\n%s%s", at, ran.status, ran.out, ran.err);
        }
        at += at == 0 ? 1 : given != NULL ? strtol(given, NULL, 10) : stride;
    }
    cr_assert_gt(failures, 5);
    cr_assert_str_eq(query("flashcut.db", "PRAGMA integrity_check; SELECT count(*) FROM runs WHERE "
                                          "sectors != (SELECT count(*) FROM wear WHERE run_id = id)"),
                     "ok\n0");
}

Test(host_faults, failed_allocations_in_a_run)
{
    write_text("plain.yaml",
               "chip: {part: w25q128jv, size: 16KiB}\nsteps: [workload: {ops: 3, every: 1h}]\n");
    fail_allocations("run plain.yaml --json --junit junit.xml", NULL, 23);
}

Test(host_faults, failed_allocations_in_a_merge)
{
    write_text("lossy.yaml", LOSSY_SWEEP);
    cr_assert_eq(fast_flashcut("run", "lossy.yaml", "--shard", "1/2", "--db", "in.db").status, 1);
    cr_assert_leq(fast_flashcut("run", "lossy.yaml", "--shard", "2/2", "--db", "in.db").status, 1);
    fail_allocations("merge out.db in.db --json", NULL, 97);
}

Test(host_faults, failed_allocations_in_a_report)
{
    store_outcome("flashcut.db", OUTCOME(failing_result("later")));
    fail_allocations("report --run 2 --csv wear.csv -o page.html", "page.html", 151);
}
