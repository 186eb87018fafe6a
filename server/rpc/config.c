/* The saved config: a format number, and the devices as bdev_create would make them, bases first. */
#include "method.h"

#include "flashcut/file.h"

#include <stdlib.h>

#define CONFIG_FORMAT 1

typedef struct {
    json_t *open[FC_MAX_TREE_DEPTH]; /* the device, and the lists and mappings being filled in it */
    size_t depth;
    bool failed;
} writer_t;

static void put(writer_t *writer, const char *key, json_t *value)
{
    json_t *const parent = writer->failed ? NULL : writer->open[writer->depth];
    writer->failed =
        (key != NULL ? json_object_set_new(parent, key, value) : json_array_append_new(parent, value));
}

static void put_number(void *ctx, const char *key, uint64_t value)
{
    put(ctx, key, fc_rpc_count(value));
}

static void put_text(void *ctx, const char *key, const char *value)
{
    put(ctx, key, value != NULL ? fc_rpc_scalar(value) : json_null());
}

static void begin(void *ctx, const char *key, bool is_list)
{
    writer_t *const writer = ctx;
    json_t *const value = is_list ? json_array() : json_object();
    put(writer, key, value);
    writer->open[++writer->depth] = value;
}

static void end(void *ctx)
{
    ((writer_t *)ctx)->depth--;
}

static json_t *config_of(const fc_bdev_t *bdev)
{
    writer_t writer = {
        .open = {json_pack("{ss ss ss*}", "name", bdev->spec.name, "type", bdev->module->name, "base",
                           bdev->spec.base != NULL ? bdev->spec.base->spec.name : NULL)}};
    if (bdev->module->config != NULL) {
        bdev->module->config(bdev, &(fc_config_sink_t){put_number, put_text, begin, end, &writer});
    }
    if (writer.failed) {
        json_decref(writer.open[0]);
        return NULL;
    }
    return writer.open[0];
}

json_t *fc_rpc_save_config(fc_call_t *call)
{
    fc_rpc_no_params(call);
    json_t *devices = json_array();
    for (const fc_named_device_t *device = NULL;
         (device = fc_registry_next(call->registry, device)) != NULL;) {
        devices = fc_rpc_append(devices, config_of(&device->bdev));
    }
    return json_pack("{si so}", "format", CONFIG_FORMAT, "devices", devices);
}

/* A layer may format its base, and that could not be undone on a device that was there before. */
static void check_base(const fc_value_t *devices, size_t index)
{
    const fc_value_t device = fc_item(devices, index);
    const fc_value_t base = fc_get(&device, "base");
    if (!fc_is_given(&base)) {
        return;
    }
    for (size_t i = 0; i < index; i++) {
        const fc_value_t earlier = fc_item(devices, i);
        const fc_value_t name = fc_get(&earlier, "name");
        if (strcmp(fc_as_text(&name), fc_as_text(&base)) == 0) {
            return;
        }
    }
    fc_refuse(&base, "expected a device that comes earlier in the config");
}

static fc_value_t devices_of(const fc_value_t *config)
{
    if (!fc_is_kind(config, FC_NODE_MAP)) {
        fc_refuse(config, "expected the object that save_config returns");
    }
    const fc_value_t format = fc_get(config, "format");
    if (fc_as_number(&format, FC_UNIT_COUNT, 1, UINT64_MAX) != CONFIG_FORMAT) {
        fc_refuse(&format, "this flashcut reads format %d; the config is from a later one", CONFIG_FORMAT);
    }
    fc_allow_keys(config, "format devices");
    const fc_value_t devices = fc_get(config, "devices");
    if (!fc_is_given(&devices) || fc_count_of(&devices, FC_NODE_LIST) > FC_REGISTRY_MAX_DEVICES) {
        fc_refuse(&devices, "expected a list of devices, up to the limit of %u", FC_REGISTRY_MAX_DEVICES);
    }
    for (size_t i = 0; i < devices.node->count; i++) {
        check_base(&devices, i);
    }
    return devices;
}

static json_t *load(fc_call_t *call, const fc_value_t *config)
{
    const fc_value_t devices = devices_of(config);
    fc_named_device_t *made[FC_REGISTRY_MAX_DEVICES];
    for (size_t count = 0; count < devices.node->count; count++) {
        const fc_value_t device = fc_item(&devices, count);
        made[count] = fc_registry_add(call->registry, &device, &call->problem);
        if (made[count] == NULL) {
            while (count > 0) {
                (void)fc_registry_delete(made[--count]);
            }
            return NULL;
        }
    }
    return json_true();
}

json_t *fc_rpc_load_config(fc_call_t *call)
{
    fc_allow_keys(&call->params, "config");
    const fc_value_t config = fc_get(&call->params, "config");
    return load(call, &config);
}

static json_t *load_whole(fc_call_t *call)
{
    return load(call, &call->params);
}

bool fc_rpc_load_file(fc_registry_t *registry, const char *path, fc_problem_t *problem)
{
    char *const text = fc_file_read_text(path, FC_RPC_MAX_MESSAGE, problem);
    if (text == NULL) {
        return false;
    }
    json_t *const config = fc_rpc_parse(text, strlen(text), problem);
    free(text);
    if (config == NULL) {
        return fc_problem_at(problem, "%s", path);
    }
    fc_call_t call = {.registry = registry};
    const bool loaded = fc_rpc_run(&call, load_whole, path, config) != NULL;
    json_decref(config);
    *problem = call.problem;
    return loaded;
}
