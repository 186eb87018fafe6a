/* Accepting requests, and aborting those that still wait. */
#include "internal.h"

/* For a reset that is every waiting request but other resets, and for an abort those that it names. */
static size_t abort_in(fc_io_list_t *list, const fc_io_request_t *cause)
{
    size_t count = 0;
    for (fc_io_t *io = list->first, *next = NULL; io != NULL; io = next) {
        next = io->next;
        const bool has_begun = io->parent != NULL || io->issued != 0;
        const bool is_meant =
            cause->type == FC_IO_RESET ? io->request.type != FC_IO_RESET : io->request.ctx == cause->target;
        if (is_meant && !has_begun) {
            fc_list_remove(list, io);
            fc_io_finish(io, FC_ERR_ABORTED);
            count++;
        }
    }
    return count;
}

static size_t abort_waiting(fc_channel_t *channel, const fc_io_request_t *cause)
{
    const size_t older = abort_in(&channel->bounced, cause);
    return older + abort_in(&channel->waiting, cause);
}

/* `kept` is an io that was set aside for this caller, or points to NULL. */
static esp_err_t accept(fc_channel_t *channel, const fc_io_request_t *request, fc_io_t **kept,
                        fc_ticket_t above)
{
    fc_io_t *const io = *kept != NULL ? *kept : fc_io_take(channel);
    if (io == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *kept = NULL;
    fc_io_begin(io, channel, request);
    io->above = above;
    if (above.io != NULL) {
        above.io->children++;
    }
    io->submitted_ns = fc_queue_now(channel->queue);
    channel->outstanding++;
    if (request->type == FC_IO_ABORT) {
        fc_io_finish(io, abort_waiting(channel, request) != 0 ? ESP_OK : ESP_ERR_NOT_FOUND);
        return ESP_OK;
    }
    if (request->type == FC_IO_RESET) {
        (void)abort_waiting(channel, request);
    }
    fc_list_insert(&channel->waiting, io, NULL);
    fc_dispatch(channel);
    return ESP_OK;
}

esp_err_t fc_submit(fc_channel_t *channel, const fc_io_request_t *request)
{
    if (channel == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    if (channel->bdev == NULL || SHARED_LOAD(channel->bdev->removing)) {
        return ESP_ERR_INVALID_STATE;
    }
    FC_TRY(fc_io_validate(channel->bdev, request));
    if (fc_io_has_range(request->type) && request->type != FC_IO_READ &&
        SHARED_LOAD(channel->bdev->claimed_by) != NULL) {
        return ESP_ERR_NOT_ALLOWED;
    }
    return accept(channel, request, &channel->granted, (fc_ticket_t){0});
}

esp_err_t fc_submit_below(fc_ticket_t ticket, const fc_io_request_t *request)
{
    if (!fc_ticket_is_live(ticket) || ticket.io->channel->below == NULL) {
        return ESP_ERR_INVALID_STATE;
    }
    fc_channel_t *const below = ticket.io->channel->below;
    FC_TRY(fc_io_validate(below->bdev, request));
    return accept(below, request, &below->spare_above, ticket);
}
