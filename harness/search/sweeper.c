/* What a worker of a sweep does: the states of its batches, and the states nested in those. */
#include "sweep.h"

static bool must_stop(const fc_sweeper_t *sweeper)
{
    return sweeper->world->problem.kind != FC_NO_PROBLEM ||
           atomic_load_explicit(&sweeper->sweep->stopping, memory_order_relaxed);
}

static bool is_fatal(const fc_sweeper_t *sweeper)
{
    return sweeper->has_fatal && fc_path_compare(&sweeper->path, &sweeper->fatal.path) == 0;
}

/* Counts the state on the sweeper's path, and clears its failure. Gives whether it passed. */
static bool count_state(fc_sweeper_t *sweeper)
{
    fc_world_t *const world = sweeper->world;
    if (world->problem.kind != FC_NO_PROBLEM) {
        return false;
    }
    const fc_failure_t *const failure = is_fatal(sweeper) ? &sweeper->fatal.failure : &world->failure;
    const bool passed = !failure->happened;
    sweeper->pending.counts.checked++;
    if (!passed) {
        fc_tally_fail(&sweeper->pending, &sweeper->path, failure);
    }
    world->failure.happened = false;
    return passed;
}

static bool judge(fc_sweeper_t *sweeper, fc_judgement_t judgement, fc_luck_t luck, fc_trace_t *recovery)
{
    recovery->first = recovery->end = fc_arena_end(sweeper->world->recorder.log);
    if (!is_fatal(sweeper)) {
        (void)fc_judge(sweeper->judge, judgement, luck, recovery);
    }
    sweeper->pending.counts.recovery_wrote |= recovery->first != recovery->end;
    return count_state(sweeper);
}

/* The last cut of the path has been made once, and `recovery` is what followed. */
static void loop_boots(fc_sweeper_t *sweeper, fc_trace_t recovery, fc_luck_t luck)
{
    fc_world_t *const world = sweeper->world;
    const uint32_t times = world->scenario->cuts.boot_loop;
    fc_cut_t *const cut = &sweeper->path.cuts[sweeper->path.count - 1];
    const fc_event_t *at = NULL;
    bool passed = true;
    while (passed && cut->times < times && !must_stop(sweeper) && (at = fc_loop_op(recovery, cut)) != NULL) {
        fc_walk_t walk = fc_walk_begin(world, recovery.first, false);
        (void)fc_walk_to(&walk, at);
        luck = fc_cut_nested(world, at, cut, luck);
        fc_drop_trace(world, recovery);
        cut->times++;
        passed = judge(sweeper, cut->times == times ? FC_JUDGE_WHOLE : FC_JUDGE_RECOVERY, luck, &recovery);
    }
}

static bool explore_state(fc_sweeper_t *sweeper, fc_luck_t luck);

static void cut_recovery_at(fc_sweeper_t *sweeper, fc_trace_t recovery, const fc_event_t *at, uint64_t index,
                            fc_luck_t luck)
{
    fc_world_t *const world = sweeper->world;
    fc_path_t *const path = &sweeper->path;
    for (unsigned kind = 0; kind < FC_CUT_KINDS; kind++) {
        const uint32_t variants = fc_recovery_variants(world, recovery, at, kind);
        for (uint32_t variant = 0; variant < variants && !must_stop(sweeper); variant++) {
            const fc_cut_t cut = {index, kind, variant, 1};
            const fc_mark_t mark = fc_journal_mark(&world->journal);
            path->cuts[path->count++] = cut;
            (void)explore_state(sweeper, fc_cut_nested(world, at, &cut, luck));
            path->count--;
            fc_journal_rollback(&world->journal, mark);
        }
    }
}

static void cut_recovery(fc_sweeper_t *sweeper, fc_trace_t recovery, fc_luck_t luck)
{
    fc_world_t *const world = sweeper->world;
    const fc_mark_t mark = fc_journal_mark(&world->journal);
    uint64_t index = 0;
    for (const fc_event_t *at = recovery.first; !must_stop(sweeper); at = fc_event_next(at)) {
        cut_recovery_at(sweeper, recovery, at, index++, luck);
        if (at == recovery.end) {
            break;
        }
        fc_event_apply(at, world->chip, &world->journal);
    }
    fc_journal_rollback(&world->journal, mark);
}

/* Judges the state that the world is in, and all that are nested in it. The caller rolls the world back. */
static bool explore_state(fc_sweeper_t *sweeper, fc_luck_t luck)
{
    const fc_cuts_t *const cuts = &sweeper->world->scenario->cuts;
    const size_t depth = sweeper->path.count;
    fc_trace_t recovery;
    const bool passed = judge(sweeper, FC_JUDGE_WHOLE, luck, &recovery);
    if (passed && recovery.first != recovery.end) {
        if (depth < cuts->depth || (depth == 1 && cuts->boot_loop != 0)) {
            cut_recovery(sweeper, recovery, luck);
        }
        if (depth > 1) {
            loop_boots(sweeper, recovery, luck);
        }
    }
    fc_drop_trace(sweeper->world, recovery);
    return passed;
}

static bool is_equivalent(const fc_sweeper_t *sweeper, const fc_model_t *model, const fc_point_t *point,
                          const fc_cut_t *cut)
{
    if (!model->holds || cut->kind == FC_TEAR_UNSTABLE) {
        return false;
    }
    if (cut->kind == FC_CUT_AFTER || (cut->kind == FC_TEAR_BETWEEN && model->point != point->index)) {
        return true;
    }
    const fc_op_t op = fc_event_op(point->event);
    return !fc_chip_relied_on(sweeper->world->chip, &op);
}

static void check_first_cut(fc_sweeper_t *sweeper, fc_model_t *model, const fc_point_t *point,
                            const fc_cut_t *cut)
{
    fc_world_t *const world = sweeper->world;
    const fc_counts_t before = sweeper->pending.counts;
    const bool may_model = sweeper->sweep->prunes && cut->kind != FC_TEAR_UNSTABLE && !point->reorders;
    const uint64_t boots = world->boots;
    const fc_mark_t mark = fc_journal_mark(&world->journal);
    sweeper->path.cuts[0] = *cut;
    if (is_fatal(sweeper) || !fc_cut_first(&sweeper->walk, point, cut)) {
        (void)count_state(sweeper);
    } else {
        if (may_model) {
            fc_chip_begin_reliance(world->chip);
        }
        (void)explore_state(sweeper, fc_first_luck(world->scenario->seed, point->step_number, cut));
        fc_chip_end_reliance(world->chip);
    }
    fc_journal_rollback(&world->journal, mark);
    sweeper->pending.counts.boots += world->boots - boots;
    if (may_model) {
        *model = (fc_model_t){sweeper->pending.counts.failed == before.failed, point->index,
                              sweeper->pending.counts.checked - before.checked};
    }
}

/* False if it must leave off before the point's last cut. */
static bool cut_point(fc_sweeper_t *sweeper, fc_cursor_t *at)
{
    for (; at->kind < FC_CUT_KINDS; at->kind++, at->variant = 0) {
        for (const uint32_t variants = fc_point_variants(sweeper->world, &at->point, at->kind);
             at->variant < variants; at->variant++) {
            const fc_cut_t cut = {at->point.index, at->kind, at->variant, 1};
            if (must_stop(sweeper) || sweeper->world->leaked) {
                return false;
            }
            if (is_equivalent(sweeper, &at->model, &at->point, &cut)) {
                sweeper->pending.counts.equivalent += at->model.states;
            } else {
                check_first_cut(sweeper, &at->model, &at->point, &cut);
            }
            sweeper->pending.counts.first_cuts++;
        }
    }
    at->kind = 0;
    if (at->model.holds && at->point.event->kind == FC_EVENT_OP) {
        const fc_op_t op = fc_event_op(at->point.event);
        at->model.holds = !fc_chip_relied_on(sweeper->world->chip, &op);
    }
    return true;
}

static void begin_batch(fc_sweeper_t *sweeper)
{
    fc_world_t *const world = sweeper->world;
    const fc_batch_t *const batch = &sweeper->sweep->batches.batches[sweeper->batch];
    if (batch->first.reorders != sweeper->walk.reorders) {
        fc_journal_rollback(&world->journal, sweeper->start);
        sweeper->walk = fc_walk_begin(world, sweeper->sweep->recording->trace->first, batch->first.reorders);
    }
    fc_judge_at(sweeper->judge, &batch->first);
    sweeper->path.step = batch->first.step_number;
    sweeper->path.count = 1;
    sweeper->cursor = (fc_cursor_t){.point = batch->first, .points_left = batch->points};
    world->careful = sweeper->has_fatal;
}

static bool finish_batch(fc_sweeper_t *sweeper)
{
    for (fc_cursor_t *const at = &sweeper->cursor; at->points_left > 0; at->points_left--) {
        at->model.holds &= !fc_walk_to(&sweeper->walk, at->point.event);
        if (!cut_point(sweeper, at)) {
            return false;
        }
        (void)fc_point_next(&at->point);
    }
    return !must_stop(sweeper) && fc_world_is_sound(sweeper->world);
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

static void prepare_oracle(fc_world_t *world, void *ctx)
{
    (void)ctx;
    world->subject->prepare(world);
}

static bool set_out(fc_sweeper_t *sweeper)
{
    fc_world_t *const world = sweeper->world;
    const fc_batches_t *const batches = &sweeper->sweep->batches;
    world->shape = sweeper->sweep->recording->world->shape;
    sweeper->cursor.points_left = 0;
    sweeper->judge = fc_judge_create(world);
    sweeper->walk = fc_walk_begin(world, sweeper->sweep->recording->trace->first, false);
    /* A mark makes the undo log grow with the trace, so there is one only if the walk must start again. */
    if (batches->batches[batches->count - 1].first.reorders) {
        sweeper->start = fc_journal_mark(&world->journal);
    }
    return fc_boot(world, prepare_oracle, NULL);
}

void fc_sweeper_work(void *ctx)
{
    fc_sweeper_t *const sweeper = ctx;
    fc_sweep_t *const sweep = sweeper->sweep;
    fc_world_t *const world = sweeper->world;
    fc_world_enter_process(world);
    if (world->oracle == NULL && !set_out(sweeper)) {
        return;
    }
    for (;;) {
        sweeper->batch = sweeper->has_batch ? sweeper->batch : atomic_fetch_add(&sweep->next_batch, 1);
        sweeper->has_batch = sweeper->batch < sweep->batches.count;
        if (!sweeper->has_batch) {
            sweeper->finished = true;
            return;
        }
        if (sweeper->cursor.points_left == 0) {
            begin_batch(sweeper);
        }
        if (!finish_batch(sweeper)) {
            return;
        }
        fc_sweeper_commit(sweeper);
    }
}
