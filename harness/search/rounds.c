/* The rounds on one chip. What a token means depends on each draw here. */
#include "rounds.h"

#include "flashcut/random.h"

enum { STREAM_ROUND = 0x7027 };

/* One of the variants of all faults at the point, each as likely. */
static fc_fault_t pick_fault(fc_random_t *random, const fc_board_t *board, const fc_path_t *path,
                             const fc_point_t *point)
{
    if (point->event->kind == FC_EVENT_TRANSFER) {
        return (fc_fault_t){point->index, FC_FAULT_RESET, .times = 1};
    }
    uint64_t total = 0;
    for (fc_fault_kind_t kind = 0; kind <= (path->is_marked ? FC_FAULT_HALF_ERASED : FC_FAULT_REORDERED);
         kind++) {
        total += fc_fault_variants(board, point, kind, false);
    }
    fc_fault_t fault = {.point = point->index, .times = 1};
    uint64_t pick = total != 0 ? fc_random_below(random, total) : 0;
    for (; total != 0 && pick >= fc_fault_variants(board, point, fault.kind, false); fault.kind++) {
        pick -= fc_fault_variants(board, point, fault.kind, false);
    }
    fault.variant = (uint32_t)pick;
    return fault;
}

static bool draw_first_fault(fc_random_t *random, const fc_explorer_t *explorer, fc_path_t *path)
{
    fc_point_t picked = {0};
    uint64_t seen = 0;
    for (int series = 0; series < 2; series++) {
        for (fc_point_t point = fc_explorer_points(explorer, series == 1); fc_point_next(&point);) {
            if (fc_random_below(random, ++seen) == 0) {
                picked = point;
            }
        }
    }
    if (seen == 0) {
        return fc_bad_input(&explorer->board->outcome.problem,
                            "%s: the steps give torture nothing to cut; add a workload",
                            explorer->board->scenario->path);
    }
    path->step = picked.step_number;
    path->tear_salt = fc_random_next(random) ^ picked.index;
    path->faults[path->count++] = pick_fault(random, explorer->board, path, &picked);
    path->follow_up_salt = fc_random_next(random) ^ explorer->board->scenario->seed;
    return true;
}

/* False if the recovery had no operation to cut. */
static bool draw_nested_fault(fc_random_t *random, const fc_explorer_t *explorer, fc_path_t *path)
{
    const uint64_t ops = fc_trace_changes(fc_explorer_trace(explorer));
    if (ops == 0) {
        return false;
    }
    fc_point_t point = fc_explorer_points(explorer, false);
    for (uint64_t left = fc_random_below(random, ops + 1) + 1; left > 0; left--) {
        (void)fc_point_next(&point);
    }
    path->faults[path->count++] = pick_fault(random, explorer->board, path, &point);
    return true;
}

static bool run_round(fc_torture_t *torture)
{
    fc_explorer_t *const explorer = torture->explorer;
    fc_random_t random = {fc_mix(fc_mix(explorer->board->scenario->seed, STREAM_ROUND), torture->round)};
    fc_path_t path = {.pass = FC_PASS_ROUND, .round = torture->round, .is_marked = torture->series.is_marked};
    const fc_visit_t cut = {.on_fault = fc_tell_fault, .ctx = &torture->story};
    fc_visit_t recover = {.follow_ups = FC_FOLLOW(FC_FOLLOW_RECOVER)};
    if (torture->tells_last && torture->round == torture->series.last) {
        fc_transcript_begin_detail(explorer->board);
    }
    if (!fc_visit(explorer, &path, &(fc_visit_t){.records = true}) ||
        !draw_first_fault(&random, explorer, &path)) {
        return false;
    }
    while (fc_visit(explorer, &path, &cut) && path.count < FC_MOST_CUTS_A_ROUND &&
           fc_random_below(&random, 2) == 0 && fc_visit(explorer, &path, &recover) &&
           draw_nested_fault(&random, explorer, &path)) {
    }
    torture->cuts += path.count;
    if (!fc_board_is_sound(explorer->board) ||
        (torture->save_image != NULL && torture->round == torture->series.last &&
         !fc_board_save_image(explorer->board, torture->save_image))) {
        return false;
    }
    /* Going on is never cut. Without it, a repair that waits for the next write falls to the next round. */
    recover.follow_ups |= fc_random_below(&random, 2) == 0 ? FC_FOLLOW(FC_FOLLOW_GO_ON) : 0;
    recover.keeps = true;
    return fc_visit(explorer, &path, &recover);
}

static bool is_worn_out(const fc_board_t *board)
{
    return fc_chip_max_erases(board->chip) >= board->scenario->chip.part.endurance;
}

bool fc_torture_has_rounds_left(const fc_torture_t *torture)
{
    return !torture->stopping && (torture->series.last == 0 || torture->round <= torture->series.last);
}

static void run_rounds(void *ctx)
{
    fc_torture_t *const torture = ctx;
    while (fc_torture_has_rounds_left(torture) && !is_worn_out(torture->explorer->board) &&
           run_round(torture)) {
        torture->rounds_done++;
        torture->round += torture->series.stride;
    }
}

fc_torture_t *fc_torture_on(fc_explorer_t *explorer, fc_series_t series)
{
    fc_torture_t *const torture = fc_arena_alloc(explorer->board->arena, 1, sizeof *torture);
    if (torture != NULL) {
        torture->explorer = explorer;
        torture->series = series;
        torture->round = series.first;
    }
    return torture;
}

bool fc_torture_run(fc_torture_t *torture, fc_tick_t tick, void *ctx)
{
    fc_board_t *const board = torture->explorer->board;
    if (is_worn_out(board)) {
        (void)fc_bad_input(&board->outcome.problem,
                           "%s: the steps wear the chip out before torture can begin", board->scenario->path);
    }
    return !fc_board_is_sound(board) || fc_outcome_first(&board->outcome) != NULL ||
           fc_board_execute(board, run_rounds, torture, tick, ctx);
}
