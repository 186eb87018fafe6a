/* What a worker of a sweep does: the first cuts of its batches, but for those that cannot differ. */
#include "sweep.h"

static bool baseline_relied_on(const fc_sweeper_t *sweeper, const fc_point_t *point)
{
    const fc_op_t op = fc_event_op(point->event);
    return fc_chip_relied_on(sweeper->explorer->board->chip, &op);
}

static bool is_quick(const fc_sweeper_t *sweeper)
{
    return sweeper->explorer->board->scenario->cuts.effort == FC_EFFORT_QUICK;
}

/* The costly follow-ups do not multiply one another: the extra variants get only the cheap ones. */
static fc_scope_t scope_of(const fc_sweeper_t *sweeper, const fc_cursor_t *at)
{
    const bool is_deep = (at->representatives & 1U) != 0 && !at->is_extra;
    if (is_quick(sweeper)) {
        return (fc_scope_t){is_deep ? FC_FOLLOW_CHEAP | FC_FOLLOW(FC_FOLLOW_ONE_OP)
                                    : FC_FOLLOW(FC_FOLLOW_RECOVER),
                            true, is_deep};
    }
    const unsigned unwanted = FC_FOLLOW(at->outlasts_budget ? FC_FOLLOW_REUSE : FC_FOLLOW_A_WHILE);
    return (fc_scope_t){is_deep ? FC_FOLLOW_ALL & ~unwanted : FC_FOLLOW_CHEAP, !at->is_extra, is_deep};
}

/* Such a state differs from others in more than the cells that a boot relies on. */
static bool stands_alone(const fc_cursor_t *at)
{
    return fc_fault_types[at->kind]->tear == FC_TEAR_UNSTABLE || at->kind == FC_FAULT_RESET;
}

static bool is_equivalent(const fc_sweeper_t *sweeper, const fc_cursor_t *at)
{
    const fc_baseline_t *const baseline = &at->baseline;
    const fc_scope_t scope = scope_of(sweeper, at);
    if (!baseline->holds || stands_alone(at) || scope.follow_ups != baseline->scope.follow_ups ||
        scope.nests != baseline->scope.nests || (scope.is_deep && baseline->point != at->point.index)) {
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
    const bool is_baseline =
        !sweeper->backlog->sweep->job->options.no_prune && !stands_alone(at) && !at->point.reorders;
    const fc_scope_t scope = scope_of(sweeper, at);
    const uint64_t boots = explorer->board->boots.count;
    sweeper->path.faults[0] = (fc_fault_t){at->point.index, at->kind, at->variant, .times = 1};
    explorer->state.running = sweeper->path.judge = FC_FOLLOW_RECOVER;
    if (!fc_visit(explorer, &sweeper->path, &(fc_visit_t){0})) {
        (void)fc_count_state(sweeper);
    } else {
        if (is_baseline) {
            fc_chip_begin_reliance(explorer->board->chip);
        }
        fc_check_tree(sweeper, scope);
        fc_chip_end_reliance(explorer->board->chip);
    }
    (void)fc_explorer_seek(explorer, &at->point);
    counts->boots += explorer->board->boots.count - boots;
    if (is_baseline) {
        at->baseline = (fc_baseline_t){counts->failed == before.failed, scope, at->point.index,
                                       counts->checked - before.checked};
    }
}

/* The usual variants, or else the extra ones. False if the worker must leave off before the last. */
static bool cut_point(fc_sweeper_t *sweeper, fc_cursor_t *at)
{
    const fc_board_t *const board = sweeper->explorer->board;
    for (; at->kind < FC_FAULTS; at->kind++, at->variant = 0) {
        const uint32_t usual = fc_fault_variants(board, &at->point, at->kind, false);
        const uint32_t end = at->is_extra ? fc_fault_variants(board, &at->point, at->kind, true) : usual;
        at->variant = at->is_extra && at->variant < usual ? usual : at->variant;
        for (; at->variant < end; at->variant++) {
            if (fc_sweeper_must_stop(sweeper)) {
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
    return true;
}

static bool begin_batch(fc_sweeper_t *sweeper)
{
    const fc_batch_t *const batch = &sweeper->backlog->batches.batches[sweeper->batch];
    const fc_point_t *const last = &sweeper->explorer->levels[0].walk.point;
    sweeper->needs_new_board = last->event != NULL && sweeper->walked != batch->kind;
    sweeper->walked = batch->kind;
    const fc_scenario_t *const scenario = sweeper->explorer->board->scenario;
    const fc_pass_kind_t pass = sweeper->backlog->pass->kind;
    sweeper->path = (fc_path_t){.pass = pass,
                                .is_marked = pass == FC_PASS_STEPS &&
                                             scenario->usual_workload != scenario->plain_workload,
                                .step = batch->first.step_number,
                                .count = 1};
    sweeper->cursor = (fc_cursor_t){
        .point = batch->first, .picked = batch->picked, .representatives = batch->representatives};
    fc_board_isolate(sweeper->explorer->board, (fc_isolation_t){.forks_boots = sweeper->has_fatal});
    return !sweeper->needs_new_board;
}

static bool finish_batch(fc_sweeper_t *sweeper)
{
    static void (*const others[])(fc_sweeper_t * sweeper,
                                  const fc_batch_t *batch) = {[FC_ERRORS_IN_STEPS] = fc_fail_calls_of_step,
                                                              [FC_ERRORS_IN_BOOTS] = fc_fail_calls_of_boots,
                                                              [FC_FLIPS] = fc_flip_bits};
    const fc_batch_t *const batch = &sweeper->backlog->batches.batches[sweeper->batch];
    if (others[batch->kind] != NULL) {
        sweeper->cursor.picked = 0;
        others[batch->kind](sweeper, batch);
        sweeper->pending.counts.first_cuts = FC_WEIGHT_OF_FAULTS;
    }
    for (fc_cursor_t *const at = &sweeper->cursor; at->picked != 0;
         at->picked >>= 1, at->representatives >>= 1) {
        at->baseline.holds &= !fc_explorer_seek(sweeper->explorer, &at->point);
        if ((at->picked & 1U) != 0 && !at->is_extra && !cut_point(sweeper, at)) {
            return false;
        }
        at->is_extra = (at->representatives & 1U) != 0 && !is_quick(sweeper);
        if (at->is_extra && !cut_point(sweeper, at)) {
            return false;
        }
        at->is_extra = at->outlasts_budget = false;
        if (at->baseline.holds && at->point.event->kind == FC_EVENT_OP) {
            at->baseline.holds = !baseline_relied_on(sweeper, &at->point);
        }
        (void)fc_point_next(&at->point);
    }
    return !fc_sweeper_must_stop(sweeper) && fc_board_is_sound(sweeper->explorer->board);
}

void fc_sweeper_commit(fc_sweeper_t *sweeper)
{
    const fc_backlog_t *const backlog = sweeper->backlog;
    fc_counts_t *const counts = &sweeper->pending.counts;
    const fc_batch_t *const batch = &backlog->batches.batches[sweeper->batch];
    fc_bin_counts_t *const bin =
        &sweeper->bins[fc_bin_of(backlog->sweep, backlog->pass->kind, batch->first.step_number)];
    if (batch->kind > FC_CUTS_IN_CACHE) {
        counts->fault_states = counts->checked;
        counts->fault_failed = counts->failed;
    } else {
        bin->states += counts->checked + counts->equivalent;
        bin->failed += counts->failed;
    }
    fc_tally_add(&sweeper->done, &sweeper->pending);
    fc_tally_clear(&sweeper->pending);
    sweeper->has_batch = sweeper->has_fatal = false;
}

void fc_sweeper_work(void *ctx)
{
    fc_sweeper_t *const sweeper = ctx;
    fc_backlog_t *const backlog = sweeper->backlog;
    if (!sweeper->explorer->backtracks) {
        sweeper->cursor.picked = 0;
        if (!fc_explorer_adopt(sweeper->explorer, backlog->pass->recorder)) {
            return;
        }
    }
    for (;;) {
        sweeper->batch = sweeper->has_batch ? sweeper->batch : atomic_fetch_add(&backlog->next_batch, 1);
        sweeper->has_batch = sweeper->batch < backlog->batches.count;
        if (!sweeper->has_batch) {
            sweeper->finished = true;
            return;
        }
        if ((sweeper->cursor.picked == 0 && !begin_batch(sweeper)) || !finish_batch(sweeper)) {
            return;
        }
        fc_sweeper_commit(sweeper);
    }
}
