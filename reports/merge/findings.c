/* The findings of shards as those of one run: a finding for each symptom, with the text of its simplest
 * state. */
#include "merge.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const fc_result_t *shard;
    const fc_finding_t *finding;
    size_t order;
} found_t;

/* A fault with the power on is seen by every shard, and is no sweep's finding of the same cause. */
static bool is_same_fault(const found_t *left, const found_t *right)
{
    const fc_finding_t *const a = left->finding;
    const fc_finding_t *const b = right->finding;
    if (left->shard == right->shard || strcmp(a->cause, b->cause) != 0) {
        return false;
    }
    return a->states != 0 ? b->states != 0 : b->states == 0 && strcmp(a->message, b->message) == 0;
}

/* Those with the power on come first, and keep their order. */
static int compare_found(const void *left, const void *right)
{
    const found_t *const a = left;
    const found_t *const b = right;
    if ((a->finding->states == 0) != (b->finding->states == 0)) {
        return a->finding->states == 0 ? -1 : 1;
    }
    const int by_rank = a->finding->states != 0 ? strcmp(a->finding->rank, b->finding->rank) : 0;
    return by_rank != 0 ? by_rank : (a->order > b->order) - (a->order < b->order);
}

static fc_finding_t *copy_leader(fc_result_t *whole, const found_t *leader)
{
    fc_finding_t *const added = fc_result_add_finding(whole, leader->finding);
    for (size_t i = 0; added != NULL && i < leader->finding->details.count; i++) {
        fc_result_add_line(whole, &added->details, "%s", leader->finding->details.lines[i]);
    }
    for (size_t i = 0; added != NULL && i < leader->shard->timeline_count; i++) {
        fc_timeline_entry_t entry = leader->shard->timeline[i];
        if (entry.finding == (size_t)(leader->finding - leader->shard->findings)) {
            entry.finding = (uint32_t)(added - whole->findings);
            fc_result_add_to_timeline(whole, &entry);
        }
    }
    return added;
}

static void add_sites(fc_result_t *whole, fc_finding_t *finding, const found_t *found)
{
    const fc_sites_t own = fc_finding_sites(found->shard, found->finding);
    finding->states += found->finding->states;
    for (size_t i = 0; i < own.count; i++) {
        fc_site_t site = own.sites[i];
        site.finding = (uint32_t)(finding - whole->findings);
        fc_result_add_site(whole, &site);
    }
}

void fc_combine_findings(fc_result_t *whole, const fc_piece_t *const *pieces, size_t piece_count)
{
    size_t count = 0;
    for (size_t i = 0; i < piece_count; i++) {
        count += pieces[i]->result->finding_count;
    }
    found_t *const all = count != 0 ? fc_arena_alloc(whole->arena, count, sizeof *all) : NULL;
    if (all == NULL) {
        return;
    }
    for (size_t i = 0, at = 0; i < piece_count; i++) {
        for (size_t f = 0; f < pieces[i]->result->finding_count; f++, at++) {
            all[at] = (found_t){pieces[i]->result, &pieces[i]->result->findings[f], at};
        }
    }
    qsort(all, count, sizeof *all, compare_found);
    for (found_t *leader = all; leader != all + count; leader++) {
        fc_finding_t *const added = leader->finding != NULL ? copy_leader(whole, leader) : NULL;
        if (added == NULL) {
            continue;
        }
        added->states = 0;
        add_sites(whole, added, leader);
        for (found_t *other = leader + 1; other != all + count; other++) {
            if (other->finding != NULL && is_same_fault(leader, other)) {
                add_sites(whole, added, other);
                other->finding = NULL;
            }
        }
    }
}
