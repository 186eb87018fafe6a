/* The steps with the power on: the run that is measured, and that a sweep is made from. */
#include "search.h"

#include "steps/tasks/tasks.h"

#define MOST_TRACE_BYTES ((uint64_t)512 << 20)

typedef struct {
    fc_job_t *job;
    const fc_explorer_t *explorer;
    uint64_t began_ns;
} watch_t;

typedef struct {
    fc_explorer_t *explorer;
    bool recorded;
} work_t;

static void run_steps(void *ctx)
{
    const work_t *const work = ctx;
    (void)fc_visit(work->explorer, &(fc_path_t){0}, &(fc_visit_t){.records = work->recorded, .keeps = true});
}

static bool trace_fits(const watch_t *watch)
{
    const uint8_t *const log_end = fc_arena_end(watch->explorer->board->recorder.log);
    return (uint64_t)(log_end - (const uint8_t *)watch->explorer->levels[0].log_start) <= MOST_TRACE_BYTES ||
           fc_bad_input(
               watch->job->problem,
               "%s: the steps write more than %s, the limit for a sweep, which would take hours; use "
               "fewer ops, move the early ones to a run that saves an image, or use flashcut torture",
               watch->job->scenario->cuts.place, fc_size_label(MOST_TRACE_BYTES).text);
}

static bool tick(void *ctx)
{
    const watch_t *const watch = ctx;
    const fc_board_t *const board = watch->explorer->board;
    const double worn = (double)fc_chip_max_erases(board->chip) / board->scenario->chip.part.endurance;
    fc_job_progress(watch->job,
                    (fc_progress_t){.unit = "steps",
                                    .count = watch->explorer->run.steps,
                                    .fraction = board->scenario->runs_until_worn && worn < 1 ? worn : 0,
                                    .elapsed_s = (double)(fc_now_ns() - watch->began_ns) / 1e9});
    return trace_fits(watch) && !fc_job_is_interrupted(watch->job);
}

void fc_report_wear(fc_result_t *result, const fc_chip_t *chip, const uint32_t *erases)
{
    const fc_part_t *const part = &fc_chip_config(chip)->part;
    const uint32_t sectors = fc_chip_sector_count(chip);
    fc_wear_t *const wear = &result->wear;
    wear->erases =
        wear->erases != NULL ? wear->erases : fc_arena_alloc(result->arena, sectors, sizeof(uint32_t));
    if (wear->erases == NULL) {
        return;
    }
    for (uint32_t i = 0; i < sectors; i++) {
        wear->erases[i] = erases != NULL ? erases[i] : fc_chip_sector_erases(chip, i);
    }
    wear->sectors = sectors;
    const fc_sector_map_t *const map = fc_chip_sectors(chip);
    wear->sector_size = fc_largest_sector(map);
    result->sector_runs = fc_arena_copy(result->arena, map->runs, sizeof map->runs);
    result->sector_run_count = result->sector_runs != NULL && map->count > 1 ? map->count : 0;
    wear->endurance = part->endurance;
    fc_wear_summarise(wear);
}

static void report_figures(fc_job_t *job, fc_run_t *run)
{
    fc_result_t *const result = job->result;
    const fc_totals_t *const totals = fc_run_totals(run);
    result->steps = run->steps;
    result->chip = totals->stats;
    result->time_ns = totals->time_ns;
    fc_report_wear(result, run->board->chip, run->erases);
    if (!fc_arena_exhausted(result->arena)) {
        fc_meter_report(run->meter, job->scenario, totals->payload_bytes, result);
        fc_tasks_report(run, result);
    }
}

static void add_failure(fc_job_t *job, const fc_run_t *run, const fc_failure_t *found,
                        const fc_token_t *token)
{
    fc_failure_t failure = *found;
    failure.needs_no_cut = run->armed_cut == NULL;
    fc_failure_locate(run->board, &failure);
    fc_finding_t *const finding = fc_add_sighting(job, &(fc_sighting_t){&failure, token, 0, 1, ""});
    if (finding != NULL && failure.needs_no_cut && failure.kind != FC_FINDING_EXPECTATION &&
        !job->is_replay) {
        const fc_spi_counts_t *const counts = fc_spi_counts(run->board->chip);
        const bool is_in_step = failure.step != FC_STEP_BEFORE && failure.step < FC_STEP_IN_SETUP;
        /* Before the steps there are no ops to shrink, but a rerun tells where commands were ignored. */
        fc_explain_uncut(job, finding, &failure,
                         is_in_step ? failure.step : counts->ignored + counts->wrapped != 0);
    } else if (finding != NULL) {
        fc_add_details(job, finding, &failure, NULL);
    }
}

void fc_report_full(const fc_job_t *job, uint64_t refused, uint64_t ops)
{
    if (refused > ops / 10) {
        fc_result_add_untried(job->result, "full",
                              "%s of the ops: the file system was full; give it a larger chip, "
                              "or the workload fewer files or a smaller file_size",
                              fc_count_label(refused).text);
    }
}

static void note_odd_commands(fc_result_t *result, fc_chip_t *chip)
{
    const fc_spi_counts_t *const counts = fc_spi_counts(chip);
    fc_label_t first;
    if (counts->ignored + counts->wrapped != 0) {
        fc_spi_describe_command(chip, &counts->first_odd, first.text, sizeof first.text);
        fc_result_add_line(
            result, &result->notes,
            "with the power on, the chip ignored %s command%s and wrapped %s; the first, %s, %s",
            fc_count_label(counts->ignored).text, fc_plural(counts->ignored),
            fc_count_label(counts->wrapped).text, first.text, fc_spi_fate_text(counts->first_odd.fate));
    }
}

static void report(fc_job_t *job, fc_run_t *run)
{
    fc_result_t *const result = job->result;
    const fc_token_t token = fc_token_for(job->scenario);
    /* Torture runs the steps anew on each chip, and keeps the figures of the first. */
    const bool is_first = result->wear.sectors == 0;
    if (is_first) {
        report_figures(job, run);
        note_odd_commands(result, run->board->chip);
    }
    if (run->tampered) {
        fc_result_add_untried(result, "flip",
                              "the data after a bit was flipped or stuck: only steps with expect check it; "
                              "add a read or a get with expect");
    }
    fc_report_full(job, run->subject->ops_refused, run->steps);
    if (is_first && run->ops_failed != 0) {
        fc_result_add_line(result, &result->notes,
                           "%s op%s returned an error after an injected one, and stayed in flight",
                           fc_count_label(run->ops_failed).text, fc_plural(run->ops_failed));
    }
    const fc_outcome_t *const outcome = &run->board->outcome;
    for (size_t i = 0; i < outcome->noted_count; i++) {
        add_failure(job, run, &outcome->noted[i], &token);
    }
    if (outcome->failure.happened) {
        add_failure(job, run, &outcome->failure, &token);
    }
    if (is_first && run->finished && !job->stopped && !run->board->outcome.failure.happened) {
        const size_t before = result->finding_count;
        job->undecided = !fc_check_expectations(job->scenario, result);
        for (size_t i = before; i < result->finding_count; i++) {
            fc_add_bare_site(job, &result->findings[i], &token);
        }
    }
}

fc_explorer_t *fc_run_powered(fc_job_t *job, bool recorded, uint64_t detail_from)
{
    /* What the code prints is shown, except the first time through a replay. */
    fc_explorer_t *const explorer = fc_job_explorer(job, job->is_replay, true);
    if (explorer == NULL) {
        return NULL;
    }
    if (detail_from != FC_NO_TRANSCRIPT) {
        (void)fc_transcript_begin(explorer->board, detail_from);
    }
    watch_t watch = {job, explorer, fc_now_ns()};
    job->stopped = !fc_board_execute(explorer->board, run_steps, &(work_t){explorer, recorded}, tick, &watch);
    if (explorer->board->outcome.problem.kind != FC_NO_PROBLEM || !trace_fits(&watch)) {
        (void)fc_job_end_explorer(job, explorer);
        return NULL;
    }
    if (job->stopped) {
        /* Ending the worker may have looked like a crash of its boot. */
        (void)fc_outcome_take(&explorer->board->outcome);
        fc_result_add_line(job->result, &job->result->notes, "interrupted at step %s",
                           fc_count_label(explorer->run.steps).text);
    }
    report(job, &explorer->run);
    return explorer;
}

bool fc_may_cut(fc_job_t *job, fc_explorer_t *powered)
{
    if (powered == NULL || job->stopped) {
        return false;
    }
    if (fc_outcome_breach(&powered->board->outcome) != NULL) {
        job->stopped = true;
        fc_result_add_line(job->result, &job->result->notes,
                           "no cuts were made: the steps fail with the power on");
        return false;
    }
    if (powered->subject.uncut != NULL && !fc_uncut_varies(powered->subject.uncut)) {
        return fc_bad_input(job->problem,
                            "%s: flashcut_app_state prints the same after every step, so no loss could show; "
                            "print what the steps store, or give the app a check",
                            job->scenario->plugin->place);
    }
    return fc_run_totals(&powered->run)->owes_data ||
           fc_bad_input(job->problem, "%s: no data ever became owed, so no cut could lose any; %s",
                        job->scenario->cuts.place,
                        job->scenario->cuts.on_sync ? "add a sync step, or sync_every to the workload"
                                                    : "add steps that write");
}
