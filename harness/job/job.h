/* A job is one call of fc_run(), fc_torture() or fc_replay(): its scenario, its code and its result. */
#ifndef FLASHCUT_JOB_H
#define FLASHCUT_JOB_H

#include "explore/explorer.h"

#include "flashcut/run.h"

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
    bool keeps_going;         /* torture does, after a finding */
    fc_isolation_t isolation; /* its boots count over all the job's boards */
    unsigned unwatched;       /* by any of its boards */
    uint64_t space_lost;      /* see fc_subject_t */
    uint64_t boots;           /* of the boards that have ended */
    uint64_t failing_boot;    /* of a replay, counted so too; 0 for the last */
} fc_job_t;

/* job.c. After a begin, failed or not, comes an end, which returns the result unless there is a problem. */
bool fc_job_begin(fc_job_t *job, const char *command, const fc_scenario_t *scenario,
                  const fc_run_options_t *options, fc_problem_t *problem);
fc_result_t *fc_job_end(fc_job_t *job);
bool fc_job_is_interrupted(const fc_job_t *job);
bool fc_job_goes_on(void *job); /* an fc_tick_t that ends at an interrupt */
void fc_job_progress(const fc_job_t *job, fc_progress_t progress);
/* A new explorer on a blank chip, or NULL with a problem. */
fc_explorer_t *fc_job_explorer(const fc_job_t *job, bool captures_output, bool measured);
/* Destroys the explorer, which may be NULL. False if its board had a problem, which is then the job's. */
bool fc_job_end_explorer(fc_job_t *job, fc_explorer_t *explorer);

/* identity.c. Fills in what says which scenario and which code a result is of. `torture` may be NULL. */
void fc_result_identify(fc_result_t *result, const fc_scenario_t *scenario, const fc_code_t *code,
                        const fc_run_options_t *torture);
/* The same for a plug-in that is checked without a scenario. */
void fc_result_identify_plugin(fc_result_t *result, const fc_plugin_ref_t *plugin);

#endif
