/*
 * The sweep: the cut states of each recorded pass, judged by worker processes.
 *
 * A batch is a few consecutive points of one step. A sweeper holds one worker's progress and explorer.
 * 1. Batches depend only on the trace, and states are compared for equivalence only within a batch. So the
 *    counts and the findings are the same however the batches are dealt out.
 * 2. A sweeper takes batches in trace order, so its walk only goes forward. For each kind of batch
 *    it gets a new board.
 * 3. A batch counts whole or not at all. If its worker dies, a new one does it again on a new board, forking
 *    for each boot, and takes the state that killed the last one as failed.
 */
#ifndef FLASHCUT_SWEEP_H
#define FLASHCUT_SWEEP_H

#include "explore/picks.h"
#include "search.h"

#include <stdatomic.h>

#define FC_MAX_BINS 100U
/* For progress and for shards, a batch of failed calls or flips counts as so many cuts. */
#define FC_WEIGHT_OF_FAULTS 100U

/* A recorded pass, and which of its points are cut. */
typedef struct {
    fc_pass_kind_t kind;
    fc_explorer_t *recorder;
    fc_picks_t picks;
    fc_pick_kind_t least; /* that every point counts as */
} fc_pass_t;

/* What the passes came to. It is the same in every shard. */
typedef struct {
    bool ran;
    uint64_t steps;
    uint64_t batches;
    uint64_t erases; /* that were cut */
    size_t call_paths;
    fc_ending_t ending;
    fc_failure_t refusal;
} fc_pass_report_t;

typedef struct {
    uint64_t states;
    uint64_t failed;
} fc_bin_counts_t;

typedef struct {
    fc_job_t *job;
    fc_explorer_t *powered;
    uint64_t began_ns;
    uint64_t *loads; /* the weight of the batches of each shard so far */
    bool *seen;      /* for each call path, whether it has had representatives */
    fc_pass_report_t reports[FC_PASSES];
    fc_tally_t tally;
    uint64_t steps_per_bin;
    fc_bin_counts_t bins[FC_MAX_BINS];
} fc_sweep_t;

/* passes.c. Records the pass and picks its points. False if there is none. Either way, it is ended after. */
bool fc_pass_begin(fc_sweep_t *sweep, fc_pass_t *pass);
void fc_pass_end(fc_sweep_t *sweep, fc_pass_t *pass);
/* The states of other passes count where the steps have the same number, or else at their end. */
size_t fc_bin_of(const fc_sweep_t *sweep, fc_pass_kind_t pass, uint64_t step);

/* sweep.c. Counts a state, and takes the board's failure and its known ones. Returns how many there were. */
size_t fc_sweep_count(const fc_sweep_t *sweep, fc_tally_t *tally, const fc_path_t *path, fc_board_t *board);

/* coverage.c. Says in the result what the sweep covered, and what it did not try. */
void fc_report_coverage(const fc_sweep_t *sweep);

/* A walk only goes forward, so each of these has a board of its own. The last two have a point a batch. */
typedef enum {
    FC_CUTS_AT_OPS,
    FC_CUTS_IN_CACHE,
    FC_ERRORS_IN_STEPS,
    FC_ERRORS_IN_BOOTS,
    FC_FLIPS
} fc_batch_kind_t;

/* Each mask has a bit for each point, from the first. For errors in a step, bit 0 stands for the whole step.
 */
typedef struct {
    fc_batch_kind_t kind;
    fc_point_t first;
    uint64_t picked;
    uint64_t representatives;
} fc_batch_t;

typedef struct {
    fc_batch_t *batches; /* this shard's */
    size_t count;
    uint64_t first_cuts;
    uint64_t moments; /* at which bits are flipped, in all shards */
} fc_batches_t;

/* batches.c. False if out of memory. The caller frees batches->batches. */
bool fc_batches_plan(fc_sweep_t *sweep, const fc_pass_t *pass, fc_batches_t *batches);

/* pool.c. Adds the states of the batches to the sweep's tally and bins. */
void fc_pool_run(fc_sweep_t *sweep, const fc_pass_t *pass, fc_batches_t batches);

/* How far a state is looked into. */
typedef struct {
    unsigned follow_ups;
    bool nests;   /* as far as `depth` and `boot_loop` say */
    bool is_deep; /* and as a representative does */
} fc_scope_t;

/* The last state that was checked, while later ones may still be equivalent to it. */
typedef struct {
    bool holds;
    fc_scope_t scope;
    uint64_t point;
    uint64_t states; /* itself and those nested in it */
} fc_baseline_t;

/* The next first cut of a batch. */
typedef struct {
    fc_point_t point;
    uint64_t picked; /* the batch's masks, from this point on */
    uint64_t representatives;
    bool outlasts_budget; /* a state of this point did, before its torn cells were used again */
    bool is_extra;        /* it is among the variants that only a representative has */
    fc_fault_kind_t kind;
    uint32_t variant;
    fc_baseline_t baseline;
} fc_cursor_t;

/* What the workers of a pass share. */
typedef struct {
    const fc_sweep_t *sweep;
    const fc_pass_t *pass;
    fc_batches_t batches;
    atomic_size_t next_batch;
    atomic_bool stopping; /* workers then return after the state that they are on */
} fc_backlog_t;

/* In shared memory. */
typedef struct {
    fc_backlog_t *backlog;
    fc_explorer_t *explorer;
    fc_batch_kind_t walked; /* on that explorer's board */
    bool needs_new_board;
    size_t batch;
    bool has_batch;
    fc_cursor_t cursor;
    bool finished;
    fc_path_t path; /* of the state being judged */
    bool has_fatal;
    fc_group_t fatal; /* what killed a worker in this batch */
    fc_tally_t pending;
    fc_tally_t done;
    fc_bin_counts_t bins[FC_MAX_BINS];
} fc_sweeper_t;

/* sweeper.c. The body of a worker. It returns early, to be started again, when it needs a new board. */
void fc_sweeper_work(void *ctx);
/* Adds the pending batch to what is done. */
void fc_sweeper_commit(fc_sweeper_t *sweeper);

/* nest.c. Checks and counts the state on the sweeper's path, and all that are nested in it. */
void fc_check_tree(fc_sweeper_t *sweeper, fc_scope_t scope);
/* The same for that state alone. Returns whether it passed. */
bool fc_check_state(fc_sweeper_t *sweeper, unsigned follow_ups);
/* Counts the state on the sweeper's path, and takes its failure. Returns whether its checks ran to their end.
 */
bool fc_count_state(fc_sweeper_t *sweeper);

/* errors.c. The last sets the path to the cut and a boot in which no call fails, and returns whether it
 * passes. */
void fc_fail_calls_of_step(fc_sweeper_t *sweeper, const fc_batch_t *batch);
void fc_fail_calls_of_boots(fc_sweeper_t *sweeper, const fc_batch_t *batch);
bool fc_probe_boot(fc_sweeper_t *sweeper, fc_fault_t cut);

/* flips.c */
void fc_flip_bits(fc_sweeper_t *sweeper, const fc_batch_t *batch);
uint64_t fc_flip_cell_size(const fc_scenario_t *scenario); /* bytes, for fc_tally_t.flips */

static inline bool fc_sweeper_must_stop(const fc_sweeper_t *sweeper)
{
    return sweeper->explorer->board->outcome.problem.kind != FC_NO_PROBLEM ||
           atomic_load_explicit(&sweeper->backlog->stopping, memory_order_relaxed);
}

#endif
