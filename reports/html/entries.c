/* Which runs count towards the verdict, and which get how much of the page. */
#include "page.h"

#include <stdlib.h>
#include <string.h>

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Not by fingerprint: a run after a fix to the code is meant to take the place of the one that failed. */
static int compare_scenarios(const fc_result_t *a, const fc_result_t *b)
{
    int order = strcmp(a->name, b->name);
    order = order != 0 ? order : strcmp(a->source, b->source);
    order = order != 0 ? order : strcmp(a->settings, b->settings);
    order = order != 0 ? order : strcmp(a->command, b->command);
    order = order != 0 ? order : strcmp(a->description, b->description);
    order = order != 0 ? order : compare_numbers(a->index, b->index);
    order = order != 0 ? order : compare_numbers(a->seed, b->seed);
    return order != 0 ? order : compare_numbers(a->shards, b->shards);
}

static int by_scenario(const void *first, const void *second)
{
    const fc_listing_t *const a = first;
    const fc_listing_t *const b = second;
    int order = compare_scenarios(a->result, b->result);
    order = order != 0 ? order : compare_numbers(a->result->shard, b->result->shard);
    return order != 0 ? order : compare_numbers((uint64_t)b->stored->id, (uint64_t)a->stored->id);
}

static int by_importance(const void *first, const void *second)
{
    const fc_listing_t *const a = first;
    const fc_listing_t *const b = second;
    const int age = compare_numbers((uint64_t)a->stored->id, (uint64_t)b->stored->id);
    if (!a->is_latest || !b->is_latest) {
        return a->is_latest != b->is_latest ? b->is_latest - a->is_latest : -age;
    }
    return a->result->verdict != b->result->verdict ? compare_numbers(b->result->verdict, a->result->verdict)
                                                    : age;
}

/* The entries are one scenario's, by shard, newest first. One command's results never replace each other. */
static void mark_latest(fc_listing_t *entries, size_t count)
{
    uint64_t fellows = 0;
    const fc_listing_t *newest = NULL;
    for (fc_listing_t *entry = entries; entry != entries + count; entry++) {
        if (newest == NULL || entry->result->shard != newest->result->shard) {
            newest = entry;
            fellows += strcmp(entry->result->fingerprint, entries->result->fingerprint) == 0;
        }
        entry->is_latest = entry->stored->batch == newest->stored->batch;
    }
    for (size_t i = 0; i < count; i++) {
        entries[i].lacks_shard = fellows != entries->result->shards;
    }
}

bool fc_arrange_entries(fc_page_t *page, const fc_stored_list_t *list)
{
    fc_listing_t *const entries = page->entries = calloc(list->count, sizeof *entries);
    if (entries == NULL) {
        return false;
    }
    page->count = list->count;
    for (size_t i = 0; i < list->count; i++) {
        entries[i] = (fc_listing_t){.stored = &list->runs[i], .result = list->runs[i].result};
    }
    qsort(entries, list->count, sizeof *entries, by_scenario);
    for (size_t first = 0, end = 1; first < list->count; first = end++) {
        while (end < list->count && compare_scenarios(entries[first].result, entries[end].result) == 0) {
            end++;
        }
        mark_latest(entries + first, end - first);
    }
    qsort(entries, list->count, sizeof *entries, by_importance);
    size_t plotted = 0;
    for (size_t i = 0; i < list->count; i++) {
        page->latest_count += entries[i].is_latest;
        entries[i].is_listed = i < FC_MOST_LISTED;
        entries[i].is_plotted =
            entries[i].is_listed && plotted < FC_MOST_PLOTTED && entries[i].result->wear.sectors != 0;
        plotted += entries[i].is_plotted;
    }
    return true;
}
