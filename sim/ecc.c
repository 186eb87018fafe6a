/* The shape of ECC steps. A step covers its data bytes and, on NAND, an equal share of the spare area. */
#include "bits.h"
#include "internal.h"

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
