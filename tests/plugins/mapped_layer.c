/* A layer that reads from mapped flash where there is any, and passes all else down. */
#include <flashcut/plugin.h>
#include <flashcut/request.h>

#include <stdlib.h>

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t below;
    const uint8_t *flash; /* or NULL */
} layer_t;

static esp_blockdev_handle_t below(esp_blockdev_handle_t dev)
{
    return ((const layer_t *)dev->ctx)->below;
}

static esp_err_t layer_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t size, uint64_t addr, size_t len)
{
    const layer_t *const layer = dev->ctx;
    FC_TRY(fc_check_read(dev, dst, size, addr, len));
    if (layer->flash == NULL || len == 0) {
        return fc_dev_read(layer->below, dst, addr, len);
    }
    memcpy(dst, layer->flash + addr, len);
    return ESP_OK;
}

static esp_err_t layer_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    return fc_dev_write(below(dev), src, addr, len);
}

static esp_err_t layer_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    return fc_dev_erase(below(dev), addr, len);
}

static esp_err_t layer_sync(esp_blockdev_handle_t dev)
{
    return fc_dev_sync(below(dev));
}

static esp_err_t layer_release(esp_blockdev_handle_t dev)
{
    free(dev->ctx);
    return ESP_OK;
}

static esp_err_t layer_open(esp_blockdev_handle_t lower, const char *const *params,
                            esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {layer_read, layer_write, layer_erase,
                                           layer_sync, NULL,        layer_release};
    (void)params;
    FC_TRY(lower != NULL && out != NULL ? ESP_OK : ESP_ERR_INVALID_ARG);
    layer_t *const layer = malloc(sizeof *layer);
    if (layer == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *layer = (layer_t){{layer, lower->device_flags, lower->geometry, &ops}, lower, NULL};
    const esp_err_t status = fc_dev_ioctl(lower, FC_CMD_MAP, (void *)&layer->flash);
    if (status != ESP_OK && status != ESP_ERR_NOT_SUPPORTED) {
        free(layer);
        return status;
    }
    *out = &layer->dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "mapped", layer_open};
