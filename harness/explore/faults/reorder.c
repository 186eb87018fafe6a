/* A cut under a layer that may reorder. The chip has the last sync, every erase since, and some writes. */
#include "fault.h"

#include "flashcut/random.h"

#define MOST_FOR_ALL_SUBSETS 3U
#define WRITES_NAMED 4U

enum { STREAM_SUBSET = 0x5B5E };

/* At a write, that write is always kept: the subsets without it belong to the point before. */
static uint64_t optional_writes(const fc_point_t *point)
{
    return point->unsynced - (point->event->kind == FC_EVENT_SPY_WRITE);
}

static uint32_t subset_count(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                             bool is_representative)
{
    (void)type;
    (void)is_representative;
    const uint64_t optional = optional_writes(point);
    return optional <= MOST_FOR_ALL_SUBSETS ? 1U << optional : 2 * board->scenario->cuts.variants;
}

/* Of many writes, variant 0 keeps none, the odd ones lose just one, and the rest keep about half. */
static bool keeps_write(const fc_injection_t *injection, uint64_t index)
{
    const fc_point_t *const point = &injection->walk->point;
    const uint32_t variant = injection->fault->variant;
    const uint64_t optional = optional_writes(point);
    if (index >= optional) {
        return true;
    }
    if (optional <= MOST_FOR_ALL_SUBSETS || variant == 0) {
        return variant != 0 && (variant >> index & 1U) != 0;
    }
    const uint64_t draw =
        fc_mix(fc_mix(fc_mix(injection->walk->board->scenario->seed, STREAM_SUBSET), point->step_number),
               point->index);
    if (variant % 2 == 1) {
        return index != (draw % optional + variant / 2) % optional;
    }
    return (fc_mix(fc_mix(draw, variant), index) & 1U) != 0;
}

static void send_subset(void *ctx)
{
    const fc_injection_t *const injection = ctx;
    const fc_walk_t *const walk = injection->walk;
    fc_board_t *const board = walk->board;
    esp_blockdev_handle_t below = fc_stack_open(board, fc_stack_reorderer(board->scenario), false);
    uint64_t index = 0;
    for (const fc_event_t *event = walk->synced; event != walk->point.next; event = fc_event_next(event)) {
        if (event->kind == FC_EVENT_SPY_ERASE) {
            esp_blockdev_cmd_arg_erase_t range = {event->place, event->len};
            const bool is_whole = fc_erase_fault(below, event->place, event->len) == FC_REQUEST_VALID;
            fc_require(board,
                       FC_CALL(board, "erase",
                               is_whole ? fc_dev_erase(below, event->place, event->len)
                                        : fc_dev_ioctl(below, ESP_BLOCKDEV_CMD_ERASE_CONTENTS, &range)),
                       "erase", " below the cache");
        } else if (event->kind == FC_EVENT_SPY_WRITE && keeps_write(injection, index++)) {
            const uint8_t *const src =
                memcpy(fc_board_buffer(board, event->len), fc_event_data(event), event->len);
            fc_require(board, FC_CALL(board, "write", fc_dev_write(below, src, event->place, event->len)),
                       "write", " below the cache");
        }
    }
    fc_require(board, FC_CALL(board, "sync", fc_dev_sync(below)), "sync", " below the cache");
}

static bool make_subset(const fc_injection_t *injection)
{
    const fc_boot_t boot = {.number = injection->walk->point.step_number, .is_quiet = true};
    fc_injection_t copy = *injection;
    return fc_boot(injection->walk->board, boot, send_subset, &copy);
}

static void describe_subset(const fc_injection_t *injection, char *text, size_t size)
{
    const fc_point_t *const point = &injection->walk->point;
    fc_label_t addresses = {""};
    uint64_t index = 0;
    uint64_t lost = 0;
    for (const fc_event_t *event = injection->walk->synced; event != point->next;
         event = fc_event_next(event)) {
        if (event->kind == FC_EVENT_SPY_WRITE && !keeps_write(injection, index++) && lost++ < WRITES_NAMED) {
            fc_append(addresses.text, sizeof addresses.text, "%s0x%llx", lost == 1 ? " (at " : ", ",
                      (unsigned long long)event->place);
        }
    }
    fc_append(text, size, "%sthe cache lost %s of %s unsynced write%s%s%s%s",
              point->event->kind == FC_EVENT_ACK ? "right after it returned, " : "",
              fc_count_label(lost).text, fc_count_label(index).text, fc_plural(index), addresses.text,
              lost > WRITES_NAMED ? ", ..." : "", lost != 0 ? ")" : "");
}

const fc_fault_type_t fc_fault_reordered = {
    'r', true, 1, FC_TEAR_KINDS, true, subset_count, make_subset, describe_subset, FC_BY_CUT};
