/*
 * Torture: rounds of random cuts on one chip, which ages with its oracle.
 *
 * A round records a pass of the steps, takes it back, walks to one of its points, cuts there, perhaps cuts
 * the recoveries too, and judges what is left. A chip that reaches its rating may lose data by itself, so it
 * is then changed for a new one.
 */
#include "explain/probe.h"

#include "flashcut/random.h"

#define MOST_CUTS_A_ROUND 8U

enum { STREAM_ROUND = 0x7027 };

/* In the world's memory. */
typedef struct {
    fc_world_t *world;
    fc_run_t *run;
    fc_judge_t *judge;
    const char *save_image;
    uint64_t round; /* in progress, or next */
    uint64_t last;
    uint32_t stride;
    uint64_t rounds_done;
    volatile bool stopping;
    bool in_pass;
    fc_story_t story;
} bench_t;

/* One of the `counts[kind]` variants of all kinds, each as likely. False if there are none. */
static bool pick_cut(fc_random_t *random, const uint32_t counts[FC_CUT_KINDS], fc_cut_t *cut)
{
    uint64_t total = 0;
    for (unsigned kind = 0; kind < FC_CUT_KINDS; kind++) {
        total += counts[kind];
    }
    uint64_t pick = total != 0 ? fc_random_below(random, total) : 0;
    for (cut->kind = 0; total != 0 && pick >= counts[cut->kind]; cut->kind++) {
        pick -= counts[cut->kind];
    }
    cut->variant = (uint32_t)pick;
    return total != 0;
}

static bool pick_point(fc_random_t *random, fc_trace_t trace, fc_point_t *picked)
{
    uint64_t seen = 0;
    for (int series = 0; series < 2; series++) {
        for (fc_point_t point = fc_points_of(trace, series == 1); fc_point_next(&point);) {
            if (fc_random_below(random, ++seen) == 0) {
                *picked = point;
            }
        }
    }
    return seen != 0;
}

static bool cut_pass(bench_t *bench, fc_random_t *random, fc_luck_t *luck)
{
    fc_world_t *const world = bench->world;
    const fc_mark_t mark = fc_journal_mark(&world->journal);
    fc_trace_t trace;
    fc_point_t point = {0};
    bench->in_pass = true;
    if (!fc_run_steps(bench->run, &(fc_plan_t){.round = bench->round}, &trace) || world->noted_count != 0) {
        return false;
    }
    bench->in_pass = false;
    fc_journal_rollback(&world->journal, mark);
    if (!pick_point(random, trace, &point)) {
        return fc_bad_input(&world->problem, "%s: the steps give torture nothing to cut; add a workload",
                            world->scenario->path);
    }
    fc_walk_t walk = fc_walk_begin(world, trace.first, point.reorders);
    (void)fc_walk_to(&walk, point.event);
    uint32_t counts[FC_CUT_KINDS];
    for (unsigned kind = 0; kind < FC_CUT_KINDS; kind++) {
        counts[kind] = fc_point_variants(world, &point, kind);
    }
    fc_cut_t cut = {.point = fc_random_next(random), .times = 1};
    (void)pick_cut(random, counts, &cut);
    fc_tell_first_cut(&bench->story, &walk, trace, &point, &cut);
    fc_judge_at(bench->judge, &point);
    *luck = fc_first_luck(fc_random_next(random), point.step_number, &cut);
    const bool sound = fc_cut_first(&walk, &point, &cut);
    fc_drop_trace(world, trace);
    return sound;
}

/* Gives whether the recovery had an operation to cut. */
static bool cut_recovery(bench_t *bench, fc_random_t *random, fc_luck_t *luck)
{
    fc_world_t *const world = bench->world;
    fc_trace_t recovery;
    if (!fc_judge(bench->judge, FC_JUDGE_RECOVERY, *luck, &recovery) || recovery.first == recovery.end) {
        return false;
    }
    fc_cut_t cut = {.point = fc_random_below(random, fc_recovery_length(recovery) + 1), .times = 1};
    const fc_event_t *const at = fc_recovery_op(recovery, cut.point);
    fc_walk_t walk = fc_walk_begin(world, recovery.first, false);
    (void)fc_walk_to(&walk, at);
    uint32_t counts[FC_CUT_KINDS];
    for (unsigned kind = 0; kind < FC_CUT_KINDS; kind++) {
        counts[kind] = fc_recovery_variants(world, recovery, at, kind);
    }
    (void)pick_cut(random, counts, &cut);
    fc_tell_nested_cut(&bench->story, world, recovery, at, &cut, *luck);
    *luck = fc_cut_nested(world, at, &cut, *luck);
    fc_drop_trace(world, recovery);
    return true;
}

static bool run_round(bench_t *bench)
{
    fc_world_t *const world = bench->world;
    fc_random_t random = {fc_mix(fc_mix(world->scenario->seed, STREAM_ROUND), bench->round)};
    fc_luck_t luck = {0};
    if (!cut_pass(bench, &random, &luck)) {
        return false;
    }
    for (unsigned cuts = 1; cuts < MOST_CUTS_A_ROUND && fc_random_below(&random, 2) == 0 &&
                            cut_recovery(bench, &random, &luck);) {
        cuts++;
    }
    if (!fc_world_is_sound(world) || (bench->save_image != NULL && bench->round == bench->last &&
                                      !fc_world_save_image(world, bench->save_image))) {
        return false;
    }
    fc_trace_t recovery;
    /* Going on is never cut. Without it, a repair that waits for the next write falls to the next round. */
    const bool goes_on = fc_random_below(&random, 2) == 0;
    const bool sound =
        fc_judge(bench->judge, goes_on ? FC_JUDGE_AND_KEEP : FC_JUDGE_RECOVERY_AND_KEEP, luck, &recovery);
    fc_tell_recovery(&bench->story, world, recovery);
    fc_drop_trace(world, recovery);
    return sound;
}

static bool is_worn_out(const fc_world_t *world)
{
    return fc_chip_max_erases(world->chip) >= world->scenario->chip.part.endurance;
}

static bool has_rounds_left(const bench_t *bench)
{
    return !bench->stopping && (bench->last == 0 || bench->round <= bench->last);
}

static void run_rounds(void *ctx)
{
    bench_t *const bench = ctx;
    while (has_rounds_left(bench) && !bench->world->leaked && !is_worn_out(bench->world) &&
           run_round(bench)) {
        bench->rounds_done++;
        bench->round += bench->stride;
    }
}

typedef struct {
    fc_job_t *job;
    bench_t *bench;
    uint64_t planned; /* rounds, or 0 */
} watch_t;

static bool tick(void *ctx)
{
    const watch_t *const watch = ctx;
    const fc_job_t *const job = watch->job;
    const uint64_t done = job->result->cuts.rounds + watch->bench->rounds_done;
    const uint64_t elapsed_ns = fc_now_ns() - job->began_ns;
    const double of_time =
        job->options.duration_ns != 0 ? (double)elapsed_ns / (double)job->options.duration_ns : 0;
    const double of_rounds = watch->planned != 0 ? (double)done / (double)watch->planned : 0;
    fc_job_progress(job, (fc_progress_t){"rounds", done, 0, of_time > of_rounds ? of_time : of_rounds,
                                         (double)elapsed_ns / 1e9});
    watch->bench->stopping |= of_time >= 1 && done != 0;
    return !fc_job_is_interrupted(job);
}

static void report_round(fc_job_t *job, const bench_t *bench)
{
    fc_result_t *const result = job->result;
    fc_token_t token = fc_token_for(job->scenario, FC_TOKEN_ROUND);
    token.round = bench->round;
    token.shards = bench->stride;
    const size_t before = result->finding_count;
    fc_job_add_findings(job, bench->world, &token);
    for (size_t i = before; i < result->finding_count; i++) {
        fc_finding_t *const finding = &result->findings[i];
        finding->states = 1;
        finding->rank = fc_result_text(result, fc_label("%020llu", (unsigned long long)bench->round).text);
        fc_result_add_line(result, &finding->details, "in round %s%s", fc_count_label(bench->round).text,
                           bench->in_pass ? ", before its cut: an earlier round left the damage" : "");
        if (!bench->in_pass) {
            fc_story_add_cuts(&bench->story, result, finding);
        }
    }
    result->cuts.rounds++;
    result->cuts.failed++;
}

/* Gives the round that a new chip should go on with, or 0. */
static uint64_t torture_chip(fc_job_t *job, const fc_recording_t *recording, bench_t plan, uint64_t planned)
{
    fc_world_t *const world = plan.world = recording->world;
    fc_result_t *const result = job->result;
    bench_t *const bench = fc_world_alloc(world, 1, sizeof *bench);
    plan.run = fc_run_create(world, false);
    plan.judge = fc_judge_create(world);
    if (is_worn_out(world)) {
        (void)fc_bad_input(&world->problem, "%s: the steps wear the chip out before torture can begin",
                           job->scenario->path);
    }
    if (!fc_world_is_sound(world)) {
        return 0;
    }
    *bench = plan;
    world->noted_count = 0;
    if (!job->in_process) {
        fc_world_capture_output(world);
    }
    while (has_rounds_left(bench) && !is_worn_out(world) && !job->stopped && fc_world_is_sound(world) &&
           world->noted_count == 0) {
        job->stopped = !fc_world_execute(world, run_rounds, bench, tick, &(watch_t){job, bench, planned});
    }
    result->cuts.rounds += bench->rounds_done;
    fc_report_wear(result, world->chip, NULL);
    if (job->is_replay) {
        result->trace.count = 0;
        fc_story_add_ops(&bench->story, result);
    }
    if (!job->stopped && (world->failure.happened || world->noted_count != 0)) {
        report_round(job, bench);
        return 0;
    }
    return has_rounds_left(bench) && !job->stopped && fc_world_is_sound(world) ? bench->round : 0;
}

void fc_run_rounds(fc_job_t *job, uint64_t first, uint32_t stride, uint64_t last)
{
    fc_result_t *const result = job->result;
    const uint64_t planned = last >= first ? (last - first) / stride + 1 : 0;
    uint64_t chips = 0;
    result->cuts.depth = MOST_CUTS_A_ROUND;
    for (uint64_t round = first; round != 0; chips++) {
        fc_recording_t recording;
        const bool came_to_end = fc_run_powered(job, false, &recording);
        const bench_t plan = {
            .save_image = job->options.save_image, .round = round, .last = last, .stride = stride};
        const bool may_cut = fc_may_cut(job, &recording, came_to_end) && result->finding_count == 0;
        round = may_cut ? torture_chip(job, &recording, plan, planned) : 0;
        job->stopped |= !may_cut;
        round = fc_job_end_world(job, recording.world) ? round : 0;
    }
    result->cuts.checked = result->cuts.rounds;
    result->cuts.boots = job->boots;
    result->life = (fc_life_t){0};
    result->wear.growth_count = 0;
    if (chips > 1) {
        fc_result_add_line(result, &result->notes,
                           "%s chip%s reached the rating; the wear is that of the last",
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
    if (scenario->runs_until_worn) {
        (void)fc_bad_input(problem,
                           "%s: torture repeats the steps, so they cannot run until worn; give ops: N",
                           scenario->path);
    } else {
        fc_run_rounds(&job, job.options.shard, job.options.shards, job.options.rounds);
    }
    if (job.options.rounds != 0 && job.options.rounds < job.options.shard) {
        fc_result_add_line(job.result, &job.result->notes,
                           "there are fewer rounds than shards, so this shard has none and tested no cut");
    }
    return fc_job_end(&job);
}
