/* The flash driver. A negative offset becomes a huge address, which is out of range. */
#include "../common/common.h"

#include "flashcut/sectors.h"

#include <zephyr/drivers/flash.h>

#include <stdlib.h>

#define FILL_CHUNK 32U /* Zephyr's default for flash_fill() */

const struct device fc_flash_device = {DEVICE_DT_NAME(flash0)};

const struct device *device_get_binding(const char *name)
{
    return name != NULL && name[0] != '\0' ? &fc_flash_device : NULL;
}

bool device_is_ready(const struct device *dev)
{
    return dev == &fc_flash_device && fc_kit_is_attached();
}

static const esp_blockdev_t *below(const struct device *dev)
{
    if (dev != &fc_flash_device) {
        fc_kit_panic("a flash device was used that is %s", dev == NULL ? "NULL" : "not the kit's");
    }
    return fc_kit_device();
}

static int errno_of(esp_err_t status)
{
    switch (status) {
    case ESP_OK:
        return 0;
    case ESP_ERR_INVALID_ARG:
        return -EINVAL;
    case ESP_ERR_NOT_ALLOWED:
        return -EACCES;
    case ESP_ERR_NOT_SUPPORTED:
        return -ENOSYS;
    default:
        return -EIO;
    }
}

int flash_read(const struct device *dev, off_t offset, void *dst, size_t len)
{
    (void)below(dev);
    return len != 0 ? errno_of(fc_kit_read((uint64_t)offset, dst, len)) : 0;
}

int flash_write(const struct device *dev, off_t offset, const void *src, size_t len)
{
    (void)below(dev);
    return len != 0 ? errno_of(fc_kit_write((uint64_t)offset, src, len)) : 0;
}

int flash_erase(const struct device *dev, off_t offset, size_t len)
{
    (void)below(dev);
    return errno_of(fc_kit_erase((uint64_t)offset, len));
}

int flash_fill(const struct device *dev, uint8_t value, off_t offset, size_t len)
{
    const size_t unit = flash_get_write_block_size(dev);
    if (fc_range_fault(below(dev), (uint64_t)offset, len, unit) != FC_REQUEST_VALID) {
        return -EINVAL;
    }
    const size_t chunk = ROUND_UP(FILL_CHUNK, unit);
    uint8_t *const bytes = malloc(chunk);
    if (bytes == NULL) {
        return -ENOMEM;
    }
    memset(bytes, value, chunk);
    int result = 0;
    for (size_t done = 0; done < len && result == 0; done += chunk) {
        result = flash_write(dev, offset + (off_t)done, bytes, MIN(len - done, chunk));
    }
    free(bytes);
    return result;
}

int flash_flatten(const struct device *dev, off_t offset, size_t len)
{
    const int result = flash_erase(dev, offset, len);
    return result == -ENOSYS && flash_get_parameters(dev)->caps.no_explicit_erase
               ? flash_fill(dev, fc_dev_erased_byte(below(dev)), offset, len)
               : result;
}

int flash_copy(const struct device *from, off_t from_offset, const struct device *to, off_t to_offset,
               off_t len, uint8_t *buffer, size_t buffer_size)
{
    if (from_offset < 0 || to_offset < 0 || len < 0 || buffer == NULL || buffer_size == 0 ||
        llabs(from_offset - to_offset) < len) {
        return -EINVAL;
    }
    if (!device_is_ready(from) || !device_is_ready(to)) {
        return -ENODEV;
    }
    const off_t chunk = (off_t)ROUND_DOWN(buffer_size, MAX(flash_get_write_block_size(to), 1U));
    int result = chunk != 0 ? 0 : -EINVAL;
    for (off_t done = 0; done < len && result == 0; done += chunk) {
        const size_t part = (size_t)MIN(len - done, chunk);
        result = flash_read(from, from_offset + done, buffer, part);
        result = result == 0 ? flash_write(to, to_offset + done, buffer, part) : result;
    }
    return result;
}

int flash_get_size(const struct device *dev, uint64_t *size)
{
    *size = below(dev)->geometry.disk_size;
    return 0;
}

size_t flash_get_write_block_size(const struct device *dev)
{
    return below(dev)->geometry.write_size;
}

const struct flash_parameters *flash_get_parameters(const struct device *dev)
{
    static struct flash_parameters parameters;
    const esp_blockdev_t *const device = below(dev);
    parameters = (struct flash_parameters){
        device->geometry.write_size, {!device->device_flags.erase_before_write}, fc_dev_erased_byte(device)};
    return &parameters;
}

int flash_params_get_erase_cap(const struct flash_parameters *parameters)
{
    return parameters->caps.no_explicit_erase ? 0 : FLASH_ERASE_C_EXPLICIT;
}

/* The first page with that index or that holds that offset. Past the last, its index is the count. */
static struct flash_pages_info find_page(const struct device *dev, uint64_t index, uint64_t offset)
{
    const uint64_t disk = below(dev)->geometry.disk_size;
    uint64_t start = 0;
    uint64_t first = 0;
    while (start < disk) {
        const fc_sector_info_t run = fc_dev_sector(fc_kit_device(), start);
        const uint64_t size = run.size != 0 ? run.size : fc_kit_sector_size(below(dev));
        const uint64_t nth = fc_min_u64(index - first, (offset - start) / size);
        if (nth < (run.run_end - start) / size) {
            return (struct flash_pages_info){(off_t)(start + nth * size), (size_t)size,
                                             (uint32_t)(first + nth)};
        }
        first += (run.run_end - start) / size;
        start = run.run_end;
    }
    return (struct flash_pages_info){(off_t)disk, 0, (uint32_t)first};
}

static int give_page(struct flash_pages_info page, struct flash_pages_info *info)
{
    if (page.size == 0) {
        return -EINVAL;
    }
    *info = page;
    return 0;
}

size_t flash_get_page_count(const struct device *dev)
{
    return find_page(dev, UINT64_MAX, UINT64_MAX).index;
}

int flash_get_page_info_by_idx(const struct device *dev, uint32_t index, struct flash_pages_info *info)
{
    return give_page(find_page(dev, index, UINT64_MAX), info);
}

int flash_get_page_info_by_offs(const struct device *dev, off_t offset, struct flash_pages_info *info)
{
    return give_page(find_page(dev, UINT64_MAX, (uint64_t)offset), info);
}

void flash_page_foreach(const struct device *dev, flash_page_cb visit, void *data)
{
    struct flash_pages_info info;
    for (uint32_t index = 0; flash_get_page_info_by_idx(dev, index, &info) == 0 && visit(&info, data);
         index++) {
    }
}
