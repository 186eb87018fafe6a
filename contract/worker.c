#include "worker.h"

#include "audit.h"

/* Once a call has hung the result fails anyway, and the same call may hang in every later trial. */
#define TIMEOUT_SHARE_AFTER_HANG 10U

bool fc_checker_run_process(fc_checker_t *check, fc_trial_t trial, fc_clause_id_t clause, fc_body_t body)
{
    fc_scorecard_t *const scorecard = trial.scorecard = check->scorecard;
    const fc_scenario_t *const scenario = check->target->scenario;
    trial.target = check->target;
    trial.random.state = fc_mix(scenario->seed, clause);
    scorecard->clause = clause;
    scorecard->lower_name = trial.lower.name;
    scorecard->used = scorecard->cut_short = scorecard->only_warns = false;
    scorecard->saw_wrong_byte = scorecard->found_culprit = false;
    scorecard->changes = 0;
    scorecard->ended_by = FC_CLAUSES;
    scorecard->call = (fc_call_t){.kind = FC_CALL_CREATE, .blame = clause};
    scorecard->created = ESP_FAIL;
    scorecard->shape = (esp_blockdev_t){0};
    scorecard->blames_lower =
        check->works_somewhere && (clause == FC_STACK_NULL_OPS || clause == FC_STACK_LOWER_CHECKED);
    scorecard->pulse.timeout_ns =
        scenario->cuts.timeout_ns / (scorecard->hung ? TIMEOUT_SHARE_AFTER_HANG : 1);
    fc_capture_trim(&scorecard->pulse);
    fc_worker_t worker;
    if (!fc_checker_may_go_on(check) ||
        !fc_worker_start(&worker, &scorecard->pulse, body, &trial, &scorecard->problem)) {
        return false;
    }
    while (!fc_worker_ended(&worker)) {
        if (fc_checker_is_stopped(check)) {
            fc_worker_kill(&worker);
            return false;
        }
        fc_workers_wait(&worker, 1);
    }
    if (!scorecard->pulse.returned) {
        fc_scorecard_death(scorecard, worker.status);
    }
    return !scorecard->cut_short;
}

bool fc_checker_run_trial(fc_checker_t *check, fc_trial_t trial, fc_clause_id_t clause)
{
    fc_scorecard_t *const scorecard = check->scorecard;
    const fc_scorecard_t before = *scorecard;
    const bool ended = fc_checker_run_process(check, trial, clause, fc_trial_run);
    check->gave_up_on[clause] = scorecard->pulse.killed != FC_ALIVE && !scorecard->only_warns;
    if (fc_audit_is_due(&before, scorecard)) {
        const fc_scorecard_t first = *scorecard;
        memcpy(scorecard->scores, before.scores, sizeof before.scores);
        trial.audited_changes = first.changes;
        (void)fc_checker_run_process(check, trial, clause, fc_trial_run);
        fc_audit_conclude(&before, &first, scorecard);
        /* Running out of time or work in the added reads says nothing about the device. */
        scorecard->ran_out = first.ran_out;
        scorecard->pulse.killed = first.pulse.killed;
    }
    return ended;
}
