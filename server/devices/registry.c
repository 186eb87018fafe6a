/* The registry's queue and table of modules, and requests to its devices. */
#include "internal.h"

#include <stdlib.h>

#define POOL_REQUESTS 8U

/* The sum of the chips' clocks. It goes back when a chip is deleted, but no request is in flight then. */
static uint64_t now_ns(void *ctx)
{
    uint64_t sum = 0;
    for (const fc_named_device_t *device = NULL; (device = fc_registry_next(ctx, device)) != NULL;) {
        sum += device->chip != NULL ? fc_chip_time_ns(device->chip) : 0;
    }
    return sum;
}

static void on_fault(void *ctx, const char *module, fc_module_fault_t fault)
{
    fc_registry_t *const registry = ctx;
    (void)fc_bad_input(&registry->problem, "%s %s", module, fc_module_fault_text(fault));
}

static bool start_queue(fc_registry_t *registry)
{
    const fc_module_t *const own[] = {&fc_module_chip, &fc_module_ram, &fc_module_passthrough};
    size_t layer_count = 0;
    while (fc_layer_type_at(layer_count) != NULL) {
        layer_count++;
    }
    const size_t own_count = sizeof own / sizeof(void *);
    const fc_module_t **const table =
        fc_arena_alloc(registry->arena, own_count + layer_count, sizeof(void *));
    fc_module_t *const layers = fc_arena_alloc(registry->arena, layer_count, sizeof *layers);
    if (table == NULL || layers == NULL) {
        return false;
    }
    for (size_t i = 0; i < own_count + layer_count; i++) {
        if (i >= own_count) {
            layers[i - own_count] = fc_layer_module(fc_layer_type_at(i - own_count));
        }
        table[i] = i < own_count ? own[i] : &layers[i - own_count];
        fc_append(registry->types, sizeof registry->types, "%s%s", i != 0 ? " " : "", table[i]->name);
    }
    const fc_queue_config_t config = {.modules = table,
                                      .module_count = own_count + layer_count,
                                      .requests = POOL_REQUESTS,
                                      .now_ns = now_ns,
                                      .fault = on_fault,
                                      .ctx = registry};
    const size_t size = fc_queue_size(&config);
    return fc_queue_init(fc_arena_alloc(registry->arena, 1, size), size, &config, &registry->queue) == ESP_OK;
}

fc_registry_t *fc_registry_create(const fc_registry_options_t *options, fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create();
    fc_registry_t *const registry = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *registry) : NULL;
    if (registry != NULL) {
        *registry = (fc_registry_t){.options = *options, .arena = arena};
        registry->options.memory_limit =
            options->memory_limit != 0 ? options->memory_limit : FC_REGISTRY_DEFAULT_MEMORY;
        if (start_queue(registry)) {
            return registry;
        }
    }
    fc_arena_destroy(arena);
    (void)fc_out_of_memory(problem);
    return NULL;
}

void fc_registry_destroy(fc_registry_t *registry)
{
    if (registry != NULL) {
        (void)fc_queue_fini(registry->queue);
        fc_arena_destroy(registry->arena);
    }
}

fc_named_device_t *fc_registry_next(const fc_registry_t *registry, const fc_named_device_t *device)
{
    return fc_named_device_of(fc_queue_next(registry->queue, device != NULL ? &device->bdev : NULL));
}

bool fc_registry_charge(fc_named_device_t *device, uint64_t bytes)
{
    fc_registry_t *const registry = device->registry;
    const uint64_t more = bytes > device->memory ? bytes - device->memory : 0;
    if (more > registry->options.memory_limit - registry->memory) {
        return fc_bad_input(&registry->problem, "the devices would pass the limit of %s of memory",
                            fc_size_label(registry->options.memory_limit).text);
    }
    registry->memory += more;
    device->memory += more;
    return true;
}

const char *fc_registry_last_cause(const fc_registry_t *registry)
{
    return registry->problem.message;
}

bool fc_registry_is_up(const fc_named_device_t *device)
{
    const fc_named_device_t *const base = fc_named_device_of(device->bdev.spec.base);
    return device->handle != NULL && (device->chip == NULL || fc_chip_is_powered(device->chip)) &&
           (base == NULL || fc_registry_is_up(base));
}

esp_err_t fc_registry_delete(fc_named_device_t *device)
{
    fc_registry_t *const registry = device->registry;
    registry->problem = (fc_problem_t){0};
    registry->release_status = ESP_OK;
    fc_bdev_remove(&device->bdev);
    (void)fc_queue_poll(registry->queue);
    return registry->release_status;
}

static void on_done(void *ctx, const fc_io_result_t *result)
{
    *(fc_io_result_t *)ctx = *result;
}

static void explain_failure(const fc_named_device_t *device)
{
    const fc_named_device_t *const bottom = fc_registry_bottom(device);
    fc_problem_t *const problem = &device->registry->problem;
    if (bottom->chip != NULL && !fc_chip_is_powered(bottom->chip)) {
        (void)fc_bad_input(problem, "the power of '%s' is cut", bottom->bdev.spec.name);
    } else if (!fc_registry_is_up(device)) {
        (void)fc_bad_input(problem, "it did not mount at the last power cycle");
    }
}

esp_err_t fc_registry_perform(fc_named_device_t *device, fc_io_request_t request, uint64_t *latency_ns)
{
    device->registry->problem = (fc_problem_t){0};
    const size_t size = fc_channel_size(&device->bdev);
    void *const memory = malloc(size);
    fc_channel_t *channel = NULL;
    fc_io_result_t result = {.status = ESP_ERR_NO_MEM};
    if (fc_channel_open(&device->bdev, memory, size, NULL, NULL, &channel) == ESP_OK) {
        request.done = on_done;
        request.ctx = &result;
        result.status = fc_submit(channel, &request);
        while (fc_channel_close(channel) != ESP_OK) {
            (void)fc_channel_poll(channel);
        }
    }
    free(memory);
    if (result.status != ESP_OK) {
        explain_failure(device);
    }
    *latency_ns = result.latency_ns;
    return result.status;
}

esp_err_t fc_registry_power_cycle(fc_named_device_t *chip)
{
    chip->registry->problem = (fc_problem_t){0};
    fc_layers_lose_power(chip);
    fc_chip_power_on(chip->chip, ++chip->boots);
    return fc_layers_mount(chip);
}
