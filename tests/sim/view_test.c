/* FC_CMD_MAP on a chip of one's own: the view always holds what a read returns. */
#include "tests/support/chips.h"

#include "flashcut/readonly.h"

static const uint8_t *view_of(esp_blockdev_handle_t dev)
{
    const uint8_t *base = NULL;
    assert_succeeds(fc_dev_ioctl(dev, FC_CMD_MAP, (void *)&base));
    return base;
}

static void assert_shows_reads(test_chip_t flash, const uint8_t *view)
{
    const size_t size = flash.dev->geometry.disk_size;
    uint8_t *const bytes = filled_bytes(0, size);
    (void)fc_dev_read(flash.dev, bytes, 0, size);
    cr_assert_arr_eq(view, bytes, size);
}

Test(sim_view, it_follows_writes_tears_faults_and_wear)
{
    static const char *const parts[] = {"w25q16", "stm32l4", "stm32l0", "24lc256"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const test_chip_t flash = small_chip(parts[i], 4);
        const uint8_t *const view = view_of(flash.dev);
        const uint8_t *const data = seeded_bytes(i, 2 * flash.sector);
        assert_succeeds(fc_dev_write(flash.dev, data, flash.sector, 2 * flash.sector));
        cr_assert_arr_eq(view + flash.sector, data, 2 * flash.sector);
        torn_write(flash, data, 0, 8, (fc_tear_t){FC_TEAR_SCATTER, 1, 1});
        assert_shows_reads(flash, view);
        torn_erase(flash, flash.sector, flash.sector, (fc_tear_t){FC_TEAR_SCATTER, 1, 1});
        assert_shows_reads(flash, view);
        for (unsigned bit = 0; bit < 2; bit++) {
            assert_succeeds(fc_chip_flip_bit(flash.chip, 2 * flash.sector, bit));
            assert_succeeds(fc_chip_stick_bit(flash.chip, 3 * flash.sector, bit, bit != 0));
            assert_shows_reads(flash, view);
        }
        fc_chip_age(flash.chip, 4 * fc_part_find(parts[i])->endurance, 0);
        assert_shows_reads(flash, view);
        assert_succeeds(fc_dev_erase(flash.dev, 0, 4 * flash.sector));
        assert_shows_reads(flash, view);
    }
}

Test(sim_view, it_shows_what_read_calls_have_disturbed)
{
    fc_chip_config_t config = chip_config("w25q16", 1);
    config.part.errors.disturb.rate = 100;
    const test_chip_t flash = chip_from(config);
    const uint8_t *const view = view_of(flash.dev);
    assert_succeeds(write_filled(flash, 0, 0, flash.sector));
    for (unsigned i = 0; i < 1000; i++) {
        cr_assert(fc_all_bytes_are(view, flash.sector, 0));
        assert_succeeds(status_of_read(flash, 0, 1));
    }
    cr_assert_not(fc_all_bytes_are(view, flash.sector, 0));
    assert_shows_reads(flash, view);
}

Test(sim_view, mapping_takes_no_time_and_nand_has_none)
{
    const test_chip_t flash = small_chip("w25q16", 2);
    fc_readonly_t readonly;
    esp_blockdev_handle_t dev = NULL;
    assert_succeeds(fc_readonly_get_blockdev(&readonly, flash.dev, &dev));
    cr_assert_eq(view_of(dev), view_of(flash.dev));
    cr_assert(flash.stats->reads == 0 && fc_chip_time_ns(flash.chip) == 0);
    assert_returns(fc_dev_ioctl(flash.dev, FC_CMD_MAP, NULL), ESP_ERR_INVALID_ARG);
    const uint8_t *base = NULL;
    assert_returns(fc_dev_ioctl(small_chip("w25n01gv", 2).dev, FC_CMD_MAP, (void *)&base),
                   ESP_ERR_NOT_SUPPORTED);
}

Test(sim_view, the_stm32l0_reports_no_ecc_error)
{
    static const char *const parts[] = {"stm32l4", "stm32l0"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const test_chip_t flash = small_chip(parts[i], 1);
        assert_succeeds(write_filled(flash, 0, 0x50, 8));
        assert_succeeds(fc_chip_flip_bit(flash.chip, 0, 0));
        cr_assert(*read_back(flash, 0, 1) == 0x50 && last_ecc(flash).corrected_bits == 1);
        assert_succeeds(fc_chip_flip_bit(flash.chip, 0, 1));
        uint8_t byte = 0;
        assert_returns(fc_dev_read(flash.dev, &byte, 0, 1), i == 0 ? FC_ERR_UNCORRECTABLE : ESP_OK);
        cr_assert(byte == 0x53 && last_ecc(flash).uncorrectable == (i == 0));
    }
}
