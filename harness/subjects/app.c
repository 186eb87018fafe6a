/* An app as the subject. The app checks its own data, so the oracle only counts the acknowledged steps. */
#include "subject.h"

#define REASON_SIZE 256U

static uint64_t steps_done(const fc_subject_t *subject)
{
    static const uint64_t none = 0;
    return *(const uint64_t *)fc_rows_peek(subject->oracle, 0, &none);
}

static void prepare(fc_subject_t *subject)
{
    subject->oracle = fc_boot_rows(subject->board, 1, sizeof(uint64_t));
}

static void generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                     uint64_t index, uint64_t draw)
{
    (void)workload;
    (void)index;
    (void)draw;
    const uint64_t n = steps_done(subject);
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_STEP, n, 0, fc_subject_code(subject)->app->step(subject->instance, n));
    if (status != ESP_OK) {
        fc_require(subject->board, status, "step", fc_label("(%s)", fc_count_label(n).text).text);
    }
    *(uint64_t *)fc_rows_edit(subject->oracle, 0) = n + 1;
    subject->owes_data = true;
}

static void check(fc_subject_t *subject, fc_check_t how)
{
    if (how.scope == FC_CHECK_OPEN) {
        return;
    }
    char *const why = memset(fc_board_buffer(subject->board, REASON_SIZE), 0, REASON_SIZE);
    const uint64_t done = steps_done(subject);
    const esp_err_t status =
        FC_CALL(subject->board, "check",
                fc_subject_code(subject)->app->check(subject->instance, done, why, REASON_SIZE));
    if (status != ESP_OK) {
        why[REASON_SIZE - 1] = '\0';
        /* Reasons that differ only in their numbers and names are one cause. */
        fc_fail(
            subject->board, FC_FINDING_DATA_LOST, fc_format_behind(fc_subject_code(subject)->app, why).text,
            "the app's check says \"%s\" with %s step%s done, {when}",
            why[0] != '\0' ? why : fc_status_label(status).text, fc_count_label(done).text, fc_plural(done));
    }
}

const fc_subject_type_t fc_subject_app = {.prepare = prepare, .generate = generate, .check = check};
