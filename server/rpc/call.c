/* The table of methods, and making one call. */
#include "method.h"

#include "flashcut/bytes.h"

static fc_method_t get_methods;

static const struct {
    const char *name;
    fc_method_t *run;
} methods[] = {
    {"rpc_get_methods", get_methods},
    {"bdev_create", fc_rpc_bdev_create},
    {"bdev_delete", fc_rpc_bdev_delete},
    {"bdev_get_bdevs", fc_rpc_bdev_get_bdevs},
    {"bdev_read", fc_rpc_bdev_read},
    {"bdev_write", fc_rpc_bdev_write},
    {"bdev_erase", fc_rpc_bdev_erase},
    {"bdev_sync", fc_rpc_bdev_sync},
    {"bdev_get_iostat", fc_rpc_bdev_get_iostat},
    {"chip_cut", fc_rpc_chip_cut},
    {"chip_power_cycle", fc_rpc_chip_power_cycle},
    {"chip_get_wear", fc_rpc_chip_get_wear},
    {"save_config", fc_rpc_save_config},
    {"load_config", fc_rpc_load_config},
};

void fc_rpc_no_params(const fc_call_t *call)
{
    if (call->params.node->count != 0) {
        const fc_value_t first = fc_item(&call->params, 0);
        fc_refuse(&first, "this method takes no parameters");
    }
}

static json_t *get_methods(fc_call_t *call)
{
    fc_rpc_no_params(call);
    json_t *names = json_array();
    for (size_t i = 0; i < FC_COUNT(methods); i++) {
        names = fc_rpc_append(names, json_string(methods[i].name));
    }
    return names;
}

fc_named_device_t *fc_rpc_device(fc_call_t *call)
{
    const fc_value_t name = fc_get(&call->params, "name");
    return fc_as_device(call->registry, &name);
}

json_t *fc_rpc_device_error(fc_call_t *call, const char *what, esp_err_t status)
{
    const char *const cause = fc_registry_last_cause(call->registry);
    (void)fc_bad_input(&call->problem, "%s returned %s%s%s", what, fc_status_label(status).text,
                       cause[0] != '\0' ? ": " : "", cause);
    call->code = FC_RPC_DEVICE_ERROR;
    call->data = json_pack("{ss}", "status", fc_status_label(status).text);
    return NULL;
}

static json_t *run_or_escape(fc_call_t *call, fc_method_t *method, const char *origin, const json_t *params)
{
    if (setjmp(call->loader.escape) != 0) {
        return NULL;
    }
    call->params = fc_rpc_read(&call->loader, origin, params);
    return method(call);
}

json_t *fc_rpc_run(fc_call_t *call, fc_method_t *method, const char *origin, const json_t *params)
{
    call->loader = (fc_loader_t){.arena = fc_arena_create(), .problem = &call->problem, .path = origin};
    json_t *const result = call->loader.arena != NULL ? run_or_escape(call, method, origin, params) : NULL;
    fc_arena_destroy(call->loader.arena);
    if (result == NULL && call->problem.kind == FC_NO_PROBLEM) {
        (void)fc_out_of_memory(&call->problem);
    }
    return result;
}

/* The readers take any scalar as text, which would let 10 pass for the hex digits "10". */
static bool has_right_types(fc_call_t *call, const json_t *params)
{
    static const char *const strings[] = {"name", "base", "hex"};
    if (json_array_size(params) != 0) {
        return fc_bad_input(&call->problem, "params: expected an object; parameters go by name");
    }
    for (size_t i = 0; i < sizeof strings / sizeof(void *); i++) {
        const json_t *const value = json_object_get(params, strings[i]);
        if (json_is_number(value) || fc_rpc_large_number(value) != NULL || json_is_boolean(value)) {
            return fc_bad_input(&call->problem, "params: %s: expected a string", strings[i]);
        }
    }
    return true;
}

json_t *fc_rpc_call(fc_call_t *call, const char *method, const json_t *params)
{
    char known[512] = "";
    for (size_t i = 0; i < FC_COUNT(methods); i++) {
        if (strcmp(methods[i].name, method) == 0) {
            return has_right_types(call, params)
                       ? fc_rpc_run(call, methods[i].run, "params", json_is_object(params) ? params : NULL)
                       : NULL;
        }
    }
    for (size_t i = 0; i < FC_COUNT(methods); i++) {
        fc_append(known, sizeof known, "%s%s", i != 0 ? " " : "", methods[i].name);
    }
    const fc_label_t name = fc_label("%s", method);
    call->code = FC_RPC_NO_SUCH_METHOD;
    (void)fc_bad_input(&call->problem, "there is no method '%s'", name.text);
    fc_suggest(call->problem.message, sizeof call->problem.message, name.text, known);
    return NULL;
}
