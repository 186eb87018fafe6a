/* Power cuts: in a chip operation, which is left torn, or right after an acknowledgement. */
#include "fault.h"

#define REPRESENTATIVE_VARIANTS 64U

static bool is_asked_for(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point)
{
    return point->event->kind == FC_EVENT_OP && (board->scenario->cuts.tears >> type->tear & 1U) != 0;
}

static uint32_t tear_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                              bool is_representative)
{
    const fc_cuts_t *const cuts = &board->scenario->cuts;
    if (!is_asked_for(type, board, point)) {
        return 0;
    }
    const fc_op_t op = fc_event_op(point->event);
    const bool has_all_lengths = type->tear == FC_TEAR_PREFIX && op.kind == FC_OP_PROGRAM &&
                                 board->scenario->chip.part.write_size == 1;
    const bool gets_more = is_representative && !cuts->limits_variants && !has_all_lengths;
    return fc_chip_tear_variants(board->chip, &op, type->tear,
                                 gets_more ? REPRESENTATIVE_VARIANTS : cuts->variants);
}

/* A boot loop may come to an operation that its tear does not apply to. That operation is then not begun. */
static fc_tear_t tear_of(const fc_injection_t *injection)
{
    const fc_walk_t *const walk = injection->walk;
    const uint32_t variant =
        injection->fault->variant / (injection->type == &fc_fault_first_reading ? FC_READINGS : 1);
    const bool applies = variant < tear_variants(injection->type, walk->board, &walk->point, true);
    return (fc_tear_t){applies ? injection->type->tear : FC_TEAR_BETWEEN, variant, injection->seed};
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

/* An unstable tear, with each way that its bits can read at the next boot. */
static uint32_t reading_variants(const fc_fault_type_t *type, const fc_board_t *board,
                                 const fc_point_t *point, bool is_representative)
{
    (void)is_representative;
    return FC_READINGS * tear_variants(type, board, point, false);
}

static void describe_reading(const fc_injection_t *injection, char *text, size_t size)
{
    static const char *const readings[FC_READINGS] = {"programmed", "erased", "a mixture"};
    describe_tear(injection, text, size);
    fc_append(text, size, ", which first read as %s", readings[injection->fault->variant % FC_READINGS]);
}

/* Every prefix of a program, in write units. */
static uint32_t length_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                                bool is_representative)
{
    const fc_part_t *const part = &board->scenario->chip.part;
    if (!is_representative || board->scenario->cuts.limits_variants || !is_asked_for(type, board, point) ||
        point->event->detail != FC_OP_PROGRAM || fc_part_is_nand(part)) {
        return 0;
    }
    return (uint32_t)(point->event->len - 1) / part->write_size;
}

static uint32_t bytes_done(const fc_injection_t *injection)
{
    const fc_walk_t *const walk = injection->walk;
    const bool applies =
        injection->fault->variant < length_variants(injection->type, walk->board, &walk->point, true);
    return applies ? (injection->fault->variant + 1) * walk->board->scenario->chip.part.write_size : 0;
}

static bool make_length(const fc_injection_t *injection)
{
    fc_op_t op = fc_event_op(injection->walk->point.event);
    op.len = bytes_done(injection) + 1;
    if (op.len > 1) {
        fc_chip_tear(injection->walk->board->chip, &op,
                     (fc_tear_t){FC_TEAR_PREFIX, FC_LONGEST_PREFIX, injection->seed});
    }
    return true;
}

static void describe_length(const fc_injection_t *injection, char *text, size_t size)
{
    const fc_op_t op = fc_event_op(injection->walk->point.event);
    fc_label_t what;
    fc_chip_describe_op(injection->walk->board->chip, &op, what.text, sizeof what.text);
    fc_append(text, size, "%s, only the first %u of %u bytes done", what.text, bytes_done(injection), op.len);
}

static uint32_t after_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                               bool is_representative)
{
    (void)is_representative;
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
        letter, (kind) != FC_TEAR_BETWEEN, harshness, kind, false, tear_variants, make_tear, describe_tear,  \
            FC_BY_CUT                                                                                        \
    }

const fc_fault_type_t fc_fault_between = TEAR('b', 0, FC_TEAR_BETWEEN);
const fc_fault_type_t fc_fault_prefix = TEAR('p', 2, FC_TEAR_PREFIX);
const fc_fault_type_t fc_fault_scatter = TEAR('s', 3, FC_TEAR_SCATTER);
const fc_fault_type_t fc_fault_zeroed = TEAR('z', 4, FC_TEAR_ZEROED);
const fc_fault_type_t fc_fault_unstable = TEAR('u', 5, FC_TEAR_UNSTABLE);
const fc_fault_type_t fc_fault_after = {'a',  false,          0,        FC_TEAR_KINDS, false, after_variants,
                                        NULL, describe_after, FC_BY_CUT};
const fc_fault_type_t fc_fault_half_erased = TEAR('h', 4, FC_TEAR_HALF_ERASED);
const fc_fault_type_t fc_fault_first_reading = {
    'v', true, 5, FC_TEAR_UNSTABLE, false, reading_variants, make_tear, describe_reading, FC_BY_CUT};
const fc_fault_type_t fc_fault_length = {
    'l', true, 2, FC_TEAR_PREFIX, false, length_variants, make_length, describe_length, FC_BY_CUT};
