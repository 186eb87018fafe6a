/* An attempt runs one script on a target, against the oracle. */
#ifndef FLASHCUT_FUZZ_ATTEMPT_H
#define FLASHCUT_FUZZ_ATTEMPT_H

#include "script.h"

#include "board/board.h"

typedef struct {
    const char *head; /* a scenario, but for its steps */
    const char *path; /* that the paths in it are relative to */
    const fc_code_t *code;
    fc_script_rules_t rules;
    fc_isolation_t
        isolation; /* outside the fuzzer's process, a crash or a hang is a failure like any other */
} fc_fuzz_target_t;

typedef struct {
    fc_failure_t failure; /* the first */
    fc_problem_t problem;
    esp_blockdev_t shape;
    esp_err_t refusal; /* that the script meets with no cuts too, and that is therefore no failure */
} fc_attempt_t;

/* The whole scenario, for the caller to free. NULL if there is no memory. */
char *fc_attempt_text(const fc_fuzz_target_t *target, const fc_script_t *script);

/*
 * Whether a step is fair can depend on where a cut fell: a write needs erased cells, a read defined ones, and
 * a cut no other that is still to come. Steps that were not are left out, and become FC_DO_NOTHING.
 * False with a problem.
 */
bool fc_attempt_run(const fc_fuzz_target_t *target, fc_script_t *script, fc_attempt_t *outcome);

/* For a raw device, tries what the top one can do and puts that in the rules. False with a problem. */
bool fc_attempt_survey(fc_fuzz_target_t *target, fc_problem_t *problem);

/* For a fuzzer's entry point: aborts at a failure, and exits at a problem. */
void fc_attempt_fuzz(const fc_fuzz_target_t *target, fc_input_t input);

/*
 * convert.c. Shrinks the failing input's script and writes its scenario, for the first of the targets on
 * which it fails as it does on the last. Gives an exit status: 0 if it was written, and 4 if nothing fails.
 */
int fc_convert(const fc_fuzz_target_t *targets, size_t count, fc_input_t input, const char *path);

/* The bytes of INPUT for the caller to free, if the arguments are --convert INPUT OUT.yaml; or else NULL. */
uint8_t *fc_input_to_convert(int argc, char *const *argv, size_t *len);

/* Prints the problem, and ends the process with its status in a way that no fuzzer takes for a finding. */
_Noreturn void fc_give_up_fuzzing(const fc_problem_t *problem);

#endif
