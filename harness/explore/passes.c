/* The table of passes: the runs whose traces are cut. */
#include "follow_ups/follow_up.h"

/* A short scenario goes on with its workload, so that each kind of reboot meets each kind of op. */
#define LEAST_RESTLESS_STEPS 256U
#define OLD_AGE_BUDGET 300000U

/* A missed expectation leaves the trace sound. Any other finding would show again in every state. */
static bool run_steps(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    fc_outcome_at(outcome, FC_AT_FIRST_MOUNT);
    return fc_run_steps(run, &plan, trace) && fc_outcome_breach(outcome) == NULL;
}

/* The steps again, on the chip as the last round left it. */
static bool run_round(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    fc_outcome_at(outcome, FC_AT_IDLE_BOOT);
    return fc_run_steps(run, &plan, trace) && fc_outcome_first(outcome) == NULL;
}

static bool run_control_round(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    plan.checks_at_end = true;
    return run_round(run, plan, trace);
}

static bool run_first_boot(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    (void)plan;
    fc_outcome_at(&run->board->outcome, FC_AT_FIRST_MOUNT);
    return fc_run_first_boot(run, trace);
}

static bool run_restless(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    plan.name = " of the restless pass";
    plan.is_restless = plan.goes_on = true;
    plan.least_steps = LEAST_RESTLESS_STEPS;
    return run_steps(run, plan, trace);
}

/* It is too long to record whole, so a state's own step is a window. */
static bool run_old_age(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace)
{
    const uint64_t own_step[] = {plan.last_step, 0};
    plan.name = ", in old age";
    plan.goes_on = true;
    plan.budget = fc_budget(&run->board->scenario->cuts, OLD_AGE_BUDGET);
    plan.windows = plan.windows == NULL && !plan.is_outline && trace != NULL ? own_step : plan.windows;
    return run_steps(run, plan, trace);
}

const fc_pass_type_t fc_pass_types[FC_PASSES] = {
    [FC_PASS_STEPS] = {'\0', "", run_steps},
    [FC_PASS_ROUND] = {'t', "", run_round},
    [FC_PASS_FIRST_BOOT] = {'b', "first boot, ", run_first_boot},
    [FC_PASS_RESTLESS] = {'r', "restless pass, ", run_restless},
    [FC_PASS_OLD_AGE] = {'o', "old age, ", run_old_age},
    [FC_PASS_CONTROL_ROUND] = {'\0', "", run_control_round},
};
