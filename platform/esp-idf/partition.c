/* Reading and changing a partition. */
#include "table.h"

#define COPY_CHUNK 4096U

esp_err_t fc_partition_check_range(const esp_partition_t *partition, size_t offset, size_t size, bool changes)
{
    if (partition == NULL) {
        fc_kit_panic("a partition was used that is NULL; its search found none");
    }
    if (partition->encrypted) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (changes && partition->readonly) {
        return ESP_ERR_NOT_ALLOWED;
    }
    if (offset > partition->size) {
        return ESP_ERR_INVALID_ARG;
    }
    return size <= partition->size - offset ? ESP_OK : ESP_ERR_INVALID_SIZE;
}

esp_err_t esp_partition_read(const esp_partition_t *partition, size_t offset, void *dst, size_t size)
{
    FC_TRY(fc_partition_check_range(partition, offset, size, false));
    return esp_flash_read(partition->flash_chip, dst, partition->address + (uint32_t)offset, (uint32_t)size);
}

esp_err_t esp_partition_write(const esp_partition_t *partition, size_t offset, const void *src, size_t size)
{
    FC_TRY(fc_partition_check_range(partition, offset, size, true));
    return esp_flash_write(partition->flash_chip, src, partition->address + (uint32_t)offset, (uint32_t)size);
}

esp_err_t esp_partition_read_raw(const esp_partition_t *partition, size_t offset, void *dst, size_t size)
{
    return esp_partition_read(partition, offset, dst, size);
}

esp_err_t esp_partition_write_raw(const esp_partition_t *partition, size_t offset, const void *src,
                                  size_t size)
{
    return esp_partition_write(partition, offset, src, size);
}

uint32_t esp_partition_get_main_flash_sector_size(void)
{
    return (uint32_t)fc_kit_sector_size(fc_kit_device());
}

esp_err_t esp_partition_erase_range(const esp_partition_t *partition, size_t offset, size_t size)
{
    FC_TRY(fc_partition_check_range(partition, offset, size, true));
    const uint32_t sector = esp_partition_get_main_flash_sector_size();
    if (size % sector != 0 || offset % sector != 0) {
        return size % sector != 0 ? ESP_ERR_INVALID_SIZE : ESP_ERR_INVALID_ARG;
    }
    return esp_flash_erase_region(partition->flash_chip, partition->address + (uint32_t)offset,
                                  (uint32_t)size);
}

esp_err_t esp_partition_copy(const esp_partition_t *to, uint32_t to_offset, const esp_partition_t *from,
                             uint32_t from_offset, size_t size)
{
    if (to == NULL || from == NULL || to == from) {
        return ESP_ERR_INVALID_ARG;
    }
    const size_t len = size == SIZE_MAX ? from->size - from_offset : size;
    if (fc_partition_check_range(from, from_offset, len, false) != ESP_OK ||
        fc_partition_check_range(to, to_offset, len, false) != ESP_OK) {
        return ESP_ERR_INVALID_SIZE;
    }
    const uint32_t sector = esp_partition_get_main_flash_sector_size();
    const size_t erased = size == SIZE_MAX ? to->size - to_offset : size;
    FC_TRY(esp_partition_erase_range(to, to_offset, fc_divide_up(erased, sector) * sector));
    uint8_t chunk[COPY_CHUNK];
    for (size_t done = 0; done < len; done += sizeof chunk) {
        const size_t part = fc_min_size(len - done, sizeof chunk);
        FC_TRY(esp_partition_read(from, from_offset + done, chunk, part));
        FC_TRY(esp_partition_write(to, to_offset + done, chunk, part));
    }
    return ESP_OK;
}
