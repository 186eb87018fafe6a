/* The clauses sync.*. */
#include "contract/oracle.h"

#define BOOTS 6U

/* Makes the last change before a sync. Nothing is read after it, since a read might flush a cache. */
static void make_last_change(fc_trial_t *trial, bool erases)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    erases = erases && trial->oracle->can_erase && trial->ops.sync != NULL;
    const fc_extent_t range = fc_random_range(trial, erases ? trial->erase_unit : sizes->write_size);
    if (erases) {
        fc_refill(trial, range);
    } else {
        fc_erase_for(trial, range);
    }
    fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
    fc_random_fill(&trial->random, trial->buffer, range.len);
    fc_issue(trial, erases ? FC_CALL_ERASE : FC_CALL_WRITE, range, FC_BLAME_BY_KIND);
}

/* A layer may leave out a sync where nothing has changed since the last, unless it never changes anything. */
void fc_probe_reaches_bottom(fc_trial_t *trial)
{
    const fc_spy_t *const spy = &trial->spy;
    if (spy->ops.sync == NULL || spy->as_made.device_flags.read_only ||
        (trial->ops.sync == NULL && !trial->oracle->can_write)) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "there is nothing to sync");
    }
    for (size_t i = 0; i < 1 + fc_scaled(trial, 8); i++) {
        if (trial->oracle->can_write) {
            make_last_change(trial, i % 2 == 1);
        }
        const fc_call_t change = trial->scorecard->call;
        const uint64_t syncs = spy->calls[FC_CALL_SYNC];
        fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_SYNC_REACHES_BOTTOM);
        if (spy->calls[FC_CALL_SYNC] != syncs ||
            (trial->oracle->can_write && spy->changes == spy->synced_changes)) {
            continue;
        }
        if (trial->ops.sync == NULL) {
            fc_trial_end_as(
                trial, FC_CLAUSE_WARN,
                "it has no sync, and %s did not sync the device below, so it is unsafe over a cache",
                fc_call_label(&change).text);
        }
        fc_trial_fail(trial, FC_SYNC_REACHES_BOTTOM,
                      "sync() after %s returned OK, and the device below saw no sync",
                      fc_call_label(&change).text);
    }
}

typedef struct {
    fc_call_t last_change;
    bool changed_after_sync;
    bool has_mark;
    fc_mark_t at_sync;
} history_t;

static bool mark_sync(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status)
{
    history_t *const history = trial->probe_state;
    if (below->kind != FC_CALL_SYNC) {
        return false;
    }
    *status = fc_dev_sync(trial->spy.lower);
    history->at_sync = fc_journal_mark(trial->journal);
    history->has_mark = true;
    return true;
}

/* What went down after the last sync below is lost with the power, as it would be in a cache. */
static void sync_and_lose_power(fc_trial_t *trial, history_t *history)
{
    *history = (history_t){.last_change = trial->scorecard->call};
    trial->spy.intercept = trial->lower.is_bus ? NULL : mark_sync;
    fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
    if (history->has_mark) {
        history->changed_after_sync = trial->spy.changes != trial->spy.synced_changes;
        fc_trial_roll_back(trial, history->at_sync);
    }
    if (trial->lower.is_bus) {
        fc_chip_power_on(trial->chip, 0);
    }
}

static void expect_survival(fc_trial_t *trial, const history_t *history)
{
    const esp_blockdev_geometry_t before = trial->scorecard->shape.geometry;
    fc_trial_open(trial, FC_SYNC_DURABLE);
    const fc_label_t change = fc_geometry_change(&before, &trial->shape.geometry);
    if (change.text[0] != '\0') {
        fc_trial_fail(trial, FC_SYNC_DURABLE, "a power cycle changed its %s", change.text);
    }
    fc_oracle_attach(trial);
    fc_mismatch_t mismatch;
    if (!fc_all_matches(trial, (fc_extent_t){0}, FC_SYNC_DURABLE, &mismatch)) {
        fc_trial_fail(trial, FC_SYNC_DURABLE, "%s%s returned OK, and after a power cycle %s%s",
                      fc_call_label(&history->last_change).text, trial->ops.sync != NULL ? " and sync()" : "",
                      fc_mismatch_label(mismatch).text,
                      history->changed_after_sync ? "; it wrote after it had synced the device below" : "");
    }
}

void fc_probe_durable(fc_trial_t *trial)
{
    if (trial->chip == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "the checker cannot cycle the power of a driver's own medium");
    }
    history_t *const history = trial->probe_state = fc_trial_alloc(trial, sizeof *history);
    for (unsigned boot = 0; boot < BOOTS; boot++) {
        trial->random.state = fc_mix(trial->random.state, boot);
        if (!fc_trial_fork(trial)) {
            continue;
        }
        if (boot == 0) {
            fc_trial_open(trial, FC_BLAME_BY_KIND);
            fc_start_using(trial);
        } else {
            expect_survival(trial, history);
        }
        if (boot == BOOTS / 2) {
            fc_age(trial);
        }
        fc_run_workload(trial, boot == 0 ? 0 : fc_scaled(trial, 40));
        make_last_change(trial, boot % 2 == 1);
        sync_and_lose_power(trial, history);
        fc_trial_end_fork(trial);
    }
    expect_survival(trial, history);
}
