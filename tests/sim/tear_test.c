/* What each tear leaves in NOR and in internal flash. */
#include "tests/support/chips.h"

#include <math.h>

static size_t leading(const uint8_t *bytes, size_t len, uint8_t value)
{
    size_t count = 0;
    while (count < len && bytes[count] == value) {
        count++;
    }
    return count;
}

/* A page of zeros, torn. */
static test_chip_t after_torn_program(fc_tear_t tear)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    torn_write(flash, filled_bytes(0, 256), 256, 256, tear);
    cr_assert_eq(leading(read_back(flash, 0, 256), 256, 0xFF), 256);
    cr_assert_eq(leading(read_back(flash, 512, 7680), 7680, 0xFF), 7680);
    return flash;
}

/* The first of two sectors of 0xA5, torn. */
static test_chip_t after_torn_erase(fc_tear_t tear)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    assert_succeeds(write_filled(flash, 0, 0xA5, 8192));
    torn_erase(flash, 0, 4096, tear);
    cr_assert_eq(leading(read_back(flash, 4096, 4096), 4096, 0xA5), 4096);
    cr_assert_eq(fc_chip_sector_erases(flash.chip, 0), tear.kind != FC_TEAR_BETWEEN);
    return flash;
}

Test(sim_tear, a_cut_comes_after_the_given_operations_and_leaves_the_chip_off)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    fc_chip_arm_cut(flash.chip, 2, (fc_tear_t){FC_TEAR_BETWEEN});
    assert_returns(write_filled(flash, 0, 0, 1024), ESP_ERR_INVALID_STATE);
    cr_assert_not(fc_chip_is_powered(flash.chip) || fc_chip_cut_is_armed(flash.chip));
    assert_returns(status_of_read(flash, 0, 1), ESP_ERR_INVALID_STATE);
    assert_returns(fc_dev_sync(flash.dev), ESP_ERR_INVALID_STATE);
    fc_chip_power_on(flash.chip, 0);
    cr_assert_eq(leading(read_back(flash, 0, 1024), 1024, 0), 512);
    cr_assert_eq(leading(read_back(flash, 512, 512), 512, 0xFF), 512);
}

Test(sim_tear, between_does_nothing_and_zeroed_does_nothing_to_a_program)
{
    cr_assert_eq(leading(read_back(after_torn_erase((fc_tear_t){FC_TEAR_BETWEEN}), 0, 4096), 4096, 0xA5),
                 4096);
    cr_assert_eq(leading(read_back(after_torn_program((fc_tear_t){FC_TEAR_ZEROED}), 256, 256), 256, 0xFF),
                 256);
}

Test(sim_tear, prefix_does_one_word_then_all_but_a_byte_then_other_lengths)
{
    bool seen[256] = {false};
    for (uint32_t variant = 0; variant < 12; variant++) {
        const uint8_t *const page =
            read_back(after_torn_program((fc_tear_t){FC_TEAR_PREFIX, variant, 9}), 256, 256);
        const size_t done = leading(page, 256, 0);
        cr_assert(variant > 1 ? done > 0 && done < 256 : done == (variant == 0 ? 4 : 255));
        cr_assert_eq(leading(page + done, 256 - done, 0xFF), 256 - done);
        cr_assert_not(seen[done]);
        seen[done] = true;
    }
    const uint8_t *const sector = read_back(after_torn_erase((fc_tear_t){FC_TEAR_PREFIX, 1, 9}), 0, 4096);
    cr_assert(leading(sector, 4096, 0xFF) == 4095 && sector[4095] == 0xA5);
}

Test(sim_tear, a_short_program_has_each_prefix_once)
{
    for (uint32_t len = 1; len <= 9; len++) {
        const test_chip_t flash = small_chip("w25q128jv", 1);
        const fc_op_t op = {FC_OP_PROGRAM, len, 0, filled_bytes(0, len)};
        cr_assert_eq(fc_chip_tear_variants(flash.chip, &op, FC_TEAR_PREFIX, 100), len - 1);
        unsigned lengths = 0;
        for (uint32_t variant = 0; variant < len - 1; variant++) {
            torn_write(flash, op.data, variant * 16, len, (fc_tear_t){FC_TEAR_PREFIX, variant, 5});
            lengths |= 1U << leading(read_back(flash, variant * 16, len), len, 0);
        }
        cr_assert_eq(lengths, (1U << len) - 2);
    }
}

Test(sim_tear, scatter_changes_its_share_of_the_bits_that_were_to_change)
{
    static const double shares[] = {0.005, 0.3, 0.7, 0.995};
    for (uint32_t variant = 0; variant < 4; variant++) {
        const fc_tear_t tear = {FC_TEAR_SCATTER, variant, 3};
        const uint8_t *const sector = read_back(after_torn_erase(tear), 0, 4096);
        uint8_t kept = 0xA5;
        for (size_t i = 0; i < 4096; i++) {
            kept &= sector[i];
        }
        cr_assert_eq(kept, 0xA5);
        const double share = shares[variant];
        const double erased = (double)bits_apart(sector, filled_bytes(0xA5, 4096), 4096) / 16384;
        cr_assert_float_eq(erased, share, 0.0012 + 4 * sqrt(share * (1 - share) / 16384));
        const uint8_t *const page = read_back(after_torn_program(tear), 256, 256);
        const double programmed = (double)bits_apart(page, filled_bytes(0xFF, 256), 256) / 2048;
        cr_assert_float_eq(programmed, share, 0.0012 + 4 * sqrt(share * (1 - share) / 2048));
    }
}

Test(sim_tear, scatter_is_never_nothing_and_never_everything)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    for (uint32_t i = 0; i < 200; i++) {
        torn_write(flash, filled_bytes(0xFC, 1), i, 1, (fc_tear_t){FC_TEAR_SCATTER, i % 5, i});
        const uint8_t byte = *read_back(flash, i, 1);
        cr_assert(byte == 0xFD || byte == 0xFE);
    }
}

Test(sim_tear, the_seed_decides_a_tear)
{
    const uint8_t *pages[3];
    for (uint64_t i = 0; i < 3; i++) {
        pages[i] = read_back(after_torn_program((fc_tear_t){FC_TEAR_SCATTER, 1, i / 2}), 256, 256);
    }
    cr_assert_arr_eq(pages[0], pages[1], 256);
    cr_assert_arr_neq(pages[0], pages[2], 256);
}

Test(sim_tear, zeroed_clears_all_a_head_or_a_tail)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        const uint8_t *const sector =
            read_back(after_torn_erase((fc_tear_t){FC_TEAR_ZEROED, variant, 1}), 0, 4096);
        const uint8_t first = variant < 2 ? 0x00 : 0xA5;
        const size_t split = leading(sector, 4096, first);
        cr_assert(split > 0 && (split == 4096) == (variant == 0));
        cr_assert_eq(leading(sector + split, 4096 - split, first ^ 0xA5), 4096 - split);
    }
}

Test(sim_tear, where_erased_is_zero_the_tears_set_bits)
{
    fc_chip_config_t config = chip_config("w25q128jv", 2);
    config.part.erased_value = 0;
    const test_chip_t flash = chip_from(config);
    torn_erase(flash, 0, 4096, (fc_tear_t){FC_TEAR_ZEROED});
    cr_assert_eq(leading(read_back(flash, 0, 4096), 4096, 0xFF), 4096);
    torn_write(flash, filled_bytes(0x81, 8), 4096, 8, (fc_tear_t){FC_TEAR_PREFIX});
    cr_assert_arr_eq(read_back(flash, 4096, 8), "\x81\x81\x81\x81\0\0\0", 8);
}

Test(sim_tear, a_torn_block_erase_reaches_every_sector_of_it)
{
    const test_chip_t flash = small_chip("w25q128jv", 17);
    torn_erase(flash, 0, 65536, (fc_tear_t){FC_TEAR_ZEROED});
    cr_assert_eq(leading(read_back(flash, 0, 69632), 69632, 0), 65536);
    cr_assert(fc_chip_sector_erases(flash.chip, 15) == 1 && fc_chip_sector_erases(flash.chip, 16) == 0);
}

Test(sim_tear, unstable_bits_differ_between_boots_and_between_reads_until_erased)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        const test_chip_t flash = after_torn_program((fc_tear_t){FC_TEAR_UNSTABLE, variant, 2});
        const uint8_t *const first_boot = read_back(flash, 256, 256);
        fc_chip_power_on(flash.chip, 1);
        const uint8_t *const second_boot = read_back(flash, 256, 256);
        cr_assert_arr_neq(first_boot, second_boot, 256);
        cr_assert_eq(leading(first_boot, 256, 0x00) == 256, variant != 1, "it can look finished");
        cr_assert_eq(leading(second_boot, 256, 0xFF) == 256, variant == 1 || variant == 2, "or not begun");
        fc_chip_power_on(flash.chip, 2);
        size_t changes = 0;
        for (int i = 0; i < 20; i++) {
            changes += bits_apart(read_back(flash, 256, 256), read_back(flash, 256, 256), 256);
        }
        cr_assert_gt(changes, 0);
        cr_assert(fc_chip_has_unstable_bits(flash.chip));
        assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
        cr_assert_not(fc_chip_has_unstable_bits(flash.chip));
    }
}

Test(sim_tear, an_unstable_erase_can_look_blank_and_programming_settles_its_bits)
{
    const test_chip_t flash = after_torn_erase((fc_tear_t){FC_TEAR_UNSTABLE, 0, 2});
    cr_assert_lt(leading(read_back(flash, 0, 4096), 4096, 0xFF), 4096);
    fc_chip_power_on(flash.chip, 1);
    cr_assert_eq(leading(read_back(flash, 0, 4096), 4096, 0xFF), 4096);
    assert_succeeds(write_filled(flash, 0, 0xA5, 4096));
    cr_assert_eq(flash.stats->violations, 0);
    for (uint64_t boot = 0; boot < 3; boot++) {
        fc_chip_power_on(flash.chip, boot);
        cr_assert_eq(leading(read_back(flash, 0, 4096), 4096, 0xA5), 4096);
    }
}

Test(sim_tear, a_torn_ecc_word_can_be_unreadable_and_harms_no_other)
{
    const test_chip_t flash = small_chip("stm32l4", 1);
    torn_write(flash, filled_bytes(0, 8), 8, 8, (fc_tear_t){FC_TEAR_PREFIX}); /* 32 of 64 bits */
    assert_returns(status_of_read(flash, 15, 1), FC_ERR_UNCORRECTABLE);
    cr_assert(last_ecc(flash).uncorrectable);
    read_back(flash, 0, 8);
    read_back(flash, 16, 8);
    assert_succeeds(write_filled(flash, 8, 0, 8)); /* the cure that the part allows */
    cr_assert_eq(leading(read_back(flash, 8, 8), 8, 0), 8);
    cr_assert_eq(flash.stats->violations, 0);
}

Test(sim_tear, ecc_takes_a_word_that_is_one_bit_off_to_the_nearer_value)
{
    const test_chip_t flash = small_chip("stm32l0", 1);
    torn_write(flash, (const uint8_t[]){1, 7, 7, 7}, 0, 4, (fc_tear_t){FC_TEAR_PREFIX, 2}); /* one byte */
    torn_write(flash, (const uint8_t[]){7, 7, 7, 1}, 4, 4, (fc_tear_t){FC_TEAR_PREFIX, 1}); /* three */
    cr_assert_arr_eq(read_back(flash, 0, 8), "\0\0\0\0\7\7\7\1", 8);
    cr_assert_eq(last_ecc(flash).corrected_bits, 1);
    assert_succeeds(write_filled(flash, 0, 0xFF, 4));
    cr_assert_eq(flash.stats->violations, 0, "a word that reads as blank may be programmed");
    assert_succeeds(write_filled(flash, 4, 0xFF, 4));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_tear, a_torn_erase_frees_only_the_words_that_it_finished)
{
    const test_chip_t flash = small_chip("stm32l4", 1);
    assert_succeeds(write_filled(flash, 0, 0x0F, 16));
    torn_erase(flash, 0, 2048, (fc_tear_t){FC_TEAR_PREFIX});
    assert_succeeds(write_filled(flash, 0, 0x01, 8));
    cr_assert_eq(flash.stats->violations, 0);
    assert_succeeds(write_filled(flash, 8, 0x01, 8));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_tear, a_cut_does_nothing_to_a_failed_sector)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    assert_succeeds(fc_chip_fail_sector(flash.chip, 0));
    torn_write(flash, filled_bytes(0, 256), 0, 256, (fc_tear_t){FC_TEAR_PREFIX});
    torn_erase(flash, 0, 4096, (fc_tear_t){FC_TEAR_ZEROED});
    cr_assert_eq(leading(read_back(flash, 0, 4096), 4096, 0xFF), 4096);
}

static const char *described(const char *part, fc_op_t op, fc_tear_t tear)
{
    const test_chip_t flash = small_chip(part, 16);
    char what[100];
    char how[100];
    fc_chip_describe_op(flash.chip, &op, what, sizeof what);
    fc_chip_describe_tear(flash.chip, &op, tear, how, sizeof how);
    return text_of("%s, %s: %s", what, fc_tear_name(tear.kind), how);
}

Test(sim_tear, operations_and_tears_in_words)
{
    cr_assert_str_eq(
        described("w25q32jv", (fc_op_t){FC_OP_ERASE, 4096, 4096}, (fc_tear_t){FC_TEAR_SCATTER, 1}),
        "erase of sector 1 (0x1000), scatter: 30% of bits changed");
    cr_assert_str_eq(described("w25q32jv", (fc_op_t){FC_OP_ERASE, 32768, 0}, (fc_tear_t){FC_TEAR_ZEROED, 2}),
                     "erase of sectors 0 to 7 (0x0), zeroed: the last 32704 bytes zeroed");
    cr_assert_str_eq(described("w25q32jv", (fc_op_t){FC_OP_PROGRAM, 9, 16}, (fc_tear_t){FC_TEAR_PREFIX, 1}),
                     "program of 0x10 (9 bytes), prefix: only the first 8 of 9 bytes done");
    cr_assert_str_eq(
        described("w25n01gv", (fc_op_t){FC_OP_PROGRAM, 2048, 65 * 2112}, (fc_tear_t){FC_TEAR_UNSTABLE, 2}),
        "program of block 1 page 1 (0x20800), unstable: all changing bits unstable");
    cr_assert_str_eq(described("w25n01gv", (fc_op_t){FC_OP_MARK_BAD, 1, 64 * 2112 + 2048}, (fc_tear_t){0}),
                     "marking of block 1 as bad, between: not begun");
}
