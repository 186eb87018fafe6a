/* JSON-RPC 2.0 over a registry, with no I/O of its own: a line goes in, and a line comes out. See
 * docs/rpc.md. */
#ifndef FLASHCUT_RPC_H
#define FLASHCUT_RPC_H

#include "server/devices/registry.h"

#include <signal.h>

#define FC_RPC_MAX_MESSAGE ((size_t)4 << 20)
#define FC_RPC_MAX_VALUES 200000U /* in one message */
#define FC_RPC_MAX_BATCH 4096U
#define FC_RPC_MAX_DATA ((size_t)1 << 20) /* of one read or write */
#define FC_RPC_MAX_REPLY                                                                                     \
    ((size_t)16 << 20) /* once a batch's reply is this long, its other calls are not run */

/*
 * Carries out one message, which needs no NUL after it. `reply` is set to a line to free, ending in "\n", or
 * to NULL where none is due. False if there was no memory for the reply.
 */
bool fc_rpc_handle(fc_registry_t *registry, const char *line, size_t len, char **reply);

/* config.c. Loads a file that holds what save_config returned. */
bool fc_rpc_load_file(fc_registry_t *registry, const char *path, fc_problem_t *problem);

/* transport.c. Each serves until `stop` is set by SIGINT or SIGTERM, and the first also until input ends. */
bool fc_rpc_serve_stream(fc_registry_t *registry, int in, int out, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem);
bool fc_rpc_serve_socket(fc_registry_t *registry, const char *path, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem);

/* socket.c. A listening socket of mode 0600, or -1 with a problem. */
int fc_rpc_listen(const char *path, fc_problem_t *problem);

#endif
