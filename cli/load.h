/* Loading the scenarios that a command names, and the options for running them. */
#ifndef FLASHCUT_LOAD_H
#define FLASHCUT_LOAD_H

#include "cli.h"

/* --seed and --set. */
extern const fc_option_t fc_load_options[];
/* -j and --shard. */
extern const fc_option_t fc_worker_options[];

/* Leaves `seed` alone without --seed. */
bool fc_read_seed(const fc_args_t *args, uint64_t *seed, fc_problem_t *problem);

/* With --seed and --set applied. If a plug-in needs a sanitizer, this starts the program again. */
fc_suite_t *fc_load_file(const fc_args_t *args, const char *path, fc_problem_t *problem);

typedef struct {
    fc_suite_t **suites;
    size_t count;
    size_t scenarios;
} fc_suites_t;

/* Files, and the .yaml and .yml files of folders. Free the suites even if it fails. */
bool fc_load_paths(const fc_args_t *args, const char *const *paths, size_t count, fc_suites_t *suites,
                   fc_problem_t *problem);
void fc_suites_free(fc_suites_t *suites);

/* Also catches interrupts. */
bool fc_read_run_options(const fc_args_t *args, fc_run_options_t *options, fc_problem_t *problem);

/* batch.c. Runs each scenario of the operands into the sink, and gives the exit status. */
typedef fc_result_t *(*fc_runner_t)(const fc_scenario_t *scenario, const fc_run_options_t *options,
                                    fc_problem_t *problem);
int fc_run_all(const fc_args_t *args, fc_runner_t runner, fc_run_options_t options);

/* progress.c. A line on standard error if that is a terminal, and a warning about a very long sweep. */
typedef struct {
    bool on_terminal;
    bool shown;
    bool warned;
    double shown_at_s;
    const char *name;
} fc_progress_line_t;

fc_progress_line_t fc_progress_begin(const char *name);
/* `ctx` is the line. */
void fc_progress_show(void *ctx, const fc_progress_t *progress);
void fc_progress_end(fc_progress_line_t *line);

#endif
