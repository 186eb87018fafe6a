/* A layer that reads each write back, and fails it if the data did not arrive. All else passes through, once
 * it is known to be valid. */
#include <flashcut/plugin.h>
#include <flashcut/request.h>

#include <stdlib.h>

#define LEAST_CHUNK 256U

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_ops_t ops;
    esp_blockdev_handle_t lower;
    size_t chunk_size; /* a multiple of the read size */
    uint8_t chunk[];
} verify_t;

static esp_blockdev_handle_t lower_of(esp_blockdev_handle_t dev)
{
    return ((const verify_t *)dev->ctx)->lower;
}

/* Where a second write leaves old AND new, only the bits that this one clears can be known. */
static bool has_arrived(const esp_blockdev_t *dev, uint8_t written, uint8_t read)
{
    return dev->device_flags.and_type_write ? (read & ~written) == 0 : read == written;
}

static esp_err_t verify_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    verify_t *const layer = dev->ctx;
    FC_TRY(fc_dev_write(layer->lower, src, addr, len));
    for (size_t done = 0; done < len; done += layer->chunk_size) {
        const size_t part = len - done < layer->chunk_size ? len - done : layer->chunk_size;
        FC_TRY(fc_dev_read(layer->lower, layer->chunk, addr + done, part));
        for (size_t i = 0; i < part; i++) {
            FC_TRY(has_arrived(dev, src[done + i], layer->chunk[i]) ? ESP_OK : ESP_FAIL);
        }
    }
    return ESP_OK;
}

static esp_err_t verify_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    return fc_dev_read(lower_of(dev), dst, addr, len);
}

static esp_err_t verify_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    return fc_dev_erase(lower_of(dev), addr, len);
}

static esp_err_t verify_sync(esp_blockdev_handle_t dev)
{
    return fc_dev_sync(lower_of(dev));
}

static esp_err_t verify_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    if (fc_is_range_command(cmd)) {
        const esp_blockdev_cmd_arg_erase_t *const range = args;
        FC_TRY(range != NULL ? fc_check_erase(dev, range->start_addr, range->erase_len)
                             : ESP_ERR_INVALID_ARG);
    }
    return fc_dev_ioctl(lower_of(dev), cmd, args);
}

/* The device below belongs to whoever opened it, but what it holds back must not be lost. */
static esp_err_t verify_release(esp_blockdev_handle_t dev)
{
    const esp_err_t status = fc_dev_sync(lower_of(dev));
    free(dev->ctx);
    return status;
}

static esp_err_t verify_open(esp_blockdev_handle_t lower, const char *const *params,
                             esp_blockdev_handle_t *out)
{
    (void)params;
    if (lower == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_blockdev_geometry_t *const sizes = &lower->geometry;
    if (sizes->read_size == 0 || sizes->write_size % sizes->read_size != 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const size_t chunk_size = (LEAST_CHUNK + sizes->read_size - 1) / sizes->read_size * sizes->read_size;
    verify_t *const layer = malloc(sizeof *layer + chunk_size);
    if (layer == NULL) {
        return ESP_ERR_NO_MEM;
    }
    layer->ops = (esp_blockdev_ops_t){verify_read, verify_write, verify_erase,
                                      verify_sync, verify_ioctl, verify_release};
    layer->dev = (esp_blockdev_t){layer, lower->device_flags, *sizes, &layer->ops};
    layer->lower = lower;
    layer->chunk_size = chunk_size;
    *out = &layer->dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "verify", verify_open};
