/* The clauses stack.null_ops and stack.lower_checked. The spy watches stack.lower_access. */
#include "check/model.h"

static esp_err_t try_call(fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range)
{
    return fc_jig_call(jig, fc_range_call(kind, range, FC_STACK_NULL_OPS));
}

/* Any of these may fail, but one that claims success must have had its effect. */
static void try_without_write_or_erase(fc_jig_t *jig)
{
    fc_model_attach(jig);
    const fc_extent_t first = {0, jig->model->block};
    const fc_call_kind_t kinds[] = {FC_CALL_WRITE, FC_CALL_ERASE};
    jig->misusing = true;
    (void)try_call(jig, FC_CALL_ERASE, first);
    const bool can_judge = jig->sheet->blames_lower && !fc_sheet_failed(jig->sheet, FC_FLAGS_ERASED_VALUE);
    for (size_t i = 0; i < FC_COUNT(kinds) && jig->model->can_write; i++) {
        fc_random_fill(&jig->random, jig->buffer, first.len);
        (kinds[i] == FC_CALL_WRITE ? fc_model_note_write : fc_model_note_erase)(jig, first);
        const fc_call_t call = fc_range_call(kinds[i], first, FC_STACK_NULL_OPS);
        fc_mismatch_t mismatch;
        if (fc_jig_call(jig, call) == ESP_OK && try_call(jig, FC_CALL_SYNC, first) == ESP_OK &&
            try_call(jig, FC_CALL_READ, first) == ESP_OK && can_judge &&
            !fc_buffer_matches(jig, first, &mismatch)) {
            fc_trial_fail(jig, FC_STACK_NULL_OPS, "%s returned OK, and then %s", fc_call_label(&call).text,
                          fc_mismatch_label(mismatch).text);
        }
    }
    (void)fc_jig_call(jig, fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, first, FC_STACK_NULL_OPS));
}

static void try_without_sync_or_ioctl(fc_jig_t *jig)
{
    fc_start_using(jig);
    fc_do_sync(jig, FC_STACK_NULL_OPS);
    fc_run_workload(jig, fc_effort(jig, 200));
    fc_age(jig);
    uint64_t args[16] = {0};
    const fc_call_t unknown = {FC_CALL_IOCTL, .blame = FC_STACK_NULL_OPS, .cmd = 0xF7, .args = args};
    const esp_err_t status = fc_jig_call(jig, unknown);
    if (status != ESP_ERR_NOT_SUPPORTED && !fc_sheet_failed(jig->sheet, FC_IOCTL_UNKNOWN)) {
        fc_trial_fail(jig, FC_STACK_NULL_OPS, "%s returned %s, not NOT_SUPPORTED",
                      fc_call_label(&unknown).text, fc_status_label(status).text);
    }
    const fc_extent_t first = {0, jig->model->block};
    const fc_call_t erase = fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, first, FC_STACK_NULL_OPS);
    if (fc_jig_call(jig, erase) == ESP_OK && jig->model->can_write &&
        !fc_sheet_failed(jig->sheet, FC_IOCTL_ERASE_CONTENTS)) {
        fc_model_note_erase(jig, first);
        fc_expect_intact(jig, &erase, ESP_OK);
    }
    (void)fc_jig_call(jig, fc_range_command(ESP_BLOCKDEV_CMD_MARK_DELETED, first, FC_STACK_NULL_OPS));
}

void fc_probe_null_ops(fc_jig_t *jig)
{
    fc_jig_open(jig, FC_STACK_NULL_OPS);
    if (jig->lower.only_for_null_ops) {
        try_without_write_or_erase(jig);
    } else {
        try_without_sync_or_ioctl(jig);
    }
    (void)fc_jig_release(jig, FC_STACK_NULL_OPS);
}

/* The sheet's `blames_lower` makes any failure of ordinary use count against this clause. */
void fc_probe_lower_checked(fc_jig_t *jig)
{
    fc_jig_open(jig, FC_USUAL_CLAUSE);
    fc_start_using(jig);
    fc_run_workload(jig, fc_effort(jig, 200));
    fc_age(jig);
    fc_run_workload(jig, fc_effort(jig, 200));
}
