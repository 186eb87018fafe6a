/* Sound devices pass, and the command around the checker. */
#include "tests/support/support.h"

#include "flashcut/check.h"
#include "flashcut/ram.h"
#include "flashcut/random.h"

#include <signal.h>

#define LAYER PLUGIN("contract_layer")
#define KINDS PLUGIN("contract_kinds")
#define NOR "chip: {part: w25q128jv, size: 64K}\n"
#define check_json(status, ...) scenarios_of(fast_flashcut("check", __VA_ARGS__, "--json", "--no-db"), status)

/* The same under the sanitizers, which is several times slower. */
#define careful_check_json(status, ...)                                                                      \
    scenarios_of(flashcut("check", __VA_ARGS__, "--json", "--no-db"), status)

static json_t *scenarios_of(ran_t ran, int status)
{
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios");
}

/* The ids of one entry's clauses that have that verdict. */
static const char *clauses_that(json_t *scenarios, size_t entry, const char *verdict)
{
    json_t *const clauses = json_at(scenarios, text_of("%zu.clauses", entry));
    const char *ids = "";
    cr_assert_eq(json_array_size(clauses), 30);
    for (size_t i = 0; i < json_array_size(clauses); i++) {
        json_t *const clause = json_array_get(clauses, i);
        if (strcmp(string_at(clause, "verdict"), verdict) == 0) {
            cr_assert(strcmp(verdict, "pass") == 0 || string_at(clause, "message")[0] != '\0');
            ids = text_of("%s%s%s", ids, ids[0] != '\0' ? " " : "", string_at(clause, "id"));
        }
    }
    return ids;
}

Test(check, a_sound_layer_passes_with_nothing_skipped)
{
    json_t *const result = careful_check_json(0, "--plugin", LAYER);
    cr_assert_str_empty(clauses_that(result, 0, "skip"));
    cr_assert_str_empty(clauses_that(result, 0, "warn"));
}

Test(check, a_handle_that_frees_itself_is_only_a_warning)
{
    const ran_t runs[] = {
        fast_flashcut("check", "--plugin", LAYER, "--factory", "offset_get_blockdev", "--json", "--no-db"),
        flashcut("check", "--plugin", KINDS, "--driver", "heap_driver", "--json", "--no-db"),
    };
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        cr_assert_str_eq(clauses_that(scenarios_of(runs[i], 0), 0, "warn"), "release.idempotent");
    }
}

Test(check, a_layer_may_overwrite_and_lack_operations)
{
    json_t *const result = check_json(0, "--plugin", KINDS, "--factory", "overwriting_layer");
    cr_assert_str_eq(clauses_that(result, 0, "skip"), "flags.and_write release.idempotent release.lifetime");
    cr_assert_str_empty(clauses_that(result, 0, "warn"));
}

Test(check, drivers_of_every_shape_pass_and_skip_what_lies_below)
{
    const char *const drivers[] = {"card_driver",   "odd_page_driver",   "large_page_driver",
                                   "eeprom_driver", "one_sector_driver", "rom_driver"};
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        json_t *const result = check_json(0, "--plugin", KINDS, "--driver", drivers[i]);
        assert_contains(clauses_that(result, 0, "pass"), "geometry.minimum_accepted read.exact read.buffer");
        assert_contains(clauses_that(result, 0, "skip"),
                        "stack.null_ops stack.lower_checked stack.lower_access");
    }
}

Test(check, a_driver_that_is_wrong_or_cannot_be_checked_does_not_pass)
{
    assert_contains(
        clauses_that(careful_check_json(1, "--plugin", KINDS, "--driver", "card_driver_with_32_bits"), 0,
                     "fail"),
        "write.stored");
    cr_assert_str_eq(
        clauses_that(careful_check_json(1, "--plugin", KINDS, "--driver", "absent_driver"), 0, "fail"),
        "geometry.sane");
    cr_assert_str_eq(
        string_at(careful_check_json(4, "--plugin", KINDS, "--driver", "huge_unit_driver"), "0.verdict"),
        "partial");
}

static esp_blockdev_flags_t ram_flags;

static esp_err_t open_ram(esp_blockdev_handle_t *out)
{
    static uint8_t bytes[8192];
    static fc_ram_t ram;
    return fc_ram_get_blockdev(&ram, &(fc_ram_config_t){bytes, {sizeof bytes, 2, 4, 512}, ram_flags}, out);
}

Test(check, the_ram_device_passes)
{
    const esp_blockdev_flags_t kinds[] = {
        ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT(), {.val = 0}, {{.read_only = 1}}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        fc_problem_t problem = {0};
        ram_flags = kinds[i];
        fc_result_t *const result =
            fc_contract_check_plugin(&(fc_contract_plugin_t){.linked_driver = open_ram}, NULL, &problem);
        cr_assert_not_null(result, "%s", problem.message);
        assert_passes(result);
        for (size_t n = 0; n < result->clause_count; n++) {
            cr_assert_neq(result->clauses[n].verdict, FC_CLAUSE_WARN, "%s", result->clauses[n].message);
        }
        fc_result_free(result);
    }
}

Test(check, a_stopped_check_is_no_pass)
{
    const volatile sig_atomic_t stop = 1;
    fc_problem_t problem = {0};
    const fc_scenario_t *const scenario = fc_suite_scenario(load_yaml(NOR "stack: [wl]\n"), 0);
    fc_result_t *const result =
        fc_contract_check_layer(scenario, 0, &(fc_contract_options_t){.stop = &stop}, &problem);
    cr_assert_eq(result->verdict, FC_VERDICT_PARTIAL);
    fc_result_free(result);
    cr_assert_null(fc_contract_check_layer(scenario, 1, NULL, &problem));
}

Test(check, chips_pass)
{
    const char *const path =
        write_text("chips.yaml", "chip: {part: w25q128jv}\n"
                                 "matrix: {chip.part: [w25q128jv, stm32l4, stm32l0, nrf52840, w25n01gv]}\n");
    json_t *const results = check_json(0, path);
    cr_assert_eq(json_array_size(results), 5);
    assert_contains(clauses_that(results, 4, "pass"), "erase.range sync.durable ioctl.unknown");
}

Test(check, built_in_layers_pass_with_nothing_skipped)
{
    json_t *const results = check_json(0, SCENARIO("contract.yaml"));
    cr_assert_eq(json_array_size(results), 3);
    for (size_t i = 0; i < 3; i++) {
        cr_assert_str_empty(clauses_that(results, i, "skip"));
        cr_assert_str_empty(clauses_that(results, i, "warn"));
    }
}

Test(slow_check, small_sectors_and_the_read_only_view_pass)
{
    json_t *const results =
        check_json(0, write_text("small.yaml", NOR "stack:\n- {type: wl, sector_size: 512, mode: safe}\n"
                                                   "- readonly\n"));
    cr_assert_str_empty(clauses_that(results, 0, "skip"));
    assert_contains(clauses_that(results, 1, "pass"), "flags.read_only");
    const char *const perf =
        write_text("perf.yaml", NOR "stack: [partition, {type: wl, sector_size: 512, mode: perf}, cache]\n");
    cr_assert_str_empty(clauses_that(careful_check_json(0, perf, "--stack"), 0, "skip"));
}

Test(check, ftl_passes_over_nand)
{
    json_t *const results = careful_check_json(0, SCENARIO("contract-nand.yaml"), "--stack");
    cr_assert_str_eq(clauses_that(results, 0, "skip"), "flags.and_write");
}

Test(slow_check, seeded_random_stacks_pass)
{
    const char *const parts[] = {"w25q128jv", "stm32l4", "nrf52840"};
    const char *const layers[] = {"{type: partition, offset: 8K}", "wl", "cache",
                                  "{type: cache, lines: 2, line_size: 24}",
                                  "{type: wl, sector_size: 1K, mode: perf}"};
    for (uint64_t seed = 1; seed <= 4; seed++) {
        fc_random_t random = {seed};
        const char *yaml = text_of("seed: %d\nchip: {part: %s, size: 128K}\nstack:\n", (int)seed,
                                   parts[seed % COUNT_OF(parts)]);
        for (uint64_t left = 2 + fc_random_below(&random, 2); left > 0; left--) {
            yaml = text_of("%s- %s\n", yaml, layers[fc_random_below(&random, COUNT_OF(layers))]);
        }
        json_t *const result = check_json(
            0, write_text("stack.yaml", text_of("%s%s", yaml, seed == 4 ? "- readonly\n" : "")), "--stack");
        cr_assert(seed == 4 || clauses_that(result, 0, "skip")[0] == '\0', "%s", yaml);
    }
}

Test(check, a_hang_fails_its_clause_and_a_broken_layer_is_not_held_against_the_next)
{
    const char *const path = write_text("hang.yaml", NOR "power_cuts: {timeout: 300ms}\nstack:\n"
                                                         "- {type: plugin, path: " LAYER
                                                         ", params: {fault: hangs, small: 1}}\n- readonly\n");
    json_t *const results = careful_check_json(1, path);
    cr_assert_str_eq(clauses_that(results, 0, "fail"), "ioctl.forwarded ioctl.unknown");
    assert_contains(string_at(results, "0.findings.0.message"), "ioctl(0x42) did not return within 300 ms");
    cr_assert_str_eq(string_at(results, "1.verdict"), "pass");
}

Test(check, several_faults_in_one_layer_are_all_named)
{
    json_t *const result = careful_check_json(
        1, "--plugin", LAYER, "--param",
        "fault=read_only,claims_and,rounds_down,twin,read_overrun,null_buffer,sync_stops,not_flushed,args_"
        "lost,"
        "unknown_is_ok,untranslated,double_free,releases_lower,timeout_renamed,null_erase");
    cr_assert_str_eq(
        clauses_that(result, 0, "fail"),
        "flags.read_only flags.and_write geometry.alignment geometry.read_only_twin read.exact read.buffer "
        "sync.reaches_bottom sync.durable ioctl.forwarded ioctl.unknown ioctl.addresses ioctl.erase_contents "
        "ioctl.mark_deleted release.idempotent release.lifetime errors.propagated stack.null_ops");
}

Test(check, bad_arguments_are_named)
{
    const struct {
        ran_t ran;
        const char *message;
    } cases[] = {
        {flashcut("check"), "either a scenario file or --plugin"},
        {flashcut("check", "a.yaml", "--plugin", LAYER), "not both"},
        {flashcut("check", "a.yaml", "--driver", "x"), "--driver needs --plugin"},
        {flashcut("check", "a.yaml"), "a.yaml"},
        {flashcut("check", "--plugin", "absent.so"), "absent.so"},
        {flashcut("check", "--plugin", LAYER, "--factory", "absent"), "does not export absent"},
        {flashcut("check", "--plugin", LAYER, "--factory", "a", "--driver", "b"), "exclude each other"},
        {flashcut("check", "--plugin", LAYER, "--set", "a=b"), "--set is for a scenario file"},
        {flashcut("check", "--plugin", LAYER, "--param", "a"), "expected KEY=VALUE"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_status(cases[i].ran, 2);
        assert_contains(cases[i].ran.err, cases[i].message);
    }
}

Test(check, a_layer_that_refuses_the_scenarios_chip_is_no_pass)
{
    json_t *const entries = check_json(4, write_text("h7.yaml", "chip: {part: stm32h7}\nstack: [wl]\n"));
    cr_assert_str_eq(string_at(entries, "0.verdict"), "partial");
}
