/*
 * The two ways to a device's handle: requests from the queue, and direct calls from the layer above, which is
 * synchronous code. Both are counted, and neither gets through to a device that is down.
 */
#include "internal.h"

#include "flashcut/nand.h"
#include "flashcut/request.h"

static esp_err_t check_ready(fc_named_device_t *device, bool stores_data)
{
    if (!fc_registry_is_up(device)) {
        return ESP_ERR_INVALID_STATE;
    }
    return device->chip == NULL || !stores_data || fc_chip_may_grow(device) ? ESP_OK : ESP_ERR_NO_MEM;
}

unsigned fc_handle_types(const fc_bdev_t *bdev)
{
    return fc_blockdev_types(fc_named_device_of(bdev)->handle);
}

void fc_handle_submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    fc_named_device_t *const device = fc_named_device_of(fc_channel_bdev(channel));
    esp_err_t status = check_ready(device, request->type == FC_IO_WRITE);
    if (status == ESP_OK) {
        status = fc_blockdev_perform(device->handle, request);
    }
    /* A real cut stops the CPU, so a layer that hides the error has not acknowledged anything. */
    fc_ticket_complete(ticket, fc_registry_is_up(device) ? status : ESP_ERR_INVALID_STATE);
}

typedef struct {
    fc_named_device_t *device;
    uint64_t began_ns;
    esp_err_t status;
} call_t;

static uint64_t time_under(const fc_named_device_t *device)
{
    const fc_chip_t *const chip = fc_registry_bottom(device)->chip;
    return chip != NULL ? fc_chip_time_ns(chip) : 0;
}

static call_t begin(esp_blockdev_handle_t dev, bool stores_data)
{
    return (call_t){dev->ctx, time_under(dev->ctx), check_ready(dev->ctx, stores_data)};
}

static esp_err_t end(const call_t *call, fc_io_type_t type, size_t len)
{
    const fc_io_result_t result = {call->status, time_under(call->device) - call->began_ns, NULL};
    fc_bdev_count(&call->device->bdev, &(fc_io_request_t){.type = type, .len = len}, &result);
    return call->status;
}

static esp_err_t view_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                           size_t len)
{
    call_t call = begin(dev, false);
    if (call.status == ESP_OK) {
        call.status =
            len <= dst_size ? fc_dev_read(call.device->handle, dst, addr, len) : ESP_ERR_INVALID_ARG;
    }
    return end(&call, FC_IO_READ, len);
}

static esp_err_t view_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    call_t call = begin(dev, true);
    call.status = call.status == ESP_OK ? fc_dev_write(call.device->handle, src, addr, len) : call.status;
    return end(&call, FC_IO_WRITE, len);
}

static esp_err_t view_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    call_t call = begin(dev, false);
    call.status = call.status == ESP_OK ? fc_dev_erase(call.device->handle, addr, len) : call.status;
    return end(&call, FC_IO_ERASE, len);
}

static esp_err_t view_sync(esp_blockdev_handle_t dev)
{
    call_t call = begin(dev, false);
    call.status = call.status == ESP_OK ? fc_dev_sync(call.device->handle) : call.status;
    return end(&call, FC_IO_FLUSH, 0);
}

static esp_err_t view_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    call_t call = begin(dev, fc_nand_mutates(cmd));
    call.status = call.status == ESP_OK ? fc_dev_ioctl(call.device->handle, cmd, args) : call.status;
    if (cmd == FC_CMD_NAND_READ || cmd == FC_CMD_NAND_PROGRAM) {
        return end(&call, cmd == FC_CMD_NAND_READ ? FC_IO_READ : FC_IO_WRITE, dev->geometry.write_size);
    }
    if (fc_is_range_command(cmd) && args != NULL) {
        return end(&call, cmd == ESP_BLOCKDEV_CMD_MARK_DELETED ? FC_IO_TRIM : FC_IO_ERASE,
                   ((const esp_blockdev_cmd_arg_erase_t *)args)->erase_len);
    }
    return call.status;
}

void fc_view_open(fc_named_device_t *device)
{
    const esp_blockdev_ops_t *const ops = device->handle->ops;
    device->view_ops = (esp_blockdev_ops_t){.read = view_read};
    device->view_ops.write = ops->write != NULL ? view_write : NULL;
    device->view_ops.erase = ops->erase != NULL ? view_erase : NULL;
    device->view_ops.sync = ops->sync != NULL ? view_sync : NULL;
    device->view_ops.ioctl = ops->ioctl != NULL ? view_ioctl : NULL;
    device->view = (esp_blockdev_t){device, device->bdev.flags, device->bdev.geometry, &device->view_ops};
}
