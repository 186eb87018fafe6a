/* Ageing: bit errors against the model, and wearing out. */
#include "tests/support/chips.h"

#include <math.h>

#define DAY_NS (86400 * 1000000000ULL)
#define BLOCK_BITS (64 * 2048 * 8)

/* One block of zeros on a part rated for 100,000 cycles, with its ECC off so that reads show the raw errors.
 */
static test_chip_t raw_block(fc_error_model_t model)
{
    fc_chip_config_t config = chip_config("mt29f2g08", 1);
    config.part.ecc_bits = 0;
    config.part.errors = model;
    const test_chip_t flash = chip_from(config);
    assert_succeeds(write_filled(flash, 0, 0, flash.sector));
    return flash;
}

/* Within four standard deviations of a binomial count. */
static void assert_error_rate(test_chip_t flash, double rate)
{
    const size_t errors =
        bits_apart(read_back(flash, 0, flash.sector), filled_bytes(0, flash.sector), flash.sector);
    cr_assert_leq(fabs((double)errors - rate * BLOCK_BITS), 4 * sqrt(BLOCK_BITS * rate * (1 - rate)),
                  "%zu errors where %.0f were expected", errors, rate * BLOCK_BITS);
}

Test(sim_wear, the_floor_is_measured)
{
    static const double rates[] = {0, 1e-4, 1e-2, 0.3};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        assert_error_rate(raw_block((fc_error_model_t){.floor = rates[i]}), rates[i]);
    }
}

Test(sim_wear, errors_grow_with_cycles)
{
    const test_chip_t flash = raw_block((fc_error_model_t){.floor = 1e-4, .wear = {8e-3, 3}});
    fc_chip_age(flash.chip, 50000, 0);
    assert_error_rate(flash, 1e-4 + 1e-3);
    fc_chip_age(flash.chip, 50000, 0);
    assert_error_rate(flash, 1e-4 + 8e-3);
}

Test(sim_wear, errors_grow_with_the_time_since_writing_and_never_heal)
{
    const test_chip_t flash = raw_block((fc_error_model_t){.retention = {1e-3, 2}});
    fc_chip_age(flash.chip, 0, 365 * DAY_NS);
    assert_error_rate(flash, 1e-3);
    const uint8_t *const earlier = read_back(flash, 0, 2048);
    fc_chip_age(flash.chip, 0, 730 * DAY_NS);
    assert_error_rate(flash, 9e-3);
    const uint8_t *const later = read_back(flash, 0, 2048);
    int healed = 0;
    for (size_t i = 0; i < 2048; i++) {
        healed |= earlier[i] & ~later[i];
    }
    cr_assert_eq(healed, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    assert_succeeds(write_filled(flash, 0, 0, flash.sector));
    assert_error_rate(flash, 0);
}

Test(sim_wear, reading_one_page_disturbs_its_block_until_the_erase)
{
    const test_chip_t flash = raw_block((fc_error_model_t){.disturb = {0.05, 1}});
    uint8_t byte = 0;
    for (int i = 0; i < 4000; i++) {
        fc_chip_set_quiet(flash.chip, i % 2 == 0);
        assert_succeeds(fc_dev_read(flash.dev, &byte, 0, 1));
    }
    assert_error_rate(flash, 0.05 * 2000 / 100000);
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    assert_succeeds(write_filled(flash, 0, 0, flash.sector));
    assert_error_rate(flash, 0);
}

Test(sim_wear, every_part_is_free_of_errors_when_fresh_and_readable_at_its_rating)
{
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        const test_chip_t flash = small_chip(fc_part_at(i)->name, 1);
        const uint8_t *const data = seeded_bytes(i, flash.sector);
        assert_succeeds(fc_dev_write(flash.dev, data, 0, flash.sector));
        cr_assert_eq(memcmp(read_back(flash, 0, flash.sector), data, flash.sector), 0);
        cr_assert_eq(flash.stats->corrected_reads, 0);
        fc_chip_age(flash.chip, fc_part_at(i)->endurance, 365 * DAY_NS);
        cr_assert_eq(memcmp(read_back(flash, 0, flash.sector), data, flash.sector), 0);
    }
}

/* The erases that each of 40 blocks, rated for 100, has had when it first reports a failure. */
static void wear_out(uint64_t seed, uint32_t lives[40], size_t *in_programs)
{
    fc_chip_config_t config = chip_config_from_yaml(
        "{part: w25n01gv, page_size: 64, spare_size: 4, pages_per_block: 2, blocks: 40, endurance: 100}");
    config.seed = seed;
    const test_chip_t flash = chip_from(config);
    const uint8_t *const data = filled_bytes(0, 128);
    for (uint32_t block = 0; block < 40; block++) {
        while (fc_dev_erase(flash.dev, block * 128, 128) == ESP_OK) {
            *in_programs += fc_dev_write(flash.dev, data, block * 128, 128) == FC_ERR_BAD_BLOCK;
        }
        cr_assert(fc_chip_sector_is_bad(flash.chip, block));
        lives[block] = fc_chip_sector_erases(flash.chip, block);
    }
}

Test(sim_wear, nand_blocks_fail_past_the_rating_at_counts_drawn_from_the_seed)
{
    uint32_t lives[3][40];
    size_t in_programs = 0;
    for (uint64_t i = 0; i < 3; i++) {
        wear_out(i / 2, lives[i], &in_programs);
    }
    cr_assert_arr_eq(lives[0], lives[1], sizeof lives[0]);
    cr_assert_arr_neq(lives[0], lives[2], sizeof lives[0]);
    size_t early = 0;
    for (size_t block = 0; block < 40; block++) {
        cr_assert(lives[0][block] > 120 && lives[0][block] <= 300);
        early += lives[0][block] <= 210;
    }
    cr_assert(early > 7 && early < 33);
    cr_assert(in_programs > 0 && in_programs < 120);
}

Test(sim_wear, a_worn_nor_sector_keeps_programmed_bits_and_reports_nothing)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    fc_chip_age(flash.chip, 119999, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
    cr_assert(fc_all_bytes_are(read_back(flash, 0, 4096), 4096, 0xFF));
    fc_chip_age(flash.chip, 181000, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
    cr_assert_not(fc_all_bytes_are(read_back(flash, 0, 4096), 4096, 0xFF));
    cr_assert_eq(fc_chip_max_erases(flash.chip), 301001);
}
