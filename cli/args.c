/* Parsing a command's arguments by its own table, and the help that the table gives. */
#include "cli.h"

#include "flashcut/file.h"

#include <getopt.h>
#include <stdlib.h>

#define MAX_OPTIONS 32U
#define FIRST_LONG_CODE 256
#define OPERAND_CODE 1

static const fc_option_t help_option = {"help", 'h', NULL, "show this help"};

typedef struct {
    const fc_option_t *options[MAX_OPTIONS];
    size_t count;
} option_list_t;

static option_list_t options_of(const fc_command_t *command)
{
    option_list_t list = {0};
    for (size_t i = 0; i < sizeof command->options / sizeof(void *); i++) {
        for (const fc_option_t *option = command->options[i]; option != NULL && option->name != NULL;
             option++) {
            list.options[list.count++] = option;
        }
    }
    list.options[list.count++] = &help_option;
    return list;
}

void fc_print_help(FILE *out, const fc_command_t *command)
{
    fprintf(out, "flashcut %s: %s\n\n", command->name, command->summary);
    for (const char *line = command->usage; *line != '\0';) {
        const size_t len = strcspn(line, "\n");
        fprintf(out, "%s flashcut %.*s\n", line == command->usage ? "usage:" : "      ", (int)len, line);
        line += len + (line[len] == '\n');
    }
    fputc('\n', out);
    const option_list_t list = options_of(command);
    for (size_t i = 0; i < list.count; i++) {
        const fc_option_t *const option = list.options[i];
        const fc_label_t letter = option->letter != 0 ? fc_label("-%c,", option->letter) : (fc_label_t){""};
        const fc_label_t name = fc_label("--%s %s", option->name, option->value != NULL ? option->value : "");
        fprintf(out, "  %-3s %-20s %s\n", letter.text, name.text, option->help);
    }
}

static const fc_option_t *option_with_code(const option_list_t *list, int code)
{
    for (size_t i = 0; i < list->count; i++) {
        if (code == FIRST_LONG_CODE + (int)i || (code != 0 && code == list->options[i]->letter)) {
            return list->options[i];
        }
    }
    return NULL;
}

static bool refuse_option(const fc_args_t *args, const option_list_t *list, const char *word,
                          fc_problem_t *problem)
{
    const fc_option_t *const option = option_with_code(list, optopt);
    if (option != NULL) {
        return option->value != NULL
                   ? fc_bad_input(problem, "--%s needs a value: %s", option->name, option->value)
                   : fc_bad_input(problem, "--%s takes no value", option->name);
    }
    char known[MAX_OPTIONS * 24] = "";
    for (size_t i = 0; i < list->count; i++) {
        fc_append(known, sizeof known, "%s--%s", i != 0 ? " " : "", list->options[i]->name);
    }
    const fc_label_t name =
        optopt != 0 ? fc_label("-%c", optopt) : fc_label("%.*s", (int)strcspn(word, "="), word);
    (void)fc_bad_input(problem, "%s has no option '%s'", args->command->name, name.text);
    fc_suggest(problem->message, sizeof problem->message, name.text, known);
    return false;
}

static bool check_operands(const fc_args_t *args, fc_problem_t *problem)
{
    const fc_command_t *const command = args->command;
    if (args->operand_count > command->most_operands) {
        return fc_bad_input(problem, "%s does not expect '%s'; see 'flashcut %s --help'", command->name,
                            args->operands[command->most_operands], command->name);
    }
    if (args->operand_count < command->least_operands) {
        return fc_bad_input(problem, "too few arguments; usage: flashcut %.*s",
                            (int)strcspn(command->usage, "\n"), command->usage);
    }
    return true;
}

bool fc_args_parse(fc_args_t *args, int argc, char **argv, fc_problem_t *problem)
{
    const option_list_t list = options_of(args->command);
    struct option longs[MAX_OPTIONS + 1] = {0};
    char letters[2 * MAX_OPTIONS + 3] = "-:";
    for (size_t i = 0; i < list.count; i++) {
        const fc_option_t *const option = list.options[i];
        longs[i] = (struct option){option->name, option->value != NULL, NULL, FIRST_LONG_CODE + (int)i};
        if (option->letter != 0) {
            fc_append(letters, sizeof letters, "%c%s", option->letter, option->value != NULL ? ":" : "");
        }
    }
    args->argv = argv;
    args->operands = calloc((size_t)argc, sizeof *args->operands);
    args->given = calloc((size_t)argc, sizeof *args->given);
    if (args->operands == NULL || args->given == NULL) {
        return fc_out_of_memory(problem);
    }
    optind = 0;
    for (int code = 0; (code = getopt_long(argc - 1, argv + 1, letters, longs, NULL)) != -1;) {
        const fc_option_t *const option = option_with_code(&list, code);
        if (code == OPERAND_CODE) {
            args->operands[args->operand_count++] = optarg;
        } else if (option == NULL) {
            return refuse_option(args, &list, argv[optind], problem);
        } else if (option == &help_option) {
            args->given[0] = (fc_given_t){option, ""};
            args->given_count = 1;
            return true;
        } else {
            args->given[args->given_count++] = (fc_given_t){option, option->value != NULL ? optarg : ""};
        }
    }
    for (int i = optind + 1; i < argc; i++) {
        args->operands[args->operand_count++] = argv[i];
    }
    return check_operands(args, problem);
}

void fc_args_free(fc_args_t *args)
{
    free(args->operands);
    free(args->given);
}

const char *fc_arg(const fc_args_t *args, const char *name)
{
    for (size_t i = args->given_count; i > 0; i--) {
        if (strcmp(args->given[i - 1].option->name, name) == 0) {
            return args->given[i - 1].value;
        }
    }
    return NULL;
}

bool fc_arg_quantity(const fc_args_t *args, const char *name, fc_unit_t unit, uint64_t *value,
                     fc_problem_t *problem)
{
    const char *const text = fc_arg(args, name);
    const char *const expected = text != NULL ? fc_parse_quantity(text, unit, value) : NULL;
    return expected == NULL || fc_bad_input(problem, "--%s '%s': %s", name, text, expected);
}

int fc_complain(const fc_problem_t *problem)
{
    /* A reader such as head has had all that it wanted. */
    if (!fc_is_closed_pipe(problem)) {
        fprintf(stderr, "flashcut: %s\n", problem->message);
    }
    return (int)problem->kind;
}
