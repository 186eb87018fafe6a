#include "tally.h"

#include <stdlib.h>

void fc_counts_add(fc_counts_t *sum, const fc_counts_t *part)
{
    sum->checked += part->checked;
    sum->equivalent += part->equivalent;
    sum->failed += part->failed;
    sum->first_cuts += part->first_cuts;
    sum->boots += part->boots;
    sum->cost += part->cost;
    sum->recovery_wrote |= part->recovery_wrote;
    sum->spent_budget |= part->spent_budget;
    sum->met_refusal |= part->met_refusal;
    sum->met_ecc_error |= part->met_ecc_error;
}

void fc_tally_clear(fc_tally_t *tally)
{
    tally->counts = (fc_counts_t){0};
    tally->group_count = 0;
}

static void add_to_group(fc_tally_t *tally, const fc_path_t *path, const fc_failure_t *failure,
                         uint64_t states)
{
    fc_group_t *last = tally->groups;
    for (size_t i = 0; i < tally->group_count; i++) {
        fc_group_t *const group = &tally->groups[i];
        if (fc_failure_compare(&group->failure, failure) == 0) {
            group->states += states;
            if (fc_path_compare(path, &group->path) < 0) {
                *group = (fc_group_t){*failure, *path, group->states};
            }
            return;
        }
        last = fc_failure_compare(&group->failure, &last->failure) > 0 ? group : last;
    }
    if (tally->group_count < FC_MAX_GROUPS) {
        tally->groups[tally->group_count] = (fc_group_t){*failure, *path, states};
        tally->group_count++;
    } else if (fc_failure_compare(failure, &last->failure) < 0) {
        *last = (fc_group_t){*failure, *path, states};
    }
}

void fc_tally_fail(fc_tally_t *tally, const fc_path_t *path, const fc_failure_t *failure)
{
    tally->counts.failed++;
    tally->counts.cost += failure->cost;
    add_to_group(tally, path, failure, 1);
}

void fc_tally_add(fc_tally_t *sum, const fc_tally_t *part)
{
    fc_counts_add(&sum->counts, &part->counts);
    for (size_t i = 0; i < part->group_count; i++) {
        add_to_group(sum, &part->groups[i].path, &part->groups[i].failure, part->groups[i].states);
    }
}

static int compare_groups(const void *a, const void *b)
{
    return fc_path_compare(&((const fc_group_t *)a)->path, &((const fc_group_t *)b)->path);
}

void fc_tally_sort(fc_tally_t *tally)
{
    qsort(tally->groups, tally->group_count, sizeof(fc_group_t), compare_groups);
}
