/* The second phase of a NOR erase: every cell was programmed, and only a share has been erased since. */
#include "tears.h"

#include <stdio.h>

static uint32_t variants(const fc_tear_shape_t *shape, uint32_t wanted)
{
    return shape->is_erase && !shape->is_nand ? wanted : 0;
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    memset(buffers.cells, (uint8_t)~shape->erased, shape->len);
    fc_tear_scatter.apply(shape, buffers);
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    char share[48];
    fc_tear_scatter.describe(shape, share, sizeof share);
    (void)snprintf(text, size, "all bytes %s, then %s back", shape->erased == 0xFF ? "zeroed" : "set to 0xFF",
                   share);
}

const fc_tear_type_t fc_tear_half_erased = {"half_erased", 2, variants, apply, describe};
