#include "tests/support/devices.h"

#include "flashcut/nand.h"
#include "flashcut/partition.h"
#include "flashcut/readonly.h"

#define BLOCK ((uint64_t)128 << 10)

Test(partition, a_table_gives_the_range_and_the_read_only_flag)
{
    write_text("partitions.csv",
               "nvs, data, nvs, , 16K\nffat, data, fat, , 8K\nfactory, data, fat, , 4K, readonly\n");
    const char *const head =
        "chip: {part: w25q128jv, size: 128K}\nstack: [{type: partition, table: partitions.csv, ";
    assert_passes(
        run_yaml(text_of("%sname: ffat}]\nsteps:\n- write: {at: 0, text: here}\n"
                         "- write: {at: 8K, text: x, returns: INVALID_ARG}\n- save: {file: chip.bin}\n",
                         head)));
    cr_assert_eq(memcmp(read_whole(scratch("chip.bin"), NULL) + 0x9000 + 16384, "here", 4), 0);
    assert_passes(run_yaml(
        text_of("%sname: factory}]\nsteps: [{erase: {at: 0, len: 4K, returns: INVALID_STATE}}]\n", head)));
    assert_contains(refusal_of(text_of("%sname: spiffs}]\n", head)), "spiffs");
    assert_contains(refusal_of(text_of("%sname: ffat, size: 4K}]\n", head)), "not both");
}

Test(partition, open_offsets_follow_table_offset_and_a_note_says_when_it_was_assumed)
{
    write_text("partitions.csv", "nvs, data, nvs, , 16K\nffat, data, fat, , 8K\n");
    const char *const head = "chip: {part: w25q128jv, size: 128K}\n"
                             "steps: [write: {at: 0, text: here}, save: {file: chip.bin}]\n"
                             "stack: [{type: partition, table: partitions.csv, name: ffat";
    const fc_result_t *const moved = run_yaml(text_of("%s, table_offset: 0x10000}]", head));
    cr_assert_eq(memcmp(read_whole(scratch("chip.bin"), NULL) + 0x11000 + 16384, "here", 4), 0);
    cr_assert_eq(moved->notes.count, 0);
    const fc_result_t *const usual = run_yaml(text_of("%s}]", head));
    cr_assert_eq(usual->notes.count, 1);
    assert_contains(usual->notes.lines[0], "'ffat' is at 0xd000 since a table at 0x8000 was assumed");
    assert_contains(fast_flashcut("check", write_text("usual.yaml", text_of("%s}]", head)), "--no-db").out,
                    "0x8000 was assumed");
    assert_contains(refusal_of(text_of("%s, table_offset: 100}]", head)),
                    "table_offset: a partition table starts");
}

Test(partition, a_range_that_does_not_suit_the_chip_is_bad_input)
{
    const char *const cases[][2] = {{"offset: 100", "multiples of the erase"},
                                    {"size: 6K", "multiples of the erase"},
                                    {"offset: 64K", "past the device"},
                                    {"offset: 60K, size: 8K", "past the device"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const yaml =
            text_of("chip: {part: w25q128jv, size: 64K}\nstack: [{type: partition, %s}]\nsteps: [sync]\n",
                    cases[i][0]);
        assert_contains(refusal_of(yaml), cases[i][1]);
    }
}

Test(partition, nand_commands_are_translated_and_kept_inside)
{
    esp_blockdev_handle_t chip = handle_of(chip_of("w25n01gv", 4 * BLOCK));
    fc_partition_t partition;
    esp_blockdev_handle_t dev = NULL;
    assert_ok(fc_partition_get_blockdev(&partition, chip, &(fc_partition_config_t){BLOCK, 2 * BLOCK}, &dev));
    fc_nand_page_t page = {.addr = BLOCK};
    assert_ok(fc_dev_ioctl(dev, FC_CMD_NAND_MARK_BAD, &page));
    cr_assert_eq(page.addr, BLOCK);
    for (page.addr = 0; page.addr < 4 * BLOCK; page.addr += BLOCK) {
        assert_ok(fc_dev_ioctl(chip, FC_CMD_NAND_IS_BAD, &page));
        cr_assert_eq(page.bad, page.addr == 2 * BLOCK);
    }
    page.addr = 2 * BLOCK;
    cr_assert_eq(fc_dev_ioctl(dev, FC_CMD_NAND_MARK_BAD, &page), ESP_ERR_INVALID_ARG);

    fc_readonly_t view;
    assert_ok(fc_readonly_get_blockdev(&view, chip, &dev));
    assert_ok(fc_dev_ioctl(dev, FC_CMD_NAND_IS_BAD, &page));
    cr_assert_eq(fc_dev_ioctl(dev, FC_CMD_NAND_MARK_BAD, &page), ESP_ERR_INVALID_STATE);
    assert_ok(fc_readonly_release_blockdev(dev));
    cr_assert_eq(fc_readonly_get_blockdev(&view, NULL, &dev), ESP_ERR_NOT_SUPPORTED);
}
