/* The sites of a result's findings, and their timelines. */
#include "flashcut/result.h"

#include "flashcut/text.h"

#include <string.h>

static bool comes_before(const fc_site_t *a, const fc_site_t *b)
{
    if (a->finding != b->finding || a->known != b->known) {
        return a->finding != b->finding ? a->finding < b->finding : b->known;
    }
    const int by_rank = strcmp(a->rank, b->rank);
    return (by_rank != 0 ? by_rank : strcmp(a->id, b->id)) < 0;
}

static fc_site_t copy_of(fc_result_t *result, const fc_site_t *site)
{
    fc_site_t copy = *site;
    copy.id = fc_result_text(result, site->id);
    copy.reason = fc_result_text(result, site->reason);
    copy.token = fc_result_text(result, site->token);
    copy.command = fc_result_text(result, site->command);
    copy.rank = fc_result_text(result, site->rank);
    copy.source = fc_arena_copy(result->arena, site->source, site->source_count * sizeof *site->source);
    copy.source_count = copy.source != NULL ? site->source_count : 0;
    for (size_t i = 0; i < copy.source_count; i++) {
        copy.source[i].function = fc_result_text(result, site->source[i].function);
        copy.source[i].file = fc_result_text(result, site->source[i].file);
    }
    return copy;
}

void fc_result_add_site(fc_result_t *result, const fc_site_t *site)
{
    size_t at = 0;
    while (at < result->site_count &&
           (result->sites[at].finding != site->finding || strcmp(result->sites[at].id, site->id) != 0)) {
        at++;
    }
    const uint64_t states = site->states + (at < result->site_count ? result->sites[at].states : 0);
    if (at < result->site_count &&
        strcmp(result->sites[at].rank, site->rank != NULL ? site->rank : "") <= 0) {
        result->sites[at].states = states;
        return;
    }
    if (at == result->site_count) {
        fc_site_t *const grown =
            fc_arena_grow(result->arena, result->sites, result->site_count, sizeof *grown);
        if (grown == NULL) {
            return;
        }
        result->sites = grown;
        result->site_count++;
    }
    fc_site_t copy = copy_of(result, site);
    copy.states = states;
    for (; at > 0 && comes_before(&copy, &result->sites[at - 1]); at--) {
        result->sites[at] = result->sites[at - 1];
    }
    result->sites[at] = copy;
}

void fc_result_add_to_timeline(fc_result_t *result, const fc_timeline_entry_t *entry)
{
    fc_timeline_entry_t *const grown =
        fc_arena_grow(result->arena, result->timeline, result->timeline_count, sizeof *grown);
    if (grown != NULL) {
        result->timeline = grown;
        grown[result->timeline_count++] =
            (fc_timeline_entry_t){entry->finding, fc_result_text(result, entry->mark),
                                  fc_result_text(result, entry->place), fc_result_text(result, entry->text)};
    }
}

fc_sites_t fc_finding_sites(const fc_result_t *result, const fc_finding_t *finding)
{
    fc_sites_t own = {NULL, 0};
    for (size_t i = 0; i < result->site_count; i++) {
        if (result->sites[i].finding == (size_t)(finding - result->findings)) {
            own.sites = own.count == 0 ? &result->sites[i] : own.sites;
            own.count += own.sites + own.count == &result->sites[i];
        }
    }
    return own;
}

bool fc_finding_is_known(const fc_result_t *result, const fc_finding_t *finding)
{
    const fc_sites_t own = fc_finding_sites(result, finding);
    return own.count != 0 && own.sites[0].known;
}

size_t fc_result_unknown_findings(const fc_result_t *result)
{
    size_t count = 0;
    for (size_t i = 0; i < result->finding_count; i++) {
        count += !fc_finding_is_known(result, &result->findings[i]);
    }
    return count;
}

void fc_append_source(char *text, size_t size, const fc_source_line_t *source, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fc_append(text, size, "%s%s", i != 0 ? "  <  " : "", source[i].function);
        if (source[i].line != 0) {
            fc_append(text, size, "  %s:%u", source[i].file, source[i].line);
        }
    }
}
