#include "harm.h"

bool fc_fs_is_in_flight(const fc_fs_checker_t *checker, const char *path, const fc_fs_entry_t *entry)
{
    return (entry != NULL && (fc_fs_is_changing(entry) || entry->is_unsure)) ||
           (checker->has_pending && fc_file_op_touches(&checker->pending, path));
}

void fc_fs_report_harm(const fc_fs_checker_t *checker, fc_fs_harm_t *harm, bool was_in_flight)
{
    fc_board_t *const board = checker->subject->board;
    const fc_moment_t *const moment = &board->outcome.moment;
    const fc_fs_head_t *const head = fc_fs_head(checker->subject);
    const bool names_op =
        head->is_in_op && checker->how.power_was_lost && !moment->is_late && !board->outage.has_begun;
    fc_make_printable(harm->text);
    fc_lose(board, (fc_loss_t){harm->cause, was_in_flight, harm->detail}, "%s {when}%s%s", harm->text,
            !names_op               ? ""
            : moment->words != NULL ? " in the "
                                    : ", after a cut in the ",
            names_op ? fc_file_op_words(&head->op).text : "");
}

/* Harm to what was in flight is the lesser loss, and must not hide any other. So it is told last. */
void fc_fs_take_harm(fc_fs_checker_t *checker, const char *path, bool is_folder, fc_fs_harm_t *harm)
{
    fc_subject_t *const subject = checker->subject;
    const fc_fs_entry_t *const entry = fc_fs_find(subject, path);
    const bool was_in_flight = fc_fs_is_in_flight(checker, path, entry);
    const bool is_allowed =
        was_in_flight && checker->how.power_was_lost &&
        (subject->board->scenario->promise == FC_PROMISE_UNTOUCHED || (entry != NULL && entry->is_unsure));
    if ((!was_in_flight && checker->how.scope == FC_CHECK_OPEN) ||
        (checker->keeps_pending && fc_fs_is_in_flight(checker, path, NULL))) {
        return;
    }
    if (!was_in_flight) {
        fc_fs_report_harm(checker, harm, false);
    } else if (!is_allowed && checker->put_off.cause == NULL) {
        checker->put_off = *harm;
    }
    checker->pending_is_spoilt |= fc_fs_is_in_flight(checker, path, NULL);
    fc_fs_spoil(subject, path, is_folder);
}

fc_label_t fc_fs_origin_of(const fc_fs_entry_t *entry)
{
    if (entry->was_seen) {
        return fc_label("was seen after a boot (its call was cut or failed)");
    }
    if (entry->is_new) {
        return fc_label("was being created");
    }
    return entry->step == FC_STEP_BEFORE ? fc_label("was there at the first mount")
                                         : fc_origin_label(entry->step);
}

void fc_fs_take_wrong_bytes(fc_fs_checker_t *checker, const fc_fs_entry_t *entry, fc_bytes_t read)
{
    const fc_bytes_t synced = fc_fs_synced_bytes(checker->subject, entry);
    const bool is_cut_off = read.len == fc_fs_largest_size(checker->subject, entry) + FC_FS_SLACK;
    const fc_label_t size =
        fc_label("%s%zu byte%s", is_cut_off ? "at least " : "", read.len, fc_plural(read.len));
    fc_fs_harm_t harm = {.cause = read.len != synced.len && !fc_fs_is_changing(entry) ? "size" : "corrupt"};
    size_t at = 0;
    while (at < read.len && at < synced.len && read.bytes[at] == synced.bytes[at]) {
        at++;
    }
    if (fc_fs_is_changing(entry) && fc_fs_may_hold(checker->subject, entry, read, FC_PROMISE_ORDERED)) {
        harm.cause = "unsynced";
        fc_format(harm.text, sizeof harm.text, "%s holds %s, as after a call that had not been synced,",
                  entry->path, size.text);
    } else if (fc_fs_is_changing(entry)) {
        fc_format(harm.text, sizeof harm.text, "%s holds %s, and is neither as at its last sync nor as %s",
                  entry->path, size.text,
                  entry->has_failed ? "any part of the calls since could leave it"
                  : checker->subject->board->scenario->promise != FC_PROMISE_ATOMIC ? "after any call since"
                                                                                    : "at one in flight");
    } else if (read.len != synced.len) {
        fc_format(harm.text, sizeof harm.text, "%s %s with %zu byte%s, and has %s", entry->path,
                  fc_fs_origin_of(entry).text, synced.len, fc_plural(synced.len), size.text);
    } else {
        fc_format(harm.text, sizeof harm.text, "%s %s, and differs from byte %zu on", entry->path,
                  fc_fs_origin_of(entry).text, at);
    }
    /* Trying its versions has overwritten `synced`. */
    fc_format(harm.detail, sizeof harm.detail, "from byte %zu on, %s %s, and read %s", at,
              fc_fs_is_changing(entry) ? "its last sync had" : "expected",
              fc_data_label(fc_fs_synced_bytes(checker->subject, entry).bytes + at, synced.len - at).text,
              fc_data_label(read.bytes + at, read.len - at).text);
    fc_fs_take_harm(checker, entry->path, false, &harm);
}
