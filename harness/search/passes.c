/* Recording each pass of a sweep, and picking the points of it that are cut. */
#include "sweep.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

/* Representatives of a call path besides its first and its last use. */
#define DRAWN_IN_STEPS 2U
#define DRAWN_IN_OTHERS 1U
/* A longer scenario has met every kind of reboot by then. */
#define MOST_RESTLESS_STEPS 4096U

typedef struct {
    fc_explorer_t *explorer;
    fc_path_t path;
    fc_visit_t visit;
} recording_t;

size_t fc_bin_of(const fc_sweep_t *sweep, fc_pass_kind_t pass, uint64_t step)
{
    const uint64_t own =
        pass == FC_PASS_FIRST_BOOT || step == 0 ? 1 : fc_min_u64(step, sweep->powered->run.steps);
    return (size_t)((own - 1) / sweep->steps_per_bin);
}

static void run_pass(void *ctx)
{
    const recording_t *const recording = ctx;
    (void)fc_visit(recording->explorer, &recording->path, &recording->visit);
}

/* A pass that fails is a state too, which the first shard counts. The steps before its failure are still cut.
 */
static void take_failures(fc_sweep_t *sweep, const fc_pass_t *pass)
{
    fc_board_t *const board = pass->recorder->board;
    fc_trace_t *const trace = &pass->recorder->levels[0].trace;
    const fc_path_t path = {.pass = pass->kind, .step = pass->recorder->run.steps};
    if (board->outcome.failure.happened) {
        trace->end = board->recorder.last_step != NULL ? board->recorder.last_step : trace->first;
    }
    if (sweep->job->options.shard != 1) {
        (void)fc_outcome_take(&board->outcome);
    } else if (fc_sweep_count(sweep, &sweep->tally, &path, board) != 0) {
        fc_bin_counts_t *const bin = &sweep->bins[fc_bin_of(sweep, path.pass, path.step)];
        *bin = (fc_bin_counts_t){bin->states + 1, bin->failed + 1};
    } else {
        sweep->tally.counts.checked--;
    }
}

/* On a new board, whose call paths have the numbers that they have in the steps. */
static bool record(fc_sweep_t *sweep, fc_pass_t *pass, uint64_t last_step, fc_visit_t visit)
{
    fc_job_t *const job = sweep->job;
    pass->recorder = fc_job_explorer(job, true, false);
    if (pass->recorder == NULL) {
        return false;
    }
    fc_board_t *const board = pass->recorder->board;
    board->recorder.call_paths = sweep->powered->board->recorder.call_paths;
    visit.records = visit.keeps = true;
    recording_t recording = {pass->recorder, {.pass = pass->kind, .step = last_step}, visit};
    if (!fc_board_execute(board, run_pass, &recording, fc_job_goes_on, job)) {
        job->stopped = true;
        fc_result_add_line(job->result, &job->result->notes, "the sweep is partial: it was interrupted");
        return false;
    }
    if (board->outcome.problem.kind == FC_NO_PROBLEM) {
        take_failures(sweep, pass);
    }
    fc_pass_report_t *const report = &sweep->reports[pass->kind];
    const fc_run_t *const run = &pass->recorder->run;
    if (!report->ran) {
        *report = (fc_pass_report_t){true, run->steps, .ending = run->ending, .refusal = run->refusal};
    }
    return board->outcome.problem.kind == FC_NO_PROBLEM;
}

static void pick_representatives(fc_sweep_t *sweep, fc_pass_t *pass, unsigned drawn, const bool *seen)
{
    for (int series = 0; series < 2; series++) {
        fc_pick_representatives(&pass->picks, pass->recorder->board,
                                fc_explorer_points(pass->recorder, series == 1), drawn, seen);
    }
    sweep->reports[pass->kind].call_paths = pass->picks.call_paths;
    sweep->seen[0] = true;
    for (fc_point_t point = fc_explorer_points(pass->recorder, false); fc_point_next(&point);) {
        sweep->seen[point.event->call_path] = true;
    }
}

static bool begin_steps(fc_sweep_t *sweep, fc_pass_t *pass)
{
    pass->recorder = sweep->powered;
    pass->least = pass->least != FC_UNPICKED ? pass->least : FC_PLAIN;
    sweep->reports[pass->kind] = (fc_pass_report_t){.ran = true, .steps = sweep->powered->run.steps};
    pick_representatives(
        sweep, pass, sweep->job->scenario->cuts.effort == FC_EFFORT_QUICK ? DRAWN_IN_OTHERS : DRAWN_IN_STEPS,
        NULL);
    return true;
}

/* A format is done in the factory, so it is cut only where every point is. */
static bool begin_first_boot(fc_sweep_t *sweep, fc_pass_t *pass)
{
    if (!record(sweep, pass, 0, (fc_visit_t){0})) {
        return false;
    }
    fc_picks_t *const picks = &pass->picks;
    size_t kept = 0;
    for (int series = 0; series < 2; series++) {
        fc_pick_representatives(picks, pass->recorder->board, fc_explorer_points(pass->recorder, series == 1),
                                DRAWN_IN_STEPS, NULL);
    }
    for (size_t i = 0; i < picks->count; i++) {
        picks->picks[kept] = picks->picks[i];
        kept += picks->picks[i].step != FC_FIRST_FORMAT;
    }
    picks->count = kept;
    return true;
}

/* Of a run of operations with one call path, such as the pages of one write, the two ends stand for the rest.
 */
static void pick_ops_after_boots(fc_picks_t *picks, fc_point_t point)
{
    for (fc_point_t last = point; fc_point_next(&point); last = point) {
        if (point.step_event->detail &&
            (point.index == 0 || point.event->call_path != last.event->call_path)) {
            fc_picks_add(picks, (fc_pick_t){point.step_number, point.index, point.reorders, FC_PLAIN});
            fc_picks_add(picks, (fc_pick_t){point.step_number, point.index - (point.index != 0),
                                            point.reorders, FC_PLAIN});
        }
    }
}

static bool begin_restless(fc_sweep_t *sweep, fc_pass_t *pass)
{
    const uint64_t most = fc_budget(&sweep->job->scenario->cuts, MOST_RESTLESS_STEPS);
    if (!record(sweep, pass, sweep->powered->run.steps > most ? most : 0, (fc_visit_t){0})) {
        return false;
    }
    pick_representatives(sweep, pass, DRAWN_IN_OTHERS, NULL);
    for (int series = 0; series < 2; series++) {
        pick_ops_after_boots(&pass->picks, fc_explorer_points(pass->recorder, series == 1));
    }
    return true;
}

/*
 * The steps that the sorted picks are in, for fc_plan_t. A window begins as if after a sync, so its second
 * series of points is not the outline's, and is cut whole.
 */
static uint64_t *windows_of(fc_picks_t *picks)
{
    uint64_t *const windows = calloc(picks->count + 1, sizeof *windows);
    size_t count = 0;
    for (size_t i = 0, end = picks->count; windows != NULL && i < end; i++) {
        const fc_pick_t pick = picks->picks[i];
        if (count == 0 || windows[count - 1] != pick.step) {
            windows[count++] = pick.step;
        }
        if (pick.kind == FC_REPRESENTATIVE) {
            fc_picks_add(picks, (fc_pick_t){pick.step, FC_WHOLE_STEP, true, FC_PLAIN});
        }
    }
    picks->is_short |= windows == NULL;
    return windows;
}

/* It is run twice: for an outline to pick from, and then to record the steps that were picked. */
static bool begin_old_age(fc_sweep_t *sweep, fc_pass_t *pass)
{
    if (!fc_subject_may_go_on(&sweep->powered->subject) ||
        !record(sweep, pass, 0, (fc_visit_t){.is_outline = true})) {
        return false;
    }
    fc_pick_representatives(&pass->picks, pass->recorder->board, fc_explorer_points(pass->recorder, false),
                            DRAWN_IN_OTHERS, sweep->seen);
    sweep->reports[pass->kind].call_paths = pass->picks.call_paths;
    fc_pick_wraps(&pass->picks, &pass->recorder->run, fc_explorer_trace(pass->recorder),
                  sweep->powered->run.steps);
    fc_picks_sort(&pass->picks);
    const uint64_t last_step = pass->picks.count != 0 ? pass->picks.picks[pass->picks.count - 1].step : 0;
    uint64_t *const windows = windows_of(&pass->picks);
    (void)fc_job_end_explorer(sweep->job, pass->recorder);
    pass->recorder = NULL;
    const bool recorded =
        windows != NULL && last_step != 0 && record(sweep, pass, last_step, (fc_visit_t){.windows = windows});
    free(windows);
    return recorded;
}

bool fc_pass_begin(fc_sweep_t *sweep, fc_pass_t *pass)
{
    static bool (*const begin[FC_PASSES])(fc_sweep_t * sweep, fc_pass_t * pass) = {
        [FC_PASS_STEPS] = begin_steps,
        [FC_PASS_FIRST_BOOT] = begin_first_boot,
        [FC_PASS_RESTLESS] = begin_restless,
        [FC_PASS_OLD_AGE] = begin_old_age,
    };
    const fc_effort_t effort = sweep->job->scenario->cuts.effort;
    /* Flipped bits may rightly be read wrong, and the passes that are made up check all data. */
    const bool applies =
        pass->kind == FC_PASS_STEPS ||
        (effort != FC_EFFORT_QUICK && (pass->kind == FC_PASS_FIRST_BOOT || !sweep->powered->run.tampered));
    pass->least =
        effort == FC_EFFORT_THOROUGH && pass->kind != FC_PASS_OLD_AGE ? FC_REPRESENTATIVE : FC_UNPICKED;
    const bool began = begin[pass->kind] != NULL && applies && begin[pass->kind](sweep, pass);
    for (size_t i = 0; effort == FC_EFFORT_THOROUGH && i < pass->picks.count; i++) {
        pass->picks.picks[i].kind = FC_REPRESENTATIVE;
    }
    fc_picks_sort(&pass->picks);
    return pass->picks.is_short ? fc_out_of_memory(sweep->job->problem) : began;
}

void fc_pass_end(fc_sweep_t *sweep, fc_pass_t *pass)
{
    fc_picks_free(&pass->picks);
    if (pass->recorder != sweep->powered) {
        (void)fc_job_end_explorer(sweep->job, pass->recorder);
    }
}
