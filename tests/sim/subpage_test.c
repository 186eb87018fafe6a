/* Programming part of a NAND page. The pages here have four ECC steps of 512 bytes. */
#include "tests/support/chips.h"

#define SUBPAGES "{part: w25n01gv, blocks: 4, page_size: 2KiB, write_size: 256}"

static uint8_t *padded(size_t start, size_t len, uint8_t value)
{
    uint8_t *const page = filled_bytes(0xFF, 2048);
    memset(page + start, value, len);
    return page;
}

Test(sim_subpage, each_step_takes_one_program_sent_alone_padded_or_repeated)
{
    const test_chip_t flash = chip_from(chip_config_from_yaml(SUBPAGES));
    cr_assert(flash.dev->geometry.write_size == 256 && flash.dev->geometry.recommended_write_size == 2048);
    assert_succeeds(write_filled(flash, 512, 0x22, 512));
    assert_succeeds(fc_dev_write(flash.dev, padded(0, 512, 0x11), 0, 2048));
    uint8_t *const page = read_back(flash, 0, 2048);
    memset(page + 1024, 0x33, 512);
    assert_succeeds(fc_dev_write(flash.dev, page, 0, 2048));
    assert_succeeds(write_filled(flash, 1536, 0x44, 256));
    for (size_t step = 0; step < 4; step++) {
        cr_assert_eq(*read_back(flash, step * 512, 1), 0x11 * (step + 1));
    }
    cr_assert_eq(flash.stats->violations, 0);
    assert_succeeds(write_filled(flash, 0, 0xFF, 256));
    assert_contains(fc_chip_last_violation(flash.chip), "2048-byte page at 0x0 was programmed 5 times");
}

Test(sim_subpage, changing_a_programmed_step_spoils_it_until_the_erase)
{
    const test_chip_t flash = chip_from(chip_config_from_yaml(SUBPAGES));
    assert_succeeds(write_filled(flash, 512, 0, 256));
    assert_succeeds(write_filled(flash, 768, 0, 256));
    cr_assert_eq(flash.stats->violations, 1);
    assert_contains(fc_chip_last_violation(flash.chip), "ECC step at 0x200");
    assert_succeeds(write_filled(flash, 512, 0, 512));
    uint8_t page[2048];
    assert_returns(fc_dev_read(flash.dev, page, 0, sizeof page), FC_ERR_UNCORRECTABLE);
    cr_assert_arr_eq(page, padded(512, 512, 0), sizeof page);
    assert_succeeds(fc_dev_erase(flash.dev, 0, flash.sector));
    cr_assert_eq(*read_back(flash, 512, 1), 0xFF);
}

Test(sim_subpage, a_step_includes_its_share_of_the_spare_area)
{
    const test_chip_t flash = chip_from(chip_config_from_yaml(SUBPAGES));
    assert_succeeds(write_filled(flash, 0, 0x11, 512));
    fc_nand_page_t spare = {.spare_from = padded(16, 1, 0), .spare_len = 64};
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_PROGRAM, &spare));
    cr_assert_eq(flash.stats->violations, 0);
    spare.spare_from = padded(15, 1, 0);
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_PROGRAM, &spare));
    cr_assert_eq(flash.stats->violations, 1);
}

Test(sim_subpage, without_ecc_a_second_program_only_clears_bits)
{
    const test_chip_t flash = chip_from(chip_config_from_yaml("{part: w25n01gv, blocks: 1, ecc_bits: 0}"));
    cr_assert(flash.dev->device_flags.and_type_write);
    assert_succeeds(write_filled(flash, 0, 0x33, 2048));
    assert_succeeds(fc_dev_write(flash.dev, padded(0, 1, 0x11), 0, 2048));
    cr_assert(flash.stats->violations == 0 && memcmp(read_back(flash, 0, 2), "\x11\x33", 2) == 0);
}

Test(sim_subpage, a_cut_leaves_the_cells_of_earlier_steps)
{
    const test_chip_t flash = chip_from(chip_config_from_yaml(SUBPAGES));
    assert_succeeds(write_filled(flash, 0, 0x11, 512));
    torn_write(flash, filled_bytes(0, 512), 512, 512, (fc_tear_t){FC_TEAR_SCATTER, 1, 1});
    uint8_t first[512];
    assert_returns(fc_dev_read(flash.dev, first, 0, sizeof first), FC_ERR_UNCORRECTABLE);
    cr_assert(fc_all_bytes_are(first, sizeof first, 0x11));
}

Test(sim_subpage, the_checker_takes_such_a_chip_and_the_ftl_refuses_it)
{
    write_text("chip.yaml",
               "chip: {kind: spi_nand, blocks: 8, pages_per_block: 4, page_size: 2KiB, write_size: 512}");
    assert_status(fast_flashcut("check", "chip.yaml", "--no-db"), 0);
    assert_contains(refusal_of("chip: {part: w25n01gv, blocks: 32, page_size: 2KiB, write_size: 512}\n"
                               "stack: [ftl]\nsteps: [sync]"),
                    "write size is a whole page");
}
