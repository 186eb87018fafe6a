/* Running a scenario as written, with its sweep. */
#include "search.h"

#include "flashcut/random.h"

/* Scenarios with no sweep to share are dealt out whole. */
static bool is_other_shards(const fc_job_t *job)
{
    const fc_scenario_t *const scenario = job->scenario;
    const uint64_t first = fc_hash(0, scenario->text, strlen(scenario->text)) >> 32;
    return !fc_is_swept(scenario) &&
           (first + scenario->index) % job->options.shards != job->options.shard - 1;
}

fc_result_t *fc_run(const fc_scenario_t *scenario, const fc_run_options_t *options, fc_problem_t *problem)
{
    fc_job_t job;
    if (fc_job_begin(&job, "run", scenario, options, problem) && !is_other_shards(&job)) {
        fc_explorer_t *const powered = fc_run_powered(&job, fc_is_swept(scenario), FC_NO_TRANSCRIPT);
        job.result->cuts.depth = scenario->cuts.enabled ? scenario->cuts.most_cuts : 0;
        if (fc_is_swept(scenario) && fc_may_cut(&job, powered)) {
            fc_sweep(&job, powered);
        }
        (void)fc_job_end_explorer(&job, powered);
        fc_note_unused_known(&job);
    }
    return fc_job_end(&job);
}
