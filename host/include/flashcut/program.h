/* Running another program, with no shell. */
#ifndef FLASHCUT_PROGRAM_H
#define FLASHCUT_PROGRAM_H

#include "flashcut/problem.h"

FC_BEGIN_DECLS

typedef struct {
    const char *const *argv;        /* NULL-terminated; argv[0] is looked for on PATH */
    const char *package;            /* that has it, for the message when it is missing */
    const char *const *environment; /* NULL-terminated "NAME=value" to add or replace; may be NULL */
    const char *directory;          /* to run in; may be NULL */
    const char *input;              /* may be NULL */
    size_t input_len;
} fc_program_t;

typedef struct {
    int status; /* its exit status, or 128 plus a signal */
    char *output;
    size_t output_len;
    char errors[512]; /* the start of its standard error, on one line */
} fc_program_result_t;

bool fc_program_exists(const char *name);

/* True if it ran, whatever its status. The caller then frees result->output. */
bool fc_program_run(const fc_program_t *program, fc_program_result_t *result, fc_problem_t *problem);

FC_END_DECLS
#endif
