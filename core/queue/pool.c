/* The shared pools of ios and buffers, each channel's cache, and the line of those who wait. */
#include "internal.h"

static fc_io_t *pop(fc_io_t **stack)
{
    fc_io_t *const io = *stack;
    if (io != NULL) {
        *stack = io->next;
    }
    return io;
}

static void push(fc_io_t **stack, fc_io_t *io)
{
    io->next = *stack;
    *stack = io;
}

void fc_cache_drain(fc_channel_t *channel)
{
    if (channel->cached == 0) {
        return;
    }
    fc_queue_lock(channel->queue);
    for (; channel->cached > 0; channel->cached--) {
        push(&channel->queue->free_ios, pop(&channel->cache));
    }
    fc_queue_unlock(channel->queue);
}

fc_io_t *fc_io_take(fc_channel_t *channel)
{
    fc_queue_t *const queue = channel->queue;
    if (SHARED_LOAD(queue->has_line)) {
        return NULL;
    }
    if (channel->cached > 0) {
        channel->cached--;
        return pop(&channel->cache);
    }
    fc_queue_lock(queue);
    fc_io_t *const io = queue->line == NULL ? pop(&queue->free_ios) : NULL;
    fc_queue_unlock(queue);
    return io;
}

/* Field by field, since the holder of a spent ticket may be reading `serial` on another thread. */
void fc_io_begin(fc_io_t *io, fc_channel_t *channel, const fc_io_request_t *request)
{
    io->channel = channel;
    io->request = *request;
    io->result = (fc_io_result_t){ESP_OK, 0, NULL};
    io->buffer = NULL;
    io->parent = NULL;
    io->above.io = NULL;
    io->issued = 0;
    io->children = 0;
    io->all_issued = io->failed_below = false;
    io->turn = 0;
}

void fc_io_give(fc_channel_t *channel, fc_io_t *io)
{
    if (io->is_spare) {
        *(io->parent != NULL ? &channel->spare_child : &channel->spare_above) = io;
    } else if (channel->cached < channel->queue->config.cache_size &&
               !SHARED_LOAD(channel->queue->has_line)) {
        push(&channel->cache, io);
        channel->cached++;
    } else {
        fc_queue_lock(channel->queue);
        push(&channel->queue->free_ios, io);
        fc_queue_unlock(channel->queue);
    }
}

esp_err_t fc_channel_wait(fc_channel_t *channel, fc_waiter_t *waiter)
{
    if (waiter == NULL || waiter->ready == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    fc_queue_t *const queue = channel->queue;
    if (waiter->channel != NULL || SHARED_LOAD(channel->bdev->removing)) {
        return ESP_ERR_INVALID_STATE;
    }
    channel->waiters++;
    fc_queue_lock(queue);
    waiter->channel = channel;
    waiter->next = NULL;
    *queue->line_end = waiter;
    queue->line_end = &waiter->next;
    SHARED_STORE(queue->has_line, 1U);
    fc_queue_unlock(queue);
    return ESP_OK;
}

/*
 * The channel's first waiter, if the pool has an io for it and for everyone ahead of it. When the device is
 * being removed it needs none, as its request will be refused.
 */
static fc_waiter_t *leave_line(fc_channel_t *channel)
{
    fc_queue_t *const queue = channel->queue;
    fc_queue_lock(queue);
    const bool removing = channel->bdev->removing != 0;
    const fc_io_t *its_io = queue->free_ios;
    fc_waiter_t **link = &queue->line;
    for (; (*link)->channel != channel && (its_io != NULL || removing); link = &(*link)->next) {
        its_io = its_io != NULL ? its_io->next : NULL;
    }
    fc_waiter_t *const waiter = its_io != NULL || removing ? *link : NULL;
    if (waiter != NULL) {
        *link = waiter->next;
        queue->line_end = *link == NULL ? link : queue->line_end;
        SHARED_STORE(queue->has_line, (unsigned)(queue->line != NULL));
        channel->granted = removing ? NULL : pop(&queue->free_ios);
        waiter->channel = NULL;
    }
    fc_queue_unlock(queue);
    return waiter;
}

size_t fc_serve_waiters(fc_channel_t *channel)
{
    if (SHARED_LOAD(channel->queue->has_line)) {
        fc_cache_drain(channel);
    }
    size_t served = 0;
    const size_t most = channel->waiters;
    for (const fc_waiter_t *waiter = NULL; served < most && (waiter = leave_line(channel)) != NULL;
         served++) {
        channel->waiters--;
        waiter->ready(waiter->ctx);
        if (channel->granted != NULL) {
            fc_io_give(channel, channel->granted);
            channel->granted = NULL;
        }
    }
    return served;
}

void *fc_buffer_take(fc_queue_t *queue)
{
    fc_queue_lock(queue);
    void *const buffer = queue->free_buffers;
    if (buffer != NULL) {
        memcpy(&queue->free_buffers, buffer, sizeof(void *));
    }
    fc_queue_unlock(queue);
    return buffer;
}

void fc_buffer_give(fc_queue_t *queue, void *buffer)
{
    if (buffer != NULL) {
        fc_queue_lock(queue);
        memcpy(buffer, &queue->free_buffers, sizeof(void *));
        queue->free_buffers = buffer;
        fc_queue_unlock(queue);
    }
}
