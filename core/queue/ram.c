/* The RAM device as a module. */
#include "flashcut/module.h"

static esp_blockdev_handle_t handle_of(const fc_bdev_t *bdev)
{
    return &((fc_ram_params_t *)bdev->spec.params)->ram.dev;
}

static esp_err_t create(fc_bdev_t *bdev)
{
    fc_ram_params_t *const params = bdev->spec.params;
    esp_blockdev_handle_t dev = NULL;
    FC_TRY(params != NULL ? fc_ram_get_blockdev(&params->ram, &params->config, &dev) : ESP_ERR_INVALID_ARG);
    bdev->flags = dev->device_flags;
    bdev->geometry = dev->geometry;
    bdev->limits = params->limits;
    return ESP_OK;
}

static esp_err_t destruct(fc_bdev_t *bdev)
{
    return fc_ram_release_blockdev(handle_of(bdev));
}

static unsigned types(const fc_bdev_t *bdev)
{
    return fc_blockdev_types(handle_of(bdev));
}

static void config(const fc_bdev_t *bdev, const fc_config_sink_t *sink)
{
    sink->number(sink->ctx, "size", bdev->geometry.disk_size);
    sink->number(sink->ctx, "read_size", bdev->geometry.read_size);
    sink->number(sink->ctx, "write_size", bdev->geometry.write_size);
    sink->number(sink->ctx, "erase_size", bdev->geometry.erase_size);
    sink->number(sink->ctx, "erased_value", fc_dev_erased_byte(handle_of(bdev)));
    sink->text(sink->ctx, "and_write", bdev->flags.and_type_write ? "true" : "false");
}

static void submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    fc_ticket_complete(ticket, fc_blockdev_perform(handle_of(fc_channel_bdev(channel)), request));
}

const fc_module_t fc_module_ram = {.name = "ram",
                                   .create = create,
                                   .destruct = destruct,
                                   .types = types,
                                   .config = config,
                                   .submit = submit};
