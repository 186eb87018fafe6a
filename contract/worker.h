/* A check in progress, and running its trials in worker processes. */
#ifndef FLASHCUT_CONTRACT_WORKER_H
#define FLASHCUT_CONTRACT_WORKER_H

#include "trial.h"

#include "process/worker.h"

#include <signal.h>

typedef struct {
    const fc_target_t *target;
    const volatile sig_atomic_t *stop;
    fc_result_t *result;
    fc_scorecard_t *scorecard;
    size_t accepted;
    bool writable; /* over the current lower device */
    bool works_somewhere;
    bool is_partial; /* a lower device that matters was not checked */
    bool gave_up_on[FC_CLAUSES];
    char first_refusal[sizeof(((fc_scorecard_t *)NULL)->refusal)];
} fc_checker_t;

static inline bool fc_checker_is_stopped(const fc_checker_t *check)
{
    return check->stop != NULL && *check->stop != 0;
}

static inline bool fc_checker_may_go_on(const fc_checker_t *check)
{
    return !fc_checker_is_stopped(check) && check->scorecard->problem.kind == FC_NO_PROBLEM;
}

/* Runs one trial in a worker process. Returns true if the trial was not cut short. */
bool fc_checker_run_process(fc_checker_t *check, fc_trial_t trial, fc_clause_id_t clause, fc_body_t body);
/* The same for a clause's own probe, with an audit after it if one is due. */
bool fc_checker_run_trial(fc_checker_t *check, fc_trial_t trial, fc_clause_id_t clause);

#endif
