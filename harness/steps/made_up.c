/*
 * What a run adds to the scenario's steps in the passes that are made up: reboots between them, more ops
 * after them, and a last check. A refusal ends such a run, and is no failure.
 */
#include "step.h"

#include "flashcut/random.h"

/* In a busy stretch of so many steps, each is followed by a reboot. Elsewhere one in so many is. */
#define STRETCH 8U
#define BUSY_ONE_IN 4U
/* A device that owes data only at a sync gets one this often, if its workload has none. */
#define SYNC_EVERY 16U
/* The budget may be overdrawn this many times, to get past the last count at which counters wrap. */
#define OVERDRAFT 4U
#define MOST_CHIP_MEMORY ((size_t)64 << 20)

enum { STREAM_BUSY = 0xB059, STREAM_REBOOT };

void fc_run_reboot_restlessly(fc_run_t *run)
{
    if (!run->plan.is_restless || run->in_setup) {
        return;
    }
    const uint64_t stretch = (run->steps - 1) / STRETCH;
    const bool is_busy = stretch == 0 || fc_mix(fc_mix(run->stream, STREAM_BUSY), stretch) % BUSY_ONE_IN == 0;
    fc_random_t random = {fc_mix(fc_run_draw(run), STREAM_REBOOT)};
    if (is_busy || fc_random_below(&random, STRETCH) == 0) {
        fc_run_reboot(run, fc_random_below(&random, 2) == 0, FC_CHECK_ALL);
    }
}

void fc_run_begin_made_up(fc_run_t *run)
{
    fc_board_t *const board = run->board;
    run->is_made_up = true;
    fc_chip_disarm_cut(board->chip);
    fc_boot_make_quiet(board);
}

void fc_run_end(fc_run_t *run, fc_ending_t ending)
{
    run->ending = ending;
    fc_record_step(&run->board->recorder, 0, NULL, false, 0);
    fc_subject_check_aside(run->subject, (fc_check_t){.scope = FC_CHECK_ALL});
    fc_run_reboot(run, true, FC_CHECK_ALL);
}

bool fc_run_ends_at_refusal(fc_run_t *run)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    if (!run->is_made_up || !outcome->failure.happened || !outcome->failure.is_refusal) {
        return false;
    }
    run->refusal = *fc_outcome_take(outcome);
    run->ending = FC_ENDED_BY_REFUSAL;
    run->reboot = (fc_reboot_t){.is_pending = true, .check = {FC_CHECK_ALL, true}};
    return true;
}

/* Some ops write nothing, and code may count only its puts, so the goal is well past the last wrap. */
static bool has_spent_budget(const fc_run_t *run)
{
    const uint64_t spent = fc_board_work_since(run->board, run->work_before);
    const uint64_t most = OVERDRAFT * run->plan.budget;
    if (spent < run->plan.budget) {
        return run->progress >= most;
    }
    const bool is_in_reach = spent * FC_LAST_WRAP <= most * run->ops_that_wrote;
    return !is_in_reach || spent >= most || run->ops_that_wrote >= FC_LAST_WRAP + FC_LAST_WRAP / 4;
}

static void run_more_ops(fc_run_t *run, const fc_step_t *step)
{
    const fc_board_t *const board = run->board;
    const fc_plan_t *const plan = &run->plan;
    for (;;) {
        const size_t memory = (size_t)((const uint8_t *)fc_arena_end(board->arena) - run->memory_before);
        if (plan->last_step == 0 && run->steps >= plan->least_steps &&
            (plan->budget == 0 || has_spent_budget(run) || memory > MOST_CHIP_MEMORY)) {
            fc_run_end(run, FC_ENDED_AS_PLANNED);
        }
        const uint64_t chip_ops = fc_board_work(board).ops;
        run->ops_that_wrote += run->progress != 0 && chip_ops != run->chip_ops_seen;
        run->chip_ops_seen = chip_ops;
        if (fc_run_begin_op(run, step)) {
            fc_workload_op(run, step->workload);
            /* So that a loss is found soon after it happened, at little cost. */
            if ((run->progress & (run->progress - 1)) == 0) {
                fc_subject_check_aside(run->subject, (fc_check_t){.scope = FC_CHECK_ALL});
            }
        }
    }
}

static const fc_step_type_t more_ops = {"workload", "", FC_ON_ALL, NULL, run_more_ops, true, NULL};

fc_steps_t fc_run_more_steps(fc_run_t *run)
{
    const fc_scenario_t *const scenario = run->board->scenario;
    if (!fc_subject_may_go_on(run->subject)) {
        fc_run_end(run, FC_ENDED_AS_PLANNED);
    }
    fc_run_begin_made_up(run);
    run->work_before = fc_board_work(run->board);
    run->memory_before = fc_arena_end(run->board->arena);
    run->more_workload = *scenario->usual_workload;
    if (scenario->cuts.on_sync && run->more_workload.sync_every == 0) {
        run->more_workload.sync_every = SYNC_EVERY;
    }
    run->more_step =
        (fc_step_t){.type = &more_ops, .place = scenario->cuts.place, .workload = &run->more_workload};
    return (fc_steps_t){&run->more_step, 1};
}
