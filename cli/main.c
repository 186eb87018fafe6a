/* The table of commands, and what they all share: help, standard output and the exit status. */
#include "cli.h"

#include "flashcut/file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static const fc_command_t *const commands[] = {
    &fc_command_run,    &fc_command_torture, &fc_command_replay,  &fc_command_check,
    &fc_command_report, &fc_command_image,   &fc_command_chips,   &fc_command_init,
    &fc_command_merge,  &fc_command_serve,   &fc_command_serprog,
};
#define COMMAND_COUNT (sizeof commands / sizeof(void *))

static void print_overview(FILE *out)
{
    fputs("flashcut tests storage code on a simulated flash chip, and cuts the power in every program and "
          "erase.\n\n"
          "usage: flashcut COMMAND [ARGUMENTS]\n\n",
          out);
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        fprintf(out, "  %-8s %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\n'flashcut COMMAND --help' lists a command's options. To begin: flashcut init my-store\n"
          "Exit status: 0 passed, 1 findings, 2 bad input, 3 the host failed, 4 stopped early.\n",
          out);
}

static const fc_command_t *find_command(const char *name, fc_problem_t *problem)
{
    char known[256] = "";
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
        fc_append(known, sizeof known, "%s%s", i != 0 ? " " : "", commands[i]->name);
    }
    (void)fc_bad_input(problem, "there is no command '%s'", name);
    fc_suggest(problem->message, sizeof problem->message, name, known);
    return NULL;
}

static int dispatch(int argc, char **argv, FILE *out)
{
    if (argc < 2) {
        print_overview(stderr);
        return FC_BAD_INPUT;
    }
    if (fc_is_one_of(argv[1], "--version -V version")) {
        fputs("flashcut " FC_VERSION "\n", out);
        return FC_EXIT_PASS;
    }
    const bool wants_help = fc_is_one_of(argv[1], "--help -h help");
    if (wants_help && argc == 2) {
        print_overview(out);
        return FC_EXIT_PASS;
    }
    fc_problem_t problem = {0};
    fc_args_t args = {.command = find_command(argv[wants_help ? 2 : 1], &problem), .out = out};
    int status = FC_EXIT_PASS;
    if (args.command == NULL || (!wants_help && !fc_args_parse(&args, argc, argv, &problem))) {
        status = fc_complain(&problem);
    } else if (wants_help || fc_arg(&args, "help") != NULL) {
        fc_print_help(out, args.command);
    } else {
        status = args.command->run(&args);
    }
    fc_args_free(&args);
    return status;
}

static FILE *take_standard_output(void)
{
    /* A closed standard descriptor would go to the first file opened, which messages would then spoil. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd) {
            return NULL;
        }
    }
    const int own = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    fc_output_set_standard(own);
    return own >= 0 && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0 ? fdopen(own, "w") : NULL;
}

int main(int argc, char **argv)
{
    /* A closed pipe and a file size limit become errors of the write, and children can be waited for. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    (void)signal(SIGCHLD, SIG_DFL);
    FILE *const out = take_standard_output();
    const int status = out != NULL ? dispatch(argc, argv, out) : FC_HOST_FAILED;
    errno = 0;
    /* Flushed first, since a failed write is judged by the descriptor, which must still be open. */
    if (out != NULL && fflush(out) == 0 && !ferror(out) && fclose(out) == 0) {
        return status;
    }
    fc_problem_t problem;
    (void)fc_host_failed(&problem, "cannot write " FC_TO_STANDARD_OUTPUT ": %s",
                         errno != 0 ? strerror(errno) : "it is closed or full");
    return fc_complain(&problem);
}
