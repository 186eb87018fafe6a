/* Programming NOR and internal flash, and the rules of erase-before-write. */
#include "tests/support/chips.h"

#include "sim/bits.h"

static test_chip_t nor_with(fc_reprogram_t policy, uint8_t erased, bool rejects)
{
    fc_chip_config_t config = chip_config("w25q128jv", 2);
    config.part.reprogram = policy;
    config.part.erased_value = erased;
    config.reject_violations = rejects;
    return chip_from(config);
}

Test(sim_program, a_program_stores_old_and_new_or_with_erased_zeros_old_or_new)
{
    for (int erased = 0; erased <= 0xFF; erased += 0xFF) {
        const test_chip_t flash = nor_with(FC_REPROGRAM_ANY, (uint8_t)erased, false);
        cr_assert(fc_all_bytes_are(read_back(flash, 0, 8192), 8192, (uint8_t)erased));
        assert_succeeds(write_filled(flash, 4095, 0xF0, 2));
        assert_succeeds(write_filled(flash, 4095, 0x3C, 2));
        const uint8_t both = erased ? 0x30 : 0xFC;
        cr_assert_arr_eq(read_back(flash, 4094, 4), ((uint8_t[]){erased, both, both, erased}), 4);
        assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
        cr_assert_arr_eq(read_back(flash, 4095, 2), ((uint8_t[]){erased, both}), 2);
    }
}

Test(sim_program, each_policy_counts_its_own_violations)
{
    static const struct {
        fc_reprogram_t policy;
        uint64_t after_more_bits;
        uint64_t after_fewer_bits;
    } cases[] = {{FC_REPROGRAM_ANY, 0, 0}, {FC_REPROGRAM_CLEAR_ONLY, 0, 1}, {FC_REPROGRAM_NEVER, 1, 2}};
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        const uint8_t erased = i % 2 ? 0xFF : 0x00;
        const test_chip_t flash = nor_with(cases[i / 2].policy, erased, false);
        assert_succeeds(write_filled(flash, 7, erased ^ 0x01, 1));
        assert_succeeds(write_filled(flash, 8, erased ^ 0x01, 1));
        cr_assert_eq(flash.stats->violations, 0);
        assert_succeeds(write_filled(flash, 7, erased ^ 0x03, 1));
        cr_assert_eq(flash.stats->violations, cases[i / 2].after_more_bits);
        assert_succeeds(write_filled(flash, 7, erased ^ 0x04, 1));
        cr_assert_eq(flash.stats->violations, cases[i / 2].after_fewer_bits);
        cr_assert_eq(*read_back(flash, 7, 1), erased ^ 0x07);
        assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
        assert_succeeds(write_filled(flash, 7, erased ^ 0x08, 1));
        cr_assert_eq(flash.stats->violations, cases[i / 2].after_fewer_bits);
    }
}

Test(sim_program, a_rejected_write_changes_nothing_even_in_its_earlier_pages)
{
    const test_chip_t flash = nor_with(FC_REPROGRAM_CLEAR_ONLY, 0xFF, true);
    assert_succeeds(write_filled(flash, 4100, 0x00, 1));
    assert_returns(write_filled(flash, 0, 0x55, 5000), ESP_ERR_INVALID_STATE);
    cr_assert(fc_all_bytes_are(read_back(flash, 0, 4100), 4100, 0xFF));
    cr_assert_eq(flash.stats->programs, 1);
    cr_assert_eq(flash.stats->violations, 0);
    assert_contains(fc_chip_last_violation(flash.chip), "0x55 was programmed at 0x1004 over 0x00");
}

static void note_op(void *ctx, const fc_op_t *op)
{
    fc_append(ctx, 100, "%u+%u ", (unsigned)op->offset, op->len);
}

Test(sim_program, the_trace_has_one_operation_for_each_page)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    char trace[100] = "";
    *fc_chip_hooks(flash.chip) = (fc_chip_hooks_t){.before_op = note_op, .ctx = trace};
    const uint8_t *const data = seeded_bytes(1, 600);
    assert_succeeds(fc_dev_write(flash.dev, data, 250, 600));
    cr_assert_str_eq(trace, "250+6 256+256 512+256 768+82 ");
    cr_assert_arr_eq(read_back(flash, 250, 600), data, 600);
}

static void note_runaway(void *ctx)
{
    ++*(int *)ctx;
}

Test(sim_program, the_runaway_hook_is_called_once_the_allowance_is_spent)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    int calls = 0;
    *fc_chip_hooks(flash.chip) = (fc_chip_hooks_t){.runaway = note_runaway, .ctx = &calls};
    *fc_chip_allowance(flash.chip) = 2;
    for (int i = 1; i <= 3; i++) {
        assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
        cr_assert_eq(calls, i == 3);
    }
}

Test(sim_program, stm32l4_words_program_once_but_for_zeros)
{
    const test_chip_t flash = small_chip("stm32l4", 1);
    assert_returns(write_filled(flash, 4, 0, 8), ESP_ERR_INVALID_ARG);
    assert_succeeds(write_filled(flash, 0, 0xFF, 16));
    assert_succeeds(write_filled(flash, 0, 0x00, 8));
    cr_assert_eq(flash.stats->violations, 0);
    assert_succeeds(write_filled(flash, 8, 0x01, 8));
    cr_assert_eq(flash.stats->violations, 1);
    assert_contains(fc_chip_last_violation(flash.chip), "8-byte word at 0x8 was programmed 2 times");
}

Test(sim_program, stm32h7_words_do_not_take_even_zeros_twice)
{
    const test_chip_t flash = small_chip("stm32h7", 1);
    assert_succeeds(write_filled(flash, 0, 0xF0, 32));
    assert_succeeds(write_filled(flash, 0, 0x00, 32));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_program, nrf52840_words_program_twice)
{
    const test_chip_t flash = small_chip("nrf52840", 1);
    for (int i = 1; i <= 3; i++) {
        assert_succeeds(write_filled(flash, 4, (uint8_t)(0xFF << i), 4));
        cr_assert_eq(flash.stats->violations, i == 3);
    }
}

Test(sim_program, flags_follow_the_part)
{
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        const char *const name = fc_part_at(i)->name;
        if (fc_part_is_rewritable(fc_part_at(i))) {
            continue;
        }
        const esp_blockdev_flags_t flags = small_chip(name, 1).dev->device_flags;
        cr_assert(flags.erase_before_write && !flags.read_only && !flags.encrypted);
        cr_assert_eq(flags.and_type_write,
                     (strncmp(name, "stm32", 5) != 0 || strncmp(name, "stm32f4", 7) == 0) &&
                         !fc_part_is_nand(fc_part_at(i)));
        cr_assert_eq(flags.default_val_after_erase, strncmp(name, "stm32l0", 7) != 0);
    }
}

Test(sim_program, the_recommended_erase_size_divides_the_chip)
{
    cr_assert_eq(small_chip("w25q128jv", 32).dev->geometry.recommended_erase_size, 65536);
    cr_assert_eq(small_chip("w25q128jv", 8).dev->geometry.recommended_erase_size, 32768);
    cr_assert_eq(small_chip("w25q128jv", 17).dev->geometry.recommended_erase_size, 4096);
}

Test(sim_program, ioctls_and_release)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    esp_blockdev_cmd_arg_erase_t range = {0, 4096};
    assert_succeeds(write_filled(flash, 4095, 0, 2));
    assert_succeeds(fc_dev_ioctl(flash.dev, ESP_BLOCKDEV_CMD_MARK_DELETED, &range));
    assert_succeeds(fc_dev_ioctl(flash.dev, ESP_BLOCKDEV_CMD_ERASE_CONTENTS, &range));
    assert_returns(fc_dev_ioctl(flash.dev, FC_CMD_NAND_INFO, &range), ESP_ERR_NOT_SUPPORTED);
    assert_returns(fc_dev_ioctl(flash.dev, FC_CMD_ECC_STATUS, &range), ESP_ERR_NOT_SUPPORTED);
    assert_succeeds(fc_dev_release(flash.dev));
    assert_succeeds(fc_dev_release(flash.dev));
    assert_returns(status_of_read(flash, 0, 1), ESP_ERR_INVALID_STATE);
    esp_blockdev_handle_t again = NULL;
    assert_succeeds(fc_chip_get_blockdev(flash.chip, &again));
    cr_assert_arr_eq(read_back(flash, 4095, 2), "\xFF\x00", 2);
}

Test(sim_program, a_preloaded_word_counts_as_programmed_and_costs_nothing)
{
    const test_chip_t flash = small_chip("stm32h7", 1);
    assert_succeeds(fc_chip_preload(flash.chip, 40, filled_bytes(0xF0, 1), 1));
    assert_returns(fc_chip_preload(flash.chip, flash.sector, filled_bytes(0, 1), 1), ESP_ERR_INVALID_ARG);
    cr_assert_eq(fc_chip_time_ns(flash.chip), 0);
    assert_succeeds(write_filled(flash, 0, 0, 32));
    cr_assert_eq(flash.stats->violations, 0);
    assert_succeeds(write_filled(flash, 32, 0, 32));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_program, the_vector_loops_equal_byte_loops)
{
    for (size_t len = 1; len < 200; len += 3) {
        const uint8_t erased = len % 2 ? 0xFF : 0x00;
        const uint8_t *const old = seeded_bytes(len, len + 3) + 3;
        const uint8_t *const data = seeded_bytes(~len, len);
        uint8_t *const cells = memcpy(filled_bytes(0, len), old, len);
        fc_bits_program(cells, data, len, erased);
        uint8_t wanted[200];
        for (size_t i = 0; i < len; i++) {
            wanted[i] = erased ? old[i] & data[i] : old[i] | data[i];
        }
        cr_assert_arr_eq(cells, wanted, len);
        cr_assert_eq(fc_bits_count(cells, len), bits_apart(cells, filled_bytes(0, len), len));
        cr_assert_not(fc_bits_conflict(old, cells, len, erased));
        uint8_t *const one_bit = filled_bytes(erased, len);
        one_bit[fc_mix(len, 0) % len] ^= 0x10;
        cr_assert(fc_bits_conflict(one_bit, filled_bytes(erased, len), len, erased));
    }
}
