/* Calls to the RPC handler in this process. In the text given to these, ' stands for ". */
#ifndef FLASHCUT_TEST_RPC_H
#define FLASHCUT_TEST_RPC_H

#include "support.h"

#include "server/rpc/rpc.h"

/* Later calls go to this new registry. Without it they go to one with the default options. */
void rpc_start(fc_registry_options_t options);
char *rpc_json(const char *text);
/* The whole reply, or NULL if there is none. */
json_t *rpc_line(const char *line);
json_t *rpc_result(const char *method, const char *params);
/* The message of the error, which must have this code. */
const char *rpc_error(int code, const char *method, const char *params);

#endif
