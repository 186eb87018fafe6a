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
/* The variants of each matrix side by side, and the closing line. `database` may be NULL. */
void fc_print_summary(FILE *out, const fc_outcome_t *outcome, const char *database);

/* The formats are in docs/results.md. */
bool fc_write_json(FILE *out, const fc_outcome_t *outcome, fc_problem_t *problem);
void fc_write_junit(FILE *out, const fc_outcome_t *outcome);

FC_END_DECLS
#endif
