/* A layer that stores each odd byte as its difference from the one before, so that a flip there spoils two.
 */
#include <flashcut/plugin.h>

#define SECTOR 4096U

static esp_blockdev_handle_t below;

/* Its own inverse, and it leaves blank bytes blank. */
static void mix(uint8_t *bytes, size_t len)
{
    for (size_t i = 1; i < len; i += 2) {
        bytes[i] ^= (uint8_t)~bytes[i - 1];
    }
}

static esp_err_t delta_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                            size_t len)
{
    (void)dev;
    FC_TRY(below->ops->read(below, dst, dst_size, addr, len));
    mix(dst, len);
    return ESP_OK;
}

static esp_err_t delta_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    (void)dev;
    uint8_t bytes[SECTOR];
    FC_TRY(len <= sizeof bytes ? ESP_OK : ESP_ERR_INVALID_SIZE);
    mix(memcpy(bytes, src, len), len);
    return fc_dev_write(below, bytes, addr, len);
}

static esp_err_t delta_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    (void)dev;
    return fc_dev_erase(below, addr, len);
}

static esp_err_t delta_open(esp_blockdev_handle_t lower, const char *const *params,
                            esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {.read = delta_read, .write = delta_write, .erase = delta_erase};
    static esp_blockdev_t dev;
    (void)params;
    below = lower;
    dev = (esp_blockdev_t){NULL, lower->device_flags, lower->geometry, &ops};
    dev.geometry.read_size = dev.geometry.write_size = 2;
    *out = &dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "delta", delta_open};
