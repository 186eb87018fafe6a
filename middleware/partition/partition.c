#include "flashcut/partition.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/sectors.h"

static esp_err_t partition_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                                size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    const fc_partition_t *const partition = dev->ctx;
    return len != 0 ? fc_dev_read(partition->lower, dst, partition->offset + addr, len) : ESP_OK;
}

static esp_err_t partition_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    const fc_partition_t *const partition = dev->ctx;
    return len != 0 ? fc_dev_write(partition->lower, src, partition->offset + addr, len) : ESP_OK;
}

static esp_err_t partition_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    const fc_partition_t *const partition = dev->ctx;
    return len != 0 ? fc_dev_erase(partition->lower, partition->offset + addr, len) : ESP_OK;
}

static esp_err_t partition_sync(esp_blockdev_handle_t dev)
{
    FC_TRY(fc_check_handle(dev));
    const fc_partition_t *const partition = dev->ctx;
    return fc_dev_sync(partition->lower);
}

static esp_err_t page_command(const fc_partition_t *partition, uint8_t cmd, fc_nand_page_t *page)
{
    if (page == NULL || page->addr >= partition->dev.geometry.disk_size) {
        return ESP_ERR_INVALID_ARG;
    }
    page->addr += partition->offset;
    const esp_err_t status = fc_dev_ioctl(partition->lower, cmd, page);
    page->addr -= partition->offset;
    return status;
}

static esp_err_t find_sector(const fc_partition_t *partition, fc_sector_info_t *sector)
{
    const uint64_t size = partition->dev.geometry.disk_size;
    if (fc_survey_sectors(partition->lower, partition->offset, size).largest ==
        partition->dev.geometry.erase_size) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (sector == NULL || sector->addr >= size) {
        return ESP_ERR_INVALID_ARG;
    }
    const fc_sector_info_t below = fc_dev_sector(partition->lower, partition->offset + sector->addr);
    *sector = (fc_sector_info_t){below.addr - partition->offset, below.size,
                                 fc_min_u64(below.run_end - partition->offset, size)};
    return ESP_OK;
}

static esp_err_t map(const fc_partition_t *partition, const uint8_t **base)
{
    FC_TRY(base != NULL ? fc_dev_ioctl(partition->lower, FC_CMD_MAP, (void *)base) : ESP_ERR_INVALID_ARG);
    *base += partition->offset;
    return ESP_OK;
}

static esp_err_t partition_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    const fc_partition_t *const partition = dev->ctx;
    if (fc_is_range_command(cmd)) {
        esp_blockdev_cmd_arg_erase_t below = *(const esp_blockdev_cmd_arg_erase_t *)args;
        below.start_addr += partition->offset;
        return below.erase_len != 0 ? fc_dev_ioctl(partition->lower, cmd, &below) : ESP_OK;
    }
    if (fc_is_spi_command(cmd)) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (cmd == FC_CMD_MAP) {
        return map(partition, args);
    }
    if (cmd == FC_CMD_SECTOR) {
        return find_sector(partition, args);
    }
    return fc_nand_carries_address(cmd) ? page_command(partition, cmd, args)
                                        : fc_dev_ioctl(partition->lower, cmd, args);
}

esp_err_t fc_partition_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    dev->ctx = NULL;
    return ESP_OK;
}

static const esp_blockdev_ops_t partition_ops = {partition_read,  partition_write,
                                                 partition_erase, partition_sync,
                                                 partition_ioctl, fc_partition_release_blockdev};

static bool is_aligned(const esp_blockdev_geometry_t *sizes, uint64_t value)
{
    return fc_is_multiple(value, sizes->read_size) &&
           (sizes->write_size == 0 || fc_is_multiple(value, sizes->write_size)) &&
           (sizes->erase_size == 0 || fc_is_multiple(value, sizes->erase_size));
}

static const char *range_refusal(const esp_blockdev_geometry_t *below, const fc_partition_config_t *config)
{
    if (config->offset >= below->disk_size || config->size > below->disk_size - config->offset) {
        return "it would end past the device below";
    }
    return is_aligned(below, config->offset) && is_aligned(below, config->size)
               ? NULL
               : "its offset and size must be multiples of the erase, write and read sizes below";
}

esp_err_t fc_partition_get_blockdev(fc_partition_t *partition, esp_blockdev_handle_t lower,
                                    const fc_partition_config_t *config, esp_blockdev_handle_t *out)
{
    if (partition == NULL || config == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *partition =
        (fc_partition_t){.lower = lower, .offset = config->offset, .refusal = fc_lower_refusal(lower)};
    if (partition->refusal != NULL) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    partition->refusal = range_refusal(&lower->geometry, config);
    if (partition->refusal != NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const uint64_t size = config->size != 0 ? config->size : lower->geometry.disk_size - config->offset;
    const fc_sector_survey_t sectors = fc_survey_sectors(lower, config->offset, size);
    if (!sectors.is_whole) {
        partition->refusal = "the sectors below differ in size, and it would start or end inside one";
        return ESP_ERR_INVALID_ARG;
    }
    partition->dev = (esp_blockdev_t){partition, lower->device_flags, lower->geometry, &partition_ops};
    partition->dev.geometry.disk_size = size;
    partition->dev.geometry.erase_size = (size_t)sectors.smallest;
    if (config->read_only) {
        partition->dev.device_flags.read_only = true;
    }
    *out = &partition->dev;
    return ESP_OK;
}
