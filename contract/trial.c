/* What happens in a trial's process, from its start to its end. */
#include "oracle.h"

#include <errno.h>
#include <unistd.h>

void fc_trial_end_fork(fc_trial_t *trial)
{
    if (trial->arena == NULL || fc_arena_exhausted(trial->arena)) {
        (void)fc_out_of_memory(&trial->scorecard->problem);
        trial->scorecard->cut_short = true;
    }
    fc_child_return(&trial->scorecard->pulse);
}

void fc_trial_end(fc_trial_t *trial)
{
    trial->scorecard->cut_short = true;
    fc_trial_end_fork(trial);
}

void fc_trial_fail(fc_trial_t *trial, fc_clause_id_t blame, const char *format, ...)
{
    char message[sizeof trial->scorecard->scores[0].message];
    FC_FORMAT_ARGS(message, sizeof message, format);
    fc_scorecard_fail(trial->scorecard, blame, message);
    fc_trial_end(trial);
}

void fc_trial_end_as(fc_trial_t *trial, fc_clause_verdict_t verdict, const char *format, ...)
{
    char message[sizeof trial->scorecard->scores[0].message];
    FC_FORMAT_ARGS(message, sizeof message, format);
    fc_scorecard_score(trial->scorecard, trial->scorecard->clause, verdict, "%s", message);
    fc_trial_end(trial);
}

void fc_trial_give_up(fc_trial_t *trial, const char *reason)
{
    fc_format(trial->scorecard->uncheckable, sizeof trial->scorecard->uncheckable, "%s", reason);
    fc_trial_end_as(trial, FC_CLAUSE_SKIP, "%s", reason);
}

void *fc_trial_alloc(fc_trial_t *trial, size_t size)
{
    void *const memory = trial->arena != NULL ? fc_arena_alloc(trial->arena, 1, size) : NULL;
    if (memory == NULL) {
        fc_trial_end(trial);
    }
    return memory;
}

bool fc_trial_fork(fc_trial_t *trial)
{
    fc_scorecard_t *const scorecard = trial->scorecard;
    const char *const call = scorecard->pulse.call;
    const pid_t child = fc_fork_child();
    if (child == 0) {
        scorecard->pulse.inner = getpid();
        scorecard->pulse.beat++;
        return true;
    }
    if (child < 0) {
        (void)fc_host_failed(&scorecard->problem, "cannot start a process: %s", strerror(errno));
        fc_trial_end(trial);
    }
    const int status = fc_reap(child);
    scorecard->pulse.beat++;
    scorecard->pulse.inner = 0;
    if (!scorecard->pulse.returned) {
        fc_scorecard_death(scorecard, status);
    }
    scorecard->pulse.returned = false;
    scorecard->pulse.call = call;
    if (scorecard->cut_short) {
        fc_trial_end(trial);
    }
    return false;
}

/* A read-only chip gets its format and its data in an earlier boot, while it can still be written. */
static void prefill_chip(fc_trial_t *trial)
{
    if (!fc_trial_fork(trial)) {
        *trial->oracle = (fc_oracle_t){0};
        return;
    }
    trial->lower.read_only = false;
    trial->scorecard->lower_name = trial->lower.in_scenario ? "the scenario's flash" : "NOR flash";
    trial->scorecard->blames_lower = false;
    if (fc_trial_create(trial, fc_trial_open_lower(trial), FC_STACK_LOWER_CHECKED) == ESP_OK) {
        fc_start_using(trial);
        fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
        (void)fc_trial_release(trial, FC_RELEASE_IDEMPOTENT);
    }
    fc_trial_end_fork(trial);
}

static void set_up(fc_trial_t *trial)
{
    fc_scorecard_t *const scorecard = trial->scorecard;
    trial->arena = fc_arena_create_shared();
    trial->oracle = fc_trial_alloc(trial, sizeof *trial->oracle);
    if (trial->target->driver == NULL) {
        fc_trial_build_chip(trial);
    }
    if (trial->lower.read_only) {
        const bool blames_lower = scorecard->blames_lower;
        prefill_chip(trial);
        scorecard->lower_name = trial->lower.name;
        scorecard->blames_lower = blames_lower;
        scorecard->created = ESP_FAIL;
    }
}

void fc_trial_create_only(void *ctx)
{
    fc_trial_t *const trial = ctx;
    set_up(trial);
    (void)fc_trial_create(trial, fc_trial_open_lower(trial), trial->scorecard->clause);
}

void fc_trial_read_once(void *ctx)
{
    fc_trial_t *const trial = ctx;
    fc_trial_create_only(trial);
    if (trial->scorecard->created == ESP_OK && !trial->scorecard->sent_spi) {
        const size_t len = trial->shape.geometry.read_size;
        trial->buffer = fc_trial_alloc(trial, len);
        (void)fc_trial_call(trial, fc_range_call(FC_CALL_READ, (fc_extent_t){0, len}, FC_READ_EXACT));
    }
}

void fc_trial_run(void *ctx)
{
    fc_trial_t *const trial = ctx;
    const fc_clause_type_t *const type = &fc_clause_types[trial->scorecard->clause];
    set_up(trial);
    if (type->given != FC_GIVEN_CLOSED) {
        fc_trial_open(trial, FC_BLAME_BY_KIND);
        fc_start_using(trial);
    }
    if (!trial->starts_used) {
        type->probe(trial);
    }
    if (trial->starts_used || type->given == FC_GIVEN_FRESH_THEN_USED) {
        fc_age(trial);
        type->probe(trial);
    }
    fc_scorecard_score(trial->scorecard, trial->scorecard->clause, FC_CLAUSE_PASS, "%s", "");
}
