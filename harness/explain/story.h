/* A story is a state in words: its cuts, the chip operations around them, and what the code did afterwards.
 */
#ifndef FLASHCUT_STORY_H
#define FLASHCUT_STORY_H

#include "explore/explorer.h"

#define FC_STORY_LINE 240U
#define FC_STORY_LINES 600U
#define FC_OPS_SHOWN 20U
#define FC_ODDITIES_SHOWN 4U

typedef struct {
    char text[FC_STORY_LINE];
    fc_backtrace_t calls; /* that issued its operation */
} fc_told_cut_t;

typedef struct {
    char mark[8];
    char place[24];
    char text[FC_STORY_LINE];
} fc_story_line_t;

/* Must be in shared memory while it is told. */
typedef struct {
    const char *lead; /* the pass's, or NULL */
    fc_told_cut_t cuts[FC_MAX_DEPTH];
    size_t cut_count;
    size_t culprit;    /* among them: see fc_culprit_t */
    bool ends_in_boot; /* the last of them is a failed call or a flip */
    uint64_t step;     /* of the first cut */
    fc_label_t op;     /* that was in flight then */
    bool op_had_returned;
    bool any_tear;
    fc_op_t torn;         /* by the last cut; its length is 0 for nothing */
    uint64_t last_cut_at; /* in the transcript */

    /* From the transcript. */
    char then[2 * FC_STORY_LINE];
    char ops[4 * FC_STORY_LINE];
    fc_backtrace_t last_write;
    fc_file_op_text_t steps[FC_OPS_SHOWN]; /* a file system's ops, if they all fit */
    size_t step_count;
    bool steps_follow_setup;
    fc_told_cut_t oddities[FC_ODDITIES_SHOWN];
    size_t oddity_count;
    bool left_work;  /* one of those is an operation that was not waited for */
    bool met_busy;   /* one is that, or was ignored for a busy chip */
    bool passed_end; /* one wrapped at the end of the chip */
    bool was_slow;   /* the chip, in this pass */

    size_t line_count;
    size_t timeline_count; /* the first lines, which a finding keeps */
    fc_story_line_t lines[FC_STORY_LINES];
} fc_story_t;

/* story.c. The first is a visit's `on_fault`, with the story as its context. */
void fc_tell_fault(void *ctx, const fc_injection_t *injection);
void fc_story_add_line(fc_story_t *story, const char *mark, const char *place, const char *text);
void fc_story_add_to_trace(const fc_story_t *story, fc_result_t *result);
/* ": a1 b2 c3 d4 e5 f6 07 18 ..." */
void fc_append_head(char *text, size_t size, const uint8_t *head, uint64_t len);
/* "put of key 5 (33 bytes)" */
fc_label_t fc_call_words(const fc_transcript_t *transcript, const fc_transcript_entry_t *call);

/* aftermath.c. Goes on from the last cut by the board's transcript. `failure` may be NULL. */
void fc_tell_aftermath(fc_story_t *story, const fc_board_t *board, const fc_failure_t *failure, bool in_full);

/* commands.c. The second sets the story's oddities: the latest of each kind and place. */
void fc_append_command(const fc_board_t *board, const fc_transcript_entry_t *entry, char *text, size_t size);
void fc_tell_oddities(fc_story_t *story, const fc_board_t *board);

/* ops.c. Sets the story's ops, steps and last write: up to the first cut, if the failure needs one. */
void fc_tell_ops(fc_story_t *story, const fc_board_t *board, const fc_failure_t *failure);

#endif
