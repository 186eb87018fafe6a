#include "levels.h"

void fc_drop_trace(fc_board_t *board, fc_level_t *level)
{
    fc_arena_truncate(board->recorder.log, level->log_start);
    level->trace = (fc_trace_t){0};
    level->has_trace = false;
    level->walk = (fc_walk_t){.board = board};
}

void fc_undo_faults_after(fc_explorer_t *explorer, size_t depth)
{
    if (depth < explorer->depth) {
        fc_journal_rollback(&explorer->board->journal, explorer->levels[depth + 1].before_fault);
        fc_drop_trace(explorer->board, &explorer->levels[depth + 1]);
        explorer->depth = depth;
        explorer->board->outcome.culprit = explorer->levels[depth].culprit;
    }
}

bool fc_explorer_seek(fc_explorer_t *explorer, const fc_point_t *point)
{
    fc_journal_t *const journal = &explorer->board->journal;
    fc_walk_t *const walk = &explorer->levels[0].walk;
    const fc_event_t *const last_start = explorer->step_start.point.event;
    bool edited = false;
    fc_undo_faults_after(explorer, 0);
    if (point->step_event != last_start) {
        fc_point_t start = *point;
        start.event = point->step_event;
        edited = fc_walk_to(walk, &start);
        explorer->step_start = *walk;
        explorer->before_step =
            last_start != NULL ? fc_journal_renew(journal, explorer->before_step) : fc_journal_mark(journal);
    }
    return fc_walk_to(walk, point) || edited;
}

size_t fc_faults_in_place(const fc_explorer_t *explorer, const fc_path_t *path)
{
    size_t count = 0;
    while (count < explorer->depth && count < path->count &&
           explorer->levels[0].walk.point.step_number == path->step) {
        const fc_fault_t *const made = &explorer->levels[count + 1].fault;
        const fc_fault_t *const wanted = &path->faults[count];
        if (made->point != wanted->point || made->kind != wanted->kind || made->variant != wanted->variant ||
            made->follow_up != wanted->follow_up || made->times > wanted->times) {
            break;
        }
        count++;
        if (made->times < wanted->times) {
            break;
        }
    }
    return count;
}

fc_level_t *fc_undo_walk(fc_explorer_t *explorer)
{
    fc_level_t *const level = &explorer->levels[explorer->depth];
    if (level->walk.point.event != NULL) {
        fc_journal_rollback(&explorer->board->journal, level->before_walk);
        level->walk.point.event = NULL;
    }
    return level;
}

bool fc_is_in_boot_loop(const fc_explorer_t *explorer, const fc_path_t *path)
{
    const size_t depth = explorer->depth;
    return depth != 0 && explorer->levels[depth].fault.times < path->faults[depth - 1].times;
}

/* A mark makes the undo log grow with what follows, so there is none where nothing goes back. */
fc_level_t *fc_begin_level(fc_explorer_t *explorer, const fc_fault_t *fault)
{
    fc_level_t *const level = &explorer->levels[++explorer->depth];
    level->fault = *fault;
    level->fault.times = 0;
    level->ops_made = 0;
    level->spent_budget = false;
    level->before_fault = explorer->backtracks ? fc_journal_mark(&explorer->board->journal) : (fc_mark_t){0};
    level->log_start = fc_arena_end(explorer->board->recorder.log);
    fc_drop_trace(explorer->board, level);
    return level;
}
