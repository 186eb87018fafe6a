#include "flashcut/request.h"

#include "flashcut/nand.h"

esp_err_t fc_check_ioctl(const esp_blockdev_t *dev, uint8_t cmd, const void *args)
{
    FC_TRY(fc_check_handle(dev));
    if (dev->device_flags.read_only && (fc_is_range_command(cmd) || fc_nand_mutates(cmd))) {
        return ESP_ERR_INVALID_STATE;
    }
    if (!fc_is_range_command(cmd)) {
        return ESP_OK;
    }
    const esp_blockdev_cmd_arg_erase_t *const range = args;
    return range != NULL ? fc_check_erase(dev, range->start_addr, range->erase_len) : ESP_ERR_INVALID_ARG;
}

const char *fc_lower_refusal(const esp_blockdev_t *lower)
{
    if (lower == NULL || lower->ops == NULL) {
        return "there is no device below";
    }
    if (lower->ops->read == NULL) {
        return "the device below cannot be read";
    }
    const esp_blockdev_geometry_t *const sizes = &lower->geometry;
    if (sizes->disk_size == 0 || !fc_is_multiple(sizes->disk_size, sizes->read_size) ||
        (sizes->write_size != 0 && !fc_is_multiple(sizes->disk_size, sizes->write_size)) ||
        (sizes->erase_size != 0 && !fc_is_multiple(sizes->disk_size, sizes->erase_size))) {
        return "the read, write and erase sizes of the device below do not divide it";
    }
    return NULL;
}

const char *fc_request_fault_text(fc_request_fault_t fault)
{
    switch (fault) {
    case FC_REQUEST_NO_BUFFER:
        return "with a NULL buffer";
    case FC_REQUEST_SMALL_BUFFER:
        return "longer than its buffer";
    case FC_REQUEST_READ_ONLY:
        return "aimed at a read-only device";
    case FC_REQUEST_OUT_OF_RANGE:
        return "out of range";
    case FC_REQUEST_MISALIGNED:
        return "misaligned";
    case FC_REQUEST_PART_OF_SECTOR:
        return "only part of a sector";
    case FC_REQUEST_VALID:
        break;
    }
    return "valid";
}
