#include "explain.h"

typedef struct {
    fc_explorer_t *explorer;
    const fc_path_t *path;
    unsigned follow_ups;
    const char *save_image;
    fc_story_t *story;
} work_t;

static void visit_state(void *ctx)
{
    const work_t *const work = ctx;
    fc_explorer_t *const explorer = work->explorer;
    if (fc_visit(explorer, work->path,
                 &(fc_visit_t){
                     .keeps = work->path->count == 0, .before_fault = fc_tell_fault, .ctx = work->story}) &&
        (work->save_image == NULL || fc_board_save_image(explorer->board, work->save_image)) &&
        work->follow_ups != 0 && work->path->count != 0) {
        (void)fc_visit(explorer, work->path, &(fc_visit_t){.follow_ups = work->follow_ups});
        fc_tell_recovery(work->story, explorer);
    }
}

bool fc_rerun(fc_job_t *job, const fc_path_t *path, unsigned follow_ups, fc_rerun_t *rerun)
{
    fc_explorer_t *const explorer = fc_job_explorer(job, true, false);
    fc_story_t *const story =
        explorer != NULL ? fc_arena_alloc(explorer->board->arena, 1, sizeof *story) : NULL;
    if (story != NULL) {
        story->lead = fc_pass_types[path->pass].lead;
        work_t work = {explorer, path, follow_ups, job->options.save_image, story};
        (void)fc_board_execute(explorer->board, visit_state, &work, NULL, NULL);
        const fc_failure_t *const failure = fc_outcome_breach(&explorer->board->outcome);
        rerun->reach = explorer->reach;
        rerun->failure = failure != NULL ? *failure : (fc_failure_t){0};
        rerun->failure.needs_no_cut |= path->count == 0;
        rerun->failure.boot += job->boots;
        rerun->steps_run = explorer->levels[0].has_trace || path->count == 0 ? explorer->run.steps_run : 0;
        rerun->story = *story;
    }
    return fc_job_end_explorer(job, explorer);
}

fc_finding_t *fc_add_rerun_finding(fc_job_t *job, const fc_rerun_t *rerun, const fc_token_t *token)
{
    fc_finding_t *const finding = fc_add_finding(job, &rerun->failure, token);
    if (finding == NULL) {
        return NULL;
    }
    if (!rerun->failure.needs_no_cut) {
        fc_story_add_cuts(&rerun->story, job->result, finding);
    }
    if (token->path.skips.count != 0 && rerun->steps_run != 0) {
        fc_result_add_line(job->result, &finding->details, "needs only %s of the first %s steps",
                           fc_count_label(rerun->steps_run).text, fc_count_label(token->path.step).text);
    }
    return finding;
}
