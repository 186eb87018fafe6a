/*
 * Which cells a boot relied on, so that states which differ only elsewhere need no boot of their own.
 * Every doubt is settled towards "relied on": ranges widen to one stretch a leaf, and on NAND to the block.
 */
#include "reliance.h"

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

/* Whether a few erases more or less could change how the sector behaves. */
static bool wear_matters(const fc_chip_t *chip, const fc_sector_t *sector)
{
    const fc_part_t *const part = &chip->config.part;
    const uint64_t erases = (uint64_t)sector->erases + ERASE_MARGIN;
    return erases > part->endurance || (chip->has_error_model && fc_error_rate(part, erases, 0, 0) > 0);
}

bool fc_chip_relied_on(const fc_chip_t *chip, const fc_op_t *op)
{
    if (op->kind == FC_OP_STATUS) {
        return true;
    }
    const bool alters_life = op->kind == FC_OP_ERASE || chip->is_nand || chip->is_rewritable;
    for (size_t done = 0; done < op->len;) {
        const fc_span_t span = fc_first_span(chip, op->offset + done, op->len - done);
        const fc_sector_t *const sector = fc_sector_peek(chip, fc_sector_of_leaf(chip, span.leaf));
        const fc_reliance_t *const relied = &chip->reliance[fc_reliance_leaf(chip, span.leaf)];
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
