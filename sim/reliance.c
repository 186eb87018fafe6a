/*
 * Which cells a boot relied on, so that states which differ only elsewhere need no boot of their own.
 * Every doubt is settled towards "relied on": ranges widen to one stretch a leaf, and on NAND to the block.
 */
#include "internal.h"

/* More erases of one sector than can lie between two states that are compared. */
#define ERASE_MARGIN 256U

void fc_chip_begin_reliance(fc_chip_t *chip)
{
    chip->reliance_stamp++;
    chip->noting_reliance = true;
    chip->relied_on_history = false;
}

void fc_chip_end_reliance(fc_chip_t *chip)
{
    chip->noting_reliance = false;
}

/* The leaf whose entry stands for this one. */
static size_t reliance_leaf(const fc_chip_t *chip, size_t leaf)
{
    return chip->is_nand ? leaf - leaf % chip->leaves_per_sector : leaf;
}

/* Whether a few erases more or less could change how the sector behaves. */
static bool wear_matters(const fc_chip_t *chip, const fc_sector_t *sector)
{
    const fc_part_t *const part = &chip->config.part;
    const uint64_t erases = (uint64_t)sector->erases + ERASE_MARGIN;
    return erases > part->endurance || (chip->has_error_model && fc_error_rate(part, erases, 0, 0) > 0);
}

void fc_reliance_note(fc_chip_t *chip, fc_span_t span)
{
    const fc_sector_t *const sector = fc_sector_peek(chip, fc_sector_of_leaf(chip, span.leaf));
    if (sector->erased_in == chip->reliance_stamp) {
        return;
    }
    /* Whole write units, since those are what is counted and what ECC covers. */
    const uint32_t unit = chip->raw_unit;
    const uint32_t start = unit == 1 ? span.start : span.start / unit * unit;
    const uint32_t end = unit == 1 ? span.start + span.len : (span.start + span.len + unit - 1) / unit * unit;
    fc_reliance_t *const relied = &chip->reliance[reliance_leaf(chip, span.leaf)];
    if (relied->stamp != chip->reliance_stamp) {
        *relied = (fc_reliance_t){chip->reliance_stamp, start, end};
        return;
    }
    relied->start = start < relied->start ? start : relied->start;
    relied->end = end > relied->end ? end : relied->end;
}

bool fc_chip_relied_on(const fc_chip_t *chip, const fc_op_t *op)
{
    const bool alters_life = op->kind == FC_OP_ERASE || chip->is_nand;
    for (size_t done = 0; done < op->len;) {
        const fc_span_t span = fc_first_span(chip, op->offset + done, op->len - done);
        const fc_sector_t *const sector = fc_sector_peek(chip, fc_sector_of_leaf(chip, span.leaf));
        const fc_reliance_t *const relied = &chip->reliance[reliance_leaf(chip, span.leaf)];
        if (chip->relied_on_history || (alters_life && (sector->failed || wear_matters(chip, sector)))) {
            return true;
        }
        if (relied->stamp == chip->reliance_stamp &&
            (chip->is_nand || (span.start < relied->end && relied->start < span.start + span.len))) {
            return true;
        }
        done += span.len;
    }
    return false;
}
