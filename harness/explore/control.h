/* Telling what a cut caused from what would have happened anyway. control.c has the rules. */
#ifndef FLASHCUT_CONTROL_H
#define FLASHCUT_CONTROL_H

#include "explorer.h"

/* The `control` of an explorer's state, with the explorer as its context. It marks a failure that needs no
 * cut. */
bool fc_control_state(void *ctx);

/* The control of many cuts on one chip, as torture and the fuzz driver make them: the steps, over and over.
 */
typedef struct {
    fc_explorer_t *explorer; /* a new one */
    uint64_t first;
    uint64_t last;
    uint32_t stride;
    uint64_t bytes; /* more rounds follow the last, until so many have been programmed */
} fc_rounds_t;

/* A body for fc_board_execute(). The board's outcome then has the control's failure, if it had one. */
void fc_control_rounds(void *ctx);
/* The bytes of space that so many cuts may waste. */
uint64_t fc_control_slack(const fc_board_t *board, uint64_t cuts);
/* `control` may be NULL. */
bool fc_control_matches(const fc_failure_t *failure, const fc_failure_t *control);

#endif
