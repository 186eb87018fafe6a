#include "results.h"

#include <sqlite3.h>
#include <stdlib.h>

static void release_result(void *result)
{
    fc_result_free(result);
}

static void add_measurements(fc_result_t *result, size_t sectors)
{
    static fc_wear_sample_t growth[] = {{0, 0, 0}, {500, 70, 35.5}, {1000, 150, 75}};
    static fc_latency_bucket_t buckets[] = {{45000000, 990}, {400000000, 10}};
    static const fc_latency_t latencies[] = {
        {"erase", false, 1000, 45000000, 46000000, 400000000, buckets, 2},
        {"logger", true, 7, 1500, 2500, 3500, NULL, 0}};
    result->steps = 1000;
    result->time_ns = 52000000000;
    result->chip = (fc_chip_stats_t){101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111};
    result->wear = (fc_wear_t){.erases = fc_arena_alloc(result->arena, sectors, sizeof(uint32_t)),
                               .sectors = sectors,
                               .sector_size = 4096,
                               .endurance = 1000000,
                               .growth = growth,
                               .growth_count = COUNT_OF(growth)};
    for (size_t i = 0; i < sectors; i++) {
        result->wear.erases[i] = (uint32_t)(10 * i);
    }
    fc_wear_summarise(&result->wear);
    result->life = (fc_life_t){FC_LIFE_SIMULATED, 1095750, 12.5, true, 1.25, 0.5};
    result->life_range = (fc_life_range_t){1095750, 1095750, 12.5, 12.5};
    result->latencies = fc_arena_copy(result->arena, latencies, sizeof latencies);
    result->latency_count = COUNT_OF(latencies);
}

fc_result_t *sample_result(const char *name, size_t sectors)
{
    static const fc_cut_bin_t bins[] = {{1, 500, 7000, 0}, {501, 1000, 8057, 0}};
    fc_result_t *const result = keep(fc_result_create(), release_result);
    result->name = name;
    result->command = "run";
    result->path = "store.yaml";
    result->source = "/project/store.yaml";
    result->text = "name: first line\nchip: second line\n";
    result->description = "w25q128jv, 64 KiB > wl";
    result->fingerprint = "0123abcd";
    result->seed = 7;
    result->elapsed_s = 1.5;
    result->cuts = (fc_cut_counts_t){15057,
                                     15000,
                                     57,
                                     0,
                                     30000,
                                     0,
                                     2,
                                     true,
                                     "restore",
                                     fc_arena_copy(result->arena, bins, sizeof bins),
                                     COUNT_OF(bins)};
    add_measurements(result, sectors);
    return result;
}

fc_result_t *failing_result(const char *name)
{
    fc_result_t *const result = sample_result(name, 16);
    fc_finding_t *const finding =
        fc_result_add_finding(result, &(fc_finding_t){.kind = FC_FINDING_DATA_LOST,
                                                      .message = "key 3 is missing after the cut",
                                                      .states = 60,
                                                      .token = "85.2s1",
                                                      .command = "flashcut replay store.yaml 85.2s1",
                                                      .cause = "missing",
                                                      .rank = "085"});
    fc_result_add_line(result, &finding->details, "cut 1  step 85, erase of sector 1");
    fc_result_add_line(result, &finding->details, "cut 2  in recovery");
    result->cuts.failed = result->cuts.bins[0].failed = 60;
    return result;
}

void store_outcome(const char *database, const fc_outcome_t *outcome)
{
    fc_problem_t problem = {0};
    fc_db_t *const db = fc_db_open(scratch(database), &problem);
    cr_assert_not_null(db, "%s", problem.message);
    for (size_t i = 0; i < outcome->count; i++) {
        cr_assert(fc_db_store(db, outcome->results[i], &problem), "%s", problem.message);
    }
    cr_assert(outcome->left_out != 0 || fc_db_finish(db, &problem), "%s", problem.message);
    fc_db_close(db);
}

static int add_row(void *stream, int columns, char **values, char **names)
{
    (void)names;
    for (int i = 0; i < columns; i++) {
        fprintf(stream, "%s%s",
                i != 0               ? "|"
                : ftell(stream) != 0 ? "\n"
                                     : "",
                values[i] != NULL ? values[i] : "NULL");
    }
    return 0;
}

const char *query(const char *database, const char *sql)
{
    sqlite3 *db = NULL;
    FILE *const rows = begin_capture();
    cr_assert_eq(sqlite3_open(scratch(database), &db), SQLITE_OK);
    cr_assert_eq(sqlite3_exec(db, sql, add_row, rows, NULL), SQLITE_OK, "%s in %s", sqlite3_errmsg(db), sql);
    sqlite3_close(db);
    return captured(rows);
}

/* A dump leaves out the two pragmas. The application id is "FCut". */
void make_released_database(const char *database)
{
    query(database, read_whole(SOURCE_DIR "/tests/released/results.sql", NULL));
    query(database, "PRAGMA application_id = 0x46437574; PRAGMA user_version = 1");
}

static char *capture;
static size_t capture_len;

FILE *begin_capture(void)
{
    return open_memstream(&capture, &capture_len);
}

const char *captured(FILE *stream)
{
    cr_assert_eq(fclose(stream), 0);
    return keep(capture, free);
}

size_t occurrences(const char *whole, const char *part)
{
    /* Not strstr(), for which a sanitizer measures the whole text at every call. */
    const size_t len = strlen(part);
    size_t count = 0;
    for (; *whole != '\0'; whole++) {
        count += *whole == *part && strncmp(whole, part, len) == 0;
    }
    return count;
}
