#include "tests/support/results.h"

#include "reports/db/db.h"
#include "reports/json.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

Test(database, gives_back_what_it_was_given)
{
    fc_result_t *const given = failing_result(AWKWARD);
    given->seed = UINT64_MAX - 1;
    given->variant = "size=1";
    fc_result_add_clause(given, &(fc_clause_t){"sync", FC_CLAUSE_WARN, AWKWARD});
    fc_result_add_line(given, &given->notes, "a note");
    fc_result_add_line(given, &given->trace, "an op");
    given->covered = "every cut";
    given->life_range = (fc_life_range_t){10, 20, 1.5, 3};
    fc_result_add_untried(given, "erase", "%s", AWKWARD);
    fc_result_add_untried(given, "flips", "no bit was flipped");
    store_outcome("a.db", OUTCOME(sample_result("first", 3), given));

    fc_problem_t problem = {0};
    fc_stored_list_t list;
    fc_db_t *const db = fc_db_open_to_read(scratch("a.db"), &problem);
    cr_assert(db != NULL && fc_db_list(db, &list, &problem), "%s", problem.message);
    cr_assert_eq(list.count, 2);
    fc_result_t *const got = list.runs[1].result;
    cr_assert(fc_db_load_wear(db, list.runs[1].id, got->arena, &got->wear, &problem));
    json_t *const both[] = {fc_result_json(given), fc_result_json(got)};
    cr_assert(json_equal(both[0], both[1]));
    cr_assert_str_eq(got->text, given->text);
    cr_assert_str_eq(got->findings[0].rank, "085");
    cr_assert_arr_eq(got->wear.erases, given->wear.erases, 16 * sizeof(uint32_t));
    cr_assert_arr_eq(got->cuts.bins, given->cuts.bins, 2 * sizeof(fc_cut_bin_t));
    cr_assert_arr_eq(got->latencies[0].buckets, given->latencies[0].buckets, 2 * sizeof(fc_latency_bucket_t));
    cr_assert(got->wear.growth_count == 3 && got->wear.growth[1].mean == 35.5);
    json_decref(both[0]);
    json_decref(both[1]);
    fc_stored_list_free(&list);
    fc_db_close(db);
}

Test(database, a_run_is_stored_with_its_text_and_every_sector)
{
    write_text("sound.yaml", SOUND_SWEEP);
    const ran_t ran = flashcut("run", "sound.yaml", "--seed", "42");
    assert_status(ran, 0);
    assert_contains(ran.out, "Results are in flashcut.db");
    cr_assert_str_eq(query("flashcut.db", "PRAGMA user_version"), "2");
    cr_assert_str_eq(query("flashcut.db", "SELECT id, scenario, verdict, seed, version FROM runs"),
                     "1|sound|pass|42|" FC_VERSION);
    cr_assert_str_eq(query("flashcut.db", "SELECT scenario_text FROM runs"), SOUND_SWEEP);
    /* Six ops, and the three sectors that formatting wl erases. */
    cr_assert_str_eq(
        query("flashcut.db", "SELECT count(*), max(sector), sum(erases) FROM wear WHERE run_id = 1"),
        "8|7|9");
}

Test(database, the_queries_of_the_manual_work)
{
    store_outcome("a.db", OUTCOME(sample_result("first", 3), failing_result("second")));
    size_t count = 0;
    for (const char *at = read_whole(SOURCE_DIR "/docs/results.md", NULL);
         (at = strstr(at, "```sql\n")) != NULL; count++) {
        at += strlen("```sql\n");
        const char *const sql = text_of("%.*s", (int)(strstr(at, "```") - at), at);
        cr_assert_str_not_empty(query("a.db", sql), "%s", sql);
    }
    cr_assert_geq(count, 4);
}

Test(database, parallel_runs_share_a_new_file)
{
    write_text("a.yaml", "chip: {part: w25q128jv}\nsteps: [workload: {ops: 3}]\nmatrix: {seed: [1, 2, 3]}\n");
    ran_t started[6];
    for (size_t i = 0; i < COUNT_OF(started); i++) {
        started[i] = start_program((const char *const[]){PLAIN_DIR "/flashcut", "run", "a.yaml", NULL}, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(started); i++) {
        const ran_t ran = finish_program(started[i]);
        assert_status(ran, 0);
    }
    cr_assert_str_eq(query("flashcut.db", "SELECT count(DISTINCT run_id), count(*) / 4096 FROM wear"),
                     "18|18");
    cr_assert_str_eq(query("flashcut.db", "SELECT sum(finished) FROM batches"), "6");
}

Test(database, a_kill_in_the_middle_of_a_run_loses_no_earlier_one)
{
    store_outcome("flashcut.db", OUTCOME(sample_result("earlier", 8)));
    write_text("huge.yaml", "chip: {part: w25q128jv, size: 8GiB}\nsteps: [workload: {ops: 1}]\n");
    const ran_t started =
        start_program((const char *const[]){PLAIN_DIR "/flashcut", "run", "huge.yaml", NULL}, NULL);
    /* Two million rows overflow SQLite's cache, so the file grows long before the commit. */
    const char *const path = scratch("flashcut.db");
    struct stat status = {0};
    for (int i = 0; i < 60000 && stat(path, &status) == 0 && status.st_size < 500000; i++) {
        usleep(1000);
    }
    kill(started.pid, SIGKILL);
    cr_assert_eq(finish_program(started).status, 128 + SIGKILL);
    cr_assert(exists(scratch("flashcut.db-journal")));
    const ran_t ran = flashcut("report", "--csv", "wear.csv");
    assert_status(ran, 0);
    cr_assert_str_eq(
        query("flashcut.db", "PRAGMA integrity_check; SELECT scenario FROM runs; SELECT count(*) FROM wear"),
        "ok\nearlier\n8");
}

static void assert_refused_untouched(const char *name, const char *why)
{
    size_t len = 0;
    const char *const before = read_whole(scratch(name), &len);
    write_text("sound.yaml", SOUND_SWEEP);
    store_outcome("good.db", OUTCOME(sample_result("good", 1)));
    const ran_t all[] = {flashcut("run", "sound.yaml", "--db", name), flashcut("report", name),
                         flashcut("merge", "out.db", name), flashcut("merge", name, "good.db")};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        assert_status(all[i], 2);
        assert_contains(all[i].err, why);
    }
    size_t len_after = 0;
    cr_assert(memcmp(before, read_whole(scratch(name), &len_after), len) == 0 && len == len_after);
    cr_assert_not(exists(scratch("out.db")) || exists(scratch("flashcut.html")));
}

Test(database, a_text_file_is_refused)
{
    write_text("notes.db", "x");
    assert_refused_untouched("notes.db", "notes.db is not a flashcut database");
}

Test(database, that_of_another_program_is_refused)
{
    query("theirs.db", "PRAGMA journal_mode = WAL; PRAGMA user_version = 1; CREATE TABLE runs (id)");
    assert_refused_untouched("theirs.db", "not a flashcut database");
}

Test(database, a_newer_one_is_refused)
{
    store_outcome("new.db", OUTCOME(sample_result("run", 1)));
    query("new.db", "PRAGMA user_version = 3");
    assert_refused_untouched("new.db", "newer flashcut (format version 3");
}

Test(database, a_truncated_one_is_refused)
{
    store_outcome("short.db", OUTCOME(sample_result("run", 1)));
    cr_assert_eq(truncate(scratch("short.db"), 6000), 0);
    assert_refused_untouched("short.db", "damaged");
}

Test(database, edits_that_make_no_sense_are_damage)
{
    const char *const edits[] = {"UPDATE runs SET verdict = 'great'",
                                 "UPDATE runs SET verdict = 'pass'",
                                 "UPDATE runs SET shard = 0",
                                 "UPDATE runs SET life_years = 1e999",
                                 "UPDATE wear SET erases = -1",
                                 "DELETE FROM wear WHERE sector = 3",
                                 "DROP TABLE clauses"};
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        const char *const name = text_of("%zu.db", i);
        store_outcome(name, OUTCOME(failing_result("run")));
        query(name, edits[i]);
        fc_problem_t problem = {0};
        cr_assert_not(
            fc_write_report(&(fc_report_request_t){scratch(name), .csv = scratch("a.csv")}, &problem));
        cr_assert_eq(problem.kind, FC_BAD_INPUT, "%s", edits[i]);
        assert_contains(problem.message, "damaged");
    }
}

Test(database, a_name_is_only_ever_a_file)
{
    write_text("sound.yaml", SOUND_SWEEP);
    const char *const names[] = {":memory:", "file:a?mode=memory"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        cr_assert_eq(flashcut("run", "sound.yaml", "--db", names[i]).status, 0);
        cr_assert_str_eq(query(names[i], "SELECT count(*) FROM runs"), "1");
    }
    cr_assert_eq(flashcut("run", "sound.yaml", "--db", "").status, 2);
}
