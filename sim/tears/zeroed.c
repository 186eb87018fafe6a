/* NOR programs every cell before it erases. The cut comes during that, from either end of the unit. */
#include "tears.h"

#include <stdio.h>

#define HEADER_SIZED 64U

typedef struct {
    size_t start;
    size_t end;
} range_t;

static uint32_t variants(const fc_tear_shape_t *shape, uint32_t wanted)
{
    return shape->is_erase && !shape->is_nand && shape->len > 1 ? wanted : 0;
}

/* All, a head, everything after what could be a header, and then tails and heads in turn. */
static range_t zeroed_range(const fc_tear_shape_t *shape)
{
    const size_t split = 1 + (size_t)(fc_mix(shape->seed, shape->variant) % (shape->len - 1));
    if (shape->variant == 0) {
        return (range_t){0, shape->len};
    }
    if (shape->variant == 2) {
        return (range_t){shape->len > HEADER_SIZED ? HEADER_SIZED : split, shape->len};
    }
    return shape->variant == 1 || shape->variant % 2 == 0 ? (range_t){0, split}
                                                          : (range_t){split, shape->len};
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    const range_t range = zeroed_range(shape);
    memset(buffers.cells + range.start, (uint8_t)~shape->erased, range.end - range.start);
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    const range_t range = zeroed_range(shape);
    const char *const value = shape->erased == 0xFF ? "zeroed" : "set to 0xFF";
    if (shape->variant == 0) {
        (void)snprintf(text, size, "all bytes %s", value);
    } else {
        (void)snprintf(text, size, "the %s %zu bytes %s", range.start == 0 ? "first" : "last",
                       range.end - range.start, value);
    }
}

const fc_tear_type_t fc_tear_zeroed = {"zeroed", 0, variants, apply, describe};
