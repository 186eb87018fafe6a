/*
 * The points of a trace, and the walk that brings a board to one of them.
 *
 * A point is a place where a fault can be made: a chip operation, an SPI transfer that changed the chip,
 * or an acknowledgement. Under a layer that may reorder there is a second series of points: the writes that
 * it accepted, and the acknowledgements.
 */
#ifndef FLASHCUT_WALK_H
#define FLASHCUT_WALK_H

#include "path.h"

/* A point, and what is needed to find the next. */
typedef struct {
    const fc_event_t *event; /* NULL before the first */
    const fc_event_t *next;
    fc_trace_t trace;
    const fc_event_t *step_event;
    const fc_step_t *step;
    uint64_t step_number;
    uint64_t index;    /* within the step or the follow-up */
    uint64_t unsynced; /* writes since the last sync, this one included */
    bool reorders;     /* it is of the second series */
    bool is_nested;    /* the trace is a follow-up's */
} fc_point_t;

/* Each stands before the first point. A follow-up belongs to the step of the fault that it follows. */
fc_point_t fc_points_of_pass(fc_trace_t trace, bool reorders);
fc_point_t fc_points_of_follow_up(fc_trace_t trace, const fc_point_t *fault);
bool fc_point_next(fc_point_t *point);

/* The board is as the trace was just before the point. A walk only goes forwards. */
typedef struct {
    fc_board_t *board;
    fc_point_t point;
    const fc_event_t *synced; /* in the second series the chip is only this far, at the last sync */
} fc_walk_t;

/* Returns whether anything but chip operations lay on the way. */
bool fc_walk_to(fc_walk_t *walk, const fc_point_t *point);
/* Brings the chip up to the walk's point, so that the walk can go on in the first series. */
void fc_walk_leave_reorders(fc_walk_t *walk);

uint64_t fc_trace_count(fc_trace_t trace, fc_event_kind_t kind);

/* The points of a recovery, but for its acknowledgement. */
static inline uint64_t fc_trace_changes(fc_trace_t trace)
{
    return fc_trace_count(trace, FC_EVENT_OP) + fc_trace_count(trace, FC_EVENT_TRANSFER);
}

#endif
