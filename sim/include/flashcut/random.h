/* Seeded randomness (SplitMix64). Every random value derives from a seed and its own coordinates. */
#ifndef FLASHCUT_RANDOM_H
#define FLASHCUT_RANDOM_H

#include "flashcut/blockdev.h"

#include <string.h>

typedef struct {
    uint64_t state;
} fc_random_t;

static inline uint64_t fc_random_next(fc_random_t *random)
{
    uint64_t z = random->state += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

/* A new seed from a seed and a coordinate. */
static inline uint64_t fc_mix(uint64_t seed, uint64_t coordinate)
{
    fc_random_t random = {seed};
    random.state = fc_random_next(&random) ^ coordinate;
    return fc_random_next(&random);
}

/* From 0 to bound - 1; bound is at least 1. */
static inline uint64_t fc_random_below(fc_random_t *random, uint64_t bound)
{
    return fc_random_next(random) % bound;
}

/* From 0 up to but not including 1. */
static inline double fc_random_fraction(fc_random_t *random)
{
    return (double)(fc_random_next(random) >> 11) / 9007199254740992.0;
}

static inline void fc_random_fill(fc_random_t *random, uint8_t *bytes, size_t len)
{
    for (size_t done = 0; done < len; done += 8) {
        const uint64_t word = fc_random_next(random);
        memcpy(bytes + done, &word, len - done < 8 ? len - done : 8);
    }
}

/* Not for secrets. */
static inline uint64_t fc_hash(uint64_t seed, const void *bytes, size_t len)
{
    fc_random_t random = {fc_mix(seed, len)};
    for (size_t done = 0; done < len; done += 8) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + done, len - done < 8 ? len - done : 8);
        random.state = fc_random_next(&random) ^ word;
    }
    return fc_random_next(&random);
}

#endif
