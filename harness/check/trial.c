/* What happens in a trial's process, from its start to its end. */
#include "model.h"

#include <errno.h>
#include <unistd.h>

void fc_trial_rejoin(fc_jig_t *jig)
{
    if (jig->arena == NULL || fc_arena_exhausted(jig->arena)) {
        (void)fc_out_of_memory(&jig->sheet->problem);
        jig->sheet->cut_short = true;
    }
    fc_child_return(&jig->sheet->pulse);
}

void fc_trial_end(fc_jig_t *jig)
{
    jig->sheet->cut_short = true;
    fc_trial_rejoin(jig);
}

void fc_trial_fail(fc_jig_t *jig, fc_clause_id_t blame, const char *format, ...)
{
    char message[sizeof jig->sheet->scores[0].message];
    va_list args;
    va_start(args, format);
    fc_vformat(message, sizeof message, format, args);
    va_end(args);
    fc_sheet_stop(jig->sheet, blame, message);
    fc_trial_end(jig);
}

void fc_trial_leave(fc_jig_t *jig, fc_clause_verdict_t verdict, const char *format, ...)
{
    char message[sizeof jig->sheet->scores[0].message];
    va_list args;
    va_start(args, format);
    fc_vformat(message, sizeof message, format, args);
    va_end(args);
    fc_sheet_score(jig->sheet, jig->sheet->clause, verdict, "%s", message);
    fc_trial_end(jig);
}

void fc_trial_give_up(fc_jig_t *jig, const char *reason)
{
    fc_format(jig->sheet->unable, sizeof jig->sheet->unable, "%s", reason);
    fc_trial_leave(jig, FC_CLAUSE_SKIP, "%s", reason);
}

void *fc_trial_alloc(fc_jig_t *jig, size_t size)
{
    void *const memory = jig->arena != NULL ? fc_arena_alloc(jig->arena, 1, size) : NULL;
    if (memory == NULL) {
        fc_trial_end(jig);
    }
    return memory;
}

bool fc_trial_fork(fc_jig_t *jig)
{
    fc_sheet_t *const sheet = jig->sheet;
    const char *const call = sheet->pulse.call;
    const pid_t child = fc_fork_child();
    if (child == 0) {
        sheet->pulse.inner = getpid();
        sheet->pulse.beat++;
        return true;
    }
    if (child < 0) {
        (void)fc_host_failed(&sheet->problem, "cannot start a process: %s", strerror(errno));
        fc_trial_end(jig);
    }
    const int status = fc_reap(child);
    sheet->pulse.beat++;
    sheet->pulse.inner = 0;
    if (!sheet->pulse.returned) {
        fc_sheet_death(sheet, status);
    }
    sheet->pulse.returned = false;
    sheet->pulse.call = call;
    if (sheet->cut_short) {
        fc_trial_end(jig);
    }
    return false;
}

/* A read-only chip gets its format and its data in an earlier boot, while it can still be written. */
static void stock_chip(fc_jig_t *jig)
{
    if (!fc_trial_fork(jig)) {
        *jig->model = (fc_model_t){0};
        return;
    }
    jig->lower.read_only = false;
    jig->sheet->lower_name = jig->lower.in_place ? "the scenario's flash" : "NOR flash";
    jig->sheet->blames_lower = false;
    if (fc_jig_create(jig, fc_jig_open_lower(jig), FC_STACK_LOWER_CHECKED) == ESP_OK) {
        fc_start_using(jig);
        fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
        (void)fc_jig_release(jig, FC_RELEASE_IDEMPOTENT);
    }
    fc_trial_rejoin(jig);
}

static void set_up(fc_jig_t *jig)
{
    fc_sheet_t *const sheet = jig->sheet;
    jig->arena = fc_arena_create_shared();
    jig->model = fc_trial_alloc(jig, sizeof *jig->model);
    if (jig->target->driver == NULL) {
        fc_jig_build_chip(jig);
    }
    if (jig->lower.read_only) {
        const bool blames_lower = sheet->blames_lower;
        stock_chip(jig);
        sheet->lower_name = jig->lower.name;
        sheet->blames_lower = blames_lower;
        sheet->created = ESP_FAIL;
    }
}

void fc_trial_survey(void *ctx)
{
    fc_jig_t *const jig = ctx;
    set_up(jig);
    (void)fc_jig_create(jig, fc_jig_open_lower(jig), jig->sheet->clause);
}

void fc_trial_run(void *ctx)
{
    fc_jig_t *const jig = ctx;
    const fc_clause_type_t *const type = &fc_clause_types[jig->sheet->clause];
    set_up(jig);
    if (type->given != FC_GIVEN_CLOSED) {
        fc_jig_open(jig, FC_USUAL_CLAUSE);
        fc_start_using(jig);
    }
    if (!jig->starts_used) {
        type->probe(jig);
    }
    if (jig->starts_used || type->given == FC_GIVEN_FRESH_THEN_USED) {
        fc_age(jig);
        type->probe(jig);
    }
    fc_sheet_score(jig->sheet, jig->sheet->clause, FC_CLAUSE_PASS, "%s", "");
}
