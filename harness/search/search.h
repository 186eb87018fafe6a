/* The ways of choosing which states to visit. Each begins with the steps with the power on. */
#ifndef FLASHCUT_SEARCH_H
#define FLASHCUT_SEARCH_H

#include "explain/explain.h"

#define FC_NO_TRANSCRIPT FC_STEP_IN_SETUP

/* powered.c. Puts the run's figures and findings in the result. The caller ends the explorer it returns. */
/* `detail_from` is for its transcript. */
fc_explorer_t *fc_run_powered(fc_job_t *job, bool recorded, uint64_t detail_from);
/* Whether cuts may follow that run. If not, the job has a note or a problem that says why. */
bool fc_may_cut(fc_job_t *job, fc_explorer_t *powered);
/* Says so if a file system refused many of the ops. */
void fc_report_full(const fc_job_t *job, uint64_t refused, uint64_t ops);
/* `erases` may be NULL for the chip's own counts. */
void fc_report_wear(fc_result_t *result, const fc_chip_t *chip, const uint32_t *erases);

/* sweep.c */
void fc_sweep(fc_job_t *job, fc_explorer_t *powered);

/* coverage.c. The gaps that a sweep and torture have in common. */
void fc_report_untried_faults(const fc_job_t *job, const fc_counts_t *counts);

/* Every `stride`th round from `first` to `last`, which may be 0 for no end. */
typedef struct {
    uint64_t first;
    uint64_t last;
    uint32_t stride;
    bool is_marked;
} fc_series_t;

/* torture.c */
void fc_run_rounds(fc_job_t *job, fc_series_t series);

#endif
