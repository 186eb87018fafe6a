/* Tasks: several workloads that share the subject through the queue, in virtual time. See docs/queue.md. */
#ifndef FLASHCUT_TASKS_H
#define FLASHCUT_TASKS_H

#include "steps/step.h"

#define FC_MAX_TASKS 32U
#define FC_MAX_QUEUE_DEPTH 1024U

/* One step that runs them all, after the scenario's own. */
extern const fc_step_type_t fc_step_tasks;

/* read.c */
void fc_read_tasks(const fc_value_t *list);

/* op.c. Op number `index` of the task, checked against the oracle. */
void fc_task_op(fc_run_t *run, const fc_task_t *task, uint64_t index);

/* schedule.c */
void fc_tasks_report(const fc_run_t *run, fc_result_t *result);

#endif
