/*
 * Picking points of a trace by their call paths, so that the cost of a sweep grows with the size of the code
 * and not with the length of the workload. Picks only decide which paths are asked for: no token depends on
 * them.
 */
#ifndef FLASHCUT_PICKS_H
#define FLASHCUT_PICKS_H

#include "walk.h"

#define FC_WHOLE_STEP UINT64_MAX

/* A plain point gets the cheap follow-ups, and a representative all. */
typedef enum { FC_UNPICKED, FC_PLAIN, FC_REPRESENTATIVE } fc_pick_kind_t;

typedef struct {
    uint64_t step;
    uint64_t index; /* or FC_WHOLE_STEP */
    bool reorders;
    fc_pick_kind_t kind;
} fc_pick_t;

/* All zeros is empty. */
typedef struct {
    fc_pick_t *picks;
    size_t count;
    size_t capacity;
    size_t call_paths; /* that have representatives here */
    bool is_short;     /* of memory */
} fc_picks_t;

void fc_picks_add(fc_picks_t *picks, fc_pick_t pick);
/* Must come between adding and looking up. */
void fc_picks_sort(fc_picks_t *picks);
fc_pick_kind_t fc_picks_kind_of(const fc_picks_t *picks, const fc_point_t *point);
void fc_picks_free(fc_picks_t *picks);

/*
 * Adds the first and the last point of each call path, and `drawn` others by the seed. `points` stands before
 * the first. `seen`, unless it is NULL, has a flag for each call path that is to be left out.
 */
void fc_pick_representatives(fc_picks_t *picks, const fc_board_t *board, fc_point_t points, unsigned drawn,
                             const bool *seen);

/* Adds the points past a step at which a count of ops, or of uses of the inner part of a call path, is near a
 * wrap. */
void fc_pick_wraps(fc_picks_t *picks, const fc_run_t *run, fc_trace_t trace, uint64_t after_step);

#endif
