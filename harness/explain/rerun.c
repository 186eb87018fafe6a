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
    const bool is_cut = work->path->count != 0;
    const bool is_reached = fc_visit(
        explorer, work->path, &(fc_visit_t){.keeps = !is_cut, .on_fault = fc_tell_fault, .ctx = work->story});
    if ((work->save_image == NULL || (is_cut && !is_reached) ||
         fc_board_save_image(explorer->board, work->save_image)) &&
        is_reached && is_cut) {
        /* What was noted on the way is of other states. */
        explorer->board->outcome.noted_count = 0;
        work->story->last_cut_at =
            work->story->ends_in_boot ? work->story->last_cut_at : fc_transcript_mark(explorer->board);
        fc_transcript_begin_detail(explorer->board);
        (void)fc_visit(explorer, work->path, &(fc_visit_t){.follow_ups = work->follow_ups});
    }
}

static void take_failure(fc_rerun_t *rerun, const fc_job_t *job, const fc_board_t *board,
                         const fc_path_t *path, const fc_failure_t *found)
{
    fc_failure_t *const failure = &rerun->failures[rerun->failure_count++];
    *failure = *found;
    failure->needs_no_cut |= path->count == 0;
    failure->boot += job->boots;
    fc_failure_locate(board, failure);
}

bool fc_rerun(fc_job_t *job, const fc_path_t *path, unsigned follow_ups, fc_rerun_t *rerun)
{
    fc_explorer_t *const explorer = fc_job_explorer(job, true, false);
    fc_board_t *const board = explorer != NULL ? explorer->board : NULL;
    fc_story_t *const story = board != NULL ? fc_arena_alloc(board->arena, 1, sizeof *story) : NULL;
    if (story != NULL && fc_transcript_begin(board, path->pass == FC_PASS_FIRST_BOOT ? 0 : path->step)) {
        story->lead = fc_pass_types[path->pass].lead;
        story->was_slow = path->pass == FC_PASS_RESTLESS;
        (void)fc_board_execute(board, visit_state,
                               &(work_t){explorer, path, follow_ups, job->options.save_image, story}, NULL,
                               NULL);
        const fc_failure_t *const breach = fc_outcome_breach(&board->outcome);
        const fc_work_t work = fc_board_work(board);
        rerun->accesses = work.ops + work.reads;
        rerun->reach = explorer->reach;
        rerun->steps_run = explorer->levels[0].has_trace || path->count == 0 ? explorer->run.steps_run : 0;
        rerun->failure_count = 0;
        if (breach != NULL) {
            take_failure(rerun, job, board, path, breach);
        }
        for (size_t i = 0; i < board->outcome.noted_count && rerun->failure_count < FC_MOST_IN_RERUN; i++) {
            if (board->outcome.noted[i].known != NULL) {
                take_failure(rerun, job, board, path, &board->outcome.noted[i]);
            }
        }
        fc_tell_aftermath(story, board, breach, job->is_replay);
        if (rerun->failure_count != 0) {
            fc_tell_ops(story, board, &rerun->failures[0]);
        }
        rerun->story = *story;
    }
    return fc_job_end_explorer(job, explorer);
}

void fc_add_rerun_details(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure,
                          const fc_rerun_t *rerun, const fc_path_t *path)
{
    fc_add_details(job, finding, failure, &rerun->story);
    if (path->skips.count != 0 && rerun->steps_run != 0) {
        fc_result_add_line(job->result, &finding->details, "needs only %s of the first %s steps",
                           fc_count_label(rerun->steps_run).text, fc_count_label(path->step).text);
    }
}
