/* From failed states to findings that a person can read and replay. */
#ifndef FLASHCUT_EXPLAIN_H
#define FLASHCUT_EXPLAIN_H

#include "job/job.h"
#include "tally.h"

#define FC_STORY_LINE 240U
#define FC_STORY_OPS 400U

/* A state's cuts in words, and the chip operations around them. Must be in shared memory. */
typedef struct {
    const char *lead; /* the pass's, or NULL */
    char cuts[FC_MAX_DEPTH][FC_STORY_LINE];
    size_t cut_count;
    char ops[FC_STORY_OPS][FC_STORY_LINE];
    size_t op_count;
} fc_story_t;

/* story.c. The first is a visit's `before_fault`, with the story as its context. */
void fc_tell_fault(void *ctx, const fc_injection_t *injection);
void fc_tell_recovery(fc_story_t *story, const fc_explorer_t *explorer);
void fc_story_add_cuts(const fc_story_t *story, fc_result_t *result, fc_finding_t *finding);
void fc_story_add_ops(const fc_story_t *story, fc_result_t *result);

typedef struct {
    char text[224];
} fc_cause_t;

/* finding.c. Equal for the failures of one group. */
fc_cause_t fc_cause_of(const fc_failure_t *failure);
/* Returns NULL if out of memory. */
fc_finding_t *fc_add_finding(fc_job_t *job, const fc_failure_t *failure, const fc_token_t *token);
/* The same for each noted finding, and for the failure. */
void fc_add_findings(fc_job_t *job, const fc_outcome_t *outcome, const fc_token_t *token);
void fc_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token);

/* rerun.c. A rerun visits one state on a new board, for shrinking and for replay. */
typedef struct {
    fc_reach_t reach;
    fc_failure_t failure;
    uint64_t steps_run; /* before the cut, its own included */
    fc_story_t story;
} fc_rerun_t;

/* False with a problem. */
bool fc_rerun(fc_job_t *job, const fc_path_t *path, unsigned follow_ups, fc_rerun_t *rerun);
/* With the rerun's cuts as the finding's details. */
fc_finding_t *fc_add_rerun_finding(fc_job_t *job, const fc_rerun_t *rerun, const fc_token_t *token);

/* shrink.c. Adds the group's finding, with as few steps as still fail the same way. */
void fc_explain(fc_job_t *job, const fc_group_t *group);

#endif
