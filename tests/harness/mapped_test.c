/* Mapped flash under plug-ins: loads, stores, ECC faults, and sweeps of code that makes no read calls. */
#include "tests/support/stores.h"

#include <sys/mman.h>

#define AT 0x800U
#define HANDLED PLUGIN("load_with_handler")
#define UNHANDLED PLUGIN("load_app")

static void need_stepping(void)
{
#ifndef __x86_64__
    skip_test("only x86-64 can watch each load");
#endif
}

/* Two flipped bits make the word at `bad` unreadable. Setting the top bit tests sign extension. */
static const char *loads_yaml(const char *part, const char *plugin, const char *does, unsigned at,
                              unsigned bad)
{
    return text_of("chip: {part: %s}\napp: {path: '%s', params: {does: %s, at: %u}}\n"
                   "steps: [inject: {flip: {at: %u, bit: 7}}, inject: {flip: {at: %u, bit: 7}}, "
                   "workload: {ops: 1}]\n",
                   part, plugin, does, at, bad + 1, bad + 3);
}

Test(mapped, the_view_follows_writes_and_erases_and_can_be_written_from)
{
    static const char *const parts[] = {"stm32l4", "w25q16", "stm32f411", "24lc256"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        assert_passes(run_yaml(loads_yaml(parts[i], UNHANDLED, "follow", 0, 0x5000)));
        assert_passes(run_yaml(loads_yaml(parts[i], UNHANDLED, "write", 16, 0x5000)));
    }
}

Test(mapped, map_at_places_the_chip_and_a_partition_adds_its_offset)
{
    const char *const yaml = "chip: {part: stm32l4, size: 16KiB, map_at: 0x0800F800}\nstack: [%s]\n"
                             "app: {path: '" UNHANDLED "', params: {does: follow, at: 0, base: %u}}\n"
                             "steps: [workload: {ops: 1}]";
    assert_passes(run_yaml(text_of(yaml, "", 0x0800F800)));
    assert_passes(run_yaml(text_of(yaml, "{type: partition, offset: 6KiB}", 0x0800F800 + 6 * 1024)));
    assert_contains(findings_of(run_yaml(text_of(yaml, "", 0x08000000))), "mount returned FAIL");
    assert_contains(findings_of(run_yaml(text_of(yaml, "cache", 0))), "mount returned NOT_SUPPORTED");
}

Test(mapped, what_cannot_be_mapped_is_refused_at_its_key)
{
    static const char *const cases[][2] = {
        {"part: w25n01gv, map_at: 0x08000000", "NAND cannot be mapped"},
        {"part: nrf52840, map_at: 0", "no address below 0x10000"},
        {"part: stm32l4, map_at: 0x08000004", "multiple of the write size"},
        {"part: stm32l4, map_at: flash", "expected"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const message = refusal_of(text_of("chip: {%s}\nsteps: [sync]", cases[i][0]));
        assert_contains(message, "chip.map_at: ");
        assert_contains(message, cases[i][1]);
    }
    assert_contains(refusal_of("chip: {part: w25n01gv, ecc_error: none}\nsteps: [sync]"),
                    "chip.ecc_error: NAND");
}

Test(mapped, an_address_that_the_process_uses_is_refused)
{
    void *const taken = (void *)0x8001000;
    cr_assert_eq(mmap(taken, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0), taken);
    assert_contains(refusal_of(loads_yaml("stm32l4, map_at: 0x08000000", UNHANDLED, "load", 0, AT)),
                    "chip.map_at: this process cannot have 0x8000000");
}

static void assert_crashes_in(const char *yaml, const char *message, const char *function)
{
    write_text("crash.yaml", yaml);
    const ran_t ran = flashcut("run", "crash.yaml", "--json", "--no-db");
    assert_status(ran, 1);
    json_t *const finding = json_at(parse_json(ran.out), "scenarios.0.findings.0");
    cr_assert_str_eq(string_at(finding, "kind"), "crash");
    assert_contains(string_at(finding, "message"), message);
    cr_assert_str_eq(string_at(finding, "sites.0.source.0.function"), function);
    cr_assert_str_eq(string_at(finding, "sites.0.source.0.file"), "load_app.c");
    const ran_t replayed = flashcut("replay", "crash.yaml", string_at(finding, "sites.0.replay"));
    assert_status(replayed, 1);
    assert_contains(replayed.out, message);
}

Test(mapped, a_store_is_a_crash_whether_or_not_its_page_is_watched)
{
    assert_crashes_in(loads_yaml("stm32l4", UNHANDLED, "store", 0x1010, AT),
                      "stored to mapped flash at 0x1010", "store");
    assert_crashes_in(loads_yaml("stm32l4", UNHANDLED, "store", 0x10, AT), "stored to mapped flash at 0x10 ",
                      "store");
}

Test(mapped, a_store_to_an_unreadable_word_is_no_load)
{
    need_stepping();
    const fc_result_t *const result = run_yaml(loads_yaml("stm32l4", UNHANDLED, "store", AT, AT));
    assert_contains(findings_of(result), "stored to mapped flash at 0x800");
    cr_assert_null(untried_of(result, "wide_loads"));
}

Test(mapped, an_unhandled_fault_is_named_as_on_the_part)
{
    assert_crashes_in(loads_yaml("stm32l4", UNHANDLED, "load", AT + 7, AT),
                      "word at 0x800 at step 3 (line 3), which raises an NMI,", "load");
    assert_crashes_in(loads_yaml("stm32h743", UNHANDLED, "load", AT + 31, AT), "raises a bus fault", "load");
    assert_crashes_in(loads_yaml("stm32g4", UNHANDLED, "write", AT, AT), "raises an NMI", "write_from_flash");
}

Test(mapped, neighbours_handled_words_and_a_silent_part_load_without_a_crash)
{
    need_stepping();
    assert_passes(run_yaml(loads_yaml("stm32l4", UNHANDLED, "load", AT - 1, AT)));
    assert_passes(run_yaml(loads_yaml("stm32l4", UNHANDLED, "load", AT + 8, AT)));
    assert_passes(run_yaml(loads_yaml("stm32l4", HANDLED, "load", AT, AT)));
    assert_passes(run_yaml(loads_yaml("stm32l0", UNHANDLED, "load", AT, AT)));
    assert_passes(run_yaml(loads_yaml("stm32l4, ecc_error: none", UNHANDLED, "load", AT, AT)));
}

/* The second word is the last of a host's page, and the third the first of one. */
Test(mapped, each_kind_of_load_faults_just_if_it_needs_the_word)
{
    static const unsigned words[] = {AT, 0xFF8, 0x1000};
    need_stepping();
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        assert_passes(run_yaml(loads_yaml("stm32l4", HANDLED, "instructions", words[i], words[i])));
        write_text("calls.yaml", loads_yaml("stm32l4", HANDLED, "functions", words[i], words[i]));
        const ran_t ran = fast_flashcut("run", "calls.yaml", "--no-db");
        assert_status(ran, 0);
        assert_lacks(ran.out, "wide load");
    }
    write_text("silent.yaml", loads_yaml("stm32l0", HANDLED, "instructions", AT, AT));
    assert_contains(fast_flashcut("run", "silent.yaml", "--no-db").err,
                    "byte at 2048 is wrong, with 0 faults");
}

Test(mapped, a_load_that_may_not_have_needed_the_word_is_reported_and_not_blamed)
{
    need_stepping();
    const fc_result_t *const near = run_yaml(loads_yaml("stm32l4", HANDLED, "instructions", AT, AT));
    assert_contains(untried_of(near, "wide_loads"), "may not have needed");
    const fc_result_t *const before = run_yaml(loads_yaml("stm32l4", UNHANDLED, "search", AT - 8, AT));
    assert_passes(before);
    assert_contains(untried_of(before, "wide_loads"), "may not have needed");
    cr_assert_null(untried_of(run_yaml(loads_yaml("stm32l4", UNHANDLED, "search", 0, AT)), "wide_loads"));
}

Test(mapped, a_host_that_cannot_step_gives_no_pass)
{
    need_stepping();
    const fc_result_t *const result = run_yaml(loads_yaml("stm32l4", UNHANDLED, "lose_step", AT, AT));
    cr_assert_eq(result->verdict, FC_VERDICT_PARTIAL);
    assert_contains(untried_of(result, "loads"), "cannot step");
}

Test(mapped, a_layer_that_reads_by_loads_keeps_the_contract)
{
    const ran_t ran = fast_flashcut("check", "--plugin", PLUGIN("mapped_layer"), "--no-db");
    assert_status(ran, 0);
    assert_contains(ran.out, "pass  sync.durable");
}

static const fc_result_t *sweep_copies(const char *params, const char *cuts, fc_run_options_t options)
{
    return run_yaml_with(
        text_of("chip: {part: w25q16, size: 8KiB}\napp: {path: '%s', params: {erase: 4096, %s}}\n"
                "steps: [workload: {ops: 2}]\npower_cuts: {effort: quick, %s}",
                PLUGIN("copies_app"), params, cuts),
        &options);
}

Test(mapped, a_sweep_finds_by_loads_what_it_finds_by_reads_with_nothing_skipped)
{
    static const char *const cuts[] = {"", "isolation: fork, tears: [prefix], variants: 1",
                                       "tears: [unstable]"};
    need_stepping();
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        const fc_result_t *const by_reads =
            sweep_copies("second: 0", cuts[i], (fc_run_options_t){.jobs = 1, .no_prune = true});
        const fc_result_t *const by_loads =
            sweep_copies("second: 0, loads: 1", cuts[i], (fc_run_options_t){.jobs = (uint32_t)i + 1});
        cr_assert_gt(by_reads->cuts.failed, 0);
        cr_assert_eq(by_loads->cuts.failed, by_reads->cuts.failed, "%s", cuts[i]);
        cr_assert_eq(by_loads->cuts.states, by_reads->cuts.states, "%s", cuts[i]);
    }
    assert_passes(sweep_copies("second: 4096, loads: 1", "", (fc_run_options_t){0}));
}

Test(mapped, the_example_passes_the_default_sweep_and_fails_without_its_handler)
{
    need_stepping();
    const ran_t sound = fast_flashcut("run", SCENARIO("two-pages.yaml"), "--no-db");
    assert_status(sound, 0);
    assert_lacks(sound.out, "load");
    const ran_t faulty =
        fast_flashcut("run", SCENARIO("two-pages.yaml"), "--no-db", "--set",
                      "store.path=" PLUGIN("two_pages_unhandled"), "--set", "power_cuts.effort=quick");
    assert_status(faulty, 1);
    assert_contains(faulty.out, "raises an NMI");
    assert_contains(faulty.out, "load  two_pages.c:");
}
