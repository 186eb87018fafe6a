#include "control.h"
#include "faults/error.h"
#include "levels.h"

#include "flashcut/bytes.h"

fc_explorer_t *fc_explorer_create(const fc_scenario_t *scenario, const fc_code_t *code,
                                  fc_isolation_t isolation, bool measured, fc_problem_t *problem)
{
    fc_board_t *const board = fc_board_create(scenario, code, isolation, problem);
    fc_explorer_t *const explorer = board != NULL ? fc_arena_alloc(board->arena, 1, sizeof *explorer) : NULL;
    if (explorer != NULL) {
        explorer->board = board;
        explorer->call_paths = board->recorder.call_paths;
        explorer->subject = fc_subject_on(board);
        explorer->run = fc_run_on(&explorer->subject, measured);
        explorer->levels[0] =
            (fc_level_t){.log_start = fc_arena_end(board->recorder.log), .walk.board = board};
    }
    if (explorer == NULL || !fc_board_is_sound(board)) {
        fc_board_destroy(board);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    return explorer;
}

bool fc_explorer_adopt(fc_explorer_t *explorer, const fc_explorer_t *recorder)
{
    explorer->backtracks = true;
    explorer->call_paths = recorder->board->recorder.call_paths;
    explorer->levels[0].trace = recorder->levels[0].trace;
    explorer->levels[0].has_trace = true;
    return fc_subject_prepare(&explorer->subject, &recorder->subject.shape);
}

fc_point_t fc_explorer_points(const fc_explorer_t *explorer, bool reorders)
{
    const fc_trace_t trace = fc_explorer_trace(explorer);
    return explorer->depth == 0 ? fc_points_of_pass(trace, reorders)
                                : fc_points_of_follow_up(trace, &explorer->levels[0].walk.point);
}

static bool run_pass(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    fc_board_t *const board = explorer->board;
    fc_level_t *const level = &explorer->levels[0];
    const fc_plan_t plan = {.last_step = path->step,
                            .checks_at_end = path->count == 0 && path->step != 0,
                            .skips = path->skips,
                            .round = path->round,
                            .is_outline = visit->is_outline,
                            .windows = visit->windows};
    explorer->depth = 0;
    board->outcome.culprit = (fc_culprit_t){0};
    explorer->reach = path->count == 0 ? FC_REACHED : FC_ON_THE_WAY;
    fc_drop_trace(board, level);
    const fc_mark_t start = visit->keeps ? (fc_mark_t){0} : fc_journal_mark(&board->journal);
    const bool sound =
        fc_pass_types[path->pass].run(&explorer->run, plan, visit->records ? &level->trace : NULL);
    if (sound && !visit->keeps) {
        fc_journal_rollback(&board->journal, start);
    }
    level->has_trace = sound && visit->records;
    return sound;
}

/* A round's control is not one state's: see fc_rounds_t. */
static bool has_control(const fc_path_t *path)
{
    return path->pass != FC_PASS_ROUND;
}

static const fc_workload_t *workload_for(const fc_explorer_t *explorer, const fc_path_t *path)
{
    const fc_scenario_t *const scenario = explorer->board->scenario;
    const fc_step_t *const step = explorer->levels[0].walk.point.step;
    if (step != NULL && step->workload != NULL) {
        return step->workload;
    }
    return path->is_marked || path->pass > FC_PASS_ROUND ? scenario->usual_workload
                                                         : scenario->plain_workload;
}

static void begin_state(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    const fc_level_t *const level = &explorer->levels[explorer->depth];
    explorer->state = (fc_state_t){.subject = &explorer->subject,
                                   .workload = workload_for(explorer, path),
                                   .step_number = explorer->levels[0].walk.point.step_number,
                                   .seeds = level->seeds,
                                   .torn = level->torn,
                                   .keeps = visit->keeps,
                                   .follow_ups = visit->follow_ups,
                                   .control = has_control(path) ? fc_control_state : NULL,
                                   .control_ctx = explorer,
                                   .running = path->judge,
                                   .spent_budget = level->spent_budget};
}

static bool follow_up(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    fc_level_t *const level = fc_undo_walk(explorer);
    fc_drop_trace(explorer->board, level);
    begin_state(explorer, path, visit);
    if (visit->known != NULL) {
        explorer->board->outcome.failure = *visit->known;
        return fc_control_state(explorer);
    }
    level->has_trace = fc_follow_up(&explorer->state);
    level->traced = (fc_follow_up_kind_t)__builtin_ctz(visit->follow_ups);
    level->trace = explorer->state.trace;
    return level->has_trace;
}

/* A boot loop cuts each new recovery at the same operation, or at its last, or after it. */
static bool find_point(const fc_explorer_t *explorer, const fc_path_t *path, const fc_fault_t *fault,
                       bool repeats, fc_point_t *point)
{
    const fc_level_t *const level = &explorer->levels[explorer->depth];
    uint64_t index = fault->point;
    if (repeats) {
        const uint64_t ops = fc_trace_changes(level->trace);
        if (ops == 0) {
            return false;
        }
        index = fault->kind == FC_FAULT_AFTER ? ops : fc_min_u64(index, ops - 1);
    }
    *point = level->walk.point.event != NULL
                 ? level->walk.point
                 : fc_explorer_points(explorer, fc_fault_types[fault->kind]->reorders);
    while (point->event == NULL || point->step == NULL || point->step_number != path->step ||
           point->index != index) {
        if (!fc_point_next(point)) {
            return false;
        }
    }
    /* Torture cuts before an operation that none of the scenario's tears applies to. */
    return repeats || path->pass == FC_PASS_ROUND ||
           fault->variant < fc_fault_variants(explorer->board, point, fault->kind, true);
}

static bool seek_run_up(fc_explorer_t *explorer, const fc_path_t *path)
{
    const fc_point_t *const at = &explorer->levels[0].walk.point;
    fc_point_t point = at->event != NULL ? *at : fc_explorer_points(explorer, false);
    point.step_event = fc_find_run_up(explorer->board, path, &point);
    point.event = point.step_event;
    if (point.event != NULL) {
        (void)fc_explorer_seek(explorer, &point);
    }
    return point.event != NULL;
}

/* Makes the path's next fault, where that is a boot. */
static bool make_boot(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    fc_outcome_t *const outcome = &explorer->board->outcome;
    const fc_fault_t *const fault = &path->faults[explorer->depth];
    if (explorer->depth == 0 && !seek_run_up(explorer, path)) {
        explorer->reach = FC_NO_SUCH_STATE;
        return false;
    }
    if (explorer->depth != 0) {
        (void)fc_undo_walk(explorer);
    }
    const uint64_t seed = fc_draw_seeds(explorer, path, fault, &explorer->levels[explorer->depth + 1].seeds);
    const fc_injection_t injection = {
        fc_fault_types[fault->kind], fault,           &explorer->levels[0].walk, seed, path->pass,
        explorer->call_paths,        &explorer->state};
    fc_level_t *const level = fc_begin_level(explorer, fault);
    level->fault.times = 1;
    level->torn = (fc_op_t){0};
    begin_state(explorer, path, visit);
    explorer->state.seeds = fc_seeds_in_fault(level->seeds);
    explorer->state.running = FC_FOLLOW_RECOVER;
    explorer->reach = explorer->depth == path->count ? FC_REACHED : FC_ON_THE_WAY;
    const bool sound = injection.type->make(&injection);
    level->torn = explorer->state.torn;
    level->ops_made = explorer->state.ops_made;
    level->spent_budget = explorer->state.spent_budget;
    level->culprit = outcome->culprit;
    if (!sound && !outcome->failure.happened) {
        explorer->reach = FC_NO_SUCH_STATE;
    } else if (visit->on_fault != NULL) {
        visit->on_fault(visit->ctx, &injection);
    }
    if (!sound && outcome->culprit.origin != FC_BY_FLIP) {
        (void)fc_control_state(explorer);
    }
    return sound;
}

/* Makes the path's next cut, which begins a level, or in a boot loop makes the last one again. */
static bool make_cut(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    fc_board_t *const board = explorer->board;
    const bool repeats = fc_is_in_boot_loop(explorer, path);
    const fc_fault_t *const fault = &path->faults[explorer->depth - repeats];
    fc_level_t *const from = repeats ? fc_undo_walk(explorer) : &explorer->levels[explorer->depth];
    fc_point_t point;
    explorer->reach = FC_ON_THE_WAY;
    if (explorer->depth != 0 && (!from->has_trace || from->traced != fault->follow_up) &&
        !follow_up(explorer, path, &(fc_visit_t){.follow_ups = FC_FOLLOW(fault->follow_up)})) {
        return false;
    }
    if (!find_point(explorer, path, fault, repeats, &point)) {
        explorer->reach = FC_NO_SUCH_STATE;
        return false;
    }
    if (explorer->backtracks && !repeats && explorer->depth != 0 && from->walk.point.event == NULL) {
        from->before_walk = fc_journal_mark(&board->journal);
    }
    (void)(explorer->depth == 0 && has_control(path) ? fc_explorer_seek(explorer, &point)
                                                     : fc_walk_to(&from->walk, &point));

    /* A reset that follows a cut most often fails without it too, so the last reset is blamed. */
    if (explorer->depth == 0 || (fault->kind == FC_FAULT_RESET && !repeats)) {
        board->outcome.culprit = (fc_culprit_t){
            fc_fault_types[fault->kind]->origin,
            explorer->depth == 0 ? explorer->call_paths : board->recorder.call_paths, point.event->call_path};
    }
    fc_level_t *const to = repeats ? from : from + 1;
    const fc_injection_t injection = {fc_fault_types[fault->kind],
                                      fault,
                                      &from->walk,
                                      fc_draw_seeds(explorer, path, fault, &to->seeds),
                                      path->pass,
                                      explorer->call_paths,
                                      NULL};
    if (!repeats) {
        if (visit->on_fault != NULL) {
            visit->on_fault(visit->ctx, &injection);
        }
        fc_begin_level(explorer, fault)->culprit = board->outcome.culprit;
    }
    to->fault.times++;
    to->torn = point.event->kind == FC_EVENT_OP ? fc_event_op(point.event) : (fc_op_t){0};
    explorer->reach =
        explorer->depth == path->count && !fc_is_in_boot_loop(explorer, path) ? FC_REACHED : FC_ON_THE_WAY;
    fc_outcome_at(&board->outcome, FC_AT_RECOVERY);
    fc_spi_cancel_warm_reset(board->chip);
    const bool sound = injection.type->make == NULL || injection.type->make(&injection);
    fc_drop_trace(board, to);
    return sound;
}

bool fc_visit(fc_explorer_t *explorer, const fc_path_t *path, const fc_visit_t *visit)
{
    if (path->count == 0) {
        return run_pass(explorer, path, visit);
    }
    if (!explorer->levels[0].has_trace && !run_pass(explorer, path, &(fc_visit_t){.records = true})) {
        return false;
    }
    fc_undo_faults_after(explorer, fc_faults_in_place(explorer, path));
    while (explorer->depth < path->count || fc_is_in_boot_loop(explorer, path)) {
        const bool is_cut =
            fc_is_in_boot_loop(explorer, path) || !fc_fault_is_boot(path->faults[explorer->depth].kind);
        if (!(is_cut ? make_cut : make_boot)(explorer, path, visit)) {
            return false;
        }
    }
    return visit->follow_ups == 0 || follow_up(explorer, path, visit);
}
