/* The states of a layer that may reorder: the last sync, every erase since, and a subset of the writes. */
#include "state.h"

#include "flashcut/random.h"

#define MOST_FOR_ALL_SUBSETS 3U

enum { STREAM_SUBSET = 0x5B5E };

/* At a write, that write is always kept: the subsets without it belong to the point before. */
static uint64_t optional_writes(const fc_point_t *point)
{
    return point->unsynced - (point->event->kind == FC_EVENT_SPY_WRITE);
}

uint32_t fc_reorder_variants(const fc_scenario_t *scenario, const fc_point_t *point)
{
    const uint64_t optional = optional_writes(point);
    return optional <= MOST_FOR_ALL_SUBSETS ? 1U << optional : 2 * scenario->cuts.variants;
}

/* Of many writes, variant 0 keeps none, the odd ones lose just one, and the rest keep about half. */
bool fc_reorder_keeps(const fc_scenario_t *scenario, const fc_point_t *point, uint32_t variant,
                      uint64_t index)
{
    const uint64_t optional = optional_writes(point);
    if (index >= optional) {
        return true;
    }
    if (optional <= MOST_FOR_ALL_SUBSETS || variant == 0) {
        return variant != 0 && (variant >> index & 1U) != 0;
    }
    const uint64_t draw =
        fc_mix(fc_mix(fc_mix(scenario->seed, STREAM_SUBSET), point->step_number), point->index);
    if (variant % 2 == 1) {
        return index != (draw % optional + variant / 2) % optional;
    }
    return (fc_mix(fc_mix(draw, variant), index) & 1U) != 0;
}

typedef struct {
    const fc_walk_t *walk;
    const fc_point_t *point;
    uint32_t variant;
} subset_t;

static void send_subset(fc_world_t *world, void *ctx)
{
    const subset_t *const subset = ctx;
    esp_blockdev_handle_t below = fc_stack_open(world, fc_stack_reorderer(world->scenario));
    uint64_t index = 0;
    for (const fc_event_t *event = subset->walk->synced; event != subset->point->next;
         event = fc_event_next(event)) {
        if (event->kind == FC_EVENT_SPY_ERASE) {
            esp_blockdev_cmd_arg_erase_t range = {event->place, event->len};
            const bool is_whole = fc_erase_fault(below, event->place, event->len) == FC_REQUEST_VALID;
            fc_require(world,
                       FC_CALL(world, "erase",
                               is_whole ? fc_dev_erase(below, event->place, event->len)
                                        : fc_dev_ioctl(below, ESP_BLOCKDEV_CMD_ERASE_CONTENTS, &range)),
                       "erase", " below the cache");
        } else if (event->kind == FC_EVENT_SPY_WRITE &&
                   fc_reorder_keeps(world->scenario, subset->point, subset->variant, index++)) {
            const uint8_t *const src =
                memcpy(fc_world_buffer(world, event->len), fc_event_data(event), event->len);
            fc_require(world, FC_CALL(world, "write", fc_dev_write(below, src, event->place, event->len)),
                       "write", " below the cache");
        }
    }
    fc_require(world, FC_CALL(world, "sync", fc_dev_sync(below)), "sync", " below the cache");
}

bool fc_reorder_apply(const fc_walk_t *walk, const fc_point_t *point, uint32_t variant)
{
    fc_world_t *const world = walk->world;
    world->phase = FC_PHASE_RECOVERY;
    fc_chip_power_on(world->chip, point->step_number);
    fc_chip_set_quiet(world->chip, true);
    return fc_boot(world, send_subset, &(subset_t){walk, point, variant});
}
