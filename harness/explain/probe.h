/* One cut state by itself, from its token: for shrinking, for telling its story, and for replay. */
#ifndef FLASHCUT_PROBE_H
#define FLASHCUT_PROBE_H

#include "explore/state.h"
#include "job/job.h"
#include "tally.h"

#define FC_STORY_LINE 240U
#define FC_STORY_OPS 400U

/* The cuts in words, and the chip operations around them. In shared memory. */
typedef struct {
    char cuts[FC_MAX_DEPTH][FC_STORY_LINE];
    size_t cut_count;
    char ops[FC_STORY_OPS][FC_STORY_LINE];
    size_t op_count;
} fc_story_t;

/* story.c. Each cut is told before it is made, with the walk at its place. */
void fc_tell_first_cut(fc_story_t *story, const fc_walk_t *walk, fc_trace_t trace, const fc_point_t *point,
                       const fc_cut_t *cut);
void fc_tell_nested_cut(fc_story_t *story, const fc_world_t *world, fc_trace_t recovery, const fc_event_t *at,
                        const fc_cut_t *cut, fc_luck_t luck);
void fc_tell_recovery(fc_story_t *story, const fc_world_t *world, fc_trace_t recovery);
void fc_story_add_cuts(const fc_story_t *story, fc_result_t *result, fc_finding_t *finding);
void fc_story_add_ops(const fc_story_t *story, fc_result_t *result);

/* probe.c */
typedef enum {
    FC_PROBE_NO_SUCH_STATE, /* the steps, or a recovery, have no such cut */
    FC_PROBE_ON_THE_WAY,    /* something failed before the last cut */
    FC_PROBE_REACHED,
} fc_probe_end_t;

typedef struct {
    fc_probe_end_t end;
    fc_failure_t failure;
    uint64_t steps_run; /* before the cut, its own included */
    fc_story_t story;
} fc_probe_t;

/* Without `judges` it only makes the cuts. False with a problem. */
bool fc_probe(fc_job_t *job, const fc_token_t *token, bool judges, fc_probe_t *probe);
/* With the probe's cuts as its details. */
fc_finding_t *fc_add_probed_finding(fc_job_t *job, const fc_probe_t *probe, const fc_token_t *token);

/* shrink.c. Adds the group's finding, with as few steps as still fail the same way. */
void fc_explain(fc_job_t *job, const fc_group_t *group);

#endif
