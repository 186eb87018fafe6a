/*
 * The control: the same work with no fault. The ops that follow a cut are made up, so the code may rightly
 * refuse them, or fail on them for a reason that has nothing to do with the cut.
 * 1. A failure that the control has too needs no cut.
 * 2. A refusal that the control meets too is no failure. A cut may waste space, so the control goes on for
 *    longer, but only for as much as that could explain.
 */
#include "control.h"

/* The rest of the sector that was being written, and one that a recovery moves on to. */
#define SECTORS_WASTED_BY_A_CUT 2U
#define OPS_CHECKED 4U
/* With no program in this many rounds, more of them will not fill anything. */
#define MOST_IDLE_ROUNDS 64U

uint64_t fc_control_slack(const fc_board_t *board, uint64_t cuts)
{
    return cuts * SECTORS_WASTED_BY_A_CUT * fc_largest_sector(fc_chip_sectors(board->chip));
}

bool fc_control_matches(const fc_failure_t *failure, const fc_failure_t *control)
{
    if (control == NULL) {
        return false;
    }
    return failure->is_refusal ? control->is_refusal && control->status == failure->status
                               : strcmp(control->cause, failure->cause) == 0;
}

static uint64_t bytes_programmed(const fc_board_t *board)
{
    return fc_chip_stats(board->chip)->bytes_programmed;
}

/* A cut may also shift which op is the last before a refusal, and so what a check comes to see. */
static void go_on_for_longer(void *ctx)
{
    fc_state_t *const control = ctx;
    const fc_explorer_t *const explorer = control->control_ctx;
    const fc_board_t *const board = explorer->board;
    const fc_work_t start = fc_board_work(board);
    uint64_t cuts = 0;
    for (size_t depth = 1; depth <= explorer->depth; depth++) {
        cuts += explorer->levels[depth].fault.times;
    }
    while (control->ops_made <= explorer->state.ops_made) {
        fc_make_up_op(control);
        if (control->ops_made + OPS_CHECKED > explorer->state.ops_made) {
            control->subject->type->check(control->subject, (fc_check_t){.scope = FC_CHECK_ALL});
        }
    }
    const uint64_t enough = bytes_programmed(board) + fc_control_slack(board, cuts);
    while (control->control == NULL && bytes_programmed(board) < enough &&
           fc_may_work_on(control, start, 32)) {
        fc_make_up_op(control);
    }
}

static bool excuse_any_refusal(void *ctx)
{
    fc_outcome_t *const outcome = &((fc_explorer_t *)ctx)->board->outcome;
    return outcome->failure.is_refusal && fc_outcome_take(outcome) != NULL;
}

/* To the start of the step that was cut, or to the end of the op in flight. False if that had no end. */
static bool undo_faults(fc_explorer_t *explorer, bool op_is_done)
{
    fc_walk_t walk = explorer->step_start;
    fc_point_t end = explorer->levels[0].walk.point;
    end.reorders = false;
    while (op_is_done && end.event->kind != FC_EVENT_ACK) {
        if (!fc_point_next(&end)) {
            return false;
        }
    }
    fc_journal_revisit(&explorer->board->journal, explorer->before_step);
    fc_walk_leave_reorders(&walk);
    if (op_is_done) {
        (void)fc_walk_to(&walk, &end);
    }
    return true;
}

static void repeat_ops(void *ctx)
{
    fc_state_t *const control = ctx;
    const fc_explorer_t *const explorer = control->control_ctx;
    while (control->ops_made < explorer->levels[explorer->depth].ops_made) {
        fc_make_up_op(control);
    }
    fc_sync_made_up_ops(control);
    control->subject->type->check(control->subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

/* The ops that followed a failed call in its own boot. Returns as fc_boot(). */
static bool repeat_fault_boot(fc_explorer_t *explorer)
{
    fc_state_t *const control = &explorer->control;
    const fc_level_t *const level = &explorer->levels[explorer->depth];
    control->seeds = fc_seeds_in_fault(level->seeds);
    const bool sound = level->ops_made == 0 || fc_boot_and_check(control, FC_AT_RECOVERY, 0, repeat_ops);
    control->seeds = level->seeds;
    return sound;
}

static bool fails_alike(fc_explorer_t *explorer, const fc_failure_t *failure, bool op_is_done)
{
    fc_board_t *const board = explorer->board;
    const fc_state_t *const state = &explorer->state;
    fc_state_t *const control = &explorer->control;
    const fc_mark_t mark = fc_journal_mark(&board->journal);
    const void *const log_end = fc_arena_end(board->recorder.log);
    bool is_alike = false;
    if (undo_faults(explorer, op_is_done)) {
        *control = (fc_state_t){state->subject,
                                state->workload,
                                state->step_number,
                                state->seeds,
                                state->torn,
                                .follow_ups = FC_FOLLOW(FC_FOLLOW_RECOVER) | FC_FOLLOW(state->running),
                                .control = failure->is_refusal ? NULL : excuse_any_refusal,
                                .control_ctx = explorer,
                                .running = state->running};
        if (repeat_fault_boot(explorer) && fc_follow_up(control) &&
            (failure->is_refusal || control->met_refusal)) {
            control->ops_made = 0;
            (void)fc_boot_and_check(control, FC_AT_RECOVERY, 0, go_on_for_longer);
        }
        is_alike = fc_control_matches(failure, fc_outcome_take(&board->outcome)) &&
                   (failure->is_refusal || control->running == state->running);
    }
    fc_arena_truncate(board->recorder.log, log_end);
    fc_journal_rollback(&board->journal, mark);
    return is_alike;
}

bool fc_control_state(void *ctx)
{
    fc_explorer_t *const explorer = ctx;
    fc_outcome_t *const outcome = &explorer->board->outcome;
    if (!outcome->failure.happened || outcome->problem.kind != FC_NO_PROBLEM) {
        return false;
    }
    /* If a recovery fails with the op in flight done, that op is lost by a cut right after it. So a cut is
     * needed. */
    const bool is_recovery = explorer->state.running == FC_FOLLOW_RECOVER;
    fc_failure_t failure = outcome->failure;
    (void)fc_outcome_take(outcome);
    const size_t noted_count = outcome->noted_count;
    fc_transcript_pause(explorer->board, true);
    /* A run-up has no end but that of its last step. */
    const bool has_run_up = explorer->levels[1].fault.kind == FC_FAULT_STEP_ERROR;
    failure.op_was_done = (!is_recovery || has_run_up) && fails_alike(explorer, &failure, true);
    failure.needs_no_cut = failure.op_was_done || (has_run_up ? failure.origin == FC_BY_CUT
                                                              : fails_alike(explorer, &failure, false));
    fc_transcript_pause(explorer->board, false);
    outcome->noted_count = noted_count;
    if (failure.needs_no_cut && failure.is_refusal) {
        return true;
    }
    if (failure.needs_no_cut) {
        failure.is_located = false;
        failure.was_in_flight &= !is_recovery;
        fc_failure_reword(&failure, "a power cycle", true);
    }
    outcome->failure = failure;
    return false;
}

void fc_control_rounds(void *ctx)
{
    const fc_rounds_t *const rounds = ctx;
    const fc_board_t *const board = rounds->explorer->board;
    fc_path_t path = {.pass = FC_PASS_CONTROL_ROUND, .round = rounds->first};
    for (unsigned idle = 0;
         path.round <= rounds->last || (bytes_programmed(board) < rounds->bytes && idle < MOST_IDLE_ROUNDS);
         path.round += rounds->stride) {
        const uint64_t before = bytes_programmed(board);
        if (fc_chip_max_erases(board->chip) >= board->scenario->chip.part.endurance ||
            !fc_visit(rounds->explorer, &path, &(fc_visit_t){.keeps = true})) {
            return;
        }
        idle = bytes_programmed(board) == before ? idle + 1 : 0;
    }
}
