/* One state of a sweep, and the states that further cuts make of it. */
#include "sweep.h"

/* Besides the first and the last of each call path in a follow-up. */
#define DRAWN_IN_FOLLOW_UP 1U

bool fc_count_state(fc_sweeper_t *sweeper)
{
    const fc_explorer_t *const explorer = sweeper->explorer;
    fc_outcome_t *const outcome = &explorer->board->outcome;
    if (outcome->problem.kind != FC_NO_PROBLEM) {
        return false;
    }
    if (explorer->reach == FC_NO_SUCH_STATE && sweeper->walked > FC_CUTS_IN_CACHE) {
        sweeper->pending.counts.missed_faults = true;
        outcome->noted_count = 0;
        return false;
    }
    const bool ended_early = outcome->failure.happened;
    (void)fc_sweep_count(sweeper->backlog->sweep, &sweeper->pending, &sweeper->path, explorer->board);
    return !ended_early;
}

bool fc_check_state(fc_sweeper_t *sweeper, unsigned follow_ups)
{
    fc_explorer_t *const explorer = sweeper->explorer;
    const fc_chip_stats_t *const stats = fc_chip_stats(explorer->board->chip);
    const uint64_t unreadable = stats->uncorrectable_reads;
    sweeper->path.judge = sweeper->fatal.path.judge;
    const bool is_fatal = sweeper->has_fatal && fc_path_compare(&sweeper->path, &sweeper->fatal.path) == 0;
    const bool passed =
        fc_visit(explorer, &sweeper->path,
                 &(fc_visit_t){.follow_ups = follow_ups, .known = is_fatal ? &sweeper->fatal.failure : NULL});
    fc_counts_t *const counts = &sweeper->pending.counts;
    sweeper->path.judge = explorer->state.running;
    counts->recovery_wrote |= fc_trace_changes(fc_explorer_trace(explorer)) != 0;
    counts->spent_budget |= explorer->state.spent_budget;
    sweeper->cursor.outlasts_budget |= explorer->state.spent_budget;
    counts->met_refusal |= explorer->state.met_refusal;
    counts->met_ecc_error |= passed && stats->uncorrectable_reads != unreadable;
    return fc_count_state(sweeper);
}

/* The first op after each of a representative's states is much the same op, so one variant of each tear is
 * enough for it, unless the scenario asks for more. Which one differs from step to step. */
static bool takes_one_variant(const fc_cuts_t *cuts, fc_follow_up_kind_t follow_up)
{
    return follow_up == FC_FOLLOW_ONE_OP && cuts->effort != FC_EFFORT_THOROUGH && !cuts->limits_variants &&
           cuts->depth == 1;
}

static void cut_point(fc_sweeper_t *sweeper, const fc_point_t *point, fc_follow_up_kind_t follow_up,
                      fc_scope_t scope)
{
    const fc_board_t *const board = sweeper->explorer->board;
    fc_path_t *const path = &sweeper->path;
    for (fc_fault_kind_t kind = 0; kind < FC_FAULTS; kind++) {
        const uint32_t variants = fc_fault_variants(board, point, kind, false);
        const bool takes_one = variants != 0 && kind != FC_FAULT_FIRST_READING &&
                               takes_one_variant(&board->scenario->cuts, follow_up);
        const uint32_t first = takes_one ? (uint32_t)((path->step + point->index) % variants) : 0;
        for (uint32_t variant = first;
             variant < (takes_one ? first + 1 : variants) && !fc_sweeper_must_stop(sweeper); variant++) {
            path->faults[path->count++] = (fc_fault_t){point->index, kind, variant, 1, follow_up};
            fc_check_tree(sweeper, (fc_scope_t){scope.follow_ups & FC_FOLLOW_CHEAP, true, false});
            path->count--;
        }
    }
}

/* The explorer has that follow-up's trace. */
static void cut_follow_up(fc_sweeper_t *sweeper, fc_follow_up_kind_t follow_up, fc_scope_t scope,
                          bool everywhere)
{
    fc_board_t *const board = sweeper->explorer->board;
    fc_point_t point = fc_explorer_points(sweeper->explorer, false);
    fc_picks_t picks = {0};
    if (!everywhere) {
        fc_pick_representatives(&picks, board, point, DRAWN_IN_FOLLOW_UP, NULL);
        fc_picks_sort(&picks);
    }
    if (picks.is_short) {
        (void)fc_out_of_memory(&board->outcome.problem);
    }
    while (fc_point_next(&point)) {
        if (everywhere || fc_picks_kind_of(&picks, &point) != FC_UNPICKED) {
            cut_point(sweeper, &point, follow_up, scope);
        }
    }
    fc_picks_free(&picks);
}

static void cut_first_op(fc_sweeper_t *sweeper, fc_scope_t scope)
{
    fc_explorer_t *const explorer = sweeper->explorer;
    if (!fc_visit(explorer, &sweeper->path, &(fc_visit_t){.follow_ups = FC_FOLLOW(FC_FOLLOW_ONE_OP)})) {
        /* This op has just passed, so the code does not act the same way twice. */
        (void)fc_count_state(sweeper);
    } else if (!explorer->state.met_refusal) {
        cut_follow_up(sweeper, FC_FOLLOW_ONE_OP, scope,
                      explorer->board->scenario->cuts.effort == FC_EFFORT_THOROUGH);
    }
}

void fc_check_tree(fc_sweeper_t *sweeper, fc_scope_t scope)
{
    const fc_explorer_t *const explorer = sweeper->explorer;
    const fc_cuts_t *const cuts = &explorer->board->scenario->cuts;
    const size_t depth = sweeper->path.count;
    fc_fault_t *const last = &sweeper->path.faults[depth - 1];
    if (!fc_check_state(sweeper, scope.follow_ups) || !scope.nests) {
        return;
    }
    bool wrote = fc_trace_changes(fc_explorer_trace(explorer)) != 0;
    /* The cost of `depth` is chosen with the length of the steps, so the longer passes keep it to
     * representatives. */
    const bool is_as_written =
        sweeper->path.pass == FC_PASS_STEPS || sweeper->path.pass == FC_PASS_FIRST_BOOT;
    const uint32_t boot_loop = is_as_written ? cuts->boot_loop : 0;
    const bool always = is_as_written && (depth < cuts->depth || (depth == 1 && boot_loop != 0));
    const bool goes_deeper = (scope.is_deep || depth > 1) && depth < cuts->most_cuts;
    if (wrote && (always || goes_deeper)) {
        cut_follow_up(sweeper, FC_FOLLOW_RECOVER, scope, always || cuts->effort == FC_EFFORT_THOROUGH);
    }
    if (goes_deeper && scope.is_deep && fc_subject_may_go_on(&explorer->subject) &&
        !fc_sweeper_must_stop(sweeper)) {
        cut_first_op(sweeper, scope);
    }
    while (wrote && depth > 1 && last->follow_up == FC_FOLLOW_RECOVER && last->times < boot_loop &&
           !fc_sweeper_must_stop(sweeper)) {
        last->times++;
        wrote = fc_check_state(sweeper,
                               last->times == boot_loop ? scope.follow_ups : FC_FOLLOW(FC_FOLLOW_RECOVER)) &&
                fc_trace_changes(fc_explorer_trace(explorer)) != 0;
    }
}
