/* The rig's queue and table of modules, and requests to its devices. */
#include "internal.h"

#include <stdlib.h>

#define POOL_REQUESTS 8U

/* It falls when a chip is deleted, but no request is in flight then. */
static uint64_t now_ns(void *ctx)
{
    uint64_t sum = 0;
    for (const fc_rig_device_t *device = NULL; (device = fc_rig_next(ctx, device)) != NULL;) {
        sum += device->chip != NULL ? fc_chip_time_ns(device->chip) : 0;
    }
    return sum;
}

static void on_fault(void *ctx, const char *module, fc_module_fault_t fault)
{
    fc_rig_t *const rig = ctx;
    (void)fc_bad_input(&rig->problem, "%s %s", module, fc_module_fault_text(fault));
}

static bool start_queue(fc_rig_t *rig)
{
    const fc_module_t *const own[] = {&fc_module_chip, &fc_module_ram, &fc_module_passthrough};
    size_t layer_count = 0;
    while (fc_layer_type_at(layer_count) != NULL) {
        layer_count++;
    }
    const size_t own_count = sizeof own / sizeof(void *);
    const fc_module_t **const table = fc_arena_alloc(rig->arena, own_count + layer_count, sizeof(void *));
    fc_module_t *const layers = fc_arena_alloc(rig->arena, layer_count, sizeof *layers);
    if (table == NULL || layers == NULL) {
        return false;
    }
    for (size_t i = 0; i < own_count + layer_count; i++) {
        if (i >= own_count) {
            layers[i - own_count] = fc_layer_module(fc_layer_type_at(i - own_count));
        }
        table[i] = i < own_count ? own[i] : &layers[i - own_count];
        fc_append(rig->types, sizeof rig->types, "%s%s", i != 0 ? " " : "", table[i]->name);
    }
    const fc_queue_config_t config = {.modules = table,
                                      .module_count = own_count + layer_count,
                                      .requests = POOL_REQUESTS,
                                      .now_ns = now_ns,
                                      .fault = on_fault,
                                      .ctx = rig};
    const size_t size = fc_queue_size(&config);
    return fc_queue_init(fc_arena_alloc(rig->arena, 1, size), size, &config, &rig->queue) == ESP_OK;
}

fc_rig_t *fc_rig_create(const fc_rig_options_t *options, fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create();
    fc_rig_t *const rig = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *rig) : NULL;
    if (rig != NULL) {
        *rig = (fc_rig_t){.options = *options, .arena = arena};
        rig->options.memory_limit =
            options->memory_limit != 0 ? options->memory_limit : FC_RIG_DEFAULT_MEMORY;
        if (start_queue(rig)) {
            return rig;
        }
    }
    fc_arena_destroy(arena);
    (void)fc_out_of_memory(problem);
    return NULL;
}

void fc_rig_destroy(fc_rig_t *rig)
{
    if (rig != NULL) {
        (void)fc_queue_fini(rig->queue);
        fc_arena_destroy(rig->arena);
    }
}

fc_rig_device_t *fc_rig_next(const fc_rig_t *rig, const fc_rig_device_t *device)
{
    return fc_rig_device_of(fc_queue_next(rig->queue, device != NULL ? &device->bdev : NULL));
}

bool fc_rig_charge(fc_rig_device_t *device, uint64_t bytes)
{
    fc_rig_t *const rig = device->rig;
    const uint64_t more = bytes > device->memory ? bytes - device->memory : 0;
    if (more > rig->options.memory_limit - rig->memory) {
        return fc_bad_input(&rig->problem, "the devices would pass the limit of %s of memory",
                            fc_size_label(rig->options.memory_limit).text);
    }
    rig->memory += more;
    device->memory += more;
    return true;
}

const char *fc_rig_last_cause(const fc_rig_t *rig)
{
    return rig->problem.message;
}

bool fc_rig_is_up(const fc_rig_device_t *device)
{
    const fc_rig_device_t *const base = fc_rig_device_of(device->bdev.spec.base);
    return device->handle != NULL && (device->chip == NULL || fc_chip_is_powered(device->chip)) &&
           (base == NULL || fc_rig_is_up(base));
}

esp_err_t fc_rig_delete(fc_rig_device_t *device)
{
    fc_rig_t *const rig = device->rig;
    rig->problem = (fc_problem_t){0};
    rig->release_status = ESP_OK;
    fc_bdev_remove(&device->bdev);
    (void)fc_queue_poll(rig->queue);
    return rig->release_status;
}

static void on_done(void *ctx, const fc_io_result_t *result)
{
    *(fc_io_result_t *)ctx = *result;
}

static void explain_failure(const fc_rig_device_t *device)
{
    const fc_rig_device_t *const bottom = fc_rig_bottom(device);
    fc_problem_t *const problem = &device->rig->problem;
    if (bottom->chip != NULL && !fc_chip_is_powered(bottom->chip)) {
        (void)fc_bad_input(problem, "the power of '%s' is cut", bottom->bdev.spec.name);
    } else if (!fc_rig_is_up(device)) {
        (void)fc_bad_input(problem, "it did not mount at the last power cycle");
    }
}

esp_err_t fc_rig_perform(fc_rig_device_t *device, fc_io_request_t request, uint64_t *latency_ns)
{
    device->rig->problem = (fc_problem_t){0};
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

esp_err_t fc_rig_power_cycle(fc_rig_device_t *chip)
{
    chip->rig->problem = (fc_problem_t){0};
    fc_layers_lose_power(chip);
    fc_chip_power_on(chip->chip, ++chip->boots);
    return fc_layers_mount(chip);
}
