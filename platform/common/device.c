/* The attached block device, as the flash that a platform's driver gives. */
#include "common.h"

#include "flashcut/sectors.h"

#include <inttypes.h>
#include <stdlib.h>

static esp_blockdev_handle_t attached;

esp_err_t fc_kit_begin(const esp_blockdev_t *dev, const char *const **params)
{
    static const char *const none[] = {NULL};
    attached = NULL;
    *params = *params != NULL ? *params : none;
    const char *const refusal = fc_lower_refusal(dev);
    if (refusal != NULL) {
        return fc_kit_refuse(ESP_ERR_INVALID_ARG, "%s", refusal);
    }
    return dev->geometry.disk_size <= UINT32_MAX
               ? ESP_OK
               : fc_kit_refuse(ESP_ERR_INVALID_SIZE, "the device must be smaller than 4 GiB");
}

esp_err_t fc_kit_attach(esp_blockdev_handle_t dev, const char *const *params)
{
    FC_TRY(fc_kit_seed(params));
    attached = dev;
    return ESP_OK;
}

bool fc_kit_is_attached(void)
{
    return attached != NULL;
}

esp_blockdev_handle_t fc_kit_device(void)
{
    if (attached == NULL) {
        fc_kit_panic("the flash was used before fc_platform_attach() succeeded; call it first in format and "
                     "in mount");
    }
    return attached;
}

size_t fc_kit_sector_size(const esp_blockdev_t *dev)
{
    const esp_blockdev_geometry_t *const sizes = &dev->geometry;
    return sizes->erase_size != 0 ? sizes->erase_size
                                  : (size_t)fc_max_u64(sizes->write_size, sizes->read_size);
}

esp_err_t fc_kit_check_partition(esp_blockdev_handle_t dev, const char *name, uint64_t offset, uint64_t size)
{
    fc_request_fault_t fault = fc_range_fault(dev, offset, size, fc_kit_sector_size(dev));
    if (fault == FC_REQUEST_VALID && size != 0 && !fc_survey_sectors(dev, offset, size).is_whole) {
        fault = FC_REQUEST_PART_OF_SECTOR;
    }
    return fault == FC_REQUEST_VALID
               ? ESP_OK
               : fc_kit_refuse(ESP_ERR_INVALID_SIZE,
                               "partition '%s' (0x%" PRIx64 " to 0x%" PRIx64
                               ") is %s on a device of 0x%" PRIx64 " bytes with sectors of 0x%zx",
                               name, offset, offset + size, fc_request_fault_text(fault),
                               dev->geometry.disk_size, fc_kit_sector_size(dev));
}

static esp_err_t refuse(const char *request, fc_request_fault_t fault, uint64_t addr, size_t len)
{
    fc_kit_print("flash: refused %s of %zu bytes at 0x%" PRIx64 ": %s\n", request, len, addr,
                 fc_request_fault_text(fault));
    return fault == FC_REQUEST_READ_ONLY ? ESP_ERR_NOT_ALLOWED : ESP_ERR_INVALID_ARG;
}

static esp_err_t read_whole_units(esp_blockdev_handle_t dev, uint8_t *dst, uint64_t addr, size_t len)
{
    const size_t unit = dev->geometry.read_size;
    const size_t lead = addr % unit;
    const size_t whole = fc_divide_up(lead + len, unit) * unit;
    uint8_t *const units = malloc(whole);
    if (units == NULL) {
        return ESP_ERR_NO_MEM;
    }
    const esp_err_t status = fc_dev_read(dev, units, addr - lead, whole);
    memcpy(dst, units + lead, len);
    free(units);
    return status;
}

esp_err_t fc_kit_read(uint64_t addr, void *dst, size_t len)
{
    esp_blockdev_t *const dev = fc_kit_device();
    const fc_request_fault_t fault = fc_read_fault(dev, dst, len, addr, len);
    if (fault != FC_REQUEST_VALID && fault != FC_REQUEST_MISALIGNED) {
        return refuse("a read", fault, addr, len);
    }
    if (len == 0) {
        return ESP_OK;
    }
    FC_TRY(fault == FC_REQUEST_VALID ? fc_dev_read(dev, dst, addr, len)
                                     : read_whole_units(dev, dst, addr, len));
    fc_kit_stir(dst, len);
    return ESP_OK;
}

esp_err_t fc_kit_write(uint64_t addr, const void *src, size_t len)
{
    esp_blockdev_t *const dev = fc_kit_device();
    const fc_request_fault_t fault = fc_write_fault(dev, src, addr, len);
    if (fault != FC_REQUEST_VALID) {
        return refuse("a write", fault, addr, len);
    }
    FC_TRY(fc_dev_write(dev, src, addr, len));
    return fc_dev_sync(dev);
}

esp_err_t fc_kit_erase(uint64_t addr, size_t len)
{
    esp_blockdev_t *const dev = fc_kit_device();
    if (dev->ops->erase == NULL || dev->geometry.erase_size == 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const fc_request_fault_t fault = fc_erase_fault(dev, addr, len);
    if (fault != FC_REQUEST_VALID) {
        return refuse("an erase", fault, addr, len);
    }
    FC_TRY(fc_dev_erase(dev, addr, len));
    return fc_dev_sync(dev);
}
