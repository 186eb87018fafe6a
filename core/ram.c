#include "flashcut/ram.h"

#include "flashcut/request.h"

#include <string.h>

static uint8_t *bytes_at(const esp_blockdev_t *dev, uint64_t addr)
{
    const fc_ram_t *const ram = dev->ctx;
    return ram->bytes + (size_t)addr;
}

static esp_err_t ram_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    memcpy(dst, bytes_at(dev, addr), len);
    return ESP_OK;
}

static esp_err_t ram_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    uint8_t *const cells = bytes_at(dev, addr);
    if (!dev->device_flags.and_type_write) {
        memcpy(cells, src, len);
        return ESP_OK;
    }
    for (size_t i = 0; i < len; i++) {
        cells[i] &= src[i];
    }
    return ESP_OK;
}

static esp_err_t ram_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    memset(bytes_at(dev, addr), fc_dev_erased_byte(dev), len);
    return ESP_OK;
}

static esp_err_t ram_sync(esp_blockdev_handle_t dev)
{
    return fc_check_handle(dev);
}

static esp_err_t ram_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    if (cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
        const esp_blockdev_cmd_arg_erase_t *const range = args;
        return ram_erase(dev, range->start_addr, range->erase_len);
    }
    return cmd == ESP_BLOCKDEV_CMD_MARK_DELETED ? ESP_OK : ESP_ERR_NOT_SUPPORTED;
}

esp_err_t fc_ram_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    dev->ctx = NULL;
    return ESP_OK;
}

static const esp_blockdev_ops_t ram_ops = {ram_read, ram_write, ram_erase,
                                           ram_sync, ram_ioctl, fc_ram_release_blockdev};

esp_err_t fc_ram_get_blockdev(fc_ram_t *ram, const fc_ram_config_t *config, esp_blockdev_handle_t *out)
{
    if (ram == NULL || config == NULL || config->bytes == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *ram = (fc_ram_t){{ram, config->flags, config->geometry, &ram_ops}, config->bytes};
    const bool addressable = (size_t)config->geometry.disk_size == config->geometry.disk_size;
    const bool has_units = config->geometry.write_size != 0 && config->geometry.erase_size != 0;
    if (!addressable || fc_lower_refusal(&ram->dev) != NULL || (!has_units && !config->flags.read_only)) {
        return ESP_ERR_INVALID_ARG;
    }
    *out = &ram->dev;
    return ESP_OK;
}
