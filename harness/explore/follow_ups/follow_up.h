/*
 * The table of follow-ups: the boots that judge the state that a fault has left. To add one, write a file
 * like one_op.c, a kind in path.h and a row in table.c.
 *
 * All that is random in a follow-up comes from its seeds, which depend on the scenario's seed, the step and
 * the nested faults, and not on the first fault. So two states of one step that differ only in cells that
 * nothing relied on have one verdict. An unstable tear is the exception, and is never taken as equivalent.
 */
#ifndef FLASHCUT_FOLLOW_UP_H
#define FLASHCUT_FOLLOW_UP_H

#include "explore/path.h"

#define FC_FOLLOW(kind) (1U << (kind))
/* For every state. The others are for representatives. */
#define FC_FOLLOW_CHEAP (FC_FOLLOW(FC_FOLLOW_ONE_OP) - 1U)
#define FC_FOLLOW_ALL (FC_FOLLOW(FC_FOLLOW_UPS) - 1U)

#define FC_AT_FIRST_MOUNT ((fc_moment_t){.words = "at the first mount"})
#define FC_AT_RECOVERY ((fc_moment_t){.words = "after the cut"})
#define FC_AT_LATER(when) ((fc_moment_t){.words = (when), .is_late = true})
#define FC_AT_IDLE_BOOT FC_AT_LATER("at a later boot after the cut, with nothing done between")

typedef struct {
    uint64_t ops;  /* of the ops that are made up */
    uint64_t boot; /* the first boot's number */
    bool is_mixed; /* that boot is: see fc_boot_t */
} fc_seeds_t;

typedef struct fc_state fc_state_t;

/* A state while it is followed up. Must be in the board's memory, since its boots may be other processes. */
struct fc_state {
    fc_subject_t *subject;
    const fc_workload_t *workload; /* that made-up ops are taken from */
    uint64_t step_number;
    fc_seeds_t seeds;
    fc_op_t torn;        /* the operation that was cut last; its length is 0 if there was none */
    bool keeps;          /* the board stays as the follow-ups leave it, so none may need a rollback */
    unsigned follow_ups; /* FC_FOLLOW() of each that is asked for, and then of each that applies */
    /* May be NULL. Is told of the board's failure in a follow-up, and returns true if it has excused it. */
    bool (*control)(void *ctx);
    void *control_ctx;

    fc_follow_up_kind_t running;
    uint64_t ops_made; /* by the one that is running */
    fc_trace_t trace;  /* of the first: its chip operations, and an acknowledgement if it came to its end */
    fc_mark_t recovered;
    uint64_t recovered_at; /* in the transcript */
    bool met_refusal;      /* that was excused */
    bool spent_budget;     /* before the torn cells were used again */
    fc_flip_effect_t effect;
    struct {
        fc_work_t start;
        uint32_t erases; /* of the torn sector, after the cut */
        unsigned boots;
        bool is_over;
    } reuse;
};

typedef struct {
    char letter; /* in a token; '\0' for one that needs none */
    /* The board as the fault left it, as the recovery did, or as the row before did. */
    enum { FC_FROM_FAULT, FC_FROM_RECOVERY, FC_FROM_PREVIOUS } start;
    bool (*applies)(const fc_state_t *state); /* NULL for always */
    /* Work in the boot that recovered, after its check; may be NULL. */
    void (*in_recovery)(fc_state_t *state);
    bool (*run)(fc_state_t *state); /* makes boots, and returns as fc_boot() */
} fc_follow_up_t;

extern const fc_follow_up_t fc_follow_up_recover, fc_follow_up_go_on, fc_follow_up_idle_boots,
    fc_follow_up_write_first, fc_follow_up_one_op, fc_follow_up_reuse, fc_follow_up_a_while,
    fc_follow_up_empty;
extern const fc_follow_up_t *const fc_follow_ups[FC_FOLLOW_UPS];

/* table.c. Runs the state's follow-ups in the table's order, until one fails. Returns as fc_boot(). */
bool fc_follow_up(fc_state_t *state);

/* recover.c. The nth boot since the fault, from 0: it mounts, checks all data, and calls `then` if given. */
bool fc_boot_and_check(fc_state_t *state, fc_moment_t moment, unsigned nth, fc_body_t then);
fc_boot_t fc_nth_boot(const fc_state_t *state, unsigned nth);

/* go_on.c. The parts of going on: the units that were in flight are written again, then ops, then a sync. */
bool fc_may_go_on(const fc_state_t *state);
void fc_rewrite_torn(fc_state_t *state);
void fc_make_up_op(fc_state_t *state);
void fc_sync_made_up_ops(fc_state_t *state);

/* reuse.c. Whether the work since the start is within so many sixteenths of the budget of a reuse. */
bool fc_may_work_on(const fc_state_t *state, fc_work_t start, unsigned sixteenths);
void fc_begin_reuse(fc_state_t *state);
bool fc_torn_cells_are_reused(const fc_state_t *state); /* since then */

#endif
