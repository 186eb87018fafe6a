/* Worker processes, and the watchdog that ends one whose code under test hangs or eats memory. */
#ifndef FLASHCUT_WORKER_H
#define FLASHCUT_WORKER_H

#include "pulse.h"

#include "flashcut/problem.h"

#define FC_MAX_WORKERS 256U

typedef struct {
    fc_pulse_t *pulse;
    pid_t pid; /* 0 unless the worker is running */
    int exit_pipe;
    int status; /* the wait status, once the worker has ended */
    uint64_t beat;
    uint64_t cpu_at_beat_ns;
    uint64_t asleep_ns;
    uint64_t looked_at_ns;
} fc_worker_t;

typedef void (*fc_body_t)(void *ctx);

bool fc_worker_start(fc_worker_t *worker, fc_pulse_t *pulse, fc_body_t body, void *ctx,
                     fc_problem_t *problem);

/* Waits a few milliseconds, or until one of the workers ends. */
void fc_workers_wait(const fc_worker_t *workers, size_t count);

/* Runs the watchdog. Returns true once, when the worker has ended; `returned` in its pulse then says how. */
bool fc_worker_ended(fc_worker_t *worker);

void fc_worker_kill(fc_worker_t *worker);

/*
 * trap.c. Runs the body in this process, where a debugger can see it. Returns false if the body crashed, hung
 * or called exit(), and sets `status` to the wait status that a worker would have had.
 *
 */
bool fc_run_trapped(fc_pulse_t *pulse, fc_body_t body, void *ctx, int *status);

#endif
