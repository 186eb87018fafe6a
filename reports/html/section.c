/* One run on the page. */
#include "page.h"

#include <inttypes.h>
#include <string.h>

static void write_facts(FILE *out, const fc_listing_t *entry)
{
    const fc_result_t *const result = entry->result;
    fc_markup(out,
              "<p class=\"quiet\">Run @: flashcut @ @, seed @. Version @, @ UTC, @ on the host.</p>\n<dl>",
              fc_label("%" PRId64, entry->stored->id).text, result->command, result->path,
              fc_label("%" PRIu64, result->seed).text, entry->stored->version, entry->stored->stored_at,
              fc_time_label(result->elapsed_s * 1e9).text);
    fc_markup(out, result->description[0] != '\0' ? "<dt>on</dt><dd>@</dd>\n" : "", result->description);
    fc_markup(out, result->source[0] != '\0' ? "<dt>file</dt><dd>@</dd>\n" : "", result->source);
    fc_markup(out, result->settings[0] != '\0' ? "<dt>with</dt><dd>@</dd>\n" : "", result->settings);
    const fc_facts_t facts = fc_facts_of(result);
    for (size_t i = 0; i < facts.count; i++) {
        fc_markup(out, "<dt>@</dt><dd>@</dd>\n", facts.facts[i].name, facts.facts[i].text);
    }
    fc_markup(out, result->covered[0] != '\0' ? "<dt>covered</dt><dd>@</dd>\n" : "", result->covered);
    fputs("</dl>\n", out);
    for (size_t i = 0; i < result->untried_count; i++) {
        fc_markup(out, "<p class=\"quiet\">not tried: @</p>\n", result->untried[i].message);
    }
    for (size_t i = 0; i < result->notes.count; i++) {
        fc_markup(out, "<p class=\"note\">@</p>\n", result->notes.lines[i]);
    }
}

static void write_latencies(FILE *out, const fc_result_t *result)
{
    fputs("<h3>Latency</h3>\n<div class=\"scroll\"><table class=\"latencies\"><thead><tr><th>operation</th>"
          "<th class=\"number\">count</th><th class=\"number\">p50</th><th class=\"number\">p99</th>"
          "<th class=\"number\">max</th></tr></thead>\n<tbody>\n",
          out);
    for (size_t i = 0; i < result->latency_count; i++) {
        const fc_latency_t *const latency = &result->latencies[i];
        fc_markup(out,
                  "<tr><td>@@</td><td class=\"number\">@</td><td class=\"number\">@</td>"
                  "<td class=\"number\">@</td><td class=\"number\">@</td></tr>\n",
                  latency->is_task ? "task " : "", latency->name, fc_count_label(latency->count).text,
                  fc_time_label((double)latency->p50_ns).text, fc_time_label((double)latency->p99_ns).text,
                  fc_time_label((double)latency->max_ns).text);
    }
    fputs("</tbody></table></div>\n", out);
}

static void write_clauses(FILE *out, const fc_result_t *result)
{
    fputs("<h3>The block device contract</h3>\n<div class=\"scroll\"><table class=\"clauses\"><thead><tr>"
          "<th>verdict</th><th>clause</th><th>what was seen</th></tr></thead>\n<tbody>\n",
          out);
    for (size_t i = 0; i < result->clause_count; i++) {
        const fc_clause_t *const clause = &result->clauses[i];
        const char *const verdict = fc_clause_verdict_name(clause->verdict);
        fc_markup(out,
                  "<tr><td><span class=\"badge @\">@</span></td><td>@</td><td class=\"name\">@</td></tr>\n",
                  verdict, verdict, clause->id, clause->message);
    }
    fputs("</tbody></table></div>\n", out);
}

static bool write_plots(fc_page_t *page, const fc_listing_t *entry, fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create();
    fc_wear_t wear = entry->result->wear;
    const bool loaded = arena != NULL ? fc_db_load_wear(page->db, entry->stored->id, arena, &wear, problem)
                                      : fc_out_of_memory(problem);
    if (loaded) {
        fputs("<div class=\"plots\">\n", page->out);
        fc_plot_flips(page, &entry->result->faults);
        fc_write_plots(page, entry->result, &wear);
        fputs("</div>\n", page->out);
    }
    fc_arena_destroy(arena);
    return loaded;
}

/* The scenarios of one file have the same text, which may be long. */
static void write_scenario_text(const fc_page_t *page, const fc_listing_t *entry)
{
    const fc_listing_t *first = page->entries;
    while (strcmp(first->result->text, entry->result->text) != 0) {
        first++;
    }
    if (first == entry) {
        fc_markup(page->out, "<details><summary>The scenario file</summary><pre>@</pre></details>\n",
                  entry->result->text);
    } else {
        const fc_label_t id = fc_label("%" PRId64, first->stored->id);
        fc_markup(page->out,
                  "<p class=\"quiet\">The scenario file is that of <a href=\"#run-@\">run @</a>.</p>\n",
                  id.text, id.text);
    }
}

bool fc_write_section(fc_page_t *page, const fc_listing_t *entry, fc_problem_t *problem)
{
    FILE *const out = page->out;
    const fc_result_t *const result = entry->result;
    const fc_label_t id = fc_label("%" PRId64, entry->stored->id);
    const bool is_folded = !entry->is_latest || (size_t)(entry - page->entries) >= FC_MOST_PLOTTED;
    fc_markup(out,
              is_folded ? "<details id=\"run-@\" class=\"card run\"><summary>"
                        : "<section id=\"run-@\" class=\"card run\"><h2>",
              id.text);
    fc_write_badge(out, result->verdict);
    fc_markup(out, is_folded ? " @ <span class=\"quiet\">@run @</span></summary>\n" : " @</h2>\n",
              result->name, entry->is_latest ? "" : "earlier ", id.text);
    write_facts(out, entry);
    fc_write_run_findings(page, entry);
    if (entry->is_plotted && !write_plots(page, entry, problem)) {
        return false;
    }
    if (!entry->is_plotted && result->wear.sectors != 0) {
        fc_markup(out, "<p class=\"quiet\">For its plots: <code>flashcut report --run @</code></p>\n",
                  id.text);
    }
    if (result->latency_count != 0) {
        write_latencies(out, result);
    }
    if (result->clause_count != 0) {
        write_clauses(out, result);
    }
    if (result->text[0] != '\0') {
        write_scenario_text(page, entry);
    }
    fputs(is_folded ? "</details>\n" : "</section>\n", out);
    return true;
}
