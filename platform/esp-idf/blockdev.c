/* A partition, or the whole chip, as a block device. */
#include "table.h"

typedef struct {
    esp_blockdev_t dev; /* first, so that freeing the handle frees all */
    esp_partition_t partition;
} device_t;

static esp_err_t device_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    return len <= dst_size ? esp_partition_read(dev->ctx, addr, dst, len) : ESP_ERR_INVALID_ARG;
}

static esp_err_t check_change(const esp_blockdev_t *dev, uint64_t addr, size_t len, size_t unit)
{
    if (dev->device_flags.read_only || unit == 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    return addr % unit == 0 && len % unit == 0 ? ESP_OK : ESP_ERR_INVALID_SIZE;
}

static esp_err_t device_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(check_change(dev, addr, len, dev->geometry.write_size));
    return esp_partition_write(dev->ctx, addr, src, len);
}

static esp_err_t device_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(check_change(dev, addr, len, dev->geometry.erase_size));
    return esp_partition_erase_range(dev->ctx, addr, len);
}

static esp_err_t device_release(esp_blockdev_handle_t dev)
{
    free(dev);
    return ESP_OK;
}

esp_err_t esp_partition_ptr_get_blockdev(const esp_partition_t *partition, esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {
        .read = device_read, .write = device_write, .erase = device_erase, .release = device_release};
    if (partition == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_blockdev_t *const chip = fc_kit_device();
    const size_t write_size = chip->geometry.write_size;
    const size_t erase_size = chip->geometry.erase_size;
    device_t *const device = malloc(sizeof *device);
    if (device == NULL) {
        return ESP_ERR_NO_MEM;
    }
    device->partition = *partition;
    device->dev = (esp_blockdev_t){&device->partition,
                                   chip->device_flags,
                                   {partition->size, 1, write_size, erase_size, write_size, 1, erase_size},
                                   &ops};
    device->dev.device_flags.read_only = partition->readonly;
    *out = &device->dev;
    return ESP_OK;
}

esp_err_t esp_partition_get_blockdev(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                     const char *label, esp_blockdev_handle_t *out)
{
    const esp_partition_t *const partition = esp_partition_find_first(type, subtype, label);
    return partition != NULL ? esp_partition_ptr_get_blockdev(partition, out) : ESP_ERR_NOT_FOUND;
}

esp_err_t esp_flash_get_blockdev(esp_flash_t *chip, esp_blockdev_handle_t *out)
{
    FC_TRY(fc_flash_check_chip(chip));
    const esp_partition_t whole = fc_table_whole(fc_kit_device());
    return esp_partition_ptr_get_blockdev(&whole, out);
}
