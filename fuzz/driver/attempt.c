#include "attempt.h"

#include "steps/step.h"
#include "subjects/ranges.h"

#include <unistd.h>

typedef struct {
    fc_scenario_t scenario; /* first, so that a step gets from one to the other */
    fc_step_t steps[FC_SCRIPT_MAX_STEPS];
    fc_step_type_t types[FC_SCRIPT_MAX_STEPS];
    const fc_step_t *unguarded;
    const fc_script_t *script;
    bool *left_out; /* in the world's memory, as boots may be forked */
    fc_run_t *run;
} attempt_t;

char *fc_attempt_text(const fc_target_t *target, const fc_script_t *script)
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

/* On flash with ECC, what a cut left undefined may not be readable at all. */
static bool is_defined(fc_world_t *world, uint64_t addr, size_t len)
{
    const fc_ranges_t *const ranges = world->oracle;
    for (size_t done = 0, piece = 0; done < len; done += piece) {
        const size_t start = (size_t)((addr + done) % ranges->unit_size);
        piece = fc_min_size(len - done, ranges->unit_size - start);
        fc_version_of_now(world, (size_t)((addr + done) / ranges->unit_size));
        if (ranges->version.masked && memchr(ranges->version.mask + start, FC_UNDEFINED, piece) != NULL) {
            return false;
        }
    }
    return true;
}

static bool is_fair(fc_world_t *world, const fc_script_step_t *step)
{
    switch (step->action) {
    case FC_DO_CUT:
        return !fc_chip_cut_is_armed(world->chip);
    case FC_DO_WRITE:
        return fc_device_is_writable(world, step->at, step->len);
    case FC_DO_ERASE:
        return world->top->ops->erase != NULL;
    case FC_DO_READ:
        return is_defined(world, step->at, step->len);
    default:
        return true;
    }
}

static void run_if_fair(fc_run_t *run, const fc_step_t *step)
{
    const attempt_t *const attempt = (const attempt_t *)run->world->scenario;
    const size_t index = (size_t)(step - attempt->steps);
    attempt->left_out[index] = !is_fair(run->world, &attempt->script->steps[index]);
    if (!attempt->left_out[index]) {
        attempt->unguarded[index].type->run(run, &attempt->unguarded[index]);
    }
}

static void guard_steps(attempt_t *attempt)
{
    attempt->unguarded = attempt->scenario.steps.steps;
    attempt->scenario.steps.steps = attempt->steps;
    for (size_t i = 0; i < attempt->script->count; i++) {
        attempt->types[i] = *attempt->unguarded[i].type;
        attempt->types[i].run = run_if_fair;
        attempt->steps[i] = attempt->unguarded[i];
        if (attempt->steps[i].type != &fc_step_repeat) {
            attempt->steps[i].type = &attempt->types[i];
        }
    }
}

static void run_steps(void *ctx)
{
    (void)fc_run_steps(ctx, &(fc_plan_t){0}, NULL);
}

/* A last cut that never came is the script's fault. */
static fc_failure_t first_failure(const fc_world_t *world)
{
    for (size_t i = 0; i < world->noted_count; i++) {
        if (strstr(world->noted[i].cause, "idle cut") == NULL) {
            return world->noted[i];
        }
    }
    return world->failure;
}

static void run_in_world(const fc_target_t *target, attempt_t *attempt, fc_world_t *world)
{
    attempt->left_out = fc_world_alloc(world, FC_SCRIPT_MAX_STEPS, sizeof *attempt->left_out);
    attempt->run = fc_run_create(world, false);
    world->in_process = !target->in_worker;
    world->careful = target->forks_boots;
    world->boot_ended = target->boot_ended;
    if (!fc_world_is_sound(world)) {
        return;
    }
    if (target->in_worker) {
        (void)fc_world_execute(world, run_steps, attempt->run, NULL, NULL);
    } else {
        /* Unwatched, since signals and the timer are the fuzzer's. */
        run_steps(attempt->run);
    }
}

static void run_scenario(const fc_target_t *target, const fc_scenario_t *scenario, fc_script_t *script,
                         fc_outcome_t *outcome)
{
    attempt_t attempt = {.scenario = *scenario, .script = script};
    guard_steps(&attempt);
    fc_world_t *const world =
        fc_world_create(&attempt.scenario, target->code, target->in_worker, &outcome->problem);
    if (world == NULL) {
        return;
    }
    run_in_world(target, &attempt, world);
    *outcome = (fc_outcome_t){first_failure(world), world->problem, world->shape};
    for (size_t i = 0; attempt.left_out != NULL && i < script->count; i++) {
        script->steps[i] = attempt.left_out[i] ? fc_script_nothing(1) : script->steps[i];
    }
    fc_world_destroy(world);
}

bool fc_attempt_run(const fc_target_t *target, fc_script_t *script, fc_outcome_t *outcome)
{
    *outcome = (fc_outcome_t){0};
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

static bool try_step(const fc_target_t *target, fc_script_step_t step, fc_outcome_t *outcome,
                     fc_problem_t *problem)
{
    const bool ran = fc_attempt_run(target, &(fc_script_t){{step}, 1}, outcome);
    *problem = outcome->problem;
    return ran;
}

/* Any failure here is left for the first input to find again. */
bool fc_attempt_survey(fc_target_t *target, fc_problem_t *problem)
{
    fc_script_rules_t *const rules = &target->rules;
    fc_outcome_t outcome;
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
    rules->can_trim = rules->can_erase && outcome.failure.status != ESP_ERR_NOT_SUPPORTED;
    return true;
}

void fc_give_up_fuzzing(const fc_problem_t *problem)
{
    fprintf(stderr, "flashcut: %s\n", problem->message);
    _exit((int)problem->kind);
}

void fc_attempt_fuzz(const fc_target_t *target, fc_input_t input)
{
    fc_script_t script;
    fc_outcome_t outcome;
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
