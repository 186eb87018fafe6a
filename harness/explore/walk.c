/* Walking a trace, and the cuts that can be made along it. */
#include "state.h"

#include "flashcut/random.h"

enum { STREAM_TEAR = 0x7EA2, STREAM_LUCK };

fc_walk_t fc_walk_begin(fc_world_t *world, const fc_event_t *first, bool reorders)
{
    return (fc_walk_t){world, first, first, reorders};
}

static bool is_chips(const fc_world_t *world, const fc_event_t *event)
{
    return event->kind == FC_EVENT_OP || (event->kind == FC_EVENT_EDIT && event->detail < world->chip_arrays);
}

static void catch_up(fc_walk_t *walk)
{
    for (; walk->synced != walk->next; walk->synced = fc_event_next(walk->synced)) {
        if (is_chips(walk->world, walk->synced)) {
            fc_event_apply(walk->synced, walk->world->chip, &walk->world->journal);
        }
    }
}

bool fc_walk_to(fc_walk_t *walk, const fc_event_t *target)
{
    fc_world_t *const world = walk->world;
    bool edited = false;
    for (; walk->next != target; walk->next = fc_event_next(walk->next)) {
        edited |= walk->next->kind == FC_EVENT_EDIT;
        if (!walk->reorders || !is_chips(world, walk->next)) {
            fc_event_apply(walk->next, world->chip, &world->journal);
        }
        if (walk->reorders && walk->next->kind == FC_EVENT_SPY_SYNC) {
            catch_up(walk);
        }
    }
    return edited;
}

fc_point_t fc_points_of(fc_trace_t trace, bool reorders)
{
    return (fc_point_t){.next = trace.first, .end = trace.end, .reorders = reorders};
}

bool fc_point_next(fc_point_t *point)
{
    while (point->next != point->end) {
        const fc_event_t *const event = point->event = point->next;
        point->next = fc_event_next(event);
        if (event->kind == FC_EVENT_STEP) {
            point->step = event->step;
            point->step_number = event->place;
            point->index = UINT64_MAX;
        }
        point->unsynced = event->kind == FC_EVENT_SPY_SYNC ? 0 : point->unsynced;
        point->unsynced += event->kind == FC_EVENT_SPY_WRITE;
        const bool is_point = point->reorders ? point->unsynced != 0 && (event->kind == FC_EVENT_SPY_WRITE ||
                                                                         event->kind == FC_EVENT_ACK)
                                              : event->kind == FC_EVENT_OP || event->kind == FC_EVENT_ACK;
        if (is_point && point->step != NULL) {
            point->index++;
            return true;
        }
    }
    return false;
}

static uint32_t tear_variants(const fc_world_t *world, const fc_event_t *event, unsigned kind)
{
    const fc_cuts_t *const cuts = &world->scenario->cuts;
    const fc_op_t op = fc_event_op(event);
    if (kind >= FC_TEAR_KINDS || (cuts->tears >> kind & 1U) == 0) {
        return 0;
    }
    return fc_chip_tear_variants(world->chip, &op, (fc_tear_kind_t)kind, cuts->variants);
}

uint32_t fc_point_variants(const fc_world_t *world, const fc_point_t *point, unsigned kind)
{
    if (point->reorders) {
        return kind == FC_CUT_REORDERED ? fc_reorder_variants(world->scenario, point) : 0;
    }
    return point->event->kind == FC_EVENT_ACK ? kind == FC_CUT_AFTER
                                              : tear_variants(world, point->event, kind);
}

static fc_tear_t tear_of(const fc_cut_t *cut, uint64_t seed)
{
    return (fc_tear_t){(fc_tear_kind_t)cut->kind, cut->variant, fc_mix(fc_mix(seed, cut->point), cut->kind)};
}

fc_tear_t fc_first_tear(const fc_world_t *world, const fc_point_t *point, const fc_cut_t *cut)
{
    return tear_of(cut, fc_mix(fc_mix(world->scenario->seed, STREAM_TEAR), point->step_number));
}

bool fc_cut_first(const fc_walk_t *walk, const fc_point_t *point, const fc_cut_t *cut)
{
    if (cut->kind == FC_CUT_REORDERED) {
        return fc_reorder_apply(walk, point, cut->variant);
    }
    if (cut->kind != FC_CUT_AFTER) {
        const fc_op_t op = fc_event_op(point->event);
        fc_chip_tear(walk->world->chip, &op, fc_first_tear(walk->world, point, cut));
    }
    return true;
}

/* The variants of an unstable tear begin on different boots, so that its bits read every way first. */
static uint64_t boot_shift(const fc_cut_t *cut)
{
    return cut->kind == FC_TEAR_UNSTABLE ? cut->variant : 0;
}

fc_luck_t fc_first_luck(uint64_t seed, uint64_t step_number, const fc_cut_t *cut)
{
    const uint64_t draw = fc_mix(fc_mix(seed, STREAM_LUCK), step_number);
    return (fc_luck_t){draw, draw / 2 + boot_shift(cut)};
}

const fc_event_t *fc_recovery_op(fc_trace_t recovery, uint64_t index)
{
    const fc_event_t *event = recovery.first;
    for (; index > 0 && event != recovery.end; index--) {
        event = fc_event_next(event);
    }
    return event;
}

uint64_t fc_recovery_length(fc_trace_t recovery)
{
    uint64_t length = 0;
    for (const fc_event_t *event = recovery.first; event != recovery.end; event = fc_event_next(event)) {
        length++;
    }
    return length;
}

uint32_t fc_recovery_variants(const fc_world_t *world, fc_trace_t recovery, const fc_event_t *at,
                              unsigned kind)
{
    /* A cut before the first operation leaves the state that this recovery began from. */
    if (at == recovery.first && (at == recovery.end || kind == FC_TEAR_BETWEEN)) {
        return 0;
    }
    return at == recovery.end ? kind == FC_CUT_AFTER : tear_variants(world, at, kind);
}

fc_tear_t fc_nested_tear(fc_luck_t luck, const fc_cut_t *cut)
{
    return tear_of(cut, fc_mix(luck.draw, STREAM_TEAR));
}

fc_luck_t fc_cut_nested(fc_world_t *world, const fc_event_t *at, const fc_cut_t *cut, fc_luck_t luck)
{
    if (cut->kind != FC_CUT_AFTER) {
        const fc_op_t op = fc_event_op(at);
        const fc_tear_t tear = fc_nested_tear(luck, cut);
        /* A boot loop may come to an operation that its tear does not apply to. */
        if (cut->variant <
            fc_chip_tear_variants(world->chip, &op, tear.kind, world->scenario->cuts.variants)) {
            fc_chip_tear(world->chip, &op, tear);
        }
    }
    return (fc_luck_t){fc_mix(luck.draw, cut->point), luck.boot + 1 + boot_shift(cut)};
}

const fc_event_t *fc_loop_op(fc_trace_t recovery, const fc_cut_t *cut)
{
    const uint64_t length = fc_recovery_length(recovery);
    if (length == 0) {
        return NULL;
    }
    if (cut->kind == FC_CUT_AFTER) {
        return recovery.end;
    }
    return fc_recovery_op(recovery, cut->point < length ? cut->point : length - 1);
}
