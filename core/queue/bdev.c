/* Devices: creation, claims and removal. */
#include "internal.h"

#include "flashcut/request.h"

fc_bdev_t *fc_queue_next(const fc_queue_t *queue, const fc_bdev_t *bdev)
{
    return bdev != NULL ? bdev->next : queue->bdevs;
}

fc_bdev_t *fc_queue_find(const fc_queue_t *queue, const char *name)
{
    fc_bdev_t *bdev = queue->bdevs;
    while (bdev != NULL && strcmp(bdev->spec.name, name) != 0) {
        bdev = bdev->next;
    }
    return bdev;
}

static const fc_module_t *find_module(const fc_queue_t *queue, const char *name)
{
    for (size_t i = 0; i < queue->modules_started; i++) {
        if (strcmp(queue->config.modules[i]->name, name) == 0) {
            return queue->config.modules[i];
        }
    }
    return NULL;
}

static bool suits(size_t limit, size_t unit)
{
    return unit == 0 || limit % unit == 0;
}

static bool limits_are_workable(const fc_bdev_t *bdev)
{
    const fc_io_limits_t *const limits = &bdev->limits;
    const size_t units[] = {bdev->geometry.read_size, bdev->geometry.write_size};
    for (size_t i = 0; i < FC_COUNT(units); i++) {
        if (!suits(limits->max_len, units[i]) || !suits(limits->boundary, units[i]) ||
            (limits->align > 1 && bdev->queue->config.buffer_size < units[i])) {
            return false;
        }
    }
    return suits(limits->max_erase_len, bdev->geometry.erase_size) &&
           (limits->align == 0 || fc_is_multiple(FC_QUEUE_BUFFER_ALIGN, limits->align));
}

static esp_err_t check_spec(const fc_queue_t *queue, const fc_bdev_spec_t *spec, const fc_module_t *module)
{
    const fc_bdev_t *const base = spec->base;
    if (module == NULL) {
        return ESP_ERR_NOT_FOUND;
    }
    if (module->needs_base != (base != NULL) || (base != NULL && base->queue != queue)) {
        return ESP_ERR_INVALID_ARG;
    }
    if (fc_queue_find(queue, spec->name) != NULL || (base != NULL && base->removing)) {
        return ESP_ERR_INVALID_STATE;
    }
    return base != NULL && base->claimed_by != NULL ? ESP_ERR_NOT_ALLOWED : ESP_OK;
}

/* The link that points to the device, or for NULL the one that ends the list. */
static fc_bdev_t **link_to(fc_queue_t *queue, const fc_bdev_t *bdev)
{
    fc_bdev_t **link = &queue->bdevs;
    while (*link != bdev) {
        link = &(*link)->next;
    }
    return link;
}

esp_err_t fc_bdev_create(fc_queue_t *queue, fc_bdev_t *bdev, const fc_bdev_spec_t *spec)
{
    if (bdev == NULL || spec == NULL || spec->name == NULL || spec->name[0] == '\0' || spec->module == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const fc_module_t *const module = find_module(queue, spec->module);
    FC_TRY(check_spec(queue, spec, module));
    *bdev = (fc_bdev_t){.spec = *spec, .module = module, .queue = queue};
    fc_bdev_t *const base = bdev->spec.base;
    if (base != NULL) {
        bdev->flags = base->flags;
        bdev->geometry = base->geometry;
        bdev->limits = base->limits;
    }
    FC_TRY(module->create(bdev));
    if (!limits_are_workable(bdev)) {
        /* The caller takes the memory back on an error, so this destruct cannot be waited for. */
        if (module->destruct != NULL && module->destruct(bdev) == ESP_ERR_NOT_FINISHED) {
            fc_queue_blame(queue, module, FC_MODULE_NEVER_DESTRUCTED);
        }
        return ESP_ERR_INVALID_SIZE;
    }
    bdev->types = module->types(bdev);
    if (base != NULL) {
        SHARED_STORE(base->claimed_by, bdev);
    }
    *link_to(queue, NULL) = bdev;
    for (size_t i = 0; i < queue->modules_started; i++) {
        if (queue->config.modules[i]->examine != NULL) {
            queue->config.modules[i]->examine(bdev);
        }
    }
    return ESP_OK;
}

void fc_bdev_remove(fc_bdev_t *bdev)
{
    const fc_queue_t *const queue = bdev->queue;
    fc_queue_lock(queue);
    for (; bdev != NULL; bdev = bdev->claimed_by) {
        SHARED_STORE(bdev->removing, 1U);
    }
    fc_queue_unlock(queue);
}

static bool is_unused(const fc_bdev_t *bdev)
{
    fc_queue_lock(bdev->queue);
    const bool unused = bdev->channels == 0 && bdev->claimed_by == NULL;
    fc_queue_unlock(bdev->queue);
    return unused;
}

static bool is_destructed(fc_bdev_t *bdev)
{
    if (bdev->module->destruct == NULL || bdev->module->destruct(bdev) != ESP_ERR_NOT_FINISHED) {
        return true;
    }
    const uint64_t now = fc_queue_now(bdev->queue);
    if (!bdev->destructing) {
        bdev->destructing = true;
        bdev->destructing_since_ns = now;
    }
    if (now - bdev->destructing_since_ns < bdev->queue->config.timeout_ns) {
        return false;
    }
    fc_queue_blame(bdev->queue, bdev->module, FC_MODULE_NEVER_DESTRUCTED);
    return true;
}

/* Takes down the device, and then each removed one under it that this leaves unused. */
static void unwind(fc_bdev_t *bdev)
{
    while (bdev != NULL && bdev->removing && is_unused(bdev) && is_destructed(bdev)) {
        fc_bdev_t *const base = bdev->spec.base;
        *link_to(bdev->queue, bdev) = bdev->next;
        if (base != NULL) {
            SHARED_STORE(base->claimed_by, (fc_bdev_t *)NULL);
        }
        if (bdev->spec.gone != NULL) {
            bdev->spec.gone(bdev);
        }
        bdev = base;
    }
}

size_t fc_queue_poll(fc_queue_t *queue)
{
    /* A base is older than its layer, so unwinding never takes the next device away. */
    for (fc_bdev_t *bdev = queue->bdevs, *next = NULL; bdev != NULL; bdev = next) {
        next = bdev->next;
        unwind(bdev);
    }
    size_t left = 0;
    for (const fc_bdev_t *bdev = queue->bdevs; bdev != NULL; bdev = bdev->next) {
        left += bdev->removing;
    }
    return left;
}
