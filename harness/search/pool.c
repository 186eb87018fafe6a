/* The parent's side of a pass: starting workers, replacing them, and gathering what they found. */
#include "sweep.h"

#include "flashcut/bytes.h"

/* The sum of fc_failure_t.cost at which slow failures end a sweep. */
#define MOST_COST 100U
/* Between asking workers to stop and ending them. */
#define GRACE_NS ((uint64_t)200000000)

typedef struct {
    fc_job_t *job;
    fc_sweep_t *sweep;
    fc_backlog_t *backlog;
    fc_sweeper_t *sweepers;
    fc_worker_t workers[FC_MAX_WORKERS];
    size_t count;
    uint64_t stopping_since_ns;
} pool_t;

static void stop(pool_t *pool, const char *why)
{
    fc_result_t *const result = pool->job->result;
    if (!atomic_exchange(&pool->backlog->stopping, true)) {
        pool->stopping_since_ns = fc_now_ns();
        pool->job->stopped = true;
        fc_result_add_line(result, &result->notes, "the sweep is partial: %s", why);
    }
}

static void start(pool_t *pool, size_t index)
{
    fc_sweeper_t *const sweeper = &pool->sweepers[index];
    sweeper->backlog = pool->backlog;
    sweeper->explorer =
        sweeper->explorer != NULL ? sweeper->explorer : fc_job_explorer(pool->job, true, false);
    if (sweeper->explorer == NULL ||
        !fc_worker_start(&pool->workers[index], &sweeper->explorer->board->calls.pulse, fc_sweeper_work,
                         sweeper, pool->job->problem)) {
        stop(pool, "a worker could not start");
    }
}

static void note_death(pool_t *pool, fc_sweeper_t *sweeper)
{
    fc_failure_t *const failure = &sweeper->explorer->board->outcome.failure;
    fc_failure_locate(sweeper->explorer->board, failure);
    const bool stopping = atomic_load(&pool->backlog->stopping);
    sweeper->path.judge = sweeper->explorer->state.running;
    if (sweeper->has_fatal || stopping) {
        (void)fc_sweep_count(pool->sweep, &sweeper->pending, &sweeper->path, sweeper->explorer->board);
        stop(pool, "the code under test damaged a worker, even from a process of its own");
        return;
    }
    sweeper->fatal = (fc_group_t){*failure, sweeper->path, 1};
    sweeper->has_fatal = true;
    fc_tally_clear(&sweeper->pending);
}

static void replace(pool_t *pool, size_t index)
{
    fc_sweeper_t *const sweeper = &pool->sweepers[index];
    fc_board_t *const board = sweeper->explorer->board;
    const bool died = !board->calls.pulse.returned;
    if (died && board->outcome.problem.kind == FC_NO_PROBLEM) {
        fc_board_died(board, pool->workers[index].status);
    }
    if (board->outcome.failure.happened && !sweeper->has_batch) {
        (void)fc_host_failed(&board->outcome.problem, "a worker failed between states: %s",
                             board->outcome.failure.message);
    }
    if (died && board->outcome.problem.kind == FC_NO_PROBLEM) {
        note_death(pool, sweeper);
    }
    if (died || sweeper->needs_new_board || board->outcome.problem.kind != FC_NO_PROBLEM) {
        if (!fc_job_end_explorer(pool->job, sweeper->explorer)) {
            stop(pool, "a worker failed");
        }
        sweeper->explorer = NULL;
        sweeper->needs_new_board = false;
    }
    if (!sweeper->finished && !atomic_load(&pool->backlog->stopping)) {
        start(pool, index);
    }
}

/* The workers are changing these, so the sum may be a batch out for a moment. */
static fc_counts_t counts_so_far(const pool_t *pool)
{
    fc_counts_t sum = pool->sweep->tally.counts;
    for (size_t i = 0; i < pool->count; i++) {
        fc_counts_add(&sum, &pool->sweepers[i].done.counts);
        fc_counts_add(&sum, &pool->sweepers[i].pending.counts);
    }
    return sum;
}

static void watch(pool_t *pool)
{
    const fc_counts_t counts = counts_so_far(pool);
    const fc_pass_kind_t pass = pool->backlog->pass->kind;
    const double of_pass = (double)fc_max_u64(counts.first_cuts - pool->sweep->tally.counts.first_cuts, 1) /
                           (double)pool->backlog->batches.first_cuts;
    /* The later passes are not planned yet, so their share is a guess. */
    static const double starts[FC_PASSES + 1] = {[FC_PASS_STEPS + 1] = 0.6,
                                                 [FC_PASS_FIRST_BOOT] = 0.6,
                                                 [FC_PASS_RESTLESS] = 0.62,
                                                 [FC_PASS_OLD_AGE] = 0.9,
                                                 [FC_PASS_OLD_AGE + 1] = 1};
    const double share =
        pool->job->scenario->cuts.effort == FC_EFFORT_QUICK ? 1 : starts[pass + 1] - starts[pass];
    fc_job_progress(pool->job, (fc_progress_t){"states", counts.checked + counts.equivalent, counts.failed,
                                               starts[pass] + share * (of_pass < 1 ? of_pass : 1),
                                               (double)(fc_now_ns() - pool->sweep->began_ns) / 1e9});
    if (fc_job_is_interrupted(pool->job)) {
        stop(pool, "it was interrupted");
    } else if (counts.cost >= MOST_COST) {
        stop(pool, "it stopped early because states keep hanging or aborting, and each takes long to tell");
    }
}

static void supervise(pool_t *pool)
{
    for (size_t i = 0; i < pool->count && !atomic_load(&pool->backlog->stopping); i++) {
        start(pool, i);
    }
    for (bool running = true; running;) {
        fc_workers_wait(pool->workers, pool->count);
        running = false;
        for (size_t i = 0; i < pool->count; i++) {
            if (fc_worker_ended(&pool->workers[i])) {
                replace(pool, i);
            }
            if (atomic_load(&pool->backlog->stopping) && fc_now_ns() - pool->stopping_since_ns > GRACE_NS) {
                fc_worker_kill(&pool->workers[i]);
            }
            running |= pool->workers[i].pid != 0;
        }
        if (running) {
            watch(pool);
        }
    }
}

static void gather(pool_t *pool)
{
    fc_sweep_t *const sweep = pool->sweep;
    for (size_t i = 0; i < pool->count; i++) {
        fc_sweeper_t *const sweeper = &pool->sweepers[i];
        if (sweeper->has_fatal && sweeper->pending.counts.failed == 0) {
            sweeper->pending.counts.checked++;
            sweeper->pending.counts.failed++;
            fc_tally_fail(&sweeper->pending, &sweeper->fatal.path, &sweeper->fatal.failure);
        }
        if (sweeper->has_batch) {
            fc_sweeper_commit(sweeper);
        }
        fc_tally_add(&sweep->tally, &sweeper->done);
        for (size_t bin = 0; bin < FC_MAX_BINS; bin++) {
            sweep->bins[bin].states += sweeper->bins[bin].states;
            sweep->bins[bin].failed += sweeper->bins[bin].failed;
        }
        if (sweeper->explorer != NULL) {
            /* A worker that was ended on purpose may have blamed the host. */
            sweeper->explorer->board->outcome.problem.kind = FC_NO_PROBLEM;
            (void)fc_job_end_explorer(pool->job, sweeper->explorer);
        }
    }
}

void fc_pool_run(fc_sweep_t *sweep, const fc_pass_t *pass, fc_batches_t batches)
{
    pool_t pool = {
        .job = sweep->job, .sweep = sweep, .count = fc_min_size(sweep->job->options.jobs, batches.count)};
    fc_arena_t *const arena = fc_arena_create_shared();
    if (arena != NULL) {
        pool.backlog = fc_arena_alloc(arena, 1, sizeof *pool.backlog);
        pool.sweepers = fc_arena_alloc(arena, pool.count + 1, sizeof *pool.sweepers);
    }
    if (pool.backlog == NULL || pool.sweepers == NULL) {
        (void)fc_out_of_memory(sweep->job->problem);
    } else {
        pool.backlog->sweep = sweep;
        pool.backlog->pass = pass;
        pool.backlog->batches = batches;
        supervise(&pool);
        gather(&pool);
    }
    fc_arena_destroy(arena);
}
