/* What a worker of a sweep does: the states of its batches, and the states nested in those. */
#include "sweep.h"

static bool must_stop(const fc_sweeper_t *sweeper)
{
    return sweeper->explorer->board->outcome.problem.kind != FC_NO_PROBLEM ||
           atomic_load_explicit(&sweeper->sweep->stopping, memory_order_relaxed);
}

static bool is_fatal(const fc_sweeper_t *sweeper)
{
    return sweeper->has_fatal && fc_path_compare(&sweeper->path, &sweeper->fatal.path) == 0;
}

/* Counts the state on the sweeper's path, and takes its failure. Returns whether it passed. */
static bool count_state(fc_sweeper_t *sweeper)
{
    fc_outcome_t *const outcome = &sweeper->explorer->board->outcome;
    if (outcome->problem.kind != FC_NO_PROBLEM) {
        return false;
    }
    const fc_failure_t *const failure =
        is_fatal(sweeper) ? &sweeper->fatal.failure : fc_outcome_take(outcome);
    sweeper->pending.counts.checked++;
    if (failure != NULL) {
        fc_tally_fail(&sweeper->pending, &sweeper->path, failure);
    }
    return failure == NULL;
}

/* Visits and counts the state. True if it passed, and its recovery has operations to cut. */
static bool check_state(fc_sweeper_t *sweeper, unsigned follow_ups)
{
    bool wrote = false;
    if (!is_fatal(sweeper)) {
        (void)fc_visit(sweeper->explorer, &sweeper->path, &(fc_visit_t){.follow_ups = follow_ups});
        wrote = fc_trace_op_count(fc_explorer_trace(sweeper->explorer)) != 0;
    }
    sweeper->pending.counts.recovery_wrote |= wrote;
    return count_state(sweeper) && wrote;
}

static void check_tree(fc_sweeper_t *sweeper);

static void cut_recovery(fc_sweeper_t *sweeper)
{
    fc_path_t *const path = &sweeper->path;
    for (fc_point_t point = fc_explorer_points(sweeper->explorer, false); fc_point_next(&point);) {
        for (fc_fault_kind_t kind = 0; kind < FC_FAULTS; kind++) {
            const uint32_t variants = fc_fault_variants(sweeper->explorer->board, &point, kind);
            for (uint32_t variant = 0; variant < variants && !must_stop(sweeper); variant++) {
                path->faults[path->count++] = (fc_fault_t){point.index, kind, variant, 1, FC_FOLLOW_RECOVER};
                check_tree(sweeper);
                path->count--;
            }
        }
    }
}

/* Checks the state on the sweeper's path, and all that are nested in it. */
static void check_tree(fc_sweeper_t *sweeper)
{
    const fc_cuts_t *const cuts = &sweeper->explorer->board->scenario->cuts;
    const size_t depth = sweeper->path.count;
    fc_fault_t *const last = &sweeper->path.faults[depth - 1];
    bool goes_on = check_state(sweeper, FC_FOLLOW_ALL);
    if (goes_on && (depth < cuts->depth || (depth == 1 && cuts->boot_loop != 0))) {
        cut_recovery(sweeper);
    }
    while (goes_on && depth > 1 && last->times < cuts->boot_loop && !must_stop(sweeper)) {
        last->times++;
        goes_on = check_state(sweeper,
                              last->times == cuts->boot_loop ? FC_FOLLOW_ALL : FC_FOLLOW(FC_FOLLOW_RECOVER));
    }
}

static bool baseline_relied_on(const fc_sweeper_t *sweeper, const fc_point_t *point)
{
    const fc_op_t op = fc_event_op(point->event);
    return fc_chip_relied_on(sweeper->explorer->board->chip, &op);
}

static bool is_equivalent(const fc_sweeper_t *sweeper, const fc_cursor_t *at)
{
    if (!at->baseline.holds || at->kind == FC_FAULT_UNSTABLE) {
        return false;
    }
    /* These two leave only whole operations since the baseline, and each was tested as it was passed. */
    return at->kind == FC_FAULT_AFTER ||
           (at->kind == FC_FAULT_BETWEEN && at->baseline.point != at->point.index) ||
           !baseline_relied_on(sweeper, &at->point);
}

static void check_first_cut(fc_sweeper_t *sweeper, fc_cursor_t *at)
{
    fc_explorer_t *const explorer = sweeper->explorer;
    fc_counts_t *const counts = &sweeper->pending.counts;
    const fc_counts_t before = *counts;
    const bool is_baseline = sweeper->sweep->prunes && at->kind != FC_FAULT_UNSTABLE && !at->point.reorders;
    const uint64_t boots = explorer->board->boots.count;
    sweeper->path.faults[0] = (fc_fault_t){at->point.index, at->kind, at->variant, .times = 1};
    if (is_fatal(sweeper) || !fc_visit(explorer, &sweeper->path, &(fc_visit_t){0})) {
        (void)count_state(sweeper);
    } else {
        if (is_baseline) {
            fc_chip_begin_reliance(explorer->board->chip);
        }
        check_tree(sweeper);
        fc_chip_end_reliance(explorer->board->chip);
    }
    (void)fc_explorer_seek(explorer, &at->point);
    counts->boots += explorer->board->boots.count - boots;
    if (is_baseline) {
        at->baseline = (fc_baseline_t){counts->failed == before.failed, at->point.index,
                                       counts->checked - before.checked};
    }
}

/* False if the worker must leave off before the point's last cut. */
static bool cut_point(fc_sweeper_t *sweeper, fc_cursor_t *at)
{
    const fc_board_t *const board = sweeper->explorer->board;
    for (; at->kind < FC_FAULTS; at->kind++, at->variant = 0) {
        for (const uint32_t variants = fc_fault_variants(board, &at->point, at->kind); at->variant < variants;
             at->variant++) {
            if (must_stop(sweeper) || board->boots.leaked) {
                return false;
            }
            if (is_equivalent(sweeper, at)) {
                sweeper->pending.counts.equivalent += at->baseline.states;
            } else {
                check_first_cut(sweeper, at);
            }
            sweeper->pending.counts.first_cuts++;
        }
    }
    at->kind = 0;
    if (at->baseline.holds && at->point.event->kind == FC_EVENT_OP) {
        at->baseline.holds = !baseline_relied_on(sweeper, &at->point);
    }
    return true;
}

static bool begin_batch(fc_sweeper_t *sweeper)
{
    const fc_batch_t *const batch = &sweeper->sweep->batches.batches[sweeper->batch];
    const fc_point_t *const last = &sweeper->explorer->levels[0].walk.point;
    sweeper->needs_new_board = last->event != NULL && last->reorders != batch->first.reorders;
    sweeper->path.step = batch->first.step_number;
    sweeper->path.count = 1;
    sweeper->cursor = (fc_cursor_t){.point = batch->first, .points_left = batch->points};
    fc_board_isolate(sweeper->explorer->board, (fc_isolation_t){.forks_boots = sweeper->has_fatal});
    return !sweeper->needs_new_board;
}

static bool finish_batch(fc_sweeper_t *sweeper)
{
    for (fc_cursor_t *const at = &sweeper->cursor; at->points_left > 0; at->points_left--) {
        at->baseline.holds &= !fc_explorer_seek(sweeper->explorer, &at->point);
        if (!cut_point(sweeper, at)) {
            return false;
        }
        (void)fc_point_next(&at->point);
    }
    return !must_stop(sweeper) && fc_board_is_sound(sweeper->explorer->board);
}

void fc_sweeper_commit(fc_sweeper_t *sweeper)
{
    const fc_sweep_t *const sweep = sweeper->sweep;
    const fc_counts_t *const counts = &sweeper->pending.counts;
    const uint64_t step = sweep->batches.batches[sweeper->batch].first.step_number;
    fc_bin_counts_t *const bin = &sweeper->bins[(step - 1) / sweep->steps_per_bin];
    bin->states += counts->checked + counts->equivalent;
    bin->failed += counts->failed;
    fc_tally_add(&sweeper->done, &sweeper->pending);
    fc_tally_clear(&sweeper->pending);
    sweeper->has_batch = sweeper->has_fatal = false;
}

void fc_sweeper_work(void *ctx)
{
    fc_sweeper_t *const sweeper = ctx;
    fc_sweep_t *const sweep = sweeper->sweep;
    fc_board_enter_process(sweeper->explorer->board);
    if (!sweeper->explorer->backtracks) {
        sweeper->cursor.points_left = 0;
        if (!fc_explorer_adopt(sweeper->explorer, sweep->powered)) {
            return;
        }
    }
    for (;;) {
        sweeper->batch = sweeper->has_batch ? sweeper->batch : atomic_fetch_add(&sweep->next_batch, 1);
        sweeper->has_batch = sweeper->batch < sweep->batches.count;
        if (!sweeper->has_batch) {
            sweeper->finished = true;
            return;
        }
        if ((sweeper->cursor.points_left == 0 && !begin_batch(sweeper)) || !finish_batch(sweeper)) {
            return;
        }
        fc_sweeper_commit(sweeper);
    }
}
