/*
 * Replay: one finding again.
 *
 * It is run twice. First in a worker, where all that it does and prints is taken down, and where a crash
 * leaves a backtrace. Then in the calling process, for a debugger. Code whose RAM cannot be restored
 * gets only one boot in a process, so the second time all boots are forked but the one that failed.
 */
#include "search.h"

#include <stdlib.h>

static void replay_steps(fc_job_t *job, fc_story_t *story)
{
    fc_explorer_t *const powered = fc_run_powered(job, false, 0);
    if (powered != NULL) {
        fc_tell_aftermath(story, powered->board, fc_outcome_first(&powered->board->outcome), true);
        fc_story_add_to_trace(story, job->result);
    }
    if (powered != NULL && job->options.save_image != NULL) {
        (void)fc_board_save_image(powered->board, job->options.save_image);
    }
    (void)fc_job_end_explorer(job, powered);
}

static void replay_path(fc_job_t *job, const fc_token_t *token, fc_rerun_t *rerun)
{
    fc_result_t *const result = job->result;
    const fc_path_t *const path = &token->path;
    /* The control comes after the failure, so the process must outlive that. */
    job->isolation.forks_boots = !job->isolation.in_process && job->code.any;
    if (!fc_rerun(job, path, fc_follow_ups_of(path), rerun)) {
        return;
    }
    fc_story_add_to_trace(&rerun->story, result);
    for (size_t i = 0; i < rerun->failure_count; i++) {
        fc_finding_t *const finding =
            fc_add_sighting(job, &(fc_sighting_t){&rerun->failures[i], token, 1, fc_path_cuts(path), ""});
        if (finding != NULL) {
            fc_add_rerun_details(job, finding, &rerun->failures[i], rerun, path);
        }
    }
    if (rerun->reach == FC_NO_SUCH_STATE) {
        (void)fc_bad_input(
            job->problem,
            "%s has no cut %s: the scenario, its settings or the code have changed since the token was made",
            job->scenario->path, fc_token_format(token).text);
    }
    job->failing_boot = rerun->failure_count != 0 ? rerun->failures[0].boot : 0;
    result->steps = rerun->steps_run;
    if (path->count != 0 && fc_fault_is_boot(path->faults[path->count - 1].kind)) {
        result->faults = (fc_fault_counts_t){.states = 1, .failed = rerun->failure_count != 0};
        return;
    }
    result->cuts.depth = (uint32_t)path->count;
    result->cuts.checked = 1;
    result->cuts.failed = rerun->failure_count != 0;
    result->cuts.boots = job->boots;
}

static void replay(fc_job_t *job, const fc_token_t *token)
{
    const uint64_t round = token->path.round;
    fc_rerun_t *const rerun = calloc(1, sizeof *rerun);
    if (rerun == NULL) {
        (void)fc_out_of_memory(job->problem);
    } else if (token->path.pass == FC_PASS_ROUND) {
        const uint64_t first = token->first_round != 0 ? token->first_round : (round - 1) % token->shards + 1;
        fc_run_rounds(job, (fc_series_t){first, round, token->shards, token->path.is_marked});
    } else if (token->path.pass == FC_PASS_STEPS && token->path.step == 0) {
        replay_steps(job, &rerun->story);
    } else {
        replay_path(job, token, rerun);
    }
    free(rerun);
}

static fc_result_t *replay_once(fc_job_t *job, const fc_scenario_t *scenario, const fc_token_t *token,
                                const char *save_image, fc_isolation_t isolation, fc_problem_t *problem)
{
    if (fc_job_begin(job, "replay", scenario, &(fc_run_options_t){.jobs = 1, .save_image = save_image},
                     problem)) {
        job->is_replay = true;
        job->isolation = isolation;
        replay(job, token);
    }
    return fc_job_end(job);
}

static bool pick_scenario(const fc_suite_t *suite, const fc_token_t *token, fc_scenario_t *scenario,
                          fc_problem_t *problem)
{
    const size_t count = fc_suite_count(suite);
    if (token->scenario > count || (token->scenario == 0 && count > 1)) {
        return fc_bad_input(problem,
                            "%s has %zu scenario%s, and the token is not for one of them; expected %s",
                            fc_suite_scenario(suite, 0)->path, count, fc_plural(count),
                            count > 1 ? "one that begins like m1:" : "one with no m in front");
    }
    *scenario = *fc_suite_scenario(suite, token->scenario != 0 ? token->scenario - 1 : 0);
    scenario->seed = token->has_seed ? token->seed : scenario->seed;
    scenario->seed_overridden |= token->has_seed;
    return true;
}

fc_result_t *fc_replay(const fc_suite_t *suite, const char *token, const fc_run_options_t *options,
                       fc_problem_t *problem)
{
    fc_token_t parsed;
    fc_scenario_t scenario;
    if (!fc_token_parse(token, &parsed, problem) || !pick_scenario(suite, &parsed, &scenario, problem)) {
        return NULL;
    }
    const char *const image = options != NULL ? options->save_image : NULL;
    fc_job_t job;
    fc_result_t *const result = replay_once(&job, &scenario, &parsed, image, (fc_isolation_t){0}, problem);
    if (result == NULL || (result->finding_count == 0 && strcmp(result->cuts.isolation, "fork") == 0)) {
        return result;
    }
    /* In the first boot, what there is to see was written in that boot, so the first image stands. */
    const fc_isolation_t here = {.in_process = true,
                                 .direct_boot = job.failing_boot != 0 ? job.failing_boot : job.boots,
                                 .saved_boot = image != NULL && job.failing_boot > 1 ? job.failing_boot : 0,
                                 .saved_image = image};
    fc_result_free(replay_once(&job, &scenario, &parsed, NULL, here, problem));
    if (problem->kind != FC_NO_PROBLEM) {
        fc_result_free(result);
        return NULL;
    }
    return result;
}
