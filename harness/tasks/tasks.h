/* Tasks: several workloads that share the subject through the queue, in virtual time. See docs/queue.md. */
#ifndef FLASHCUT_TASKS_H
#define FLASHCUT_TASKS_H

#include "steps/step.h"

#define FC_MAX_TASKS 32U
#define FC_MAX_QUEUE_DEPTH 1024U

struct fc_task {
    const char *name;
    fc_step_t step;   /* its workload, and what its ops are numbered and reported under */
    double reads;     /* the fraction of its ops */
    size_t read_size; /* 0 for a whole unit */
    uint64_t start_ns;
    uint64_t period_ns; /* 0 to submit whenever there is room */
    uint32_t depth;
};

/* One step that runs them all, after the scenario's own. */
extern const fc_step_type_t fc_step_tasks;

/* op.c. Op number `index` of the task, checked against the oracle. */
void fc_task_op(fc_run_t *run, const fc_task_t *task, uint64_t index);

/* schedule.c */
void fc_tasks_report(const fc_run_t *run, fc_result_t *result);

#endif
