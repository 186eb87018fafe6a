/* Ageing: when a sector gives out, and which bits read wrong before that. All of it follows from the seed. */
#include "internal.h"

#include "flashcut/random.h"

#include <math.h>

#define NS_PER_S 1000000000U
#define S_PER_DAY 86400U
#define DISTURB_GRAIN 1000U
#define DISTURB_REFERENCE 100000.0
#define MOST_DEAD_BITS 64U

enum { STREAM_LIMIT = 1, STREAM_MODE, STREAM_DEAD_BITS, STREAM_ERRORS };

static fc_random_t random_for(const fc_chip_t *chip, uint64_t stream, uint64_t place)
{
    return (fc_random_t){fc_mix(fc_mix(chip->config.seed, stream), place)};
}

/* The erases that a sector takes: from 1.2 to 3 times the rating, and always more than it. */
static uint64_t erase_limit(const fc_chip_t *chip, uint32_t sector)
{
    fc_random_t random = random_for(chip, STREAM_LIMIT, sector);
    return 1 + (uint64_t)(chip->config.part.endurance * (1.2 + 1.8 * fc_random_fraction(&random)));
}

bool fc_wear_ends_block(fc_chip_t *chip, uint32_t sector, fc_op_kind_t kind)
{
    const fc_sector_t *const state = fc_sector_peek(chip, sector);
    if (state->erases <= chip->config.part.endurance || state->erases < erase_limit(chip, sector)) {
        return false;
    }
    /* Half of all blocks die in a program, the rest in their next erase. */
    fc_random_t random = random_for(chip, STREAM_MODE, sector);
    if (kind == FC_OP_PROGRAM && (fc_random_below(&random, 2) == 0 ||
                                  state->pages_used < fc_random_below(&random, chip->leaves_per_sector))) {
        return false;
    }
    return fc_chip_fail_sector(chip, sector) == ESP_OK;
}

static double term_at(fc_error_term_t term, double x)
{
    return x > 0 && term.rate > 0 ? term.rate * pow(x, term.power) : 0;
}

/* Each input is rounded down, to 1% of the rating, a day and 1,000 reads, so a fresh chip has no errors. */
double fc_error_rate(const fc_part_t *part, uint64_t cycles, uint64_t age_s, uint64_t reads)
{
    const uint64_t percent = cycles * 100 / part->endurance;
    const uint64_t days = age_s / S_PER_DAY;
    const fc_error_model_t *const model = &part->errors;
    const double rate = model->floor + term_at(model->wear, (double)percent / 100) +
                        term_at(model->retention, (double)days / 365) +
                        term_at(model->disturb, (double)(reads - reads % DISTURB_GRAIN) / DISTURB_REFERENCE);
    return fmin(rate, 0.5);
}

static double leaf_error_rate(const fc_chip_t *chip, size_t leaf)
{
    if (!chip->has_error_model || fc_sparse_peek(&chip->cells, leaf) == NULL) {
        return 0;
    }
    static const uint64_t at_the_start = 0;
    const uint64_t *const written_at = fc_rows_peek(&chip->written_at, leaf, &at_the_start);
    const fc_sector_t *const sector = fc_sector_peek(chip, fc_sector_of_leaf(chip, leaf));
    return fc_error_rate(&chip->config.part, sector->erases, fc_life_peek(chip)->now_s - *written_at,
                         sector->reads);
}

void fc_wear_count_read(fc_chip_t *chip, uint32_t sector)
{
    fc_sector_t *const state = fc_rows_edit(&chip->sectors, sector);
    if (++state->reads % DISTURB_GRAIN == 0) {
        const uint64_t start = fc_sector_start(&chip->map, sector);
        fc_cells_changed(chip, start, fc_sector_start(&chip->map, sector + 1) - start);
    }
}

static bool is_past_rating(const fc_chip_t *chip)
{
    return !chip->is_nand && fc_life_peek(chip)->max_erases > chip->config.part.endurance;
}

bool fc_wear_may_flip(const fc_chip_t *chip, size_t leaf)
{
    return fc_life_peek(chip)->stuck_count != 0 || is_past_rating(chip) || leaf_error_rate(chip, leaf) > 0;
}

/*
 * Cells fail one after another as the rate rises, as points of a Poisson process do. So a bit that is wrong
 * stays wrong until the next erase, and the expected count is the rate times the bits.
 */
static void add_random_errors(fc_chip_t *chip, size_t leaf, uint8_t *flips)
{
    const double rate = leaf_error_rate(chip, leaf);
    if (rate <= 0) {
        return;
    }
    chip->relied_on_history |= chip->noting_reliance;
    const uint64_t bits = (uint64_t)chip->leaf_size * 8;
    const uint32_t erases = fc_sector_peek(chip, fc_sector_of_leaf(chip, leaf))->erases;
    fc_random_t random = random_for(chip, STREAM_ERRORS, fc_mix(leaf, erases));
    double left = -log1p(-rate) * (double)bits;
    while ((left += log1p(-fc_random_fraction(&random))) > 0) {
        const uint64_t bit = fc_random_below(&random, bits);
        flips[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
}

static void force_bit(const fc_chip_t *chip, const uint8_t *cells, uint8_t *flips, fc_stuck_bit_t bit)
{
    const size_t at = (size_t)(bit.offset % chip->leaf_size);
    const uint8_t held = cells != NULL ? cells[at] : chip->config.part.erased_value;
    flips[at] = (uint8_t)((flips[at] & ~bit.mask) | (((held & bit.mask) != 0) != bit.value ? bit.mask : 0));
}

/* A worn NOR sector has bits that no longer erase: a few at its limit, and more with each 1% beyond. */
static void add_dead_bits(const fc_chip_t *chip, size_t leaf, const uint8_t *cells, uint8_t *flips)
{
    const uint32_t sector = fc_sector_of_leaf(chip, leaf);
    const uint64_t erases = fc_sector_peek(chip, sector)->erases;
    const uint64_t limit = erase_limit(chip, sector);
    if (erases <= limit) {
        return;
    }
    fc_random_t random = random_for(chip, STREAM_DEAD_BITS, leaf);
    for (uint64_t n = fc_min_u64(2 + (erases - limit) * 100 / limit, MOST_DEAD_BITS); n > 0; n--) {
        const uint64_t bit = fc_random_below(&random, (uint64_t)chip->leaf_size * 8);
        force_bit(chip, cells, flips,
                  (fc_stuck_bit_t){bit / 8, (uint8_t)(1U << bit % 8), chip->config.part.erased_value == 0});
    }
}

void fc_wear_add_flips(fc_chip_t *chip, size_t leaf, const uint8_t *cells, uint8_t *flips)
{
    add_random_errors(chip, leaf, flips);
    if (is_past_rating(chip)) {
        add_dead_bits(chip, leaf, cells, flips);
    }
    static const fc_stuck_bit_t none;
    for (uint32_t i = 0; i < fc_life_peek(chip)->stuck_count; i++) {
        const fc_stuck_bit_t *const bit = fc_rows_peek(&chip->stuck, i, &none);
        if (bit->offset / chip->leaf_size == leaf) {
            force_bit(chip, cells, flips, *bit);
        }
    }
}

void fc_chip_age(fc_chip_t *chip, uint32_t cycles, uint64_t time_ns)
{
    for (uint32_t i = 0; cycles != 0 && i < fc_chip_sector_count(chip); i++) {
        fc_sector_t *const sector = fc_rows_edit(&chip->sectors, i);
        sector->erases = (uint32_t)fc_min_u64((uint64_t)sector->erases + cycles, UINT32_MAX);
    }
    if (cycles == 0 && !chip->has_error_model) {
        return;
    }
    fc_chip_life_t *const life = fc_life_edit(chip);
    life->max_erases = (uint32_t)fc_min_u64((uint64_t)life->max_erases + cycles, UINT32_MAX);
    life->now_ns += time_ns % NS_PER_S;
    life->now_s += time_ns / NS_PER_S + life->now_ns / NS_PER_S;
    life->now_ns %= NS_PER_S;
    fc_cells_changed(chip, 0, chip->config.part.size);
}
