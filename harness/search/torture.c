/* Torture from chip to chip, and its findings. */
#include "rounds.h"

#include <stdlib.h>

typedef struct {
    fc_job_t *job;
    fc_torture_t *torture;
    uint64_t planned; /* rounds, or 0 */
} watch_t;

static bool tick(void *ctx)
{
    const watch_t *const watch = ctx;
    const fc_job_t *const job = watch->job;
    const uint64_t done = job->result->cuts.rounds + watch->torture->rounds_done;
    const uint64_t elapsed_ns = fc_now_ns() - job->began_ns;
    const double of_time =
        job->options.duration_ns != 0 ? (double)elapsed_ns / (double)job->options.duration_ns : 0;
    const double of_rounds = watch->planned != 0 ? (double)done / (double)watch->planned : 0;
    fc_job_progress(job,
                    (fc_progress_t){"rounds", done, job->result->cuts.failed,
                                    of_time > of_rounds ? of_time : of_rounds, (double)elapsed_ns / 1e9});
    watch->torture->stopping |= of_time >= 1 && done != 0;
    return !fc_job_is_interrupted(job);
}

static void check_once_more(void *ctx)
{
    fc_explorer_t *const explorer = ctx;
    fc_outcome_at(&explorer->board->outcome, FC_AT_LATER("at a later boot, when an op had been refused"));
    (void)fc_subject_recover(&explorer->subject, (fc_boot_t){.is_quiet = true},
                             (fc_check_t){FC_CHECK_ALL, true}, NULL, NULL);
}

static fc_token_t token_of_round(const fc_job_t *job, const fc_torture_t *torture, uint64_t round)
{
    const fc_series_t *const series = &torture->series;
    fc_token_t token = fc_token_of(
        job->scenario, &(fc_path_t){.pass = FC_PASS_ROUND, .round = round, .is_marked = series->is_marked});
    token.shards = series->stride;
    token.first_round = job->result->cuts.failed != 0 || job->is_replay ? series->first : 0;
    token.first_round = token.first_round > series->stride ? token.first_round : 0;
    return token;
}

static fc_finding_t *add_sighting(fc_job_t *job, const fc_torture_t *torture, const fc_failure_t *failure,
                                  uint64_t round, size_t cuts)
{
    const fc_token_t token = token_of_round(job, torture, round);
    return fc_add_sighting(job, &(fc_sighting_t){failure, &token, 1, (uint32_t)cuts,
                                                 fc_label("%020llu", (unsigned long long)round).text});
}

/* Returns whether the failure is known. */
static bool report_failure(fc_job_t *job, fc_torture_t *torture, fc_failure_t *failure, fc_blame_t *blame)
{
    fc_result_t *const result = job->result;
    const fc_board_t *const board = torture->explorer->board;
    const bool is_earlier = blame->round != 0 && blame->round != torture->round;
    failure->needs_no_cut = blame->round == 0;
    failure->is_located = false;
    fc_failure_locate(board, failure);
    if (blame->story.cut_count != 0) {
        fc_failure_blame(board, failure, &blame->story.cuts[0].calls);
    }
    if (is_earlier && job->is_replay) {
        fc_result_add_line(result, &result->trace,
                           "round %s, which did the damage:", fc_count_label(blame->round).text);
        fc_story_add_to_trace(&blame->story, result);
        fc_result_add_line(result, &result->trace,
                           "round %s, in which it shows:", fc_count_label(torture->round).text);
    }
    blame->story.timeline_count = blame->story.line_count;
    fc_finding_t *const finding = add_sighting(job, torture, failure, torture->round, blame->story.cut_count);
    if (finding != NULL) {
        fc_result_add_line(result, &finding->details, "in round %s%s", fc_count_label(torture->round).text,
                           is_earlier ? fc_label(", from damage that was done in round %s%s",
                                                 fc_count_label(blame->round).text,
                                                 blame->is_exact ? "" : " or before")
                                            .text
                                      : "");
        fc_add_details(job, finding, failure, &blame->story);
    }
    job->failing_boot = job->boots + failure->boot;
    result->cuts.failed++;
    return failure->known != NULL;
}

/* Returns whether torture goes on, with a new chip. */
static bool judge_failure(fc_job_t *job, fc_torture_t *torture)
{
    fc_board_t *const board = torture->explorer->board;
    fc_blame_t *const blame = malloc(sizeof *blame);
    if (blame == NULL) {
        return fc_out_of_memory(job->problem);
    }
    fc_failure_t failure = *fc_outcome_first(&board->outcome);
    fc_blame_round(job, torture, &failure, blame);
    bool goes_on = blame->round == 0 && failure.is_refusal;
    if (goes_on) {
        fc_result_add_untried(
            job->result, "refusal",
            "more rounds on one chip: an op was refused, as it is with no cut, and a new chip "
            "took over; if it is full, give it a larger chip");
        board->outcome.noted_count = 0;
        (void)fc_outcome_take(&board->outcome);
        (void)fc_board_execute(board, check_once_more, torture->explorer, NULL, NULL);
        goes_on = fc_outcome_first(&board->outcome) == NULL;
        if (!goes_on) {
            failure = *fc_outcome_first(&board->outcome);
            fc_blame_round(job, torture, &failure, blame);
        }
    }
    goes_on = goes_on || report_failure(job, torture, &failure, blame) || job->keeps_going;
    free(blame);
    return goes_on;
}

static void report_known(fc_job_t *job, const fc_torture_t *torture, size_t first, uint64_t by_round)
{
    const fc_outcome_t *const outcome = &torture->explorer->board->outcome;
    for (const fc_failure_t *noted = outcome->noted + first; noted < outcome->noted + outcome->noted_count;
         noted++) {
        fc_finding_t *const finding =
            noted->known != NULL ? add_sighting(job, torture, noted, by_round, 1) : NULL;
        if (finding != NULL) {
            fc_add_details(job, finding, noted, NULL);
        }
    }
}

static void tell_last_round(fc_job_t *job, fc_torture_t *torture)
{
    const fc_board_t *const board = torture->explorer->board;
    if (!torture->explorer->levels[0].has_trace) {
        torture->story.cut_count = torture->story.line_count = 0;
    }
    fc_tell_aftermath(&torture->story, board, fc_outcome_first(&board->outcome), true);
    fc_story_add_to_trace(&torture->story, job->result);
}

/* Returns the round that a new chip should go on with, or 0. */
static uint64_t torture_chip(fc_job_t *job, fc_explorer_t *explorer, fc_series_t series, uint64_t planned)
{
    fc_board_t *const board = explorer->board;
    fc_torture_t *const torture = fc_torture_on(explorer, series);
    const size_t noted_before = board->outcome.noted_count;
    if (torture == NULL) {
        return 0;
    }
    torture->save_image = job->options.save_image;
    torture->tells_last = job->is_replay;
    fc_isolation_t isolation = board->boots.isolation;
    isolation.captures_output = true;
    fc_board_isolate(board, isolation);
    job->stopped = !fc_torture_run(torture, tick, &(watch_t){job, torture, planned});
    fc_report_wear(job->result, board->chip, NULL);
    fc_report_untried_faults(
        job, &(fc_counts_t){.met_ecc_error = fc_chip_stats(board->chip)->uncorrectable_reads != 0});
    fc_report_full(job, explorer->subject.ops_refused, torture->rounds_done * job->result->steps);
    const bool has_failed = !job->stopped && board->outcome.problem.kind == FC_NO_PROBLEM &&
                            fc_outcome_first(&board->outcome) != NULL;
    report_known(job, torture, noted_before, torture->round - (has_failed ? 0 : series.stride));
    const bool goes_on = has_failed ? judge_failure(job, torture) : !job->stopped && fc_board_is_sound(board);
    job->result->cuts.rounds += torture->rounds_done + has_failed;
    torture->round += has_failed ? series.stride : 0;
    if (job->is_replay && torture->round > series.last) {
        tell_last_round(job, torture);
    }
    const bool is_late =
        job->options.duration_ns != 0 && fc_now_ns() - job->began_ns >= job->options.duration_ns;
    return goes_on && !is_late && fc_torture_has_rounds_left(torture) ? torture->round : 0;
}

void fc_run_rounds(fc_job_t *job, fc_series_t series)
{
    fc_result_t *const result = job->result;
    const uint64_t planned =
        series.last >= series.first ? (series.last - series.first) / series.stride + 1 : 0;
    uint64_t chips = 0;
    result->cuts.depth = FC_MOST_CUTS_A_ROUND;
    for (; series.first != 0; chips++) {
        fc_explorer_t *const powered = fc_run_powered(job, false, UINT64_MAX);
        const bool may_cut =
            fc_may_cut(job, powered) && (chips != 0 || fc_result_unknown_findings(result) == 0);
        const uint64_t next = may_cut ? torture_chip(job, powered, series, planned) : 0;
        job->stopped |= !may_cut;
        series.first = fc_job_end_explorer(job, powered) ? next : 0;
    }
    result->cuts.checked = result->cuts.rounds;
    result->cuts.boots = job->boots;
    result->life = (fc_life_t){0};
    result->wear.growth_count = 0;
    if (chips > 1) {
        fc_result_add_line(result, &result->notes,
                           "%s chip%s reached the rating%s; the wear is that of the last",
                           fc_count_label(chips - 1).text, fc_plural(chips - 1),
                           result->cuts.failed != 0 ? ", filled up or had a finding" : " or filled up");
    }
}

static fc_result_t *torture(const fc_scenario_t *scenario, const fc_run_options_t *options, bool keeps_going,
                            fc_problem_t *problem)
{
    fc_job_t job;
    if (!fc_job_begin(&job, "torture", scenario, options, problem)) {
        return fc_job_end(&job);
    }
    job.options.save_image = NULL;
    job.keeps_going = keeps_going;
    if (scenario->runs_until_worn || scenario->runs_until_settled) {
        (void)fc_bad_input(
            problem, "%s: torture repeats the steps, so they cannot run until worn or settled; give ops: N",
            scenario->path);
    } else {
        const bool is_marked = (scenario->cuts.tears >> FC_TEAR_HALF_ERASED & 1U) != 0 ||
                               scenario->usual_workload != scenario->plain_workload;
        fc_run_rounds(&job,
                      (fc_series_t){job.options.shard, job.options.rounds, job.options.shards, is_marked});
        fc_note_unused_known(&job);
        if (scenario->faults.errors.calls != 0 || scenario->faults.flips) {
            fc_result_add_untried(job.result, "faults",
                                  "the scenario's faults: only flashcut run sweeps them");
        }
    }
    if (job.options.rounds != 0 && job.options.rounds < job.options.shard) {
        fc_result_add_line(job.result, &job.result->notes,
                           "there are fewer rounds than shards, so this shard has none and tested no cut");
    }
    return fc_job_end(&job);
}

fc_result_t *fc_torture(const fc_scenario_t *scenario, const fc_run_options_t *options, fc_problem_t *problem)
{
    return torture(scenario, options, false, problem);
}

fc_result_t *fc_torture_keep_going(const fc_scenario_t *scenario, const fc_run_options_t *options,
                                   fc_problem_t *problem)
{
    return torture(scenario, options, true, problem);
}
