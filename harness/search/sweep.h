/*
 * The sweep: every cut state of one recorded run, judged by worker processes.
 *
 * A batch is a few consecutive points of one step. A sweeper holds one worker's progress and explorer.
 * 1. Batches depend only on the trace, and states are compared for equivalence only within a batch. So the
 *    counts and the findings are the same however the batches are dealt out.
 * 2. A sweeper takes batches in trace order, so its walk only goes forward. For the second series of points
 *    it gets a new board.
 * 3. A batch counts whole or not at all. If its worker dies, a new one does it again on a new board, forking
 *    for each boot, and takes the state that killed the last one as failed.
 */
#ifndef FLASHCUT_SWEEP_H
#define FLASHCUT_SWEEP_H

#include "search.h"

#include <stdatomic.h>

#define FC_MAX_BINS 100U

typedef struct {
    fc_point_t first;
    uint32_t points;
} fc_batch_t;

typedef struct {
    fc_batch_t *batches; /* this shard's */
    size_t count;
    uint64_t first_cuts;
    uint64_t first_cuts_of_all; /* shards */
} fc_batches_t;

/* batches.c. False if out of memory. The caller frees batches->batches. */
bool fc_batches_plan(const fc_explorer_t *powered, const fc_run_options_t *options, fc_batches_t *batches);

typedef struct {
    uint64_t states;
    uint64_t failed;
} fc_bin_counts_t;

/* The last state that was checked, while later ones may still be equivalent to it. */
typedef struct {
    bool holds;
    uint64_t point;
    uint64_t states; /* itself and those nested in it */
} fc_baseline_t;

/* The next first cut of a batch, for a new worker to go on from. */
typedef struct {
    fc_point_t point;
    uint32_t points_left;
    fc_fault_kind_t kind;
    uint32_t variant;
    fc_baseline_t baseline;
} fc_cursor_t;

typedef struct fc_sweep fc_sweep_t;

/* In shared memory. */
typedef struct {
    fc_sweep_t *sweep;
    fc_explorer_t *explorer;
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

/* In shared memory. */
struct fc_sweep {
    const fc_explorer_t *powered;
    fc_batches_t batches;
    bool prunes;
    uint64_t steps_per_bin;
    atomic_size_t next_batch;
    atomic_bool stopping; /* workers then return after the state that they are on */
};

/* sweeper.c. The body of a worker. It returns early, to be started again, when its process has grown. */
void fc_sweeper_work(void *ctx);
/* Adds the pending batch to what is done. */
void fc_sweeper_commit(fc_sweeper_t *sweeper);

#endif
