/* Results out. A function that writes to a stream leaves errors of the stream for the caller's ferror(). */
#ifndef FLASHCUT_REPORTS_H
#define FLASHCUT_REPORTS_H

#include "flashcut/problem.h"
#include "flashcut/result.h"

#include <stdio.h>

FC_BEGIN_DECLS

/* What one command came to. */
typedef struct {
    const fc_result_t *const *results;
    size_t count;
    size_t left_out;   /* scenarios that never ran */
    const char *error; /* what ended the command, or NULL */
} fc_outcome_t;

/* The worst of the results. Never a pass with an error, a scenario left out, or no result at all. */
fc_verdict_t fc_outcome_verdict(const fc_outcome_t *outcome);

/* For people to read. */
void fc_print_result(FILE *out, const fc_result_t *result);
/* The scenarios of each file side by side, and the closing line. `database` may be NULL. */
void fc_print_summary(FILE *out, const fc_outcome_t *outcome, const char *database);

/* The formats are in docs/results.md. */
bool fc_write_json(FILE *out, const fc_outcome_t *outcome, fc_problem_t *problem);
void fc_write_junit(FILE *out, const fc_outcome_t *outcome);

/* A database that results are added to. Other processes may use the same file at the same time. */
typedef struct fc_db fc_db_t;

/* Creates the file if need be, and proves that it can be written. NULL with a problem. */
fc_db_t *fc_db_open(const char *path, fc_problem_t *problem);
/* One transaction: the whole result is stored, or nothing of it. */
bool fc_db_store(fc_db_t *db, const fc_result_t *result, fc_problem_t *problem);
/* Records that no scenario was left out. Without this, neither a merge nor a report of them is a pass. */
bool fc_db_finish(fc_db_t *db, fc_problem_t *problem);
void fc_db_close(fc_db_t *db);

typedef struct {
    fc_result_t **results; /* the caller frees each, and the array */
    size_t count;
    size_t left_out; /* scenarios that no shard came to, as far as the shards tell */
} fc_merged_t;

/* Joins the shards in these databases into the results of one whole run. */
bool fc_merge(const char *const *databases, size_t count, fc_merged_t *merged, fc_problem_t *problem);
/* False with a problem if a merge should not go to this file, such as one that holds a shard itself. */
bool fc_merge_may_write(const char *database, fc_problem_t *problem);

typedef struct {
    const char *database;
    const int64_t *runs; /* the ids to take, or none for all */
    size_t run_count;
    const char *html; /* the files to write; either may be NULL */
    const char *csv;
} fc_report_request_t;

/* Without a working gnuplot the page is still written, with no plots, and the problem says so. */
bool fc_write_report(const fc_report_request_t *request, fc_problem_t *problem);

FC_END_DECLS
#endif
