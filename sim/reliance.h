/* Noting the cells that a boot relies on, and the usual read. Both are inline for speed. */
#ifndef FLASHCUT_SIM_RELIANCE_H
#define FLASHCUT_SIM_RELIANCE_H

#include "internal.h"

/* The leaf whose entry of reliance stands for this one. */
static inline size_t fc_reliance_leaf(const fc_chip_t *chip, size_t leaf)
{
    return chip->is_nand ? leaf - leaf % chip->leaves_per_sector : leaf;
}

static inline void fc_reliance_note(fc_chip_t *chip, fc_span_t span)
{
    const fc_sector_t *const sector = fc_sector_peek(chip, fc_sector_of_leaf(chip, span.leaf));
    if (sector->erased_in == chip->reliance_stamp) {
        return;
    }
    /* Whole write units, since those are what is counted and what ECC covers. */
    const uint32_t unit = chip->raw_unit;
    const uint32_t start = unit == 1 ? span.start : span.start / unit * unit;
    const uint32_t end = unit == 1 ? span.start + span.len : (span.start + span.len + unit - 1) / unit * unit;
    fc_reliance_t *const relied = &chip->reliance[fc_reliance_leaf(chip, span.leaf)];
    if (relied->stamp != chip->reliance_stamp) {
        *relied = (fc_reliance_t){chip->reliance_stamp, start, end};
        return;
    }
    relied->start = start < relied->start ? start : relied->start;
    relied->end = end > relied->end ? end : relied->end;
}

static inline void fc_rely_on(fc_chip_t *chip, fc_span_t span)
{
    if (chip->noting_reliance) {
        fc_reliance_note(chip, span);
    }
}

/* The usual read of NOR flash, with no bit that can be wrong. False if it is not one. */
static inline bool fc_read_plainly(fc_chip_t *chip, fc_span_t span, uint8_t *dst)
{
    const fc_chip_life_t *const life = fc_life_peek(chip);
    if (chip->is_nand || chip->has_error_model || chip->config.part.ecc_bits != 0 ||
        chip->weak.live + chip->wrong.live + life->stuck_count != 0 ||
        life->max_erases > chip->config.part.endurance) {
        return false;
    }
    const uint8_t *const cells = fc_sparse_peek(&chip->cells, span.leaf);
    fc_rely_on(chip, span);
    (void)(cells != NULL ? memcpy(dst, cells + span.start, span.len)
                         : memset(dst, chip->cells.fill, span.len));
    return true;
}

#endif
