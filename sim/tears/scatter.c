/* A random share of the bits that were to change have changed. */
#include "tears.h"

#include <stdio.h>

/* In 256ths: about 0.5%, 30%, 70% and 99.5%, and then anything. */
static unsigned share_of(const fc_tear_shape_t *shape)
{
    static const unsigned shares[] = {1, 77, 179, 255};
    return shape->variant < 4 ? shares[shape->variant]
                              : 1 + (unsigned)(fc_mix(shape->seed, shape->variant) % 255);
}

/* Each bit is set with a chance of share/256, built up one binary digit of the share at a time. */
static uint64_t random_bits(fc_random_t *random, unsigned share)
{
    uint64_t bits = 0;
    for (unsigned digit = 0; digit < 8; digit++) {
        bits = (share >> digit & 1U) != 0 ? bits | fc_random_next(random) : bits & fc_random_next(random);
    }
    return bits;
}

static void toggle_one(fc_tear_buffers_t buffers, size_t len, uint64_t nth, uint8_t *picked)
{
    for (size_t i = 0; i < len; i++) {
        for (unsigned differing = buffers.cells[i] ^ buffers.goal[i]; differing != 0;
             differing &= differing - 1) {
            if (nth-- == 0) {
                picked[i] ^= (uint8_t)(differing & -differing);
                return;
            }
        }
    }
}

void fc_tear_pick_bits(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers, unsigned share,
                       uint8_t *picked)
{
    fc_random_t random = {fc_mix(shape->seed, shape->variant)};
    uint64_t differing = 0;
    bool any_picked = false;
    bool any_left = false;
    for (size_t at = 0; at < shape->len; at += 8) {
        uint64_t cells = 0;
        uint64_t goal = 0;
        const size_t len = shape->len - at < 8 ? shape->len - at : 8;
        if (len == 8) {
            memcpy(&cells, buffers.cells + at, 8);
            memcpy(&goal, buffers.goal + at, 8);
        } else {
            memcpy(&cells, buffers.cells + at, len);
            memcpy(&goal, buffers.goal + at, len);
        }
        if (cells != goal) {
            const uint64_t bits = (cells ^ goal) & random_bits(&random, share);
            differing += (uint64_t)__builtin_popcountll(cells ^ goal);
            any_picked |= bits != 0;
            any_left |= bits != (cells ^ goal);
            memcpy(picked + at, &bits, len);
        }
    }
    if (differing >= 2 && !(any_picked && any_left)) {
        toggle_one(buffers, shape->len, fc_random_below(&random, differing), picked);
    }
}

static void apply(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers)
{
    uint8_t *const picked = buffers.weak;
    fc_tear_pick_bits(shape, buffers, share_of(shape), picked);
    for (size_t i = 0; i < shape->len; i++) {
        buffers.cells[i] ^= picked[i];
    }
    memset(picked, 0, shape->len);
}

static void describe(const fc_tear_shape_t *shape, char *text, size_t size)
{
    const unsigned share = share_of(shape);
    if (share == 1 || share == 255) {
        (void)snprintf(text, size, "%s bits changed", share == 1 ? "very few" : "all but very few");
    } else {
        (void)snprintf(text, size, "%u%% of bits changed", (share * 100 + 128) / 256);
    }
}

const fc_tear_type_t fc_tear_scatter = {"scatter", 1, fc_tear_any_variants, apply, describe};
