/* Going through the setup and the steps, boot by boot. */
#include "step.h"

#include "flashcut/random.h"

enum { STREAM_SETUP = FC_STREAM_STEPS + 1 };

fc_run_t fc_run_on(fc_subject_t *subject, bool measured)
{
    fc_board_t *const board = subject->board;
    return (fc_run_t){.board = board,
                      .subject = subject,
                      .meter = measured ? fc_meter_create(board->arena, board->chip) : NULL,
                      .erases =
                          fc_arena_alloc(board->arena, fc_chip_sector_count(board->chip), sizeof(uint32_t))};
}

uint64_t fc_run_draw(const fc_run_t *run)
{
    return fc_mix(run->stream, run->in_setup ? run->setup_steps : run->steps);
}

static bool is_skipped(const fc_skips_t *skips, uint64_t number)
{
    for (size_t i = 0; i < skips->count; i++) {
        if (number >= skips->ranges[i].first && number <= skips->ranges[i].last) {
            return true;
        }
    }
    return false;
}

/* Steps that make sense only once are left out where the chip is not as the scenario expects it. */
static bool takes_only_repeatable(const fc_run_t *run)
{
    return !run->in_setup && (run->plan.round != 0 || run->plan.is_restless);
}

static void record_step(fc_run_t *run, const fc_step_t *step)
{
    fc_recorder_t *const recorder = &run->board->recorder;
    const uint64_t **const window = &run->plan.windows;
    if (*window != NULL) {
        fc_recorder_pause(recorder);
        if (**window == run->steps) {
            fc_recorder_resume(recorder);
            ++*window;
        }
    }
    fc_record_step(recorder, run->steps, step, run->follows_boot, run->progress);
    run->follows_boot = false;
}

static void stop_at_last_step(fc_run_t *run)
{
    if (!run->in_setup && run->plan.last_step != 0 && run->steps == run->plan.last_step) {
        if (run->plan.checks_at_end) {
            fc_run_end(run, FC_ENDED_AS_PLANNED);
        }
        run->finished = true;
        fc_end_boot(run->board);
    }
}

bool fc_run_begin_op(fc_run_t *run, const fc_step_t *step)
{
    const fc_plan_t *const plan = &run->plan;
    stop_at_last_step(run);
    if (run->is_made_up && fc_chip_max_erases(run->board->chip) >= run->board->safe_erases) {
        fc_run_end(run, FC_ENDED_BY_WEAR);
    }
    run->step = step;
    run->progress++;
    run->setup_steps += run->in_setup;
    run->terms.step = run->in_setup ? FC_STEP_IN_SETUP : ++run->steps;
    run->terms.expects_error = step->returns != ESP_OK;
    fc_outcome_at(&run->board->outcome,
                  (fc_moment_t){.line = step->line, .step = run->terms.step, .pass = plan->name});
    if (run->in_setup) {
        return true;
    }
    if ((step->type->repeatable && is_skipped(&plan->skips, run->steps)) ||
        (takes_only_repeatable(run) && (!step->type->repeatable || run->terms.expects_error))) {
        return false;
    }
    run->steps_run++;
    record_step(run, step);
    return true;
}

void fc_run_reboot(fc_run_t *run, bool clean, fc_check_scope_t scope)
{
    if (clean) {
        fc_subject_unmount(run->subject);
    }
    run->reboot.is_pending = true;
    run->reboot.check = (fc_check_t){scope, !clean};
    fc_end_boot(run->board);
}

static void begin_steps(fc_run_t *run)
{
    fc_board_t *const board = run->board;
    run->in_setup = false;
    run->stream = fc_mix(board->scenario->seed + FC_STREAM_STEPS, run->plan.round);
    run->frames[0] = (fc_frame_t){.list = board->scenario->steps};
    run->payload_in_setup = run->subject->payload_bytes;
    run->terms.meter = run->plan.round == 0 ? run->meter : NULL;
    if (run->terms.meter != NULL) {
        fc_chip_set_stats(board->chip, &(fc_chip_stats_t){0});
        run->meter->last_ns = 0;
    }
    if (run->plan.is_restless) {
        run->terms.is_awkward = true;
        fc_run_begin_made_up(run);
    }
}

/* The step to work on, entering and leaving repeats on the way. NULL after the last. */
static const fc_step_t *current_step(fc_run_t *run, bool in_boot)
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
        } else if (frame->repeats_left > 0) {
            frame->repeats_left--;
            frame->index = 0;
        } else if (run->depth > 0) {
            run->depth--;
        } else if (run->in_setup) {
            begin_steps(run);
        } else if (run->plan.goes_on && in_boot) {
            stop_at_last_step(run);
            *frame = (fc_frame_t){.list = fc_run_more_steps(run)};
        } else {
            return NULL;
        }
    }
}

const fc_totals_t *fc_run_totals(fc_run_t *run)
{
    const fc_chip_t *const chip = run->board->chip;
    if (!run->totals.are_taken) {
        for (uint32_t i = 0; i < fc_chip_sector_count(chip); i++) {
            run->erases[i] = fc_chip_sector_erases(chip, i);
        }
        run->totals =
            (fc_totals_t){true, *fc_chip_stats(chip), fc_chip_time_ns(chip),
                          run->subject->payload_bytes - run->payload_in_setup, run->subject->owes_data};
    }
    return &run->totals;
}

static void finish(fc_run_t *run)
{
    fc_board_t *const board = run->board;
    if (run->plan.checks_at_end) {
        fc_run_end(run, FC_ENDED_AS_PLANNED);
    }
    /* What the last step left the chip working on would otherwise end where nothing is cut. */
    fc_op_t op;
    if (fc_spi_op_in_progress(board->chip, &op, &(uint32_t){0})) {
        fc_record_op(&board->recorder, &op);
    }
    fc_record_step(&board->recorder, 0, NULL, false, 0);
    run->finished = run->came_to_end = true;
    if (run->plan.round != 0) {
        return;
    }
    if (fc_chip_cut_is_armed(board->chip)) {
        fc_note(board, FC_FINDING_EXPECTATION, "idle cut",
                "the cut armed at line %u never came: the steps after it make "
                "too few programs and erases",
                run->armed_cut->line);
    }
    if (run->meter != NULL) {
        fc_meter_sample(run->meter, board->chip);
    }
    (void)fc_run_totals(run);
    fc_outcome_at(&board->outcome, (fc_moment_t){.words = "after the last step", .step = run->steps});
    fc_chip_set_quiet(board->chip, true);
    /* A workload ends with a check of its own. */
    if (!run->tampered && (run->step == NULL || run->step->workload == NULL)) {
        run->subject->type->check(run->subject, (fc_check_t){.scope = FC_CHECK_ALL});
    }
    fc_run_last_unmount(run);
}

/* The scenario's own steps were written for the chip as it then is. Repeated or made-up ones were not. */
static bool is_fair(fc_run_t *run, const fc_step_t *step)
{
    if ((!takes_only_repeatable(run) && run->unfair == NULL) || step->type->is_fair == NULL ||
        step->type->is_fair(run, step)) {
        return true;
    }
    if (run->unfair != NULL) {
        run->unfair[run->frames[0].index] = true;
    }
    return false;
}

static void run_until_reboot(fc_run_t *run)
{
    if (run->ending != FC_NOT_ENDED) {
        run->finished = run->came_to_end = true;
        return;
    }
    for (const fc_step_t *step = NULL; (step = current_step(run, true)) != NULL;) {
        /* A step that a reboot ended has made its progress, and is not begun again. */
        if (step->workload != NULL ||
            (run->progress == 0 && fc_run_begin_op(run, step) && is_fair(run, step))) {
            step->type->run(run, step);
            if (step->workload == NULL) {
                fc_run_reboot_restlessly(run);
            }
        }
        run->frames[run->depth].index++;
        run->progress = 0;
    }
    finish(run);
}

/* After a mount that failed as its step said it would, the next boot goes on, if any step is left. */
static bool failed_as_expected(fc_run_t *run)
{
    const fc_failure_t *const failure = &run->board->outcome.failure;
    if (run->reboot.mount_returns == ESP_OK || !failure->happened ||
        failure->kind != FC_FINDING_MOUNT_FAILED || failure->status != run->reboot.mount_returns) {
        return false;
    }
    (void)fc_outcome_take(&run->board->outcome);
    run->reboot.mount_returns = ESP_OK;
    run->frames[run->depth].index++;
    run->progress = 0;
    run->finished = current_step(run, false) == NULL;
    return true;
}

bool fc_run_steps(fc_run_t *run, const fc_plan_t *plan, fc_trace_t *trace)
{
    fc_board_t *const board = run->board;
    const fc_scenario_t *const scenario = board->scenario;
    memset(&run->plan, 0, sizeof *run - offsetof(fc_run_t, plan));
    run->plan = *plan;
    run->in_setup = true;
    run->stream = fc_mix(scenario->seed + STREAM_SETUP, plan->round);
    const bool is_new_chip = plan->round == 0 || !run->subject->has_learnt;
    run->frames[0].list = is_new_chip ? scenario->setup : (fc_steps_t){0};
    run->terms.may_be_cut = trace != NULL || scenario->steps_lose_power || scenario->injects_errors ||
                            plan->goes_on || plan->checks_at_end;
    if (trace != NULL) {
        trace->first =
            fc_recorder_start(&board->recorder, plan->is_outline ? FC_RECORD_OUTLINE : FC_RECORD_ALL);
        if (plan->windows != NULL) {
            fc_recorder_pause(&board->recorder);
        }
    }
    fc_spi_set_slow(board->chip, plan->is_restless);
    board->spi.is_timed = run->meter != NULL && plan->round == 0;
    bool sound = !is_new_chip || fc_board_preload(board);
    while (sound && !run->finished) {
        sound = fc_run_boot(run, run_until_reboot) || failed_as_expected(run) ||
                fc_run_ends_at_refusal(run) || fc_run_mounts_again(run);
    }
    if (trace != NULL) {
        trace->end = fc_recorder_stop(&board->recorder);
    }
    fc_spi_set_slow(board->chip, false);
    board->spi.is_timed = false;
    fc_chip_disarm_cut(board->chip);
    if (sound && run->came_to_end && run->subject->type->needs_last_boot && !run->tampered) {
        return fc_run_last_boot(run);
    }
    return fc_board_is_sound(board);
}
