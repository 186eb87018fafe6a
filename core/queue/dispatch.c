/* Handing a channel's requests to its module, strictly in order. */
#include "internal.h"

void fc_io_finish(fc_io_t *io, esp_err_t status)
{
    io->channel->is_stuck = false;
    if (io->parent != NULL) {
        fc_child_end(io, status);
        return;
    }
    io->result.status = status;
    io->result.latency_ns = fc_queue_now(io->queue) - io->submitted_ns;
    fc_list_insert(&io->channel->done, io, NULL);
}

void fc_io_stop_issuing(fc_io_t *io, esp_err_t status)
{
    fc_list_remove(&io->channel->waiting, io);
    io->all_issued = true;
    io->result.status = status;
    if (io->children == 0) {
        fc_io_finish(io, status);
    }
}

static void issue(fc_channel_t *channel, fc_io_t *io)
{
    const fc_module_t *const module = channel->bdev->module;
    if (io->turn == 0) {
        io->turn = ++channel->turns;
    }
    io->since_ns = fc_queue_now(channel->queue);
    fc_list_insert(&channel->active, io, NULL);
    module->submit(channel, &io->request, (fc_ticket_t){io, module, io->serial});
}

static bool advance_parent(fc_channel_t *channel, fc_io_t *parent)
{
    if (parent->result.status != ESP_OK) {
        fc_io_stop_issuing(parent, parent->result.status);
        return true;
    }
    fc_io_t *const child = fc_child_make(parent);
    if (child == NULL) {
        return false;
    }
    if (parent->issued == parent->request.len) {
        fc_io_stop_issuing(parent, ESP_OK);
    }
    issue(channel, child);
    return true;
}

/* False if the first waiting request has to go on waiting. */
static bool advance(fc_channel_t *channel, fc_io_t *io)
{
    const fc_io_t *const running = channel->active.first;
    if (running != NULL && (fc_io_is_barrier(running->request.type) || fc_io_is_barrier(io->request.type))) {
        return false;
    }
    if (io->request.pool_buffer) {
        io->result.buffer = io->request.into = io->buffer = fc_buffer_take(channel->queue);
        if (io->buffer == NULL) {
            return false;
        }
        io->request.pool_buffer = false;
    }
    if (io->issued != 0 || !fc_io_fits(io)) {
        return advance_parent(channel, io);
    }
    if (io->request.type == FC_IO_RESET && !fc_module_has(channel->bdev, FC_IO_RESET)) {
        fc_io_stop_issuing(io, ESP_OK);
        return true;
    }
    fc_list_remove(&channel->waiting, io);
    issue(channel, io);
    return true;
}

void fc_dispatch(fc_channel_t *channel)
{
    if (channel->dispatching) {
        return;
    }
    channel->dispatching = true;
    while (!channel->stalled) {
        fc_io_t *const again = channel->bounced.first;
        if (again != NULL) {
            fc_list_remove(&channel->bounced, again);
            issue(channel, again);
        } else if (channel->waiting.first == NULL || !advance(channel, channel->waiting.first)) {
            break;
        }
    }
    channel->dispatching = false;
}
