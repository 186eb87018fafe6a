/* EEPROM and FRAM. A byte on I2C takes 9 cycles: 22.5 us at 400 kHz, and 9 us at 1 MHz. */
#include "tests/support/chips.h"

Test(sim_rewritable, a_write_replaces_bytes_and_wears_its_pages)
{
    static const char *const parts[] = {"24LC256-I/SN", "MB85RC256VPF-G"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const test_chip_t flash = small_chip(parts[i], 4);
        cr_assert(!flash.dev->device_flags.erase_before_write && !flash.dev->device_flags.and_type_write);
        assert_succeeds(write_filled(flash, 60, 0x0F, 8));
        assert_succeeds(write_filled(flash, 64, 0xF0, 2));
        cr_assert_arr_eq(read_back(flash, 63, 6), "\x0F\xF0\xF0\x0F\x0F\xFF", 6);
        cr_assert(flash.stats->violations == 0 && flash.stats->erases == 0);
        for (uint32_t page = 0; page < 4; page++) {
            cr_assert_eq(fc_chip_sector_erases(flash.chip, page), page < 2 ? page + 1 : 0);
        }
        assert_succeeds(fc_dev_erase(flash.dev, 64, 64));
        cr_assert_arr_eq(read_back(flash, 63, 2), "\x0F\xFF", 2);
        cr_assert(fc_chip_sector_erases(flash.chip, 1) == 3 && flash.stats->erases == 0);
    }
}

Test(sim_rewritable, an_eeprom_pays_for_each_page_and_a_fram_for_each_call)
{
    const test_chip_t eeprom = small_chip("24lc256", 4);
    assert_succeeds(write_filled(eeprom, 60, 0, 8));
    cr_assert_eq(fc_chip_time_ns(eeprom.chip), (2 * 3 + 8) * 22500 + 2 * 5000000);
    const test_chip_t fram = small_chip("mb85rc256v", 4);
    assert_succeeds(write_filled(fram, 60, 0, 8));
    (void)read_back(fram, 0, 100);
    cr_assert_eq(fc_chip_time_ns(fram.chip), (3 + 8 + 4 + 100) * 9000);
    const test_chip_t rram = small_chip("nrf54l15", 1);
    assert_succeeds(write_filled(rram, 16, 0, 32));
    cr_assert(fc_chip_time_ns(rram.chip) == 2 * 65000 && fc_chip_sector_count(rram.chip) == 4096 / 16);
}

Test(sim_rewritable, a_cut_leaves_any_value_in_the_bytes_that_an_eeprom_was_writing)
{
    const test_chip_t flash = small_chip("24lc256", 1);
    bool seen[256] = {false};
    for (uint32_t variant = 0; variant < 8192; variant++) {
        assert_succeeds(write_filled(flash, 0, 0x11, 3));
        torn_write(flash, (const uint8_t[]){0x13}, 1, 1, (fc_tear_t){FC_TEAR_SCATTER, variant, 1});
        uint8_t bytes[3];
        assert_succeeds(fc_dev_read(flash.dev, bytes, 0, 3));
        seen[bytes[1]] = bytes[0] == 0x11 && bytes[2] == 0x11;
    }
    cr_assert_null(memchr(seen, false, sizeof seen));
}

Test(sim_rewritable, a_cut_leaves_a_prefix_on_a_fram_and_nothing_else)
{
    const test_chip_t flash = small_chip("mb85rc256v", 1);
    const fc_op_t op = {FC_OP_PROGRAM, 8, 0, filled_bytes(0xF0, 8)};
    for (fc_tear_kind_t kind = FC_TEAR_SCATTER; kind < FC_TEAR_KINDS; kind++) {
        cr_assert_eq(fc_chip_tear_variants(flash.chip, &op, kind, 4), 0);
    }
    assert_succeeds(write_filled(flash, 0, 0x0F, 8));
    torn_write(flash, op.data, 0, 8, (fc_tear_t){FC_TEAR_PREFIX, 1, 1});
    cr_assert_arr_eq(read_back(flash, 6, 2), "\xF0\x0F", 2);
}

Test(sim_rewritable, a_write_settles_unstable_bits_whatever_its_value)
{
    const test_chip_t flash = small_chip("24lc256", 1);
    torn_write(flash, filled_bytes(0, 8), 0, 8, (fc_tear_t){FC_TEAR_UNSTABLE, 2, 1});
    assert_succeeds(write_filled(flash, 0, 0xFF, 8));
    for (uint64_t boot = 0; boot < FC_READINGS; boot++) {
        fc_chip_power_on(flash.chip, boot);
        cr_assert(fc_all_bytes_are(read_back(flash, 0, 8), 8, 0xFF));
    }
}

static const fc_result_t *sweep_copies(const char *part, unsigned second)
{
    return run_yaml(text_of("chip: %s\napp: {path: '%s', params: {second: %u}}\nsteps: [workload: {ops: 4}]\n"
                            "power_cuts: {effort: quick}",
                            part, PLUGIN("copies_app"), second));
}

Test(sim_rewritable, two_copies_survive_and_one_does_not)
{
    static const char *const parts[] = {"24lc256", "mb85rc256v"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const fc_result_t *const sound = sweep_copies(parts[i], 8);
        assert_passes(sound);
        for (size_t n = 0; n < sound->untried_count; n++) {
            cr_assert_str_neq(sound->untried[n].id, "erase");
        }
        cr_assert_eq(sweep_copies(parts[i], 0)->verdict, FC_VERDICT_FAIL);
    }
}

Test(sim_rewritable, life_is_counted_in_writes)
{
    const fc_result_t *const result = run_yaml("chip: {part: 24lc02, size: 16, endurance: 500}\n"
                                               "steps: [workload: {pattern: sequential, until: worn}]");
    assert_passes(result);
    cr_assert_eq(result->life.ops, 2 * 499 + 1);
}

Test(sim_rewritable, they_pass_the_contract_checker)
{
    write_text("all.yaml", "chip: 24lc01\nmatrix: {chip: [24lc01, {part: mine, kind: fram, size: 2KiB}]}");
    assert_status(fast_flashcut("check", "all.yaml", "--no-db"), 0);
}

Test(sim_rewritable, figures_of_flash_are_refused)
{
    static const char *const cases[][2] = {{"ecc_bits: 1", "chip.ecc_bits"},
                                           {"reprogram: never", "chip.reprogram"},
                                           {"sectors: [64, 128]", "chip.sectors"},
                                           {"bus: {lanes: 4}", "chip.bus"},
                                           {"bus: {clock: 1MHz}", "top clock"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal_of(text_of("chip: {kind: eeprom, %s}\nsteps: [sync]", cases[i][0])),
                        cases[i][1]);
    }
    cr_assert_eq(chip_config_from_yaml("{kind: eeprom, page_size: 256}").part.erase_size[0], 256);
}
