/* What tests share. Each test is its own process, and what these return lives until it ends. */
#ifndef FLASHCUT_TEST_SUPPORT_H
#define FLASHCUT_TEST_SUPPORT_H

#include "flashcut/run.h"
#include "flashcut/text.h"

#include <criterion/criterion.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PLUGIN(name) PLAIN_DIR "/tests/plugins/" name ".so"
#define EXAMPLE(name) PLAIN_DIR "/examples/" name ".so"
#define SCENARIO(name) SOURCE_DIR "/scenarios/" name

/* Criterion's own skip is silent, and a test that did not run must not look like a pass. */
#define skip_test(...)                                                                                       \
    do {                                                                                                     \
        fprintf(stderr, "[SKIP] %s::%s: %s\n", criterion_current_test->category,                             \
                criterion_current_test->name, text_of(__VA_ARGS__));                                         \
        cr_skip_test();                                                                                      \
    } while (0)

void expect_text_at(const char *file, int line, const char *whole, const char *part, bool wanted);
#define assert_contains(whole, part) expect_text_at(__FILE__, __LINE__, whole, part, true)
#define assert_lacks(whole, part) expect_text_at(__FILE__, __LINE__, whole, part, false)

/* files.c */
/* Releases the thing when the test ends, and gives it back. */
void *keep(void *thing, void (*release)(void *));
char *text_of(const char *format, ...) FC_PRINTF(1, 2);
/* A path in the test's own empty folder, which is also where programs run. */
const char *scratch(const char *name);
const char *write_bytes(const char *name, const void *bytes, size_t len);
const char *write_text(const char *name, const char *text);
/* With a NUL after it. `len` may be NULL. */
char *read_whole(const char *path, size_t *len);
bool exists(const char *path);
/* A file of the reference data. Without that data the test is skipped. */
const char *reference_data(const char *name);

/* programs.c */
typedef struct {
    pid_t pid;
    int status; /* the exit status, or 128 plus a signal */
    const char *out;
    const char *err;
} ran_t;

/* In a process group of its own. `input` may be NULL. */
ran_t start_program(const char *const *argv, const char *input);
ran_t finish_program(ran_t started);
#define run_program(...) finish_program(start_program((const char *const[]){__VA_ARGS__, NULL}, NULL))
#define flashcut(...) run_program((BUILD_DIR "/flashcut"), __VA_ARGS__)
/* Without sanitizers, for long sweeps. */
#ifndef FAST_DIR
#define FAST_DIR PLAIN_DIR
#endif
#define fast_flashcut(...) run_program((FAST_DIR "/flashcut"), __VA_ARGS__)
#define assert_status(ran, wanted)                                                                           \
    cr_assert_eq((ran).status, wanted, "status %d\n%s%s", (ran).status, (ran).out, (ran).err)

/* json.c. A path is like "scenarios.0.cuts.states". */
json_t *parse_json(const char *text);
json_t *json_at(json_t *root, const char *path);
double number_at(json_t *root, const char *path);
const char *string_at(json_t *root, const char *path);

/* scenarios.c. The text is taken as the file scratch("test.yaml"). */
const fc_result_t *kept_result(fc_result_t *result, const fc_problem_t *problem);
const fc_suite_t *load_yaml(const char *yaml);
const fc_result_t *run_yaml_with(const char *yaml, const fc_run_options_t *options);
const fc_result_t *run_yaml(const char *yaml);
/* The message of the bad input that loading or running it must be. */
const char *refusal_of(const char *yaml);
/* All findings as "kind: message" lines, with their details. */
const char *findings_of(const fc_result_t *result);
#define assert_passes(result) cr_assert_eq((result)->verdict, FC_VERDICT_PASS, "%s", findings_of(result))

#endif
