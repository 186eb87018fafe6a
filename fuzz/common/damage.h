/*
 * Flash contents, written as changes to what is there. Changes can make any contents, and unlike bytes that
 * are mutated blindly they can also get past a CRC.
 */
#ifndef FLASHCUT_FUZZ_DAMAGE_H
#define FLASHCUT_FUZZ_DAMAGE_H

#include "input.h"

/* A structure with a CRC-32 after it. Both offsets count from the start of a unit. */
typedef struct {
    size_t start;
    size_t crc_at;
    uint32_t seed;
} fc_seal_t;

typedef struct {
    uint8_t *bytes;
    size_t len;
    size_t unit; /* a sector, or a page with its spare area; divides len */
    const fc_seal_t *seals;
    size_t seal_count;
} fc_flash_t;

/* Makes up to 15 changes. */
void fc_damage(fc_input_t *input, const fc_flash_t *flash);

#endif
