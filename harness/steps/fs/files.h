/* The steps of a file system, and the workloads that are lists of them. */
#ifndef FLASHCUT_STEPS_FILES_H
#define FLASHCUT_STEPS_FILES_H

#include "steps/step.h"
#include "subjects/fs/fs.h"

extern const fc_step_type_t fc_file_steps[FC_FILE_RESET];

/* steps.c. The first reads the keys that a workload has on a file system. */
void fc_read_file_workload(const fc_value_t *value, fc_workload_t *workload);
/* The next op of the workload's script. */
void fc_run_script(fc_run_t *run, const fc_workload_t *workload);

/* exhaustive.c */
void fc_list_sequences(const fc_value_t *value, unsigned length, fc_workload_t *workload);
void fc_reset_tiny_tree(fc_run_t *run, const fc_workload_t *workload);

#endif
