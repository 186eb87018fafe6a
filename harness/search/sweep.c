/* The parent's side of a sweep: starting workers, replacing them, and gathering what they found. */
#include "sweep.h"

#include "explain/probe.h"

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
} crew_t;

static void stop(crew_t *crew, const char *why)
{
    fc_result_t *const result = crew->job->result;
    if (!atomic_exchange(&crew->sweep->stopping, true)) {
        crew->stopping_since_ns = fc_now_ns();
        crew->job->stopped = true;
        fc_result_add_line(result, &result->notes, "the sweep is partial: %s", why);
    }
}

static void start(crew_t *crew, size_t index)
{
    fc_sweeper_t *const sweeper = &crew->sweepers[index];
    sweeper->sweep = crew->sweep;
    sweeper->world = sweeper->world != NULL ? sweeper->world : fc_job_world(crew->job, true);
    if (sweeper->world == NULL || !fc_worker_start(&crew->workers[index], &sweeper->world->pulse,
                                                   fc_sweeper_work, sweeper, crew->job->problem)) {
        stop(crew, "a worker could not start");
    }
}

static void bury(crew_t *crew, fc_sweeper_t *sweeper)
{
    const fc_failure_t *const failure = &sweeper->world->failure;
    const bool stopping = atomic_load(&crew->sweep->stopping);
    if (sweeper->has_fatal || stopping) {
        sweeper->pending.counts.checked++;
        fc_tally_fail(&sweeper->pending, &sweeper->path, failure);
        stop(crew, "the code under test damaged a worker, even from a process of its own");
        return;
    }
    sweeper->fatal = (fc_group_t){*failure, sweeper->path, 1};
    sweeper->has_fatal = true;
    fc_tally_clear(&sweeper->pending);
}

static void replace(crew_t *crew, size_t index)
{
    fc_sweeper_t *const sweeper = &crew->sweepers[index];
    fc_world_t *const world = sweeper->world;
    const bool died = !world->pulse.returned;
    if (died && world->problem.kind == FC_NO_PROBLEM) {
        fc_world_died(world, crew->workers[index].status);
    }
    if (world->failure.happened && !sweeper->has_batch) {
        (void)fc_host_failed(&world->problem, "a worker failed between states: %s", world->failure.message);
    }
    if (died && world->problem.kind == FC_NO_PROBLEM) {
        bury(crew, sweeper);
    }
    if (died || world->problem.kind != FC_NO_PROBLEM) {
        sweeper->world = NULL;
        if (!fc_job_end_world(crew->job, world)) {
            stop(crew, "a worker failed");
        }
    }
    if (!sweeper->finished && !atomic_load(&crew->sweep->stopping)) {
        start(crew, index);
    }
}

/* The workers are changing these, so the sum may be a batch out for a moment. */
static fc_counts_t counts_so_far(const crew_t *crew)
{
    fc_counts_t sum = {0};
    for (size_t i = 0; i < crew->count; i++) {
        fc_counts_add(&sum, &crew->sweepers[i].done.counts);
        fc_counts_add(&sum, &crew->sweepers[i].pending.counts);
    }
    return sum;
}

static void look_in(crew_t *crew)
{
    const fc_counts_t counts = counts_so_far(crew);
    const double fraction =
        (double)fc_max_u64(counts.first_cuts, 1) / (double)crew->sweep->batches.first_cuts;
    fc_job_progress(crew->job, (fc_progress_t){"states", counts.checked + counts.equivalent, counts.failed,
                                               fraction < 1 ? fraction : 1,
                                               (double)(fc_now_ns() - crew->began_ns) / 1e9});
    if (fc_job_is_interrupted(crew->job)) {
        stop(crew, "it was interrupted");
    } else if (counts.cost >= MOST_COST) {
        stop(crew, "it stopped early because states keep hanging or aborting, and each takes long to tell");
    }
}

static void supervise(crew_t *crew)
{
    for (size_t i = 0; i < crew->count && !atomic_load(&crew->sweep->stopping); i++) {
        start(crew, i);
    }
    for (bool running = true; running;) {
        fc_workers_wait(crew->workers, crew->count);
        running = false;
        for (size_t i = 0; i < crew->count; i++) {
            if (fc_worker_ended(&crew->workers[i])) {
                replace(crew, i);
            }
            if (atomic_load(&crew->sweep->stopping) && fc_now_ns() - crew->stopping_since_ns > GRACE_NS) {
                fc_worker_kill(&crew->workers[i]);
            }
            running |= crew->workers[i].pid != 0;
        }
        if (running) {
            look_in(crew);
        }
    }
}

static void gather(crew_t *crew, fc_tally_t *tally)
{
    fc_result_t *const result = crew->job->result;
    const uint64_t width = crew->sweep->steps_per_bin;
    const size_t bin_count = (size_t)((result->steps + width - 1) / width);
    fc_cut_bin_t *const bins = fc_arena_alloc(result->arena, bin_count, sizeof *bins);
    for (size_t i = 0; i < crew->count; i++) {
        fc_sweeper_t *const sweeper = &crew->sweepers[i];
        if (sweeper->has_fatal && sweeper->pending.counts.failed == 0) {
            sweeper->pending.counts.checked++;
            fc_tally_fail(&sweeper->pending, &sweeper->fatal.path, &sweeper->fatal.failure);
        }
        if (sweeper->has_batch) {
            fc_sweeper_commit(sweeper);
        }
        fc_tally_add(tally, &sweeper->done);
        if (sweeper->world != NULL) {
            /* A worker that was ended on purpose may have blamed the host. */
            sweeper->world->problem.kind = FC_NO_PROBLEM;
            (void)fc_job_end_world(crew->job, sweeper->world);
        }
    }
    for (size_t bin = 0; bins != NULL && bin < bin_count; bin++) {
        bins[bin] = (fc_cut_bin_t){bin * width + 1, fc_min_u64((bin + 1) * width, result->steps), 0, 0};
        for (size_t i = 0; i < crew->count; i++) {
            bins[bin].states += crew->sweepers[i].bins[bin].states;
            bins[bin].failed += crew->sweepers[i].bins[bin].failed;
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

static void run_crew(fc_job_t *job, fc_arena_t *arena, const fc_recording_t *recording, fc_batches_t batches)
{
    crew_t crew = {
        .job = job, .count = fc_min_size(job->options.jobs, batches.count), .began_ns = fc_now_ns()};
    crew.sweep = fc_arena_alloc(arena, 1, sizeof *crew.sweep);
    crew.sweepers = fc_arena_alloc(arena, crew.count + 1, sizeof *crew.sweepers);
    fc_tally_t *const tally = fc_arena_alloc(arena, 1, sizeof *tally);
    if (fc_arena_exhausted(arena)) {
        (void)fc_out_of_memory(job->problem);
        return;
    }
    crew.sweep->recording = recording;
    crew.sweep->batches = batches;
    crew.sweep->prunes = !job->options.no_prune;
    crew.sweep->steps_per_bin = (job->result->steps + FC_MAX_BINS - 1) / FC_MAX_BINS;
    supervise(&crew);
    gather(&crew, tally);
    conclude(job, tally);
}

void fc_sweep(fc_job_t *job, const fc_recording_t *recording)
{
    fc_batches_t batches = {0};
    fc_arena_t *const arena = fc_arena_create_shared();
    if (arena == NULL || !fc_batches_plan(recording, &job->options, &batches)) {
        (void)fc_out_of_memory(job->problem);
    } else if (batches.first_cuts_of_all == 0) {
        (void)fc_bad_input(job->problem, "%s: the steps give the sweep nothing to cut; setup is never cut",
                           job->scenario->cuts.place);
    } else {
        run_crew(job, arena, recording, batches);
    }
    free(batches.batches);
    fc_arena_destroy(arena);
}
