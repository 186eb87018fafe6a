/* The table of passes: the runs whose traces are cut. */
#include "follow_ups/follow_up.h"

/* A missed expectation leaves the trace sound. Any other finding would show again in every state. */
static bool run_steps(fc_run_t *run, const fc_path_t *path, fc_trace_t *trace)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    fc_outcome_at(outcome, (fc_moment_t){.words = "at the first mount"});
    return fc_run_steps(run, &(fc_plan_t){.last_step = path->step, .skips = path->skips}, trace) &&
           fc_outcome_breach(outcome) == NULL;
}

/* The steps again, on the chip as the last round left it. */
static bool run_round(fc_run_t *run, const fc_path_t *path, fc_trace_t *trace)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    fc_outcome_at(outcome, FC_AT_IDLE_BOOT);
    return fc_run_steps(run, &(fc_plan_t){.round = path->round}, trace) && outcome->noted_count == 0;
}

static bool (*const passes[FC_PASSES])(fc_run_t *run, const fc_path_t *path, fc_trace_t *trace) = {
    [FC_PASS_STEPS] = run_steps,
    [FC_PASS_ROUND] = run_round,
};

bool fc_pass_run(fc_run_t *run, const fc_path_t *path, fc_trace_t *trace)
{
    return passes[path->pass](run, path, trace);
}
