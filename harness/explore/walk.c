#include "walk.h"

fc_point_t fc_points_of_pass(fc_trace_t trace, bool reorders)
{
    return (fc_point_t){.next = trace.first, .trace = trace, .reorders = reorders};
}

fc_point_t fc_points_of_follow_up(fc_trace_t trace, const fc_point_t *fault)
{
    return (fc_point_t){.next = trace.first,
                        .trace = trace,
                        .step = fault->step,
                        .step_number = fault->step_number,
                        .index = UINT64_MAX,
                        .is_nested = true};
}

bool fc_point_next(fc_point_t *point)
{
    while (point->next != point->trace.end) {
        const fc_event_t *const event = point->event = point->next;
        point->next = fc_event_next(event);
        if (event->kind == FC_EVENT_STEP) {
            point->step_event = event;
            point->step = event->step;
            point->step_number = event->place;
            point->index = UINT64_MAX;
        }
        point->unsynced = event->kind == FC_EVENT_SPY_SYNC ? 0 : point->unsynced;
        point->unsynced += event->kind == FC_EVENT_SPY_WRITE;
        const bool is_point = event->kind == FC_EVENT_ACK ||
                              (event->kind == FC_EVENT_TRANSFER && !point->reorders) ||
                              event->kind == (point->reorders ? FC_EVENT_SPY_WRITE : FC_EVENT_OP);
        if (is_point && point->step != NULL && (!point->reorders || point->unsynced != 0)) {
            point->index++;
            return true;
        }
    }
    return false;
}

static bool changes_chip(const fc_board_t *board, const fc_event_t *event)
{
    return event->kind == FC_EVENT_OP || (event->kind == FC_EVENT_EDIT && event->detail < board->chip_arrays);
}

static void catch_up(fc_walk_t *walk, const fc_event_t *sync)
{
    for (; walk->synced != sync; walk->synced = fc_event_next(walk->synced)) {
        if (changes_chip(walk->board, walk->synced)) {
            fc_event_apply(walk->synced, walk->board->chip, &walk->board->journal);
        }
    }
}

bool fc_walk_to(fc_walk_t *walk, const fc_point_t *point)
{
    fc_board_t *const board = walk->board;
    const fc_event_t *event = walk->point.event;
    if (event == NULL) {
        event = walk->synced = point->trace.first;
    }
    bool edited = false;
    for (; event != point->event; event = fc_event_next(event)) {
        edited |= event->kind == FC_EVENT_EDIT;
        if (!point->reorders || !changes_chip(board, event)) {
            fc_event_apply(event, board->chip, &board->journal);
        }
        if (point->reorders && event->kind == FC_EVENT_SPY_SYNC) {
            catch_up(walk, event);
        }
    }
    walk->point = *point;
    return edited;
}

void fc_walk_leave_reorders(fc_walk_t *walk)
{
    if (walk->point.reorders) {
        catch_up(walk, walk->point.event);
    }
}

uint64_t fc_trace_count(fc_trace_t trace, fc_event_kind_t kind)
{
    uint64_t count = 0;
    for (const fc_event_t *event = trace.first; event != trace.end; event = fc_event_next(event)) {
        count += event->kind == kind;
    }
    return count;
}
