/* Sectors of several sizes: on the chip, under layers, in a sweep and in results. */
#include "tests/support/chips.h"
#include "tests/support/results.h"

#include "flashcut/partition.h"
#include "flashcut/sectors.h"

#define KIB ((size_t)1024)
#define F4 "chip: {part: stm32f407, size: 384KiB}\n"

static test_chip_t f4(const char *code)
{
    return chip_from(fc_chip_default_config(fc_part_find(code)));
}

Test(sim_sectors, an_erase_takes_whole_sectors_at_their_own_times)
{
    const test_chip_t flash = f4("STM32F407VG");
    cr_assert(fc_chip_sector_count(flash.chip) == 12 && flash.dev->geometry.erase_size == 16 * KIB);
    assert_succeeds(write_filled(flash, 64 * KIB - 1, 0, 64 * KIB + 2));
    assert_returns(fc_dev_erase(flash.dev, 64 * KIB, 16 * KIB), ESP_ERR_INVALID_ARG);
    assert_returns(fc_dev_erase(flash.dev, 112 * KIB, 16 * KIB), ESP_ERR_INVALID_ARG);
    assert_returns(fc_dev_erase(flash.dev, 48 * KIB, 32 * KIB), ESP_ERR_INVALID_ARG);
    cr_assert_eq(flash.stats->erases, 0);
    assert_succeeds(fc_dev_erase(flash.dev, 64 * KIB, 64 * KIB));
    const uint8_t *const bytes = read_back(flash, 64 * KIB - 1, 64 * KIB + 2);
    cr_assert(bytes[0] == 0 && fc_all_bytes_are(bytes + 1, 64 * KIB, 0xFF) && bytes[64 * KIB + 1] == 0);

    const uint64_t began = fc_chip_time_ns(flash.chip);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 256 * KIB));
    cr_assert_eq(fc_chip_time_ns(flash.chip) - began, (4 * 250 + 550 + 1000) * 1000000ULL);
    for (uint32_t i = 0; i < 12; i++) {
        cr_assert_eq(fc_chip_sector_erases(flash.chip, i), (i < 6) + (i == 4));
    }
}

Test(sim_sectors, the_second_bank_starts_with_small_sectors_again)
{
    const test_chip_t flash = f4("STM32F429ZIT6");
    const fc_sector_info_t sector = fc_dev_sector(flash.dev, 1024 * KIB + 20 * KIB);
    cr_assert(sector.addr == 1040 * KIB && sector.size == 16 * KIB && sector.run_end == 1088 * KIB);
    cr_assert(fc_chip_sector_count(flash.chip) == 24 && fc_erase_grain(flash.dev) == 128 * KIB);
}

Test(sim_sectors, a_torn_erase_harms_all_of_its_sector_and_no_other)
{
    const test_chip_t flash = f4("STM32F401CC");
    torn_erase(flash, 64 * KIB, 192 * KIB, (fc_tear_t){FC_TEAR_ZEROED, 0, 1});
    const uint8_t *const bytes = read_back(flash, 0, 256 * KIB);
    cr_assert(fc_all_bytes_are(bytes, 64 * KIB, 0xFF) && fc_all_bytes_are(bytes + 64 * KIB, 64 * KIB, 0) &&
              fc_all_bytes_are(bytes + 128 * KIB, 128 * KIB, 0xFF));
    cr_assert(fc_chip_sector_erases(flash.chip, 4) == 1 && fc_chip_sector_erases(flash.chip, 5) == 0);
}

Test(sim_sectors, a_partition_has_the_sectors_of_its_range)
{
    const test_chip_t flash = f4("STM32F407VG");
    fc_partition_t partition;
    esp_blockdev_handle_t dev = NULL;
    fc_partition_config_t range = {48 * KIB, 80 * KIB};
    assert_succeeds(fc_partition_get_blockdev(&partition, flash.dev, &range, &dev));
    const fc_sector_info_t sector = fc_dev_sector(dev, 40 * KIB);
    cr_assert(sector.addr == 16 * KIB && sector.size == 64 * KIB && fc_erase_grain(dev) == 80 * KIB);
    range = (fc_partition_config_t){256 * KIB};
    assert_succeeds(fc_partition_get_blockdev(&partition, flash.dev, &range, &dev));
    cr_assert_eq(dev->geometry.erase_size, 128 * KIB);
    /* A plug-in layer above would pass the answer on as its own. */
    assert_returns(fc_dev_ioctl(dev, FC_CMD_SECTOR, &(fc_sector_info_t){0}), ESP_ERR_NOT_SUPPORTED);
    range = (fc_partition_config_t){0, 96 * KIB};
    assert_returns(fc_partition_get_blockdev(&partition, flash.dev, &range, &dev), ESP_ERR_INVALID_ARG);
}

Test(sim_sectors, wl_needs_equal_ones)
{
    assert_contains(refusal_of("chip: STM32F407VG\nstack: [wl]\nsteps: [sync]"), "partition of equal ones");
    assert_passes(run_yaml("chip: STM32F407VG\nstack: [{type: partition, offset: 128KiB}, wl]\n"
                           "steps: [workload: {ops: 3}]"));
}

static const fc_result_t *sweep_copies(const char *places)
{
    return run_yaml(text_of(F4 "app: {path: '%s', params: {%s, erase: 0x4000}}\nsteps: [workload: {ops: 3}]\n"
                               "power_cuts: {effort: quick}",
                            PLUGIN("copies_app"), places));
}

Test(sim_sectors, code_that_erases_part_of_one_gets_a_finding)
{
    assert_passes(sweep_copies("first: 0x8000, second: 0xC000"));
    assert_contains(findings_of(sweep_copies("first: 0xC000, second: 0x14000")),
                    "contract: copies sent down an erase of 16384 bytes at 0x14000 that is only part of a "
                    "sector (the sector at 0x10000 has 64 KiB)");
}

Test(sim_sectors, a_raw_workload_and_the_contract_checker_erase_whole_ones)
{
    assert_passes(run_yaml(F4 "steps: [erase: {at: 64KiB, len: 16KiB, returns: INVALID_ARG}, "
                              "workload: {ops: 6}]"));
    write_text("small.yaml", "chip: {part: mine, kind: nor, sectors: [4KiB, 2x2KiB, 8KiB, 3 x 16KiB]}\n"
                             "matrix: {stack: [[], [{type: partition, size: 48KiB}]]}");
    assert_status(fast_flashcut("check", "small.yaml", "--no-db"), 0);
}

Test(sim_sectors, a_raw_device_is_swept_in_units_of_whole_ones)
{
    const char *const yaml =
        "chip: {kind: nor, sectors: [2x1KiB, 2KiB, 2x4KiB]}\nsteps: [workload: {ops: 6}]\n"
        "power_cuts: {effort: quick, in_flight: %s}";
    assert_passes(run_yaml(text_of(yaml, "any")));
    cr_assert_eq(run_yaml(text_of(yaml, "old_or_new"))->verdict, FC_VERDICT_FAIL);
}

Test(sim_sectors, the_example_store_goes_round_all_of_them)
{
    const fc_result_t *const result = run_yaml("chip: {kind: nor, sectors: [4x2KiB, 8KiB]}\nstore: '" EXAMPLE(
        "kvlog") "'\nsteps: [workload: {ops: 400}]");
    assert_passes(result);
    cr_assert_gt(result->wear.min, 1);
}

Test(sim_sectors, wear_and_life_are_those_of_the_real_sectors)
{
    write_text("wear.yaml",
               F4 "app: {path: '" PLUGIN(
                   "copies_app") "', params: {first: 0x20000, second: "
                                 "0x40000, erase: 0x20000}}\nsteps: [workload: {ops: 40, every: 1h}]");
    json_t *const root =
        json_at(parse_json(flashcut("run", "wear.yaml", "--json", "--db", "w.db").out), "scenarios.0");
    cr_assert(number_at(root, "wear.sectors") == 7 && number_at(root, "wear.max") == 20);
    cr_assert_eq(number_at(root, "life.ops"), 2 * 10000);
    cr_assert_eq(number_at(root, "wear.sector_runs.1.size"), 64 * KIB);
    const ran_t csv = flashcut("report", "w.db", "--csv", "-");
    assert_contains(csv.out, text_of(",4,%zu,0\n", 64 * KIB));
    assert_contains(csv.out, text_of(",6,%zu,20\n", 256 * KIB));
}

Test(sim_sectors, bad_lists_are_refused_at_their_key)
{
    static const char *const cases[][2] = {
        {"{kind: internal, sectors: []}", "chip.sectors: expected a list"},
        {"{kind: internal, sectors: [4x]}", "such as 64KiB or 4x16KiB"},
        {"{kind: internal, sectors: [0x0]}", "such as 64KiB or 4x16KiB"},
        {"{kind: internal, sectors: [4KiB, 6KiB]}", "multiple of the smallest"},
        {"{kind: internal, sectors: [1K, 2K, 1K, 2K, 1K, 2K, 1K, 2K, 1K]}", "8 runs"},
        {"{kind: nand, sectors: [128KiB]}", "only NOR and internal"},
        {"{kind: internal, sectors: [4KiB], erase_size: 4KiB}", "give one of the two"},
        {"{part: stm32f407, size: 96KiB}", "chip.size: the size must be that of the leading sectors"},
        {"{part: stm32f407, size: 2MiB}", "leading sectors"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal_of(text_of("chip: %s\nsteps: [sync]", cases[i][0])), cases[i][1]);
    }
    cr_assert_eq(chip_config_from_yaml("{part: stm32f411, blocks: 5}").part.size, 128 * KIB);
}
