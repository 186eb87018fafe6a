/* The clauses sync.*. */
#include "check/model.h"

#define BOOTS 6U

/* The last request before a sync, after which nothing is read: a read might flush what the sync left. */
static void make_last_change(fc_jig_t *jig, bool erases)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    erases = erases && jig->model->can_erase && jig->ops.sync != NULL;
    const fc_extent_t range = fc_random_range(jig, erases ? sizes->erase_size : sizes->write_size);
    if (erases) {
        fc_refill(jig, range);
    } else {
        fc_make_room(jig, range);
    }
    fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
    fc_random_fill(&jig->random, jig->buffer, range.len);
    fc_issue(jig, erases ? FC_CALL_ERASE : FC_CALL_WRITE, range, FC_USUAL_CLAUSE);
}

/* A layer may leave out a sync where nothing has changed since the last, unless it never changes anything. */
void fc_probe_reaches_bottom(fc_jig_t *jig)
{
    const fc_spy_t *const spy = &jig->spy;
    if (spy->ops.sync == NULL || spy->as_made.device_flags.read_only ||
        (jig->ops.sync == NULL && !jig->model->can_write)) {
        fc_trial_leave(jig, FC_CLAUSE_SKIP, "there is nothing to sync");
    }
    for (size_t i = 0; i < 1 + fc_effort(jig, 8); i++) {
        if (jig->model->can_write) {
            make_last_change(jig, i % 2 == 1);
        }
        const fc_call_t change = jig->sheet->call;
        const uint64_t syncs = spy->calls[FC_CALL_SYNC];
        fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_SYNC_REACHES_BOTTOM);
        if (spy->calls[FC_CALL_SYNC] != syncs ||
            (jig->model->can_write && spy->changes == spy->synced_changes)) {
            continue;
        }
        if (jig->ops.sync == NULL) {
            fc_trial_leave(
                jig, FC_CLAUSE_WARN,
                "it has no sync, and %s did not sync the device below, so it is unsafe over a cache",
                fc_call_label(&change).text);
        }
        fc_trial_fail(jig, FC_SYNC_REACHES_BOTTOM,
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

static bool mark_sync(fc_jig_t *jig, const fc_call_t *below, esp_err_t *status)
{
    history_t *const history = jig->probe_state;
    if (below->kind != FC_CALL_SYNC) {
        return false;
    }
    *status = fc_dev_sync(jig->spy.lower);
    history->at_sync = fc_journal_mark(jig->journal);
    history->has_mark = true;
    return true;
}

/* What went down after the last sync below is lost with the power, as it would be in a cache. */
static void sync_and_lose_power(fc_jig_t *jig, history_t *history)
{
    *history = (history_t){.last_change = jig->sheet->call};
    jig->spy.intercept = mark_sync;
    fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
    if (history->has_mark) {
        history->changed_after_sync = jig->spy.changes != jig->spy.synced_changes;
        fc_journal_rollback(jig->journal, history->at_sync);
    }
}

static void expect_survival(fc_jig_t *jig, const history_t *history)
{
    const esp_blockdev_geometry_t before = jig->sheet->shape.geometry;
    fc_jig_open(jig, FC_SYNC_DURABLE);
    const fc_label_t change = fc_geometry_change(&before, &jig->shape.geometry);
    if (change.text[0] != '\0') {
        fc_trial_fail(jig, FC_SYNC_DURABLE, "a power cycle changed its %s", change.text);
    }
    fc_model_attach(jig);
    fc_mismatch_t mismatch;
    if (!fc_all_matches(jig, (fc_extent_t){0}, FC_SYNC_DURABLE, &mismatch)) {
        fc_trial_fail(jig, FC_SYNC_DURABLE, "%s%s returned OK, and after a power cycle %s%s",
                      fc_call_label(&history->last_change).text, jig->ops.sync != NULL ? " and sync()" : "",
                      fc_mismatch_label(mismatch).text,
                      history->changed_after_sync ? "; it wrote after it had synced the device below" : "");
    }
}

void fc_probe_durable(fc_jig_t *jig)
{
    if (jig->chip == NULL) {
        fc_trial_leave(jig, FC_CLAUSE_SKIP, "the checker cannot cycle the power of a driver's own medium");
    }
    history_t *const history = jig->probe_state = fc_trial_alloc(jig, sizeof *history);
    for (unsigned boot = 0; boot < BOOTS; boot++) {
        jig->random.state = fc_mix(jig->random.state, boot);
        if (!fc_trial_fork(jig)) {
            continue;
        }
        if (boot == 0) {
            fc_jig_open(jig, FC_USUAL_CLAUSE);
            fc_start_using(jig);
        } else {
            expect_survival(jig, history);
        }
        if (boot == BOOTS / 2) {
            fc_age(jig);
        }
        fc_run_workload(jig, boot == 0 ? 0 : fc_effort(jig, 40));
        make_last_change(jig, boot % 2 == 1);
        sync_and_lose_power(jig, history);
        fc_trial_rejoin(jig);
    }
    expect_survival(jig, history);
}
