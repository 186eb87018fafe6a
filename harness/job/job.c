#include "job.h"

#include "flashcut/bytes.h"

#include <sched.h>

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
    if (fc_part_is_rewritable(&scenario->chip.part)) {
        fc_result_add_line(
            result, &result->notes,
            "this part has no erase: under wear, a sector is a page of %s and an erase is a write to it",
            fc_size_label(scenario->chip.part.page_size).text);
    }
    return true;
}

fc_result_t *fc_job_end(fc_job_t *job)
{
    fc_result_t *const result = job->result;
    if (job->problem->kind == FC_NO_PROBLEM && fc_sources_have_failed(job->code.sources)) {
        (void)fc_host_failed(job->problem, "cannot look up the source of a finding: out of memory, or a "
                                           "plug-in's debug information is damaged");
    }
    fc_code_unload(&job->code);
    if (job->unwatched != 0) {
        fc_report_unwatched(result, job->unwatched);
    }
    if (job->space_lost != 0) {
        fc_result_add_line(result, &result->notes,
                           "with everything removed, up to %s bytes fewer were free than at the first mount; "
                           "torture shows whether that adds up",
                           fc_count_label(job->space_lost).text);
    }
    if (job->problem->kind == FC_NO_PROBLEM && fc_arena_exhausted(result->arena)) {
        (void)fc_out_of_memory(job->problem);
    }
    if (job->problem->kind != FC_NO_PROBLEM) {
        fc_result_free(result);
        return NULL;
    }
    job->stopped |= job->undecided || (job->unwatched & FC_UNWATCHED_HOST) != 0;
    result->verdict = job->stopped ? FC_VERDICT_PARTIAL : FC_VERDICT_PASS;
    result->verdict = fc_result_unknown_findings(result) != 0 ? FC_VERDICT_FAIL : result->verdict;
    result->cuts.complete = !job->stopped;
    result->cuts.states = result->cuts.checked + result->cuts.equivalent;
    result->elapsed_s = (double)(fc_now_ns() - job->began_ns) / 1e9;
    return result;
}

bool fc_job_is_interrupted(const fc_job_t *job)
{
    return job->options.stop != NULL && *job->options.stop != 0;
}

bool fc_job_goes_on(void *job)
{
    return !fc_job_is_interrupted(job);
}

void fc_job_progress(const fc_job_t *job, fc_progress_t progress)
{
    if (job->options.progress != NULL) {
        job->options.progress(job->options.progress_ctx, &progress);
    }
}

fc_explorer_t *fc_job_explorer(const fc_job_t *job, bool captures_output, bool measured)
{
    fc_isolation_t isolation = job->isolation;
    isolation.captures_output = captures_output;
    isolation.direct_boot = isolation.direct_boot > job->boots ? isolation.direct_boot - job->boots : 0;
    isolation.saved_boot = isolation.saved_boot > job->boots ? isolation.saved_boot - job->boots : 0;
    fc_explorer_t *const explorer =
        fc_explorer_create(job->scenario, &job->code, isolation, measured, job->problem);
    if (explorer != NULL) {
        explorer->board->spi.makes_all_polls = job->options.no_prune;
    }
    return explorer;
}

bool fc_job_end_explorer(fc_job_t *job, fc_explorer_t *explorer)
{
    if (explorer == NULL) {
        return false;
    }
    fc_board_t *const board = explorer->board;
    const bool had_problem = !fc_board_is_sound(board) && board->outcome.problem.kind != FC_NO_PROBLEM;
    if (had_problem && job->problem->kind == FC_NO_PROBLEM) {
        *job->problem = board->outcome.problem;
    }
    job->space_lost = fc_max_u64(job->space_lost, explorer->subject.space_lost);
    job->unwatched |= board->unwatched;
    job->boots += board->boots.count;
    fc_board_destroy(board);
    return !had_problem;
}
