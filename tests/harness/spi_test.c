/* Drivers that send SPI commands: their planted faults, warm resets, and the contract checker. */
#include "tests/support/results.h"

#define SMALL "{part: w25q128jv, size: 16KiB}"
#define FAST "{part: w25q128jv, size: 16KiB, erase_time: 1ms, program_time: 20us}"
#define SHORT_LIVED "{part: w25q128jv, size: 16KiB, endurance: 50}" /* so that old age is soon over */
#define LARGE "w25q256jv"
#define PROTECTED "{part: w25q128jv, size: 16KiB, status: 0x1C}"
/* The default sweep has every state of these. */
#define QUICK "power_cuts: {effort: quick}\n"
#define ERASE "erase: {at: 0, len: 4KiB}"
#define WRITE ERASE ", write: {at: 0xF0, fill: 0x12, len: 32}"
#define HIGH_WRITE "erase: {at: 16MiB, len: 4KiB}, write: {at: 16MiB, fill: 0x34, len: 8}"

static const char *naive(const char *chip, const char *fault, const char *steps, const char *rest)
{
    return write_text("test.yaml",
                      text_of("chip: %s\nstack: [{type: plugin, path: '%s', params: {fault: %s}}]\n"
                              "steps: [%s]\n%s",
                              chip, PLUGIN("naive_driver"), fault, steps, rest));
}

static json_t *result_of(const char *command, const char *path, int status)
{
    const ran_t ran = fast_flashcut(command, path, "--no-db", "--json");
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

static const char *text_at(json_t *result, const char *path)
{
    return keep(json_dumps(json_at(result, path), 0), free);
}

/* The first finding has the words in its details, and its token shows it again. */
static void assert_found(const char *path, const char *words, const char *function)
{
    json_t *const first = json_at(result_of("run", path, 1), "findings.0");
    assert_contains(text_at(first, "details"), words);
    assert_contains(text_at(first, "details"), function);
    const ran_t again = fast_flashcut("replay", path, string_at(first, "replay"), "--json");
    cr_assert_str_eq(string_at(parse_json(again.out), "scenarios.0.findings.0.kind"),
                     string_at(first, "kind"));
}

#define PLANTED(fault, chip, steps, cuts, words, function)                                                   \
    Test(spi_driver, fault)                                                                                  \
    {                                                                                                        \
        assert_found(naive(chip, #fault, steps, cuts), words, function);                                     \
        result_of("run", naive(chip, "none", steps, cuts), 0);                                               \
    }

PLANTED(enables_once, SMALL, WRITE, QUICK, "program of 0x100 (16 bytes) was ignored: the write-enable latch",
        "driver_write")
PLANTED(gives_up_early, SMALL, WRITE, QUICK, "02 page program was ignored: the chip was busy", "driver_write")
PLANTED(crosses_pages, SMALL, WRITE, QUICK, "program of 0xf0 (32 bytes) wrapped to the start of its page",
        "driver_write")
PLANTED(returns_while_busy, SMALL, WRITE, QUICK, "(16 bytes) was still in progress when its call returned",
        "driver_write")
PLANTED(rewrites_status, SHORT_LIVED, WRITE, "power_cuts: {depth: 1}",
        "write of the status registers, which left", "driver_open")
PLANTED(probes_while_busy, SMALL, WRITE, QUICK, "9F read JEDEC id was ignored: the chip was busy",
        "driver_open")
PLANTED(probes_while_asleep, SMALL, WRITE, QUICK, "9F read JEDEC id was ignored: the chip was in deep",
        "driver_open")
PLANTED(assumes_three_bytes, LARGE, WRITE ", " HIGH_WRITE, QUICK, "in 4-byte mode", "driver_write")
PLANTED(sends_three_bytes, LARGE, WRITE ", " HIGH_WRITE, QUICK, "no cut is needed", "driver_write")
PLANTED(ignores_protection, PROTECTED, WRITE, QUICK, "the status registers protect that block",
        "driver_write")

Test(spi_driver, polling_a_chip_that_has_no_work_is_a_hang_and_polling_a_busy_one_is_not)
{
    json_t *const hung =
        json_at(result_of("run", naive(SMALL, "waits_while_asleep", ERASE ", reset", ""), 1), "findings.0");
    cr_assert_str_eq(string_at(hung, "kind"), "hang");
    assert_contains(text_at(hung, "details"), "05 read status was ignored: the chip was in deep power-down");
    /* 6 s of polls at 16 clocks each are more than that hang had. */
    result_of("run", naive("{part: w25q128jv, size: 16KiB, erase_time: 6s}", "polls_tightly", ERASE, ""), 0);
}

Test(spi_driver, a_reset_step_leaves_the_chip_on_and_a_power_cycle_does_not)
{
    assert_contains(
        text_at(result_of("run", naive(SMALL, "probes_while_asleep", WRITE ", reset", ""), 1), "findings"),
        "NOT_FOUND");
    result_of("run", naive(SMALL, "probes_while_asleep", WRITE ", power_cycle", ""), 0);
    result_of("run", naive(SMALL, "returns_while_busy", WRITE ", reset", ""), 0);
    assert_contains(
        text_at(result_of("run", naive(SMALL, "returns_while_busy", WRITE ", power_cycle", ""), 1),
                "findings"),
        "still in progress when the power went");
}

Test(spi_driver, resets_can_be_left_out_and_the_pass_says_so)
{
    json_t *const result = result_of(
        "run", naive(SMALL, "probes_while_busy", WRITE, "power_cuts: {effort: quick, resets: false}"), 0);
    assert_contains(text_at(result, "untried"), "\"resets\"");
}

Test(spi_driver, a_driver_that_waits_later_is_sound_where_only_a_sync_is_owed)
{
    result_of("run",
              naive(SMALL, "returns_while_busy", WRITE ", sync, workload: {ops: 2}",
                    "power_cuts: {effort: quick, depth: 2, durable: on_sync}"),
              0);
}

Test(spi_driver, the_last_operation_is_torn_though_nothing_waits_for_it)
{
    const char *const cuts = "power_cuts: {effort: quick, resets: false, tears: [prefix], variants: 1}";
    json_t *const result =
        result_of("run", naive(SMALL, "returns_while_busy", "write: {at: 0, fill: 0, len: 64}", cuts), 1);
    /* Right after the write returned, and one prefix. */
    cr_assert_eq(number_at(result, "cuts.failed"), 2);
}

Test(spi_driver, a_pass_counts_the_commands_that_were_ignored_or_wrapped)
{
    const char *const steps = "write: {at: 0xF0, fill: 0xFF, len: 32}";
    assert_contains(text_at(result_of("run", naive(SMALL, "crosses_pages", steps, ""), 0), "notes"),
                    "ignored 0 commands and wrapped 1; the first, 02 page program of 0xf0");
}

Test(spi_driver, the_summary_has_the_cycles_and_the_waits_of_the_driver)
{
    json_t *const result = result_of("run", naive(SMALL, "none", "write: {at: 0, fill: 0, len: 10}", ""), 0);
    /* Wake, enable, the header and the data, two polls with 500 us between, and sleep. */
    const double cycles = 8 + 8 + 32 + 80 + 2 * 16 + 8;
    cr_assert_eq(number_at(result, "chip.bus_cycles"), cycles);
    cr_assert_eq(number_at(result, "chip.time_ns"), 20 * cycles + 500000);
}

Test(spi_driver, skipping_polls_changes_no_count_and_hides_no_timeout)
{
    const char *const path = naive(FAST, "polls_tightly", WRITE, QUICK);
    const double states = number_at(result_of("run", path, 0), "cuts.states");
    cr_assert_eq(number_at(parse_json(fast_flashcut("run", path, "--no-db", "--json", "--no-prune").out),
                           "scenarios.0.cuts.states"),
                 states);
    /* At 2% of its life an erase takes 0.9 ms * (1 + 3 * 0.02^0.75), or 1.04 ms. Only made-up work gets that
     * far.
     */
    const char *const ages =
        "{part: w25q128jv, size: 4KiB, endurance: 1000, erase_time: 900us, program_time: 20us}";
    json_t *const result = result_of("run",
                                     naive(ages, "polls_tightly+counts_polls", WRITE,
                                           "power_cuts: {depth: 1, tears: [between], resets: false}"),
                                     1);
    assert_contains(text_at(result, "findings"), "the chip was busy");
    cr_assert_gt(number_at(result, "cuts.states"), 0);
}

Test(spi_driver, a_timeout_below_the_maximum_time_is_a_finding_and_no_refusal)
{
    const char *const chip = "{part: w25q128jv, size: 4KiB, endurance: 50, erase_slowdown: 1, program_time: "
                             "20us, erase_time: {typical: 500us, max: %s}}";
    const char *const faults = "polls_tightly+counts_polls+reports_timeouts";
    assert_found(naive(text_of(chip, "2ms"), faults, WRITE, "power_cuts: {depth: 1}"), "its maximum times",
                 "when the driver stopped polling");
    result_of("run", naive(text_of(chip, "1ms"), faults, WRITE, "power_cuts: {depth: 1}"), 0);
}

Test(spi_driver, a_reset_after_a_cut_is_blamed_and_makes_no_second_finding)
{
    json_t *const result =
        result_of("run", naive(SHORT_LIVED, "probes_while_busy", WRITE, "power_cuts: {}"), 1);
    cr_assert_eq(json_array_size(json_at(result, "findings")), 1);
}

Test(spi_driver, a_first_mount_that_fails_names_the_commands_that_were_ignored)
{
    const char *const yaml =
        text_of("chip: " PROTECTED "\nstack: [{type: plugin, path: '%s', params: {fault: "
                "ignores_protection}}]\nstore: '%s'\nsteps: [workload: {ops: 1}]",
                PLUGIN("naive_driver"), EXAMPLE("kvlog"));
    assert_found(write_text("test.yaml", yaml), "the status registers protect that block", "kvlog_format");
}

Test(spi_driver, a_replay_names_the_commands_and_torture_resets_too)
{
    const char *const path = naive(SMALL, "probes_while_busy", WRITE, "");
    const ran_t torture = fast_flashcut("torture", path, "--no-db", "--json", "--rounds", "200");
    assert_status(torture, 1);
    const char *const out =
        flashcut("replay", path, string_at(parse_json(torture.out), "scenarios.0.findings.0.replay")).out;
    assert_contains(out, "06 write enable");
    assert_contains(out, "RESET");
    assert_contains(out, "9F read JEDEC id was ignored: the chip was busy");
}

Test(spi_driver, the_checker_works_through_a_driver)
{
    assert_status(fast_flashcut("check", "--no-db", "--plugin", EXAMPLE("spi_nor")), 0);
    result_of("check", naive(FAST, "polls_tightly", "sync", ""), 0);
    assert_contains(text_at(result_of("check", naive(SMALL, "crosses_pages", "sync", ""), 1), "findings"),
                    "write.stored");
    assert_contains(text_at(result_of("check", naive(SMALL, "returns_while_busy+never_syncs", "sync", ""), 1),
                            "findings"),
                    "sync.durable");
}

Test(spi_driver, layers_refuse_the_bus_to_a_driver_above_them)
{
    static const char *const layers[] = {"{type: partition, offset: 0, size: 16KiB}", "readonly", "cache",
                                         "wl"};
    for (size_t i = 0; i < sizeof layers / sizeof *layers; i++) {
        const char *const yaml = text_of(
            "chip: {part: w25q32jv, size: 64KiB}\nstack: [%s, {type: plugin, path: '%s'}]\nsteps: [sync]",
            layers[i], PLUGIN("naive_driver"));
        assert_contains(text_at(result_of("run", write_text("test.yaml", yaml), 1), "findings"), "NOT_FOUND");
    }
}

Test(spi_driver, the_example_passes_under_sanitizers_and_only_spi_nor_has_registers)
{
    assert_passes(run_yaml(text_of("chip: " PROTECTED "\nstack: [{type: plugin, path: '%s'}]\nsteps: [" WRITE
                                   ", reset]\n" QUICK "faults: {errors: {}}",
                                   EXAMPLE("spi_nor"))));
    assert_contains(
        flashcut("run", write_text("bad.yaml", "chip: {part: stm32l4, status: 1}\nsteps: [sync]")).err,
        "only SPI NOR");
}
