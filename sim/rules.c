/* The rules of erase-before-write. */
#include "bits.h"
#include "internal.h"
#include "reliance.h"

#include <inttypes.h>
#include <stdio.h>

static uint64_t address_of(const fc_chip_t *chip, size_t leaf, uint32_t start)
{
    return (uint64_t)leaf * chip->leaf_data + fc_min_u64(start, chip->leaf_data - 1);
}

static bool is_out_of_order(fc_chip_t *chip, fc_span_t span)
{
    const uint32_t block = fc_sector_of_leaf(chip, span.leaf);
    const uint32_t page = (uint32_t)(span.leaf % chip->leaves_per_sector);
    const uint32_t used = fc_sector_peek(chip, block)->pages_used;
    if (page + 1 >= used) {
        return false;
    }
    (void)snprintf(chip->violation, sizeof chip->violation,
                   "page %" PRIu32 " of block %" PRIu32 " was programmed after page %" PRIu32
                   "; NAND pages must be programmed in ascending order",
                   page, block, used - 1);
    return true;
}

static bool is_over_limit(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    const uint8_t *const counts = fc_sparse_peek(&chip->counts, span.leaf);
    if (counts == NULL) {
        return false;
    }
    const fc_part_t *const part = &chip->config.part;
    const bool zeros_pass = part->zeros_allowed && part->erased_value == 0xFF && !chip->is_nand;
    for (uint32_t done = 0; done < span.len; done += chip->raw_unit) {
        const uint32_t count = counts[(span.start + done) / chip->raw_unit];
        if (count >= chip->program_limit &&
            !(zeros_pass && fc_all_bytes_are(data + done, chip->raw_unit, 0))) {
            (void)snprintf(chip->violation, sizeof chip->violation,
                           "the %" PRIu32 "-byte %s at 0x%" PRIx64 " was programmed %" PRIu32
                           " times without an erase; this chip allows %" PRIu32,
                           chip->is_nand ? part->page_size : part->write_size,
                           chip->is_nand ? "page" : "word",
                           address_of(chip, span.leaf, chip->is_nand ? 0 : span.start + done), count + 1,
                           chip->program_limit);
            return true;
        }
    }
    return false;
}

/* Bits that ECC hides are not held against the writer, who cannot see them. On NAND 0xFF is padding. */
static bool asks_for_erased_bit(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    const uint8_t *const cells = fc_sparse_peek(&chip->cells, span.leaf);
    if (cells == NULL ||
        !fc_bits_conflict(cells + span.start, data, span.len, chip->config.part.erased_value)) {
        return false;
    }
    const uint8_t *const wrong = fc_sparse_peek(&chip->wrong, span.leaf);
    for (uint32_t i = 0; i < span.len; i++) {
        const uint8_t held = (uint8_t)(cells[span.start + i] ^ (wrong != NULL ? wrong[span.start + i] : 0));
        if ((fc_programmed_bits(chip, held) & ~fc_programmed_bits(chip, data[i])) != 0 &&
            !(chip->is_nand && data[i] == 0xFF)) {
            (void)snprintf(chip->violation, sizeof chip->violation,
                           "0x%02x was programmed at 0x%" PRIx64 " over 0x%02x, which needs an erase first",
                           data[i], address_of(chip, span.leaf, span.start + i), held);
            return true;
        }
    }
    return false;
}

static bool changes_ecc_step(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    const uint32_t step = fc_ecc_changed_step(chip, span, data, 0);
    if (step == UINT32_MAX) {
        return false;
    }
    const uint32_t size = chip->config.part.ecc_step;
    (void)snprintf(chip->violation, sizeof chip->violation,
                   "the %" PRIu32 "-byte ECC step at 0x%" PRIx64
                   ", or its share of the spare area, was changed by a second program, which spoils its code",
                   size, address_of(chip, span.leaf, step * size));
    return true;
}

bool fc_rules_broken(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    if (chip->config.part.reprogram == FC_REPROGRAM_ANY) {
        return false;
    }
    fc_rely_on(chip, span);
    /* A bad block reports the failure itself, whatever its mark or an earlier failure left in it. */
    if (fc_sector_peek(chip, fc_sector_of_leaf(chip, span.leaf))->failed) {
        return false;
    }
    return (chip->program_limit != 0 && is_over_limit(chip, span, data)) ||
           (chip->is_nand && is_out_of_order(chip, span)) || asks_for_erased_bit(chip, span, data) ||
           (chip->is_nand && changes_ecc_step(chip, span, data));
}
