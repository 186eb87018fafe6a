/* Judging an app by the text of its flashcut_app_state. */
#include "app.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#define TEXT_SIZE ((size_t)1 << 20)
#define SHOWN_BEFORE 24U /* characters of a line, before the first that differs */
#define SHOWN 56U

fc_app_text_t fc_app_text(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    char *const text = (char *)fc_board_buffer(board, TEXT_SIZE);
    text[0] = text[TEXT_SIZE - 1] = '\0';
    const esp_err_t status = FC_CALL(board, "flashcut_app_state",
                                     fc_subject_code(subject)->app_state(subject->instance, text, TEXT_SIZE));
    fc_pass_up(board, status);
    if (status != ESP_OK) {
        fc_fail(board, FC_FINDING_DATA_LOST, "unreadable", "flashcut_app_state returned %s {when}",
                fc_status_label(status).text);
    }
    const size_t len = strnlen(text, TEXT_SIZE);
    if (len >= TEXT_SIZE - 1) {
        FC_REFUSE(board,
                  "%s: flashcut_app_state fills all %s, so some of it may be missing; print a checksum of "
                  "long data",
                  board->scenario->plugin->place, fc_size_label(TEXT_SIZE).text);
    }
    return (fc_app_text_t){fc_hash(0, text, len) | 1U, text};
}

static fc_label_t excerpt(const char *text, size_t start)
{
    const int len = (int)fc_min_size(strcspn(text + start, "\n"), SHOWN);
    if (text[start] == '\0') {
        return fc_label("nothing");
    }
    fc_label_t label =
        fc_label("\"%s%.*s\"", start != 0 && text[start - 1] != '\n' ? "..." : "", len, text + start);
    fc_make_printable(label.text);
    return label;
}

/* Adds the first line in which the two differ. */
static void append_difference(char *detail, size_t size, const char *whose, const char *expected,
                              const char *read)
{
    size_t at = 0;
    size_t start = 0;
    size_t line = 1;
    for (; expected != NULL && expected[at] != '\0' && expected[at] == read[at]; at++) {
        line += read[at] == '\n';
        start = read[at] == '\n' ? at + 1 : start;
    }
    start = at - start > SHOWN_BEFORE ? at - SHOWN_BEFORE : start;
    if (expected != NULL && at < FC_STATE_HEAD - 1) {
        fc_append(detail, size, "%s%s line %zu was %s, and is %s", detail[0] != '\0' ? "; " : "", whose, line,
                  excerpt(expected, start).text, excerpt(read, start).text);
    }
}

/* Returns whether the step in flight has happened. */
static bool compare_with_uncut(fc_subject_t *subject, fc_app_row_t row, fc_app_text_t read)
{
    const fc_app_text_t *const before = fc_uncut_text(subject->uncut, row.done);
    const fc_app_text_t *const after = row.is_in_step ? fc_uncut_text(subject->uncut, row.done + 1) : NULL;
    if (before != NULL && before->digest == read.digest) {
        return false;
    }
    if (after != NULL && after->digest == read.digest) {
        return true;
    }
    char detail[sizeof subject->board->outcome.failure.detail] = "";
    if (before == NULL) {
        fc_format(detail, sizeof detail, "the uncut run failed before that, at a step or a clean reboot");
    } else {
        append_difference(detail, sizeof detail, row.is_in_step ? "before it," : "there,", before->text,
                          read.text);
    }
    if (after != NULL) {
        append_difference(detail, sizeof detail, "after it,", after->text, read.text);
    }
    /* Even if the loss is known, nothing says which step comes next. */
    fc_lose_all(subject->board, (fc_loss_t){"state", row.is_in_step, detail},
                "the app's state is %s step(%s), {when}",
                row.is_in_step ? "that of the uncut run neither before nor after"
                               : "not that of the uncut run before",
                fc_count_label(row.done).text);
}

void fc_app_check_state(fc_subject_t *subject)
{
    const fc_app_oracle_t *const oracle = subject->oracle;
    const bool follows_boot = oracle->stepped_in != subject->board->boots.count;
    fc_app_row_t row = fc_app_row(subject);
    if (!follows_boot && subject->uncut == NULL) {
        return;
    }
    const fc_app_text_t read = fc_app_text(subject);
    if (row.shown != 0 && row.shown != read.digest) {
        char detail[sizeof subject->board->outcome.failure.detail] = "";
        append_difference(detail, sizeof detail, "its", (const char *)fc_sparse_peek(oracle->shown_head, 0),
                          read.text);
        fc_lose(subject->board, (fc_loss_t){"changed", false, detail},
                "the app's state is not as it was last shown, though no step has run since, {when}");
    }
    if (follows_boot && subject->uncut != NULL) {
        row.done += compare_with_uncut(subject, row, read);
        row.is_in_step = false;
    }
    if (row.shown != read.digest) {
        const size_t len = strnlen(read.text, FC_STATE_HEAD - 1);
        *(char *)mempcpy(fc_sparse_edit(oracle->shown_head, 0, 0, len + 1), read.text, len) = '\0';
        row.shown = read.digest;
        fc_app_set_row(subject, row);
    }
}
