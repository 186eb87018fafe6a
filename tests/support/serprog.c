#include "serprog.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* A pid that has been waited for is no longer a child, and is left alone. */
static void stop_if_running(void *pid)
{
    if (waitpid(*(pid_t *)pid, NULL, WNOHANG) == 0) {
        kill(*(pid_t *)pid, SIGKILL);
    }
    free(pid);
}

programmer_t start_programmer_with(const char *const *argv)
{
    programmer_t programmer = {start_program(argv, NULL), 0};
    pid_t *const pid = keep(malloc(sizeof *pid), stop_if_running);
    *pid = programmer.ran.pid;
    const char *out = "";
    while (strchr(out = read_whole(programmer.ran.out, NULL), '\n') == NULL) {
        cr_assert_eq(waitpid(*pid, NULL, WNOHANG), 0, "%s", read_whole(programmer.ran.err, NULL));
        usleep(5000);
    }
    programmer.port = (unsigned)strtoul(strrchr(out, ':') + 1, NULL, 10);
    cr_assert_str_eq(out, text_of("listening on 127.0.0.1:%u\n", programmer.port));
    return programmer;
}

ran_t finish_programmer(programmer_t programmer, int signal_number)
{
    cr_assert_eq(kill(programmer.ran.pid, signal_number), 0);
    return finish_program(programmer.ran);
}
