/* The parent's side of a sweep: starting workers, replacing them, and gathering what they found. */
#include "sweep.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

/* The sum of fc_failure_t.cost at which slow failures end a sweep. */
#define MOST_COST 100U
/* Between asking workers to stop and ending them. */
#define GRACE_NS ((uint64_t)200000000)

typedef struct {
    fc_job_t *job;
    fc_sweep_t *sweep;
    fc_sweeper_t *sweepers;
    fc_worker_t workers[FC_MAX_WORKERS];
    size_t count;
    uint64_t began_ns;
    uint64_t stopping_since_ns;
} pool_t;

static void stop(pool_t *pool, const char *why)
{
    fc_result_t *const result = pool->job->result;
    if (!atomic_exchange(&pool->sweep->stopping, true)) {
        pool->stopping_since_ns = fc_now_ns();
        pool->job->stopped = true;
        fc_result_add_line(result, &result->notes, "the sweep is partial: %s", why);
    }
}

static void start(pool_t *pool, size_t index)
{
    fc_sweeper_t *const sweeper = &pool->sweepers[index];
    sweeper->sweep = pool->sweep;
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
    const fc_failure_t *const failure = &sweeper->explorer->board->outcome.failure;
    const bool stopping = atomic_load(&pool->sweep->stopping);
    if (sweeper->has_fatal || stopping) {
        sweeper->pending.counts.checked++;
        fc_tally_fail(&sweeper->pending, &sweeper->path, failure);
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
    if (!sweeper->finished && !atomic_load(&pool->sweep->stopping)) {
        start(pool, index);
    }
}

/* The workers are changing these, so the sum may be a batch out for a moment. */
static fc_counts_t counts_so_far(const pool_t *pool)
{
    fc_counts_t sum = {0};
    for (size_t i = 0; i < pool->count; i++) {
        fc_counts_add(&sum, &pool->sweepers[i].done.counts);
        fc_counts_add(&sum, &pool->sweepers[i].pending.counts);
    }
    return sum;
}

static void watch(pool_t *pool)
{
    const fc_counts_t counts = counts_so_far(pool);
    const double fraction =
        (double)fc_max_u64(counts.first_cuts, 1) / (double)pool->sweep->batches.first_cuts;
    fc_job_progress(pool->job, (fc_progress_t){"states", counts.checked + counts.equivalent, counts.failed,
                                               fraction < 1 ? fraction : 1,
                                               (double)(fc_now_ns() - pool->began_ns) / 1e9});
    if (fc_job_is_interrupted(pool->job)) {
        stop(pool, "it was interrupted");
    } else if (counts.cost >= MOST_COST) {
        stop(pool, "it stopped early because states keep hanging or aborting, and each takes long to tell");
    }
}

static void supervise(pool_t *pool)
{
    for (size_t i = 0; i < pool->count && !atomic_load(&pool->sweep->stopping); i++) {
        start(pool, i);
    }
    for (bool running = true; running;) {
        fc_workers_wait(pool->workers, pool->count);
        running = false;
        for (size_t i = 0; i < pool->count; i++) {
            if (fc_worker_ended(&pool->workers[i])) {
                replace(pool, i);
            }
            if (atomic_load(&pool->sweep->stopping) && fc_now_ns() - pool->stopping_since_ns > GRACE_NS) {
                fc_worker_kill(&pool->workers[i]);
            }
            running |= pool->workers[i].pid != 0;
        }
        if (running) {
            watch(pool);
        }
    }
}

static void gather(pool_t *pool, fc_tally_t *tally)
{
    fc_result_t *const result = pool->job->result;
    const uint64_t width = pool->sweep->steps_per_bin;
    const size_t bin_count = (size_t)((result->steps + width - 1) / width);
    fc_cut_bin_t *const bins = fc_arena_alloc(result->arena, bin_count, sizeof *bins);
    for (size_t i = 0; i < pool->count; i++) {
        fc_sweeper_t *const sweeper = &pool->sweepers[i];
        if (sweeper->has_fatal && sweeper->pending.counts.failed == 0) {
            sweeper->pending.counts.checked++;
            fc_tally_fail(&sweeper->pending, &sweeper->fatal.path, &sweeper->fatal.failure);
        }
        if (sweeper->has_batch) {
            fc_sweeper_commit(sweeper);
        }
        fc_tally_add(tally, &sweeper->done);
        if (sweeper->explorer != NULL) {
            /* A worker that was ended on purpose may have blamed the host. */
            sweeper->explorer->board->outcome.problem.kind = FC_NO_PROBLEM;
            (void)fc_job_end_explorer(pool->job, sweeper->explorer);
        }
    }
    for (size_t bin = 0; bins != NULL && bin < bin_count; bin++) {
        bins[bin] = (fc_cut_bin_t){bin * width + 1, fc_min_u64((bin + 1) * width, result->steps), 0, 0};
        for (size_t i = 0; i < pool->count; i++) {
            bins[bin].states += pool->sweepers[i].bins[bin].states;
            bins[bin].failed += pool->sweepers[i].bins[bin].failed;
        }
    }
    result->cuts.bins = bins;
    result->cuts.bin_count = bins != NULL ? bin_count : 0;
}

static void conclude(fc_job_t *job, fc_tally_t *tally)
{
    fc_result_t *const result = job->result;
    const fc_counts_t *const counts = &tally->counts;
    const fc_cuts_t *const cuts = &job->scenario->cuts;
    result->cuts.checked = counts->checked;
    result->cuts.equivalent = counts->equivalent;
    result->cuts.failed = counts->failed;
    result->cuts.boots = counts->boots;
    if (job->code.fork_reason[0] != '\0' && !cuts->force_fork) {
        fc_result_add_line(result, &result->notes, "each boot is a new process, which is slower: %s",
                           job->code.fork_reason);
    }
    uint64_t unlisted = counts->failed;
    fc_tally_sort(tally);
    for (size_t i = 0; i < tally->group_count && job->problem->kind == FC_NO_PROBLEM; i++) {
        fc_explain(job, &tally->groups[i]);
        unlisted -= tally->groups[i].states;
    }
    if (unlisted != 0) {
        fc_result_add_line(result, &result->notes, "%s more states fail, for causes beyond the %u listed",
                           fc_count_label(unlisted).text, FC_MAX_GROUPS);
    }
    if ((cuts->depth > 1 || cuts->boot_loop != 0) && !counts->recovery_wrote && !job->stopped &&
        job->options.shards == 1) {
        fc_result_add_line(result, &result->notes,
                           "no recovery wrote to the chip, so there was nothing for a second cut to tear; if "
                           "the code repairs itself at its next write, flashcut torture cuts that");
    }
}

static void run_pool(fc_job_t *job, fc_arena_t *arena, const fc_explorer_t *powered, fc_batches_t batches)
{
    pool_t pool = {
        .job = job, .count = fc_min_size(job->options.jobs, batches.count), .began_ns = fc_now_ns()};
    pool.sweep = fc_arena_alloc(arena, 1, sizeof *pool.sweep);
    pool.sweepers = fc_arena_alloc(arena, pool.count + 1, sizeof *pool.sweepers);
    fc_tally_t *const tally = fc_arena_alloc(arena, 1, sizeof *tally);
    if (fc_arena_exhausted(arena)) {
        (void)fc_out_of_memory(job->problem);
        return;
    }
    pool.sweep->powered = powered;
    pool.sweep->batches = batches;
    pool.sweep->prunes = !job->options.no_prune;
    pool.sweep->steps_per_bin = (job->result->steps + FC_MAX_BINS - 1) / FC_MAX_BINS;
    supervise(&pool);
    gather(&pool, tally);
    conclude(job, tally);
}

void fc_sweep(fc_job_t *job, const fc_explorer_t *powered)
{
    fc_batches_t batches = {0};
    fc_arena_t *const arena = fc_arena_create_shared();
    if (arena == NULL || !fc_batches_plan(powered, &job->options, &batches)) {
        (void)fc_out_of_memory(job->problem);
    } else if (batches.first_cuts_of_all == 0) {
        (void)fc_bad_input(job->problem, "%s: the steps give the sweep nothing to cut; setup is never cut",
                           job->scenario->cuts.place);
    } else {
        run_pool(job, arena, powered, batches);
    }
    free(batches.batches);
    fc_arena_destroy(arena);
}
