/* What the files of an app share: its oracle, and the texts of flashcut_app_state. */
#ifndef FLASHCUT_SUBJECTS_APP_H
#define FLASHCUT_SUBJECTS_APP_H

#include "subject.h"

#define FC_STATE_HEAD 4096U

typedef struct {
    uint64_t done; /* steps that were acknowledged, or seen after a boot to have happened */
    bool is_in_step;
    uint64_t shown; /* the digest of a text that must stay until the next step, or 0 */
} fc_app_row_t;

typedef struct {
    fc_sparse_t *row;
    fc_sparse_t *shown_head; /* of that text, for messages */
    uint64_t stepped_in;     /* the last boot that made a step */
    bool step_failed;        /* the last one, or it has not returned */
} fc_app_oracle_t;

/* A text is compared by its digest, which is never 0. */
typedef struct {
    uint64_t digest;
    const char *text; /* its start at least, or NULL if that was not kept */
} fc_app_text_t;

/* app.c */
fc_app_row_t fc_app_row(const fc_subject_t *subject);
void fc_app_set_row(fc_subject_t *subject, fc_app_row_t row);

/* app_state.c. The text is in the board's buffer. */
fc_app_text_t fc_app_text(fc_subject_t *subject);
void fc_app_check_state(fc_subject_t *subject);

/* uncut.c. For an app with no check: the same steps on a second board, as far as they are needed. */
fc_uncut_t *fc_uncut_create(fc_board_t *board);
/* Outside any boot. Runs on until the text after so many steps is known, or a step fails. */
void fc_uncut_reach(fc_uncut_t *uncut, uint64_t steps, fc_problem_t *problem);
/* NULL if the run ended before it. */
const fc_app_text_t *fc_uncut_text(const fc_uncut_t *uncut, uint64_t steps);

#endif
