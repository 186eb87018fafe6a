/* The status registers of SPI NOR parts, and what they protect. */
#include "tests/support/spi.h"

static bool is_protected(test_chip_t flash, uint64_t addr)
{
    const bool is_large = fc_chip_config(flash.chip)->part.size > 16 * MIB;
    spi_send(flash, "06");
    const fc_spi_fate_t fate = spi_fate(flash, is_large ? text_of("12 %08x 00", (unsigned)addr)
                                                        : text_of("02 %06x 00", (unsigned)addr));
    spi_finish(flash);
    cr_assert_eq(raw_cells(flash, addr, 1)[0], fate == FC_SPI_PROTECTED ? 0xFF : 0);
    return fate == FC_SPI_PROTECTED;
}

Test(spi_status, registers_keep_their_writable_bits_through_a_power_cycle)
{
    const test_chip_t flash = spi_chip("w25q128jv");
    spi_change(flash, "01 ff 02");
    spi_change(flash, "11 60");
    spi_power_cycle(flash);
    assert_answer(flash, "05", "fcfc");
    assert_answer(flash, "35", "0202");
    assert_answer(flash, "15", "6060");
    spi_change(flash, "01 00");
    assert_answer(flash, "35", "02");
    spi_change(flash, "31 c0");
    assert_answer(flash, "05", "00");
    assert_answer(flash, "35", "40");
}

Test(spi_status, a_volatile_write_takes_no_time_and_goes_with_the_power)
{
    const test_chip_t flash = spi_chip("w25q128jv");
    spi_send(flash, "50");
    spi_send(flash, "01 1c");
    spi_warm_reset(flash);
    assert_answer(flash, "05", "1c");
    cr_assert(is_protected(flash, 0));
    spi_power_cycle(flash);
    assert_answer(flash, "05", "00");
}

/* Top or bottom is set once and for all. The switch to high performance is volatile. */
Test(spi_status, an_mx25r_has_two_bytes_of_configuration)
{
    const test_chip_t flash = spi_chip("mx25r6435f");
    spi_send(flash, "01 00 00 02");
    assert_answer(flash, "15", "0000");
    spi_change(flash, "01 40 08 02");
    assert_answer(flash, "15", "08020802");
    spi_power_cycle(flash);
    assert_answer(flash, "05", "40");
    spi_change(flash, "01 40 00");
    assert_answer(flash, "15", "0800");
}

Test(spi_status, each_family_protects_the_range_that_its_bits_name)
{
    static const struct {
        const char *part;
        const char *status;
        uint64_t start; /* KiB */
        uint64_t end;
    } cases[] = {
        /* A 64th of the chip, or a block if that is more, doubles with each level. */
        {"w25q128jv", "04", 16384 - 256, 16384},
        {"w25q128jv", "18", 8192, 16384},
        {"w25q128jv", "1c", 0, 16384},
        {"w25q32jv", "2c", 0, 256},
        {"w25q16jv", "04", 2048 - 64, 2048},
        {"w25q16jv", "18", 0, 2048},
        /* In sectors, up to eight. */
        {"w25q32jv", "44", 4096 - 4, 4096},
        {"gd25q64e", "74", 0, 32},
        /* The complement. */
        {"w25q32jv", "00 40", 0, 4096},
        {"w25q32jv", "1c 40", 0, 0},
        {"w25q32jv", "04 40", 0, 4096 - 64},
        {"w25q128jv", "68 40", 8, 16384},
        /* Four bits of level count blocks. */
        {"w25q256jv", "24", 16384, 32768},
        {"w25q256jv", "44 40", 64, 32768},
        {"gd25q256e", "44 40", 0, 64},
        {"is25lp064", "1c", 4096, 8192},
        {"is25lp064", "20", 0, 8192},
        {"mx25l12835f", "44", 16384 - 64, 16384},
        {"mx25r6435f", "08 08", 0, 128},
        /* The fourth bit of the older MX25L parts is a complement. */
        {"mx25l6406e", "04", 8192 - 128, 8192},
        {"mx25l6406e", "20", 0, 8192},
        {"mx25l6406e", "24", 0, 4096},
        {"mx25l3206e", "38", 0, 4096 - 64},
        {"mx25l3206e", "3c", 0, 4096},
        {"mx25l8006e", "24", 1024 - 64, 1024},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = spi_chip(cases[i].part);
        const uint64_t size = fc_chip_config(flash.chip)->part.size;
        const uint64_t start = cases[i].start * KIB;
        const uint64_t end = cases[i].end * KIB;
        const uint64_t places[] = {0, start - 1, start, end - 1, end, size - 1};
        spi_change(flash, text_of("01 %s", cases[i].status));
        for (size_t j = 0; j < COUNT_OF(places); j++) {
            cr_assert(places[j] >= size ||
                          is_protected(flash, places[j]) == (places[j] >= start && places[j] < end),
                      "%s with %s, at 0x%x", cases[i].part, cases[i].status, (unsigned)places[j]);
        }
    }
}

Test(spi_status, an_erase_that_touches_a_protected_sector_is_dropped_whole)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_change(flash, "02 001000 00");
    spi_change(flash, "01 64");
    spi_send(flash, "06");
    cr_assert_eq(spi_fate(flash, "d8 00f000"), FC_SPI_PROTECTED);
    cr_assert_eq(spi_fate(flash, "c7"), FC_SPI_PROTECTED);
    assert_answer(flash, "03 001000", "00");
    spi_change(flash, "20 001000");
    assert_answer(flash, "03 001000", "ff");
}

Test(spi_status, an_at25df_starts_with_every_block_locked)
{
    const test_chip_t flash = spi_chip("at25df641");
    assert_answer(flash, "05", "1c");
    cr_assert_eq(spi_fate(flash, "39 010000"), FC_SPI_NOT_ENABLED);
    spi_change(flash, "39 01abcd");
    assert_answer(flash, "05", "14");
    assert_answer(flash, "3c 010000", "00");
    assert_answer(flash, "3c 020000", "ff");
    cr_assert(is_protected(flash, 0xFFFF) && !is_protected(flash, 0x10000) && is_protected(flash, 0x20000));
    spi_change(flash, "01 00");
    spi_change(flash, "01 0c");
    assert_answer(flash, "05", "10");
    spi_change(flash, "36 7f0000");
    cr_assert(is_protected(flash, 0x7FFFFF) && !is_protected(flash, 0x7EFFFF));
    spi_power_cycle(flash);
    assert_answer(flash, "05", "1c");
}

Test(spi_status, a_cut_in_a_write_of_the_same_value_can_protect_the_chip)
{
    unsigned protections = 0;
    for (uint32_t variant = 0; variant < 8; variant++) {
        const test_chip_t flash = spi_chip("w25q32jv");
        fc_chip_arm_cut(flash.chip, 0, (fc_tear_t){FC_TEAR_SCATTER, variant, 7});
        spi_send(flash, "06");
        spi_send(flash, "01 00");
        uint64_t second = 1000000000;
        assert_returns(flash.dev->ops->ioctl(flash.dev, FC_CMD_WAIT, &second), ESP_ERR_INVALID_STATE);
        fc_chip_power_on(flash.chip, 1);
        if (variant == 0) {
            assert_answer(flash, "05", "fc");
        }
        protections += is_protected(flash, 0);
        spi_change(flash, "01 00 00");
        cr_assert_not(is_protected(flash, 1));
    }
    cr_assert_geq(protections, 2);
}

Test(spi_status, a_cut_before_the_write_has_begun_leaves_the_old_value)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_change(flash, "01 04");
    spi_send(flash, "06");
    spi_send(flash, "01 08");
    fc_spi_power_off(flash.chip, FC_TEAR_BETWEEN);
    fc_chip_power_on(flash.chip, 1);
    assert_answer(flash, "05", "04");
}
