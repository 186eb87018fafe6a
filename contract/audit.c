/*
 * Finds the call that made a wrong byte. For speed, a trial compares most changes only near their own range,
 * so the damage of a stray write may first show after an innocent erase or read.
 *
 * An audit repeats such a trial, with the same requests, and compares every byte after every change. The
 * first change that leaves a wrong byte is the culprit, and its clause fails. What the first run blamed
 * instead is a symptom. The added reads can hide a fault of a cache, so an audit that finds no culprit
 * clears no call that it compared.
 */
#include "audit.h"

#include "oracle.h"

void fc_audit_change(fc_trial_t *trial, const fc_call_t *call)
{
    if (trial->audited_changes == 0) {
        return;
    }
    /* The probe must not notice the reads, or it would make other requests than in the first run. */
    const fc_trial_t saved = *trial;
    trial->spy.intercept = NULL;
    trial->on_return = NULL;
    fc_mismatch_t mismatch;
    if (trial->oracle->is_complete && !fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch)) {
        trial->scorecard->found_culprit = true;
        trial->scorecard->culprit_kind = call->kind;
        fc_fail_wrong_byte(trial, call, ESP_OK, mismatch);
    }
    if (trial->scorecard->changes == trial->audited_changes) {
        fc_trial_end(trial);
    }
    trial->random = saved.random;
    trial->spy.intercept = saved.spy.intercept;
    trial->on_return = saved.on_return;
    trial->scorecard->call = *call;
}

static bool failed_between(const fc_scorecard_t *before, const fc_scorecard_t *after, fc_clause_id_t clause)
{
    return !fc_scorecard_failed(before, clause) && fc_scorecard_failed(after, clause);
}

bool fc_audit_is_due(const fc_scorecard_t *before, const fc_scorecard_t *after)
{
    return after->saw_wrong_byte && after->changes != 0 && after->ended_by != FC_CLAUSES &&
           (failed_between(before, after, after->ended_by) ||
            failed_between(before, after, FC_FLAGS_ERASE_BEFORE_WRITE));
}

static void mark_symptom(fc_scorecard_t *audit, const fc_scorecard_t *first, fc_clause_id_t clause,
                         fc_clause_id_t cause)
{
    fc_score_t *const score = &audit->scores[clause];
    *score = (fc_score_t){.verdict = FC_CLAUSE_SKIP, .blocked = true, .is_symptom = true};
    fc_format(score->message, sizeof score->message, "follows from %s: %s", fc_clause_types[cause].id,
              first->scores[clause].message);
}

void fc_audit_conclude(const fc_scorecard_t *before, const fc_scorecard_t *first, fc_scorecard_t *audit)
{
    if (!audit->found_culprit) {
        memcpy(audit->scores, first->scores, sizeof audit->scores);
        /* A second write is not audited. Where single ones go astray now and then, so does that. */
        if (failed_between(before, first, FC_FLAGS_AND_WRITE) &&
            fc_scorecard_failed(before, FC_WRITE_STORED)) {
            mark_symptom(audit, first, FC_FLAGS_AND_WRITE, FC_WRITE_STORED);
        }
        return;
    }
    if (failed_between(before, first, first->ended_by) && !fc_scorecard_failed(audit, first->ended_by)) {
        mark_symptom(audit, first, first->ended_by, audit->ended_by);
    }
    /* A write that strays from its erased range lands on programmed bytes, or leaves some for a later one. */
    const fc_clause_id_t reprogram = FC_FLAGS_ERASE_BEFORE_WRITE;
    const fc_score_t *const score = &first->scores[reprogram];
    const bool by_write =
        score->has_cause && score->cause == FC_WRITE_STORED && audit->culprit_kind == FC_CALL_WRITE;
    if (failed_between(before, first, reprogram) && audit->ended_by != reprogram &&
        (by_write || score->failed_at > audit->changes)) {
        mark_symptom(audit, first, reprogram, audit->ended_by);
    }
}
