/* The steps with the power on: the run that is measured, and that a sweep is made from. */
#include "job/job.h"

#include "steps/tasks/tasks.h"

#define MOST_TRACE_BYTES ((uint64_t)512 << 20)

typedef struct {
    fc_job_t *job;
    const fc_recording_t *recording;
    const uint8_t *log_start;
    uint64_t began_ns;
} watch_t;

static void run_steps(void *ctx)
{
    const fc_recording_t *const recording = ctx;
    (void)fc_run_steps(recording->run, &(fc_plan_t){0}, recording->trace);
}

static bool trace_fits(const watch_t *watch)
{
    const uint8_t *const log_end = fc_arena_end(watch->recording->world->recorder.log);
    return (uint64_t)(log_end - watch->log_start) <= MOST_TRACE_BYTES ||
           fc_bad_input(
               watch->job->problem,
               "%s: the steps write more than %s, the limit for a sweep, which would take hours; use "
               "fewer ops, move the early ones to a run that saves an image, or use flashcut torture",
               watch->job->scenario->cuts.place, fc_size_label(MOST_TRACE_BYTES).text);
}

static bool tick(void *ctx)
{
    const watch_t *const watch = ctx;
    const fc_world_t *const world = watch->recording->world;
    const double worn = (double)fc_chip_max_erases(world->chip) / world->scenario->chip.part.endurance;
    fc_job_progress(watch->job,
                    (fc_progress_t){.unit = "steps",
                                    .count = watch->recording->run->steps,
                                    .fraction = world->scenario->runs_until_worn && worn < 1 ? worn : 0,
                                    .elapsed_s = (double)(fc_now_ns() - watch->began_ns) / 1e9});
    return trace_fits(watch) && !fc_job_is_interrupted(watch->job);
}

void fc_report_wear(fc_result_t *result, const fc_chip_t *chip, const uint32_t *erases)
{
    const fc_part_t *const part = &fc_chip_config(chip)->part;
    const uint32_t sectors = fc_chip_sector_count(chip);
    fc_wear_t *const wear = &result->wear;
    wear->erases =
        wear->erases != NULL ? wear->erases : fc_arena_alloc(result->arena, sectors, sizeof(uint32_t));
    if (wear->erases == NULL) {
        return;
    }
    for (uint32_t i = 0; i < sectors; i++) {
        wear->erases[i] = erases != NULL ? erases[i] : fc_chip_sector_erases(chip, i);
    }
    wear->sectors = sectors;
    wear->sector_size = part->erase_size[0];
    wear->endurance = part->endurance;
    fc_wear_summarise(wear);
}

static void report_figures(fc_job_t *job, const fc_recording_t *recording)
{
    fc_result_t *const result = job->result;
    const fc_world_t *const world = recording->world;
    const fc_run_t *const run = recording->run;
    result->steps = run->steps;
    result->chip = run->has_totals ? run->stats : *fc_chip_stats(world->chip);
    result->time_ns = run->has_totals ? run->time_ns : fc_chip_time_ns(world->chip);
    fc_report_wear(result, world->chip, run->has_totals ? run->erases : NULL);
    if (!fc_arena_exhausted(result->arena)) {
        fc_meter_report(run->meter, job->scenario, world->payload_bytes, result);
        fc_tasks_report(run, result);
    }
}

static void report(fc_job_t *job, const fc_recording_t *recording)
{
    fc_result_t *const result = job->result;
    const fc_world_t *const world = recording->world;
    const fc_token_t token = fc_token_for(job->scenario, FC_TOKEN_RUN);
    /* Torture runs the steps anew on each chip, and keeps the figures of the first. */
    const bool is_first = result->wear.sectors == 0;
    if (is_first) {
        report_figures(job, recording);
    }
    fc_job_add_findings(job, world, &token);
    if (is_first && recording->run->finished && !job->stopped && !world->failure.happened) {
        const size_t before = result->finding_count;
        job->undecided = !fc_check_expectations(job->scenario, result);
        for (size_t i = before; i < result->finding_count; i++) {
            fc_job_set_token(job, &result->findings[i], &token);
        }
    }
}

bool fc_run_powered(fc_job_t *job, bool recorded, fc_recording_t *recording)
{
    /* What the code prints is shown, except in the first pass of a replay. */
    fc_world_t *const world = fc_job_world(job, job->is_replay);
    *recording = (fc_recording_t){.world = world};
    if (world == NULL) {
        return false;
    }
    recording->run = fc_run_create(world, true);
    recording->trace = recorded ? fc_world_alloc(world, 1, sizeof(fc_trace_t)) : NULL;
    if (!fc_world_is_sound(world)) {
        return false;
    }
    watch_t watch = {job, recording, fc_arena_end(world->recorder.log), fc_now_ns()};
    job->stopped = !fc_world_execute(world, run_steps, recording, tick, &watch);
    if (world->problem.kind != FC_NO_PROBLEM || !trace_fits(&watch)) {
        return false;
    }
    if (job->stopped) {
        /* Ending the worker may have looked like a crash of its boot. */
        world->failure.happened = false;
        fc_result_add_line(job->result, &job->result->notes, "interrupted at step %s",
                           fc_count_label(recording->run->steps).text);
    }
    report(job, recording);
    return !job->stopped && !world->failure.happened;
}

/* A missed expectation leaves the trace sound. Any other finding would show again in every state. */
bool fc_may_cut(fc_job_t *job, const fc_recording_t *recording, bool came_to_end)
{
    fc_result_t *const result = job->result;
    bool sound = came_to_end;
    for (size_t i = 0; i < result->finding_count; i++) {
        sound &= result->findings[i].kind == FC_FINDING_EXPECTATION;
    }
    if (!sound && !job->stopped) {
        job->stopped = true;
        fc_result_add_line(result, &result->notes, "no cuts were made: the steps fail with the power on");
    }
    return sound &&
           (recording->world->owes_data ||
            fc_bad_input(job->problem, "%s: no data ever became owed, so no cut could lose any; %s",
                         job->scenario->cuts.place,
                         job->scenario->cuts.on_sync ? "add a sync step, or sync_every to the workload"
                                                     : "add steps that write"));
}
