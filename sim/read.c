/* What a read returns: the cells, then unstable bits and bit errors, then ECC. */
#include "internal.h"
#include "reliance.h"

#include "flashcut/random.h"

/* The first of the bits goes one way and the last the other, so that they are never all alike. */
static void add_mixed_flips(const uint8_t *weak, uint8_t *flips, fc_span_t area, fc_random_t *random)
{
    uint32_t first = area.start;
    uint32_t last = area.start + area.len - 1;
    for (; weak[first] == 0; first++) {
    }
    for (; weak[last] == 0; last--) {
    }
    for (uint32_t i = first; i <= last; i++) {
        flips[i] |= weak[i] & (uint8_t)fc_random_next(random);
    }
    const uint8_t lowest = weak[first] & (uint8_t)-weak[first];
    const uint8_t highest = (uint8_t)(1U << (31 - __builtin_clz(weak[last])));
    if (((flips[first] & lowest) != 0) == ((flips[last] & highest) != 0)) {
        flips[last] ^= highest;
    }
}

/* The area has an unstable bit. */
static void add_unstable_flips(fc_chip_t *chip, const uint8_t *weak, uint8_t *flips, fc_span_t area)
{
    fc_random_t random = {fc_mix(chip->boot, chip->unstable_reads++)};
    if (chip->mixes_unstable) {
        add_mixed_flips(weak, flips, area, &random);
        return;
    }
    fc_reading_t reading = (fc_reading_t)(chip->boot % FC_READINGS);
    if (reading == FC_READS_FLICKERING) {
        reading = (fc_reading_t)fc_random_below(&random, FC_READINGS);
    }
    if (reading == FC_READS_ERASED) {
        return;
    }
    for (uint32_t i = area.start; i < area.start + area.len; i++) {
        if (weak[i] != 0) {
            flips[i] |= reading == FC_READS_FLICKERING ? weak[i] & (uint8_t)fc_random_next(&random) : weak[i];
        }
    }
}

/* NAND decodes the whole page for any read of it; other flash, the words that the read touches. */
static fc_span_t decoded_area(const fc_chip_t *chip, fc_span_t span)
{
    if (chip->is_nand) {
        return (fc_span_t){span.leaf, 0, chip->leaf_size};
    }
    const uint32_t step = chip->config.part.ecc_bits != 0 ? chip->config.part.ecc_step : 1;
    const uint32_t start = span.start / step * step;
    return (fc_span_t){span.leaf, start, (uint32_t)fc_divide_up(span.start + span.len, step) * step - start};
}

/* `errors` holds the bits that differ from the codeword. Those that ECC corrects are taken out. */
static void correct(fc_chip_t *chip, uint8_t *errors, fc_span_t area)
{
    const fc_part_t *const part = &chip->config.part;
    const uint32_t end = chip->is_nand ? fc_ecc_step_count(chip) : (area.start + area.len) / part->ecc_step;
    fc_ecc_status_t seen = {0};
    for (uint32_t step = area.start / part->ecc_step; step < end; step++) {
        const uint32_t count = fc_ecc_bits_in_step(chip, errors, step);
        if (count <= part->ecc_bits) {
            seen.corrected_bits = (uint32_t)fc_max_u64(seen.corrected_bits, count);
            fc_ecc_clear_step(chip, errors, step);
        } else if (chip->is_nand || part->ecc_bits > 1 || count % 2 == 0) {
            /* Otherwise it is a single-error code: it takes any odd number for one, and returns garbage. */
            seen.uncorrectable = true;
        }
    }
    seen.uncorrectable &= chip->traits.ecc != FC_ECC_SILENT;
    chip->stats.corrected_reads += seen.corrected_bits != 0;
    chip->stats.uncorrectable_reads += seen.uncorrectable;
    chip->last_ecc.corrected_bits = (uint32_t)fc_max_u64(chip->last_ecc.corrected_bits, seen.corrected_bits);
    chip->last_ecc.uncorrectable |= seen.uncorrectable;
}

static void add_noise(fc_chip_t *chip, fc_span_t span, fc_span_t area, uint8_t *dst)
{
    const uint8_t *const weak = fc_sparse_peek(&chip->weak, span.leaf);
    const uint8_t *const wrong = fc_sparse_peek(&chip->wrong, span.leaf);
    uint8_t *const flips = chip->flip_buffer;
    memset(flips + area.start, 0, area.len);
    if (weak != NULL && !fc_all_bytes_are(weak + area.start, area.len, 0)) {
        add_unstable_flips(chip, weak, flips, area);
    }
    fc_wear_add_flips(chip, span.leaf, fc_sparse_peek(&chip->cells, span.leaf), flips);
    if (wrong != NULL) {
        for (uint32_t i = area.start; i < area.start + area.len; i++) {
            flips[i] ^= wrong[i];
        }
        for (uint32_t i = 0; i < span.len; i++) {
            dst[i] ^= wrong[span.start + i];
        }
    }
    if (fc_all_bytes_are(flips + area.start, area.len, 0)) {
        return;
    }
    if (chip->config.part.ecc_bits != 0) {
        correct(chip, flips, area);
    }
    for (uint32_t i = 0; i < span.len; i++) {
        dst[i] ^= flips[span.start + i];
    }
}

void fc_read_span(fc_chip_t *chip, fc_span_t span, uint8_t *dst)
{
    fc_sparse_read(&chip->cells, span.leaf, span.start, dst, span.len);
    if (chip->noting_reliance) {
        fc_reliance_note(chip, decoded_area(chip, span));
    }
    if (fc_sparse_peek(&chip->weak, span.leaf) != NULL || fc_sparse_peek(&chip->wrong, span.leaf) != NULL ||
        fc_wear_may_flip(chip, span.leaf)) {
        add_noise(chip, span, decoded_area(chip, span), dst);
    }
    if (chip->config.part.errors.disturb.rate > 0 && !chip->quiet) {
        fc_wear_count_read(chip, fc_sector_of_leaf(chip, span.leaf));
    }
}

bool fc_read_unseen(fc_chip_t *chip, uint64_t addr, uint8_t *dst, size_t len)
{
    const uint64_t counts[] = {chip->stats.corrected_reads, chip->stats.uncorrectable_reads};
    const fc_ecc_status_t last_ecc = chip->last_ecc;
    const bool was_quiet = chip->quiet;
    chip->quiet = true;
    chip->last_ecc.uncorrectable = false;
    for (size_t done = 0; done < len;) {
        const fc_span_t span = fc_first_span(chip, addr + done, len - done);
        fc_read_span(chip, span, dst + done);
        done += span.len;
    }
    const bool is_readable = !chip->last_ecc.uncorrectable;
    chip->stats.corrected_reads = counts[0];
    chip->stats.uncorrectable_reads = counts[1];
    chip->last_ecc = last_ecc;
    chip->quiet = was_quiet;
    return is_readable;
}
