/* A finding in words, for the terminal, JUnit and the page. */
#include "figures.h"

#include <string.h>

/* More sites than this are only counted. JSON and the database have them all. */
#define MOST_SITES_SHOWN 12U

static void site_words(const fc_site_t *site, char *text, size_t size)
{
    text[0] = '\0';
    fc_append_source(text, size, site->source, site->source_count);
    fc_append(text, size, "%s[%s]", site->source_count != 0 ? " " : "", site->id);
}

static void say_other_site(const fc_finding_t *finding, const fc_site_t *site, fc_say_t say, void *ctx)
{
    const bool is_own_place = finding->kind == FC_FINDING_CRASH || finding->kind == FC_FINDING_CONTRACT ||
                              finding->kind == FC_FINDING_ERASE_BEFORE_WRITE;
    char words[2048];
    char line[FC_LONGEST_FINDING_LINE];
    site_words(site, words, sizeof words);
    fc_format(line, sizeof line, "also %s  %s", is_own_place || site->cuts_needed == 0 ? "at" : "when cut in",
              words);
    if (site->states != 0) {
        fc_append(line, sizeof line, ", %s", fc_counted(site->states, "state").text);
    }
    if (site->known) {
        fc_append(line, sizeof line, ", known: %s", site->reason);
    } else {
        fc_append(line, sizeof line, ": %s", site->command);
    }
    say(ctx, line);
}

void fc_say_known_entries(fc_sites_t own, fc_say_t say, void *ctx)
{
    for (size_t i = 0; i < own.count && i < MOST_SITES_SHOWN && !own.sites[i].known; i++) {
        if (i == 0) {
            say(ctx, "known:");
        }
        say(ctx, fc_label("  - {id: %.16s, reason: why this is by design}", own.sites[i].id).text);
    }
}

void fc_say_finding(const fc_result_t *result, const fc_finding_t *finding, fc_say_t say, void *ctx)
{
    const fc_sites_t own = fc_finding_sites(result, finding);
    char line[FC_LONGEST_FINDING_LINE];
    for (size_t i = 0; i < finding->details.count; i++) {
        say(ctx, finding->details.lines[i]);
    }
    if (fc_seen_label(result, finding).text[0] != '\0') {
        say(ctx, fc_seen_label(result, finding).text);
    }
    if (finding->command[0] != '\0') {
        fc_format(line, sizeof line, "replay: %s", finding->command);
        say(ctx, line);
    }
    if (fc_finding_is_known(result, finding)) {
        fc_format(line, sizeof line, "known: %s", own.sites[0].reason);
        say(ctx, line);
    }
    for (size_t i = 1; i < own.count && i < MOST_SITES_SHOWN; i++) {
        say_other_site(finding, &own.sites[i], say, ctx);
    }
    if (own.count > MOST_SITES_SHOWN) {
        say(ctx,
            fc_label("and %s more, which --json lists", fc_counted(own.count - MOST_SITES_SHOWN, "site").text)
                .text);
    }
    if (fc_can_be_set_aside(result, finding)) {
        say(ctx, FC_HOW_TO_SET_ASIDE);
        fc_say_known_entries(own, say, ctx);
    }
}

bool fc_can_be_set_aside(const fc_result_t *result, const fc_finding_t *finding)
{
    return fc_finding_sites(result, finding).count != 0 && !fc_finding_is_known(result, finding) &&
           finding->kind != FC_FINDING_EXPECTATION && strcmp(result->command, "check") != 0;
}

fc_label_t fc_finding_title(const fc_result_t *result, const fc_finding_t *finding)
{
    return fc_label("%s%s", fc_finding_kind_title(finding->kind),
                    fc_finding_is_known(result, finding) ? " (known)" : "");
}
