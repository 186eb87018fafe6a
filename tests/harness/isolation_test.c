/* Plug-ins: loading them, resetting them at each boot, and surviving what they do. */
#include "tests/support/stores.h"

#include "flashcut/program.h"

#include <sys/resource.h>

#define CHIP "chip: {part: w25q32jv, size: 8KiB}\n"
/* Of the 9 cuts of a program, the 4 prefixes always leave half a magic number. */
#define TORN_ONLY "tears: [between, prefix], continue: 1, timeout: 100ms"

static json_t *sweep(const char *yaml, int status, const char *jobs)
{
    const ran_t ran = fast_flashcut("run", write_text("app.yaml", yaml), "--json", "--no-db", jobs);
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

Test(isolation, each_way_to_die_is_a_finding_and_the_sweep_goes_on)
{
    static const char *const cases[][3] = {
        {"crash", "crash", "SIGSEGV"},
        {"assert", "crash", "SIGABRT"},
        {"exit", "crash", "ended the process"},
        {"recurse", "crash", "SIGSEGV"},
        {"spin", "hang", "did not return"},
        {"sleep", "hang", "did not return"},
        {"erase_forever", "hang", "without returning"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const yaml = marker_app_yaml(cases[i][0], 2, TORN_ONLY ", variants: 2");
        json_t *const result = sweep(yaml, 1, "-j2");
        cr_assert_str_eq(string_at(result, "findings.0.kind"), cases[i][1], "%s", cases[i][0]);
        assert_contains(string_at(result, "findings.0.message"), cases[i][2]);
        cr_assert_eq(number_at(result, "cuts.states"), 2 * (1 + 2 + 1), "%s", cases[i][0]);
        cr_assert_eq(number_at(result, "findings.0.states"), 2 * 2, "%s", cases[i][0]);
        const ran_t again =
            fast_flashcut("replay", scratch("app.yaml"), string_at(result, "findings.0.replay"));
        assert_status(again, 1);
        assert_contains(again.out, string_at(result, "findings.0.message"));
    }
}

Test(isolation, a_crash_is_the_same_finding_on_any_workers_and_with_forks)
{
    const char *const yaml = marker_app_yaml("assert", 6, TORN_ONLY);
    const fc_result_t *const result = run_yaml(yaml);
    assert_contains(findings_of(result), "half a magic number");
    cr_assert_str_eq(findings_of(result), findings_of(run_yaml_with(yaml, &(fc_run_options_t){.jobs = 3})));
    const char *const forking = marker_app_yaml("assert", 6, TORN_ONLY ", isolation: fork");
    cr_assert_str_eq(findings_of(result), findings_of(run_yaml(forking)));
    cr_assert_eq(assert_found(forking, FC_FINDING_CRASH)->states, 6 * 4);
}

Test(isolation, many_hangs_end_the_sweep_early)
{
    const fc_result_t *const result =
        run_yaml_with(marker_app_yaml("sleep", 100, "timeout: 50ms"), &(fc_run_options_t){.jobs = 8});
    cr_assert_lt(finding_of_kind(result, FC_FINDING_HANG)->states, 200);
    cr_assert_not(result->cuts.complete);
    assert_contains(result->notes.lines[0], "partial");
}

static void assert_a_sanitizer_abort_is_a_finding(const char *compiler)
{
    assert_status(run_program(compiler, "-g", "-fsanitize=address", "-shared", "-fPIC",
                              "-I" SOURCE_DIR "/core/include", "-I" SOURCE_DIR "/core/esp",
                              "-I" SOURCE_DIR "/harness/include", SOURCE_DIR "/tests/plugins/marker_app.c",
                              "-o", "checked.so"),
                  0);
    const char *const yaml =
        CHIP "app: {path: checked.so, params: {fault: %s}}\nsteps: [workload: {ops: 1}]\n"
             "power_cuts: {effort: quick, tears: [prefix], variants: 1, timeout: 20s}";
    cr_assert_str_eq(string_at(sweep(text_of(yaml, "none"), 0, "-j1"), "cuts.isolation"), "restore");
    json_t *const result = sweep(text_of(yaml, "overflow"), 1, "-j1");
    cr_assert_str_eq(string_at(result, "findings.0.kind"), "crash");
    assert_contains(keep(json_dumps(result, 0), free), "heap-buffer-overflow");
    const ran_t again = fast_flashcut("replay", "app.yaml", string_at(result, "findings.0.replay"));
    assert_status(again, 1);
    assert_contains(again.err, "heap-buffer-overflow");
}

Test(isolation, an_abort_of_gccs_sanitizer_is_a_finding)
{
    assert_a_sanitizer_abort_is_a_finding("gcc");
}

Test(isolation, an_abort_of_clangs_sanitizer_is_a_finding)
{
    const char *const probe = write_text("probe.c", "int main(void) { return 0; }");
    if (!fc_program_exists("clang") || run_program("clang", "-fsanitize=address", probe).status != 0) {
        skip_test("no clang with its runtime");
    }
    assert_a_sanitizer_abort_is_a_finding("clang");
}

Test(isolation, a_leak_of_a_mebibyte_a_boot_stays_bounded)
{
    json_t *const result = sweep(marker_app_yaml("leak", 40, "continue: 1"), 0, "-j1");
    cr_assert_eq(number_at(result, "cuts.states"), 40 * (9 + 1));
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    cr_assert_lt(usage.ru_maxrss, 150 << 10);
}

Test(isolation, printing_does_not_spoil_json)
{
    cr_assert_str_eq(string_at(sweep(marker_app_yaml("print", 3, ""), 0, "-j2"), "verdict"), "pass");
}

/* The app refuses a second mount with the same static data. */
Test(isolation, static_data_is_reset_at_each_boot)
{
    const fc_result_t *const restored = run_yaml(marker_app_yaml("none", 2, ""));
    assert_passes(restored);
    cr_assert_str_eq(restored->cuts.isolation, "restore");
    const fc_result_t *const forked = run_yaml(marker_app_yaml("none", 2, "isolation: fork"));
    assert_passes(forked);
    cr_assert_str_eq(forked->cuts.isolation, "fork");
}

Test(isolation, global_containers_of_cpp_are_reset_too)
{
    const char *const yaml =
        CHIP "store: {path: '" PLUGIN("map_store") "', params: {%s}}\n"
                                                   "steps: [workload: {ops: 4, value_size: [1, "
                                                   "20]}]\npower_cuts: {effort: quick, continue: 2}";
    sweep(text_of(yaml, ""), 0, "-j2");
    json_t *const result = sweep(text_of(yaml, "fault: ram_only"), 1, "-j2");
    cr_assert_eq(number_at(result, "cuts.failed"), 4);
    assert_status(fast_flashcut("replay", "app.yaml", string_at(result, "findings.0.replay")), 1);
}

Test(isolation, a_librarys_names_mean_its_own_functions_and_data)
{
    size_t len = 0;
    const char *const library = read_whole(PLUGIN("inline_app"), &len);
    write_bytes("first.so", library, len);
    write_bytes("second.so", library, len);
    const char *const path =
        write_text("app.yaml", CHIP "steps: [workload: {ops: 3}]\npower_cuts: {effort: quick}\n"
                                    "matrix: {app: [first.so, second.so, second.so, first.so]}");
    json_t *const json = parse_json(fast_flashcut("run", path, "--json").out);
    for (unsigned i = 0; i < 4; i++) {
        cr_assert_str_eq(string_at(json, text_of("scenarios.%u.findings.0.kind", i)), "data_lost");
        cr_assert_eq(number_at(json, text_of("scenarios.%u.cuts.failed", i)), 3);
    }
#ifdef __SANITIZE_ADDRESS__
    assert_contains(flashcut("run", path).err, "-Wl,-Bsymbolic");
#endif
}

Test(isolation, a_bare_factory_is_a_layer)
{
    assert_passes(run_yaml(CHIP "stack: [{type: plugin, path: '" PLUGIN(
        "glue_layer") "', "
                      "factory: plain_glue_get_blockdev}]\nsteps: [workload: {ops: 2}]\npower_cuts: {effort: "
                      "quick}"));
}

Test(isolation, a_plugin_that_cannot_load_is_bad_input)
{
    const char *const yaml = CHIP "steps: [workload: {ops: 1}]\n%s";
    assert_contains(refusal_of(text_of(yaml, "store: {path: absent.so}")), "absent.so");
    assert_contains(refusal_of(text_of(yaml, "store: {path: '" PLUGIN("marker_app") "'}")), "flashcut_store");
    assert_contains(refusal_of(text_of(yaml, "store: {path: '" PLUGIN("future_abi") "'}")), "ABI 2");
    assert_contains(
        refusal_of(text_of(yaml, "stack: [{type: plugin, path: '" PLUGIN("glue_layer") "', factory: nope}]")),
        "nope");
    write_text("text.so", "not a library");
    assert_contains(refusal_of(text_of(yaml, "app: text.so")), "test.yaml:3");
}

static uint8_t kept_in_ram[16];

static esp_err_t ram_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    (void)params;
    *app = dev;
    return ESP_OK;
}

static esp_err_t ram_step(void *app, uint64_t n)
{
    (void)app;
    kept_in_ram[n] = 1;
    return ESP_OK;
}

static esp_err_t ram_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    fc_format(why, cap, "forgotten");
    return done == 0 || kept_in_ram[done - 1] == 1 ? ESP_OK : ESP_FAIL;
}

Test(isolation, code_linked_into_a_unit_test_loses_its_ram_too)
{
    const fc_app_plugin_t app = {FC_PLUGIN_ABI, "linked", NULL, ram_mount, NULL, ram_step, ram_check};
    fc_problem_t problem;
    fc_suite_t *const suite = fc_suite_parse(CHIP "steps: [workload: {ops: 2}]\npower_cuts: {effort: quick}",
                                             "unit.yaml", &(fc_load_options_t){.app = &app}, &problem);
    const fc_result_t *const result =
        kept_result(fc_run(fc_suite_scenario(suite, 0), NULL, &problem), &problem);
    fc_suite_free(suite);
    assert_contains(finding_of_kind(result, FC_FINDING_DATA_LOST)->message, "forgotten");
}
