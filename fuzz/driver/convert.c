/* From a failing input to a short scenario that fails in the same way. */
#include "attempt.h"

#include "flashcut/file.h"

#define SHRINKING_NS ((uint64_t)10 * 1000000000U)
#define LARGEST_INPUT ((size_t)16 << 20)
#define NOTHING_FAILS 4

typedef struct {
    fc_fuzz_target_t target;
    fc_script_t script;
    fc_failure_t failure;
    uint64_t deadline_ns;
} shrinker_t;

/* Takes the candidate if it fails for the same cause. */
static bool improves(shrinker_t *shrinker, fc_script_t *candidate)
{
    fc_attempt_t outcome;
    if (fc_now_ns() > shrinker->deadline_ns || !fc_attempt_run(&shrinker->target, candidate, &outcome) ||
        !outcome.failure.happened || strcmp(outcome.failure.cause, shrinker->failure.cause) != 0) {
        return false;
    }
    shrinker->script = *candidate;
    shrinker->failure = outcome.failure;
    return true;
}

/* From the end, where the steps after the failure are. */
static bool drop_steps(shrinker_t *shrinker, size_t run)
{
    bool improved = false;
    for (size_t end = shrinker->script.count; end >= run && shrinker->script.count > run;) {
        fc_script_t candidate = shrinker->script;
        memmove(&candidate.steps[end - run], &candidate.steps[end],
                (candidate.count - end) * sizeof *candidate.steps);
        candidate.count -= run;
        improved |= improves(shrinker, &candidate);
        end -= run;
    }
    return improved;
}

/* For a step that matters only by the numbers that it takes. It joins a neighbour of the same kind. */
static bool blank_step(shrinker_t *shrinker, size_t index)
{
    fc_script_t candidate = shrinker->script;
    fc_script_step_t *const step = &candidate.steps[index];
    const bool joins = index > 0 && step[-1].action == FC_DO_NOTHING;
    if (step->action == FC_DO_NOTHING && !joins) {
        return false;
    }
    *step =
        fc_script_nothing(step->action == FC_DO_WORKLOAD || step->action == FC_DO_NOTHING ? step->count : 1);
    if (joins) {
        step[-1].count += step->count;
        memmove(step, step + 1, (--candidate.count - index) * sizeof *step);
    }
    return improves(shrinker, &candidate);
}

/* Fewer ops in a workload, or fewer cuts in a row. */
static bool lower_count(shrinker_t *shrinker, size_t index)
{
    bool improved = false;
    for (uint32_t less = shrinker->script.steps[index].count / 2; less > 0;) {
        fc_script_t candidate = shrinker->script;
        fc_script_step_t *const step = &candidate.steps[index];
        const bool can_be_lower = step->count > less;
        step->count -= can_be_lower ? less : 0;
        if (can_be_lower && improves(shrinker, &candidate)) {
            improved = true;
        } else {
            less /= 2;
        }
    }
    return improved;
}

/* Each cut of a chain in turn: without it, or else with no tear. */
static bool soften_cuts(shrinker_t *shrinker, size_t index)
{
    bool improved = false;
    const fc_script_step_t *const step = &shrinker->script.steps[index];
    for (uint32_t i = 0; step->action == FC_DO_CUT && i < step->count; i++) {
        fc_script_t shorter = shrinker->script;
        fc_script_t milder = shrinker->script;
        fc_script_cut_t *const cuts = shorter.steps[index].cuts;
        memmove(&cuts[i], &cuts[i + 1], (--shorter.steps[index].count - i) * sizeof *cuts);
        milder.steps[index].cuts[i].tear = FC_TEAR_BETWEEN;
        improved |= (step->count > 1 && improves(shrinker, &shorter)) ||
                    (step->cuts[i].tear != FC_TEAR_BETWEEN && improves(shrinker, &milder));
    }
    return improved;
}

static void shrink(shrinker_t *shrinker)
{
    shrinker->deadline_ns = fc_now_ns() + SHRINKING_NS;
    for (bool improved = true; improved;) {
        improved = false;
        for (size_t run = shrinker->script.count / 2; run > 0; run /= 2) {
            improved |= drop_steps(shrinker, run);
        }
        for (size_t i = shrinker->script.count; i > 0; i--) {
            improved |= blank_step(shrinker, i - 1);
        }
        for (size_t i = 0; i < shrinker->script.count; i++) {
            improved |= lower_count(shrinker, i);
            improved |= soften_cuts(shrinker, i);
        }
    }
}

static bool begin(shrinker_t *shrinker, const fc_fuzz_target_t *target, fc_input_t input,
                  fc_problem_t *problem)
{
    fc_attempt_t outcome;
    shrinker->target = *target;
    shrinker->target.isolation.in_process = false;
    shrinker->target.isolation.captures_output = true;
    fc_script_decode(input, &target->rules, &shrinker->script);
    const bool ran = fc_attempt_run(&shrinker->target, &shrinker->script, &outcome);
    shrinker->failure = outcome.failure;
    *problem = outcome.problem;
    return ran;
}

static bool write_scenario(const shrinker_t *shrinker, const char *path, fc_problem_t *problem)
{
    char *const text = fc_attempt_text(&shrinker->target, &shrinker->script);
    const bool written =
        text != NULL ? fc_file_write(path, text, strlen(text), problem) : fc_out_of_memory(problem);
    free(text);
    return written;
}

int fc_convert(const fc_fuzz_target_t *targets, size_t count, fc_input_t input, const char *path)
{
    fc_problem_t problem;
    shrinker_t shrinker;
    if (!begin(&shrinker, &targets[count - 1], input, &problem)) {
        fc_give_up_fuzzing(&problem);
    }
    if (!shrinker.failure.happened) {
        fputs("flashcut: that input does not fail, so no scenario was written\n", stderr);
        return NOTHING_FAILS;
    }
    /* A sanitizer's finding stays with its build: without, it shows by chance if at all. */
    for (size_t i = 0; i + 1 < count && shrinker.failure.kind != FC_FINDING_CRASH; i++) {
        shrinker_t other;
        if (begin(&other, &targets[i], input, &problem) && other.failure.happened &&
            other.failure.kind == shrinker.failure.kind) {
            shrinker = other;
            break;
        }
    }
    shrink(&shrinker);
    if (!write_scenario(&shrinker, path, &problem)) {
        fc_give_up_fuzzing(&problem);
    }
    return 0;
}

uint8_t *fc_input_to_convert(int argc, char *const *argv, size_t *len)
{
    fc_problem_t problem;
    if (argc < 2 || strcmp(argv[1], "--convert") != 0) {
        return NULL;
    }
    if (argc != 4) {
        (void)fc_bad_input(&problem, "expected --convert INPUT OUT.yaml");
        fc_give_up_fuzzing(&problem);
    }
    uint8_t *const bytes = fc_file_read(argv[2], LARGEST_INPUT, len, &problem);
    if (bytes == NULL) {
        fc_give_up_fuzzing(&problem);
    }
    return bytes;
}
