/* Some of the changing bits are left between the two states. */
#include "tears.h"

#include <stdio.h>

typedef struct {
    unsigned weak_share; /* of the changing bits, in 256ths */
    bool rest_done;
    const char *text;
} variant_t;

static const variant_t *variant_of(const fc_tear_shape_t *shape)
{
    static const variant_t all[] = {
        {4, true, "cut at the very end, a few bits unstable"},
        {4, false, "cut at the very start, a few bits unstable"},
        {256, false, "all changing bits unstable"},
        {128, true, "half of the changing bits unstable"},
    };
    return &all[shape->variant % 4];
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    const variant_t *const variant = variant_of(shape);
    if (variant->weak_share < 256) {
        fc_tear_pick_bits(shape, buffers, variant->weak_share, buffers.weak);
    }
    for (size_t i = 0; i < shape->len; i++) {
        if (variant->weak_share == 256) {
            buffers.weak[i] = buffers.cells[i] ^ buffers.goal[i];
        }
        const uint8_t settled = variant->rest_done ? buffers.goal[i] : buffers.cells[i];
        buffers.cells[i] = (uint8_t)((settled & ~buffers.weak[i]) | (shape->erased & buffers.weak[i]));
    }
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    (void)snprintf(text, size, "%s", variant_of(shape)->text);
}

const fc_tear_type_t fc_tear_unstable = {"unstable", 0, fc_tear_any_variants, apply, describe};
