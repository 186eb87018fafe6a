#include "job.h"

#include <sched.h>
#include <string.h>

#define MOST_SHARDS 100000U

static uint32_t core_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (uint32_t)CPU_COUNT(&cores) : 1;
}

static const char *isolation_of(const fc_job_t *job)
{
    if (fc_code_forks_boots(&job->code, job->scenario)) {
        return "fork";
    }
    return job->code.any ? "restore" : "none";
}

bool fc_job_begin(fc_job_t *job, const char *command, const fc_scenario_t *scenario,
                  const fc_run_options_t *options, fc_problem_t *problem)
{
    *problem = (fc_problem_t){0};
    *job = (fc_job_t){.scenario = scenario, .problem = problem, .began_ns = fc_now_ns()};
    job->options = options != NULL ? *options : job->options;
    fc_run_options_t *const own = &job->options;
    own->jobs = own->jobs != 0 ? own->jobs : core_count();
    own->jobs = own->jobs < FC_MAX_WORKERS ? own->jobs : FC_MAX_WORKERS;
    if (own->shards == 0 && own->shard == 0) {
        own->shard = own->shards = 1;
    }
    if (own->shard == 0 || own->shard > own->shards || own->shards > MOST_SHARDS) {
        return fc_bad_input(problem, "shard %u/%u: expected K/N with K from 1 to N, and N at most %u",
                            own->shard, own->shards, MOST_SHARDS);
    }
    if (scenario->steps.count == 0) {
        return fc_bad_input(problem, "%s: there are no steps, so nothing would be tested", scenario->path);
    }
    fc_result_t *const result = job->result = fc_result_create();
    if (result == NULL) {
        return fc_out_of_memory(problem);
    }
    if (!fc_code_load(&job->code, scenario, problem)) {
        return false;
    }
    fc_result_identify(result, scenario, &job->code, strcmp(command, "torture") == 0 ? own : NULL);
    result->command = command;
    result->shard = own->shard;
    result->shards = own->shards;
    result->cuts.isolation = isolation_of(job);
    return true;
}

fc_result_t *fc_job_end(fc_job_t *job)
{
    fc_result_t *const result = job->result;
    fc_code_unload(&job->code);
    if (job->problem->kind == FC_NO_PROBLEM && fc_arena_exhausted(result->arena)) {
        (void)fc_out_of_memory(job->problem);
    }
    if (job->problem->kind != FC_NO_PROBLEM) {
        fc_result_free(result);
        return NULL;
    }
    job->stopped |= job->undecided;
    result->verdict = job->stopped ? FC_VERDICT_PARTIAL : FC_VERDICT_PASS;
    result->verdict = result->finding_count != 0 ? FC_VERDICT_FAIL : result->verdict;
    result->cuts.complete = !job->stopped;
    result->cuts.states = result->cuts.checked + result->cuts.equivalent;
    result->elapsed_s = (double)(fc_now_ns() - job->began_ns) / 1e9;
    return result;
}

bool fc_job_is_interrupted(const fc_job_t *job)
{
    return job->options.stop != NULL && *job->options.stop != 0;
}

void fc_job_progress(const fc_job_t *job, fc_progress_t progress)
{
    if (job->options.progress != NULL) {
        job->options.progress(job->options.progress_ctx, &progress);
    }
}

fc_world_t *fc_job_world(const fc_job_t *job, bool captures_output)
{
    fc_world_t *const world =
        fc_world_create(job->scenario, &job->code, captures_output && !job->in_process, job->problem);
    if (world != NULL) {
        world->in_process = job->in_process;
        world->direct_boot = job->direct_boot > job->boots ? job->direct_boot - job->boots : 0;
    }
    return world;
}

bool fc_job_end_world(fc_job_t *job, fc_world_t *world)
{
    if (world == NULL) {
        return false;
    }
    (void)fc_world_is_sound(world);
    const bool had_problem = world->problem.kind != FC_NO_PROBLEM;
    if (had_problem && job->problem->kind == FC_NO_PROBLEM) {
        *job->problem = world->problem;
    }
    job->boots += world->boots;
    fc_world_destroy(world);
    return !had_problem;
}

/* As a POSIX shell reads it back. */
static void append_word(char *command, size_t size, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
    const char *const quote = word[strspn(word, plain)] != '\0' || word[0] == '\0' ? "'" : "";
    fc_append(command, size, " %s%s", quote, word[0] == '-' ? "./" : "");
    while (*word != '\0') {
        const size_t len = strcspn(word, "'");
        fc_append(command, size, "%.*s%s", (int)len, word, word[len] != '\0' ? "'\\''" : "");
        word += len + (word[len] != '\0');
    }
    fc_append(command, size, "%s", quote);
}

void fc_job_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token)
{
    const fc_token_text_t text = fc_token_format(token);
    char command[16384] = "flashcut replay";
    append_word(command, sizeof command, job->scenario->path);
    append_word(command, sizeof command, text.text);
    for (const char *const *setting = job->scenario->settings; setting != NULL && *setting != NULL;
         setting++) {
        fc_append(command, sizeof command, " --set");
        append_word(command, sizeof command, *setting);
    }
    finding->token = fc_result_text(job->result, text.text);
    finding->command = fc_result_text(job->result, command);
}

fc_finding_t *fc_job_add_finding(fc_job_t *job, const fc_failure_t *failure, const fc_token_t *token)
{
    fc_finding_t *const finding = fc_result_add_finding(
        job->result,
        &(fc_finding_t){.kind = failure->kind, .message = failure->message, .cause = failure->cause});
    if (finding != NULL) {
        fc_job_set_token(job, finding, token);
        if (failure->detail[0] != '\0') {
            fc_result_add_line(job->result, &finding->details, "%s", failure->detail);
        }
    }
    return finding;
}

void fc_job_add_findings(fc_job_t *job, const fc_world_t *world, const fc_token_t *token)
{
    for (size_t i = 0; i < world->noted_count; i++) {
        (void)fc_job_add_finding(job, &world->noted[i], token);
    }
    if (world->failure.happened) {
        (void)fc_job_add_finding(job, &world->failure, token);
    }
}
