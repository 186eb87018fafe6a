#include "wait.h"

#include <errno.h>
#include <stddef.h>

/* Signals are let in only while waiting, so that none is missed. */
bool fc_wait_for(struct pollfd *fds, nfds_t count, bool only_looks, const volatile sig_atomic_t *stop)
{
    sigset_t interrupts;
    sigset_t usual;
    (void)sigemptyset(&interrupts);
    (void)sigaddset(&interrupts, SIGINT);
    (void)sigaddset(&interrupts, SIGTERM);
    (void)sigprocmask(SIG_BLOCK, &interrupts, &usual);
    const bool waited = *stop != 0 ||
                        ppoll(fds, count, only_looks ? &(struct timespec){0} : NULL, &usual) >= 0 ||
                        errno == EINTR;
    (void)sigprocmask(SIG_SETMASK, &usual, NULL);
    return waited;
}
