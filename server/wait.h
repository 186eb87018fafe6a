/* Waiting for descriptors, in a server that SIGINT or SIGTERM stops. */
#ifndef FLASHCUT_SERVER_WAIT_H
#define FLASHCUT_SERVER_WAIT_H

#include <poll.h>
#include <signal.h>
#include <stdbool.h>

/* Returns when one is ready or `stop` is set, or at once if `only_looks`. False with errno. */
bool fc_wait_for(struct pollfd *fds, nfds_t count, bool only_looks, const volatile sig_atomic_t *stop);

#endif
