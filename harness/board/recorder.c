#include "recorder.h"

static void append(const fc_recorder_t *recorder, fc_event_t event, const uint8_t *data)
{
    event.has_data = data != NULL;
    fc_event_t *const logged = fc_arena_append(recorder->log, sizeof event + (data != NULL ? event.len : 0));
    if (logged != NULL) {
        *logged = event;
        if (data != NULL) {
            memcpy(logged + 1, data, event.len);
        }
    }
}

static void log_edits(fc_recorder_t *recorder, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const fc_edit_t edit = recorder->edits[i];
        const uint8_t *const bytes = fc_sparse_peek(edit.array, edit.leaf);
        const bool blanks = edit.len == 0 || bytes == NULL;
        append(recorder,
               (fc_event_t){.kind = FC_EVENT_EDIT,
                            .detail = edit.array->id,
                            .offset = (uint32_t)edit.offset,
                            .place = edit.leaf,
                            .len = edit.len},
               blanks ? NULL : bytes + edit.offset);
    }
    recorder->edit_count -= count;
    memmove(recorder->edits, recorder->edits + count, recorder->edit_count * sizeof(fc_edit_t));
}

static void on_edit(void *ctx, const fc_sparse_t *array, size_t leaf, size_t offset, size_t len)
{
    fc_recorder_t *const recorder = ctx;
    const fc_edit_t edit = {array, leaf, offset, len};
    if (recorder->edit_count != 0 &&
        memcmp(&recorder->edits[recorder->edit_count - 1], &edit, sizeof edit) == 0) {
        return;
    }
    if (recorder->edit_count == FC_PENDING_EDITS) {
        /* The newest may not have been written yet. */
        log_edits(recorder, FC_PENDING_EDITS / 2);
    }
    recorder->edits[recorder->edit_count++] = edit;
}

static void record(fc_recorder_t *recorder, fc_event_t event, const uint8_t *data)
{
    log_edits(recorder, recorder->edit_count);
    recorder->last_step = event.kind == FC_EVENT_STEP ? fc_arena_end(recorder->log) : recorder->last_step;
    append(recorder, event, recorder->mode != FC_RECORD_OUTLINE ? data : NULL);
}

static void turn(fc_recorder_t *recorder, bool is_on)
{
    log_edits(recorder, recorder->edit_count);
    recorder->is_on = is_on;
    fc_chip_hooks(recorder->chip)->before_op = is_on || recorder->is_watched ? recorder->on_op : NULL;
    recorder->journal->observer = is_on && recorder->mode == FC_RECORD_ALL ? on_edit : NULL;
    recorder->journal->observer_ctx = recorder;
}

void fc_recorder_watch(fc_recorder_t *recorder)
{
    recorder->is_watched = true;
    turn(recorder, recorder->is_on);
}

const fc_event_t *fc_recorder_start(fc_recorder_t *recorder, fc_record_mode_t mode)
{
    recorder->mode = mode;
    turn(recorder, true);
    return fc_arena_end(recorder->log);
}

const fc_event_t *fc_recorder_stop(fc_recorder_t *recorder)
{
    turn(recorder, false);
    recorder->mode = FC_RECORD_OPS;
    return fc_arena_end(recorder->log);
}

void fc_recorder_pause(fc_recorder_t *recorder)
{
    if (recorder->is_on) {
        turn(recorder, false);
        recorder->paused = fc_journal_mark(recorder->journal);
    }
}

void fc_recorder_resume(fc_recorder_t *recorder)
{
    turn(recorder, true);
    fc_journal_report(recorder->journal, recorder->paused);
    fc_record_event(recorder, FC_EVENT_SPY_SYNC, 0, NULL, 0);
}

void fc_record_op(fc_recorder_t *recorder, const fc_op_t *op)
{
    if (!recorder->is_on) {
        return;
    }
    const uint64_t call = fc_chip_call_count(recorder->chip);
    const uint32_t begun_by = fc_spi_tag(recorder->chip);
    record(recorder,
           (fc_event_t){.kind = FC_EVENT_OP,
                        .detail = (uint8_t)op->kind,
                        .continues = call == recorder->last_call,
                        .call_path = begun_by != 0
                                         ? begun_by
                                         : fc_call_path_here(recorder->call_paths, FC_ROOT_OP + op->kind,
                                                             recorder->entry),
                        .place = op->offset,
                        .len = op->len},
           op->data);
    recorder->last_call = call;
}

void fc_record_step(fc_recorder_t *recorder, uint64_t number, const fc_step_t *step, bool follows_boot,
                    uint64_t progress)
{
    if (recorder->is_on) {
        record(recorder,
               (fc_event_t){.kind = FC_EVENT_STEP,
                            .detail = follows_boot,
                            .progress = (uint32_t)progress,
                            .place = number,
                            .step = step},
               NULL);
    }
}

void fc_record_event(fc_recorder_t *recorder, fc_event_kind_t kind, uint64_t addr, const uint8_t *data,
                     size_t len)
{
    if (recorder->is_on) {
        uint32_t call_path = kind == FC_EVENT_ACK ? fc_call_path_of_entry(recorder->call_paths, FC_ROOT_ACK,
                                                                          recorder->entry->name)
                                                  : 0;
        if (kind == FC_EVENT_SPY_WRITE) {
            call_path = fc_call_path_here(recorder->call_paths, FC_ROOT_CACHED_WRITE, recorder->entry);
        }
        record(recorder,
               (fc_event_t){.kind = (uint8_t)kind, .call_path = call_path, .place = addr, .len = len}, data);
    }
}

void fc_record_transfer(fc_recorder_t *recorder, bool follows_op)
{
    fc_call_paths_t *const paths = recorder->call_paths;
    fc_spi_state_t state;
    if (recorder->is_on) {
        record(recorder,
               (fc_event_t){.kind = FC_EVENT_TRANSFER,
                            .detail = follows_op,
                            .call_path =
                                follows_op
                                    ? fc_call_path_of_entry(paths, FC_ROOT_TRANSFER, recorder->entry->name)
                                    : fc_call_path_here(paths, FC_ROOT_TRANSFER, recorder->entry),
                            .len = fc_spi_save(recorder->chip, &state)},
               (const uint8_t *)&state);
    }
}

fc_label_t fc_transfer_label(const fc_chip_t *chip, const fc_event_t *event)
{
    const fc_spi_command_t command = fc_spi_last_command(chip, fc_event_data(event), event->len);
    fc_label_t label;
    fc_spi_describe_command(chip, &command, label.text, sizeof label.text);
    return label;
}

void fc_record_copy(fc_recorder_t *recorder, const fc_event_t *event)
{
    append(recorder, *event, fc_event_data(event));
}

void fc_event_apply(const fc_event_t *event, fc_chip_t *chip, fc_journal_t *journal)
{
    if (event->kind == FC_EVENT_OP) {
        const fc_op_t op = fc_event_op(event);
        fc_chip_apply(chip, &op);
    } else if (event->kind == FC_EVENT_EDIT && event->has_data) {
        memcpy(
            fc_sparse_edit(journal->arrays[event->detail], (size_t)event->place, event->offset, event->len),
            fc_event_data(event), event->len);
    } else if (event->kind == FC_EVENT_EDIT) {
        fc_sparse_clear(journal->arrays[event->detail], (size_t)event->place);
    }
}
