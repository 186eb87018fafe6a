/* A sweep from its first pass to its result. */
#include "sweep.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

/* What is known with the power on recurs in most states, and is no news there. */
static bool was_noted_with_power_on(const fc_sweep_t *sweep, const fc_failure_t *failure)
{
    const fc_outcome_t *const powered = &sweep->powered->board->outcome;
    for (size_t i = 0; i < powered->noted_count; i++) {
        if (powered->noted[i].known == failure->known) {
            return true;
        }
    }
    return false;
}

size_t fc_sweep_count(const fc_sweep_t *sweep, fc_tally_t *tally, const fc_path_t *path, fc_board_t *board)
{
    fc_outcome_t *const outcome = &board->outcome;
    size_t count = 0;
    for (size_t i = 0; i <= outcome->noted_count; i++) {
        fc_failure_t *const failure = i < outcome->noted_count ? &outcome->noted[i] : &outcome->failure;
        const bool is_news = i < outcome->noted_count
                                 ? failure->known != NULL && !was_noted_with_power_on(sweep, failure)
                                 : failure->happened;
        if (is_news) {
            failure->needs_no_cut |= path->count == 0;
            fc_failure_locate(board, failure);
            fc_tally_fail(tally, path, failure);
            count++;
        }
    }
    outcome->noted_count = 0;
    (void)fc_outcome_take(outcome);
    tally->counts.checked++;
    tally->counts.failed += count != 0;
    return count;
}

static void report_bins(const fc_sweep_t *sweep)
{
    fc_result_t *const result = sweep->job->result;
    const uint64_t width = sweep->steps_per_bin;
    const size_t count = sweep->job->scenario->cuts.enabled ? (size_t)fc_divide_up(result->steps, width) : 0;
    fc_cut_bin_t *const bins = fc_arena_alloc(result->arena, count, sizeof *bins);
    for (size_t bin = 0; bins != NULL && bin < count; bin++) {
        bins[bin] = (fc_cut_bin_t){bin * width + 1, fc_min_u64((bin + 1) * width, result->steps),
                                   sweep->bins[bin].states, sweep->bins[bin].failed};
    }
    result->cuts.bins = bins;
    result->cuts.bin_count = bins != NULL ? count : 0;
}

static void report_faults(const fc_sweep_t *sweep)
{
    const fc_tally_t *const tally = &sweep->tally;
    const fc_scenario_t *const scenario = sweep->job->scenario;
    fc_fault_counts_t *const faults = &sweep->job->result->faults;
    /* With no cuts, a pass that fails by itself counts here. */
    faults->states = scenario->cuts.enabled ? tally->counts.fault_states : tally->counts.checked;
    faults->failed = scenario->cuts.enabled ? tally->counts.fault_failed : tally->counts.failed;
    faults->chip_size = scenario->faults.flips ? scenario->chip.part.size : 0;
    faults->cell_size = scenario->faults.flips ? fc_flip_cell_size(scenario) : 0;
    for (size_t i = 0; tally->has_flips && i < FC_FLIP_CELLS; i++) {
        fc_flip_cell_t cell = {.addr = i * faults->cell_size};
        bool any = false;
        for (size_t effect = 0; effect < FC_FLIP_EFFECTS; effect++) {
            cell.flips[effect] = tally->flips[i][effect];
            any |= cell.flips[effect] != 0;
        }
        if (any) {
            fc_result_add_flips(sweep->job->result, &cell);
        }
    }
}

/* One shard may rightly have none. */
static void say_if_no_call_failed(const fc_sweep_t *sweep)
{
    const fc_job_t *const job = sweep->job;
    const fc_scenario_t *const scenario = job->scenario;
    if (scenario->faults.errors.calls == 0 || sweep->tally.counts.failed_a_call || job->stopped ||
        job->options.shards != 1) {
        return;
    }
    if (sweep->tally.counts.checked == 0) {
        (void)fc_bad_input(job->problem,
                           "%s: no call failed, since the code makes none of those that errors.on names",
                           scenario->cuts.place);
    } else {
        fc_result_add_untried(job->result, "errors",
                              "calls that fail: the code makes none of those that errors.on names");
    }
}

static void conclude(fc_sweep_t *sweep)
{
    fc_job_t *const job = sweep->job;
    fc_tally_t *const tally = &sweep->tally;
    fc_result_t *const result = job->result;
    const fc_counts_t *const counts = &tally->counts;
    const fc_cuts_t *const cuts = &job->scenario->cuts;
    report_faults(sweep);
    say_if_no_call_failed(sweep);
    result->cuts.checked = counts->checked - result->faults.states;
    result->cuts.equivalent = counts->equivalent;
    result->cuts.failed = counts->failed - result->faults.failed;
    result->cuts.boots = counts->boots;
    if (job->code.fork_reason[0] != '\0' && !cuts->force_fork) {
        fc_result_add_line(result, &result->notes, "each boot is a new process, which is slower: %s",
                           job->code.fork_reason);
    }
    uint64_t unlisted = counts->sightings;
    fc_tally_sort(tally);
    for (size_t i = 0; i < tally->group_count && job->problem->kind == FC_NO_PROBLEM; i++) {
        fc_explain(job, &tally->groups[i]);
        unlisted -= tally->groups[i].states;
    }
    if (unlisted != 0) {
        fc_result_add_line(result, &result->notes, "%s more states fail, at sites beyond the %u listed",
                           fc_count_label(unlisted).text, FC_MAX_GROUPS);
    }
    if ((cuts->depth > 1 || cuts->boot_loop != 0) && !counts->recovery_wrote && !job->stopped &&
        job->options.shards == 1) {
        fc_result_add_line(
            result, &result->notes,
            "no recovery wrote to the chip, so there was nothing for a second cut to tear in one");
    }
    fc_report_coverage(sweep);
}

static void sweep_pass(fc_sweep_t *sweep, fc_pass_kind_t kind)
{
    fc_job_t *const job = sweep->job;
    fc_pass_t pass = {.kind = kind};
    fc_batches_t batches = {0};
    if (!fc_pass_begin(sweep, &pass)) {
        fc_pass_end(sweep, &pass);
        return;
    }
    if (!fc_batches_plan(sweep, &pass, &batches)) {
        (void)fc_out_of_memory(job->problem);
    } else if (kind == FC_PASS_STEPS && sweep->reports[kind].batches == 0) {
        (void)fc_bad_input(job->problem, "%s: the steps give the sweep nothing to cut; setup is never cut",
                           job->scenario->cuts.place);
    } else {
        fc_pool_run(sweep, &pass, batches);
    }
    free(batches.batches);
    fc_pass_end(sweep, &pass);
}

void fc_sweep(fc_job_t *job, fc_explorer_t *powered)
{
    fc_sweep_t *const sweep = calloc(1, sizeof *sweep);
    uint64_t *const loads = calloc(job->options.shards, sizeof *loads);
    bool *const seen = calloc(FC_MAX_CALL_PATHS, sizeof *seen);
    if (sweep == NULL || loads == NULL || seen == NULL) {
        (void)fc_out_of_memory(job->problem);
    } else {
        sweep->job = job;
        sweep->powered = powered;
        sweep->began_ns = fc_now_ns();
        sweep->loads = loads;
        sweep->seen = seen;
        sweep->steps_per_bin = fc_divide_up(job->result->steps, FC_MAX_BINS);
        for (fc_pass_kind_t kind = 0;
             kind < FC_PASSES && !job->stopped && job->problem->kind == FC_NO_PROBLEM; kind++) {
            sweep_pass(sweep, kind);
        }
        if (job->problem->kind == FC_NO_PROBLEM) {
            report_bins(sweep);
            conclude(sweep);
        }
    }
    free(seen);
    free(loads);
    free(sweep);
}
