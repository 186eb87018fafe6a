/* What benchmarks share. Each figure is a ratio to a baseline from the same run. */
#ifndef FLASHCUT_BENCH_H
#define FLASHCUT_BENCH_H

#include "process/pulse.h"

#include "flashcut/run.h"
#include "flashcut/text.h"

#include <stdio.h>
#include <stdlib.h>

static inline double seconds_now(void)
{
    return (double)fc_now_ns() / 1e9;
}

/* A benchmark that does not pass measures nothing, so that ends the program. The caller frees the result. */
static inline fc_result_t *run_passing(const char *yaml, fc_run_options_t options)
{
    fc_problem_t problem = {0};
    fc_suite_t *const suite = fc_suite_parse(yaml, "benchmark", NULL, &problem);
    fc_result_t *const result =
        suite != NULL ? fc_run(fc_suite_scenario(suite, 0), &options, &problem) : NULL;
    fc_suite_free(suite);
    if (result == NULL || result->verdict != FC_VERDICT_PASS) {
        fprintf(stderr, "%s\n", result == NULL ? problem.message : "the benchmark's scenario did not pass");
        exit(EXIT_FAILURE);
    }
    return result;
}

/* States a second, on one core. */
static inline double sweep_rate(const char *yaml, bool skips)
{
    fc_result_t *const result = run_passing(yaml, (fc_run_options_t){.jobs = 1, .no_prune = !skips});
    const double rate = (double)(result->cuts.states + result->faults.states) / result->elapsed_s;
    fc_result_free(result);
    return rate;
}

static inline void print_rate(const char *what, double rate, const char *unit)
{
    printf("  %-50s %12s %s/s\n", what, fc_count_label((uint64_t)rate).text, unit);
}

static inline void print_figure(const char *what, double value, const char *unit, const char *target,
                                bool met)
{
    printf("  %-50s %12.2f %-4s target %s: %s\n", what, value, unit, target, met ? "met" : "MISSED");
    fflush(stdout);
}

static inline void print_at_least(const char *what, double ratio, double least)
{
    print_figure(what, ratio, "x", fc_label("at least %g", least).text, ratio >= least);
}

#endif
