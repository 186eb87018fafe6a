/* Going through the setup and the steps, boot by boot. */
#include "step.h"

#include "flashcut/random.h"

enum { STREAM_STEPS = 0x57E9, STREAM_SETUP };

fc_run_t *fc_run_create(fc_world_t *world, bool measured)
{
    fc_run_t *const run = fc_world_alloc(world, 1, sizeof *run);
    uint32_t *const erases = fc_world_alloc(world, fc_chip_sector_count(world->chip), sizeof *erases);
    fc_meter_t *const meter = measured ? fc_meter_create(world->arena, world->chip) : NULL;
    if (fc_arena_exhausted(world->arena)) {
        return NULL;
    }
    *run = (fc_run_t){.world = world, .meter = meter, .erases = erases};
    return run;
}

uint64_t fc_run_draw(const fc_run_t *run)
{
    return fc_mix(run->stream, run->in_setup ? run->setup_steps : run->steps);
}

static bool is_skipped(const fc_plan_t *plan, uint64_t number)
{
    for (size_t i = 0; i < plan->skip_count; i++) {
        if (number >= plan->skips[i].first && number <= plan->skips[i].last) {
            return true;
        }
    }
    return false;
}

bool fc_run_begin_op(fc_run_t *run, const fc_step_t *step)
{
    fc_world_t *const world = run->world;
    world->step = step;
    world->deliberate = step->returns != ESP_OK;
    run->progress++;
    if (run->in_setup) {
        run->setup_steps++;
        world->step_number = FC_STEP_IN_SETUP;
        return true;
    }
    if (run->plan.last_step != 0 && run->steps == run->plan.last_step) {
        run->finished = true;
        fc_end_boot(world);
    }
    world->step_number = ++run->steps;
    if ((run->plan.skip_count != 0 && step->type->repeatable && is_skipped(&run->plan, run->steps)) ||
        (run->plan.round != 0 && (!step->type->repeatable || world->deliberate))) {
        return false;
    }
    fc_record_step(&world->recorder, run->steps, step);
    return true;
}

void fc_run_acknowledge(fc_run_t *run)
{
    if (run->world->recorder.takes_steps) {
        fc_record_request(&run->world->recorder, FC_EVENT_ACK, 0, NULL, 0);
    }
}

void fc_run_reboot(fc_run_t *run, bool clean, fc_check_scope_t check)
{
    if (clean) {
        fc_subject_unmount(run->world);
    }
    run->reboot = clean ? FC_REBOOT_CLEAN : FC_REBOOT_POWER_LOST;
    run->check_after_reboot = check;
    fc_end_boot(run->world);
}

static void on_power_lost(void *ctx)
{
    fc_world_t *const world = ctx;
    fc_end_boot(world);
}

static void begin_steps(fc_run_t *run)
{
    fc_world_t *const world = run->world;
    run->in_setup = false;
    run->stream = fc_mix(world->scenario->seed + STREAM_STEPS, run->plan.round);
    run->frames[0] = (fc_frame_t){.list = world->scenario->steps};
    world->payload_bytes = 0;
    world->meter = run->meter;
    if (run->meter != NULL) {
        run->meter->programmed_in_setup = fc_chip_stats(world->chip)->bytes_programmed;
        run->meter->last_ns = fc_chip_time_ns(world->chip);
    }
}

/* The step to work on, entering and leaving repeats on the way. NULL after the last. */
static const fc_step_t *current_step(fc_run_t *run)
{
    for (;;) {
        fc_frame_t *const frame = &run->frames[run->depth];
        if (frame->index < frame->list.count) {
            const fc_step_t *const step = &frame->list.steps[frame->index];
            if (step->type != &fc_step_repeat) {
                return step;
            }
            frame->index++;
            run->frames[++run->depth] = (fc_frame_t){step->body, 0, step->times - 1};
        } else if (frame->passes_left > 0) {
            frame->passes_left--;
            frame->index = 0;
        } else if (run->depth > 0) {
            run->depth--;
        } else if (run->in_setup) {
            begin_steps(run);
        } else {
            return NULL;
        }
    }
}

static void finish(fc_run_t *run)
{
    fc_world_t *const world = run->world;
    fc_record_step(&world->recorder, 0, NULL);
    run->finished = true;
    if (run->plan.round != 0) {
        return;
    }
    if (fc_chip_cut_is_armed(world->chip)) {
        fc_note(world, FC_FINDING_EXPECTATION, "idle cut",
                "the cut armed at line %u never came: the steps after it make "
                "too few programs and erases",
                run->armed_cut->line);
    }
    if (run->meter != NULL) {
        fc_meter_sample(run->meter, world->chip);
    }
    run->stats = *fc_chip_stats(world->chip);
    run->time_ns = fc_chip_time_ns(world->chip);
    for (uint32_t i = 0; i < fc_chip_sector_count(world->chip); i++) {
        run->erases[i] = fc_chip_sector_erases(world->chip, i);
    }
    run->has_totals = true;
    world->phase = FC_PHASE_END;
    world->meter = NULL;
    world->deliberate = false;
    fc_chip_set_quiet(world->chip, true);
    /* A workload ends with a check of its own. */
    if (!world->tampered && (world->step == NULL || world->step->workload == NULL)) {
        world->subject->check(world, FC_CHECK_ALL, false);
    }
    /* No cut comes after this release, so what it makes durable was never at stake. */
    const bool owed = world->owes_data;
    fc_subject_unmount(world);
    world->owes_data = owed;
}

static void session(fc_world_t *world, void *ctx)
{
    fc_run_t *const run = ctx;
    (void)world;
    fc_run_come_up(run);
    for (const fc_step_t *step = NULL; (step = current_step(run)) != NULL;) {
        /* A step that a reboot ended has made its progress, and is not begun again. */
        if (step->workload != NULL || (run->progress == 0 && fc_run_begin_op(run, step))) {
            step->type->run(run, step);
        }
        run->frames[run->depth].index++;
        run->progress = 0;
    }
    finish(run);
}

/* After a mount that failed as its step said it would, the next boot goes on, if any step is left. */
static bool failed_as_expected(fc_run_t *run)
{
    fc_world_t *const world = run->world;
    if (run->mount_returns == ESP_OK || !world->failure.happened ||
        world->failure.kind != FC_FINDING_MOUNT_FAILED || world->failure.status != run->mount_returns) {
        return false;
    }
    world->failure.happened = false;
    run->mount_returns = ESP_OK;
    run->frames[run->depth].index++;
    run->progress = 0;
    run->finished = current_step(run) == NULL;
    return true;
}

bool fc_run_steps(fc_run_t *run, const fc_plan_t *plan, fc_trace_t *recorded)
{
    fc_world_t *const world = run->world;
    const fc_scenario_t *const scenario = world->scenario;
    *run = (fc_run_t){.world = world,
                      .plan = *plan,
                      .meter = run->meter,
                      .schedule = run->schedule,
                      .erases = run->erases,
                      .in_setup = true,
                      .stream = fc_mix(scenario->seed + STREAM_SETUP, plan->round)};
    run->frames[0].list = plan->round == 0 ? scenario->setup : (fc_steps_t){0};
    world->phase = plan->round == 0 ? FC_PHASE_FIRST_MOUNT : FC_PHASE_BOOT_AGAIN;
    world->may_lose_power = recorded != NULL || scenario->steps_lose_power;
    world->keeps_going = true;
    fc_chip_hooks(world->chip)->power_lost = on_power_lost;
    if (recorded != NULL) {
        recorded->first = fc_recorder_start(&world->recorder, true);
    }
    bool sound = plan->round != 0 || fc_world_preload(world);
    while (sound && !run->finished) {
        sound = fc_run_before_boot(run) && (fc_boot(world, session, run) || failed_as_expected(run));
    }
    if (recorded != NULL) {
        recorded->end = fc_recorder_stop(&world->recorder);
    }
    world->keeps_going = world->deliberate = false;
    world->meter = NULL;
    fc_chip_disarm_cut(world->chip);
    return fc_world_is_sound(world);
}
