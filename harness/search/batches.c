/* Dividing a trace's points into batches, and the batches among shards. */
#include "sweep.h"

#include <stdlib.h>

#define POINTS_PER_BATCH 64U

typedef struct {
    fc_batches_t *batches;
    size_t capacity;
    uint64_t *loads; /* the first cuts of each shard so far */
    uint32_t shards;
    uint32_t own; /* from 0 */
} dealer_t;

/* A batch goes to the shard that has the least so far. Every shard works this out alike. */
static bool deal(dealer_t *dealer, const fc_batch_t *batch, uint64_t first_cuts)
{
    fc_batches_t *const batches = dealer->batches;
    uint32_t lightest = 0;
    for (uint32_t i = 1; i < dealer->shards; i++) {
        lightest = dealer->loads[i] < dealer->loads[lightest] ? i : lightest;
    }
    dealer->loads[lightest] += first_cuts;
    batches->first_cuts_of_all += first_cuts;
    if (lightest != dealer->own || batch->points == 0) {
        return true;
    }
    if (batches->count == dealer->capacity) {
        dealer->capacity = 2 * dealer->capacity + 64;
        fc_batch_t *const grown = realloc(batches->batches, dealer->capacity * sizeof *grown);
        if (grown == NULL) {
            return false;
        }
        batches->batches = grown;
    }
    batches->batches[batches->count++] = *batch;
    batches->first_cuts += first_cuts;
    return true;
}

static bool deal_series(dealer_t *dealer, const fc_explorer_t *powered, bool reorders)
{
    fc_batch_t batch = {0};
    uint64_t first_cuts = 0;
    for (fc_point_t point = fc_explorer_points(powered, reorders); fc_point_next(&point);) {
        if (point.index % POINTS_PER_BATCH == 0) {
            if (!deal(dealer, &batch, first_cuts)) {
                return false;
            }
            batch = (fc_batch_t){point, 0};
            first_cuts = 0;
        }
        batch.points++;
        for (fc_fault_kind_t kind = 0; kind < FC_FAULTS; kind++) {
            first_cuts += fc_fault_variants(powered->board, &point, kind);
        }
    }
    return deal(dealer, &batch, first_cuts);
}

bool fc_batches_plan(const fc_explorer_t *powered, const fc_run_options_t *options, fc_batches_t *batches)
{
    *batches = (fc_batches_t){0};
    dealer_t dealer = {batches, 0, calloc(options->shards, sizeof(uint64_t)), options->shards,
                       options->shard - 1};
    const bool dealt =
        dealer.loads != NULL && deal_series(&dealer, powered, false) && deal_series(&dealer, powered, true);
    free(dealer.loads);
    return dealt;
}
