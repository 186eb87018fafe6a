/* Commands and their arguments. To add a command, write its file and a row in main.c. */
#ifndef FLASHCUT_CLI_H
#define FLASHCUT_CLI_H

#include "flashcut/run.h"
#include "flashcut/text.h"
#include "flashcut/units.h"

#include <stdio.h>

/* The other two exit statuses are those of fc_problem_kind_t. */
enum { FC_EXIT_PASS = 0, FC_EXIT_FINDINGS = 1, FC_EXIT_PARTIAL = 4 };

typedef struct {
    const char *name;  /* without its dashes; NULL ends a list */
    char letter;       /* or 0 */
    const char *value; /* what the help calls its value, or NULL for a switch */
    const char *help;
} fc_option_t;

typedef struct fc_args fc_args_t;

typedef struct {
    const char *name;
    const char *summary;
    const char *usage;             /* a line for each form, without "flashcut " */
    const fc_option_t *options[4]; /* lists, so that commands can share some */
    size_t least_operands;
    size_t most_operands;
    int (*run)(const fc_args_t *args); /* gives the exit status */
} fc_command_t;

extern const fc_command_t fc_command_run, fc_command_torture, fc_command_replay, fc_command_check,
    fc_command_report, fc_command_image, fc_command_chips, fc_command_init, fc_command_merge,
    fc_command_serve, fc_command_serprog;

typedef struct {
    const fc_option_t *option;
    const char *value; /* "" for a switch */
} fc_given_t;

struct fc_args {
    const fc_command_t *command;
    char *const *argv; /* the whole command line */
    const char **operands;
    size_t operand_count;
    fc_given_t *given;
    size_t given_count;
    /* Standard output. Descriptor 1 leads to standard error, so that what a plug-in prints spoils nothing. */
    FILE *out;
};

/* args.c */
bool fc_args_parse(fc_args_t *args, int argc, char **argv, fc_problem_t *problem);
void fc_args_free(fc_args_t *args);
void fc_print_help(FILE *out, const fc_command_t *command);
/* The option's last value, or NULL if it was not given. */
const char *fc_arg(const fc_args_t *args, const char *name);
/* Leaves `value` alone if the option was not given. */
bool fc_arg_quantity(const fc_args_t *args, const char *name, fc_unit_t unit, uint64_t *value,
                     fc_problem_t *problem);
/* Prints the problem, and gives its exit status. */
int fc_complain(const fc_problem_t *problem);

/* signals.c. Then the first Ctrl-C or SIGTERM sets the flag, and one a second later ends the program. */
const volatile sig_atomic_t *fc_catch_interrupts(void);

/* sanitizer.c. If the plug-in needs a sanitizer's runtime, starts the program again with it. */
bool fc_load_sanitizer_for(const fc_args_t *args, const char *library, fc_problem_t *problem);

#endif
