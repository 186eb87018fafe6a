/* The clauses stack.null_ops and stack.lower_checked. The spy watches stack.lower_access. */
#include "contract/oracle.h"

static esp_err_t try_call(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range)
{
    return fc_trial_call(trial, fc_range_call(kind, range, FC_STACK_NULL_OPS));
}

/* Any of these may fail, but one that claims success must have had its effect. */
static void try_without_write_or_erase(fc_trial_t *trial)
{
    fc_oracle_attach(trial);
    const fc_extent_t first = {0, trial->oracle->block};
    const fc_call_kind_t kinds[] = {FC_CALL_WRITE, FC_CALL_ERASE};
    trial->misusing = true;
    (void)try_call(trial, FC_CALL_ERASE, first);
    const bool can_judge =
        trial->scorecard->blames_lower && !fc_scorecard_failed(trial->scorecard, FC_FLAGS_ERASED_VALUE);
    for (size_t i = 0; i < FC_COUNT(kinds) && trial->oracle->can_write; i++) {
        fc_random_fill(&trial->random, trial->buffer, first.len);
        (kinds[i] == FC_CALL_WRITE ? fc_oracle_note_write : fc_oracle_note_erase)(trial, first);
        const fc_call_t call = fc_range_call(kinds[i], first, FC_STACK_NULL_OPS);
        fc_mismatch_t mismatch;
        if (fc_trial_call(trial, call) == ESP_OK && try_call(trial, FC_CALL_SYNC, first) == ESP_OK &&
            try_call(trial, FC_CALL_READ, first) == ESP_OK && can_judge &&
            !fc_buffer_matches(trial, first, &mismatch)) {
            fc_trial_fail(trial, FC_STACK_NULL_OPS, "%s returned OK, and then %s", fc_call_label(&call).text,
                          fc_mismatch_label(mismatch).text);
        }
    }
    (void)fc_trial_call(trial, fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, first, FC_STACK_NULL_OPS));
}

static void try_without_sync_or_ioctl(fc_trial_t *trial)
{
    fc_start_using(trial);
    fc_do_sync(trial, FC_STACK_NULL_OPS);
    fc_run_workload(trial, fc_scaled(trial, 200));
    fc_age(trial);
    uint64_t args[16] = {0};
    const fc_call_t unknown = {FC_CALL_IOCTL, .blame = FC_STACK_NULL_OPS, .cmd = 0xF7, .args = args};
    const esp_err_t status = fc_trial_call(trial, unknown);
    if (status != ESP_ERR_NOT_SUPPORTED && !fc_scorecard_failed(trial->scorecard, FC_IOCTL_UNKNOWN)) {
        fc_trial_fail(trial, FC_STACK_NULL_OPS, "%s returned %s, not NOT_SUPPORTED",
                      fc_call_label(&unknown).text, fc_status_label(status).text);
    }
    const fc_extent_t first = {0, trial->oracle->block};
    const fc_call_t erase = fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, first, FC_STACK_NULL_OPS);
    if (fc_trial_call(trial, erase) == ESP_OK && trial->oracle->can_write &&
        !fc_scorecard_failed(trial->scorecard, FC_IOCTL_ERASE_CONTENTS)) {
        fc_oracle_note_erase(trial, first);
        fc_expect_intact(trial, &erase, ESP_OK);
    }
    (void)fc_trial_call(trial, fc_range_command(ESP_BLOCKDEV_CMD_MARK_DELETED, first, FC_STACK_NULL_OPS));
}

void fc_probe_null_ops(fc_trial_t *trial)
{
    fc_trial_open(trial, FC_STACK_NULL_OPS);
    if (trial->lower.only_for_null_ops) {
        try_without_write_or_erase(trial);
    } else {
        try_without_sync_or_ioctl(trial);
    }
    (void)fc_trial_release(trial, FC_STACK_NULL_OPS);
}

/* The scorecard's `blames_lower` makes any failure of ordinary use count against this clause. */
void fc_probe_lower_checked(fc_trial_t *trial)
{
    fc_trial_open(trial, FC_BLAME_BY_KIND);
    fc_start_using(trial);
    fc_run_workload(trial, fc_scaled(trial, 200));
    fc_age(trial);
    fc_run_workload(trial, fc_scaled(trial, 200));
}
