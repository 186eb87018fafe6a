/* Cuts in words, and the chip operations around them. */
#include "story.h"

#include <inttypes.h>

#define OPS_BEFORE 8U
#define OPS_AFTER 2U

void fc_story_add_line(fc_story_t *story, const char *mark, const char *place, const char *text)
{
    if (story->line_count < FC_STORY_LINES) {
        fc_story_line_t *const line = &story->lines[story->line_count++];
        fc_format(line->mark, sizeof line->mark, "%s", mark);
        fc_format(line->place, sizeof line->place, "%s", place);
        fc_format(line->text, sizeof line->text, "%s", text);
    }
}

void fc_append_head(char *text, size_t size, const uint8_t *head, uint64_t len)
{
    for (size_t i = 0; i < len && i < 8; i++) {
        fc_append(text, size, "%s %02x%s", i == 0 ? ":" : "", head[i], i == 7 && len > 8 ? " ..." : "");
    }
}

fc_label_t fc_call_words(const fc_transcript_t *transcript, const fc_transcript_entry_t *call)
{
    if (call->is_file_op) {
        const fc_file_op_t *const op = fc_transcript_file_op(transcript, call);
        return fc_label("%s", op != NULL ? fc_file_op_words(op).text : call->name);
    }
    const fc_label_t size = fc_label(" (%" PRIu64 " byte%s)", call->len, fc_plural(call->len));
    if (fc_is_one_of(call->name, "put get remove")) {
        return fc_label("%s of key %" PRIu64 "%s", call->name, call->place,
                        call->name[0] == 'p' ? size.text : "");
    }
    if (strcmp(call->name, "step") == 0) {
        return fc_label("step(%s)", fc_count_label(call->place).text);
    }
    return call->len != 0 ? fc_label("%s of 0x%" PRIx64 "%s", call->name, call->place, size.text)
                          : fc_label("%s", call->name);
}

static void add_op(fc_story_t *story, const fc_board_t *board, const char *mark, const char *where,
                   const fc_event_t *event)
{
    char text[FC_STORY_LINE] = "acknowledged";
    if (event->kind == FC_EVENT_OP) {
        const fc_op_t op = fc_event_op(event);
        fc_chip_describe_op(board->chip, &op, text, sizeof text);
    } else if (event->kind == FC_EVENT_SPY_WRITE) {
        fc_format(text, sizeof text, "write of 0x%llx into the cache", (unsigned long long)event->place);
    }
    if (event->kind == FC_EVENT_TRANSFER) {
        fc_format(text, sizeof text, "%s",
                  fc_event_follows_op(event) ? "returned" : fc_transfer_label(board->chip, event).text);
    } else if (event->has_data) {
        fc_append_head(text, sizeof text, fc_event_data(event), event->len);
    }
    fc_story_add_line(story, mark, where, text);
}

static fc_label_t step_label(const fc_point_t *point)
{
    static const char *const parts[] = {
        [FC_FIRST_OPEN] = "the layers", [FC_FIRST_FORMAT] = "format", [FC_FIRST_MOUNT] = "mount"};
    if (point->step->type == NULL) {
        return fc_label("%s", point->is_nested ? "the next op" : parts[point->step_number]);
    }
    return fc_label("step %s", fc_count_label(point->step_number).text);
}

static void tell_points_before(fc_story_t *story, const fc_walk_t *walk, bool with_own)
{
    fc_point_t recent[OPS_BEFORE];
    uint64_t count = 0;
    const fc_trace_t before = {walk->point.trace.first, with_own ? walk->point.next : walk->point.event};
    for (fc_point_t point = fc_points_of_pass(before, walk->point.reorders); fc_point_next(&point);) {
        recent[count++ % OPS_BEFORE] = point;
    }
    for (uint64_t i = count > OPS_BEFORE ? count - OPS_BEFORE : 0; i < count; i++) {
        add_op(story, walk->board, "", step_label(&recent[i % OPS_BEFORE]).text,
               recent[i % OPS_BEFORE].event);
    }
}

static void tell_last_ops(fc_story_t *story, const fc_board_t *board, fc_trace_t recovery, uint64_t most)
{
    uint64_t left = fc_trace_changes(recovery);
    if (left > most) {
        fc_story_add_line(story, "", "recovery",
                          fc_label("(%s earlier)", fc_count_label(left - most).text).text);
    }
    for (const fc_event_t *event = recovery.first; left != 0; event = fc_event_next(event)) {
        if ((event->kind == FC_EVENT_OP || event->kind == FC_EVENT_TRANSFER) && left-- <= most) {
            add_op(story, board, "", "recovery", event);
        }
    }
}

/* The pass has run that step to its end, so its calls are the last in the transcript. */
static fc_label_t op_in_flight(const fc_board_t *board, uint64_t step, const char *entry)
{
    const fc_transcript_t *const transcript = board->transcript;
    const bool is_of_file_op = !fc_is_one_of(entry, "format mount unmount release");
    for (uint64_t number = transcript != NULL ? transcript->end : 0;
         number != 0 && number > transcript->first; number--) {
        const fc_transcript_entry_t *const call = fc_transcript_at(transcript, number - 1);
        if (call->kind == FC_ENTRY_CALL && call->step == step &&
            (call->is_file_op ? is_of_file_op : strcmp(call->name, entry) == 0)) {
            return fc_call_words(transcript, call);
        }
    }
    return fc_label("%s", entry);
}

static void note_cut(fc_story_t *story, const fc_injection_t *injection)
{
    fc_board_t *const board = injection->walk->board;
    const fc_point_t *const point = &injection->walk->point;
    const fc_backtrace_t calls =
        fc_backtrace_of_path(board, board->recorder.call_paths, point->event->call_path);
    story->cuts[story->cut_count].calls = calls;
    story->torn = point->event->kind == FC_EVENT_OP ? fc_event_op(point->event) : (fc_op_t){0};
    story->any_tear = (point->is_nested && story->any_tear) || injection->type->harshness > 1;
    story->last_cut_at = fc_transcript_mark(board);
    if (!point->is_nested) {
        story->step = point->step_number;
        story->op = op_in_flight(board, point->step_number, calls.entry != NULL ? calls.entry : "a call");
        story->op_had_returned = point->event->kind == FC_EVENT_ACK || fc_event_follows_op(point->event);
    }
}

/* The boot is over, so the board knows which call it was. */
static void tell_boot(fc_story_t *story, const fc_injection_t *injection)
{
    fc_board_t *const board = injection->walk->board;
    const fc_culprit_t *const culprit = &board->outcome.culprit;
    const bool is_flip = injection->type == &fc_fault_flip;
    const bool is_in_step = injection->type == &fc_fault_step_error;
    const uint64_t step = injection->walk->point.step_number;
    if (culprit->origin != injection->type->origin) {
        story->last_cut_at = fc_transcript_mark(board);
        return;
    }
    if (story->cut_count == 1 && story->op_had_returned) {
        story->cuts[0].calls = (fc_backtrace_t){0};
        memcpy(story->cuts[0].text, "reboot",
               strlen("reboot")); /* NOLINT(bugprone-not-null-terminated-result) */
    }
    fc_told_cut_t *const told = &story->cuts[story->cut_count++];
    told->calls = culprit->paths != NULL ? fc_backtrace_of_path(board, culprit->paths, culprit->path)
                                         : (fc_backtrace_t){0};
    const fc_label_t where = is_in_step ? step_label(&injection->walk->point) : fc_label("next boot");
    fc_format(told->text, sizeof told->text, "%s   %s%s%s", is_flip ? "flip" : "fail",
              is_in_step && story->lead != NULL ? story->lead : "", is_flip ? "" : where.text,
              is_flip ? "" : ", ");
    const size_t lead = strlen(told->text);
    injection->type->describe(injection, told->text, sizeof told->text);
    fc_story_add_line(story, is_flip ? "FLIP" : "ERROR", where.text, told->text + lead);
    story->ends_in_boot = true;
    story->culprit = story->cut_count - 1;
    story->torn = is_flip ? (fc_op_t){.len = 1, .offset = injection->fault->point / 8} : board->outage.op;
    story->last_cut_at = is_flip ? story->last_cut_at : board->outage.failed_at;
    story->op = fc_label("%s", "");
    if (is_in_step) {
        story->step = step;
        story->op = op_in_flight(board, step, told->calls.entry != NULL ? told->calls.entry : "a call");
    }
}

void fc_tell_fault(void *ctx, const fc_injection_t *injection)
{
    fc_story_t *const story = ctx;
    const fc_walk_t *const walk = injection->walk;
    fc_point_t point = walk->point;
    if (injection->state != NULL) {
        tell_boot(story, injection);
        return;
    }
    if (point.is_nested) {
        tell_last_ops(story, walk->board, (fc_trace_t){point.trace.first, point.event}, OPS_BEFORE);
    } else {
        story->cut_count = story->line_count = story->culprit = 0;
        tell_points_before(story, walk, injection->type->tear == FC_TEAR_KINDS);
    }
    const fc_label_t where = !point.is_nested || injection->fault->follow_up == FC_FOLLOW_ONE_OP
                                 ? step_label(&point)
                                 : fc_label("recovery");
    const bool is_reset = injection->type == &fc_fault_reset;
    story->culprit = is_reset ? story->cut_count : story->culprit;
    note_cut(story, injection);
    char *const text = story->cuts[story->cut_count++].text;
    fc_format(text, FC_STORY_LINE, "%-6s %s%s, ",
              is_reset ? "reset" : fc_label("cut %zu", story->cut_count).text,
              point.is_nested       ? "in "
              : story->lead != NULL ? story->lead
                                    : "",
              where.text);
    const size_t lead = strlen(text);
    injection->type->describe(injection, text, FC_STORY_LINE);
    if (injection->fault->times > 1) {
        fc_append(text, FC_STORY_LINE, ", at %s boots in a row",
                  fc_count_label(injection->fault->times).text);
    }
    fc_story_add_line(story, is_reset ? "RESET" : fc_label("CUT %zu", story->cut_count).text, where.text,
                      text + lead);
    for (unsigned i = 0; !point.is_nested && i < OPS_AFTER && fc_point_next(&point); i++) {
        add_op(story, walk->board, "never", step_label(&point).text, point.event);
    }
}

void fc_story_add_to_trace(const fc_story_t *story, fc_result_t *result)
{
    for (const fc_story_line_t *line = story->lines; line != story->lines + story->line_count; line++) {
        fc_result_add_line(result, &result->trace, "%-6s %-12s %s", line->mark, line->place, line->text);
    }
}
