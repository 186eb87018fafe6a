/* Sleep, suspend, and what each kind of reset leaves of an SPI NOR chip's state. */
#include "tests/support/spi.h"

#define SECTOR 4096U

/* Its first sector is all zeros, and is being erased. */
static test_chip_t erasing_chip(const char *part)
{
    const test_chip_t flash = spi_chip(part);
    assert_succeeds(write_filled(flash, 0, 0, SECTOR));
    spi_send(flash, "06");
    spi_send(flash, "20 000000");
    return flash;
}

static bool is_erased(test_chip_t flash)
{
    return fc_all_bytes_are(raw_cells(flash, 0, SECTOR), SECTOR, 0xFF);
}

static bool is_torn(test_chip_t flash)
{
    return !is_erased(flash) && !fc_all_bytes_are(raw_cells(flash, 0, SECTOR), SECTOR, 0);
}

Test(spi_reset, a_sleeping_chip_hears_only_the_release)
{
    const test_chip_t flash = spi_chip("w25q128jv");
    spi_send(flash, "b9");
    assert_answer(flash, "05", "ff");
    assert_answer(flash, "9f", "ffffff");
    cr_assert_eq(spi_fate(flash, "06"), FC_SPI_ASLEEP);
    cr_assert_eq(spi_fate(flash, "66"), FC_SPI_ASLEEP);
    spi_send(flash, "ab");
    assert_answer(flash, "05", "00");
}

Test(spi_reset, an_mx25r_wakes_at_any_pulse_of_chip_select)
{
    const test_chip_t flash = spi_chip("mx25r6435f");
    spi_send(flash, "b9");
    spi_send(flash, ""); /* chip select stays high */
    assert_answer(flash, "9f", "ffffff");
    assert_answer(flash, "9f", "c22817");
    spi_send(flash, "b9");
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &(fc_spi_t){.hold = true}));
    spi_send(flash, "");
    assert_answer(flash, "9f", "c22817");
}

Test(spi_reset, a_suspended_erase_lets_other_sectors_be_used_and_keeps_its_time)
{
    static const char *const cases[][5] = {{"w25q32jv", "75", "7a", "35", "80"},
                                           {"gd25q32e", "75", "7a", "35", "80"},
                                           {"mx25r6435f", "b0", "30", "2b", "08"},
                                           {"is25lp064", "75", "7a", "48", "08"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = erasing_chip(cases[i][0]);
        spi_send(flash, cases[i][1]);
        assert_answer(flash, "05", "00");
        assert_answer(flash, cases[i][3], cases[i][4]);
        spi_change(flash, "02 001000 5a");
        assert_answer(flash, "03 001000", "5a");
        cr_assert_str_neq(spi_read(flash, "03 000000", 1), "00");
        spi_send(flash, "06");
        cr_assert_eq(spi_fate(flash, "02 000fff 00"), FC_SPI_SUSPENDED);
        cr_assert_eq(spi_fate(flash, "20 002000"), FC_SPI_SUSPENDED);
        cr_assert_eq(spi_fate(flash, "01 00"), FC_SPI_SUSPENDED);
        spi_wait(flash, 1000000000);
        spi_send(flash, cases[i][2]);
        /* Less the 160 ns in which the suspend was sent. */
        cr_assert_eq(fc_spi_busy_ns(flash.chip),
                     fc_chip_config(flash.chip)->part.erase_time[0].typical_ns - 160);
        spi_finish(flash);
        cr_assert(is_erased(flash));
        assert_answer(flash, cases[i][3], "00");
    }
}

Test(spi_reset, a_suspended_program_keeps_its_data_and_its_whole_page)
{
    const test_chip_t flash = spi_chip("mx25r6435f");
    spi_send(flash, "06");
    spi_send(flash, "02 0000ff 11 22");
    spi_send(flash, "75");
    assert_answer(flash, "2b", "04");
    cr_assert_eq(spi_fate(flash, "03 000000 00"), FC_SPI_SUSPENDED);
    cr_assert_eq(spi_fate(flash, "03 000100 00"), FC_SPI_OBEYED);
    spi_send(flash, "06");
    cr_assert_eq(spi_fate(flash, "02 001000 33 44"), FC_SPI_SUSPENDED);
    spi_send(flash, "7a");
    spi_finish(flash);
    assert_answer(flash, "03 000000", "22");
    assert_answer(flash, "03 0000ff", "11");
}

Test(spi_reset, a_chip_erase_and_a_status_write_cannot_be_suspended)
{
    const test_chip_t flash = small_chip("w25q32jv", 32);
    spi_send(flash, "06");
    spi_send(flash, "c7");
    spi_wait(flash, fc_spi_busy_ns(flash.chip)); /* the first of two blocks */
    cr_assert_eq(spi_fate(flash, "75"), FC_SPI_BUSY);
    spi_finish(flash);
    spi_send(flash, "06");
    spi_send(flash, "01 00");
    cr_assert_eq(spi_fate(flash, "75"), FC_SPI_BUSY);
    const test_chip_t one_block = small_chip("w25q32jv", 16);
    spi_send(one_block, "06");
    spi_send(one_block, "d8 000000");
    cr_assert_eq(spi_fate(one_block, "75"), FC_SPI_OBEYED);
}

Test(spi_reset, the_reset_command_needs_its_enable_and_tears_the_work)
{
    const test_chip_t flash = erasing_chip("w25q32jv");
    spi_send(flash, "66");
    spi_send(flash, "05");
    cr_assert_eq(spi_fate(flash, "99"), FC_SPI_RESET_NOT_ENABLED);
    assert_answer(flash, "05", "03");
    spi_send(flash, "66");
    spi_send(flash, "99");
    assert_answer(flash, "05", "00");
    cr_assert(is_torn(flash));
}

Test(spi_reset, work_goes_on_through_a_warm_reset_and_is_torn_by_a_power_cycle)
{
    const test_chip_t warm = erasing_chip("w25q32jv");
    spi_warm_reset(warm);
    cr_assert(fc_spi_boot_is_warm(warm.chip));
    assert_answer(warm, "05", "03");
    spi_finish(warm);
    cr_assert(is_erased(warm));
    for (int is_suspended = 0; is_suspended < 2; is_suspended++) {
        const test_chip_t cold = erasing_chip("w25q32jv");
        spi_send(cold, is_suspended ? "75" : "05");
        spi_power_cycle(cold);
        cr_assert_not(fc_spi_boot_is_warm(cold.chip));
        assert_answer(cold, "05", "00");
        assert_answer(cold, "35", "00");
        cr_assert(is_torn(cold));
    }
}

Test(spi_reset, modes_outlast_a_warm_reset_but_not_the_power)
{
    static const char *const cases[][3] = {{"06", "05", "02"}, {"b9", "05", "ff"}, {"b7", "15", "01"}};
    const test_chip_t flash = spi_chip("w25q256jv");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        spi_send(flash, cases[i][0]);
        cr_assert(fc_spi_outlasts_reset(flash.chip));
        spi_warm_reset(flash);
        assert_answer(flash, cases[i][1], cases[i][2]);
        spi_power_cycle(flash);
        assert_answer(flash, cases[i][1], "00");
        cr_assert_not(fc_spi_outlasts_reset(flash.chip));
    }
}

Test(spi_reset, a_part_can_be_set_to_start_in_four_byte_mode)
{
    const test_chip_t flash = spi_chip("w25q256jv");
    spi_change(flash, "11 02");
    assert_answer(flash, "15", "02");
    cr_assert(fc_spi_outlasts_reset(flash.chip));
    spi_power_cycle(flash);
    assert_answer(flash, "15", "03");
    cr_assert_not(fc_spi_outlasts_reset(flash.chip));
}

Test(spi_reset, a_warm_reset_raises_chip_select_on_half_a_program)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_send(flash, "06");
    fc_spi_t held = {(const uint8_t *)"\x02\x00\x00\x00\x11\x22", NULL, 6, true};
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &held));
    spi_warm_reset(flash);
    spi_finish(flash);
    assert_answer(flash, "03 000000", "1122ff");
}
