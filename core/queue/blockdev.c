/* Synchronous devices behind the queue. */
#include "internal.h"

#include "flashcut/request.h"

unsigned fc_blockdev_types(const esp_blockdev_t *dev)
{
    const esp_blockdev_ops_t *const ops = dev->ops;
    const bool writable = !dev->device_flags.read_only;
    return FC_IO_BIT(FC_IO_FLUSH) | (ops->read != NULL ? FC_IO_BIT(FC_IO_READ) : 0) |
           (writable && ops->write != NULL ? FC_IO_BIT(FC_IO_WRITE) : 0) |
           (writable && ops->erase != NULL ? FC_IO_BIT(FC_IO_ERASE) : 0) |
           (writable && ops->ioctl != NULL ? FC_IO_BIT(FC_IO_TRIM) : 0);
}

static esp_err_t transfer(esp_blockdev_handle_t dev, const fc_io_request_t *request)
{
    for (size_t done = 0; done < request->len;) {
        const fc_iovec_t piece = fc_io_piece(request, done);
        FC_TRY(request->type == FC_IO_READ ? fc_dev_read(dev, piece.base, request->addr + done, piece.len)
                                           : fc_dev_write(dev, piece.base, request->addr + done, piece.len));
        done += piece.len;
    }
    return ESP_OK;
}

/* A trim is advice, and a device has no way to say beforehand that it takes none. */
static esp_err_t trim(esp_blockdev_handle_t dev, const fc_io_request_t *request)
{
    esp_blockdev_cmd_arg_erase_t range = {request->addr, request->len};
    const esp_err_t status = fc_dev_ioctl(dev, ESP_BLOCKDEV_CMD_MARK_DELETED, &range);
    return status == ESP_ERR_NOT_SUPPORTED ? ESP_OK : status;
}

esp_err_t fc_blockdev_perform(esp_blockdev_handle_t dev, const fc_io_request_t *request)
{
    switch (request->type) {
    case FC_IO_READ:
    case FC_IO_WRITE:
        return transfer(dev, request);
    case FC_IO_ERASE:
        return fc_dev_erase(dev, request->addr, request->len);
    case FC_IO_TRIM:
        return trim(dev, request);
    case FC_IO_FLUSH:
        return fc_dev_sync(dev);
    default:
        return ESP_ERR_NOT_SUPPORTED;
    }
}

static esp_err_t create(fc_bdev_t *bdev)
{
    const fc_blockdev_params_t *const params = bdev->spec.params;
    if (params == NULL || fc_lower_refusal(params->dev) != NULL ||
        (params->lock == NULL) != (params->unlock == NULL)) {
        return ESP_ERR_INVALID_ARG;
    }
    bdev->flags = params->dev->device_flags;
    bdev->geometry = params->dev->geometry;
    bdev->limits = params->limits;
    return ESP_OK;
}

static unsigned types(const fc_bdev_t *bdev)
{
    return fc_blockdev_types(((const fc_blockdev_params_t *)bdev->spec.params)->dev);
}

static void submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    const fc_blockdev_params_t *const params = channel->bdev->spec.params;
    if (params->lock != NULL) {
        params->lock(params->ctx);
    }
    const esp_err_t status = fc_blockdev_perform(params->dev, request);
    if (params->unlock != NULL) {
        params->unlock(params->ctx);
    }
    fc_ticket_complete(ticket, status);
}

const fc_module_t fc_module_blockdev = {
    .name = "blockdev", .create = create, .types = types, .submit = submit};
