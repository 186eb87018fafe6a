/* The variants of a failed call. Tokens depend on these numbers. */
#ifndef FLASHCUT_ERROR_H
#define FLASHCUT_ERROR_H

#include "fault.h"

/* What comes next in the boot in which the call failed. */
typedef enum {
    FC_NEXT_REBOOT,
    FC_NEXT_OPS,
    FC_NEXT_ONE_OP,
    FC_NEXT_REUSE,
    FC_NEXT_PROBE,
    FC_NEXT_RETRY,
    FC_NEXT_WRITE_BACK,
    FC_NEXT_KINDS
} fc_next_t;

#define FC_ERROR_VARIANT(done, next) ((uint32_t)(done) + FC_DONE_KINDS * (uint32_t)(next))
/* No call fails, and the board's outage lists them all. */
#define FC_ERROR_PROBE FC_ERROR_VARIANT(0, FC_NEXT_PROBE)

/* The step event from which the steps are run again for a call of that step to fail, or NULL. `point` stands
 * at or before it, and is left just inside that step. */
const fc_event_t *fc_find_run_up(const fc_board_t *board, const fc_path_t *path, fc_point_t *point);

#endif
