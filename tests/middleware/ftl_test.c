/* ftl with the power on: its sizes, trims, wear, bad blocks and bit errors. */
#include "tests/support/ftl.h"

Test(ftl, it_works_on_a_dozen_good_blocks_of_every_nand_part)
{
    static const char *const parts[] = {"w25n01gv", "mt29f2g08", "mt29f16g08"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        ftl_rig_t *const rig = ftl_rig(text_of("{part: %s, blocks: 15, bad_blocks: [0, 7, 14]}", parts[i]));
        const esp_blockdev_geometry_t sizes = rig->dev->geometry;
        cr_assert(sizes.read_size == rig->flash.page && sizes.write_size == rig->flash.page &&
                  sizes.erase_size == rig->flash.page);
        cr_assert_gt(sizes.disk_size, 7 * rig->flash.sector);
        cr_assert_not(rig->dev->device_flags.erase_before_write || rig->dev->device_flags.and_type_write);
        ftl_fill(rig, rig->pages);
        ftl_churn(rig, rig->pages, rig->pages);
        assert_succeeds(ftl_mount(rig));
        assert_ftl_matches(rig);
    }
}

Test(ftl, the_default_capacity_is_over_80_percent_from_32_blocks_to_the_whole_part)
{
    static const char *const parts[] = {"w25n01gv", "mt29f2g08", "mt29f16g08"};
    for (size_t i = 0; i < 2 * COUNT_OF(parts); i++) {
        const fc_part_t *const part = fc_part_find(parts[i / 2]);
        fc_chip_config_t config = i % 2 ? fc_chip_default_config(part) : chip_config(part->name, 32);
        uint32_t bad[160];
        for (uint32_t n = 0; i % 2 && n < part->max_bad_blocks; n++) {
            bad[config.bad_block_count++] = 3 * n;
        }
        config.bad_blocks = bad;
        ftl_rig_t *const rig = ftl_rig_on(chip_from(config));
        assert_succeeds(ftl_mount(rig));
        cr_assert_gt(rig->dev->geometry.disk_size * 10, config.part.size * 8);
        const size_t blocks = config.part.size / rig->flash.sector;
        cr_assert_eq(rig->config.ram_size,
                     4 * config.part.size / part->page_size + 24 * blocks + 2 * part->page_size);
    }
}

Test(ftl, it_refuses_with_a_reason)
{
    static const char *const cases[][3] = {
        {"w25q128jv", "ftl", "not NAND"},
        {"stm32l4", "ftl", "not NAND"},
        {TINY_SLC, "ftl, ftl", "not NAND"},
        {"{part: w25n01gv, spare_size: 24}", "ftl", "28 spare bytes"},
        {"{part: w25n01gv, pages_per_block: 4, blocks: 99}", "ftl", "too few pages"},
        {"{part: w25n01gv, page_size: 64, pages_per_block: 65536, blocks: 1}", "ftl", "65,535 in a block"},
        {"{part: w25n01gv, blocks: 6, bad_blocks: [1, 2]}", "ftl", "too few good blocks"},
        {TINY_SLC, "{type: ftl, capacity: 15KiB}", "for that capacity"},
        {TINY_SLC, "{type: ftl, capacity: 100}", "whole number of pages"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal_of(text_of("chip: %s\nstack: [%s]\nsteps: [sync]", cases[i][0], cases[i][1])),
                        cases[i][2]);
    }
}

Test(ftl, it_checks_its_ram_and_formats_only_if_allowed)
{
    ftl_rig_t *const rig = ftl_rig_on(chip_from(chip_config_from_yaml(TINY_SLC)));
    rig->config.ram_size--;
    assert_returns(ftl_mount(rig), ESP_ERR_INVALID_ARG);
    rig->config.ram_size++;
    rig->config.may_format = false;
    assert_returns(ftl_mount(rig), ESP_ERR_NOT_FOUND);
    cr_assert_eq(rig->flash.stats->programs + rig->flash.stats->erases, 0);
    rig->config.may_format = true;
    rig->config.capacity = 640;
    assert_succeeds(ftl_mount(rig));
    rig->config.capacity = 0;
    assert_succeeds(ftl_mount(rig));
    cr_assert_eq(rig->pages, 10, "the capacity is that of the format");
}

Test(ftl, a_mount_after_a_release_writes_nothing)
{
    ftl_rig_t *const rig = ftl_rig(TINY_MLC);
    ftl_fill(rig, 1);
    assert_succeeds(fc_dev_release(rig->dev));
    const uint64_t programs = rig->flash.stats->programs;
    for (int i = 0; i < 2; i++) {
        assert_succeeds(ftl_mount(rig));
        assert_ftl_matches(rig);
        assert_succeeds(fc_dev_release(rig->dev));
    }
    cr_assert_eq(rig->flash.stats->programs, programs);
}

Test(ftl, over_a_read_only_device_it_shows_the_same_data)
{
    ftl_rig_t *const rig = ftl_rig(TINY_SLC);
    ftl_fill(rig, 20);
    const uint64_t programs = rig->flash.stats->programs;
    rig->flash.dev->device_flags.read_only = true;
    assert_succeeds(ftl_mount(rig));
    cr_assert(rig->dev->device_flags.read_only);
    assert_ftl_matches(rig);
    assert_returns(ftl_write_page(rig, 0), ESP_ERR_INVALID_STATE);
    assert_succeeds(fc_dev_release(rig->dev));
    cr_assert_eq(rig->flash.stats->programs, programs);
}

Test(ftl, trimmed_pages_stay_erased_through_collection_and_are_not_copied)
{
    /* Three bitmaps of 512 pages. */
    ftl_rig_t *const rig = ftl_rig("{part: mt29f2g08, blocks: 24, page_size: 64, spare_size: 32}");
    ftl_fill(rig, rig->pages);
    assert_succeeds(ftl_trim_pages(rig, 10, rig->pages - 11));
    assert_succeeds(fc_dev_sync(rig->dev));
    const uint64_t programs = rig->flash.stats->programs;
    for (int i = 0; i < 10; i++) {
        ftl_churn(rig, 10, 1000);
        assert_succeeds(ftl_mount(rig));
        assert_ftl_matches(rig);
    }
    cr_assert_lt(rig->flash.stats->programs - programs, 10200);
}

Test(ftl, write_amplification_at_80_percent_is_at_most_three)
{
    ftl_rig_t *const rig = ftl_rig("{part: mt29f2g08, blocks: 128, page_size: 256}");
    const uint32_t pages = 128 * 64 * 8 / 10;
    ftl_fill(rig, pages);
    ftl_churn(rig, pages, 2 * pages);
    const uint64_t programs = rig->flash.stats->programs;
    ftl_churn(rig, pages, 2 * pages);
    cr_assert_leq(rig->flash.stats->programs - programs, 3 * 2 * pages);
}

Test(ftl, one_hot_page_wears_all_blocks_alike_even_with_reboots)
{
    ftl_rig_t *const rig = ftl_rig("{part: mt29f2g08, blocks: 32, page_size: 64, spare_size: 32}");
    ftl_fill(rig, 32 * 64 * 8 / 10);
    while (fc_chip_max_erases(rig->flash.chip) < 60) {
        ftl_churn(rig, 1, 1000);
        assert_succeeds(ftl_mount(rig));
    }
    uint32_t total = 0;
    for (uint32_t block = 0; block < 32; block++) {
        total += fc_chip_sector_erases(rig->flash.chip, block);
    }
    cr_assert_leq(fc_chip_max_erases(rig->flash.chip), 1.15 * total / 32);
    assert_ftl_matches(rig);
}

Test(ftl, any_block_can_fail_and_is_then_marked)
{
    for (uint32_t block = 0; block < 16; block++) {
        ftl_rig_t *const rig = ftl_rig(block % 2 ? TINY_SLC : TINY_MLC);
        const uint32_t pages = rig->pages;
        ftl_fill(rig, pages);
        assert_succeeds(fc_chip_fail_sector(rig->flash.chip, block));
        assert_succeeds(fc_chip_fail_sector(rig->flash.chip, (uint32_t)(ftl_locate(rig, pages - 1) / 1024)));
        ftl_churn(rig, pages, 8 * pages);
        cr_assert(is_marked_bad(rig->flash, block));
        assert_succeeds(ftl_mount(rig));
        cr_assert_eq(rig->pages, pages);
        assert_ftl_matches(rig);
    }
}

Test(ftl, when_the_chip_wears_out_it_turns_read_only_with_its_data)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        fc_chip_config_t config = chip_config_from_yaml(seed % 2 ? TINY_SLC : TINY_MLC);
        config.seed = seed;
        config.part.endurance = 10;
        config.part.errors = (fc_error_model_t){0};
        ftl_rig_t *const rig = ftl_rig_on(chip_from(config));
        assert_succeeds(ftl_mount(rig));
        esp_err_t status = ESP_OK;
        while (status == ESP_OK) {
            status = ftl_write_page(rig, (uint32_t)(fc_mix(rig->writes, seed) % rig->pages));
        }
        assert_returns(status, ESP_ERR_INVALID_STATE);
        cr_assert(rig->ftl.worn_out && fc_chip_max_erases(rig->flash.chip) > 10);
        assert_returns(ftl_trim_pages(rig, 0, 1), ESP_ERR_INVALID_STATE);
        assert_ftl_matches(rig);
        assert_succeeds(fc_dev_release(rig->dev));
        assert_succeeds(ftl_mount(rig));
        assert_ftl_matches(rig);
        assert_returns(ftl_write_page(rig, 0), ESP_ERR_INVALID_STATE);
    }
}

static void flip_bits(ftl_rig_t *rig, uint64_t addr, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        assert_succeeds(fc_chip_flip_bit(rig->flash.chip, addr + i, 0));
    }
}

Test(ftl, data_moves_when_its_ecc_is_close_to_the_limit)
{
    for (unsigned flips = 2; flips <= 3; flips++) {
        for (uint32_t page = 0; page < 20; page += 19) {
            ftl_rig_t *const rig = ftl_rig(TINY_SLC);
            ftl_fill(rig, 20);
            const uint64_t addr = ftl_locate(rig, page);
            flip_bits(rig, addr, flips);
            assert_ftl_matches(rig);
            flip_bits(rig, addr + 10, 3);
            cr_assert_eq(ftl_page_holds(rig, page, rig->versions[page]), flips == 3);
        }
    }
}

Test(ftl, a_block_that_is_only_read_moves_before_the_reads_ruin_it)
{
    /* Past 150,000 reads, a page that stayed would have over five errors on average. */
    ftl_rig_t *const rig =
        ftl_rig("{part: mt29f2g08, " TINY_SHAPE ", bit_errors: {disturb: {rate: 1.1e-5, power: 16}}}");
    ftl_fill(rig, 30);
    size_t good = 0;
    for (int i = 0; i < 170000; i++) {
        good += ftl_page_holds(rig, 0, rig->versions[0]);
    }
    cr_assert_eq(good, 170000);
    assert_ftl_matches(rig);
}

Test(ftl, an_unreadable_page_stays_an_error_and_does_not_stop_collection)
{
    for (int tag_too = 0; tag_too < 2; tag_too++) {
        ftl_rig_t *const rig = ftl_rig(TINY_SLC);
        const uint32_t victim = rig->pages - 5;
        ftl_fill(rig, rig->pages);
        const uint64_t addr = ftl_locate(rig, victim);
        flip_bits(rig, addr, 5);
        if (tag_too) {
            assert_succeeds(fc_chip_preload(rig->flash.chip, addr / 64 * 96 + 70, filled_bytes(0x55, 9), 9));
        }
        ftl_churn(rig, victim, 2000);
        cr_assert_gt(fc_chip_sector_erases(rig->flash.chip, (uint32_t)(addr / 1024)), 1);
        assert_succeeds(ftl_mount(rig));
        assert_returns(fc_dev_read(rig->dev, filled_bytes(0, 64), victim * 64, 64), FC_ERR_UNCORRECTABLE);
        assert_succeeds(ftl_write_page(rig, victim));
        assert_ftl_matches(rig);
    }
}

Test(ftl, an_error_from_below_comes_up_and_the_layer_goes_on)
{
    ftl_rig_t *const rig = ftl_rig(TINY_MLC);
    ftl_fill(rig, rig->pages);
    for (uint64_t i = 0; i < 200; i++) {
        const fc_call_fault_t fault = {.calls = 1U << i % 4, .skip = i % 7, .times = 1, .error = 0x6001};
        assert_succeeds(fc_chip_inject_error(rig->flash.chip, &fault));
        esp_err_t status = ESP_OK;
        while (status == ESP_OK) {
            status = ftl_write_page(rig, (uint32_t)(fc_mix(rig->writes, 2) % rig->pages));
        }
        assert_returns(status, 0x6001);
        assert_succeeds(i % 3 == 0 ? ftl_mount(rig) : ESP_OK);
        assert_ftl_matches(rig);
    }
}

Test(ftl, a_mount_takes_the_time_that_the_manual_gives)
{
    write_text("used.yaml", "chip: {part: w25n01gv}\nstack: [ftl]\nsteps:\n"
                            "- workload: {pattern: sequential, ops: 45000}\n"
                            "- workload: {units: 45000, ops: 25000}\n- power_cycle\n");
    json_t *const result = parse_json(fast_flashcut("run", "used.yaml", "--json", "--no-db").out);
    cr_assert_str_eq(string_at(result, "scenarios.0.latencies.2.name"), "mount");
    /* About 65,536 tags, each 25 us to load and 6 us on the bus. */
    cr_assert_float_eq(number_at(result, "scenarios.0.latencies.2.max_ns"), 2.1e9, 0.05e9);
}
