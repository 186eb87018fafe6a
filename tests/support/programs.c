#include "support.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

/* Until the program has finished, `out` and `err` are the paths of its output. */
ran_t start_program(const char *const *argv, const char *input)
{
    static unsigned started;
    started++;
    ran_t ran = {.out = scratch(text_of(".out%u", started)), .err = scratch(text_of(".err%u", started))};
    const char *const in = input != NULL ? write_text(text_of(".in%u", started), input) : "/dev/null";
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, in, O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, ran.out, O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, ran.err, O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addchdir_np(&actions, scratch(""));
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    const int error = posix_spawnp(&ran.pid, argv[0], &actions, &attributes, (char *const *)argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    cr_assert_eq(error, 0, "cannot start %s: %s", argv[0], strerror(error));
    return ran;
}

ran_t finish_program(ran_t started)
{
    int status = 0;
    cr_assert_eq(waitpid(started.pid, &status, 0), started.pid);
    const ran_t ran = {started.pid, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                       read_whole(started.out, NULL), read_whole(started.err, NULL)};
    unlink(started.out);
    unlink(started.err);
    /* A sanitizer exits with 1, which a test could take for a finding. */
    assert_lacks(ran.err, "LeakSanitizer");
    cr_assert(ran.status != 1 || strstr(ran.out, "crash") != NULL ||
                  (strstr(ran.err, "AddressSanitizer") == NULL && strstr(ran.err, "runtime error:") == NULL),
              "%s", ran.err);
    return ran;
}
