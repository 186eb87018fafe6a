/* Children: the parts of a request that is over the device's limits, or whose buffers it cannot use. */
#include "internal.h"

/* The most that the device takes of what follows `offset`. */
static size_t allowed_len(const fc_io_t *io, size_t offset)
{
    const fc_io_limits_t *const limits = &io->channel->bdev->limits;
    const bool erases = io->request.type == FC_IO_ERASE || io->request.type == FC_IO_TRIM;
    const size_t most = erases ? limits->max_erase_len : limits->max_len;
    const size_t len = fc_min_size(io->request.len - offset, most != 0 ? most : SIZE_MAX);
    if (erases || limits->boundary == 0) {
        return len;
    }
    return fc_min_size(len, limits->boundary - (size_t)((io->request.addr + offset) % limits->boundary));
}

bool fc_io_fits(const fc_io_t *io)
{
    const fc_io_request_t *const request = &io->request;
    return !fc_io_has_range(request->type) ||
           (allowed_len(io, 0) == request->len &&
            !fc_io_needs_buffer(io->channel->bdev, request, 0, request->len));
}

static void point_at_parent(fc_io_request_t *part, const fc_io_t *parent)
{
    const fc_io_request_t *const whole = &parent->request;
    if (whole->iov != NULL) {
        part->iov = whole->iov;
        part->iov_count = whole->iov_count;
        part->iov_skip = whole->iov_skip + parent->issued;
    } else if (whole->into != NULL) {
        part->into = (uint8_t *)whole->into + parent->issued;
    }
}

static void point_at_buffer(fc_io_request_t *part, const fc_io_t *parent, void *buffer)
{
    const size_t room = parent->queue->config.buffer_size;
    part->len = fc_min_size(part->len, room - room % fc_io_unit(parent->channel->bdev, part->type));
    part->into = buffer;
    if (part->type == FC_IO_WRITE) {
        fc_io_gather(&parent->request, parent->issued, buffer, part->len);
    } else if (part->type == FC_IO_WRITE_ZEROES) {
        part->type = FC_IO_WRITE;
        memset(buffer, 0, part->len);
    }
}

fc_io_t *fc_child_make(fc_io_t *parent)
{
    fc_channel_t *const channel = parent->channel;
    if (parent->children == FC_QUEUE_MAX_CHILDREN) {
        return NULL;
    }
    fc_io_t *const child = channel->spare_child != NULL ? channel->spare_child : fc_io_take(channel);
    if (child == NULL) {
        return NULL;
    }
    channel->spare_child = NULL;
    fc_io_begin(child, channel,
                &(fc_io_request_t){.type = parent->request.type,
                                   .addr = parent->request.addr + parent->issued,
                                   .len = allowed_len(parent, parent->issued)});
    child->parent = parent;
    if (!fc_io_needs_buffer(channel->bdev, &parent->request, parent->issued, child->request.len)) {
        point_at_parent(&child->request, parent);
    } else {
        child->buffer = fc_buffer_take(channel->queue);
        if (child->buffer == NULL) {
            fc_io_give(channel, child);
            return NULL;
        }
        point_at_buffer(&child->request, parent, child->buffer);
    }
    parent->issued += child->request.len;
    parent->children++;
    return child;
}

void fc_child_end(fc_io_t *child, esp_err_t status)
{
    fc_io_t *const parent = child->parent;
    if (child->buffer != NULL && child->request.type == FC_IO_READ && status == ESP_OK) {
        fc_io_scatter(&parent->request, (size_t)(child->request.addr - parent->request.addr), child->buffer,
                      child->request.len);
    }
    fc_buffer_give(child->queue, child->buffer);
    fc_io_give(child->channel, child);
    parent->children--;
    if (parent->result.status == ESP_OK) {
        parent->result.status = status;
    }
    if (parent->all_issued && parent->children == 0) {
        fc_io_finish(parent, parent->result.status);
    }
}
