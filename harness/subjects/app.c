/* An app as the subject. The oracle counts its steps. Its data is judged by its own check, or by its state.
 */
#include "app.h"

#define REASON_SIZE 256U

fc_app_row_t fc_app_row(const fc_subject_t *subject)
{
    static const fc_app_row_t first;
    return *(const fc_app_row_t *)fc_rows_peek(((const fc_app_oracle_t *)subject->oracle)->row, 0, &first);
}

void fc_app_set_row(fc_subject_t *subject, fc_app_row_t row)
{
    *(fc_app_row_t *)fc_rows_edit(((fc_app_oracle_t *)subject->oracle)->row, 0) = row;
}

static void prepare(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    fc_app_oracle_t *const oracle = fc_boot_alloc(board, 1, sizeof *oracle);
    oracle->row = fc_boot_rows(board, 1, sizeof(fc_app_row_t));
    oracle->shown_head = fc_boot_alloc(board, 1, sizeof *oracle->shown_head);
    if (!fc_sparse_init(oracle->shown_head, &board->journal, 1, FC_STATE_HEAD, 0)) {
        fc_end_boot(board);
    }
    subject->oracle = oracle;
}

static void generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                     uint64_t index, uint64_t draw)
{
    (void)workload;
    (void)index;
    (void)draw;
    /* With no check, only the state tells which step comes next. */
    if (subject->uncut != NULL && fc_app_row(subject).is_in_step) {
        fc_app_check_state(subject);
    }
    const uint64_t n = fc_app_row(subject).done;
    fc_app_oracle_t *const oracle = subject->oracle;
    oracle->stepped_in = subject->board->boots.count;
    oracle->step_failed = true;
    if (fc_subject_code(subject)->app_state != NULL) {
        fc_app_set_row(subject, (fc_app_row_t){.done = n, .is_in_step = true});
    }
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_STEP, n, 0, fc_subject_code(subject)->app->step(subject->instance, n));
    if (status != ESP_OK) {
        fc_require(subject->board, status, "step", fc_label("(%s)", fc_count_label(n).text).text);
    }
    oracle->step_failed = false;
    fc_app_set_row(subject, (fc_app_row_t){.done = n + 1});
    subject->owes_data = true;
}

static void ask_app(fc_subject_t *subject)
{
    char *const why = memset(fc_board_buffer(subject->board, REASON_SIZE), 0, REASON_SIZE);
    const uint64_t done = fc_app_row(subject).done;
    const uint64_t failed_calls = fc_failed_calls(subject->board);
    const esp_err_t status =
        FC_CALL(subject->board, "check",
                fc_subject_code(subject)->app->check(subject->instance, done, why, REASON_SIZE));
    /* Its error can mean wrong data too, so it is excused only if a call of its own failed. */
    fc_pass_up(subject->board, fc_failed_calls(subject->board) != failed_calls ? status : ESP_OK);
    if (status != ESP_OK) {
        why[REASON_SIZE - 1] = '\0';
        /* Reasons that differ only in their numbers and names are one cause. */
        fc_fail(
            subject->board, FC_FINDING_DATA_LOST, fc_format_behind(fc_subject_code(subject)->app, why).text,
            "the app's check says \"%s\" with %s step%s done, {when}",
            why[0] != '\0' ? why : fc_status_label(status).text, fc_count_label(done).text, fc_plural(done));
    }
}

static void check(fc_subject_t *subject, fc_check_t how)
{
    const fc_library_t *const code = fc_subject_code(subject);
    const fc_app_oracle_t *const oracle = subject->oracle;
    /* After a failed step, only a boot or that step's success makes the app's RAM worth asking. */
    if (oracle->step_failed && oracle->stepped_in == subject->board->boots.count) {
        return;
    }
    if (how.scope != FC_CHECK_OPEN && code->app->check != NULL) {
        ask_app(subject);
    }
    if (code->app_state != NULL && (how.scope != FC_CHECK_OPEN || fc_app_row(subject).is_in_step)) {
        fc_app_check_state(subject);
    }
}

static void look_ahead(fc_subject_t *subject)
{
    if (subject->uncut != NULL) {
        fc_uncut_reach(subject->uncut, subject->oracle != NULL ? fc_app_row(subject).done + 1 : 0,
                       &subject->board->outcome.problem);
    }
}

const fc_subject_type_t fc_subject_app = {.prepare = prepare, .generate = generate, .check = check};
const fc_subject_type_t fc_subject_unchecked_app = {.prepare = prepare,
                                                    .generate = generate,
                                                    .check = check,
                                                    .before_boot = look_ahead,
                                                    .needs_last_boot = true};
