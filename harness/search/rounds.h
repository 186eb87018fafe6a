/*
 * Torture: rounds of random cuts on one chip, which ages with its oracle.
 *
 * A round draws a path, fault by fault: a cut in a new pass of the steps, and perhaps cuts in the recoveries.
 * The next round begins from what its follow-ups leave. A chip that reaches its rating may lose data by
 * itself, so it is then changed for a new one. So is one on which the code is simply full.
 */
#ifndef FLASHCUT_ROUNDS_H
#define FLASHCUT_ROUNDS_H

#include "search.h"

#define FC_MOST_CUTS_A_ROUND 8U

/* One chip's rounds. In its board's memory. */
typedef struct {
    fc_explorer_t *explorer;
    fc_series_t series;     /* from this chip's first round */
    const char *save_image; /* these two are for the last round of a replay */
    bool tells_last;
    uint64_t round; /* in progress, or next */
    uint64_t rounds_done;
    uint64_t cuts;
    volatile bool stopping;
    fc_story_t story; /* of the last round that made a cut */
} fc_torture_t;

/* rounds.c. NULL if out of memory. The explorer has run the steps. */
fc_torture_t *fc_torture_on(fc_explorer_t *explorer, fc_series_t series);
/* Until a failure, the last round or a worn chip. `tick` is as for fc_board_execute(), and so is what it
 * returns. */
bool fc_torture_run(fc_torture_t *torture, fc_tick_t tick, void *ctx);
bool fc_torture_has_rounds_left(const fc_torture_t *torture);

/* blame.c. Which cuts a failure in torture needs. */
typedef struct {
    uint64_t round; /* the last whose cuts it needs; 0 for none */
    bool is_exact;  /* or else an earlier one may be enough, but finding it would take too long */
    fc_story_t story;
} fc_blame_t;

void fc_blame_round(fc_job_t *job, const fc_torture_t *failed, const fc_failure_t *failure,
                    fc_blame_t *blame);

#endif
