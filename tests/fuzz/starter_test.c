/* `make fuzz` in a folder from `flashcut init`, on sound code and on planted faults. */
#include "tests/support/toolchain.h"

#include "flashcut/program.h"

#include <glob.h>
#include <stdlib.h>

#define SMALL_CHIP "chip: {part: w25q128jv, size: 16KiB}\n"
#define SOME_STEPS "steps: [workload: {ops: 7}]\n"
#define PICKY "tests/fuzz/picky_store.c"

#define make(...) run_program("make", "-s", "CFLAGS=-O1 -g -I" SOURCE_DIR, __VA_ARGS__)
/* A count of inputs ends it, and not the time, so that a busy machine gets the same result. */
#define make_fuzz(runs, ...) make("fuzz", "FUZZ_TIME=500", "FUZZ_ARGS=-seed=1 -runs=" #runs, __VA_ARGS__)

TestSuite(fuzz_starter, .init = forget_the_outer_make);
TestSuite(slow_fuzz_starter, .init = forget_the_outer_make);

/* Either may be NULL, to keep what init wrote. */
static void start_with(const char *source, const char *scenario)
{
    if (!has_libfuzzer()) {
        skip_test("no clang with libFuzzer");
    }
    assert_status(fast_flashcut("init", "."), 0);
    if (source != NULL) {
        write_text("store.c", read_whole(text_of(SOURCE_DIR "/%s", source), NULL));
    }
    if (scenario != NULL) {
        write_text("scenario.yaml", scenario);
    }
}

static void assert_nothing_found(ran_t ran, const char *inputs)
{
    assert_status(ran, 0);
    assert_contains(ran.out, text_of("Nothing found in %s", inputs));
}

/* Gives the path of the one scenario that was written. libFuzzer's seed does not fix which symptom comes
 * first. */
static const char *assert_reproduced(ran_t made, const char *kinds)
{
    assert_status(made, 2);
    assert_contains(made.err, "found a fault. To see it again: flashcut run finding-");
    glob_t found;
    cr_assert_eq(glob(scratch("finding-*.yaml"), 0, NULL, &found), 0);
    cr_assert_eq(found.gl_pathc, 1);
    const char *const path = text_of("%s", found.gl_pathv[0]);
    globfree(&found);
    const ran_t ran = fast_flashcut("run", path, "--no-db", "--json");
    assert_status(ran, 1);
    json_t *const findings = json_at(parse_json(ran.out), "scenarios.0.findings");
    cr_assert_eq(json_array_size(findings), 1, "%s", ran.out);
    cr_assert(fc_is_one_of(string_at(findings, "0.kind"), kinds), "%s", ran.out);
    return path;
}

Test(fuzz_starter, the_example_store_has_no_finding_and_a_bad_scenario_is_no_pass)
{
    start_with(NULL, NULL);
    assert_nothing_found(make_fuzz(1000, "-j2"), "1000 inputs");
    assert_lacks(read_whole(scratch("fuzz/log"), NULL), "each boot is a new process");
    write_text("many.yaml", SMALL_CHIP SOME_STEPS "store: store.so\nmatrix: {seed: [1, 2]}");
    const ran_t refused = make_fuzz(10, "SCENARIO=many.yaml");
    assert_status(refused, 2);
    assert_contains(refused.err, "many.yaml has a matrix");
    write_text("none.yaml", SMALL_CHIP SOME_STEPS);
    assert_contains(make_fuzz(10, "SCENARIO=none.yaml").err, "no plug-in that was built for fuzzing");
}

Test(fuzz_starter, a_store_that_needs_a_cut_in_its_recovery_to_fail)
{
    start_with("tests/plugins/slot_store.c", SMALL_CHIP SOME_STEPS
               "store: {path: store.so, params: {fault: repairs_in_place, note: \"null\", odd: \"a: [b\"}}");
    const char *const path = assert_reproduced(make_fuzz(50000, "-j2"), "mount_failed data_lost");
    const char *const text = read_whole(path, NULL);
    assert_contains(text, "path: store.so");
    assert_contains(text, "then: {");
    assert_contains(text, "note: \"null\", odd: 'a: [b'");
    /* The finding is tried first from now on. */
    assert_contains(make_fuzz(1, "-j2").err, "found a fault");
    const ran_t fixed = fast_flashcut("run", path, "--no-db", "--json", "--set", "store.params.fault=none");
    assert_lacks(fixed.out, "mount_failed");
    assert_lacks(fixed.out, "data_lost");
}

Test(fuzz_starter, a_layer_that_swallows_sync)
{
    const char *const scenario =
        SMALL_CHIP SOME_STEPS "stack: [cache, {type: plugin, path: store.so, params: {fault: %s}}]";
    start_with("tests/plugins/glue_layer.c", text_of(scenario, "none"));
    assert_nothing_found(make_fuzz(500, "-j2"), "500 inputs");
    write_text("scenario.yaml", text_of(scenario, "swallows_sync"));
    const char *const path = assert_reproduced(make_fuzz(50000, "-j2"), "data_lost");
    assert_status(fast_flashcut("run", path, "--no-db", "--set", "stack.1.params.fault=none"), 0);
}

Test(fuzz_starter, an_app_that_fails_its_own_check)
{
    start_with("tests/plugins/marker_app.c",
               SMALL_CHIP SOME_STEPS "app: {path: store.so, params: {fault: unknown_state}}");
    assert_reproduced(make_fuzz(50000, "-j2"), "data_lost");
}

Test(slow_fuzz_starter, a_sanitizers_finding_names_the_build_that_shows_it)
{
    start_with(PICKY, NULL);
    const char *const path = assert_reproduced(make_fuzz(50000, "CPPFLAGS=-DOVERFLOWS"), "crash");
    assert_contains(read_whole(path, NULL), "store.fuzz.so}\nsteps:\n  - put: {key: 5, ");
    assert_status(make("-B"), 0);
    assert_status(fast_flashcut("run", path, "--no-db"), 0);
}

/* The edges that libFuzzer counts after these steps. */
static unsigned long edges_after(const char *input, size_t len)
{
    assert_status(run_program("sh", "-c", "rm -rf one && mkdir one"), 0);
    write_bytes("one/input", input, len);
    const ran_t ran = run_program("fuzz/bin/libfuzzer", "-runs=0", "one");
    assert_status(ran, 0);
    return strtoul(strstr(strstr(ran.err, "DONE"), "cov: ") + 5, NULL, 10);
}

/* Only the first boot of the second input has a remove, which is action 5; 2 is a power cycle. */
static void assert_coverage_outlives_boots(void)
{
    cr_assert_gt(edges_after("\0\0\5\0\5\1\5\2\5\3\5\4\5\5\5\6\5\7\2", 19), edges_after("\0\0\2", 3));
}

Test(fuzz_starter, each_boot_has_fresh_static_data_and_leaks_are_no_finding)
{
    start_with(PICKY, NULL);
    assert_nothing_found(make_fuzz(300, "-j2"), "300 inputs");
    assert_coverage_outlives_boots();
}

Test(fuzz_starter, the_same_where_boots_are_forked)
{
    start_with(PICKY, NULL);
    const ran_t ran = make_fuzz(60, "CPPFLAGS=-DUSES_RAND");
    assert_nothing_found(ran, "60 inputs");
    assert_contains(ran.out, "store.fuzz.so uses rand");
    assert_coverage_outlives_boots();
}

Test(fuzz_starter, code_that_leaks_much_at_each_boot_is_fuzzed_to_the_end)
{
    start_with(PICKY, NULL);
    assert_nothing_found(make_fuzz(100, "CPPFLAGS=-DLEAK=8000000"), "1");
    assert_contains(read_whole(scratch("fuzz/log"), NULL), "Done 100 runs");
}

Test(fuzz_starter, under_afl_a_finding_becomes_a_scenario_too)
{
    if (!fc_program_exists("afl-fuzz")) {
        skip_test("no AFL++");
    }
    start_with("tests/plugins/slot_store.c", SMALL_CHIP SOME_STEPS
               "stack: [cache]\nstore: {path: store.so, params: {fault: returns_unsynced}}");
    assert_reproduced(make("fuzz", "-j2", "ENGINE=afl", "FUZZ_TIME=300", "FUZZ_ARGS=-s 1"), "data_lost");
    cr_assert(exists(scratch("fuzz/afl/default/crashes")));
}

Test(slow_fuzz_starter, afl_goes_on_from_an_earlier_corpus)
{
    if (!fc_program_exists("afl-fuzz")) {
        skip_test("no AFL++");
    }
    start_with("tests/plugins/slot_store.c", SMALL_CHIP SOME_STEPS "store: {path: store.so}");
    assert_status(make("fuzz", "-j2", "ENGINE=afl", "FUZZ_TIME=1"), 0);
    assert_status(make("fuzz", "ENGINE=afl", "FUZZ_TIME=1"), 0);
}

Test(fuzz_starter, what_is_missing_is_named)
{
    assert_status(fast_flashcut("init", "."), 0);
    assert_contains(make("fuzz", "CLANG=no-such-clang").err, "apt-get install clang");
    assert_contains(make("fuzz", "CLANG=false").err, "apt-get install libclang-rt-dev");
    assert_contains(make("fuzz", "CLANG=false", "FLASHCUT=no-such-flashcut").err,
                    "cannot find no-such-flashcut");
    assert_contains(make("fuzz", "CLANG=false", "FLASHCUT=sh").err, "libflashcut-fuzz.so is neither in");
    assert_contains(make("fuzz", "FUZZ_TIME=10m").err, "expected seconds");
    assert_contains(make("fuzz", "ENGINE=honggfuzz").err, "expected libfuzzer or afl");
    cr_assert_not(exists(scratch("store.fuzz.so")));
}

Test(fuzz_starter, a_file_system_is_fuzzed_too)
{
    start_with("tests/plugins/planted_fs.c",
               "chip: {part: w25q128jv, size: 64KiB}\nsteps: [workload: {ops: 9, file_size: [0, 99]}]\n"
               "fs: {path: store.so, params: {fault: renames_in_two}}");
    const char *const finding = assert_reproduced(make_fuzz(5000, "-j2"), "data_lost");
    assert_contains(read_whole(finding, NULL), "file_size: [0, 99]");
}
