/* Every figure here is worked out from the tables of docs/chips.md. A cycle at 50 MHz is 20 ns. */
#include "tests/support/chips.h"

#define US 1000ULL
#define MS 1000000ULL

/* Since the last call. */
#define assert_cost(flash, cycles, ns)                                                                       \
    do {                                                                                                     \
        cr_assert_eq((flash).stats->bus_cycles, cycles, "%llu cycles",                                       \
                     (unsigned long long)(flash).stats->bus_cycles);                                         \
        cr_assert_eq(fc_chip_time_ns((flash).chip), ns, "%llu ns",                                           \
                     (unsigned long long)fc_chip_time_ns((flash).chip));                                     \
        fc_chip_set_stats((flash).chip, &(fc_chip_stats_t){0});                                              \
    } while (0)

Test(sim_timing, a_nor_read_a_program_and_an_erase)
{
    const test_chip_t flash = small_chip("w25q128jv", 16);
    read_back(flash, 0, 256);
    assert_cost(flash, 2088, 41760); /* 40 + 8 x 256 */
    assert_succeeds(write_filled(flash, 0, 0, 256));
    assert_cost(flash, 2104, 42080 + 400 * US); /* 56 + 8 x 256 */
    assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
    assert_cost(flash, 56, 1120 + 45 * MS);
}

Test(sim_timing, a_long_nor_read_is_one_command)
{
    const test_chip_t flash = small_chip("w25q128jv", 16);
    read_back(flash, 100, 10000);
    cr_assert_eq(flash.stats->reads, 1);
    assert_cost(flash, 80040, 80040 * 20);
}

static void ignore_op(void *ctx, const fc_op_t *op)
{
    (void)ctx;
    (void)op;
}

Test(sim_timing, a_write_pays_for_each_page_it_touches_whether_traced_or_not)
{
    for (int traced = 0; traced < 2; traced++) {
        const test_chip_t flash = small_chip("w25q128jv", 16);
        fc_chip_hooks(flash.chip)->before_op = traced ? ignore_op : NULL;
        assert_succeeds(write_filled(flash, 4090, 0, 300)); /* 6 + 256 + 38 bytes */
        cr_assert_eq(flash.stats->programs, 3);
        assert_cost(flash, 3 * 56 + 2400, 2568 * 20 + 1200 * US);
    }
}

Test(sim_timing, an_erase_uses_the_largest_units_that_fit)
{
    const test_chip_t flash = small_chip("gd25q128e", 64);
    assert_succeeds(fc_dev_erase(flash.dev, 28 << 10, 104 << 10)); /* 4 + 32 + 64 + 4 KiB */
    cr_assert_eq(flash.stats->erases, 4);
    assert_cost(flash, 224, 224 * 20 + (45 + 150 + 250 + 45) * MS);
    for (uint32_t sector = 0; sector < 64; sector++) {
        cr_assert_eq(fc_chip_sector_erases(flash.chip, sector), sector >= 7 && sector < 33);
    }
}

Test(sim_timing, lanes_shorten_only_the_data)
{
    for (uint32_t lanes = 2; lanes <= 4; lanes += 2) {
        fc_chip_config_t config = chip_config("w25q32jv", 1);
        config.lanes = lanes;
        config.clock_hz = 100000000;
        const test_chip_t flash = chip_from(config);
        read_back(flash, 0, 100);
        assert_cost(flash, 40 + 800 / lanes, (40 + 800 / lanes) * 10);
        assert_succeeds(write_filled(flash, 0, 0, 100));
        assert_cost(flash, 56 + 800 / lanes, (56 + 800 / lanes) * 10 + 400 * US);
    }
}

Test(sim_timing, an_awkward_clock_does_not_add_up_rounding)
{
    fc_chip_config_t config = chip_config("w25q128jv", 1);
    config.clock_hz = 133000000;
    const test_chip_t flash = chip_from(config);
    for (int i = 0; i < 133; i++) {
        read_back(flash, 0, 1);
    }
    assert_cost(flash, 133 * 48, 48 * US);
}

Test(sim_timing, maximum_times)
{
    fc_chip_config_t config = chip_config("mx25r6435f", 16);
    config.max_timing = true;
    const test_chip_t flash = chip_from(config);
    assert_succeeds(write_filled(flash, 0, 0, 1));
    assert_cost(flash, 64, 1280 + 10 * MS);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 65536));
    assert_cost(flash, 56, 1120 + 3500 * MS);
}

Test(sim_timing, internal_flash_has_busy_time_only)
{
    const test_chip_t l4 = small_chip("stm32l4", 2);
    read_back(l4, 0, 100);
    assert_cost(l4, 0, 0);
    assert_succeeds(write_filled(l4, 8, 0, 32));
    assert_cost(l4, 0, 4 * 81700);
    assert_succeeds(fc_dev_erase(l4.dev, 0, 4096));
    assert_cost(l4, 0, 44 * MS);

    const test_chip_t l0 = small_chip("stm32l0", 2);
    assert_succeeds(write_filled(l0, 0, 1, 68)); /* a half page and a word */
    assert_cost(l0, 0, 6400 * US);
}

Test(sim_timing, spi_nand)
{
    const test_chip_t flash = small_chip("w25n01gv", 2);
    read_back(flash, 2040, 16); /* two pages */
    assert_cost(flash, 2 * 88 + 128, 304 * 20 + 50 * US);
    assert_succeeds(write_filled(flash, 0, 0, 2048));
    assert_cost(flash, 88 + 16384, 16472 * 20 + 250 * US);
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    assert_cost(flash, 64, 1280 + 2 * MS);
}

Test(sim_timing, parallel_nand)
{
    const test_chip_t flash = small_chip("mt29f16g08", 2);
    read_back(flash, 0, 4096);
    assert_cost(flash, 7 + 4096, 4103 * 25 + 50 * US);
    assert_succeeds(write_filled(flash, 0, 0, 8192));
    assert_cost(flash, 2 * (9 + 4096), 8210 * 25 + 1800 * US);
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    assert_cost(flash, 7, 175 + 3500 * US);
}

Test(sim_timing, erases_slow_down_with_age)
{
    const test_chip_t flash = small_chip("stm32l4", 2);
    fc_chip_age(flash.chip, 10000, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 2048));
    assert_cost(flash, 0, 4 * 22 * MS);

    const test_chip_t half = small_chip("stm32l4", 2);
    fc_chip_age(half.chip, 5000, 0);
    assert_succeeds(fc_dev_erase(half.dev, 0, 2048));
    cr_assert_float_eq((double)fc_chip_time_ns(half.chip), 22e6 * (1 + 3 * 0.5946036), 100); /* 0.5^0.75 */
}

Test(sim_timing, the_maximum_is_never_below_an_aged_typical_time)
{
    fc_chip_config_t config = chip_config("stm32l4", 2);
    config.max_timing = true;
    const test_chip_t flash = chip_from(config);
    fc_chip_age(flash.chip, 100, 0); /* 22 ms x (1 + 3 x 0.01^0.75) is 24.1 ms */
    assert_succeeds(fc_dev_erase(flash.dev, 0, 2048));
    assert_cost(flash, 0, 24500 * US);
    fc_chip_age(flash.chip, 9900, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 2048, 2048));
    assert_cost(flash, 0, 88 * MS);
}

Test(sim_timing, refused_and_empty_requests_are_free)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    assert_returns(fc_dev_erase(flash.dev, 1, 4096), ESP_ERR_INVALID_ARG);
    assert_returns(write_filled(flash, 4095, 0, 2), ESP_ERR_INVALID_ARG);
    assert_returns(status_of_read(flash, UINT64_MAX, 2), ESP_ERR_INVALID_ARG);
    assert_succeeds(fc_dev_read(flash.dev, filled_bytes(0, 1), 0, 0));
    assert_succeeds(fc_dev_write(flash.dev, filled_bytes(0, 1), 0, 0));
    assert_succeeds(fc_dev_erase(flash.dev, 0, 0));
    assert_succeeds(fc_dev_sync(flash.dev));
    assert_cost(flash, 0, 0);
}
