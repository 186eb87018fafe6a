/* How a module gives a request back, and what happens when it does so wrongly or never. */
#include "internal.h"

bool fc_ticket_is_live(fc_ticket_t ticket)
{
    return ticket.io != NULL && SHARED_LOAD(ticket.io->serial) == ticket.serial;
}

void *fc_ticket_state(fc_ticket_t ticket)
{
    return (uint8_t *)ticket.io + fc_padded(sizeof(fc_io_t));
}

static bool spend(fc_ticket_t ticket)
{
    fc_io_t *const io = ticket.io;
    if (!fc_ticket_is_live(ticket)) {
        fc_queue_blame(io->queue, ticket.module, FC_MODULE_COMPLETED_TWICE);
        return false;
    }
    SHARED_STORE(io->serial, ticket.serial + 1);
    io->children = 0;
    fc_list_remove(&io->channel->active, io);
    return true;
}

void fc_ticket_complete(fc_ticket_t ticket, esp_err_t status)
{
    if (!spend(ticket)) {
        return;
    }
    if (status == ESP_ERR_NOT_SUPPORTED && !ticket.io->failed_below) {
        fc_queue_blame(ticket.io->queue, ticket.module, FC_MODULE_FAILED_CLAIMED_TYPE);
    }
    fc_io_finish(ticket.io, status);
}

/* For a channel that cannot go on: whether that has been so for a whole time-out, with nothing finishing. */
static bool is_stuck_for_good(fc_channel_t *channel)
{
    const uint64_t now = fc_queue_now(channel->queue);
    if (!channel->is_stuck) {
        channel->is_stuck = true;
        channel->stuck_since_ns = now;
    }
    return now - channel->stuck_since_ns >= channel->queue->config.timeout_ns;
}

void fc_ticket_bounce(fc_ticket_t ticket)
{
    if (!spend(ticket)) {
        return;
    }
    fc_channel_t *const channel = ticket.io->channel;
    if (channel->active.first == NULL && is_stuck_for_good(channel)) {
        fc_queue_blame(channel->queue, ticket.module, FC_MODULE_NEVER_COMPLETED);
        fc_io_finish(ticket.io, ESP_ERR_TIMEOUT);
        return;
    }
    fc_io_t *next = channel->bounced.first;
    while (next != NULL && next->turn < ticket.io->turn) {
        next = next->next;
    }
    fc_list_insert(&channel->bounced, ticket.io, next);
    channel->stalled = true;
}

/* The list is in order of issue, so the search ends at the first that is in time and has nothing below. */
static fc_io_t *overdue(const fc_channel_t *channel, uint64_t now)
{
    fc_io_t *io = channel->active.first;
    while (io != NULL && io->children != 0) {
        io = io->next;
    }
    return io != NULL && now > io->since_ns && now - io->since_ns >= channel->queue->config.timeout_ns ? io
                                                                                                       : NULL;
}

void fc_watch_time(fc_channel_t *channel)
{
    if (channel->active.first == NULL) {
        /* With nothing at the module or bounced by it, only the lack of a buffer holds a request back. */
        if (channel->waiting.first != NULL && !channel->stalled && is_stuck_for_good(channel)) {
            fc_io_stop_issuing(channel->waiting.first, ESP_ERR_NO_MEM);
        }
        return;
    }
    const fc_module_t *const module = channel->bdev->module;
    const uint64_t now = fc_queue_now(channel->queue);
    for (fc_io_t *io = NULL; (io = overdue(channel, now)) != NULL;) {
        const fc_ticket_t ticket = {io, module, io->serial};
        fc_queue_blame(channel->queue, module, FC_MODULE_NEVER_COMPLETED);
        if (module->abandon != NULL) {
            module->abandon(channel, ticket);
        }
        if (fc_ticket_is_live(ticket)) {
            fc_ticket_complete(ticket, ESP_ERR_TIMEOUT);
        }
    }
}
