/* A tear works on plain buffers, not on the chip. To add one, write a file and a row in table.c. */
#ifndef FLASHCUT_SIM_TEARS_H
#define FLASHCUT_SIM_TEARS_H

#include "flashcut/random.h"
#include "flashcut/tear.h"

typedef struct {
    bool is_erase;
    bool is_nand;
    size_t len;
    size_t word; /* bytes that the chip takes in at once */
    uint8_t erased;
    uint32_t variant;
    uint64_t seed;
} fc_tear_shape_t;

typedef struct {
    const uint8_t *goal; /* what the whole operation would leave */
    uint8_t *cells;      /* in: before the operation; out: after the cut */
    uint8_t *weak;       /* in: zeros; out: the bits left unstable */
} fc_tear_buffers_t;

typedef struct {
    const char *name;
    uint32_t typical_variant;
    uint32_t (*variants)(const fc_tear_shape_t *shape, uint32_t wanted);
    void (*apply)(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers);
    void (*describe)(const fc_tear_shape_t *shape, char *text, size_t size);
} fc_tear_type_t;

extern const fc_tear_type_t fc_tear_prefix, fc_tear_scatter, fc_tear_zeroed, fc_tear_unstable,
    fc_tear_half_erased, fc_tear_garbled;

const fc_tear_type_t *fc_tear_type(fc_tear_kind_t kind);

/* For a tear that applies to any operation, and can draw any number of variants. */
uint32_t fc_tear_any_variants(const fc_tear_shape_t *shape, uint32_t wanted);

/* Sets in `picked` about share/256 of the bits that differ: of two or more, never none and never all. */
void fc_tear_pick_bits(const fc_tear_shape_t *shape, fc_tear_buffers_t buffers, unsigned share,
                       uint8_t *picked);

#endif
