/*
 * The entry points of libflashcut-fuzz, which makes a power-cut fuzzer of the user's plug-ins. The scenario
 * in FLASHCUT_SCENARIO says what they are and what they stand on, and each input gives the steps.
 */
#include "user.h"

#include "flashcut/file.h"

#include <dlfcn.h>
#include <unistd.h>

enum { PLAIN, INSTRUMENTED, BUILDS };

static fc_fuzz_target_t targets[BUILDS];
static fc_code_t codes[BUILDS];

static bool is_afl(void)
{
    return dlsym(RTLD_DEFAULT, "__afl_area_ptr") != NULL;
}

static const char *suffix(void)
{
    return is_afl() ? ".afl.so" : ".fuzz.so";
}

static bool watch_libraries(const fc_scenario_t *plain, const fc_scenario_t *scenario, fc_problem_t *problem)
{
    bool any = false;
    for (size_t i = 0, index = 0; i <= scenario->layer_count; i++) {
        const fc_library_t *const library = &codes[INSTRUMENTED].libraries[i];
        if (library->handle == NULL) {
            continue;
        }
        const char *const path = fc_scenario_library(scenario, index);
        if (strcmp(path, fc_scenario_library(plain, index++)) == 0) {
            continue;
        }
        any = true;
        if (!is_afl() && !fc_counters_watch(library, path, problem)) {
            return false;
        }
    }
    return any || fc_bad_input(problem,
                               "%s names no plug-in that was built for fuzzing; expected x%s beside its x.so",
                               plain->path, suffix());
}

static fc_script_rules_t rules_of(const fc_scenario_t *scenario, const fc_code_t *code)
{
    const fc_store_plugin_t *const store = code->libraries[scenario->layer_count].store;
    fc_script_rules_t rules = {
        .subject = scenario->subject, .tears = scenario->cuts.tears, .workload = *scenario->usual_workload};
    rules.workload.removes = store != NULL && store->remove != NULL ? rules.workload.removes : 0;
    if (scenario->subject == FC_SUBJECT_FS && rules.workload.targets == 0) {
        rules.workload = (fc_workload_t){.targets = FC_USUAL_FILES,
                                         .folders = FC_USUAL_FOLDERS,
                                         .most_value = (uint32_t)scenario->largest_value};
    }
    return rules;
}

/* What it loads stays for as long as the process does. */
static bool prepare(const fc_scenario_t *plain, size_t build, fc_problem_t *problem)
{
    const char *const head = fc_head_of(plain, build == INSTRUMENTED ? suffix() : NULL, problem);
    const fc_suite_t *const suite = head != NULL ? fc_suite_parse(head, plain->path, NULL, problem) : NULL;
    if (suite == NULL || !fc_code_load(&codes[build], fc_suite_scenario(suite, 0), problem) ||
        (build == INSTRUMENTED && !watch_libraries(plain, fc_suite_scenario(suite, 0), problem))) {
        return false;
    }
    fc_fuzz_target_t *const target = &targets[build];
    *target = (fc_fuzz_target_t){head, plain->path, &codes[build], rules_of(plain, &codes[build]),
                                 .isolation.captures_output = true};
    return fc_attempt_survey(target, problem);
}

static int convert(const fc_scenario_t *plain, fc_input_t input, const char *path)
{
    fc_problem_t problem;
    const size_t first = prepare(plain, PLAIN, &problem) ? PLAIN : INSTRUMENTED;
    return fc_convert(targets + first, BUILDS - first, input, path);
}

static void overlook_leaks(void)
{
    void (*disable)(void) = NULL;
    *(void **)&disable = dlsym(RTLD_DEFAULT, "__lsan_disable");
    if (disable != NULL) {
        disable();
    }
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    overlook_leaks();
    fc_problem_t problem;
    const char *const path = getenv("FLASHCUT_SCENARIO");
    const fc_suite_t *const suite = fc_suite_load(path != NULL ? path : "scenario.yaml", NULL, &problem);
    if (suite == NULL || !prepare(fc_suite_scenario(suite, 0), INSTRUMENTED, &problem)) {
        fc_give_up_fuzzing(&problem);
    }
    fc_input_t input = {0};
    input.bytes = fc_input_to_convert(*argc, *argv, &input.left);
    if (input.bytes != NULL) {
        _exit(convert(fc_suite_scenario(suite, 0), input, (*argv)[3]));
    }
    if (codes[INSTRUMENTED].fork_reason[0] != '\0') {
        fprintf(stderr, "flashcut: each boot is a new process, which is slower, because %s\n",
                codes[INSTRUMENTED].fork_reason);
    }
    const char *const forks = getenv("FLASHCUT_FORK");
    targets[INSTRUMENTED].isolation =
        (fc_isolation_t){.in_process = true,
                         .forks_boots = forks != NULL && strcmp(forks, "1") == 0,
                         .boot_ended = fc_counters_collect};
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_attempt_fuzz(&targets[INSTRUMENTED], (fc_input_t){bytes, len});
    fc_counters_publish();
    return 0;
}
