/*
 * Running a scenario. These calls fork worker processes, print nothing, and leave no process behind.
 * Each gives a result to free, or NULL with a problem.
 */
#ifndef FLASHCUT_RUN_H
#define FLASHCUT_RUN_H

#include "flashcut/result.h"
#include "flashcut/scenario.h"

#include <signal.h>

FC_BEGIN_DECLS

typedef struct {
    const char *unit; /* what `count` counts: "steps", "states" or "rounds" */
    uint64_t count;
    uint64_t failed;
    double fraction; /* done, from 0 to 1; 0 if unknown */
    double elapsed_s;
} fc_progress_t;

/* All zeros, or NULL, is a whole run on all cores. */
typedef struct {
    uint32_t jobs;
    uint32_t shard; /* from 1 to shards */
    uint32_t shards;
    bool no_prune;
    const volatile sig_atomic_t *stop; /* once this is not 0, the run ends with what it has found */
    void (*progress)(void *ctx, const fc_progress_t *progress);
    void *progress_ctx;
    uint64_t rounds;        /* torture: 0 for no limit */
    uint64_t duration_ns;   /* torture: 0 for no limit */
    const char *save_image; /* replay: where to put the chip as the failing boot found it */
} fc_run_options_t;

/* The steps with the power on, and then the sweep if the scenario has `power_cuts`. */
fc_result_t *fc_run(const fc_scenario_t *scenario, const fc_run_options_t *options, fc_problem_t *problem);

/* Random chains of cuts on one chip, until the rounds or the time are up or something is found. */
fc_result_t *fc_torture(const fc_scenario_t *scenario, const fc_run_options_t *options,
                        fc_problem_t *problem);

/* The same, but after each finding a new chip takes over. */
fc_result_t *fc_torture_keep_going(const fc_scenario_t *scenario, const fc_run_options_t *options,
                                   fc_problem_t *problem);

/* One finding again, with the failing boot in the calling process. The token says which scenario. */
fc_result_t *fc_replay(const fc_suite_t *suite, const char *token, const fc_run_options_t *options,
                       fc_problem_t *problem);

/* The sanitizer runtime that a plug-in library needs, such as "libasan.so.8". False if it needs none. */
bool fc_library_sanitizer(const char *path, char *runtime, size_t size);

FC_END_DECLS
#endif
