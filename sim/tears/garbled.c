/* An EEPROM erases the bytes and then programs them, so a cut can leave any value in each. */
#include "tears.h"

#include <stdio.h>

typedef enum { ERASED, RANDOM, MIXED, ONE_WRONG, ZEROED, MANNERS } manner_t;

/* After one of each, those that have more than one outcome take turns. */
static manner_t manner_of(const fc_tear_shape_t *shape)
{
    return (manner_t)(shape->variant < MANNERS ? shape->variant : RANDOM + shape->variant % 3);
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    fc_random_t random = {fc_mix(shape->seed, shape->variant)};
    const manner_t manner = manner_of(shape);
    const uint64_t victim = fc_random_below(&random, shape->len);
    for (size_t i = 0; i < shape->len; i++) {
        const uint8_t other = (uint8_t)(buffers.goal[i] ^ (1 + fc_random_below(&random, UINT8_MAX)));
        const uint8_t choices[] = {buffers.cells[i], buffers.goal[i], shape->erased, other};
        const uint8_t outcomes[MANNERS] = {
            [ERASED] = shape->erased,
            [RANDOM] = other,
            [MIXED] = choices[fc_random_below(&random, sizeof choices)],
            [ONE_WRONG] = i == victim ? other : buffers.goal[i],
            [ZEROED] = (uint8_t)~shape->erased,
        };
        buffers.cells[i] = outcomes[manner];
    }
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    static const char *const texts[MANNERS] = {"all bytes left blank", "all bytes left random",
                                               "each byte left old, new, blank or random",
                                               "done but for one random byte", "all bits left programmed"};
    (void)snprintf(text, size, "%s", texts[manner_of(shape)]);
}

const fc_tear_type_t fc_tear_garbled = {"scatter", RANDOM, fc_tear_any_variants, apply, describe};
