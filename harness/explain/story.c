/* Cuts in words, and the chip operations around them. */
#include "explain.h"

#define OPS_BEFORE 8U
#define OPS_AFTER 2U
#define OPS_OF_RECOVERY 16U

static void add_op_line(fc_story_t *story, const char *mark, const char *where, const char *text)
{
    if (story->op_count < FC_STORY_OPS) {
        fc_format(story->ops[story->op_count++], FC_STORY_LINE, "%-6s %-12s %s", mark, where, text);
    }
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
    for (size_t i = 0; event->has_data && i < event->len && i < 8; i++) {
        fc_append(text, sizeof text, "%s %02x%s", i == 0 ? ":" : "", fc_event_data(event)[i],
                  i == 7 && event->len > 8 ? " ..." : "");
    }
    add_op_line(story, mark, where, text);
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
    uint64_t left = fc_trace_op_count(recovery);
    if (left > most) {
        add_op_line(story, "", "recovery", fc_label("(%s earlier)", fc_count_label(left - most).text).text);
    }
    for (const fc_event_t *event = recovery.first; left != 0; event = fc_event_next(event)) {
        if (event->kind == FC_EVENT_OP && left-- <= most) {
            add_op(story, board, "", "recovery", event);
        }
    }
}

void fc_tell_fault(void *ctx, const fc_injection_t *injection)
{
    fc_story_t *const story = ctx;
    const fc_walk_t *const walk = injection->walk;
    fc_point_t point = walk->point;
    if (point.is_nested) {
        tell_last_ops(story, walk->board, (fc_trace_t){point.trace.first, point.event}, OPS_BEFORE);
    } else {
        story->cut_count = story->op_count = 0;
        tell_points_before(story, walk, injection->type->tear == FC_TEAR_KINDS);
    }
    const fc_label_t where = !point.is_nested || injection->fault->follow_up == FC_FOLLOW_ONE_OP
                                 ? step_label(&point)
                                 : fc_label("recovery");
    char *const text = story->cuts[story->cut_count++];
    fc_format(text, FC_STORY_LINE, "cut %zu  %s%s, ", story->cut_count,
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
    add_op_line(story, fc_label("CUT %zu", story->cut_count).text, where.text, text + lead);
    for (unsigned i = 0; !point.is_nested && i < OPS_AFTER && fc_point_next(&point); i++) {
        add_op(story, walk->board, "never", step_label(&point).text, point.event);
    }
}

void fc_tell_recovery(fc_story_t *story, const fc_explorer_t *explorer)
{
    if (fc_trace_op_count(fc_explorer_trace(explorer)) == 0) {
        add_op_line(story, "", "recovery", "no programs or erases");
    }
    tell_last_ops(story, explorer->board, fc_explorer_trace(explorer), OPS_OF_RECOVERY);
}

void fc_story_add_cuts(const fc_story_t *story, fc_result_t *result, fc_finding_t *finding)
{
    for (size_t i = 0; i < story->cut_count; i++) {
        fc_result_add_line(result, &finding->details, "%s", story->cuts[i]);
    }
}

void fc_story_add_ops(const fc_story_t *story, fc_result_t *result)
{
    for (size_t i = 0; i < story->op_count; i++) {
        fc_result_add_line(result, &result->trace, "%s", story->ops[i]);
    }
}
