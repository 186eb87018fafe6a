/* Channels. The memory of one holds its struct, its two spare ios, its module's state and the one below. */
#include "internal.h"

static size_t own_size(const fc_bdev_t *bdev)
{
    return fc_padded(sizeof(fc_channel_t)) + 2 * bdev->queue->io_size + fc_padded(bdev->module->channel_size);
}

size_t fc_channel_size(const fc_bdev_t *bdev)
{
    return own_size(bdev) + (bdev->module->forwards ? fc_channel_size(bdev->spec.base) : 0);
}

fc_bdev_t *fc_channel_bdev(const fc_channel_t *channel)
{
    return channel->bdev;
}

void *fc_channel_state(const fc_channel_t *channel)
{
    return channel->state;
}

static fc_io_t *spare_at(fc_queue_t *queue, void *memory)
{
    fc_io_t *const io = memory;
    io->queue = queue;
    io->is_spare = true;
    return io;
}

/* Leaves the device last of all, since another thread may then take it down at once. */
static void leave(fc_channel_t *channel)
{
    fc_cache_drain(channel);
    fc_channel_publish(channel);
    fc_queue_lock(channel->queue);
    channel->bdev->channels--;
    fc_queue_unlock(channel->queue);
    channel->bdev = NULL;
}

static void tear_down(fc_channel_t *channel)
{
    if (channel->bdev->module->close_channel != NULL) {
        channel->bdev->module->close_channel(channel);
    }
    if (channel->below != NULL) {
        tear_down(channel->below);
    }
    leave(channel);
}

static esp_err_t set_up(fc_bdev_t *bdev, uint8_t *memory, fc_channel_t **out)
{
    fc_queue_t *const queue = bdev->queue;
    fc_queue_lock(queue);
    const bool is_open = !bdev->removing;
    bdev->channels += is_open;
    fc_queue_unlock(queue);
    if (!is_open) {
        return ESP_ERR_INVALID_STATE;
    }
    fc_channel_t *const channel = memset(memory, 0, own_size(bdev));
    uint8_t *const spares = memory + fc_padded(sizeof *channel);
    channel->queue = queue;
    channel->bdev = bdev;
    channel->spare_child = spare_at(queue, spares);
    channel->spare_above = spare_at(queue, spares + queue->io_size);
    channel->state = spares + 2 * queue->io_size;
    const fc_module_t *const module = bdev->module;
    esp_err_t status =
        module->forwards ? set_up(bdev->spec.base, memory + own_size(bdev), &channel->below) : ESP_OK;
    if (status != ESP_OK) {
        leave(channel);
        return status;
    }
    status = module->open_channel != NULL ? module->open_channel(channel) : ESP_OK;
    if (status != ESP_OK) {
        tear_down(channel);
        return status;
    }
    *out = channel;
    return ESP_OK;
}

esp_err_t fc_channel_open(fc_bdev_t *bdev, void *memory, size_t size, void (*removed)(void *ctx), void *ctx,
                          fc_channel_t **out)
{
    if (bdev == NULL || memory == NULL || (uintptr_t)memory % _Alignof(max_align_t) != 0 || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    if (size < fc_channel_size(bdev)) {
        return ESP_ERR_INVALID_SIZE;
    }
    FC_TRY(set_up(bdev, memory, out));
    (*out)->removed = removed;
    (*out)->ctx = ctx;
    return ESP_OK;
}

bool fc_channel_is_idle(const fc_channel_t *channel)
{
    return channel->outstanding == 0 && channel->waiters == 0 &&
           (channel->below == NULL || fc_channel_is_idle(channel->below));
}

esp_err_t fc_channel_close(fc_channel_t *channel)
{
    if (channel->bdev == NULL || channel->polling || !fc_channel_is_idle(channel)) {
        return ESP_ERR_INVALID_STATE;
    }
    tear_down(channel);
    return ESP_OK;
}

/* The io is free before the callback runs, so that a chain of requests needs only one. */
static void call_back(fc_channel_t *channel, fc_io_t *io)
{
    const fc_io_result_t result = io->result;
    void (*const done)(void *, const fc_io_result_t *) = io->request.done;
    void *const ctx = io->request.ctx;
    void *const buffer = io->buffer;
    if (result.status == ESP_OK) {
        fc_io_run_steps(&io->request);
    }
    fc_stats_count(&channel->stats, &io->request, &result);
    if (fc_ticket_is_live(io->above)) {
        io->above.io->children--;
        io->above.io->since_ns = fc_queue_now(channel->queue);
        io->above.io->failed_below |= result.status != ESP_OK;
    }
    fc_list_remove(&channel->done, io);
    fc_io_give(channel, io);
    channel->outstanding--;
    done(ctx, &result);
    fc_buffer_give(channel->queue, buffer);
}

/* What these callbacks cause to complete is left for the next poll, so that a poll always ends. */
static size_t deliver(fc_channel_t *channel)
{
    const fc_io_t *const last = channel->done.last;
    size_t count = 0;
    for (bool more = last != NULL; more; count++) {
        more = channel->done.first != last;
        call_back(channel, channel->done.first);
    }
    return count;
}

size_t fc_channel_poll(fc_channel_t *channel)
{
    if (channel->polling || channel->dispatching || channel->bdev == NULL) {
        return 0;
    }
    channel->polling = true;
    size_t calls = 0;
    if (channel->removed != NULL && SHARED_LOAD(channel->bdev->removing)) {
        channel->removed(channel->ctx);
        channel->removed = NULL;
        calls++;
    }
    if (channel->below != NULL) {
        (void)fc_channel_poll(channel->below);
    }
    if (channel->bdev->module->poll != NULL) {
        channel->bdev->module->poll(channel);
    }
    channel->stalled = false;
    fc_dispatch(channel);
    fc_watch_time(channel);
    calls += deliver(channel);
    calls += fc_serve_waiters(channel);
    channel->polling = false;
    return calls;
}
