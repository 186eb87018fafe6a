/*
 * Damage may show many rounds after the cut that did it. So torture is run again with cuts only up to some
 * round, and none after, and the least such round that still fails alike is found by halving. With no cuts at
 * all, that run is the control.
 */
#include "rounds.h"

#include "explore/control.h"

/* For all the runs of one search, besides the first two. */
#define MOST_ROUNDS_RERUN 200000U

static void run_steps(void *ctx)
{
    (void)fc_visit(ctx, &(fc_path_t){0}, &(fc_visit_t){.keeps = true});
}

/* `count` rounds have their cuts. The story is set only if it fails alike. */
static bool fails_alike(fc_job_t *job, const fc_torture_t *failed, const fc_failure_t *failure,
                        uint64_t count, fc_story_t *story)
{
    const fc_board_t *const tortured = failed->explorer->board;
    fc_series_t series = failed->series;
    series.last = series.first + (count - 1) * series.stride;
    /* In a worker even for a replay, and with no part in the count of its boots. */
    fc_explorer_t *const explorer = fc_explorer_create(
        job->scenario, &job->code, (fc_isolation_t){.captures_output = true}, false, job->problem);
    fc_torture_t *const torture = explorer != NULL ? fc_torture_on(explorer, series) : NULL;
    fc_board_t *const board = explorer != NULL ? explorer->board : NULL;
    bool ran = torture != NULL && fc_transcript_begin(board, UINT64_MAX) &&
               fc_board_execute(board, run_steps, explorer, fc_job_goes_on, job);
    ran = ran && (count == 0 || fc_torture_run(torture, fc_job_goes_on, job));
    if (ran && fc_outcome_first(&board->outcome) == NULL) {
        /* A round may go on past its steps, and a cut may waste space, so rounds with neither go on for
         * longer. */
        const uint64_t slack = failure->is_refusal && count == 0 ? fc_control_slack(board, failed->cuts) : 0;
        fc_rounds_t rounds = {explorer, torture->round, failed->round + series.stride, series.stride,
                              fc_chip_stats(tortured->chip)->bytes_programmed + slack};
        ran = fc_board_execute(board, fc_control_rounds, &rounds, fc_job_goes_on, job);
    }
    const bool is_alike = ran && fc_control_matches(failure, fc_outcome_first(&board->outcome));
    if (is_alike) {
        *story = torture->story;
    }
    if (is_alike && count == 0) {
        fc_tell_ops(story, board, failure);
    }
    fc_board_destroy(board);
    return is_alike;
}

void fc_blame_round(fc_job_t *job, const fc_torture_t *failed, const fc_failure_t *failure, fc_blame_t *blame)
{
    const fc_series_t *const series = &failed->series;
    const uint64_t earlier = (failed->round - series->first) / series->stride;
    *blame = (fc_blame_t){.is_exact = true};
    if (fails_alike(job, failed, failure, 0, &blame->story)) {
        return;
    }
    /* A hang would cost its timeout in each run. */
    if (earlier == 0 || failure->kind == FC_FINDING_HANG ||
        !fails_alike(job, failed, failure, earlier, &blame->story)) {
        blame->round = failed->round;
        blame->story = failed->story;
        return;
    }
    uint64_t too_few = 0;
    uint64_t enough = earlier;
    for (uint64_t spent = 0; enough - too_few > 1 && spent < MOST_ROUNDS_RERUN; spent += earlier) {
        const uint64_t middle = too_few + (enough - too_few) / 2;
        *(fails_alike(job, failed, failure, middle, &blame->story) ? &enough : &too_few) = middle;
    }
    blame->round = series->first + (enough - 1) * series->stride;
    blame->is_exact = enough - too_few == 1;
}
