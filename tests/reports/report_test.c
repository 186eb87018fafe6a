#include "tests/support/results.h"

#include "flashcut/program.h"

#include <unistd.h>

static void need(const char *program)
{
    if (!fc_program_exists(program)) {
        skip_test("%s is not installed", program);
    }
}

static const char *page(void)
{
    need("gnuplot");
    const ran_t ran = flashcut("report");
    assert_status(ran, 0);
    return read_whole(scratch("flashcut.html"), NULL);
}

/* Gives what the browser laid out, for a wide page and for a phone's, as JSON in the title. */
static const char probe[] =
    "<script>"
    "const all = (selector, root = document) => [...root.querySelectorAll(selector)];"
    "const box = element => element.getBoundingClientRect();"
    "const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1 ||"
    "  inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;"
    "function look(width) {"
    "  document.body.style.width = width + 'px';"
    "  return {overflow: document.body.scrollWidth - width,"
    "    plots: all('figure svg').map(svg => ({title: svg.getAttribute('aria-label'), width: box(svg).width,"
    "      shapes: all('polygon, path, use', svg).length,"
    "      clipped: all('text', svg).filter(text => outside(box(text), box(svg))).length,"
    "      words: all('text', svg).map(text => text.textContent.trim()).join('|')}))};"
    "}"
    "const ids = all('[id]').map(element => element.id);"
    "document.title = JSON.stringify({wide: look(1200), narrow: look(360), scripts: all('script').length,"
    "  repeatedIds: ids.length - new Set(ids).size,"
    "  brokenLinks: all('a').filter(a => !document.getElementById(a.hash.slice(1))).length,"
    "  verdict: all('#verdict .big')[0].innerText, lifetime: all('#lifetime .big')[0].innerText,"
    "  headlinesFirst: box(all('#lifetime')[0]).bottom < box(all('figure')[0]).top,"
    "  names: all('#runs a').map(a => a.textContent), command: all('.command')[0].innerText,"
    "  clause: all('.clauses tbody tr')[0].innerText, latency: all('.latencies tbody tr')[0].innerText"
    "}).replace(/[<>&]/g, c => '\\\\u00' + c.charCodeAt(0).toString(16));"
    "</script>";

static json_t *in_browser(const char *html)
{
    need("chromium");
    /* The page's own policy forbids all scripts, the probe included. */
    const char *const policy = strstr(html, "<meta http-equiv=\"Content-Security-Policy\"");
    cr_assert_not_null(policy);
    const char *const path = write_text(
        "probed.html", text_of("%.*s%s%s", (int)(policy - html), html, strchr(policy, '\n'), probe));
    const ran_t ran =
        run_program("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                    "--disable-background-networking", "--disable-component-update", "--disable-sync",
                    text_of("--user-data-dir=%s", scratch("profile")), "--dump-dom",
                    text_of("file://%s", path), geteuid() == 0 ? "--no-sandbox" : NULL);
    assert_status(ran, 0);
    const char *const title = strstr(ran.out, "<title>");
    cr_assert_not_null(title, "%s", ran.err);
    return parse_json(text_of("%.*s", (int)(strstr(title, "</title>") - title) - 7, title + 7));
}

static void assert_plots(json_t *layout, double least_width)
{
    const char *const wanted[][3] = {{"Wear across the chip", "address (bytes)", "erases"},
                                     {"Wear per sector", "|sector|", "|mean"},
                                     {"How wear is spread", "sectors", "erases"},
                                     {"Wear over time", "workload ops", "1,000"},
                                     {"Latency percentiles", "|<b>`date`</b>|", "1 ms"},
                                     {"Where cuts fail", "step of the first cut", "failed"}};
    cr_assert_eq(number_at(layout, "overflow"), 0);
    cr_assert_eq(json_array_size(json_at(layout, "plots")), 2 * COUNT_OF(wanted));
    for (size_t i = 0; i < 2 * COUNT_OF(wanted); i++) {
        json_t *const plot = json_at(layout, text_of("plots.%zu", i));
        cr_assert_str_eq(string_at(plot, "title"), wanted[i % COUNT_OF(wanted)][0]);
        cr_assert(number_at(plot, "width") >= least_width && number_at(plot, "shapes") > 10);
        cr_assert_eq(number_at(plot, "clipped"), 0, "%s", string_at(plot, "title"));
        for (size_t word = 1; i < COUNT_OF(wanted) && word < 3; word++) {
            assert_contains(string_at(plot, "words"), wanted[i][word]);
        }
    }
    assert_contains(string_at(layout, "plots.7.words"), "rating");
}

Test(report, shows_its_plots_and_figures_in_a_browser)
{
    fc_result_t *const awkward = failing_result(AWKWARD);
    awkward->text = awkward->path = awkward->description = awkward->findings[0].message = AWKWARD;
    awkward->latencies[1].name = "<b>`date`</b>";
    awkward->life.years = 0.5;
    fc_result_add_clause(awkward, &(fc_clause_t){"sync.down", FC_CLAUSE_WARN, AWKWARD});
    fc_result_add_line(awkward, &awkward->notes, "%s", AWKWARD);
    fc_result_t *const large = sample_result("large", 65536);
    large->latencies[1].name = AWKWARD;
    store_outcome("flashcut.db", OUTCOME(large, awkward));
    json_t *const seen = in_browser(page());
    cr_assert_not(exists(scratch("ran")));
    cr_assert_eq(number_at(seen, "scripts"), 1);
    cr_assert_eq(number_at(seen, "repeatedIds") + number_at(seen, "brokenLinks"), 0);
    cr_assert(json_is_true(json_at(seen, "headlinesFirst")));
    cr_assert_str_eq(string_at(seen, "verdict"), "FAIL");
    cr_assert_str_eq(string_at(seen, "lifetime"), "183 days to 12.5 years");
    cr_assert_str_eq(string_at(seen, "names.0"), AWKWARD);
    cr_assert_str_eq(string_at(seen, "command"), "flashcut replay store.yaml 85.2s1");
    cr_assert_str_eq(string_at(seen, "clause"), "WARN\tsync.down\t" AWKWARD);
    cr_assert_str_eq(string_at(seen, "latency"), "erase\t1,000\t45 ms\t46 ms\t400 ms");
    assert_plots(json_at(seen, "wide"), 450);
    assert_plots(json_at(seen, "narrow"), 280);
}

Test(report, stays_small_with_many_runs)
{
    const fc_result_t *results[520];
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        results[i] = i != 510 ? sample_result(text_of("point %zu", i), 4) : failing_result("late failure");
    }
    store_outcome("flashcut.db", &(fc_outcome_t){results, COUNT_OF(results)});
    const char *const html = page();
    assert_contains(html, "519 of 520 runs passed");
    assert_contains(html, "flashcut replay store.yaml 85.2s1");
    assert_contains(html, "Not listed: 20 more runs");
    cr_assert_eq(occurrences(html, "<svg"), 12 * 6);
    cr_assert_eq(occurrences(html, "chip: second line"), 1);
    cr_assert_lt(strlen(html), 3U << 20);
    cr_assert_eq(occurrences(html, "src=") + occurrences(html, "href=\"http") + occurrences(html, "<script"),
                 0);
}

Test(report, draws_a_chip_that_was_never_erased_and_odd_sizes)
{
    fc_result_t *const idle = sample_result("idle", 1);
    idle->wear.growth_count = idle->latency_count = idle->cuts.bin_count = 0;
    idle->life = (fc_life_t){0};
    store_outcome("flashcut.db", OUTCOME(idle));
    cr_assert_eq(occurrences(page(), "<svg"), 3);
    assert_contains(page(), "Not measured");
    fc_result_t *const worn = sample_result("worn", 1031);
    worn->wear.erases[1030] = UINT32_MAX;
    worn->latencies[0].p50_ns = 0;
    worn->latencies[0].max_ns = UINT64_MAX;
    worn->life = (fc_life_t){FC_LIFE_EXTRAPOLATED, 5000};
    worn->life_range = (fc_life_range_t){0};
    store_outcome("flashcut.db", OUTCOME(worn));
    const char *const html = page();
    cr_assert_eq(occurrences(html, "<svg"), 9);
    assert_contains(html, "5,000 ops</p>");
    assert_contains(html, "badge warn\">extrapolated, wear not settled");
}

static const char *verdict_after(const fc_outcome_t *outcome)
{
    store_outcome("flashcut.db", outcome);
    const char *const big = strstr(page(), "<p class=\"big\">") + strlen("<p class=\"big\">");
    return text_of("%.*s", (int)strcspn(big, "<"), big);
}

static fc_result_t *chipless(fc_result_t *result)
{
    result->wear.sectors = 0;
    return result;
}

Test(report, the_latest_run_of_each_scenario_counts)
{
    cr_assert_str_eq(verdict_after(OUTCOME(chipless(failing_result("store")))), "FAIL");
    cr_assert_str_eq(verdict_after(OUTCOME(sample_result("another", 0))), "FAIL");
    fc_result_t *const other_seed = sample_result("store", 0);
    other_seed->seed++;
    cr_assert_str_eq(verdict_after(OUTCOME(other_seed)), "FAIL");
    cr_assert_str_eq(verdict_after(OUTCOME(sample_result("store", 0))), "PASS");
    assert_contains(page(), "Not counted: 1 earlier run, of which 1 failed");
    cr_assert_str_eq(verdict_after(OUTCOME(chipless(failing_result("twin")), sample_result("twin", 0))),
                     "FAIL");
}

Test(report, a_part_of_a_run_is_no_pass)
{
    fc_result_t *const shard = sample_result("store", 0);
    shard->shards = 2;
    cr_assert_str_eq(verdict_after(OUTCOME(shard)), "PARTIAL");
    shard->shard = 2;
    cr_assert_str_eq(verdict_after(OUTCOME(shard)), "PASS");
    fc_outcome_t *const killed = OUTCOME(shard);
    killed->left_out = 1;
    cr_assert_str_eq(verdict_after(killed), "PARTIAL");
}

Test(report, exports_the_wear_with_names_as_text)
{
    store_outcome("a.db",
                  OUTCOME(sample_result("plain", 2), sample_result("=1+1, \"b\"", 1), sample_result("c", 1)));
    const ran_t ran = flashcut("report", "--db", "a.db", "--csv", "wear.csv", "--run", "1", "--run", "2");
    assert_status(ran, 0);
    cr_assert_str_eq(read_whole(scratch("wear.csv"), NULL), "run_id,scenario,sector,address,erases\n"
                                                            "1,\"plain\",0,0,0\n"
                                                            "1,\"plain\",1,4096,10\n"
                                                            "2,\"'=1+1, \"\"b\"\"\",0,0,0\n");
    cr_assert_not(exists(scratch("flashcut.html")));
}

Test(report, refuses_bad_input)
{
    store_outcome("a.db", OUTCOME(sample_result("plain", 2)));
    write_text("empty.db", "");
    const ran_t all[] = {flashcut("report"),
                         flashcut("report", "empty.db"),
                         flashcut("report", "a.db", "--run", "2"),
                         flashcut("report", "a.db", "--run", "last"),
                         flashcut("report", "a.db", "-o", "./a.db"),
                         flashcut("report", "a.db", "-o", "x", "--csv", "x"),
                         flashcut("report", "a.db", "--db", "a.db")};
    const char *const reasons[] = {
        "cannot read flashcut.db", "holds no runs",   "has no run 2", "number of a run",
        "different files",         "different files", "once"};
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        assert_status(all[i], 2);
        assert_contains(all[i].err, reasons[i]);
    }
    cr_assert_not(exists(scratch("flashcut.db")) || exists(scratch("flashcut.html")));
}

Test(report, says_what_was_covered_and_what_was_not_tried)
{
    fc_result_t *const result = sample_result("a", 4);
    result->covered = "cuts <all>";
    fc_result_add_untried(result, "erase", "no <erase> was cut");
    store_outcome("flashcut.db", OUTCOME(result));
    const char *const html = page();
    assert_contains(html, "<dt>covered</dt><dd>cuts &lt;all&gt;</dd>");
    assert_contains(html, "not tried: no &lt;erase&gt; was cut");
}

Test(report, the_headline_of_a_life_that_has_not_settled_is_its_range)
{
    fc_result_t *const result = sample_result("a", 4);
    result->life = (fc_life_t){FC_LIFE_EXTRAPOLATED, 6800, 68, false, 1, 0.25};
    result->life_range = (fc_life_range_t){6000, 1400000, 60, 14000};
    store_outcome("flashcut.db", OUTCOME(result));
    assert_contains(page(), "<p class=\"big\">60 to 14,000 years</p>");
    store_outcome("flashcut.db", OUTCOME(sample_result("b", 4)));
    assert_contains(page(), "<p class=\"big\">12.5 to 14,000 years</p>");
}
