/* The methods. To add one, write its function and a row in call.c. */
#ifndef FLASHCUT_RPC_METHOD_H
#define FLASHCUT_RPC_METHOD_H

#include "rpc.h"

#include <jansson.h>

enum {
    FC_RPC_PARSE_ERROR = -32700,
    FC_RPC_INVALID_REQUEST = -32600,
    FC_RPC_NO_SUCH_METHOD = -32601,
    FC_RPC_INVALID_PARAMS = -32602,
    FC_RPC_INTERNAL_ERROR = -32603,
    FC_RPC_DEVICE_ERROR = -32000,
};

typedef struct {
    fc_registry_t *registry;
    fc_loader_t loader; /* its arena lasts for the call */
    fc_value_t params;
    fc_problem_t problem;
    int code;     /* of the error; 0 to take it from the problem's kind */
    json_t *data; /* of the error, or NULL */
} fc_call_t;

/*
 * Returns the result, or NULL with a problem; NULL with no problem means out of memory. Reading a parameter
 * may leave by longjmp, so a method reads them all before it makes a JSON value or changes anything.
 *
 */
typedef json_t *fc_method_t(fc_call_t *call);

fc_method_t fc_rpc_bdev_create, fc_rpc_bdev_delete, fc_rpc_bdev_get_bdevs,
    fc_rpc_bdev_get_iostat;                                                           /* devices.c */
fc_method_t fc_rpc_bdev_read, fc_rpc_bdev_write, fc_rpc_bdev_erase, fc_rpc_bdev_sync; /* io.c */
fc_method_t fc_rpc_chip_cut, fc_rpc_chip_power_cycle, fc_rpc_chip_get_wear;           /* chip.c */
fc_method_t fc_rpc_save_config, fc_rpc_load_config;                                   /* config.c */

/* call.c. `origin` is the name that messages use for the parameters. `params` may be NULL. */
json_t *fc_rpc_run(fc_call_t *call, fc_method_t *method, const char *origin, const json_t *params);
json_t *fc_rpc_call(fc_call_t *call, const char *method, const json_t *params);
void fc_rpc_no_params(const fc_call_t *call);
/* Returns the device that the parameter `name` names. */
fc_named_device_t *fc_rpc_device(fc_call_t *call);
/* Sets the error for an operation that failed on a device, and returns NULL. */
json_t *fc_rpc_device_error(fc_call_t *call, const char *what, esp_err_t status);

/* parse.c. Returns NULL with a problem for bad JSON, or for values that would take too much memory. */
json_t *fc_rpc_parse(const char *text, size_t len, fc_problem_t *problem);
/* Returns the text of a number too large for jansson, which holds it as a string, or NULL for other values.
 */
const char *fc_rpc_large_number(const json_t *json);

/* values.c */
fc_value_t fc_rpc_read(fc_loader_t *loader, const char *origin, const json_t *json);
/* Returns the JSON number or boolean that is written exactly as `text`, or else `text` as a string. */
json_t *fc_rpc_scalar(const char *text);
json_t *fc_rpc_count(uint64_t count);
/* Both take ownership of their values and return the first, or NULL if either is NULL or memory runs out. */
json_t *fc_rpc_set(json_t *object, const char *key, json_t *value);
json_t *fc_rpc_append(json_t *array, json_t *value);

#endif
