/* Dividing the points of a pass into batches, and the batches among shards. */
#include "sweep.h"

#include <stdlib.h>

#define POINTS_PER_BATCH 64U
/* About how many plain states cost as much as one with a representative's follow-ups. */
#define WEIGHT_OF_DEPTH 40U

typedef struct {
    fc_sweep_t *sweep;
    const fc_pass_t *pass;
    fc_batches_t *batches;
    size_t capacity;
    fc_batch_t batch;
    uint64_t first_cuts; /* of that batch */
    uint64_t weight;
} dealer_t;

/* A batch goes to the shard that has the least so far. Every shard works this out alike. */
static bool deal(dealer_t *dealer)
{
    const fc_run_options_t *const options = &dealer->sweep->job->options;
    uint64_t *const loads = dealer->sweep->loads;
    fc_batches_t *const batches = dealer->batches;
    if (dealer->first_cuts == 0) {
        return true;
    }
    uint32_t lightest = 0;
    dealer->sweep->reports[dealer->pass->kind].batches++;
    for (uint32_t i = 1; i < options->shards; i++) {
        lightest = loads[i] < loads[lightest] ? i : lightest;
    }
    loads[lightest] += dealer->weight;
    if (lightest != options->shard - 1) {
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
    batches->batches[batches->count++] = dealer->batch;
    batches->first_cuts += dealer->first_cuts;
    return true;
}

static void add_point(dealer_t *dealer, const fc_point_t *point, bool is_representative)
{
    const fc_board_t *const board = dealer->pass->recorder->board;
    const bool is_deep = is_representative && board->scenario->cuts.effort != FC_EFFORT_QUICK;
    const uint64_t bit = (uint64_t)1 << point->index % POINTS_PER_BATCH;
    const uint64_t before = dealer->first_cuts;
    dealer->batch.picked |= bit;
    dealer->batch.representatives |= is_representative ? bit : 0;
    for (fc_fault_kind_t kind = 0; kind < FC_FAULTS; kind++) {
        const uint64_t variants = fc_fault_variants(board, point, kind, is_deep);
        dealer->first_cuts += variants;
        dealer->weight +=
            variants + (is_deep ? WEIGHT_OF_DEPTH * fc_fault_variants(board, point, kind, false) : 0);
    }
    fc_pass_report_t *const report = &dealer->sweep->reports[dealer->pass->kind];
    const bool is_cut = dealer->first_cuts != before;
    report->erases += is_cut && point->event->kind == FC_EVENT_OP && point->event->detail == FC_OP_ERASE;
}

/* The acknowledgement after a point is picked as that point is: it is the same op, whole. */
static fc_pick_kind_t pick_of(const fc_pass_t *pass, const fc_point_t *point, fc_pick_kind_t *of_op)
{
    fc_pick_kind_t kind = fc_picks_kind_of(&pass->picks, point);
    kind = kind > pass->least ? kind : pass->least;
    *of_op = kind > *of_op ? kind : *of_op;
    if (point->event->kind == FC_EVENT_ACK) {
        kind = *of_op;
        *of_op = FC_UNPICKED;
    }
    return kind;
}

/* Deals the last batch, and begins another. */
static bool begin(dealer_t *dealer, fc_batch_t batch, uint64_t weight)
{
    const bool dealt = deal(dealer);
    dealer->batch = batch;
    dealer->first_cuts = dealer->weight = weight;
    return dealt;
}

static bool deal_cuts(dealer_t *dealer, fc_batch_kind_t batch_kind)
{
    fc_pick_kind_t of_op = FC_UNPICKED;
    for (fc_point_t point = fc_explorer_points(dealer->pass->recorder, batch_kind == FC_CUTS_IN_CACHE);
         fc_point_next(&point);) {
        if (point.index % POINTS_PER_BATCH == 0 &&
            !begin(dealer, (fc_batch_t){.kind = batch_kind, .first = point}, 0)) {
            return false;
        }
        const fc_pick_kind_t kind = pick_of(dealer->pass, &point, &of_op);
        if (kind != FC_UNPICKED) {
            add_point(dealer, &point, kind == FC_REPRESENTATIVE);
        }
    }
    return true;
}

/* A step's calls fail if any point of it is picked. The first boot is one step here. */
static bool deal_steps(dealer_t *dealer)
{
    const bool is_first_boot = dealer->pass->kind == FC_PASS_FIRST_BOOT;
    fc_pick_kind_t of_op = FC_UNPICKED;
    for (fc_point_t point = fc_explorer_points(dealer->pass->recorder, false); fc_point_next(&point);) {
        if (point.index == 0 && !begin(dealer, (fc_batch_t){.kind = FC_ERRORS_IN_STEPS, .first = point}, 0)) {
            return false;
        }
        const fc_pick_kind_t kind = pick_of(dealer->pass, &point, &of_op);
        if (is_first_boot ? point.step_number == FC_FIRST_MOUNT : kind != FC_UNPICKED) {
            dealer->batch.representatives |= kind == FC_REPRESENTATIVE;
            dealer->first_cuts = dealer->weight = FC_WEIGHT_OF_FAULTS;
        }
    }
    return true;
}

/* Boots follow the acknowledgements of representatives. Calls also fail after cuts in those of the scenario.
 */
static bool deal_boots(dealer_t *dealer, fc_batch_kind_t batch_kind)
{
    const fc_pass_kind_t pass = dealer->pass->kind;
    const bool takes_cuts =
        batch_kind == FC_ERRORS_IN_BOOTS && (pass == FC_PASS_STEPS || pass == FC_PASS_FIRST_BOOT);
    fc_pick_kind_t of_op = FC_UNPICKED;
    for (fc_point_t point = fc_explorer_points(dealer->pass->recorder, false); fc_point_next(&point);) {
        if (pick_of(dealer->pass, &point, &of_op) != FC_REPRESENTATIVE ||
            point.event->kind == FC_EVENT_TRANSFER || (point.event->kind != FC_EVENT_ACK && !takes_cuts)) {
            continue;
        }
        dealer->batches->moments += batch_kind == FC_FLIPS;
        if (!begin(dealer, (fc_batch_t){.kind = batch_kind, .first = point}, FC_WEIGHT_OF_FAULTS)) {
            return false;
        }
    }
    return true;
}

bool fc_batches_plan(fc_sweep_t *sweep, const fc_pass_t *pass, fc_batches_t *batches)
{
    *batches = (fc_batches_t){0};
    dealer_t dealer = {.sweep = sweep, .pass = pass, .batches = batches};
    const fc_scenario_t *const scenario = sweep->job->scenario;
    return (!scenario->cuts.enabled ||
            (deal_cuts(&dealer, FC_CUTS_AT_OPS) && deal_cuts(&dealer, FC_CUTS_IN_CACHE))) &&
           (scenario->faults.errors.calls == 0 ||
            (deal_steps(&dealer) && deal_boots(&dealer, FC_ERRORS_IN_BOOTS))) &&
           (!scenario->faults.flips || pass->kind == FC_PASS_FIRST_BOOT || deal_boots(&dealer, FC_FLIPS)) &&
           deal(&dealer);
}
