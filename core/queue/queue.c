/* The queue's memory, and its table of modules. */
#include "internal.h"

#define DEFAULT_TIMEOUT_NS ((uint64_t)30 * 1000000000U)
/* Keeps every sum of sizes here from overflowing. */
#define LARGEST_PART (SIZE_MAX / 4)

static bool table_is_valid(const fc_queue_config_t *config)
{
    for (size_t i = 0; i < config->module_count; i++) {
        const fc_module_t *const module = config->modules[i];
        if (module == NULL || module->name == NULL || module->create == NULL || module->types == NULL ||
            module->submit == NULL || (module->forwards && !module->needs_base) ||
            module->request_size > LARGEST_PART / FC_QUEUE_MAX_REQUESTS) {
            return false;
        }
        for (size_t k = 0; k < i; k++) {
            if (strcmp(config->modules[k]->name, module->name) == 0) {
                return false;
            }
        }
    }
    return true;
}

static size_t io_size(const fc_queue_config_t *config)
{
    size_t largest = 0;
    for (size_t i = 0; i < config->module_count; i++) {
        largest = (size_t)fc_max_u64(largest, config->modules[i]->request_size);
    }
    return fc_padded(sizeof(fc_io_t)) + fc_padded(largest);
}

static size_t buffer_stride(const fc_queue_config_t *config)
{
    return (config->buffer_size + FC_QUEUE_BUFFER_ALIGN - 1) / FC_QUEUE_BUFFER_ALIGN * FC_QUEUE_BUFFER_ALIGN;
}

size_t fc_queue_size(const fc_queue_config_t *config)
{
    if (config == NULL || config->modules == NULL || config->now_ns == NULL || config->requests == 0 ||
        config->requests > FC_QUEUE_MAX_REQUESTS || (config->lock == NULL) != (config->unlock == NULL) ||
        !table_is_valid(config)) {
        return 0;
    }
    const size_t size = fc_padded(sizeof(fc_queue_t)) + config->requests * io_size(config);
    if (config->buffers == 0) {
        return size;
    }
    if (config->buffer_size == 0 || config->buffer_size > LARGEST_PART ||
        config->buffers > LARGEST_PART / buffer_stride(config)) {
        return 0;
    }
    return size + FC_QUEUE_BUFFER_ALIGN + config->buffers * buffer_stride(config);
}

static void fill_pools(fc_queue_t *queue)
{
    uint8_t *at = (uint8_t *)queue + fc_padded(sizeof *queue);
    for (size_t i = 0; i < queue->config.requests; i++, at += queue->io_size) {
        fc_io_t *const io = (void *)at;
        *io = (fc_io_t){.queue = queue, .next = queue->free_ios};
        queue->free_ios = io;
    }
    for (size_t i = 0; i < queue->config.buffers; i++, at += buffer_stride(&queue->config)) {
        at += -(uintptr_t)at % FC_QUEUE_BUFFER_ALIGN;
        fc_buffer_give(queue, at);
    }
}

static void end_modules(fc_queue_t *queue)
{
    while (queue->modules_started > 0) {
        const fc_module_t *const module = queue->config.modules[--queue->modules_started];
        if (module->fini != NULL) {
            module->fini(queue);
        }
    }
}

esp_err_t fc_queue_init(void *memory, size_t size, const fc_queue_config_t *config, fc_queue_t **out)
{
    const size_t needed = fc_queue_size(config);
    if (needed == 0 || memory == NULL || (uintptr_t)memory % _Alignof(max_align_t) != 0 || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    if (size < needed) {
        return ESP_ERR_INVALID_SIZE;
    }
    fc_queue_t *const queue = memory;
    *queue = (fc_queue_t){.config = *config, .io_size = io_size(config), .line_end = &queue->line};
    queue->config.cache_size = config->cache_size != 0 ? config->cache_size : FC_QUEUE_DEFAULT_CACHE;
    queue->config.timeout_ns = config->timeout_ns != 0 ? config->timeout_ns : DEFAULT_TIMEOUT_NS;
    queue->config.buffer_size = config->buffers != 0 ? config->buffer_size : 0;
    fill_pools(queue);
    for (; queue->modules_started < config->module_count; queue->modules_started++) {
        const fc_module_t *const module = config->modules[queue->modules_started];
        const esp_err_t status = module->init != NULL ? module->init(queue) : ESP_OK;
        if (status != ESP_OK) {
            end_modules(queue);
            return status;
        }
    }
    *out = queue;
    return ESP_OK;
}

esp_err_t fc_queue_fini(fc_queue_t *queue)
{
    for (fc_bdev_t *bdev = queue->bdevs; bdev != NULL; bdev = bdev->next) {
        fc_bdev_remove(bdev);
    }
    if (fc_queue_poll(queue) != 0) {
        return ESP_ERR_NOT_FINISHED;
    }
    end_modules(queue);
    return ESP_OK;
}

void fc_queue_blame(const fc_queue_t *queue, const fc_module_t *module, fc_module_fault_t fault)
{
    if (queue->config.fault != NULL) {
        queue->config.fault(queue->config.ctx, module->name, fault);
    }
}

const char *fc_module_fault_text(fc_module_fault_t fault)
{
    switch (fault) {
    case FC_MODULE_COMPLETED_TWICE:
        return "completed a request twice, or after its time-out";
    case FC_MODULE_NEVER_COMPLETED:
        return "never completed a request";
    case FC_MODULE_FAILED_CLAIMED_TYPE:
        return "answered NOT_SUPPORTED to a type of request that it claims";
    case FC_MODULE_NEVER_DESTRUCTED:
        break;
    }
    return "never finished its destruct";
}
