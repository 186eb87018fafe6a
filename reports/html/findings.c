/* The findings on the page, each with its sites and the operations around its cuts. */
#include "page.h"

#include <inttypes.h>
#include <string.h>

/* The findings of so many runs lead the page. Those of the others are with their runs. */
#define MOST_LEADING 12U

static void write_sites(FILE *out, fc_sites_t own)
{
    fputs("<div class=\"scroll\"><table class=\"sites\"><thead><tr><th>site</th><th>where</th><th "
          "class=\"number\">states</th><th>replay token</th></tr></thead>\n<tbody>\n",
          out);
    for (const fc_site_t *site = own.sites; site != own.sites + own.count; site++) {
        fc_markup(out, "<tr><td><code>@</code></td><td class=\"name\">", site->id);
        for (size_t i = 0; i < site->source_count; i++) {
            const fc_source_line_t *const line = &site->source[i];
            fc_markup(out, i == 0 ? "<b>@</b>" : " &lt; @", line->function);
            fc_markup(out, line->line != 0 ? " <span class=\"quiet\">@:@</span>" : "", line->file,
                      fc_label("%u", line->line).text);
        }
        fc_markup(out, site->known ? " <span class=\"badge skip\">known</span> @" : "", site->reason);
        fc_markup(out, "</td><td class=\"number\">@</td><td><code>@</code></td></tr>\n",
                  site->states != 0 ? fc_count_label(site->states).text : "", site->token);
    }
    fputs("</tbody></table></div>\n", out);
}

static void write_timeline(FILE *out, const fc_result_t *result, const fc_finding_t *finding)
{
    bool any = false;
    for (const fc_timeline_entry_t *entry = result->timeline;
         entry != result->timeline + result->timeline_count; entry++) {
        if (entry->finding == (size_t)(finding - result->findings)) {
            const bool is_cut =
                strncmp(entry->mark, "CUT", 3) == 0 || fc_is_one_of(entry->mark, "ERROR FLIP");
            fputs(any ? "" : "<ol class=\"timeline\">\n", out);
            fc_markup(out, "<li class=\"@\"><span>@</span>@@@</li>\n",
                      is_cut                   ? "cut"
                      : entry->mark[0] != '\0' ? "never"
                                               : "done",
                      entry->place, entry->mark, entry->mark[0] != '\0' ? ": " : "", entry->text);
            any = true;
        }
    }
    fputs(any ? "</ol>\n" : "", out);
}

static void write_line(void *ctx, const char *line)
{
    fc_markup(ctx, "@\n", line);
}

static void write_finding(FILE *out, const fc_result_t *result, const fc_finding_t *finding)
{
    const fc_sites_t own = fc_finding_sites(result, finding);
    fc_markup(out, "<div class=\"finding@\"><p><b>@:</b> @</p>\n<ul>",
              fc_finding_is_known(result, finding) ? " known" : "", fc_finding_title(result, finding).text,
              finding->message);
    for (size_t i = 0; i < finding->details.count; i++) {
        fc_markup(out, "<li>@</li>", finding->details.lines[i]);
    }
    const fc_label_t seen = fc_seen_label(result, finding);
    fc_markup(out, seen.text[0] != '\0' ? "<li>@</li></ul>\n" : "</ul>\n", seen.text);
    fc_markup(out, finding->command[0] != '\0' ? "<pre class=\"command\">@</pre>\n" : "", finding->command);
    write_timeline(out, result, finding);
    if (own.count != 0 && strcmp(result->command, "check") != 0) {
        write_sites(out, own);
    }
    if (fc_can_be_set_aside(result, finding)) {
        fc_markup(out, "<details><summary>@</summary><pre class=\"command\">", FC_HOW_TO_SET_ASIDE);
        fc_say_known_entries(own, write_line, out);
        fputs("</pre></details>", out);
    }
    fputs("</div>\n", out);
}

static bool leads_page(const fc_page_t *page, const fc_listing_t *entry)
{
    return entry->is_latest && (size_t)(entry - page->entries) < MOST_LEADING &&
           entry->result->finding_count != 0;
}

static void write_all(FILE *out, const fc_result_t *result)
{
    for (size_t i = 0; i < result->finding_count; i++) {
        write_finding(out, result, &result->findings[i]);
    }
}

void fc_write_leading_findings(const fc_page_t *page)
{
    bool any = false;
    for (const fc_listing_t *entry = page->entries; entry != page->entries + page->count; entry++) {
        if (leads_page(page, entry)) {
            const fc_label_t id = fc_label("%" PRId64, entry->stored->id);
            fputs(any ? "" : "<section id=\"findings\" class=\"card\"><h2>Findings</h2>\n", page->out);
            fc_markup(page->out, "<h3 id=\"findings-@\"><a href=\"#run-@\">@</a></h3>\n", id.text, id.text,
                      entry->result->name);
            write_all(page->out, entry->result);
            any = true;
        }
    }
    fputs(any ? "</section>\n" : "", page->out);
}

void fc_write_run_findings(const fc_page_t *page, const fc_listing_t *entry)
{
    if (leads_page(page, entry)) {
        fc_markup(page->out, "<p><a href=\"#findings-@\">@</a>, at the top of the page.</p>\n",
                  fc_label("%" PRId64, entry->stored->id).text,
                  fc_counted(entry->result->finding_count, "finding").text);
    } else {
        write_all(page->out, entry->result);
    }
}
