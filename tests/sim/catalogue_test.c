/* The parts, `flashcut chips`, and the chip's keys and steps in a scenario. */
#include "tests/support/chips.h"

static const char *squeezed(const char *text)
{
    char *const copy = text_of("%s", text);
    size_t len = 0;
    for (; *text != '\0'; text++) {
        if (*text != ' ' || text[1] != ' ') {
            copy[len++] = *text;
        }
    }
    copy[len] = '\0';
    return copy;
}

Test(sim_catalogue, the_list_has_the_released_parts_with_their_marks)
{
    static const char *const rows[] = {
        "w25q32jv spi_nor 4 MiB 4 KiB 256 B 400 us* / 3 ms* 45 ms* / 400 ms 100,000*\n",
        "w25q128jv spi_nor 16 MiB 4 KiB 256 B 400 us / 3 ms 45 ms / 400 ms 100,000\n",
        "gd25q128e spi_nor 16 MiB 4 KiB 256 B 500 us / 2.4 ms* 45 ms / 300 ms* 100,000\n",
        "mx25r6435f spi_nor 8 MiB 4 KiB 256 B 900 us / 10 ms 48 ms / 240 ms 100,000*\n",
        "stm32l4 internal 1 MiB 2 KiB 8 B 81.7 us / 90.8 us 22 ms / 24.5 ms 10,000\n",
        "stm32h7 internal 2 MiB 128 KiB 32 B 100 us* / 200 us* 1 s* / 4 s 10,000*\n",
        "stm32l0 internal 192 KiB 128 B 64 B 3.2 ms / 3.94 ms* 3.2 ms / 4 ms 10,000*\n",
        "nrf52840 internal 1 MiB 4 KiB 4 B 41 us / 41 us 85 ms / 85 ms 10,000\n",
        "w25n01gv spi_nand 128 MiB 128 KiB 2 KiB 250 us / 700 us 2 ms / 10 ms 100,000*\n",
        "mt29f2g08 parallel_nand 256 MiB 128 KiB 2 KiB 200 us / 600 us 700 us / 3 ms 100,000\n",
        "mt29f16g08 parallel_nand 2 GiB 512 KiB 4 KiB 900 us / 2.2 ms* 3.5 ms / 10 ms* 10,000\n",
    };
    const ran_t ran = flashcut("chips");
    assert_status(ran, 0);
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_contains(squeezed(ran.out), rows[i]);
    }
}

Test(sim_catalogue, one_part_in_full)
{
    assert_contains(squeezed(flashcut("chips", "W25Q128JVSIQ").out), "120 ms* / 1.6 s for 32 KiB");
    assert_contains(squeezed(flashcut("chips", "stm32l4").out), "reprogram never\n zeros_allowed true\n");
    assert_contains(squeezed(flashcut("chips", "mt29f16g08").out), "ecc_step 512 B*\n max_bad_blocks 160*\n");
    const ran_t unknown = flashcut("chips", "stm32u575");
    assert_status(unknown, 2);
    assert_contains(unknown.err, "there is no part 'stm32u575'");
    assert_contains(unknown.err, "{part: mine, kind: ");
}

Test(sim_catalogue, as_json)
{
    const size_t count = json_array_size(json_at(parse_json(flashcut("chips", "--json").out), "parts"));
    cr_assert(fc_part_at(count - 1) != NULL && fc_part_at(count) == NULL);
    json_t *const root = parse_json(flashcut("chips", "w25n01gv", "--json").out);
    cr_assert_eq(number_at(root, "format"), 1);
    cr_assert_eq(number_at(root, "parts.0.size"), 1024.0 * 64 * 2048);
    cr_assert_eq(number_at(root, "parts.0.read_time_ns.max"), 60000);
    cr_assert_eq(number_at(root, "parts.0.erase_time_ns.0.typical"), 2000000);
    cr_assert(
        json_equal(json_at(root, "parts.0.unconfirmed"), parse_json("[\"endurance\", \"max_programs\"]")));
}

Test(sim_catalogue, every_figure_can_be_overridden)
{
    const fc_chip_config_t config = chip_config_from_yaml(
        "{part: mine, kind: spi_nand, blocks: 9, pages_per_block: 32, page_size: 1KiB, spare_size: 32,"
        " max_programs: 2, read_time: 1us, program_time: {typical: 2us, max: 3us}, erase_time: [{max: 1s}],"
        " max_clock: 200MHz, bus: {clock: 200MHz, lanes: 4}, ecc_bits: 3, ecc_step: 256, max_bad_blocks: 5,"
        " pair_distance: 4, endurance: 77, erase_slowdown: 8, timing: max, on_violation: reject,"
        " bad_blocks: [8], bit_errors: {floor: 1e-9, wear: 0.5, disturb: {power: 3}}}");
    const fc_part_t part = config.part;
    cr_assert_str_eq(part.name, "mine");
    cr_assert(part.size == 9 * 32768 && part.erase_size[0] == 32768 && part.write_size == 1024);
    cr_assert(part.spare_size == 32 && part.max_programs == 2 && part.ecc_bits == 3 && part.ecc_step == 256);
    cr_assert(part.read_time.max_ns == 1000 && part.program_time.typical_ns == 2000 &&
              part.program_time.max_ns == 3000 && part.erase_time[0].max_ns == 1000000000);
    cr_assert(part.max_bad_blocks == 5 && part.pair_distance == 4 && part.endurance == 77);
    cr_assert(part.erase_slowdown == 8 && part.errors.floor == 1e-9 && part.errors.wear.rate == 0.5 &&
              part.errors.disturb.power == 3);
    cr_assert(config.clock_hz == 200000000 && config.lanes == 4 && config.max_timing &&
              config.reject_violations && config.bad_block_count == 1 && config.bad_blocks[0] == 8);
}

Test(sim_catalogue, impossible_chips_and_faults_are_refused_at_their_key)
{
    static const char *const cases[][3] = {
        {"w25q128j", "sync", "did you mean 'w25q128jv'"},
        {"{size: 5000}", "sync", "chip.size: the size must be a whole number of erase units"},
        {"{size: 64KiB, blocks: 16}", "sync", "chip.blocks: size says the same"},
        {"{erase_size: [4KiB, 6KiB]}", "sync", "chip.erase_size"},
        {"{erase_size: []}", "sync", "expected 1 to 3 entries"},
        {"{write_size: 3}", "sync", "chip.write_size"},
        {"{erased_value: 1}", "sync", "chip.erased_value"},
        {"{bus: {clock: 134MHz}}", "sync", "top clock"},
        {"{bus: {lanes: 3}}", "sync", "lanes must be 1, 2 or 4"},
        {"{bad_blocks: [1]}", "sync", "only NAND"},
        {"{part: w25n01gv, bad_blocks: [1024]}", "sync", "past the end"},
        {"{part: stm32l4, kind: nand}", "sync", "has its own kind"},
        {"{size: 4KiB}", "{inject: {flip: {at: 4096, bit: 0}}}", "flip.at"},
        {"{size: 4KiB}", "{inject: {bad_block: 1}}", "bad_block"},
        {"{size: 4KiB}", "{inject: {error: OK}}", "not OK"},
        {"{size: 4KiB}", "{inject: {}}", "exactly one of"},
        {"{size: 4KiB}", "{age: {}}", "cycles, time or both"},
        {"{size: 4KiB}", "{repeat: {times: 65, steps: [{inject: {stuck: {at: 0, bit: 0}}}]}}", "limit of 64"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(refusal_of(text_of("chip: %s\nsteps: [%s]", cases[i][0], cases[i][1])), cases[i][2]);
    }
}

Test(sim_catalogue, faults_are_injected_from_a_scenario)
{
    const fc_result_t *const result = run_yaml("chip: {part: nrf52840, size: 12KiB}\n"
                                               "steps:\n"
                                               "- inject: {error: {code: 0x6001, on: erase, nth: 2}}\n"
                                               "- erase: {at: 0, len: 4KiB}\n"
                                               "- erase: {at: 0, len: 4KiB, returns: 0x6001}\n"
                                               "- erase: {at: 0, len: 4KiB}\n"
                                               "- inject: {timeout: {on: sync, after: 30ms}}\n"
                                               "- sync: {returns: TIMEOUT}\n"
                                               "- inject: {error: {at: 8, len: 4, on: read}}\n"
                                               "- read: {at: 0, len: 8}\n"
                                               "- read: {at: 11, len: 1, returns: FAIL}\n"
                                               "- read: {at: 11, len: 1, returns: FAIL}\n"
                                               "- inject: {bad_block: {at: 4KiB}}\n"
                                               "- erase: {at: 4KiB, len: 4KiB, returns: FAIL}\n"
                                               "- inject: {flip: {at: 0x2000, bit: 7}}\n"
                                               "- inject: {stuck: {at: 0x2001, bit: 0, value: 0}}\n"
                                               "- read: {at: 0x2000, expect: {hex: 7ffe}}\n"
                                               "- age: {cycles: 500}\n"
                                               "- save: {file: chip.bin}\n"
                                               "expect: {wear_max: 502, wear_min: 500, time_max: 285ms}\n");
    assert_passes(result);
    size_t len = 0;
    cr_assert_eq(read_whole(scratch("chip.bin"), &len)[0x2000], 0x7F);
    cr_assert_eq(len, 12288);
}

Test(sim_catalogue, the_shipped_suites_pass_and_the_paired_page_example_fails)
{
    const ran_t suites =
        fast_flashcut("run", SCENARIO("nand-chip.yaml"), SCENARIO("internal-flash.yaml"), "--no-db");
    assert_status(suites, 0);
    const ran_t failing = flashcut("run", SCENARIO("failing/nand-paired-pages.yaml"), "--no-db");
    assert_status(failing, 1);
    assert_contains(failing.out, "program of block 0 page 6");
}
