/* The program's three streams are files in memory, so neither side can block the other. */
#include "flashcut/program.h"

#include "flashcut/file.h"
#include "flashcut/text.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXEC_FAILED 127

static bool find_in(const char *folders, const char *name, char *path)
{
    while (*folders != '\0') {
        const size_t len = strcspn(folders, ":");
        char candidate[FC_PATH_MAX];
        fc_format(candidate, sizeof candidate, "%.*s/%s", (int)len, folders, name);
        if (len != 0 && access(candidate, X_OK) == 0) {
            /* Absolute, as it may run in another folder; not resolved, as mtools goes by its name. */
            char here[FC_PATH_MAX] = "";
            const bool relative = candidate[0] != '/' && getcwd(here, sizeof here) != NULL;
            fc_format(path, FC_PATH_MAX, "%s%s%s", here, relative ? "/" : "", candidate);
            return true;
        }
        folders += len + (folders[len] == ':');
    }
    return false;
}

/* Debian keeps mkfs.fat in sbin, which is not on an ordinary user's PATH. It is searched where bin is. */
static bool find_program(const char *name, char *path)
{
    const char *const set = getenv("PATH");
    const char *const folders = set != NULL ? set : "/usr/local/bin:/usr/bin:/bin";
    return find_in(folders, name, path) ||
           (strstr(folders, "/usr/bin") != NULL && find_in("/usr/sbin:/sbin", name, path));
}

bool fc_program_exists(const char *name)
{
    char path[FC_PATH_MAX];
    return find_program(name, path);
}

_Noreturn static void become(const char *path, const fc_program_t *program, const int streams[3])
{
    bool ready = program->directory == NULL || chdir(program->directory) == 0;
    for (int fd = 0; fd < 3; fd++) {
        ready = ready && dup2(streams[fd], fd) == fd;
    }
    for (const char *const *setting = program->environment; setting != NULL && *setting != NULL; setting++) {
        ready = ready && putenv((char *)*setting) == 0;
    }
    (void)signal(SIGPIPE, SIG_DFL);
    if (ready) {
        (void)execv(path, (char *const *)program->argv);
    }
    (void)dprintf(streams[2], "%s", strerror(errno));
    _exit(EXEC_FAILED);
}

static bool collect(const int streams[3], fc_program_result_t *result, fc_problem_t *problem)
{
    const ssize_t errors_len = pread(streams[2], result->errors, sizeof result->errors - 1, 0);
    size_t end = errors_len > 0 ? (size_t)errors_len : 0;
    while (end > 0 && result->errors[end - 1] == '\n') {
        end--;
    }
    result->errors[end] = '\0';
    for (char *newline = result->errors; (newline = strchr(newline, '\n')) != NULL;) {
        *newline = ' ';
    }
    fc_make_printable(result->errors);
    const off_t len = lseek(streams[1], 0, SEEK_END);
    result->output = len >= 0 ? calloc((size_t)len + 1, 1) : NULL;
    if (result->output == NULL || pread(streams[1], result->output, (size_t)len, 0) != len) {
        free(result->output);
        result->output = NULL;
        return fc_out_of_memory(problem);
    }
    result->output_len = (size_t)len;
    return true;
}

static bool run_with(const char *path, const fc_program_t *program, const int streams[3],
                     fc_program_result_t *result, fc_problem_t *problem)
{
    const bool ready = streams[0] >= 0 && streams[1] >= 0 && streams[2] >= 0 &&
                       (program->input_len == 0 || pwrite(streams[0], program->input, program->input_len,
                                                          0) == (ssize_t)program->input_len);
    const pid_t child = ready ? fork() : -1;
    if (child == 0) {
        become(path, program, streams);
    }
    int status = 0;
    while (child < 0 || waitpid(child, &status, 0) < 0) {
        if (child < 0 || errno != EINTR) {
            return fc_host_failed(problem, "cannot run %s: %s", program->argv[0], strerror(errno));
        }
    }
    result->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    return collect(streams, result, problem);
}

bool fc_program_run(const fc_program_t *program, fc_program_result_t *result, fc_problem_t *problem)
{
    char path[FC_PATH_MAX];
    *result = (fc_program_result_t){0};
    if (!find_program(program->argv[0], path)) {
        return fc_host_failed(problem, "%s was not found on PATH; install the package %s", program->argv[0],
                              program->package);
    }
    const int streams[3] = {memfd_create("input", MFD_CLOEXEC), memfd_create("output", MFD_CLOEXEC),
                            memfd_create("errors", MFD_CLOEXEC)};
    const bool ran = run_with(path, program, streams, result, problem);
    for (size_t i = 0; i < 3; i++) {
        if (streams[i] >= 0) {
            (void)close(streams[i]);
        }
    }
    return ran;
}
