/*
 * Torture: rounds of random cuts on one chip, which ages with its oracle.
 *
 * A round draws a path, fault by fault: a cut in a new pass of the steps, and perhaps cuts in the recoveries.
 * The next round begins from what its follow-ups leave. A chip that reaches its rating may lose data by
 * itself, so it is then changed for a new one. So is one on which the code is simply full.
 */
#include "search.h"

#include "explore/control.h"

#include "flashcut/random.h"

#define MOST_CUTS_A_ROUND 8U

enum { STREAM_ROUND = 0x7027 };

/* In the board's memory. */
typedef struct {
    fc_explorer_t *explorer;
    const char *save_image;
    uint64_t round; /* in progress, or next */
    uint64_t last;
    uint32_t stride;
    bool is_marked;
    uint64_t rounds_done;
    uint64_t cuts;
    volatile bool stopping;
    fc_story_t story;
} torture_t;

/* One of the variants of all faults at the point, each as likely. */
static fc_fault_t pick_fault(fc_random_t *random, const fc_board_t *board, const fc_path_t *path,
                             const fc_point_t *point)
{
    uint64_t total = 0;
    for (fc_fault_kind_t kind = 0; kind <= (path->is_marked ? FC_FAULT_HALF_ERASED : FC_FAULT_REORDERED);
         kind++) {
        total += fc_fault_variants(board, point, kind, false);
    }
    fc_fault_t fault = {.point = point->index, .times = 1};
    uint64_t pick = total != 0 ? fc_random_below(random, total) : 0;
    for (; total != 0 && pick >= fc_fault_variants(board, point, fault.kind, false); fault.kind++) {
        pick -= fc_fault_variants(board, point, fault.kind, false);
    }
    fault.variant = (uint32_t)pick;
    return fault;
}

static bool draw_first_fault(fc_random_t *random, const fc_explorer_t *explorer, fc_path_t *path)
{
    fc_point_t picked = {0};
    uint64_t seen = 0;
    for (int series = 0; series < 2; series++) {
        for (fc_point_t point = fc_explorer_points(explorer, series == 1); fc_point_next(&point);) {
            if (fc_random_below(random, ++seen) == 0) {
                picked = point;
            }
        }
    }
    if (seen == 0) {
        return fc_bad_input(&explorer->board->outcome.problem,
                            "%s: the steps give torture nothing to cut; add a workload",
                            explorer->board->scenario->path);
    }
    path->step = picked.step_number;
    path->tear_salt = fc_random_next(random) ^ picked.index;
    path->faults[path->count++] = pick_fault(random, explorer->board, path, &picked);
    path->follow_up_salt = fc_random_next(random) ^ explorer->board->scenario->seed;
    return true;
}

/* False if the recovery had no operation to cut. */
static bool draw_nested_fault(fc_random_t *random, const fc_explorer_t *explorer, fc_path_t *path)
{
    const uint64_t ops = fc_trace_op_count(fc_explorer_trace(explorer));
    if (ops == 0) {
        return false;
    }
    fc_point_t point = fc_explorer_points(explorer, false);
    for (uint64_t left = fc_random_below(random, ops + 1) + 1; left > 0; left--) {
        (void)fc_point_next(&point);
    }
    path->faults[path->count++] = pick_fault(random, explorer->board, path, &point);
    return true;
}

static bool run_round(torture_t *torture)
{
    fc_explorer_t *const explorer = torture->explorer;
    fc_random_t random = {fc_mix(fc_mix(explorer->board->scenario->seed, STREAM_ROUND), torture->round)};
    fc_path_t path = {.pass = FC_PASS_ROUND, .round = torture->round, .is_marked = torture->is_marked};
    const fc_visit_t cut = {.before_fault = fc_tell_fault, .ctx = &torture->story};
    fc_visit_t recover = {.follow_ups = FC_FOLLOW(FC_FOLLOW_RECOVER)};
    if (!fc_visit(explorer, &path, &(fc_visit_t){.records = true}) ||
        !draw_first_fault(&random, explorer, &path)) {
        return false;
    }
    while (fc_visit(explorer, &path, &cut) && path.count < MOST_CUTS_A_ROUND &&
           fc_random_below(&random, 2) == 0 && fc_visit(explorer, &path, &recover) &&
           draw_nested_fault(&random, explorer, &path)) {
    }
    torture->cuts += path.count;
    if (!fc_board_is_sound(explorer->board) ||
        (torture->save_image != NULL && torture->round == torture->last &&
         !fc_board_save_image(explorer->board, torture->save_image))) {
        return false;
    }
    /* Going on is never cut. Without it, a repair that waits for the next write falls to the next round. */
    recover.follow_ups |= fc_random_below(&random, 2) == 0 ? FC_FOLLOW(FC_FOLLOW_GO_ON) : 0;
    recover.keeps = true;
    const bool sound = fc_visit(explorer, &path, &recover);
    fc_tell_recovery(&torture->story, explorer);
    return sound;
}

static bool is_worn_out(const fc_board_t *board)
{
    return fc_chip_max_erases(board->chip) >= board->scenario->chip.part.endurance;
}

static bool has_rounds_left(const torture_t *torture)
{
    return !torture->stopping && (torture->last == 0 || torture->round <= torture->last);
}

static void run_rounds(void *ctx)
{
    torture_t *const torture = ctx;
    while (has_rounds_left(torture) && !torture->explorer->board->boots.leaked &&
           !is_worn_out(torture->explorer->board) && run_round(torture)) {
        torture->rounds_done++;
        torture->round += torture->stride;
    }
}

typedef struct {
    fc_job_t *job;
    torture_t *torture;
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
    fc_job_progress(job, (fc_progress_t){"rounds", done, 0, of_time > of_rounds ? of_time : of_rounds,
                                         (double)elapsed_ns / 1e9});
    watch->torture->stopping |= of_time >= 1 && done != 0;
    return !fc_job_is_interrupted(job);
}

static void report_round(fc_job_t *job, const torture_t *torture)
{
    fc_result_t *const result = job->result;
    fc_token_t token = fc_token_for(job->scenario);
    token.path = (fc_path_t){.pass = FC_PASS_ROUND, .round = torture->round, .is_marked = torture->is_marked};
    token.shards = torture->stride;
    const bool in_pass = !torture->explorer->levels[0].has_trace;
    const bool needs_no_cut = torture->explorer->board->outcome.failure.needs_no_cut;
    const size_t before = result->finding_count;
    job->failing_boot =
        job->failing_boot != 0 ? job->failing_boot : job->boots + torture->explorer->board->boots.count;
    fc_add_findings(job, &torture->explorer->board->outcome, &token);
    for (size_t i = before; i < result->finding_count; i++) {
        fc_finding_t *const finding = &result->findings[i];
        finding->states = 1;
        finding->rank = fc_result_text(result, fc_label("%020llu", (unsigned long long)torture->round).text);
        fc_result_add_line(result, &finding->details, "in round %s%s", fc_count_label(torture->round).text,
                           in_pass && !needs_no_cut ? ", before its cut: an earlier round left the damage"
                                                    : "");
        if (!in_pass && !needs_no_cut) {
            fc_story_add_cuts(&torture->story, result, finding);
        }
    }
    result->cuts.rounds++;
    result->cuts.failed++;
}

static void check_once_more(void *ctx)
{
    fc_explorer_t *const explorer = ctx;
    fc_outcome_at(&explorer->board->outcome, FC_AT_LATER("at a later boot, when an op had been refused"));
    (void)fc_subject_recover(&explorer->subject, (fc_boot_t){.is_quiet = true},
                             (fc_check_t){FC_CHECK_ALL, true}, NULL, NULL);
}

static const fc_failure_t *first_failure(const fc_outcome_t *outcome)
{
    return outcome->noted_count != 0   ? &outcome->noted[0]
           : outcome->failure.happened ? &outcome->failure
                                       : NULL;
}

/* Runs the same rounds on a new chip, with no cuts. Returns whether the failure was a refusal that they meet
 * too. */
static bool is_excused(fc_job_t *job, const torture_t *torture, uint64_t first_round)
{
    fc_board_t *const board = torture->explorer->board;
    const fc_failure_t failure = *first_failure(&board->outcome);
    /* In a worker even for a replay, and with no part in the count of its boots. */
    fc_explorer_t *const control = fc_explorer_create(
        job->scenario, &job->code, (fc_isolation_t){.captures_output = true}, false, job->problem);
    if (control == NULL) {
        return false;
    }
    /* The tortured chip had the steps once before its rounds, and a round may go on past its steps. */
    const uint64_t bytes = fc_chip_stats(board->chip)->bytes_programmed +
                           (failure.is_refusal ? fc_control_slack(board, torture->cuts) : 0);
    fc_rounds_t rounds = {control, first_round, torture->round + torture->stride, torture->stride, bytes};
    const bool ran = fc_board_execute(control->board, fc_control_rounds, &rounds, fc_job_goes_on, job);
    const bool is_alike = ran && fc_control_matches(&failure, first_failure(&control->board->outcome));
    fc_board_destroy(control->board);
    board->outcome.failure.needs_no_cut = is_alike;
    if (!is_alike || !failure.is_refusal) {
        return false;
    }
    fc_result_add_untried(job->result, "refusal",
                          "more rounds on one chip: an op was refused, as it is with no cut, and a new chip "
                          "took over; if it is full, give it a larger chip");
    board->outcome.noted_count = 0;
    (void)fc_outcome_take(&board->outcome);
    (void)fc_board_execute(board, check_once_more, torture->explorer, NULL, NULL);
    return fc_board_is_sound(board);
}

/* Returns the round that a new chip should go on with, or 0. */
static uint64_t torture_chip(fc_job_t *job, torture_t plan, uint64_t planned)
{
    fc_board_t *const board = plan.explorer->board;
    fc_result_t *const result = job->result;
    torture_t *const torture = fc_arena_alloc(board->arena, 1, sizeof *torture);
    if (is_worn_out(board)) {
        (void)fc_bad_input(&board->outcome.problem,
                           "%s: the steps wear the chip out before torture can begin", job->scenario->path);
    }
    if (!fc_board_is_sound(board)) {
        return 0;
    }
    *torture = plan;
    fc_isolation_t isolation = board->boots.isolation;
    isolation.captures_output = true;
    fc_board_isolate(board, isolation);
    while (has_rounds_left(torture) && !is_worn_out(board) && !job->stopped && fc_board_is_sound(board) &&
           board->outcome.noted_count == 0) {
        job->stopped = !fc_board_execute(board, run_rounds, torture, tick, &(watch_t){job, torture, planned});
    }
    result->cuts.rounds += torture->rounds_done;
    fc_report_wear(result, board->chip, NULL);
    if (job->is_replay) {
        result->trace.count = 0;
        fc_story_add_ops(&torture->story, result);
    }
    fc_report_untried_faults(
        job, &(fc_counts_t){.met_ecc_error = fc_chip_stats(board->chip)->uncorrectable_reads != 0});
    if (!job->stopped && first_failure(&board->outcome) != NULL) {
        if (!is_excused(job, torture, plan.round)) {
            report_round(job, torture);
            return 0;
        }
        result->cuts.rounds++;
        torture->round += torture->stride;
    }
    return has_rounds_left(torture) && !job->stopped && fc_board_is_sound(board) ? torture->round : 0;
}

void fc_run_rounds(fc_job_t *job, uint64_t first, uint32_t stride, uint64_t last, bool is_marked)
{
    fc_result_t *const result = job->result;
    const uint64_t planned = last >= first ? (last - first) / stride + 1 : 0;
    uint64_t chips = 0;
    result->cuts.depth = MOST_CUTS_A_ROUND;
    for (uint64_t round = first; round != 0; chips++) {
        fc_explorer_t *const powered = fc_run_powered(job, false);
        const torture_t plan = {powered, job->options.save_image, round,
                                last,    .stride = stride,        .is_marked = is_marked};
        const bool may_cut = fc_may_cut(job, powered) && result->finding_count == 0;
        round = may_cut ? torture_chip(job, plan, planned) : 0;
        job->stopped |= !may_cut;
        round = fc_job_end_explorer(job, powered) ? round : 0;
    }
    result->cuts.checked = result->cuts.rounds;
    result->cuts.boots = job->boots;
    result->life = (fc_life_t){0};
    result->wear.growth_count = 0;
    if (chips > 1) {
        fc_result_add_line(result, &result->notes,
                           "%s chip%s reached the rating or filled up; the wear is that of the last",
                           fc_count_label(chips - 1).text, fc_plural(chips - 1));
    }
}

fc_result_t *fc_torture(const fc_scenario_t *scenario, const fc_run_options_t *options, fc_problem_t *problem)
{
    fc_job_t job;
    if (!fc_job_begin(&job, "torture", scenario, options, problem)) {
        return fc_job_end(&job);
    }
    job.options.save_image = NULL;
    if (scenario->runs_until_worn || scenario->runs_until_settled) {
        (void)fc_bad_input(
            problem, "%s: torture repeats the steps, so they cannot run until worn or settled; give ops: N",
            scenario->path);
    } else {
        const bool is_marked = (scenario->cuts.tears >> FC_TEAR_HALF_ERASED & 1U) != 0 ||
                               scenario->usual_workload != scenario->plain_workload;
        fc_run_rounds(&job, job.options.shard, job.options.shards, job.options.rounds, is_marked);
    }
    if (job.options.rounds != 0 && job.options.rounds < job.options.shard) {
        fc_result_add_line(job.result, &job.result->notes,
                           "there are fewer rounds than shards, so this shard has none and tested no cut");
    }
    return fc_job_end(&job);
}
