/* The top of the page: the verdict, the lifetime, and the runs side by side. */
#include "page.h"

#include "flashcut/bytes.h"

#include <inttypes.h>
#include <math.h>

void fc_write_badge(FILE *out, fc_verdict_t verdict)
{
    fc_markup(out, "<span class=\"badge @\">@</span>", fc_verdict_name(verdict), fc_verdict_name(verdict));
}

static void write_link(FILE *out, const fc_listing_t *entry)
{
    const fc_label_t id = fc_label("%" PRId64, entry->stored->id);
    if (entry->is_listed) {
        fc_markup(out, "<a href=\"#run-@\">@</a>", id.text, entry->result->name);
    } else {
        fc_escape(out, entry->result->name);
    }
}

typedef struct {
    uint64_t verdicts[FC_VERDICT_FAIL + 1];
    uint64_t findings;
    uint64_t states;
    uint64_t fault_states;
    uint64_t earlier_failures;
    bool lacks_shard;
    bool cut_short;
} totals_t;

static totals_t totals_of(const fc_page_t *page)
{
    totals_t totals = {0};
    for (const fc_listing_t *entry = page->entries; entry != page->entries + page->count; entry++) {
        if (entry->is_latest) {
            totals.verdicts[entry->result->verdict]++;
            totals.findings += entry->result->finding_count;
            totals.states += entry->result->cuts.states;
            totals.fault_states += entry->result->faults.states;
            totals.lacks_shard |= entry->lacks_shard;
            totals.cut_short |= !entry->stored->batch_finished;
        } else {
            totals.earlier_failures += entry->result->verdict == FC_VERDICT_FAIL;
        }
    }
    return totals;
}

static void write_verdict(const fc_page_t *page)
{
    FILE *const out = page->out;
    const totals_t totals = totals_of(page);
    fc_verdict_t verdict = page->entries[0].result->verdict;
    if (verdict == FC_VERDICT_PASS && (totals.lacks_shard || totals.cut_short)) {
        verdict = FC_VERDICT_PARTIAL;
    }
    fc_markup(
        out,
        "<section id=\"verdict\" class=\"card @\"><h2>Verdict</h2><p class=\"big\">@</p>\n<p>@ of @ passed",
        fc_verdict_name(verdict), fc_verdict_word(verdict),
        fc_count_label(totals.verdicts[FC_VERDICT_PASS]).text, fc_counted(page->latest_count, "run").text);
    if (totals.verdicts[FC_VERDICT_FAIL] != 0) {
        fc_markup(out, "; @ failed, with @", fc_count_label(totals.verdicts[FC_VERDICT_FAIL]).text,
                  fc_counted(totals.findings, "finding").text);
    }
    if (totals.verdicts[FC_VERDICT_PARTIAL] != 0) {
        fc_markup(out, "; @ incomplete", fc_count_label(totals.verdicts[FC_VERDICT_PARTIAL]).text);
    }
    fc_markup(out,
              totals.states != 0 ? ".</p>\n<p>Tested: @.</p>\n" : ".</p>\n<p>No power cuts were swept.</p>\n",
              fc_counted(totals.states, "power-cut state").text);
    fc_markup(out, totals.fault_states != 0 ? "<p>With a failed call or a flipped bit: @.</p>\n" : "",
              fc_counted(totals.fault_states, "state").text);
    if (totals.lacks_shard) {
        fputs("<p class=\"note\">Some shards are missing. <code>flashcut merge</code> joins them.</p>\n",
              out);
    }
    if (totals.cut_short) {
        fputs("<p class=\"note\">A command did not come to its end, so scenarios may be missing.</p>\n", out);
    }
    if (page->count != page->latest_count) {
        fc_markup(out,
                  "<p class=\"quiet\">The latest run of each scenario counts. Not counted: @, of which @ "
                  "failed.</p>\n",
                  fc_counted(page->count - page->latest_count, "earlier run").text,
                  totals.earlier_failures != 0 ? fc_count_label(totals.earlier_failures).text : "none");
    }
    fputs("</section>\n", out);
}

/* Years and ops do not compare, so lifetimes in ops count only where none is in years. */
static double life_of(const fc_result_t *result, bool in_years)
{
    if (result->life.method == FC_LIFE_UNKNOWN) {
        return 0;
    }
    return in_years ? result->life.years : (double)result->life.ops;
}

static bool any_in_years(const fc_listing_t *entries, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (life_of(entries[i].result, true) != 0) {
            return true;
        }
    }
    return false;
}

static void write_life_source(FILE *out, const char *lead, const fc_listing_t *entry)
{
    fc_markup(out, "<p class=\"quiet\">@", lead);
    write_link(out, entry);
    const fc_life_t *const life = &entry->result->life;
    fc_markup(out, life->settled ? " (@)</p>\n" : " <span class=\"badge warn\">@</span></p>\n",
              fc_life_basis(life));
}

static double low_end(const fc_listing_t *entry, bool in_years)
{
    const fc_life_range_t life = fc_shown_life(entry->result);
    return in_years ? life.years_low : (double)life.ops_low;
}

static double high_end(const fc_listing_t *entry, bool in_years)
{
    const fc_life_range_t life = fc_shown_life(entry->result);
    return in_years ? life.years_high : (double)life.ops_high;
}

static void write_lifetime(const fc_page_t *page)
{
    FILE *const out = page->out;
    const bool in_years = any_in_years(page->entries, page->latest_count);
    const fc_listing_t *shortest = NULL;
    const fc_listing_t *longest = NULL;
    for (const fc_listing_t *entry = page->entries; entry != page->entries + page->latest_count; entry++) {
        if (life_of(entry->result, in_years) != 0) {
            shortest =
                shortest == NULL || low_end(entry, in_years) < low_end(shortest, in_years) ? entry : shortest;
            longest =
                longest == NULL || high_end(entry, in_years) > high_end(longest, in_years) ? entry : longest;
        }
    }
    fputs("<section id=\"lifetime\" class=\"card\"><h2>Lifetime</h2>", out);
    if (shortest == NULL) {
        fputs("<p class=\"big\">Not measured</p>\n<p>A workload with <code>every: 6m</code> or "
              "<code>until: worn</code> gives one.</p>\n",
              out);
    } else {
        const fc_life_range_t from = fc_shown_life(shortest->result);
        const fc_life_range_t to = fc_shown_life(longest->result);
        fc_markup(
            out, "<p class=\"big\">@</p>\n",
            fc_life_label((fc_life_range_t){from.ops_low, to.ops_high, from.years_low, to.years_high}).text);
        fputs("<p>until the first sector reaches its rated number of erases.</p>\n", out);
        write_life_source(out, shortest == longest ? "" : "Shortest: ", shortest);
        if (shortest != longest) {
            write_life_source(out, "Longest: ", longest);
        }
    }
    fputs("</section>\n", out);
}

typedef struct {
    bool used[FC_COLUMNS];
    bool in_years;
    double shortest_life;
    double longest_life;
    bool any_extrapolated;
} comparison_t;

static void write_row(FILE *out, const fc_listing_t *entry, const comparison_t *comparison)
{
    const fc_result_t *const result = entry->result;
    fc_markup(out,
              entry->is_latest ? "<tr><td class=\"number\">@</td><td>"
                               : "<tr class=\"earlier\"><td class=\"number\">@</td><td>",
              fc_label("%" PRId64, entry->stored->id).text);
    fc_write_badge(out, result->verdict);
    fputs("</td><td class=\"name\">", out);
    write_link(out, entry);
    if (result->shards > 1) {
        fprintf(out, " <span class=\"quiet\">shard %u/%u</span>", result->shard, result->shards);
    }
    fputs(entry->is_latest ? "</td>" : " <span class=\"quiet\">earlier</span></td>", out);
    for (size_t c = 0; c < FC_COLUMNS; c++) {
        if (!comparison->used[c]) {
            continue;
        }
        fc_markup(out, "<td class=\"number\">@", fc_columns[c].cell(result).text);
        const double life = life_of(result, comparison->in_years);
        if (c == FC_LIFE_COLUMN && life != 0) {
            fprintf(out, "<span class=\"bar\" style=\"width:%.0f%%\"></span>",
                    100 * log(2 * life / comparison->shortest_life) /
                        log(2 * comparison->longest_life / comparison->shortest_life));
        }
        fputs("</td>", out);
    }
    fputs("</tr>\n", out);
}

static void write_comparison(const fc_page_t *page)
{
    FILE *const out = page->out;
    const size_t listed = fc_min_size(page->count, FC_MOST_LISTED);
    comparison_t comparison = {.in_years = any_in_years(page->entries, listed), .shortest_life = INFINITY};
    for (size_t i = 0; i < listed; i++) {
        const fc_result_t *const result = page->entries[i].result;
        const double life = life_of(result, comparison.in_years);
        comparison.shortest_life = fmin(comparison.shortest_life, life != 0 ? life : (double)INFINITY);
        comparison.longest_life = fmax(comparison.longest_life, life);
        comparison.any_extrapolated |= result->life.method == FC_LIFE_EXTRAPOLATED;
        for (size_t c = 0; c < FC_COLUMNS; c++) {
            comparison.used[c] |= fc_columns[c].cell(result).text[0] != '\0';
        }
    }
    fputs("<section id=\"runs\" class=\"card\"><h2>Runs side by side</h2>\n<div class=\"scroll\"><table>\n"
          "<thead><tr><th class=\"number\">run</th><th>verdict</th><th>scenario</th>",
          out);
    for (size_t c = 0; c < FC_COLUMNS; c++) {
        fc_markup(out, comparison.used[c] ? "<th class=\"number\">@</th>" : "", fc_columns[c].heading);
    }
    fputs("</tr></thead>\n<tbody>\n", out);
    for (size_t i = 0; i < listed; i++) {
        write_row(out, &page->entries[i], &comparison);
    }
    fputs("</tbody></table></div>\n<p class=\"quiet\">", out);
    fputs(comparison.longest_life != 0 ? "Bars are on a log scale. " : "", out);
    fputs(comparison.any_extrapolated ? FC_LIFE_MARKS ". " : "", out);
    fputs(
        "Max wear is the erases of the most worn sector. Write amp is bytes programmed for each byte given. "
        "Levelling is mean wear over max wear.</p>\n",
        out);
    if (listed != page->count) {
        fc_markup(
            out,
            "<p class=\"note\">Not listed: @. <code>flashcut report --run ID</code> shows any run.</p>\n",
            fc_counted(page->count - listed, "more run").text);
    }
    fputs("</section>\n", out);
}

void fc_write_overview(fc_page_t *page)
{
    fputs("<div class=\"headlines\">\n", page->out);
    write_verdict(page);
    /* Findings come before all figures. */
    const bool has_findings = totals_of(page).findings != 0;
    if (has_findings) {
        fputs("</div>\n", page->out);
        fc_write_leading_findings(page);
        fputs("<div class=\"headlines\">\n", page->out);
    }
    write_lifetime(page);
    fputs("</div>\n", page->out);
    if (page->count > 1) {
        write_comparison(page);
    }
}
