/* Scenarios as people write them, and what is said about those that cannot be taken. */
#include "tests/support/support.h"

#include "model/scenario.h"

#include <iconv.h>
#include <sys/stat.h>

#define CHIP "chip: {part: w25q32jv, size: 16KiB}\n"
#define CLEAN                                                                                                \
    "name: größe\nseed: 1000000\nchip:\n  part: w25q128jv\n  size: 65536\nstack: [wl]\n"                   \
    "steps:\n  - write: {at: 0, text: é}\n  - workload: {ops: 1000, pattern: zipf}\npower_cuts: false\n"

static void assert_reads_as_clean(const char *path)
{
    const ran_t ran = flashcut("run", path, "--json", "--no-db");
    assert_status(ran, 0);
    json_t *const got = json_at(parse_json(ran.out), "scenarios.0");
    const fc_result_t *const clean = run_yaml(CLEAN);
    cr_assert_str_eq(string_at(got, "name"), "größe", "%s", path);
    cr_assert_eq(number_at(got, "chip.time_ns"), (double)clean->time_ns, "%s", path);
    cr_assert_eq(number_at(got, "wear.max"), clean->wear.max, "%s", path);
    cr_assert_eq(number_at(got, "cuts.states"), 0, "%s", path);
}

static const char *write_as(const char *encoding, const char *text)
{
    char bytes[2048];
    char *in = text_of("%s", text);
    char *out = bytes;
    size_t in_left = strlen(text);
    size_t out_left = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    cr_assert_eq(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    return write_bytes(text_of("%s.yaml", encoding), bytes, sizeof bytes - out_left);
}

static const char *with_line_ends(const char *end)
{
    const char *text = "";
    for (const char *line = CLEAN; *line != '\0'; line += strcspn(line, "\n") + 1) {
        text = text_of("%s%.*s%s", text, (int)strcspn(line, "\n"), line, end);
    }
    return text;
}

Test(loader, encodings_and_line_ends_change_nothing)
{
    assert_reads_as_clean(write_text("bom.yaml", "\xEF\xBB\xBF" CLEAN));
    assert_reads_as_clean(write_text("crlf.yaml", with_line_ends("\r\n")));
    assert_reads_as_clean(write_text("cr.yaml", with_line_ends("\r")));
    assert_reads_as_clean(write_as("UTF-16", with_line_ends("\r\n")));
    assert_reads_as_clean(write_as("UTF-16BE", "\xEF\xBB\xBF" CLEAN));
    assert_reads_as_clean(write_as("UTF-16LE", CLEAN));
}

Test(loader, other_spellings_change_nothing)
{
    mkdir(scratch("données 閃存"), 0777);
    assert_reads_as_clean(
        write_text("données 閃存/größe.yml",
                   "name: 'größe'\nseed: 1e6\nchip: {part: W25Q128JVSIQ, size: 64 KB}\n"
                   "stack: [{type: WL}]\npower_cuts: off\n"
                   "steps: [write: {at: '0x0', hex: C3 A9}, workload: {ops: 1_000, pattern: Zipf}]"));
    assert_reads_as_clean(write_text(
        "anchors.yaml", "%YAML 1.1\n---\nx-part: &part {part: w25q128jv, size: 1M}\n"
                        ".work: &work {workload: {ops: \"1000\", pattern: zipf}}\n"
                        "name: größe\nseed: '1_000_000'\nchip: {<<: *part, size: 64k}\nstack: [wl]\n"
                        "steps: [write: {at: 0, text: é}, *work]\npower_cuts: No\n...\n"));
    static const char *const truths[] = {"yes", "on", "'True'", "{}", ""};
    for (size_t i = 0; i < COUNT_OF(truths); i++) {
        cr_assert(fc_suite_scenario(load_yaml(text_of(CHIP "power_cuts: %s", truths[i])), 0)->cuts.enabled,
                  "%s", truths[i]);
    }
}

Test(loader, documents_and_matrices_multiply_in_order)
{
    const fc_suite_t *const suite = load_yaml("name: a\n" CHIP "---\n---\nname: b\n" CHIP
                                              "matrix: {seed: [1, 2], chip.size: [8K, 12K, 16K]}\n");
    cr_assert_eq(fc_suite_count(suite), 1 + 2 * 3);
    const fc_scenario_t *const fifth = fc_suite_scenario(suite, 5);
    cr_assert_str_eq(fc_scenario_name(fifth), "b [seed=2, chip.size=12K]");
    cr_assert(fifth->seed == 2 && fifth->chip.part.size == 12288);
    cr_assert_null(fc_suite_scenario(suite, 7));
}

Test(loader, settings_reach_into_words_lists_and_matrices)
{
    const char *const settings[] = {"chip.size=64KiB",
                                    "stack.0.sector_size=512",
                                    "steps[0].workload.ops=7",
                                    "power_cuts.depth=2",
                                    "seed=9",
                                    NULL};
    fc_problem_t problem;
    fc_suite_t *const suite =
        fc_suite_parse("chip: w25q32jv\nstack: [wl]\nsteps: [workload: {ops: 1}]\nmatrix: {seed: [1, 2]}",
                       "x.yaml", &(fc_load_options_t){.settings = settings}, &problem);
    cr_assert_not_null(suite, "%s", problem.message);
    const fc_scenario_t *const scenario = fc_suite_scenario(suite, 0);
    cr_assert(fc_suite_count(suite) == 1 && scenario->seed == 9 && scenario->chip.part.size == 65536 &&
              scenario->steps.steps[0].workload->ops == 7 && scenario->cuts.depth == 2);
    assert_contains(scenario->layers[0].name, "512");
    fc_suite_free(suite);
    static const char *const bad[][2] = {
        {"steps.3.x=1", "no index"}, {"=1", "a path of keys"}, {"seed=[", "not valid YAML"}};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        const char *const one[] = {bad[i][0], NULL};
        cr_assert_null(
            fc_suite_parse(CHIP "steps: [sync]", "x.yaml", &(fc_load_options_t){.settings = one}, &problem));
        assert_contains(problem.message, bad[i][1]);
        assert_contains(problem.message, bad[i][0]);
    }
}

Test(loader, a_refusal_names_the_line_the_key_and_the_cause)
{
    static const char *const cases[][2] = {
        {"seed: 1\nseed: 2", ":3: the key 'seed' is repeated"},
        {"steps:\n\t- sync", ":3: a tab in the indentation"},
        {"seed: 010", ":2: seed: '010': a leading zero is ambiguous"},
        {"steps: [erase: {at: 0, len: 0.1KiB}]", "a fraction of a byte"},
        {"steps: [workload: {ops: 1.5}]", "steps.0.workload.ops"},
        {"steps: [workload: {ops: -1}]", "from 0 up"},
        {"steps: [workload: {ops: 1e30}]", "too large"},
        {"steps: [workload: {ops: 1, every: 6}]", "a time with a unit"},
        {"steps: [workload: {ops: 1, patern: hot}]", "did you mean 'pattern'?"},
        {"steps: [workload: {ops: 1, until: worn}]", "either ops"},
        {"steps: [workload: {ops: 1, keys: 3}]", "only for a workload on a store"},
        {"store: s.so\nsteps: [workload: {ops: 1, value_size: [9, 1]}]", "value_size.1"},
        {"store: s.so\nsteps: [workload: {ops: 1, value_size: [9]}]", "the least and the most"},
        {"store: s.so\nsteps: [workload: {ops: 1, removes: 2}]", "removes"},
        {"steps: [eraze: {}]", "did you mean 'erase'?"},
        {"steps: [put: {key: 1, text: a}]", "is a step for a store"},
        {"steps: [{erase: , at: 0}]", "expected one step here"},
        {"steps: [erase: {at: 0}]", "len"},
        {"steps: [write: {at: 0, hex: f0f}]", "hex"},
        {"steps: [write: {at: 0, hex: f0, text: a}]", "steps.0.write"},
        {"steps: [write: {at: 0, fill: 256, len: 1}]", "fill"},
        {"steps: [read: {at: 0, len: 1, expect: {hex: f0f0}}]", "the same length"},
        {"steps: [sync: {returns: INVALID_ARGS}]", "INVALID_ARG'?"},
        {"steps: [{age: {cycles: 1}, returns: OK}]", "returns nothing"},
        {"steps: [repeat: {times: 2, steps: []}]", "at least one step"},
        {"steps: sync", "a list"},
        {"stack: [{size: 1}]", "'type' is missing"},
        {"stack: [wll]", "did you mean 'wl'?"},
        {"store: a.so\napp: b.so", "not both"},
        {"power_cuts: {tears: [scater]}", "did you mean 'scatter'?"},
        {"power_cuts: {tears: []}", "at least one tear"},
        {"power_cuts: {depth: 0}", "power_cuts.depth"},
        {"power_cuts: maybe", "power_cuts"},
        {"expect: {wear_mx: 1}", "did you mean 'wear_max'?"},
        {"matrix: {seed: []}", "at least one value"},
        {"matrix: {sed: [1]}", "did you mean 'seed'?"},
        {"seed: *nothing", "no finished anchor"},
        {"<<: 3", "<< takes a mapping"},
        {"[a]: 1", "key"},
        {"name: [", "not valid YAML"},
        {"```", "Markdown code fence"},
        {"name:\xC2\xA0x\nseed: 1", "no-break space"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const message = refusal_of(text_of(CHIP "%s\n", cases[i][0]));
        assert_contains(message, "test.yaml:");
        assert_contains(message, cases[i][1]);
    }
    assert_contains(refusal_of("# nothing\n"), "the file is empty");
    assert_contains(refusal_of("- sync"), "expected a scenario");
    assert_contains(refusal_of("steps: [sync]"), "the chip is missing");
}

Test(loader, files_that_are_not_text_say_what_they_seem_to_be)
{
    const ran_t legacy = flashcut("run", write_as("CP1252", CLEAN));
    assert_status(legacy, 2);
    assert_contains(legacy.err, ":1: byte 0xF6");
    assert_contains(legacy.err, "legacy code page");
    assert_status(flashcut("run", write_bytes("half.yaml", "\xFF\xFEn\0a", 5)), 2);
    assert_status(flashcut("run", BUILD_DIR "/../examples/kvlog.so"), 2);
    assert_contains(flashcut("run", "absent.yaml").err, "absent.yaml");
}

static const char *repeated(const char *piece, size_t times)
{
    char *const text = keep(calloc(times, strlen(piece) + 1), free);
    for (char *end = text; times > 0; times--) {
        end = stpcpy(end, piece);
    }
    return text;
}

static const char *laughs(const char *format)
{
    const char *yaml = CHIP "x-0: &a0 [sync, sync]\n";
    for (unsigned i = 1; i < 40; i++) {
        yaml = text_of("%s%s", yaml, text_of(format, i, i, i - 1, i - 1));
    }
    return text_of("%ssteps: *a39", yaml);
}

/* The caps are on address space and CPU time, so a busy machine cannot fail this. */
Test(loader, past_a_limit_the_refusal_fits_in_a_gibibyte_and_five_seconds)
{
    const char *const axis = text_of("[%s1]", repeated("1,", 99));
    const char *const cases[] = {
        text_of(CHIP "name: %s", repeated("x", 5 << 20)),
        text_of(CHIP "steps: %s", repeated("[", 1 << 20)),
        text_of(CHIP "steps: %s[sync]%s", repeated("[repeat: {times: 2, steps: ", 17), repeated("}]", 17)),
        laughs("x-%u: &a%u [*a%u, *a%u]\n"),
        laughs("x-%u: &a%u [repeat: {times: 1, steps: *a%u}, repeat: {times: 1, steps: *a%u}]\n"),
        text_of(CHIP "matrix: {seed: %s, name: %s, chip.endurance: %s}", axis, axis, axis),
        text_of(CHIP "steps: [write: {at: 0, fill: 0, len: 16MiB}]\nmatrix: {seed: %s}", axis),
        text_of(CHIP "stack: [%swl]", repeated("wl, ", 16)),
        text_of("%s", repeated(CHIP "---\n", 5000)),
        text_of(CHIP "x-a: [%s]", repeated("&a 1, ", 5000)),
        "chip: {part: w25q32jv, size: 1TiB}",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ran_t ran = run_program("sh", "-c", "ulimit -v 1048576; ulimit -t 5; exec \"$0\" run \"$1\"",
                                      PLAIN_DIR "/flashcut", write_text("large.yaml", cases[i]));
        cr_assert(ran.status == 2 && strstr(ran.err, "limit") != NULL, "case %zu: status %d, %s", i,
                  ran.status, ran.err);
    }
    const ran_t endless = fast_flashcut("run", "/dev/zero");
    assert_status(endless, 2);
    assert_contains(endless.err, "limit");
}

Test(loader, steps_that_write_too_much_to_sweep_are_refused)
{
    const ran_t ran =
        fast_flashcut("run", write_text("long.yaml", CHIP "steps: [workload: {ops: 1e9}]\npower_cuts: {}"));
    assert_status(ran, 2);
    assert_contains(ran.err, "torture");
}

Test(loader, overrides_win_over_a_matrix)
{
    const char *const settings[] = {"chip.size=8K", NULL};
    fc_problem_t problem;
    fc_suite_t *const suite =
        fc_suite_parse("matrix: {seed: [1, 2], chip: [{part: w25q32jv, size: 1M}, stm32l4]}", "x.yaml",
                       &(fc_load_options_t){.settings = settings, .has_seed = true, .seed = 5}, &problem);
    cr_assert_eq(fc_suite_count(suite), 2);
    for (size_t i = 0; i < 2; i++) {
        cr_assert(fc_suite_scenario(suite, i)->chip.part.size == 8192 &&
                  fc_suite_scenario(suite, i)->seed == 5);
        assert_lacks(fc_scenario_name(fc_suite_scenario(suite, i)), "seed=");
    }
    fc_suite_free(suite);
}
