/* A warm reset: the processor restarts after a transfer, chip select rises, and the chip goes on as it was.
 */
#include "fault.h"

static uint32_t reset_variants(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                               bool is_representative)
{
    (void)type;
    (void)board;
    (void)is_representative;
    return point->event->kind == FC_EVENT_TRANSFER;
}

/* A boot loop may come to a point of another kind. The power then goes there. */
static bool make_reset(const fc_injection_t *injection)
{
    const fc_event_t *const event = injection->walk->point.event;
    if (event->kind == FC_EVENT_TRANSFER) {
        fc_spi_restore(injection->walk->board->chip, fc_event_data(event), event->len);
        fc_spi_warm_reset(injection->walk->board->chip);
    }
    return true;
}

static void describe_reset(const fc_injection_t *injection, char *text, size_t size)
{
    const fc_event_t *const event = injection->walk->point.event;
    fc_label_t state;
    fc_spi_describe_state(fc_event_data(event), event->len, state.text, sizeof state.text);
    fc_append(text, size, "%s%s; the chip %s",
              fc_event_follows_op(event) ? "right after it returned" : "after ",
              fc_event_follows_op(event) ? "" : fc_transfer_label(injection->walk->board->chip, event).text,
              state.text);
}

const fc_fault_type_t fc_fault_reset = {
    'w', false, 1, FC_TEAR_KINDS, false, reset_variants, make_reset, describe_reset, FC_BY_RESET};
