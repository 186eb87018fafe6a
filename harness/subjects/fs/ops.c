/* The calls that make up an op, each entered in the model. */
#include "fs.h"

typedef struct {
    fc_subject_t *subject;
    const fc_terms_t *terms;
    const fc_file_op_t *op;
    const fc_fs_plugin_t *code;
    bool is_generated;
    bool is_excused; /* from any error, since its path is spoilt or never came to exist */
} doer_t;

static esp_err_t judge(const doer_t *doer, fc_timed_op_t call, esp_err_t status)
{
    if (status != ESP_OK && status != ESP_ERR_NO_MEM && !doer->is_excused && !doer->terms->expects_error &&
        fc_failed_calls(doer->subject->board) == 0) {
        const char *const name = fc_timed_op_names[call];
        fc_fail(doer->subject->board, FC_FINDING_OP_FAILED, fc_label("%s %d", name, status).text,
                "%s returned %s in the %s {when}", name, fc_status_label(status).text,
                fc_file_op_words(doer->op).text);
    }
    return status;
}

#define CALL(doer, name, call) judge(doer, name, FC_TIMED_CALL((doer)->subject, (doer)->terms, name, call))

/* After an error the file is only closed, and what it then holds is left to a check. */
static esp_err_t give_up(doer_t *doer, fc_fs_handle_t *handle, esp_err_t status)
{
    fc_fs_edit(doer->subject, handle->index)->has_failed = true;
    doer->is_excused = true;
    if (handle->boot != 0) {
        handle->boot = 0;
        (void)CALL(doer, FC_TIMED_CLOSE, doer->code->close(handle->file));
    }
    return status;
}

static esp_err_t finish(doer_t *doer, fc_fs_handle_t *handle, fc_then_t then)
{
    if (then == FC_THEN_WAIT) {
        return ESP_OK;
    }
    fc_fs_edit(doer->subject, handle->index)->is_syncing = true;
    handle->boot = then == FC_THEN_CLOSE ? 0 : handle->boot;
    const esp_err_t status = then == FC_THEN_CLOSE
                                 ? CALL(doer, FC_TIMED_CLOSE, doer->code->close(handle->file))
                                 : CALL(doer, FC_TIMED_SYNC, doer->code->sync(handle->file));
    if (status != ESP_OK) {
        return give_up(doer, handle, status);
    }
    fc_fs_commit(doer->subject, handle->index, doer->terms->step);
    return ESP_OK;
}

static unsigned flags_of(const fc_file_op_t *op)
{
    return FC_O_WRITE | (op->kind <= FC_FILE_APPEND ? FC_O_CREATE : 0) |
           (op->kind == FC_FILE_CREATE ? FC_O_TRUNCATE : 0);
}

static esp_err_t open_file(doer_t *doer, const fc_fs_entry_t *entry, fc_fs_handle_t *handle)
{
    fc_subject_t *const subject = doer->subject;
    if (entry == NULL) {
        fc_fs_entry_t *const added = fc_fs_add(subject, doer->op->path, false);
        added->is_new = true;
        added->is_generated = doer->is_generated;
        entry = added;
    }
    *handle = (fc_fs_handle_t){.index = entry->index};
    if (doer->op->kind == FC_FILE_CREATE) {
        fc_fs_log_change(subject, handle->index, &(fc_fs_change_t){.truncates = true});
    }
    const esp_err_t status =
        CALL(doer, FC_TIMED_OPEN,
             doer->code->open(subject->instance, doer->op->path, flags_of(doer->op), &handle->file));
    handle->boot = status == ESP_OK ? subject->board->boots.count : 0;
    return status;
}

static esp_err_t make_change(const doer_t *doer, const fc_fs_handle_t *handle)
{
    fc_subject_t *const subject = doer->subject;
    const fc_file_op_t *const op = doer->op;
    const uint32_t at = op->kind == FC_FILE_WRITE ? op->at : fc_fs_entry(subject, handle->index)->next_size;
    if (op->kind == FC_FILE_TRUNCATE) {
        fc_fs_log_change(subject, handle->index, &(fc_fs_change_t){.truncates = true, .len = op->len});
        return CALL(doer, FC_TIMED_TRUNCATE, doer->code->truncate(handle->file, op->len));
    }
    if (op->len == 0) {
        return ESP_OK;
    }
    uint8_t *const src = fc_board_buffer(subject->board, op->len);
    fc_fs_make_data(&op->data, src, op->len);
    fc_fs_log_change(subject, handle->index, &(fc_fs_change_t){false, at, op->len, op->data});
    return CALL(doer, FC_TIMED_WRITE, doer->code->write(handle->file, at, src, op->len));
}

static esp_err_t change_file(doer_t *doer, const fc_fs_entry_t *entry)
{
    fc_fs_handle_t *handle = entry != NULL ? fc_fs_handle(doer->subject, entry) : NULL;
    esp_err_t status = ESP_OK;
    if (handle == NULL) {
        handle = fc_fs_handle(doer->subject, NULL);
        status = open_file(doer, entry, handle);
    }
    status = status == ESP_OK ? make_change(doer, handle) : status;
    return status == ESP_OK ? finish(doer, handle, doer->op->then) : give_up(doer, handle, status);
}

static esp_err_t call_on_names(const doer_t *doer)
{
    void *const instance = doer->subject->instance;
    const fc_file_op_t *const op = doer->op;
    if (op->kind == FC_FILE_MKDIR) {
        return CALL(doer, FC_TIMED_MKDIR, doer->code->mkdir(instance, op->path));
    }
    return op->kind == FC_FILE_REMOVE
               ? CALL(doer, FC_TIMED_REMOVE, doer->code->remove(instance, op->path))
               : CALL(doer, FC_TIMED_RENAME, doer->code->rename(instance, op->path, op->to));
}

static esp_err_t change_names(const doer_t *doer)
{
    fc_subject_t *const subject = doer->subject;
    fc_fs_head_t *const head = fc_fs_edit_head(subject);
    head->has_pending = true;
    head->pending = *doer->op;
    head->pending_step = doer->terms->step;
    head->pending_is_generated = doer->is_generated;
    if (doer->is_excused && doer->op->kind == FC_FILE_REMOVE &&
        fc_fs_find(subject, doer->op->path)->is_folder) {
        fc_fs_clear_folder(subject, doer->op->path);
    }
    const esp_err_t status = call_on_names(doer);
    /* After a failed call RAM and flash may differ, so only a boot can tell what became of the op. */
    if (status != ESP_OK && fc_failed_calls(subject->board) != 0) {
        fc_fs_edit_head(subject)->has_pending = !doer->is_excused || status != ESP_ERR_NOT_FOUND;
        return status;
    }
    if (status != ESP_OK && !(doer->is_excused && status == ESP_ERR_NOT_FOUND)) {
        fc_subject_check_aside(subject, (fc_check_t){.scope = FC_CHECK_OPEN});
        return status;
    }
    fc_fs_end_pending(subject, true, false);
    subject->owes_data = true;
    return ESP_OK;
}

/* An op that goes on with a file after an error must know what it holds. Returns that op, made fit. */
static fc_file_op_t settle_failed(fc_subject_t *subject, const fc_fs_entry_t *entry, fc_file_op_t op)
{
    const fc_fs_entry_t failed = *entry;
    fc_subject_check_aside(subject, (fc_check_t){.scope = FC_CHECK_OPEN});
    const fc_fs_reading_t reading =
        fc_fs_read(subject, failed.path, fc_fs_largest_size(subject, &failed) + FC_FS_SLACK);
    if (reading.status == ESP_OK && fc_fs_may_hold(subject, &failed, reading.bytes, FC_PROMISE_ORDERED)) {
        fc_fs_adopt(subject, failed.index, reading.bytes);
        fc_fs_edit(subject, failed.index)->is_unsure = true;
    } else {
        fc_fs_spoil(subject, failed.path, false);
        op.kind = op.kind == FC_FILE_APPEND ? FC_FILE_CREATE : op.kind;
    }
    return op;
}

static esp_err_t dispatch(doer_t *doer, const fc_fs_entry_t *entry)
{
    const fc_file_op_t *const op = doer->op;
    if (fc_file_op_opens(op)) {
        return change_file(doer, entry);
    }
    if (op->kind == FC_FILE_SYNC || op->kind == FC_FILE_CLOSE) {
        return finish(doer, fc_fs_handle(doer->subject, entry),
                      op->kind == FC_FILE_SYNC ? FC_THEN_SYNC : FC_THEN_CLOSE);
    }
    return change_names(doer);
}

static esp_err_t restart_file(fc_subject_t *subject, const fc_terms_t *terms, const fc_file_op_t *op,
                              const fc_fs_entry_t *entry)
{
    fc_file_op_t anew = *op;
    anew.kind = FC_FILE_CLOSE;
    const esp_err_t status =
        fc_fs_handle(subject, entry) != NULL ? fc_fs_apply(subject, terms, &anew, false) : ESP_OK;
    anew.kind = FC_FILE_CREATE;
    return status == ESP_OK ? fc_fs_apply(subject, terms, &anew, false) : status;
}

esp_err_t fc_fs_apply(fc_subject_t *subject, const fc_terms_t *terms, const fc_file_op_t *op,
                      bool is_generated)
{
    const fc_fs_entry_t *entry = fc_fs_find(subject, op->path);
    if (entry != NULL && entry->has_failed && !entry->is_spoilt && fc_file_op_opens(op)) {
        const fc_file_op_t fit = settle_failed(subject, entry, *op);
        return fc_fs_objection(subject, &fit) == NULL ? fc_fs_apply(subject, terms, &fit, is_generated)
                                                      : ESP_ERR_NO_MEM;
    }
    if (op->kind == FC_FILE_APPEND && op->limit != 0 && entry != NULL &&
        entry->next_size + op->len > op->limit) {
        return restart_file(subject, terms, op, entry);
    }
    doer_t doer = {subject,      terms,
                   op,           fc_fs_of(subject)->code,
                   is_generated, entry != NULL && (entry->is_spoilt || (entry->has_failed && entry->is_new))};
    fc_fs_head_t *const head = fc_fs_edit_head(subject);
    head->op = *op;
    head->is_in_op = true;
    fc_transcribe_file_op(subject->board, terms->step, op);
    const esp_err_t status = dispatch(&doer, entry);
    fc_fs_edit_head(subject)->is_in_op = false;
    subject->ops_refused += status == ESP_ERR_NO_MEM;
    return status;
}

esp_err_t fc_fs_attempt(fc_subject_t *subject, const fc_terms_t *terms, const fc_file_op_t *op)
{
    const doer_t doer = {subject, terms, op, fc_fs_of(subject)->code, false, true};
    void *file = NULL;
    fc_transcribe_file_op(subject->board, terms->step, op);
    if (!fc_file_op_opens(op)) {
        return call_on_names(&doer);
    }
    const esp_err_t status =
        CALL(&doer, FC_TIMED_OPEN, doer.code->open(subject->instance, op->path, flags_of(op), &file));
    if (status == ESP_OK) {
        (void)CALL(&doer, FC_TIMED_CLOSE, doer.code->close(file));
    }
    return status;
}

void fc_fs_close_all(fc_subject_t *subject)
{
    for (size_t i = 0; i < FC_FS_OPEN_FILES; i++) {
        const fc_fs_handle_t *const handle = &fc_fs_of(subject)->handles[i];
        if (handle->boot == subject->board->boots.count) {
            const uint64_t step = subject->board->outcome.moment.step;
            fc_file_op_t op = {.kind = FC_FILE_CLOSE};
            memcpy(op.path, fc_fs_entry(subject, handle->index)->path, sizeof op.path);
            (void)fc_fs_apply(subject, &(fc_terms_t){.step = step != 0 ? step : FC_STEP_AFTER_CUT}, &op,
                              false);
        }
    }
}
