/* What fc_run(), fc_torture() and fc_replay() share. */
#ifndef FLASHCUT_EXPLORE_H
#define FLASHCUT_EXPLORE_H

#include "explore/cut.h"

/* One call of the three. */
typedef struct {
    const fc_scenario_t *scenario;
    fc_run_options_t options; /* with the defaults filled in */
    fc_code_t code;
    fc_result_t *result;
    fc_problem_t *problem;
    uint64_t began_ns;
    bool stopped;   /* before its end, so that it cannot pass */
    bool undecided; /* a check could not be made, which is no pass either */
    bool is_replay;
    bool in_process; /* these two as in fc_world_t */
    uint64_t direct_boot;
    uint64_t boots; /* of the worlds that it has ended */
} fc_job_t;

/* job.c. After a begin, failed or not, comes an end, which gives the result unless there is a problem. */
bool fc_job_begin(fc_job_t *job, const char *command, const fc_scenario_t *scenario,
                  const fc_run_options_t *options, fc_problem_t *problem);
fc_result_t *fc_job_end(fc_job_t *job);
bool fc_job_is_interrupted(const fc_job_t *job);
void fc_job_progress(const fc_job_t *job, fc_progress_t progress);
fc_world_t *fc_job_world(const fc_job_t *job, bool captures_output);
/* Destroys the world. False if it had a problem, which is then the job's. */
bool fc_job_end_world(fc_job_t *job, fc_world_t *world);
/* NULL if out of memory. */
fc_finding_t *fc_job_add_finding(fc_job_t *job, const fc_failure_t *failure, const fc_token_t *token);
/* The same for what the world has noted, and its failure. */
void fc_job_add_findings(fc_job_t *job, const fc_world_t *world, const fc_token_t *token);
void fc_job_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token);

/* identity.c. Fills in what says which scenario and which code a result is of. `torture` may be NULL. */
void fc_result_identify(fc_result_t *result, const fc_scenario_t *scenario, const fc_code_t *code,
                        const fc_run_options_t *torture);
/* The same for a plug-in that is checked without a scenario. */
void fc_result_identify_plugin(fc_result_t *result, const fc_plugin_ref_t *plugin);

/* powered.c: the steps with the power on. */
typedef struct {
    fc_world_t *world;
    fc_run_t *run;
    fc_trace_t *trace; /* NULL unless it was recorded */
} fc_recording_t;

/* Puts its figures and findings in the result. True if it came to its end; the caller ends the world. */
bool fc_run_powered(fc_job_t *job, bool recorded, fc_recording_t *recording);
/* Whether cuts may follow that run. If not, the job has a note or a problem that says why. */
bool fc_may_cut(fc_job_t *job, const fc_recording_t *recording, bool came_to_end);
void fc_report_wear(fc_result_t *result, const fc_chip_t *chip, const uint32_t *erases);

/* sweep.c */
void fc_sweep(fc_job_t *job, const fc_recording_t *recording);

/* torture.c. Every `stride`th round from `first` to `last`, which may be 0 for no end. */
void fc_run_rounds(fc_job_t *job, uint64_t first, uint32_t stride, uint64_t last);

#endif
