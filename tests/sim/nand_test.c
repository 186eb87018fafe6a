#include "tests/support/chips.h"

Test(sim_nand, the_spare_area_goes_through_ioctls_and_follows_its_page_in_a_dump)
{
    const test_chip_t flash = small_chip("w25n01gv", 2);
    const uint8_t *const data = seeded_bytes(1, 2048 + 64);
    fc_nand_page_t page = {.addr = 2048, .from = data, .spare_from = data + 2048, .spare_len = 64};
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_PROGRAM, &page));
    cr_assert_arr_eq(raw_cells(flash, 2112, 2112), data, 2112);
    cr_assert_arr_eq(read_back(flash, 2048, 2048), data, 2048);
    cr_assert_eq(*read_back(flash, 4096, 1), 0xFF);

    page = (fc_nand_page_t){.addr = 2048, .spare_into = filled_bytes(0, 10), .spare_len = 10};
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_READ, &page));
    cr_assert_arr_eq(page.spare_into, data + 2048, 10);
    cr_assert_eq(fc_chip_raw_size(flash.chip), 2 * 64 * 2112);
}

Test(sim_nand, bad_ioctls_are_refused)
{
    const test_chip_t flash = small_chip("w25n01gv", 2);
    static const struct {
        uint8_t cmd;
        fc_nand_page_t page;
    } cases[] = {{FC_CMD_NAND_READ, {.addr = 1}},
                 {FC_CMD_NAND_READ, {.addr = 2 << 17}},
                 {FC_CMD_NAND_PROGRAM, {.spare_len = 65}},
                 {FC_CMD_NAND_IS_BAD, {.addr = 2048}},
                 {FC_CMD_NAND_MARK_BAD, {.addr = UINT64_MAX << 17}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fc_nand_page_t page = cases[i].page;
        assert_returns(fc_dev_ioctl(flash.dev, cases[i].cmd, &page), ESP_ERR_INVALID_ARG);
        assert_returns(fc_dev_ioctl(flash.dev, cases[i].cmd, NULL), ESP_ERR_INVALID_ARG);
    }
    assert_returns(fc_dev_ioctl(flash.dev, 0x80, NULL), ESP_ERR_NOT_SUPPORTED);
}

Test(sim_nand, info_has_the_figures_of_the_part)
{
    fc_nand_info_t info;
    assert_succeeds(fc_dev_ioctl(small_chip("mt29f16g08", 1).dev, FC_CMD_NAND_INFO, &info));
    cr_assert_arr_eq(&info, (&(fc_nand_info_t){218, 8, 512, 1, 6}), sizeof info);
}

Test(sim_nand, pages_go_in_ascending_order_and_may_be_skipped)
{
    const test_chip_t flash = small_chip("mt29f2g08", 2);
    assert_succeeds(write_filled(flash, flash.sector, 0, 2048));
    assert_succeeds(write_filled(flash, 5 * 2048, 0, 2048));
    cr_assert_eq(flash.stats->violations, 0);
    assert_succeeds(write_filled(flash, 4 * 2048, 0, 2048));
    cr_assert_eq(flash.stats->violations, 1);
    assert_contains(fc_chip_last_violation(flash.chip), "page 4 of block 0 was programmed after page 5");
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    assert_succeeds(write_filled(flash, 0, 0, 2048));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_nand, a_page_takes_four_programs_on_slc_and_one_on_mlc)
{
    for (int limit = 1; limit <= 4; limit += 3) {
        fc_chip_config_t config = chip_config(limit == 1 ? "mt29f16g08" : "mt29f2g08", 1);
        config.reject_violations = true;
        const test_chip_t flash = chip_from(config);
        for (int i = 1; i <= limit; i++) {
            assert_succeeds(write_filled(flash, 0, 0, flash.page));
        }
        assert_returns(write_filled(flash, 0, 0, flash.page), ESP_ERR_INVALID_STATE);
        fc_nand_page_t spare = {.spare_from = filled_bytes(0, 4), .spare_len = 4};
        assert_returns(fc_dev_ioctl(flash.dev, FC_CMD_NAND_PROGRAM, &spare), ESP_ERR_INVALID_STATE);
    }
}

Test(sim_nand, a_factory_bad_block_is_marked_and_fails_without_a_violation)
{
    fc_chip_config_t config = chip_config("mt29f16g08", 3);
    config.bad_blocks = (const uint32_t[]){1};
    config.bad_block_count = 1;
    const test_chip_t flash = chip_from(config);
    cr_assert_eq(fc_chip_time_ns(flash.chip), 0);
    cr_assert_neq(*raw_cells(flash, 128 * 4314 + 4096, 1), 0xFF);
    assert_returns(write_filled(flash, flash.sector, 0, 4096), FC_ERR_BAD_BLOCK);
    assert_returns(fc_dev_erase(flash.dev, flash.sector, flash.sector), FC_ERR_BAD_BLOCK);
    cr_assert_eq(flash.stats->violations, 0);
    cr_assert(!is_marked_bad(flash, 0) && is_marked_bad(flash, 1) && !is_marked_bad(flash, 2));
}

Test(sim_nand, a_grown_bad_block_keeps_its_data_and_can_be_marked)
{
    const test_chip_t flash = small_chip("mt29f16g08", 1);
    const uint8_t *const data = seeded_bytes(1, 6 * 4096);
    assert_succeeds(fc_dev_write(flash.dev, data, 0, 6 * 4096));
    assert_succeeds(fc_chip_fail_sector(flash.chip, 0));
    assert_returns(write_filled(flash, 6 * 4096, 0, 4096), FC_ERR_BAD_BLOCK);
    cr_assert_not(is_marked_bad(flash, 0));
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_MARK_BAD, &(fc_nand_page_t){0}));
    cr_assert(is_marked_bad(flash, 0));
    cr_assert_arr_eq(read_back(flash, 0, 6 * 4096), data, 6 * 4096);
    cr_assert_eq(flash.stats->violations, 0);
}

Test(sim_nand, ecc_corrects_up_to_its_strength_in_each_step)
{
    static const char *const parts[] = {"w25n01gv", "mt29f2g08", "mt29f16g08"};
    static const uint32_t strengths[] = {1, 4, 8};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const test_chip_t flash = small_chip(parts[i], 1);
        const uint8_t *const data = seeded_bytes(i, flash.page);
        assert_succeeds(fc_dev_write(flash.dev, data, 0, flash.page));
        for (uint32_t flips = 1; flips <= strengths[i]; flips++) {
            assert_succeeds(fc_chip_flip_bit(flash.chip, 512 - flips, 3));
            assert_succeeds(fc_chip_flip_bit(flash.chip, 511 + flips, 3));
            cr_assert_arr_eq(read_back(flash, 0, flash.page), data, flash.page);
            cr_assert_eq(last_ecc(flash).corrected_bits, flips);
        }
        cr_assert_eq(flash.stats->corrected_reads, strengths[i]);
        assert_succeeds(fc_chip_flip_bit(flash.chip, 0, 0));
        fc_nand_page_t page = {.into = filled_bytes(0, flash.page)};
        assert_returns(fc_dev_ioctl(flash.dev, FC_CMD_NAND_READ, &page), FC_ERR_UNCORRECTABLE);
        cr_assert(page.ecc.uncorrectable && flash.stats->uncorrectable_reads == 1);
        cr_assert_eq(bits_apart(page.into, data, flash.page), strengths[i] + 1,
                     "the other step is corrected");
        read_back(flash, flash.page, 1);
        cr_assert(!last_ecc(flash).uncorrectable && last_ecc(flash).corrected_bits == 0);
    }
}

Test(sim_nand, a_torn_page_is_unreadable_until_its_block_is_erased)
{
    const test_chip_t flash = small_chip("mt29f2g08", 1);
    const uint8_t *const data = seeded_bytes(1, 7 * 2048);
    assert_succeeds(fc_dev_write(flash.dev, data, 0, 6 * 2048));
    torn_write(flash, data, 6 * 2048, 2048, (fc_tear_t){FC_TEAR_SCATTER, 1, 1});
    assert_returns(status_of_read(flash, 6 * 2048, 1), FC_ERR_UNCORRECTABLE);
    cr_assert_arr_eq(read_back(flash, 0, 6 * 2048), data, 6 * 2048, "SLC has no paired pages");
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    cr_assert(fc_all_bytes_are(read_back(flash, 0, flash.sector), flash.sector, 0xFF));
}

Test(sim_nand, a_cut_in_an_upper_page_destroys_the_page_six_before)
{
    for (size_t torn = 0; torn < 20; torn++) {
        const test_chip_t flash = small_chip("mt29f16g08", 1);
        const uint8_t *const data = seeded_bytes(torn, 20 * 4096);
        assert_succeeds(fc_dev_write(flash.dev, data, 0, torn * 4096));
        for (int again = 0; again < 2; again++) {
            torn_write(flash, data, torn * 4096, 4096, (fc_tear_t){FC_TEAR_UNSTABLE, 1, 7});
            const bool is_upper = (torn >= 6 && torn < 12) || torn >= 18;
            for (size_t page = 0; page < torn; page++) {
                assert_returns(status_of_read(flash, page * 4096, 1),
                               is_upper && page + 6 == torn ? FC_ERR_UNCORRECTABLE : ESP_OK);
            }
        }
        cr_assert_not(is_marked_bad(flash, 0));
    }
}

Test(sim_nand, a_torn_erase_leaves_a_block_that_must_be_erased_again)
{
    const test_chip_t flash = small_chip("w25n01gv", 1);
    assert_succeeds(write_filled(flash, 0, 0, 3 * 2048));
    const fc_op_t erase = {FC_OP_ERASE, 64 * 2112, 0, NULL};
    cr_assert_eq(fc_chip_tear_variants(flash.chip, &erase, FC_TEAR_ZEROED, 4), 0);
    torn_erase(flash, 0, flash.sector, (fc_tear_t){FC_TEAR_SCATTER, 2, 1});
    assert_returns(status_of_read(flash, 2048, 1), FC_ERR_UNCORRECTABLE);
    assert_succeeds(write_filled(flash, 0, 0, 2048));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_nand, memory_follows_what_was_written)
{
    const test_chip_t flash = small_chip("mt29f16g08", 4096);
    cr_assert_eq(flash.dev->geometry.disk_size, 2ULL << 30);
    assert_succeeds(write_filled(flash, (2ULL << 30) - 4096, 0x42, 4096));
    cr_assert_eq(*read_back(flash, (2ULL << 30) - 1, 1), 0x42);
    size_t bytes = 0;
    for (size_t i = 0; i < flash.journal->array_count; i++) {
        bytes += flash.journal->arrays[i]->live * flash.journal->arrays[i]->leaf_size;
    }
    cr_assert_lt(bytes, 2 * 4096);
}
