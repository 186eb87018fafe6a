/*
 * Replay: one finding again, in the calling process.
 *
 * Code whose static data cannot be restored gets only one boot in a process. So it is replayed twice: in a
 * worker, to count the boots up to the failure, and then with a fork for all boots but that last one.
 */
#include "search.h"

#include <stdlib.h>

static void replay_steps(fc_job_t *job)
{
    fc_explorer_t *const powered = fc_run_powered(job, false);
    if (powered != NULL && job->options.save_image != NULL) {
        (void)fc_board_save_image(powered->board, job->options.save_image);
    }
    (void)fc_job_end_explorer(job, powered);
}

static void replay_cuts(fc_job_t *job, const fc_token_t *token)
{
    fc_result_t *const result = job->result;
    fc_rerun_t *const rerun = malloc(sizeof *rerun);
    if (rerun == NULL) {
        (void)fc_out_of_memory(job->problem);
        return;
    }
    if (fc_rerun(job, &token->path, fc_follow_ups_of(&token->path), rerun)) {
        fc_story_add_ops(&rerun->story, result);
        fc_finding_t *const finding =
            rerun->failure.happened ? fc_add_rerun_finding(job, rerun, token) : NULL;
        if (finding != NULL) {
            finding->states = 1;
            job->failing_boot = rerun->failure.boot;
        }
        if (rerun->reach == FC_NO_SUCH_STATE) {
            (void)fc_bad_input(
                job->problem,
                "%s has no cut %s: the scenario, its settings or the code have changed since the "
                "token was made",
                job->scenario->path, fc_token_format(token).text);
        }
        result->steps = rerun->steps_run;
        result->cuts.depth = (uint32_t)token->path.count;
        result->cuts.checked = 1;
        result->cuts.failed = rerun->failure.happened;
        result->cuts.boots = job->boots;
    }
    free(rerun);
}

static void replay(fc_job_t *job, const fc_token_t *token)
{
    const uint64_t round = token->path.round;
    if (token->path.pass == FC_PASS_ROUND) {
        fc_run_rounds(job, (round - 1) % token->shards + 1, token->shards, round, token->path.is_marked);
    } else if (token->path.pass == FC_PASS_STEPS && token->path.step == 0) {
        replay_steps(job);
    } else {
        replay_cuts(job, token);
    }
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
    const fc_run_options_t own = {.jobs = 1, .save_image = options != NULL ? options->save_image : NULL};
    uint64_t failing_boot = 0;
    for (;;) {
        fc_job_t job;
        if (fc_job_begin(&job, "replay", &scenario, &own, problem)) {
            job.is_replay = true;
            job.isolation.in_process = failing_boot != 0 || !fc_code_forks_boots(&job.code, &scenario);
            job.isolation.direct_boot = failing_boot;
            replay(&job, &parsed);
        }
        fc_result_t *const result = fc_job_end(&job);
        if (result == NULL || job.isolation.in_process || result->finding_count == 0) {
            return result;
        }
        failing_boot = job.failing_boot != 0 ? job.failing_boot : job.boots;
        fc_result_free(result);
    }
}
