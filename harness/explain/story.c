/* Cuts in words, and the chip operations around them. */
#include "probe.h"

#include <string.h>

#define OPS_BEFORE 8U
#define OPS_AFTER 2U
#define OPS_OF_RECOVERY 16U
#define WRITES_NAMED 4U

static void add_op_line(fc_story_t *story, const char *mark, const char *where, const char *text)
{
    if (story->op_count < FC_STORY_OPS) {
        fc_format(story->ops[story->op_count++], FC_STORY_LINE, "%-6s %-12s %s", mark, where, text);
    }
}

static fc_label_t op_label(const fc_world_t *world, const fc_event_t *event)
{
    fc_label_t label;
    const fc_op_t op = fc_event_op(event);
    fc_chip_describe_op(world->chip, &op, label.text, sizeof label.text);
    return label;
}

static void add_op(fc_story_t *story, const fc_world_t *world, const char *mark, const char *where,
                   const fc_event_t *event)
{
    char text[FC_STORY_LINE] = "acknowledged";
    if (event->kind == FC_EVENT_OP) {
        fc_format(text, sizeof text, "%s", op_label(world, event).text);
    } else if (event->kind == FC_EVENT_SPY_WRITE) {
        fc_format(text, sizeof text, "write of 0x%llx into the cache", (unsigned long long)event->place);
    }
    for (size_t i = 0; event->has_data && i < event->len && i < 8; i++) {
        fc_append(text, sizeof text, "%s %02x%s", i == 0 ? ":" : "", fc_event_data(event)[i],
                  i == 7 && event->len > 8 ? " ..." : "");
    }
    add_op_line(story, mark, where, text);
}

static void describe_tear(char *text, const fc_world_t *world, const fc_event_t *event, fc_tear_t tear)
{
    const fc_op_t op = fc_event_op(event);
    fc_label_t how = {""};
    if (tear.kind == FC_TEAR_BETWEEN ||
        tear.variant >= fc_chip_tear_variants(world->chip, &op, tear.kind, world->scenario->cuts.variants)) {
        fc_append(text, FC_STORY_LINE, "before %s", op_label(world, event).text);
        return;
    }
    fc_chip_describe_tear(world->chip, &op, tear, how.text, sizeof how.text);
    fc_append(text, FC_STORY_LINE, "%s, %s", op_label(world, event).text, how.text);
}

static void describe_subset(char *text, const fc_walk_t *walk, const fc_point_t *point, uint32_t variant)
{
    fc_label_t addresses = {""};
    uint64_t index = 0;
    uint64_t lost = 0;
    for (const fc_event_t *event = walk->synced; event != point->next; event = fc_event_next(event)) {
        if (event->kind == FC_EVENT_SPY_WRITE &&
            !fc_reorder_keeps(walk->world->scenario, point, variant, index++) && lost++ < WRITES_NAMED) {
            fc_append(addresses.text, sizeof addresses.text, "%s0x%llx", lost == 1 ? " (at " : ", ",
                      (unsigned long long)event->place);
        }
    }
    fc_append(text, FC_STORY_LINE, "%sthe cache lost %s of %s unsynced write%s%s%s%s",
              point->event->kind == FC_EVENT_ACK ? "right after it returned, " : "",
              fc_count_label(lost).text, fc_count_label(index).text, fc_plural(index), addresses.text,
              lost > WRITES_NAMED ? ", ..." : "", lost != 0 ? ")" : "");
}

/* Gives its text so far, or NULL if the story is full. */
static char *begin_cut(fc_story_t *story, const char *where)
{
    if (story->cut_count == FC_MAX_DEPTH) {
        return NULL;
    }
    char *const text = story->cuts[story->cut_count++];
    fc_format(text, FC_STORY_LINE, "cut %zu  %s, ", story->cut_count, where);
    return text;
}

static void add_cut_line(fc_story_t *story, const char *where, const char *text)
{
    add_op_line(story, fc_label("CUT %zu", story->cut_count).text, where, text);
}

static fc_label_t step_label(const fc_point_t *point)
{
    return fc_label("step %s", fc_count_label(point->step_number).text);
}

static void tell_points_before(fc_story_t *story, const fc_world_t *world, fc_trace_t trace,
                               const fc_point_t *last, bool with_last)
{
    fc_point_t recent[OPS_BEFORE];
    uint64_t count = 0;
    trace.end = with_last ? last->next : last->event;
    for (fc_point_t point = fc_points_of(trace, last->reorders); fc_point_next(&point);) {
        recent[count++ % OPS_BEFORE] = point;
    }
    for (uint64_t i = count > OPS_BEFORE ? count - OPS_BEFORE : 0; i < count; i++) {
        add_op(story, world, "", step_label(&recent[i % OPS_BEFORE]).text, recent[i % OPS_BEFORE].event);
    }
}

void fc_tell_first_cut(fc_story_t *story, const fc_walk_t *walk, fc_trace_t trace, const fc_point_t *point,
                       const fc_cut_t *cut)
{
    const fc_world_t *const world = walk->world;
    story->cut_count = story->op_count = 0;
    char *const text = begin_cut(story, step_label(point).text);
    const size_t lead = strlen(text);
    if (cut->kind == FC_CUT_REORDERED) {
        describe_subset(text, walk, point, cut->variant);
    } else if (cut->kind == FC_CUT_AFTER) {
        fc_append(text, FC_STORY_LINE, "right after it returned");
    } else {
        describe_tear(text, world, point->event, fc_first_tear(world, point, cut));
    }
    tell_points_before(story, world, trace, point, cut->kind >= FC_TEAR_KINDS);
    add_cut_line(story, step_label(point).text, text + lead);
    fc_point_t after = *point;
    for (unsigned i = 0; i < OPS_AFTER && fc_point_next(&after); i++) {
        add_op(story, world, "never", step_label(&after).text, after.event);
    }
}

static void tell_recovery_ops(fc_story_t *story, const fc_world_t *world, fc_trace_t ops, uint64_t most)
{
    const uint64_t length = fc_recovery_length(ops);
    if (length > most) {
        add_op_line(story, "", "recovery", fc_label("(%s earlier)", fc_count_label(length - most).text).text);
    }
    for (const fc_event_t *event = fc_recovery_op(ops, length > most ? length - most : 0); event != ops.end;
         event = fc_event_next(event)) {
        add_op(story, world, "", "recovery", event);
    }
}

void fc_tell_nested_cut(fc_story_t *story, const fc_world_t *world, fc_trace_t recovery, const fc_event_t *at,
                        const fc_cut_t *cut, fc_luck_t luck)
{
    char *const text = begin_cut(story, "in recovery");
    if (text == NULL) {
        return;
    }
    const size_t lead = strlen(text);
    if (cut->kind == FC_CUT_AFTER) {
        fc_append(text, FC_STORY_LINE, "after its last write");
    } else {
        describe_tear(text, world, at, fc_nested_tear(luck, cut));
    }
    if (cut->times > 1) {
        fc_append(text, FC_STORY_LINE, ", at %s boots in a row", fc_count_label(cut->times).text);
    }
    tell_recovery_ops(story, world, (fc_trace_t){recovery.first, at}, OPS_BEFORE);
    add_cut_line(story, "recovery", text + lead);
}

void fc_tell_recovery(fc_story_t *story, const fc_world_t *world, fc_trace_t recovery)
{
    if (recovery.first == recovery.end) {
        add_op_line(story, "", "recovery", "no programs or erases");
    }
    tell_recovery_ops(story, world, recovery, OPS_OF_RECOVERY);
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
