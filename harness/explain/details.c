/* The lines under a finding: its cuts and their source, what was harmed, what came then, and what to try. */
#include "explain.h"

typedef struct {
    fc_job_t *job;
    fc_finding_t *finding;
    bool lacks_lines;
    bool lost_frames;
} writer_t;

#define ADD(writer, ...) fc_result_add_line((writer)->job->result, &(writer)->finding->details, __VA_ARGS__)

/* `site` is the failure if these calls are its site, and otherwise NULL. */
static void add_calls(writer_t *writer, const char *lead, const fc_backtrace_t *calls,
                      const fc_failure_t *site)
{
    fc_chain_t chain;
    fc_source_line_t source[FC_MAX_CHAIN];
    char text[1800] = "";
    fc_sources_resolve(writer->job->code.sources, calls, &chain);
    fc_append_source(text, sizeof text, source, fc_chain_to_source(&chain, source));
    writer->lacks_lines |= chain.lacks_lines;
    writer->lost_frames |= chain.lost_frames;
    if (site != NULL) {
        ADD(writer, "%-6s %s  [%08x]", lead,
            chain.count != 0       ? text
            : calls->entry != NULL ? calls->entry
                                   : "the steps",
            site->site_id);
    } else if (chain.count != 0) {
        ADD(writer, "%-6s %s", lead, text);
    }
}

static void add_cuts(writer_t *writer, const fc_failure_t *failure, const fc_story_t *story, bool has_site)
{
    const size_t culprit = story->culprit;
    for (size_t i = 0; i < story->cut_count; i++) {
        ADD(writer, "%s", story->cuts[i].text);
        add_calls(writer, failure->origin == FC_BY_FLIP && i == culprit ? "  from" : "  in",
                  &story->cuts[i].calls, i == culprit && has_site ? failure : NULL);
    }
    if (story->op.text[0] == '\0') {
        return;
    }
    if (story->ends_in_boot) {
        ADD(writer, "op     %s made that call%s", story->op.text,
            failure->was_in_flight ? ", and the harmed data was part of it" : "");
        return;
    }
    const bool knows_data =
        failure->kind == FC_FINDING_DATA_LOST && writer->job->scenario->subject != FC_SUBJECT_APP;
    ADD(writer, "op     %s %s%s", story->op.text,
        story->op_had_returned ? "had just returned" : "was in flight",
        !knows_data || failure->is_late || story->op_had_returned ? ""
        : failure->was_in_flight                                  ? ", and the harmed data was part of it"
                                                                  : ", and did not touch the harmed data");
}

static void add_chip_hint(writer_t *writer, const fc_failure_t *failure, const fc_story_t *story)
{
    const fc_scenario_t *const scenario = writer->job->scenario;
    const fc_part_t *const part = &scenario->chip.part;
    const fc_part_t *const whole = fc_part_find(part->name);
    if (story != NULL && story->was_slow && story->met_busy && failure->needs_no_cut) {
        ADD(writer,
            "hint   in the restless pass the chip takes nearly its maximum times; `flashcut chips %s` shows "
            "them",
            part->name);
    }
    if (story != NULL && story->passed_end && whole != NULL && part->size < whole->size) {
        ADD(writer, "hint   the chip is smaller than its id says; if the driver goes by the id, leave size "
                    "out and put a partition above the driver");
    }
    if (scenario->injects_errors && failure->needs_no_cut && failure->kind != FC_FINDING_EXPECTATION) {
        ADD(writer, "hint   the steps inject errors; if it passes without them, the code mishandles one");
    }
}

/* Only where one setting is the likely answer. */
static void add_hint(writer_t *writer, const fc_failure_t *failure, const fc_story_t *story)
{
    const fc_scenario_t *const scenario = writer->job->scenario;
    const fc_part_t *const part = &scenario->chip.part;
    if (failure->kind == FC_FINDING_ERASE_BEFORE_WRITE && failure->needs_no_cut && !fc_part_is_nand(part) &&
        part->ecc_bits == 0 && !scenario->injects_errors && (story == NULL || story->oddity_count == 0)) {
        ADD(writer, "hint   if the code programs over programmed cells on purpose, as SPIFFS does, give the "
                    "chip reprogram: any");
    }
    if (scenario->subject == FC_SUBJECT_FS && failure->kind == FC_FINDING_OP_FAILED &&
        failure->needs_no_cut && failure->status == ESP_FAIL) {
        ADD(writer, "hint   a file system that is full must say ESP_ERR_NO_MEM");
    }
    if (scenario->subject == FC_SUBJECT_FS && failure->status == ESP_ERR_NO_MEM && failure->is_refusal) {
        ADD(writer, "hint   if a log has filled the file system, give its append a limit, or a lower one");
    }
    if (strcmp(failure->cause, "data_lost: unsynced") == 0) {
        ADD(writer, "hint   if calls may take effect before a sync, give fs promise: ordered");
    }
    if (strcmp(failure->cause, "data_lost: state") == 0 && failure->is_late) {
        ADD(writer,
            "hint   if a cut may rightly change how much the app holds later, let flashcut_app_state print "
            "only what is promised, such as the newest records");
    }
    const bool chip_is_to_blame = story != NULL && story->oddity_count != 0 && !story->left_work;
    const bool nothing_was_torn =
        failure->needs_no_cut || story == NULL || story->cut_count == 0 || !story->any_tear;
    if (failure->kind == FC_FINDING_DATA_LOST && scenario->subject == FC_SUBJECT_DEVICE &&
        failure->origin == FC_BY_CUT && writer->job->code.any && !scenario->cuts.on_sync &&
        nothing_was_torn && !chip_is_to_blame && !failure->was_in_flight &&
        (story != NULL || scenario->steps_lose_power)) {
        ADD(writer, "hint   if the layer buffers writes until a sync, set power_cuts: {durable: on_sync}, "
                    "and give the workload sync_every");
    }
}

static void add_timeline(const writer_t *writer, const fc_story_t *story)
{
    fc_result_t *const result = writer->job->result;
    for (size_t i = 0; i < story->timeline_count; i++) {
        const fc_story_line_t *const line = &story->lines[i];
        fc_result_add_to_timeline(result,
                                  &(fc_timeline_entry_t){(uint32_t)(writer->finding - result->findings),
                                                         line->mark, line->place, line->text});
    }
}

void fc_add_details(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure,
                    const fc_story_t *story)
{
    writer_t writer = {job, finding, false, false};
    const bool has_cuts = story != NULL && story->cut_count != 0 && !failure->needs_no_cut;
    const bool blames_cut = has_cuts && fc_failure_blames_cut(failure);
    if (has_cuts) {
        add_cuts(&writer, failure, story, blames_cut);
        add_timeline(&writer, story);
    } else if (failure->needs_no_cut && failure->kind != FC_FINDING_EXPECTATION) {
        ADD(&writer, "no cut is needed: this happens though no operation is interrupted");
    }
    if (!has_cuts && story != NULL && story->ops[0] != '\0') {
        if (story->step_count == 0) {
            ADD(&writer, "ops    %s", story->ops);
        }
        add_calls(&writer, "wrote", &story->last_write, NULL);
    }
    if (has_cuts && story->then[0] != '\0') {
        ADD(&writer, "then   %s", story->then);
    }
    for (size_t i = 0; story != NULL && i < story->oddity_count; i++) {
        ADD(&writer, "chip   %s", story->oddities[i].text);
        add_calls(&writer, "  in", &story->oddities[i].calls, NULL);
    }
    if (failure->detail[0] != '\0') {
        ADD(&writer, "%s", failure->detail);
    }
    if (!blames_cut || failure->stack.count != 0) {
        add_calls(&writer, "at", &failure->stack, blames_cut ? NULL : failure);
    }
    for (size_t i = 0; story != NULL && i < story->step_count; i++) {
        ADD(&writer, "%-6s - %s%s", i == 0 ? "steps:" : "", story->steps[i].text,
            i == 0 && story->steps_follow_setup ? "    # after the setup" : "");
    }
    add_chip_hint(&writer, failure, story);
    add_hint(&writer, failure, story);
    if (writer.lacks_lines) {
        ADD(&writer, "hint   the plug-in has no debug information; built with -g, it would give files, lines "
                     "and inlined functions");
    }
    if (writer.lost_frames) {
        ADD(&writer,
            "hint   tail calls have removed frames; build with -fno-optimize-sibling-calls to see them all");
    }
}
