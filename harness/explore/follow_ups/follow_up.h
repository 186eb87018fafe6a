/*
 * The table of follow-ups: the boots that judge the state that a fault has left. To add one, write a file
 * like go_on.c, a kind in path.h and a row in table.c.
 *
 * All that is random in a follow-up comes from its seeds, which depend on the scenario's seed, the step and
 * the nested faults, and not on the first fault. So two states of one step that differ only in cells that
 * nothing relied on have one verdict. An unstable tear is the exception, and is never taken as equivalent.
 */
#ifndef FLASHCUT_FOLLOW_UP_H
#define FLASHCUT_FOLLOW_UP_H

#include "explore/path.h"

#define FC_FOLLOW(kind) (1U << (kind))
#define FC_FOLLOW_ALL (FC_FOLLOW(FC_FOLLOW_UPS) - 1U)

#define FC_AT_RECOVERY ((fc_moment_t){.words = "after the cut"})
#define FC_AT_IDLE_BOOT                                                                                      \
    ((fc_moment_t){.words = "at a later boot after the cut, with nothing done between", .is_late = true})

typedef struct {
    uint64_t ops;  /* of the ops that are made up */
    uint64_t boot; /* the first boot's number */
} fc_seeds_t;

/* A state while it is followed up. Must be in the board's memory, since its boots may be other processes. */
typedef struct {
    fc_subject_t *subject;
    const fc_workload_t *workload; /* that made-up ops are taken from */
    uint64_t step_number;
    fc_seeds_t seeds;
    bool keeps;          /* the board stays as the follow-ups leave it, so none may need a rollback */
    unsigned follow_ups; /* FC_FOLLOW() of each that is asked for, and then of each that applies */
    fc_trace_t recovery; /* its chip operations, and an acknowledgement if it came to its end */
    fc_mark_t recovered;
} fc_state_t;

typedef struct {
    /* The board as the fault left it, as the recovery did, or as the row before did. */
    enum { FC_FROM_FAULT, FC_FROM_RECOVERY, FC_FROM_PREVIOUS } start;
    bool (*applies)(const fc_state_t *state); /* NULL for always */
    void (*in_recovery)(
        fc_state_t *state);         /* work in the boot that recovered, after its check; may be NULL */
    bool (*run)(fc_state_t *state); /* makes boots, and returns as fc_boot() */
} fc_follow_up_t;

extern const fc_follow_up_t fc_follow_up_recover, fc_follow_up_go_on, fc_follow_up_idle_boots,
    fc_follow_up_write_first;
extern const fc_follow_up_t *const fc_follow_ups[FC_FOLLOW_UPS];

/* table.c. Runs the state's follow-ups in the table's order, until one fails. Returns as fc_boot(). */
bool fc_follow_up(fc_state_t *state);

/* recover.c. The nth boot since the fault, from 0: it mounts, checks all data, and calls `then` if given. */
bool fc_boot_and_check(fc_state_t *state, fc_moment_t moment, unsigned nth, fc_body_t then);

#endif
