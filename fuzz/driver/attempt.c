#include "attempt.h"

#include "explore/control.h"
#include "steps/step.h"

#include <unistd.h>

char *fc_attempt_text(const fc_fuzz_target_t *target, const fc_script_t *script)
{
    char *text = NULL;
    size_t len = 0;
    FILE *const out = open_memstream(&text, &len);
    if (out == NULL) {
        return NULL;
    }
    fputs(target->head, out);
    fc_script_print(script, &target->rules, out);
    const bool failed = ferror(out) != 0;
    if (fclose(out) != 0 || failed) {
        free(text);
        return NULL;
    }
    return text;
}

static void run_steps(void *ctx)
{
    (void)fc_visit(ctx, &(fc_path_t){0}, &(fc_visit_t){.keeps = true});
}

/* A last cut that never came is the script's fault. */
static fc_failure_t first_failure(const fc_board_t *board, bool may_refuse)
{
    const fc_outcome_t *const outcome = &board->outcome;
    for (size_t i = 0; i < outcome->noted_count; i++) {
        if (outcome->noted[i].known == NULL && strstr(outcome->noted[i].cause, "idle cut") == NULL &&
            !(may_refuse && outcome->noted[i].is_refusal)) {
            return outcome->noted[i];
        }
    }
    return may_refuse && outcome->failure.is_refusal ? (fc_failure_t){0} : outcome->failure;
}

static void execute(const fc_fuzz_target_t *target, fc_board_t *board, fc_body_t body, void *ctx)
{
    if (fc_board_is_sound(board) && target->isolation.in_process) {
        /* Unwatched, since signals and the timer are the fuzzer's. */
        body(ctx);
    } else if (fc_board_is_sound(board)) {
        (void)fc_board_execute(board, body, ctx, NULL, NULL);
    }
}

/* Whether the script's steps, repeated with no cuts, are refused in the same way, as those of a full store
 * are. */
static bool is_excused(const fc_fuzz_target_t *target, const fc_board_t *board, const fc_script_t *script,
                       fc_attempt_t *outcome)
{
    uint64_t cuts = 0;
    for (size_t i = 0; i < script->count; i++) {
        cuts += script->steps[i].action == FC_DO_CUT ? script->steps[i].count : 0;
    }
    fc_explorer_t *const control =
        fc_explorer_create(board->scenario, target->code, target->isolation, false, &outcome->problem);
    if (control == NULL) {
        return false;
    }
    execute(target, control->board, fc_control_rounds,
            &(fc_rounds_t){control, 1, 1, 1,
                           fc_chip_stats(board->chip)->bytes_programmed + fc_control_slack(board, cuts)});
    const fc_failure_t failure = first_failure(control->board, false);
    fc_board_destroy(control->board);
    return failure.happened && fc_control_matches(&outcome->failure, &failure);
}

static void run_scenario(const fc_fuzz_target_t *target, const fc_scenario_t *scenario, fc_script_t *script,
                         fc_attempt_t *outcome)
{
    fc_explorer_t *const explorer =
        fc_explorer_create(scenario, target->code, target->isolation, false, &outcome->problem);
    if (explorer == NULL) {
        return;
    }
    fc_board_t *const board = explorer->board;
    const bool *const unfair = explorer->run.unfair =
        fc_arena_alloc(board->arena, script->count, sizeof(bool));
    execute(target, board, run_steps, explorer);
    *outcome =
        (fc_attempt_t){first_failure(board, false), board->outcome.problem, explorer->subject.shape, ESP_OK};
    if (outcome->failure.happened && outcome->failure.is_refusal && target->code->any &&
        is_excused(target, board, script, outcome)) {
        outcome->refusal = outcome->failure.status;
        outcome->failure = first_failure(board, true);
    }
    for (size_t i = 0; unfair != NULL && i < script->count; i++) {
        script->steps[i] = unfair[i] ? fc_script_nothing(1) : script->steps[i];
    }
    fc_board_destroy(board);
}

bool fc_attempt_run(const fc_fuzz_target_t *target, fc_script_t *script, fc_attempt_t *outcome)
{
    *outcome = (fc_attempt_t){0};
    char *const text = fc_attempt_text(target, script);
    if (text == NULL) {
        return fc_out_of_memory(&outcome->problem);
    }
    fc_suite_t *const suite = fc_suite_parse(text, target->path, NULL, &outcome->problem);
    free(text);
    if (suite != NULL) {
        run_scenario(target, fc_suite_scenario(suite, 0), script, outcome);
    }
    fc_suite_free(suite);
    return outcome->problem.kind == FC_NO_PROBLEM;
}

static bool try_step(const fc_fuzz_target_t *target, fc_script_step_t step, fc_attempt_t *outcome,
                     fc_problem_t *problem)
{
    const bool ran = fc_attempt_run(target, &(fc_script_t){{step}, 1}, outcome);
    *problem = outcome->problem;
    return ran;
}

/* Any failure here is left for the first input to find again. */
bool fc_attempt_survey(fc_fuzz_target_t *target, fc_problem_t *problem)
{
    fc_script_rules_t *const rules = &target->rules;
    fc_attempt_t outcome;
    if (!try_step(target, fc_script_nothing(1), &outcome, problem)) {
        return false;
    }
    /* A stack that does not mount has no shape, and fails before its first step. */
    const bool mounted = outcome.shape.geometry.disk_size != 0;
    rules->shape = mounted ? outcome.shape
                           : (esp_blockdev_t){.geometry = {.disk_size = 1, .read_size = 1, .write_size = 1}};
    if (rules->subject != FC_SUBJECT_DEVICE) {
        return true;
    }
    if (rules->shape.device_flags.read_only || rules->shape.geometry.write_size == 0) {
        return fc_bad_input(problem, "%s: the top device is read-only, so no cut could lose any data",
                            target->path);
    }
    const fc_script_step_t trim = {.action = FC_DO_TRIM, .len = rules->shape.geometry.erase_size};
    rules->can_erase = trim.len != 0;
    if (rules->can_erase && !try_step(target, trim, &outcome, problem)) {
        return false;
    }
    rules->can_trim = rules->can_erase && outcome.failure.status != ESP_ERR_NOT_SUPPORTED &&
                      outcome.refusal != ESP_ERR_NOT_SUPPORTED;
    return true;
}

void fc_give_up_fuzzing(const fc_problem_t *problem)
{
    fprintf(stderr, "flashcut: %s\n", problem->message);
    _exit((int)problem->kind);
}

void fc_attempt_fuzz(const fc_fuzz_target_t *target, fc_input_t input)
{
    fc_script_t script;
    fc_attempt_t outcome;
    fc_script_decode(input, &target->rules, &script);
    if (!fc_attempt_run(target, &script, &outcome)) {
        /* With no code of the user's, nothing is left to be refused after the survey. */
        FC_REQUIRE(target->code->any, "%s", outcome.problem.message);
        fc_give_up_fuzzing(&outcome.problem);
    }
    if (outcome.failure.happened) {
        fprintf(stderr, "flashcut: %s: %s\n", fc_finding_kind_name(outcome.failure.kind),
                outcome.failure.message);
        abort();
    }
}
