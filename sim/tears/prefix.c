/* The first bytes are done and the rest are untouched. */
#include "tears.h"

#include <stdio.h>

static uint32_t variants(const fc_tear_shape_t *shape, uint32_t wanted)
{
    return shape->len - 1 < wanted ? (uint32_t)(shape->len - 1) : wanted;
}

/* One word, all but the last byte, and then the other lengths in turn from a random start. */
static size_t bytes_done(const fc_tear_shape_t *shape)
{
    const size_t longest = shape->len - 1;
    const size_t one_word = shape->word < longest ? shape->word : (longest + 1) / 2;
    if (shape->variant == 0 || longest < 2) {
        return one_word;
    }
    if (shape->variant == FC_LONGEST_PREFIX || longest < 3) {
        return longest;
    }
    const size_t others = longest - 2;
    const size_t stride = others < 64 ? 1 : others * 5 / 13;
    const size_t len = 1 + (size_t)((shape->seed % others + (uint64_t)shape->variant * stride) % others);
    return len >= one_word ? len + 1 : len;
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    memcpy(buffers.cells, buffers.goal, bytes_done(shape));
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    (void)snprintf(text, size, "only the first %zu of %zu bytes done", bytes_done(shape), shape->len);
}

const fc_tear_type_t fc_tear_prefix = {"prefix", 2, variants, apply, describe};
