#include "tally.h"

#include <stdlib.h>

void fc_counts_add(fc_counts_t *sum, const fc_counts_t *part)
{
    sum->checked += part->checked;
    sum->equivalent += part->equivalent;
    sum->failed += part->failed;
    sum->sightings += part->sightings;
    sum->first_cuts += part->first_cuts;
    sum->boots += part->boots;
    sum->cost += part->cost;
    sum->fault_states += part->fault_states;
    sum->fault_failed += part->fault_failed;
    sum->sampled_calls |= part->sampled_calls;
    sum->sampled_bits |= part->sampled_bits;
    sum->missed_faults |= part->missed_faults;
    sum->failed_a_call |= part->failed_a_call;
    sum->recovery_wrote |= part->recovery_wrote;
    sum->spent_budget |= part->spent_budget;
    sum->met_refusal |= part->met_refusal;
    sum->met_ecc_error |= part->met_ecc_error;
}

void fc_tally_clear(fc_tally_t *tally)
{
    tally->counts = (fc_counts_t){0};
    tally->group_count = 0;
    if (tally->has_flips) {
        memset(tally->flips, 0, sizeof tally->flips);
        tally->has_flips = false;
    }
}

static int compare_failures(const fc_failure_t *a, const fc_failure_t *b)
{
    if ((a->known == NULL) != (b->known == NULL)) {
        return a->known == NULL ? -1 : 1;
    }
    return a->site_id != b->site_id ? (a->site_id < b->site_id ? -1 : 1) : fc_failure_compare(a, b);
}

static void add_to_group(fc_tally_t *tally, const fc_path_t *path, const fc_failure_t *failure,
                         uint64_t states)
{
    fc_group_t *last = tally->groups;
    for (size_t i = 0; i < tally->group_count; i++) {
        fc_group_t *const group = &tally->groups[i];
        if (compare_failures(&group->failure, failure) == 0) {
            group->states += states;
            if (fc_path_compare(path, &group->path) < 0) {
                *group = (fc_group_t){*failure, *path, group->states};
            }
            return;
        }
        last = compare_failures(&group->failure, &last->failure) > 0 ? group : last;
    }
    if (tally->group_count < FC_MAX_GROUPS) {
        tally->groups[tally->group_count] = (fc_group_t){*failure, *path, states};
        tally->group_count++;
    } else if (compare_failures(failure, &last->failure) < 0) {
        *last = (fc_group_t){*failure, *path, states};
    }
}

void fc_tally_fail(fc_tally_t *tally, const fc_path_t *path, const fc_failure_t *failure)
{
    tally->counts.sightings++;
    tally->counts.cost += failure->cost;
    add_to_group(tally, path, failure, 1);
}

void fc_tally_add(fc_tally_t *sum, const fc_tally_t *part)
{
    fc_counts_add(&sum->counts, &part->counts);
    sum->has_flips |= part->has_flips;
    for (size_t cell = 0; part->has_flips && cell < FC_FLIP_CELLS; cell++) {
        for (size_t effect = 0; effect < FC_FLIP_EFFECTS; effect++) {
            sum->flips[cell][effect] += part->flips[cell][effect];
        }
    }
    for (size_t i = 0; i < part->group_count; i++) {
        add_to_group(sum, &part->groups[i].path, &part->groups[i].failure, part->groups[i].states);
    }
}

static int compare_groups(const void *left, const void *right)
{
    const fc_group_t *const a = left;
    const fc_group_t *const b = right;
    const int by_path =
        (a->failure.known == NULL) == (b->failure.known == NULL) ? fc_path_compare(&a->path, &b->path) : 0;
    return by_path != 0 ? by_path : compare_failures(&a->failure, &b->failure);
}

void fc_tally_sort(fc_tally_t *tally)
{
    qsort(tally->groups, tally->group_count, sizeof(fc_group_t), compare_groups);
}
