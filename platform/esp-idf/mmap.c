/* Mapping the flash. All of it is mapped for the whole boot, so a handle stands for nothing. */
#include "table.h"

#include "sdkconfig.h"
#include "spi_flash_mmap.h"

#define HANDLE 1U /* callers take 0 for none */

static esp_err_t map(size_t addr, const void **out, uint32_t *handle)
{
    const uint8_t *base = NULL;
    if (out == NULL || handle == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_err_t status = fc_dev_ioctl(fc_kit_device(), FC_CMD_MAP, (void *)&base);
    if (status != ESP_OK) {
        fc_kit_print(
            "flash: cannot be mapped; that needs NOR flash, with no layer on it but partition or readonly\n");
        return status;
    }
    *out = base + addr;
    *handle = HANDLE;
    return ESP_OK;
}

esp_err_t spi_flash_mmap(size_t addr, size_t size, spi_flash_mmap_memory_t memory, const void **out,
                         spi_flash_mmap_handle_t *handle)
{
    (void)memory;
    const uint64_t disk = fc_kit_device()->geometry.disk_size;
    const bool fits = addr % SPI_FLASH_MMU_PAGE_SIZE == 0 && addr <= disk && size <= disk - addr;
    return fits ? map(addr, out, handle) : ESP_ERR_INVALID_ARG;
}

void spi_flash_munmap(spi_flash_mmap_handle_t handle)
{
    (void)handle;
}

esp_err_t esp_partition_mmap(const esp_partition_t *partition, size_t offset, size_t size,
                             esp_partition_mmap_flag_t flags, const void **out,
                             esp_partition_mmap_handle_t *handle)
{
    (void)flags;
    FC_TRY(fc_partition_check_range(partition, offset, size, false));
    return map(partition->address + offset, out, handle);
}

void esp_partition_munmap(esp_partition_mmap_handle_t handle)
{
    (void)handle;
}
