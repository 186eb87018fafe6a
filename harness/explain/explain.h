/*
 * From failed states to findings that a person can read and replay.
 *
 * A finding is a symptom: a cause, whether the harmed data was in flight, and when it showed. Its sites are
 * the places in the user's code that led there: see board/site.c. Its text is that of its simplest site that
 * is not known.
 */
#ifndef FLASHCUT_EXPLAIN_H
#define FLASHCUT_EXPLAIN_H

#include "job/job.h"
#include "story.h"
#include "tally.h"

/* A failure that has been located, in so many states, of which the token's is the simplest. */
typedef struct {
    const fc_failure_t *failure;
    const fc_token_t *token;
    uint64_t states; /* 0 with the power on */
    uint32_t cuts;
    const char *rank;
} fc_sighting_t;

/*
 * finding.c. Adds the site to the finding of its symptom, or to a new one. Returns that finding if this site
 * now leads it, for the caller to add the details; otherwise NULL.
 */
fc_finding_t *fc_add_sighting(fc_job_t *job, const fc_sighting_t *sighting);
void fc_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token);
/* For a finding that is in the result already and that no code is to blame for. */
void fc_add_bare_site(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token);
/* Notes each entry of `known` that no site has. */
void fc_note_unused_known(fc_job_t *job);

/* details.c. `story` may be NULL. */
void fc_add_details(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure,
                    const fc_story_t *story);

/* rerun.c. A rerun visits one state on a new board, for shrinking and for replay. */
#define FC_MOST_IN_RERUN 8U

typedef struct {
    fc_reach_t reach;
    fc_failure_t
        failures[FC_MOST_IN_RERUN]; /* located; the one that ended the state, and then the known ones */
    size_t failure_count;
    uint64_t accesses;  /* to the chip */
    uint64_t steps_run; /* before the cut, its own included */
    fc_story_t story;
} fc_rerun_t;

/* False with a problem. */
bool fc_rerun(fc_job_t *job, const fc_path_t *path, unsigned follow_ups, fc_rerun_t *rerun);
void fc_add_rerun_details(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure,
                          const fc_rerun_t *rerun, const fc_path_t *path);

/* shrink.c. Adds the group as a site. If it leads its finding, that gets as few steps as still fail the same
 * way. */
void fc_explain(fc_job_t *job, const fc_group_t *group);
/* Gives a finding with the power on its details, with the fewest ops that cause it by that step. */
void fc_explain_uncut(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure, uint64_t step);

#endif
