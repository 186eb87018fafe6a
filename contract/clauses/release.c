/* The clauses release.*. */
#include "contract/oracle.h"

static void need_release(fc_trial_t *trial)
{
    if (trial->ops.release == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it has no release");
    }
}

void fc_probe_idempotent(fc_trial_t *trial)
{
    need_release(trial);
    esp_err_t status = ESP_OK;
    const fc_handle_state_t handle_state = fc_release_and_watch(trial, &status);
    if (status != ESP_OK) {
        fc_trial_fail(trial, FC_RELEASE_IDEMPOTENT, "the first release() returned %s, not OK",
                      fc_status_label(status).text);
    }
    if (handle_state == FC_HANDLE_FREED) {
        fc_trial_end_as(trial, FC_CLAUSE_WARN,
                        "release() frees or wipes the handle, so it was not called again");
    }
    if (handle_state == FC_HANDLE_IN_DOUBT) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP,
                        "with this allocator, nothing shows whether release() frees the handle");
    }
    const uint64_t changes = trial->spy.changes;
    status = fc_trial_call(
        trial, (fc_call_t){.kind = FC_CALL_RELEASE, .blame = FC_RELEASE_IDEMPOTENT, .again = true});
    if (trial->spy.changes != changes) {
        fc_trial_fail(trial, FC_RELEASE_IDEMPOTENT,
                      "a second release() returned %s and changed the device below",
                      fc_status_label(status).text);
    }
    if (status != ESP_OK && status != ESP_ERR_INVALID_ARG && status != ESP_ERR_INVALID_STATE) {
        fc_scorecard_score(trial->scorecard, FC_ERRORS_CODES, FC_CLAUSE_WARN,
                           "a second release() returned %s, not OK, INVALID_ARG or INVALID_STATE",
                           fc_status_label(status).text);
    }
}

/* spy_release() catches a release of the device below. This looks for damage to its handle. */
void fc_probe_lifetime(fc_trial_t *trial)
{
    need_release(trial);
    const fc_spy_t *const spy = &trial->spy;
    const esp_blockdev_ops_t ops = spy->ops;
    const esp_err_t status = fc_trial_release(trial, FC_RELEASE_LIFETIME);
    if (spy->dev.ctx != spy->as_made.ctx || spy->dev.ops != spy->as_made.ops ||
        memcmp(&ops, &spy->ops, sizeof ops) != 0 ||
        spy->dev.device_flags.val != spy->as_made.device_flags.val ||
        fc_geometry_change(&spy->as_made.geometry, &spy->dev.geometry).text[0] != '\0') {
        fc_trial_fail(trial, FC_RELEASE_LIFETIME,
                      "release() returned %s and altered the handle of the device below",
                      fc_status_label(status).text);
    }
}
