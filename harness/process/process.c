/* Forking, reaping and measuring processes. */
#include "pulse.h"

#include "flashcut/text.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef FC_COVERAGE
void __gcov_dump(void);  /* NOLINT(bugprone-reserved-identifier) */
void __gcov_reset(void); /* NOLINT(bugprone-reserved-identifier) */
#endif

pid_t fc_fork_child(void)
{
    const pid_t parent = getpid();
    (void)fflush(NULL);
    const pid_t child = fork();
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)) {
        _exit(EXIT_FAILURE);
    }
#ifdef FC_COVERAGE
    if (child == 0) {
        __gcov_reset();
    }
#endif
    return child;
}

void fc_child_return(fc_pulse_t *pulse)
{
    (void)fflush(stdout);
#ifdef FC_COVERAGE
    /* Of the forks of a worker only one in 16 writes coverage counts, since that takes far longer than they
     * do. */
    if (pulse->inner != getpid() || getpid() % 16 == 0) {
        __gcov_dump();
    }
#endif
    pulse->returned = true;
    _exit(EXIT_SUCCESS);
}

int fc_reap(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
}

uint64_t fc_private_bytes_of(pid_t pid)
{
    char text[128] = "";
    const int file = open(fc_label("/proc/%d/statm", (int)pid).text, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return 0;
    }
    const ssize_t len = read(file, text, sizeof text - 1);
    (void)close(file);
    text[len > 0 ? len : 0] = '\0';
    char *next = text;
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    (void)strtoull(next, &next, 10); /* all that is mapped */
    const uint64_t resident = strtoull(next, &next, 10);
    const uint64_t shared = strtoull(next, &next, 10);
    return resident > shared ? (resident - shared) * page : 0;
}

uint64_t fc_now_ns(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}
