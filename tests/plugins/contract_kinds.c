/* Sound layers and drivers that use the freedoms of the contract, and drivers that take too many. */
#include "flashcut/plugin.h"
#include "flashcut/request.h"

#include <stdlib.h>
#include <sys/mman.h>

#define SECTOR 4096U

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_ops_t ops;
    esp_blockdev_handle_t lower;
    uint8_t *bytes;
    uint64_t address_mask;
    uint8_t sector[SECTOR];
} device_t;

static device_t device;

static esp_err_t pass_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                           size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    return fc_dev_read(device.lower, dst, addr, len);
}

static esp_err_t pass_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    FC_TRY(fc_dev_erase(device.lower, addr, len));
    return fc_dev_sync(device.lower);
}

static esp_err_t pass_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    (void)dev;
    return fc_dev_ioctl(device.lower, cmd, args);
}

static esp_err_t rewrite_sectors(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    const size_t size = dev->geometry.erase_size;
    for (size_t done = 0, piece = 0; done < len; done += piece) {
        const size_t offset = (size_t)((addr + done) % size);
        const uint64_t start = addr + done - offset;
        piece = len - done < size - offset ? len - done : size - offset;
        FC_TRY(fc_dev_read(device.lower, device.sector, start, size));
        memcpy(device.sector + offset, src + done, piece);
        FC_TRY(fc_dev_erase(device.lower, start, size));
        FC_TRY(fc_dev_write(device.lower, device.sector, start, size));
    }
    return fc_dev_sync(device.lower);
}

#define EXPORT(name, ...)                                                                                    \
    esp_err_t name(__VA_ARGS__);                                                                             \
    esp_err_t name(__VA_ARGS__)

/* It overwrites, has no sync and no release, and knows no command. */
EXPORT(overwriting_layer, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    if (lower->geometry.erase_size > SECTOR || lower->geometry.disk_size > 16 * SECTOR) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    device.lower = lower;
    device.ops = (esp_blockdev_ops_t){pass_read, rewrite_sectors, pass_erase, NULL, pass_ioctl, NULL};
    device.dev = (esp_blockdev_t){&device, lower->device_flags, lower->geometry, &device.ops};
    device.dev.device_flags.erase_before_write = device.dev.device_flags.and_type_write = false;
    device.dev.geometry.write_size = 1;
    *out = &device.dev;
    return ESP_OK;
}

static esp_err_t memory_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    memcpy(dst, device.bytes + (addr & device.address_mask), len);
    return ESP_OK;
}

static esp_err_t memory_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    memcpy(device.bytes + (addr & device.address_mask), src, len);
    return ESP_OK;
}

static esp_err_t memory_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    memset(device.bytes + (addr & device.address_mask), 0, len);
    return ESP_OK;
}

static esp_err_t open_memory(esp_blockdev_geometry_t geometry, esp_blockdev_handle_t *out)
{
    device.bytes = mmap(NULL, geometry.disk_size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    device.address_mask = UINT64_MAX;
    device.ops = (esp_blockdev_ops_t){memory_read, memory_write, memory_erase, NULL, NULL, NULL};
    device.dev = (esp_blockdev_t){&device, {.val = 0}, geometry, &device.ops};
    *out = &device.dev;
    return device.bytes != MAP_FAILED ? ESP_OK : ESP_ERR_NO_MEM;
}

EXPORT(card_driver, esp_blockdev_handle_t *out)
{
    return open_memory((esp_blockdev_geometry_t){(uint64_t)5 << 30, 512, 512, 512, 0, 0, 0}, out);
}

EXPORT(card_driver_with_32_bits, esp_blockdev_handle_t *out)
{
    FC_TRY(card_driver(out));
    device.address_mask = UINT32_MAX;
    return ESP_OK;
}

static esp_err_t erase_whole_blocks(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    const size_t block = 16 * SECTOR;
    FC_TRY(fc_check_erase(dev, addr, len));
    return memory_erase(dev, addr,
                        addr % block == 0 && len > block ? (len + block - 1) / block * block : len);
}

EXPORT(driver_that_erases_whole_blocks, esp_blockdev_handle_t *out)
{
    FC_TRY(open_memory((esp_blockdev_geometry_t){16 << 20, 1, 1, SECTOR, 0, 0, 0}, out));
    device.ops.erase = erase_whole_blocks;
    return ESP_OK;
}

EXPORT(odd_page_driver, esp_blockdev_handle_t *out)
{
    return open_memory((esp_blockdev_geometry_t){528 * 4000, 3, 264, 528, 0, 0, 0}, out);
}

EXPORT(large_page_driver, esp_blockdev_handle_t *out)
{
    return open_memory((esp_blockdev_geometry_t){4 << 20, 16384, 16384, 16384, 0, 0, 0}, out);
}

EXPORT(eeprom_driver, esp_blockdev_handle_t *out)
{
    FC_TRY(open_memory((esp_blockdev_geometry_t){250, 1, 1, 1, 0, 0, 0}, out));
    device.ops.erase = NULL;
    return ESP_OK;
}

EXPORT(one_sector_driver, esp_blockdev_handle_t *out)
{
    return open_memory((esp_blockdev_geometry_t){SECTOR, 1, 4, SECTOR, 0, 0, 0}, out);
}

EXPORT(rom_driver, esp_blockdev_handle_t *out)
{
    FC_TRY(open_memory((esp_blockdev_geometry_t){10000, 4, 0, 0, 0, 0, 0}, out));
    device.ops = (esp_blockdev_ops_t){.read = memory_read};
    device.dev.device_flags.read_only = true;
    return ESP_OK;
}

EXPORT(huge_unit_driver, esp_blockdev_handle_t *out)
{
    return open_memory((esp_blockdev_geometry_t){64 << 20, 1, 1, 32 << 20, 0, 0, 0}, out);
}

EXPORT(absent_driver, esp_blockdev_handle_t *out)
{
    (void)out;
    return ESP_ERR_NOT_FOUND;
}

static esp_err_t free_handle(esp_blockdev_handle_t dev)
{
    free(dev);
    return ESP_OK;
}

EXPORT(heap_driver, esp_blockdev_handle_t *out)
{
    FC_TRY(one_sector_driver(out));
    device.ops.release = free_handle;
    *out = malloc(sizeof **out);
    if (*out == NULL) {
        return ESP_ERR_NO_MEM;
    }
    **out = device.dev;
    return ESP_OK;
}
