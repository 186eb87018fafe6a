/* The ops that lead to a failure, from a board's transcript. */
#include "story.h"

#include "flashcut/bytes.h"

typedef struct {
    fc_label_t words[FC_OPS_SHOWN]; /* the latest, in a ring */
    fc_file_op_text_t *steps;       /* the same as steps of a scenario */
    uint64_t count;
    const char *reboot; /* that came since the last op, or NULL */
    bool has_setup;
} list_t;

static void add_reboot(list_t *list)
{
    if (list->reboot != NULL && (list->count != 0 || list->has_setup)) {
        fc_format(list->steps[list->count % FC_OPS_SHOWN].text, sizeof *list->steps, "%s",
                  list->reboot[0] == 'p' ? "power_cycle" : list->reboot);
        list->words[list->count++ % FC_OPS_SHOWN] = fc_label("%s", list->reboot);
    }
    list->reboot = NULL;
}

/* Boots in a row are one reboot here, since the harness makes some only to check. */
static void add_entry(list_t *list, const fc_transcript_t *transcript, const fc_transcript_entry_t *entry)
{
    if (entry->kind == FC_ENTRY_BOOT) {
        list->reboot = list->reboot != NULL ? list->reboot : "power cycle";
    } else if (entry->kind != FC_ENTRY_CALL || fc_is_one_of(entry->name, "get read")) {
        return;
    } else if (entry->step == FC_STEP_IN_SETUP) {
        *list = (list_t){.steps = list->steps, .has_setup = true};
    } else if (strcmp(entry->name, "unmount") == 0) {
        list->reboot = "remount";
    } else {
        const fc_file_op_t *const op = fc_transcript_file_op(transcript, entry);
        add_reboot(list);
        list->steps[list->count % FC_OPS_SHOWN] = op != NULL ? fc_file_op_step(op) : (fc_file_op_text_t){""};
        list->words[list->count++ % FC_OPS_SHOWN] = fc_call_words(transcript, entry);
    }
}

void fc_tell_ops(fc_story_t *story, const fc_board_t *board, const fc_failure_t *failure)
{
    const fc_transcript_t *const transcript = board->transcript;
    list_t list = {.steps = story->steps};
    bool is_in_cut_step = false;
    for (uint64_t number = transcript->first; number < transcript->end; number++) {
        const fc_transcript_entry_t *const entry = fc_transcript_at(transcript, number);
        const bool is_of_step = entry->kind == FC_ENTRY_CALL && entry->step == story->step;
        if (is_of_step && story->cut_count != 0 && !failure->needs_no_cut) {
            add_entry(&list, transcript, entry);
            break;
        }
        is_in_cut_step =
            story->cut_count != 0 && number < story->last_cut_at && (is_in_cut_step || is_of_step);
        if (!is_in_cut_step || (is_of_step && failure->op_was_done)) {
            add_entry(&list, transcript, entry);
        }
        if (entry->kind == FC_ENTRY_OP && entry->op != FC_OP_STATUS && list.reboot == NULL) {
            story->last_write = fc_backtrace_of_path(board, board->recorder.call_paths, entry->call_path);
        }
    }
    add_reboot(&list);
    const uint64_t earlier = list.count - fc_min_u64(list.count, FC_OPS_SHOWN);
    const bool is_whole = earlier == 0 && transcript->first == 0;
    story->step_count = is_whole && board->scenario->subject == FC_SUBJECT_FS ? (size_t)list.count : 0;
    story->steps_follow_setup = list.has_setup;
    fc_format(story->ops, sizeof story->ops, "%s",
              !is_whole        ? "..."
              : list.has_setup ? "the setup"
                               : "the first mount");
    for (uint64_t i = earlier; i < list.count; i++) {
        fc_append(story->ops, sizeof story->ops, ", %s", list.words[i % FC_OPS_SHOWN].text);
    }
}
