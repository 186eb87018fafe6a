/* Steps of a trace that are run again, in a boot of their own, so that a call in one can be made to fail. */
#include "step.h"

#include "flashcut/random.h"

fc_run_t fc_run_for_redo(fc_subject_t *subject, bool is_restless)
{
    return (fc_run_t){.board = subject->board,
                      .subject = subject,
                      .plan.is_restless = is_restless,
                      .stream = fc_mix(subject->board->scenario->seed + FC_STREAM_STEPS, 0),
                      .terms = {.may_be_cut = true, .is_awkward = is_restless},
                      .is_made_up = true};
}

bool fc_step_alters_chip(const fc_step_t *step)
{
    return step->type == &fc_step_inject || step->type == &fc_step_age;
}

void fc_run_redo(fc_run_t *run, const fc_event_t *event)
{
    const fc_step_t *const step = run->step = event->step;
    run->steps = run->terms.step = event->place;
    run->progress = event->progress;
    fc_outcome_at(&run->board->outcome, (fc_moment_t){.line = step->line, .step = run->steps});
    if (step->workload != NULL) {
        fc_workload_op(run, step->workload);
    } else if (step->type->repeatable && step->returns == ESP_OK &&
               (step->type->is_fair == NULL || step->type->is_fair(run, step))) {
        step->type->run(run, step);
        fc_run_reboot_restlessly(run);
    }
}
