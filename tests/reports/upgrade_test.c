/* Databases of version 1, as the first release wrote them. */
#include "tests/support/results.h"

#include <sys/stat.h>
#include <unistd.h>

#define SCHEMA                                                                                               \
    "SELECT m.name, c.name, c.type, c.dflt_value, c.pk FROM sqlite_master m, pragma_table_info(m.name) c "   \
    "ORDER BY m.name, c.cid"

Test(upgrade, adding_a_run_keeps_every_old_value_and_gives_the_schema_of_a_new_file)
{
    make_released_database("old.db");
    make_released_database("a.db");
    fc_result_t *const added = failing_result("added");
    fc_result_add_untried(added, "erase", "no erase was cut");
    store_outcome("a.db", OUTCOME(added));
    store_outcome("new.db", OUTCOME(added));
    cr_assert_str_eq(query("a.db", "PRAGMA user_version; PRAGMA integrity_check"), "2\nok");
    cr_assert_str_eq(query("a.db", SCHEMA), query("new.db", SCHEMA));
    const char *const lost_rows = query(
        "old.db",
        "SELECT printf('SELECT %s FROM old.%s EXCEPT SELECT %s FROM main.%s;', names, name, names, name) "
        "FROM (SELECT m.name, group_concat(c.name) names FROM sqlite_master m, "
        "pragma_table_info(m.name) c WHERE m.name != 'sqlite_sequence' GROUP BY m.name)");
    cr_assert_eq(occurrences(lost_rows, "EXCEPT"), 12);
    cr_assert_str_empty(query("a.db", text_of("ATTACH '%s' AS old; %s", scratch("old.db"), lost_rows)));
    cr_assert_str_eq(query("a.db", "SELECT covered, life_years_low, fault_states FROM runs WHERE id = 1"),
                     "|0.0|0");
    cr_assert_str_eq(query("a.db", "SELECT scenario, untried FROM untried JOIN runs ON id = run_id"),
                     "added|erase");
    const ran_t ran = flashcut("report", "a.db", "--csv", "wear.csv");
    assert_status(ran, 0);
}

Test(upgrade, reading_changes_nothing_and_needs_no_permission_to_write)
{
    make_released_database("old.db");
    query("old.db", "DELETE FROM runs WHERE id > 1");
    const char *const path = scratch("old.db");
    size_t len = 0;
    const char *const before = read_whole(path, &len);
    const ran_t merged = flashcut("merge", "out.db", "old.db", "--json");
    json_t *const scenario = json_at(parse_json(merged.out), "scenarios.0");
    cr_assert_str_eq(string_at(scenario, "name"), query("old.db", "SELECT scenario FROM runs"));
    cr_assert_str_eq(string_at(scenario, "covered"), "");
    cr_assert_eq(json_array_size(json_at(scenario, "untried")), 0);

    cr_assert(chmod(path, 0444) == 0 && chmod(scratch(""), 0755) == 0);
    const bool was_root = geteuid() == 0;
    if (was_root && (seteuid(65534) != 0 || eaccess(path, R_OK) != 0)) {
        cr_assert_eq(seteuid(0), 0);
        skip_test("root cannot become another user here");
    }
    fc_problem_t reading = {0};
    fc_problem_t writing = {0};
    (void)fc_write_report(&(fc_report_request_t){path, .csv = "/dev/null"}, &reading);
    fc_db_close(fc_db_open(path, &writing));
    cr_assert(!was_root || seteuid(0) == 0);
    cr_assert_eq(reading.kind, FC_NO_PROBLEM, "%s", reading.message);
    cr_assert_eq(writing.kind, FC_HOST_FAILED);
    size_t len_after = 0;
    cr_assert(memcmp(before, read_whole(path, &len_after), len) == 0 && len == len_after);
}

Test(upgrade, one_that_fails_halfway_is_taken_back)
{
    make_released_database("a.db");
    query("a.db", "CREATE TABLE sites (mine)");
    const char *const before = query("a.db", SCHEMA);
    fc_problem_t problem = {0};
    cr_assert_null(fc_db_open(scratch("a.db"), &problem));
    assert_contains(problem.message, "table sites already exists");
    cr_assert_str_eq(query("a.db", SCHEMA), before);
    cr_assert_str_eq(query("a.db", "PRAGMA user_version"), "1");
}
