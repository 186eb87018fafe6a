/* Findings name the user's functions and lines, keep faults apart, and can be set aside site by site. */
#include "tests/support/stores.h"

#include "flashcut/program.h"

#include <stdlib.h>

#define STARTER_FLAGS "-O2 -g -fno-optimize-sibling-calls"
#define TWO_FAULTS "truncates+kills_neighbour"

/* From a file of tests/plugins, or from a path. */
static const char *built(const char *compiler, const char *flags, const char *source, const char *name)
{
    const char *const script = "$0 $1 -fPIC -shared -I\"$2/core/include\" -I\"$2/core/esp\" "
                               "-I\"$2/harness/include\" -I\"$2/tests/plugins\" \"$3\" -o \"$4\"";
    const ran_t ran = run_program("sh", "-c", script, compiler, flags, SOURCE_DIR,
                                  source[0] == '/' ? source : text_of(SOURCE_DIR "/tests/plugins/%s", source),
                                  scratch(name));
    assert_status(ran, 0);
    return scratch(name);
}

static unsigned line_of(const char *file, const char *text)
{
    const char *const source = read_whole(text_of(SOURCE_DIR "/tests/plugins/%s", file), NULL);
    unsigned line = 1;
    for (const char *c = source; c < strstr(source, text); c++) {
        line += *c == '\n';
    }
    return line;
}

static const char *mark_store_yaml(const char *library, const char *fault, unsigned ops, const char *more)
{
    return text_of("chip: {part: w25q32jv, size: 64KiB}\nstore: {path: '%s', params: {fault: %s}}\nsteps: "
                   "[workload: {ops: %u, removes: 0, keys: 4}]\n"
                   "power_cuts: {effort: quick, continue: 2, variants: 1}\n%s",
                   library, fault, ops, more);
}

static json_t *run_json(const char *yaml, int status)
{
    const ran_t ran = fast_flashcut("run", write_text("sites.yaml", yaml), "--json", "--no-db");
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

static const char *text_of_first(json_t *scenario)
{
    return keep(json_dumps(json_at(scenario, "findings.0"), 0), free);
}

/* `known` entries for the sites of the first `count` findings. */
static const char *known_of(json_t *scenario, size_t count)
{
    const char *yaml = "known:\n";
    for (size_t f = 0; f < count && f < json_array_size(json_at(scenario, "findings")); f++) {
        json_t *const sites = json_at(scenario, text_of("findings.%zu.sites", f));
        for (size_t i = 0; i < json_array_size(sites); i++) {
            yaml =
                text_of("%s- {id: %s, reason: by design}\n", yaml, string_at(json_array_get(sites, i), "id"));
        }
    }
    return yaml;
}

Test(sites, the_source_is_the_same_from_each_compiler_with_and_without_inlining)
{
    static const char *const builds[][2] = {
        {"gcc", "-O0 -g"}, {"gcc", STARTER_FLAGS}, {"clang", "-O0 -g"}, {"clang", STARTER_FLAGS}};
    const char *id = NULL;
    for (size_t i = 0; i < COUNT_OF(builds) && fc_program_exists(builds[i][0]); i++) {
        json_t *const site =
            json_at(run_json(mark_store_yaml(built(builds[i][0], builds[i][1], "mark_store.c", "a.so"),
                                             "truncates", 8, ""),
                             1),
                    "findings.0.sites.0");
        cr_assert_eq(json_array_size(json_at(site, "source")), 2);
        cr_assert_str_eq(string_at(site, "source.0.function"), "append");
        cr_assert_str_eq(string_at(site, "source.0.file"), "mark_store.c");
        cr_assert_eq(number_at(site, "source.0.line"),
                     line_of("mark_store.c", "(const uint8_t *)&slot, end"));
        cr_assert_str_eq(string_at(site, "source.1.function"), "store_put");
        cr_assert_eq(number_at(site, "source.1.line"), line_of("mark_store.c", "append(key, value, len)"));
        id = id != NULL ? id : string_at(site, "id");
        cr_assert_str_eq(string_at(site, "id"), id);
    }
}

Test(sites, without_debug_information_or_frames_it_says_which_flag_would_give_more)
{
    const char *const plain = text_of_first(
        run_json(mark_store_yaml(built("gcc", "-O0", "mark_store.c", "a.so"), "truncates", 8, ""), 1));
    assert_contains(plain, "append  <  store_put");
    assert_contains(plain, "built with -g");
    const char *const tail = text_of_first(run_json(
        mark_store_yaml(built("gcc", "-O2 -g -fno-inline", "mark_store.c", "b.so"), "truncates", 8, ""), 1));
    assert_contains(tail, "store_put");
    assert_contains(tail, "-fno-optimize-sibling-calls");
    assert_lacks(tail, "built with -g");
}

Test(sites, an_id_survives_another_seed_a_longer_workload_and_moved_lines)
{
    const char *const moved = write_text(
        "moved.c", text_of("\n\n\n%s", read_whole(SOURCE_DIR "/tests/plugins/mark_store.c", NULL)));
    const char *const known = known_of(
        run_json(mark_store_yaml(built("gcc", STARTER_FLAGS, "mark_store.c", "a.so"), "truncates", 12, ""),
                 1),
        SIZE_MAX);
    json_t *const again = run_json(mark_store_yaml(built("gcc", STARTER_FLAGS, moved, "b.so"), "truncates",
                                                   40, text_of("seed: 9\n%s", known)),
                                   0);
    cr_assert(json_is_true(json_at(again, "findings.0.known")));
    cr_assert_str_eq(string_at(again, "findings.0.sites.0.reason"), "by design");
    cr_assert_eq(json_array_size(json_at(again, "notes")), 0);
}

Test(sites, harm_to_the_key_in_flight_does_not_hide_harm_to_another)
{
    const char *const library = built("gcc", STARTER_FLAGS, "mark_store.c", "a.so");
    json_t *const both = run_json(mark_store_yaml(library, TWO_FAULTS, 20, ""), 1);
    cr_assert_eq(json_array_size(json_at(both, "findings")), 2);
    const char *const all = keep(json_dumps(both, 0), free);
    assert_contains(all, "the harmed data was part of it");
    assert_contains(all, "did not touch the harmed data");
    assert_contains(all, "and read no value");
    /* With the first set aside, the second still fails. */
    const char *const known = known_of(run_json(mark_store_yaml(library, "truncates", 20, ""), 1), SIZE_MAX);
    assert_contains(text_of_first(run_json(mark_store_yaml(library, TWO_FAULTS, 20, known), 1)),
                    "did not touch");
}

Test(sites, a_known_site_does_not_cover_another_with_the_same_symptom)
{
    const char *const library = built("gcc", STARTER_FLAGS, "mark_store.c", "a.so");
    const char *const first =
        string_at(run_json(mark_store_yaml(library, "truncates", 8, ""), 1), "findings.0.sites.0.id");
    json_t *const result = run_json(
        mark_store_yaml(library, "truncates", 8,
                        text_of("known: [{id: %s, reason: x}, {id: 00000000, reason: stale}]", first)),
        1);
    cr_assert(json_is_false(json_at(result, "findings.0.known")) &&
              json_is_false(json_at(result, "findings.0.sites.0.known")));
    cr_assert_str_eq(string_at(result, "findings.0.sites.1.id"), first);
    assert_contains(string_at(result, "notes.0"), "00000000 matches no site");
    assert_contains(refusal_of(mark_store_yaml(library, "none", 1, "known: [{id: 12, reason: x}]")),
                    "8 hexadecimal digits");
    assert_contains(refusal_of(mark_store_yaml(library, "none", 1, "known: [{id: 12345678}]")), "a reason");
}

Test(sites, a_known_write_without_an_erase_ends_neither_the_run_nor_a_state)
{
    const char *const library = built("gcc", STARTER_FLAGS, "mark_store.c", "a.so");
    json_t *const first = run_json(mark_store_yaml(library, "pads", 8, ""), 1);
    assert_contains(text_of_first(first), "reprogram: any");
    cr_assert(number_at(first, "cuts.states") == 0 && number_at(first, "findings.0.cuts_needed") == 0);
    json_t *const swept = run_json(mark_store_yaml(library, "pads", 8, known_of(first, 1)), 0);
    cr_assert(number_at(swept, "cuts.states") > 0 && number_at(swept, "cuts.failed") == 0);
    const char *const more = known_of(run_json(mark_store_yaml(library, "pads+truncates", 8, ""), 1), 1);
    assert_contains(
        keep(json_dumps(run_json(mark_store_yaml(library, "pads+truncates", 8, more), 1), 0), free),
        "data_lost");
    assert_status(fast_flashcut("torture",
                                write_text("t.yaml", mark_store_yaml(library, "pads", 4, known_of(first, 1))),
                                "--rounds", "20", "--no-db"),
                  0);
}

Test(sites, the_printed_entry_can_be_pasted_and_the_finding_stays_visible)
{
    const char *const yaml = mark_store_yaml(PLUGIN("mark_store"), "truncates", 8, "");
    const char *const out = fast_flashcut("run", write_text("a.yaml", yaml), "--no-db").out;
    const char *const start = strstr(out, "    known:\n") + 4;
    const ran_t ran = fast_flashcut(
        "run", write_text("a.yaml", text_of("%s%.*s", yaml, (int)(strstr(start, "\n\n") - start), start)),
        "--junit", "j.xml");
    assert_status(ran, 0);
    assert_contains(ran.out, "data lost (known): ");
    assert_contains(ran.out, "1 finding, 1 known");
    assert_contains(read_whole(scratch("j.xml"), NULL), "failures=\"0\"");
    assert_status(fast_flashcut("report", "-o", "r.html"), 0);
    assert_contains(read_whole(scratch("r.html"), NULL), "data lost (known)");
}

static const char *parser_finding(const char *fault)
{
    json_t *const result =
        run_json(text_of("chip: {part: w25q32jv, size: 4KiB}\napp: {path: '%s', params: {fault: %s}}\nsteps: "
                         "[workload: {ops: 3}]\n"
                         "power_cuts: {effort: quick, variants: 1, tears: [prefix], timeout: 50ms}",
                         PLUGIN("parser_app"), fault),
                 1);
    cr_assert_eq(json_array_size(json_at(result, "findings")), 1);
    assert_lacks(text_of_first(result), "did not fail this way again");
    return text_of_first(result);
}

Test(sites, a_crash_a_hang_and_a_breach_name_their_own_place_in_cpp)
{
    assert_contains(parser_finding("crash"), text_of("at     journal::Parser::parse  parser_app.cpp:%u",
                                                     line_of("parser_app.cpp", "*nowhere =")));
    assert_contains(parser_finding("hang"), "at     journal::Parser::wait  parser_app.cpp:");
    assert_contains(parser_finding("breach"), text_of("at     journal::Parser::parse  parser_app.cpp:%u",
                                                      line_of("parser_app.cpp", "1U << 20")));
}

Test(sites, an_apps_message_with_other_names_in_it_is_the_same_finding)
{
    assert_contains(parser_finding("names"), "\"states\": 3");
}

Test(sites, a_layer_that_buffers_gets_the_hint_on_durable)
{
    const char *const yaml =
        "chip: {part: w25q32jv, size: 16KiB}\nstack: [cache, {type: plugin, path: '" PLUGIN(
            "glue_layer") "'}]\n"
                          "steps: [write: {at: 0, text: a}, sync]\npower_cuts: {effort: quick, durable: "
                          "on_return}";
    assert_contains(text_of_first(run_json(yaml, 1)), "durable: on_sync");
}

Test(sites, names_stay_text_in_the_page_junit_and_the_database)
{
    const char *const source =
        write_text("<b onclick=x>&'--.c", read_whole(SOURCE_DIR "/tests/plugins/mark_store.c", NULL));
    const char *const path = write_text(
        "a.yaml", mark_store_yaml(built("gcc", STARTER_FLAGS, source, "a.so"), "truncates", 8, ""));
    assert_status(fast_flashcut("run", path, "--junit", "j.xml"), 1);
    assert_status(run_program("xmllint", "--noout", "j.xml"), 0);
    assert_status(fast_flashcut("report", "-o", "r.html"), 0);
    const char *const page = read_whole(scratch("r.html"), NULL);
    assert_lacks(page, "<b onclick");
    assert_contains(page, "&lt;b onclick=x&gt;&amp;");
    cr_assert(strstr(page, "class=\"timeline\"") < strstr(page, "class=\"card run\"") &&
              strstr(page, "class=\"timeline\"") != NULL);
    assert_contains(fast_flashcut("merge", "whole.db", "flashcut.db", "--json").out,
                    "\"file\": \"<b onclick=x>&'--.c\"");
}

Test(sites, gcov_sums_the_counts_of_all_boots_and_workers)
{
    const char *const library = built("gcc", "-O0 -g --coverage", "mark_store.c", "a.so");
    static const char *const isolations[] = {"auto", "fork"};
    for (size_t i = 0; i < COUNT_OF(isolations); i++) {
        (void)run_program("sh", "-c", "rm -f *.gcda");
        const ran_t ran =
            fast_flashcut("run", write_text("a.yaml", mark_store_yaml(library, "none", 6, "")), "--json",
                          "--no-db", "-j2", "--set", text_of("power_cuts.isolation=%s", isolations[i]));
        json_t *const cuts = json_at(parse_json(ran.out), "scenarios.0.cuts");
        cr_assert_str_eq(string_at(cuts, "isolation"), i == 0 ? "restore" : "fork");
        const char *const counts = run_program("sh", "-c", "gcov -t *.gcda").out;
        /* Each boot of the sweep mounts, and so does the run with the power on. */
        assert_contains(counts, text_of(" %.0f:%5u:", number_at(cuts, "boots") + 1,
                                        line_of("mark_store.c", "    dev = device;")));
        assert_contains(counts, text_of("#####:%5u:", line_of("mark_store.c", "kill_key(0)")));
    }
}
