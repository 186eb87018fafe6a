/*
 * The explorer brings a board into the state that a path names, and judges it. The sweep, torture, replay,
 * shrinking and the fuzz driver all do that through fc_visit(), and differ only in the paths they ask for.
 *
 * Level n is the state after the first n faults of the last path visited. Its trace is the pass for level 0,
 * and a follow-up for the others.
 * 1. A visit keeps the levels that its path shares with the last one, so a state costs one fault and its
 *    follow-ups, however long its path is.
 * 2. A trace is only walked forwards. So paths are asked for in the order of their points, parents first.
 * 3. An explorer is in its board's memory, and tells how far a visit came even if its process died.
 */
#ifndef FLASHCUT_EXPLORER_H
#define FLASHCUT_EXPLORER_H

#include "faults/fault.h"

typedef struct {
    fc_fault_t fault; /* that led here, with the times that it has been made */
    fc_seeds_t seeds;
    fc_op_t torn;
    fc_culprit_t culprit;
    /* These two are of the boot that was its fault: see fc_state_t. */
    uint64_t ops_made;
    bool spent_budget;
    fc_mark_t before_fault;
    const void *log_start;
    fc_trace_t trace;
    bool has_trace; /* a whole one, which may be cut */
    fc_follow_up_kind_t traced;
    fc_walk_t walk;
    fc_mark_t before_walk;
} fc_level_t;

typedef enum {
    FC_ON_THE_WAY, /* the path's last fault has not been made */
    FC_REACHED,
    FC_NO_SUCH_STATE, /* the pass, or a follow-up, has no such point or variant */
} fc_reach_t;

typedef struct {
    fc_board_t *board;
    fc_subject_t subject;
    fc_run_t run;
    fc_state_t state;
    fc_level_t levels[FC_MAX_DEPTH + 1];
    size_t depth;
    bool backtracks; /* without this a fault is never undone, so each path must go on from the last */
    fc_reach_t reach;
    fc_call_paths_t *call_paths; /* of the pass's trace */
    /* For the control: the walk of level 0 at the start of its step, a mark made there, and its own state. */
    fc_walk_t step_start;
    fc_mark_t before_step;
    fc_state_t control;
} fc_explorer_t;

typedef struct {
    unsigned follow_ups; /* FC_FOLLOW() of each; 0 only to make the faults */
    bool records;        /* for a path with no fault: the pass's trace is wanted */
    bool is_outline;     /* these two are for that trace: see fc_plan_t */
    const uint64_t *windows;
    const fc_failure_t
        *known; /* if not NULL, the state fails so in the path's judge, and only the control is run */
    bool keeps; /* the board stays as the follow-ups, or the pass with no fault, leave it */
    /* May be NULL. It is called before a cut, once for a boot loop, and after a fault that is a boot. */
    void (*on_fault)(void *ctx, const fc_injection_t *injection);
    void *ctx;
} fc_visit_t;

/* With a new board. fc_board_destroy() frees both. With `measured` its run has a meter. */
fc_explorer_t *fc_explorer_create(const fc_scenario_t *scenario, const fc_code_t *code,
                                  fc_isolation_t isolation, bool measured, fc_problem_t *problem);
/* Makes a new explorer one that backtracks, over the pass that another has recorded. Returns as fc_boot(). */
bool fc_explorer_adopt(fc_explorer_t *explorer, const fc_explorer_t *recorder);

/* True if the state was reached and passed. If not, the board's outcome or the explorer's reach says why. */
bool fc_visit(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit);

/* The follow-ups that show the failure which the path was found for. */
static inline unsigned fc_follow_ups_of(const fc_path_t *path)
{
    if (path->count != 0 && path->faults[path->count - 1].kind == FC_FAULT_FLIP) {
        return 0;
    }
    return (FC_FOLLOW(path->judge) & FC_FOLLOW_CHEAP) != 0
               ? FC_FOLLOW_CHEAP
               : FC_FOLLOW(FC_FOLLOW_RECOVER) | FC_FOLLOW(path->judge);
}

/* Undoes all faults, and walks to a point of the pass. Returns as fc_walk_to(). */
bool fc_explorer_seek(fc_explorer_t *explorer, const fc_point_t *point);
/* Where a further fault could be made in the state last visited. `reorders` is for the pass alone. */
fc_point_t fc_explorer_points(const fc_explorer_t *explorer, bool reorders);

/* seeds.c. For the next fault: sets the seeds of its follow-ups, and returns its own. */
uint64_t fc_draw_seeds(const fc_explorer_t *explorer, const fc_path_t *path, const fc_fault_t *fault,
                       fc_seeds_t *after);

/* Those of a fault that is itself a boot, from those of its follow-ups. */
fc_seeds_t fc_seeds_in_fault(fc_seeds_t after);

/* The trace of the state last visited: of its pass, or of its follow-up as far as that came. */
static inline fc_trace_t fc_explorer_trace(const fc_explorer_t *explorer)
{
    return explorer->levels[explorer->depth].trace;
}

#endif
