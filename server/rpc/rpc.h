/* JSON-RPC 2.0 over a registry of devices: one line in, one line out. See docs/rpc.md. */
#ifndef FLASHCUT_RPC_H
#define FLASHCUT_RPC_H

#include "server/devices/registry.h"

#include <signal.h>

#define FC_RPC_MAX_MESSAGE ((size_t)4 << 20)
#define FC_RPC_MAX_VALUES 200000U /* in one message */
#define FC_RPC_MAX_BATCH 4096U
#define FC_RPC_MAX_DATA ((size_t)1 << 20)   /* of one read or write */
#define FC_RPC_MAX_REPLY ((size_t)16 << 20) /* at which a batch stops */

/*
 * Carries out one message, which needs no NUL after it. Sets `reply` to a line that ends in "\n", for the
 * caller to free, or to NULL where none is due. Returns false if there was no memory for the reply.
 *
 */
bool fc_rpc_handle(fc_registry_t *registry, const char *line, size_t len, char **reply);

/* config.c. Loads a file that holds what save_config returned. */
bool fc_rpc_load_file(fc_registry_t *registry, const char *path, fc_problem_t *problem);

/* transport.c. Both serve until SIGINT or SIGTERM sets `stop`. A stream also ends with its input. */
bool fc_rpc_serve_stream(fc_registry_t *registry, int in, int out, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem);
bool fc_rpc_serve_socket(fc_registry_t *registry, const char *path, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem);

/* socket.c. Returns a listening socket of mode 0600, or -1 with a problem. */
int fc_rpc_listen(const char *path, fc_problem_t *problem);

#endif
