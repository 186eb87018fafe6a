/* ECC steps. A step covers its data bytes and, on NAND, an equal share of the spare area. */
#include "bits.h"
#include "internal.h"

#include "flashcut/random.h"

typedef struct {
    size_t start[2];
    size_t len[2];
} step_ranges_t;

uint32_t fc_ecc_step_count(const fc_chip_t *chip)
{
    return chip->leaf_data / chip->config.part.ecc_step;
}

static step_ranges_t ranges_of(const fc_chip_t *chip, size_t step)
{
    const size_t size = chip->config.part.ecc_step;
    const size_t spare = chip->config.part.spare_size;
    const size_t spare_start = spare != 0 ? step * spare / fc_ecc_step_count(chip) : 0;
    const size_t spare_end = spare != 0 ? (step + 1) * spare / fc_ecc_step_count(chip) : 0;
    return (step_ranges_t){{step * size, chip->leaf_data + spare_start}, {size, spare_end - spare_start}};
}

uint32_t fc_ecc_bits_in_step(const fc_chip_t *chip, const uint8_t *leaf_bits, uint32_t step)
{
    const step_ranges_t at = ranges_of(chip, step);
    return (uint32_t)(fc_bits_count(leaf_bits + at.start[0], at.len[0]) +
                      fc_bits_count(leaf_bits + at.start[1], at.len[1]));
}

void fc_ecc_copy_step(const fc_chip_t *chip, uint8_t *dst, const uint8_t *src, uint32_t step)
{
    const step_ranges_t at = ranges_of(chip, step);
    memcpy(dst + at.start[0], src + at.start[0], at.len[0]);
    memcpy(dst + at.start[1], src + at.start[1], at.len[1]);
}

void fc_ecc_clear_step(const fc_chip_t *chip, uint8_t *leaf_bits, uint32_t step)
{
    const step_ranges_t at = ranges_of(chip, step);
    memset(leaf_bits + at.start[0], 0, at.len[0]);
    memset(leaf_bits + at.start[1], 0, at.len[1]);
}

uint32_t fc_ecc_changed_step(fc_chip_t *chip, fc_span_t span, const uint8_t *data, uint32_t step)
{
    const uint8_t *const cells = fc_sparse_peek(&chip->cells, span.leaf);
    if (cells == NULL || chip->config.part.ecc_bits == 0) {
        return UINT32_MAX;
    }
    uint8_t *const programmed = chip->flip_buffer;
    uint8_t *const added = memset(chip->tear_buffers, 0, chip->leaf_size);
    fc_sparse_read(&chip->wrong, span.leaf, 0, programmed, chip->leaf_size);
    for (uint32_t i = 0; i < chip->leaf_size; i++) {
        programmed[i] ^= (uint8_t)~cells[i];
    }
    for (uint32_t i = 0; i < span.len; i++) {
        added[span.start + i] = (uint8_t) ~(data[i] | programmed[span.start + i]);
    }
    for (; step < fc_ecc_step_count(chip); step++) {
        if (fc_ecc_bits_in_step(chip, added, step) != 0 && fc_ecc_bits_in_step(chip, programmed, step) != 0) {
            return step;
        }
    }
    return UINT32_MAX;
}

/* The parity is now two codes ANDed, so the nearest codeword has nothing to do with the cells. */
void fc_ecc_program_page(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    uint32_t step = fc_ecc_changed_step(chip, span, data, 0);
    if (step == UINT32_MAX) {
        fc_cells_program(chip, span, data);
        return;
    }
    uint8_t *const noise = chip->tear_buffers + chip->largest_op;
    uint8_t *const spoilt = memset(noise + chip->largest_op, 0, chip->leaf_size);
    fc_random_fill(&(fc_random_t){fc_mix(chip->config.seed, span.leaf)}, noise, chip->leaf_size);
    for (; step != UINT32_MAX; step = fc_ecc_changed_step(chip, span, data, step + 1)) {
        fc_ecc_copy_step(chip, spoilt, noise, step);
    }
    fc_cells_program(chip, span, data);
    uint8_t *const wrong = fc_sparse_edit(&chip->wrong, span.leaf, 0, chip->leaf_size);
    for (uint32_t i = 0; i < chip->leaf_size; i++) {
        wrong[i] |= spoilt[i];
    }
}
