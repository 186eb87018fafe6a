/*
 * A layer for the tests of the server and of tasks. Its size tells how often it has been opened since its
 * static data was fresh, and `fault` plants a fault.
 */
#include <flashcut/plugin.h>

#define SECTOR 4096U

static esp_blockdev_t layer;
static const char *fault;
static unsigned opens;

const int serve_layer_data = 1;

static bool has(const char *name)
{
    return fault != NULL && strcmp(fault, name) == 0;
}

static esp_err_t layer_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                            size_t len)
{
    (void)dst_size;
    FC_TRY(len < SECTOR && has("fails_short_reads") ? ESP_FAIL : fc_dev_read(dev->ctx, dst, addr, len));
    dst[0] ^= len < SECTOR && has("spoils_short_reads");
    return ESP_OK;
}

static esp_err_t layer_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    if (has("unsupported")) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const esp_err_t status = has("drops_writes") ? ESP_OK : fc_dev_write(dev->ctx, src, addr, len);
    return has("hides_errors") ? ESP_OK : status;
}

static esp_err_t layer_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    return fc_dev_erase(dev->ctx, addr, len);
}

static esp_err_t layer_release(esp_blockdev_handle_t dev)
{
    (void)dev;
    return has("fails_release") ? ESP_FAIL : ESP_OK;
}

/* With "shrinks", it loses a sector once the first byte below has been written. */
static esp_err_t layer_open(esp_blockdev_handle_t lower, const char *const *params,
                            esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {layer_read, layer_write, layer_erase, NULL, NULL, layer_release};
    uint8_t first = 0;
    FC_TRY(fc_dev_read(lower, &first, 0, 1));
    fault = fc_param(params, "fault");
    layer = (esp_blockdev_t){lower, lower->device_flags, lower->geometry, &ops};
    layer.geometry.disk_size -= (uint64_t)SECTOR * (opens++ + (has("shrinks") && first != 0xFF));
    *out = has("no_handle") ? NULL : &layer;
    return ESP_OK;
}

esp_err_t serve_layer_get_blockdev(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    return layer_open(lower, (const char *const[]){NULL}, out);
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "serve_layer", layer_open};
