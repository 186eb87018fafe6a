/* The first boot as a run of its own, whose steps are the parts of a mount. */
#include "step.h"

static void mount_in_steps(void *ctx)
{
    static const fc_step_t step = {0};
    fc_subject_t *const subject = ctx;
    fc_recorder_t *const recorder = &subject->board->recorder;
    fc_record_step(recorder, FC_FIRST_OPEN, &step, true, 0);
    fc_subject_open_stack(subject);
    fc_record_step(recorder, FC_FIRST_FORMAT, &step, false, 0);
    fc_subject_format_once(subject);
    fc_record_step(recorder, FC_FIRST_MOUNT, &step, false, 0);
    fc_subject_mount_code(subject);
    fc_record_event(recorder, FC_EVENT_ACK, 0, NULL, 0);
}

/* The oracle learns an image's data after the mount. Since that is owed before, the trace must begin with it.
 */
static fc_trace_t with_oracle_first(fc_subject_t *subject, fc_trace_t trace)
{
    fc_recorder_t *const recorder = &subject->board->recorder;
    for (int is_early = 1; is_early >= 0; is_early--) {
        for (const fc_event_t *event = trace.first; event != trace.end; event = fc_event_next(event)) {
            if ((event->kind == FC_EVENT_EDIT && event->detail > subject->stage->id) == is_early) {
                fc_record_copy(recorder, event);
            }
        }
    }
    return (fc_trace_t){trace.end, fc_arena_end(recorder->log)};
}

bool fc_run_first_boot(fc_run_t *run, fc_trace_t *trace)
{
    fc_board_t *const board = run->board;
    fc_trace_t own = {.first = fc_recorder_start(&board->recorder, FC_RECORD_ALL)};
    const bool sound = fc_board_preload(board) &&
                       fc_boot(board, (fc_boot_t){.is_quiet = true}, mount_in_steps, run->subject);
    own.end = fc_recorder_stop(&board->recorder);
    if (trace != NULL) {
        *trace = sound && board->scenario->image != NULL ? with_oracle_first(run->subject, own) : own;
    }
    return fc_board_is_sound(board);
}
