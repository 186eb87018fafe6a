/*
 * Making a cut state from a trace, and judging it.
 *
 * A point is a place where a trace can be cut: a chip operation, or an acknowledgement. Under a layer that
 * may reorder there is a second series of points: the writes that it accepted, and the acknowledgements.
 * 1. A first tear draws on the seed and its own coordinates.
 * 2. All that follows draws on an fc_luck_t, which depends only on the seed, the step and the cuts in
 *    recovery. So two states of one step that differ only in cells that nothing relied on have one verdict.
 *    An unstable first tear is the exception: it shifts the luck, and so is never taken as equivalent.
 * 3. Judging leaves the chip and the oracle as it found them, unless it is told to keep its work.
 */
#ifndef FLASHCUT_STATE_H
#define FLASHCUT_STATE_H

#include "cut.h"

typedef struct {
    uint64_t draw;
    uint64_t boot; /* decides how unstable bits read */
} fc_luck_t;

/* walk.c */
typedef struct {
    fc_world_t *world;
    const fc_event_t *next;
    const fc_event_t *synced; /* with `reorders`, the chip is only this far, at the last sync */
    bool reorders;
} fc_walk_t;

fc_walk_t fc_walk_begin(fc_world_t *world, const fc_event_t *first, bool reorders);
/* Applies the events before `target`. Gives whether any of them changed more than an operation does. */
bool fc_walk_to(fc_walk_t *walk, const fc_event_t *target);

/* The points of a trace in order. */
typedef struct {
    const fc_event_t *event; /* the point */
    const fc_event_t *next;
    const fc_event_t *end;
    const fc_step_t *step;
    uint64_t step_number;
    uint64_t index;    /* within the step */
    uint64_t unsynced; /* writes since the last sync, this one included */
    bool reorders;
} fc_point_t;

fc_point_t fc_points_of(fc_trace_t trace, bool reorders);
bool fc_point_next(fc_point_t *point);

/* How many cuts of that kind the scenario makes at a point. */
uint32_t fc_point_variants(const fc_world_t *world, const fc_point_t *point, unsigned kind);
fc_tear_t fc_first_tear(const fc_world_t *world, const fc_point_t *point, const fc_cut_t *cut);
/* The walk is at the point. False if that took a boot, and the boot failed. */
bool fc_cut_first(const fc_walk_t *walk, const fc_point_t *point, const fc_cut_t *cut);
fc_luck_t fc_first_luck(uint64_t seed, uint64_t step_number, const fc_cut_t *cut);

/* A recovery's trace holds only operations. Past its last, this gives its end. */
const fc_event_t *fc_recovery_op(fc_trace_t recovery, uint64_t index);
uint64_t fc_recovery_length(fc_trace_t recovery);
uint32_t fc_recovery_variants(const fc_world_t *world, fc_trace_t recovery, const fc_event_t *at,
                              unsigned kind);
fc_tear_t fc_nested_tear(fc_luck_t luck, const fc_cut_t *cut);
/* Tears the operation `at`, and gives the luck of what follows. */
fc_luck_t fc_cut_nested(fc_world_t *world, const fc_event_t *at, const fc_cut_t *cut, fc_luck_t luck);
/* Where a boot loop cuts this recovery: at the same operation, or at its last. NULL if it has none. */
const fc_event_t *fc_loop_op(fc_trace_t recovery, const fc_cut_t *cut);

/* reorder.c */
uint32_t fc_reorder_variants(const fc_scenario_t *scenario, const fc_point_t *point);
/* Whether write number `index` since the sync reached the chip. */
bool fc_reorder_keeps(const fc_scenario_t *scenario, const fc_point_t *point, uint32_t variant,
                      uint64_t index);
bool fc_reorder_apply(const fc_walk_t *walk, const fc_point_t *point, uint32_t variant);

/* judge.c */
typedef enum {
    FC_JUDGE_RECOVERY, /* mount and check */
    FC_JUDGE_WHOLE,    /* then go on, boot again and check again */
    FC_JUDGE_AND_KEEP, /* the same, and the world stays as that leaves it */
    FC_JUDGE_RECOVERY_AND_KEEP,
} fc_judgement_t;

/* In the world's memory, since its boots may be other processes. */
typedef struct fc_judge fc_judge_t;

fc_judge_t *fc_judge_create(fc_world_t *world);
/* The op in flight, which decides how work goes on. */
void fc_judge_at(fc_judge_t *judge, const fc_point_t *point);
/* Gives fc_world_is_sound(). The recovery is at the end of the world's log until it is dropped. */
bool fc_judge(fc_judge_t *judge, fc_judgement_t judgement, fc_luck_t luck, fc_trace_t *recovery);
void fc_drop_trace(fc_world_t *world, fc_trace_t trace);

#endif
