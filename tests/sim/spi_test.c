/* The commands of SPI NOR parts: reads, programs, erases, ids, addresses and time. */
#include "tests/support/spi.h"

#define US 1000U
#define MS 1000000U

Test(spi, changes_need_the_latch_and_clear_it)
{
    const test_chip_t flash = small_chip("w25q128jv", 32);
    static const char *const changes[] = {"02 000000 00", "20 000000", "52 000000", "d8 000000", "60",
                                          "c7",           "01 00",     "31 00",     "11 00"};
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        cr_assert_eq(spi_fate(flash, changes[i]), FC_SPI_NOT_ENABLED, "%s", changes[i]);
        spi_send(flash, "06");
        assert_answer(flash, "05", "02");
        spi_send(flash, "04");
        cr_assert_eq(spi_fate(flash, changes[i]), FC_SPI_NOT_ENABLED, "%s", changes[i]);
        spi_send(flash, "06");
        spi_send(flash, changes[i]);
        assert_answer(flash, "05", "030303");
        spi_finish(flash);
        assert_answer(flash, "05", "00");
    }
    cr_assert_eq(fc_spi_counts(flash.chip)->ignored, 2 * COUNT_OF(changes));
}

Test(spi, reads_run_through_pages_and_around_the_chip)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    assert_succeeds(flash.dev->ops->write(flash.dev, (const uint8_t *)"\x11\x22\x33\x44", 0xFFE, 4));
    spi_change(flash, "02 000000 ab");
    spi_change(flash, "02 3fffff cd");
    assert_answer(flash, "03 000ffe", "11223344ff");
    assert_answer(flash, "0b 000ffe", "ff11223344");
    assert_answer(flash, "03 3fffff", "cdab");
    assert_answer(flash, "03 400000", "ab");
    cr_assert_eq(fc_spi_counts(flash.chip)->wrapped, 2);
    cr_assert_eq(read_back(flash, 0, 1)[0], 0xAB);
}

Test(spi, a_program_only_clears_bits_and_wraps_in_its_page)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_change(flash, "02 0001fe f0");
    spi_send(flash, "06");
    cr_assert_eq(spi_fate(flash, "02 0001fe 3c 22 33 44"), FC_SPI_WRAPPED_IN_PAGE);
    spi_finish(flash);
    assert_answer(flash, "03 0001fe", "3022ff");
    assert_answer(flash, "03 0000ff", "ff3344ff");
    /* Of 258 bytes, the last two take the place of the first two. */
    spi_send(flash, "06");
    spi_send(flash, text_of("02 000410 %0512d a1a2", 0));
    spi_finish(flash);
    assert_answer(flash, "03 00040f", "00a1a200");
}

Test(spi, a_program_starts_when_chip_select_rises)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_send(flash, "06");
    fc_spi_t held = {(const uint8_t *)"\x02\x00\x00\x00\x5a", NULL, 5, true};
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &held));
    spi_wait(flash, 100 * MS);
    cr_assert_eq(raw_cells(flash, 0, 1)[0], 0xFF);
    spi_send(flash, "");
    cr_assert_eq(fc_spi_busy_ns(flash.chip), 400 * US);
    spi_finish(flash);
    assert_answer(flash, "03 000000", "5a");
}

Test(spi, each_erase_takes_the_unit_that_holds_its_address)
{
    static const struct {
        const char *part;
        const char *command;
        uint64_t start;
        uint64_t len;
    } cases[] = {
        {"w25q32jv", "20 01a123", 0x1A000, 4 * KIB},
        {"w25q32jv", "52 01a123", 0x18000, 32 * KIB},
        {"w25q32jv", "d8 01a123", 0x10000, 64 * KIB},
        {"w25q32jv", "60", 0, 192 * KIB},
        {"w25q32jv", "c7", 0, 192 * KIB},
        {"mx25l3233f", "52 01a123", 0x18000, 32 * KIB},
        {"mx25l3206e", "52 01a123", 0x10000, 64 * KIB},
        {"is25lp064", "d7 01a123", 0x1A000, 4 * KIB},
        {"w25q256jv", "21 0001a123", 0x1A000, 4 * KIB},
        {"gd25q256e", "5c 0001a123", 0x18000, 32 * KIB},
        {"w25q256jv", "dc 0001a123", 0x10000, 64 * KIB},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = small_chip(cases[i].part, 48);
        uint8_t *const wanted = filled_bytes(0, 192 * KIB);
        assert_succeeds(fc_chip_preload(flash.chip, 0, wanted, 192 * KIB));
        spi_change(flash, cases[i].command);
        memset(wanted + cases[i].start, 0xFF, cases[i].len);
        cr_assert(memcmp(raw_cells(flash, 0, 192 * KIB), wanted, 192 * KIB) == 0, "case %zu", i);
        cr_assert_eq(fc_chip_cycles(flash.chip), cases[i].len / (4 * KIB), "case %zu", i);
    }
}

Test(spi, commands_of_the_wrong_length_or_of_another_part_are_ignored)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    static const char *const wrong[] = {"20 0000", "20 00000000", "c7 00", "02 000000",
                                        "01",      "01 000000",   "b9 00"};
    spi_send(flash, "06");
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        cr_assert_eq(spi_fate(flash, wrong[i]), FC_SPI_WRONG_LENGTH, "%s", wrong[i]);
    }
    cr_assert_eq(spi_fate(flash, "b7"), FC_SPI_UNKNOWN);
    cr_assert_eq(spi_fate(flash, "21 00000000"), FC_SPI_UNKNOWN);
    assert_answer(flash, "2b", "ff");
    assert_answer(flash, "05", "02");
    cr_assert_eq(spi_fate(spi_chip("mx25l6406e"), "66"), FC_SPI_UNKNOWN);
}

Test(spi, a_busy_chip_hears_only_status_reads)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    spi_change(flash, "02 001000 00");
    spi_send(flash, "06");
    spi_send(flash, "20 000000");
    assert_answer(flash, "03 001000", "ff");
    assert_answer(flash, "9f", "ffffff");
    assert_answer(flash, "35", "00");
    static const char *const unheard[] = {"04", "06", "20 001000", "02 001001 00", "01 1c", "b9", "ab"};
    for (size_t i = 0; i < COUNT_OF(unheard); i++) {
        cr_assert_eq(spi_fate(flash, unheard[i]), FC_SPI_BUSY, "%s", unheard[i]);
    }
    spi_finish(flash);
    assert_answer(flash, "03 001000", "00ff");
}

Test(spi, ids_follow_the_part)
{
    static const char *const cases[][3] = {
        {"w25q128jv", "ef4018", "17"},  {"w25q32jv", "ef4016", "15"},  {"W25Q64FW", "ef6017", "16"},
        {"gd25q128e", "c84018", "17"},  {"is25lp064", "9d6017", "16"}, {"mx25l25645g", "c22019", "18"},
        {"mx25r6435f", "c22817", "17"}, {"at25sf041", "1f8401", "12"}, {"AT25SL128A", "1f4218", "17"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = spi_chip(cases[i][0]);
        const char *const id = cases[i][1];
        const char *const device = cases[i][2];
        assert_answer(flash, "9f", id);
        assert_answer(flash, "90 000000", text_of("%.2s%s%.2s", id, device, id));
        assert_answer(flash, "90 000001", text_of("%s%.2s", device, id));
        assert_answer(flash, "ab 000000", text_of("%s%s", device, device));
    }
    assert_answer(spi_chip("AT25DF321A"), "9f", "1f4701");
}

Test(spi, the_unique_id_follows_the_seed)
{
    const char *const id = spi_read(spi_chip("w25q32jv"), "4b 00000000", 8);
    fc_chip_config_t config = fc_chip_default_config(fc_part_find("w25q32jv"));
    assert_answer(chip_from(config), "4b 00000000", id);
    config.seed++;
    cr_assert_str_neq(spi_read(chip_from(config), "4b 00000000", 8), id);
}

/* JESD216: the headers; the 4 KiB opcode and address bytes; the size in bits, less one; the erase types. */
Test(spi, sfdp_describes_the_part)
{
    const test_chip_t flash = spi_chip("w25q32jv");
    assert_answer(flash, "5a 000000 00", "53464450000100ff00000109800000ff");
    assert_answer(flash, "5a 000080 00", "e52080ffffffff01");
    assert_answer(flash, "5a 00009c 00", "0c200f5210d800ff");
    assert_answer(spi_chip("mx25l6406e"), "5a 00009c 00", "0c2010d800ff00ff");
    const test_chip_t large = spi_chip("w25q256jv");
    spi_send(large, "b7");
    assert_answer(large, "5a 000080 00", "e52082ffffffff0f");
}

Test(spi, four_byte_mode_shows_in_each_makers_register)
{
    static const char *const cases[][4] = {{"w25q256jv", "15", "01", "e9"},
                                           {"gd25q256e", "35", "01", "e9"},
                                           {"mx25l25645g", "15", "20", "e9"},
                                           {"is25lp256", "16", "80", "29"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = spi_chip(cases[i][0]);
        spi_change(flash, "02 000010 11");
        spi_change(flash, "12 01000010 22");
        assert_answer(flash, "13 01000010", "22");
        assert_answer(flash, "0c 01000010 00", "22");
        spi_send(flash, "b7");
        assert_answer(flash, cases[i][1], cases[i][2]);
        assert_answer(flash, "03 01000010", "22");
        assert_answer(flash, "0b 00000010 00", "11");
        spi_send(flash, "06");
        cr_assert_eq(spi_fate(flash, "20 000000"), FC_SPI_WRONG_LENGTH);
        spi_change(flash, "20 01000000");
        spi_send(flash, cases[i][3]);
        assert_answer(flash, cases[i][1], "00");
        assert_answer(flash, "03 000010", "11");
        assert_answer(flash, "13 01000010", "ff");
    }
}

Test(spi, the_extended_address_register_completes_three_bytes)
{
    static const char *const parts[] = {"w25q256jv", "mx25l25645g", "is25lp256"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const test_chip_t flash = spi_chip(parts[i]);
        cr_assert_eq(spi_fate(flash, "c5 01"), FC_SPI_NOT_ENABLED);
        spi_change(flash, "c5 01");
        spi_change(flash, "02 000010 22");
        cr_assert_eq(raw_cells(flash, 16 * MIB + 0x10, 1)[0], 0x22);
        cr_assert(fc_spi_outlasts_reset(flash.chip));
        assert_answer(flash, "c8", "01");
        assert_answer(flash, "13 00000010", "ff");
        spi_power_cycle(flash);
        assert_answer(flash, "03 000010", "ff");
    }
    const test_chip_t issi = spi_chip("is25lp256");
    spi_change(issi, "12 01000010 22");
    spi_send(issi, "17 80");
    assert_answer(issi, "03 01000010", "22");
}

/* The sums of docs/chips.md. At 50 MHz a cycle is 20 ns. */
Test(spi, bus_cycles_and_times_are_those_worked_out_on_paper)
{
    const struct {
        const char *command;
        uint64_t cycles;
        uint64_t busy_ns;
    } cases[] = {{text_of("02 000000 %0512d", 0), 8 + 32 + 8 * 256 + 16, 400 * US},
                 {"20 000000", 8 + 32 + 16, 45 * MS},
                 {"52 000000", 8 + 32 + 16, 120 * MS},
                 {"d8 000000", 8 + 32 + 16, 150 * MS}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const test_chip_t flash = spi_chip("w25q128jv");
        spi_change(flash, cases[i].command);
        assert_answer(flash, "05", "00");
        cr_assert_eq(flash.stats->bus_cycles, cases[i].cycles, "case %zu", i);
        cr_assert_eq(fc_chip_time_ns(flash.chip), 20 * cases[i].cycles + cases[i].busy_ns, "case %zu", i);
    }
    const test_chip_t flash = spi_chip("w25q128jv");
    spi_read(flash, "0b 000000 00", 100);
    cr_assert_eq(flash.stats->bus_cycles, 8 + 24 + 8 + 8 * 100);
    spi_read(flash, "03 000000", 100);
    cr_assert_eq(fc_chip_time_ns(flash.chip), 20 * (840 + 832));
}

/* A byte takes 160 ns, so 400 us are the opcode and 2,499 bytes of status. */
Test(spi, a_status_read_goes_on_and_sees_the_work_end)
{
    const test_chip_t flash = spi_chip("w25q128jv");
    spi_send(flash, "06");
    spi_send(flash, "02 000000 00");
    uint8_t *const bytes = filled_bytes(0x05, 2600);
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &((fc_spi_t){bytes, bytes, 2600, false})));
    cr_assert(fc_all_bytes_are(bytes + 1, 2499, 0x03) && fc_all_bytes_are(bytes + 2500, 100, 0));
}

Test(spi, maximum_times_keep_the_chip_busy_for_longer)
{
    fc_chip_config_t config = chip_config("w25q128jv", 4);
    config.max_timing = true;
    const test_chip_t flash = chip_from(config);
    spi_send(flash, "06");
    spi_send(flash, "20 000000");
    spi_wait(flash, 400 * MS - US);
    assert_answer(flash, "05", "03");
    spi_wait(flash, US);
    assert_answer(flash, "05", "00");
}

Test(spi, other_kinds_of_chip_refuse_commands)
{
    const test_chip_t flash = small_chip("stm32l4", 4);
    cr_assert_not(fc_chip_speaks_spi(flash.chip));
    assert_returns(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &(fc_spi_t){0}), ESP_ERR_NOT_SUPPORTED);
}
