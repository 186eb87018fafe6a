/* Power cuts: in a chip operation, which is left torn, or right after an acknowledgement. */
#include "fault.h"

static uint32_t tear_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point)
{
    const fc_cuts_t *const cuts = &board->scenario->cuts;
    if (point->event->kind != FC_EVENT_OP || (cuts->tears >> type->tear & 1U) == 0) {
        return 0;
    }
    const fc_op_t op = fc_event_op(point->event);
    return fc_chip_tear_variants(board->chip, &op, type->tear, cuts->variants);
}

/* A boot loop may come to an operation that its tear does not apply to. That operation is then not begun. */
static fc_tear_t tear_of(const fc_injection_t *injection)
{
    const fc_walk_t *const walk = injection->walk;
    const bool applies =
        injection->fault->variant < tear_variants(injection->type, walk->board, &walk->point);
    return (fc_tear_t){applies ? injection->type->tear : FC_TEAR_BETWEEN, injection->fault->variant,
                       injection->seed};
}

static bool make_tear(const fc_injection_t *injection)
{
    const fc_op_t op = fc_event_op(injection->walk->point.event);
    const fc_tear_t tear = tear_of(injection);
    if (tear.kind == injection->type->tear) {
        fc_chip_tear(injection->walk->board->chip, &op, tear);
    }
    return true;
}

static void describe_tear(const fc_injection_t *injection, char *text, size_t size)
{
    const fc_chip_t *const chip = injection->walk->board->chip;
    const fc_op_t op = fc_event_op(injection->walk->point.event);
    const fc_tear_t tear = tear_of(injection);
    fc_label_t what;
    fc_label_t how;
    fc_chip_describe_op(chip, &op, what.text, sizeof what.text);
    if (tear.kind == FC_TEAR_BETWEEN) {
        fc_append(text, size, "before %s", what.text);
        return;
    }
    fc_chip_describe_tear(chip, &op, tear, how.text, sizeof how.text);
    fc_append(text, size, "%s, %s", what.text, how.text);
}

static uint32_t after_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point)
{
    (void)type;
    (void)board;
    return point->event->kind == FC_EVENT_ACK;
}

static void describe_after(const fc_injection_t *injection, char *text, size_t size)
{
    fc_append(text, size, "%s",
              injection->walk->point.is_nested ? "after its last write" : "right after it returned");
}

#define TEAR(letter, harshness, kind)                                                                        \
    {                                                                                                        \
        letter, (kind) != FC_TEAR_BETWEEN, harshness, kind, false, tear_variants, make_tear, describe_tear   \
    }

const fc_fault_type_t fc_fault_between = TEAR('b', 0, FC_TEAR_BETWEEN);
const fc_fault_type_t fc_fault_prefix = TEAR('p', 2, FC_TEAR_PREFIX);
const fc_fault_type_t fc_fault_scatter = TEAR('s', 3, FC_TEAR_SCATTER);
const fc_fault_type_t fc_fault_zeroed = TEAR('z', 4, FC_TEAR_ZEROED);
const fc_fault_type_t fc_fault_unstable = TEAR('u', 5, FC_TEAR_UNSTABLE);
const fc_fault_type_t fc_fault_after = {'a',   false,          0,    FC_TEAR_KINDS,
                                        false, after_variants, NULL, describe_after};
