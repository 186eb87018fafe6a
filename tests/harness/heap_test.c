/* The heap of the code under test: each boot resets it, so ordinary C and C++ need no fork. */
#include "tests/support/stores.h"

#include "flashcut/program.h"
#include "flashcut/random.h"

#include <dlfcn.h>

#define APP PLUGIN("heap_app")
#define CHIP "chip: {part: w25q32jv, size: 8KiB}\n"
#define ONE_TEAR "effort: quick, tears: [prefix], variants: 1, continue: 0"
#define INCLUDES                                                                                             \
    "-I" SOURCE_DIR "/core/include", "-I" SOURCE_DIR "/core/esp", "-I" SOURCE_DIR "/harness/include"

typedef struct {
    const char *fault;
    const char *kind;    /* of its first finding; NULL for sound code */
    const char *message; /* a part of that finding */
} planted_t;

static const char *app_yaml(const char *library, const char *fault, const char *steps, const char *cuts)
{
    return text_of(CHIP "app: {path: '%s', params: {fault: %s}}\nsteps: [%s]\npower_cuts: {timeout: 20s, %s}",
                   library, fault, steps, cuts);
}

static const char *dump(json_t *json)
{
    return keep(json_dumps(json, JSON_ENCODE_ANY), free);
}

static json_t *sweep(const char *program, const char *yaml, const char *jobs)
{
    const ran_t ran = run_program(program, "run", write_text("app.yaml", yaml), "--json", "--no-db", jobs);
    cr_assert_leq(ran.status, 1, "%s", ran.err);
    return json_at(parse_json(ran.out), "scenarios.0");
}

/* Returns the token of the first finding. */
static const char *assert_same_with_forks(const char *program, const char *library, planted_t planted,
                                          const char *steps, const char *cuts)
{
    static const char *const keys[] = {"verdict",     "findings",     "chip",
                                       "cuts.states", "cuts.checked", "cuts.failed"};
    const char *const forking = text_of("%s, isolation: fork", cuts);
    json_t *const forked = sweep(program, app_yaml(library, planted.fault, steps, forking), "-j2");
    json_t *const restored = sweep(program, app_yaml(library, planted.fault, steps, cuts), "-j1");
    cr_assert_str_eq(string_at(restored, "cuts.isolation"), "restore", "%s", dump(restored));
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        cr_assert_str_eq(dump(json_at(restored, keys[i])), dump(json_at(forked, keys[i])));
    }
    cr_assert_str_eq(string_at(restored, "verdict"), planted.kind != NULL ? "fail" : "pass", "%s: %s",
                     planted.fault, dump(restored));
    if (planted.kind == NULL) {
        return NULL;
    }
    cr_assert_str_eq(string_at(restored, "findings.0.kind"), planted.kind, "%s", planted.fault);
    assert_contains(dump(json_at(restored, "findings.0")), planted.message);
    return string_at(restored, "findings.0.replay");
}

Test(heap, results_are_the_same_with_forks_on_any_workers_and_in_a_replay)
{
    static const planted_t faults[] = {
        {"none", NULL, NULL},
        {"heap_only", "data_lost", "check"},
        {"fresh_malloc", "mount_failed", "FAIL"},
        {"fresh_new", "mount_failed", "FAIL"},
        {"fresh_realloc", "mount_failed", "FAIL"},
        {"after_free", "mount_failed", "FAIL"},
        {"after_free_of_constructed", "mount_failed", "FAIL"},
        {"double_free", "crash", "freed twice"},
        {"overflow", "crash", "written past its end"},
        {"wild_free", "crash", "mount crashed"},
        {"throws", "crash", "std::out_of_range"},
    };
    fc_random_t random = {17};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        const char *const steps = text_of("workload: {ops: %u}", 2 + (unsigned)fc_random_below(&random, 4));
        const char *const cuts =
            text_of("effort: quick, tears: [between, prefix], variants: %u, continue: %u",
                    1 + (unsigned)fc_random_below(&random, 2), (unsigned)fc_random_below(&random, 5));
        const char *const token = assert_same_with_forks(PLAIN_DIR "/flashcut", APP, faults[i], steps, cuts);
        if (token != NULL) {
            const ran_t again = fast_flashcut("replay", "app.yaml", token, "--json");
            assert_status(again, 1);
            cr_assert_str_eq(string_at(parse_json(again.out), "scenarios.0.findings.0.kind"), faults[i].kind);
        }
    }
}

static void assert_same_under_the_sanitizers(const char *compiler, const planted_t *faults, size_t count)
{
    assert_status(run_program(compiler, "-std=c++17", "-fsanitize=address,undefined", "-shared", "-fPIC",
                              INCLUDES, SOURCE_DIR "/tests/plugins/heap_app.cpp", "-o", "checked.so"),
                  0);
    /* Most of a report's time goes into naming its frames. */
    cr_assert_eq(setenv("ASAN_OPTIONS", "symbolize=0", 1), 0);
    for (size_t i = 0; i < count; i++) {
        (void)assert_same_with_forks(PLAIN_DIR "/flashcut", "checked.so", faults[i], "workload: {ops: 1}",
                                     ONE_TEAR);
    }
}

Test(slow_heap, results_are_the_same_with_forks_under_gccs_sanitizers)
{
    static const planted_t faults[] = {{"none", NULL, NULL},
                                       {"heap_only", "data_lost", "check"},
                                       {"fresh_new", "mount_failed", "FAIL"},
                                       {"overflow", "crash", "heap-buffer-overflow"},
                                       {"after_free", "crash", "heap-use-after-free"},
                                       {"after_free_of_constructed", "crash", "use-after-poison"},
                                       {"double_free", "crash", "double-free"}};
    assert_same_under_the_sanitizers("g++", faults, COUNT_OF(faults));
}

Test(slow_heap, results_are_the_same_with_forks_under_clangs_sanitizers)
{
    static const planted_t faults[] = {{"none", NULL, NULL}, {"after_free", "crash", "heap-use-after-free"}};
    const char *const probe = write_text("probe.c", "int main(void) { return 0; }");
    if (!fc_program_exists("clang++") || run_program("clang", "-fsanitize=address", probe).status != 0) {
        skip_test("no clang with its runtime");
    }
    assert_same_under_the_sanitizers("clang++", faults, COUNT_OF(faults));
}

/* The app's steps take turns to write in those places. */
Test(heap, a_cut_may_land_in_a_try_in_unwinding_in_a_catch_or_in_a_statics_constructor)
{
    for (unsigned place = 0; place < 4; place++) {
        const char *const steps = text_of("cut: {after_ops: %u, tear: between}, workload: {ops: 8}", place);
        const fc_result_t *const result = run_yaml(app_yaml(APP, "none", steps, ONE_TEAR));
        assert_passes(result);
        cr_assert_str_eq(result->cuts.isolation, "restore");
    }
}

Test(heap, allocating_without_end_is_a_finding)
{
    const char *const yaml =
        CHIP "app: {path: '" APP "', params: {fault: endless}}\n"
             "steps: [cut: {tear: prefix}, workload: {ops: 1}]\npower_cuts: {timeout: 50ms}";
    json_t *const result = sweep(PLAIN_DIR "/flashcut", yaml, "-j1");
    cr_assert_str_eq(string_at(result, "findings.0.kind"), "hang");
    assert_status(fast_flashcut("replay", "app.yaml", string_at(result, "findings.0.replay")), 1);
}

/* The library cannot be unloaded, so later runs get a copy of it. */
Test(heap, libraries_in_one_stack_share_it_in_run_after_run)
{
    size_t len = 0;
    const char *const library = read_whole(APP, &len);
    write_bytes("layer.so", library, len);
    const char *const stack = "\nstack: [{type: plugin, path: layer.so, factory: heap_get_blockdev}]";
    for (unsigned run = 0; run < 4; run++) {
        const char *const yaml =
            app_yaml(APP, run % 2 == 0 ? "none" : "heap_only", "workload: {ops: 4}", ONE_TEAR);
        const fc_result_t *const result = run_yaml(text_of("%s%s", yaml, stack));
        cr_assert_eq(result->verdict, run % 2 == 0 ? FC_VERDICT_PASS : FC_VERDICT_FAIL, "%s",
                     findings_of(result));
        cr_assert_str_eq(result->cuts.isolation, "restore");
    }
}

Test(heap, a_library_that_allocated_before_flashcut_loaded_it_is_forked)
{
    cr_assert_not_null(dlopen(APP, RTLD_NOW));
    const fc_result_t *const result = run_yaml(app_yaml(APP, "none", "workload: {ops: 1}", ONE_TEAR));
    assert_passes(result);
    assert_contains(result->notes.lines[0],
                    "heap_app.so points to memory outside its static data and its heap");
}

Test(heap, a_program_keeps_its_own_allocator_and_its_exceptions)
{
    assert_status(run_program("g++", INCLUDES, "-I" SOURCE_DIR "/host/include",
                              "-I" SOURCE_DIR "/sim/include", SOURCE_DIR "/tests/programs/own_allocator.cpp",
                              "-L" PLAIN_DIR, "-lflashcut", "-Wl,-rpath," PLAIN_DIR, "-o", "program"),
                  0);
    const char *const yaml = write_text("app.yaml", app_yaml(APP, "none", "workload: {ops: 4}", ONE_TEAR));
    const ran_t ran = run_program("./program", yaml, "2.0p0");
    assert_status(ran, 0);
    cr_assert_str_eq(ran.out, "restore restore its own\n");
}

/* The marker app, with more code linked in. */
static const char *app_with(const char *source)
{
    assert_status(run_program("cc", "-shared", "-fPIC", INCLUDES, SOURCE_DIR "/tests/plugins/marker_app.c",
                              write_text("more.c", source), "-o", "more.so"),
                  0);
    return app_yaml("more.so", "none", "workload: {ops: 1}", ONE_TEAR);
}

Test(heap, all_that_may_keep_state_elsewhere_is_named_at_once)
{
    const fc_result_t *const result = run_yaml(app_with(
        "#include <fenv.h>\n#include <math.h>\n#include <stdlib.h>\n#include <string.h>\n#include <time.h>\n"
        "void *uses[] = {rand, strtok, fesetround, strerror, localtime_r, pow, strtok_r};\n"
        "_Thread_local int mine;"));
    assert_passes(result);
    cr_assert_str_eq(result->cuts.isolation, "fork");
    static const char *const named[] = {"more.so uses", "rand", "strtok", "fesetround",
                                        "has thread-local data"};
    static const char *const stateless[] = {"strerror", "localtime_r", "pow", "strtok_r"};
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        assert_contains(result->notes.lines[0], named[i]);
    }
    for (size_t i = 0; i < COUNT_OF(stateless); i++) {
        assert_lacks(result->notes.lines[0], stateless[i]);
    }
}

Test(heap, a_c_constructors_block_is_whole_for_its_destructor)
{
    const char *const yaml =
        app_with("#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\nchar *text;\n"
                 "__attribute__((constructor)) void up(void) { text = strdup(\"goodbye\"); }\n"
                 "__attribute__((destructor)) void down(void) { fputs(text, stderr); free(text); }");
    const ran_t ran = flashcut("run", write_text("app.yaml", yaml), "--json", "--no-db");
    assert_status(ran, 0);
    cr_assert_str_eq(string_at(parse_json(ran.out), "scenarios.0.cuts.isolation"), "restore");
    cr_assert_str_eq(ran.err, "goodbye");
}

Test(heap, missing_symbols_are_listed_at_once_and_demangled)
{
    const char *const refusal = refusal_of(
        app_with("void absent(void), _ZN3nvs4Page4loadEj(void), esp_err_to_name(void);\n"
                 "extern int no_data; __attribute__((weak)) void optional(void);\n"
                 "void *uses[] = {absent, _ZN3nvs4Page4loadEj, &no_data, optional, esp_err_to_name};"));
    assert_contains(refusal, "more.so: 3 undefined symbols: ");
    assert_contains(refusal, "absent");
    assert_contains(refusal, "nvs::Page::load(unsigned int)");
    assert_contains(refusal, "no_data");
}
