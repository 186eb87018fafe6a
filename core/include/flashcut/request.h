/*
 * The checks that every device makes before it acts. None of them overflows, whatever it is given.
 * A device of ours marks itself released by clearing its ctx.
 */
#ifndef FLASHCUT_REQUEST_H
#define FLASHCUT_REQUEST_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef enum {
    FC_REQUEST_VALID,
    FC_REQUEST_NO_BUFFER,
    FC_REQUEST_SMALL_BUFFER,
    FC_REQUEST_READ_ONLY,
    FC_REQUEST_OUT_OF_RANGE,
    FC_REQUEST_MISALIGNED,
    FC_REQUEST_PART_OF_SECTOR, /* see sectors.h */
} fc_request_fault_t;

static inline bool fc_is_multiple(uint64_t value, uint64_t unit)
{
    if (unit == 0) {
        return false;
    }
    return ((unit & (unit - 1)) == 0 ? value & (unit - 1) : value % unit) == 0;
}

static inline fc_request_fault_t fc_range_fault(const esp_blockdev_t *dev, uint64_t addr, size_t len,
                                                size_t unit)
{
    if (addr > dev->geometry.disk_size || len > dev->geometry.disk_size - addr) {
        return FC_REQUEST_OUT_OF_RANGE;
    }
    return fc_is_multiple(addr, unit) && fc_is_multiple(len, unit) ? FC_REQUEST_VALID : FC_REQUEST_MISALIGNED;
}

static inline fc_request_fault_t fc_read_fault(const esp_blockdev_t *dev, const uint8_t *dst, size_t dst_size,
                                               uint64_t addr, size_t len)
{
    if (dst == NULL) {
        return FC_REQUEST_NO_BUFFER;
    }
    return len > dst_size ? FC_REQUEST_SMALL_BUFFER : fc_range_fault(dev, addr, len, dev->geometry.read_size);
}

static inline fc_request_fault_t fc_write_fault(const esp_blockdev_t *dev, const uint8_t *src, uint64_t addr,
                                                size_t len)
{
    if (dev->device_flags.read_only) {
        return FC_REQUEST_READ_ONLY;
    }
    return src == NULL ? FC_REQUEST_NO_BUFFER : fc_range_fault(dev, addr, len, dev->geometry.write_size);
}

static inline fc_request_fault_t fc_erase_fault(const esp_blockdev_t *dev, uint64_t addr, size_t len)
{
    return dev->device_flags.read_only ? FC_REQUEST_READ_ONLY
                                       : fc_range_fault(dev, addr, len, dev->geometry.erase_size);
}

static inline esp_err_t fc_request_status(fc_request_fault_t fault)
{
    if (fault == FC_REQUEST_VALID) {
        return ESP_OK;
    }
    return fault == FC_REQUEST_READ_ONLY ? ESP_ERR_INVALID_STATE : ESP_ERR_INVALID_ARG;
}

static inline esp_err_t fc_check_handle(const esp_blockdev_t *dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    return dev->ctx != NULL ? ESP_OK : ESP_ERR_INVALID_STATE;
}

static inline esp_err_t fc_check_read(const esp_blockdev_t *dev, const uint8_t *dst, size_t dst_size,
                                      uint64_t addr, size_t len)
{
    FC_TRY(fc_check_handle(dev));
    return fc_request_status(fc_read_fault(dev, dst, dst_size, addr, len));
}

static inline esp_err_t fc_check_write(const esp_blockdev_t *dev, const uint8_t *src, uint64_t addr,
                                       size_t len)
{
    FC_TRY(fc_check_handle(dev));
    return fc_request_status(fc_write_fault(dev, src, addr, len));
}

static inline esp_err_t fc_check_erase(const esp_blockdev_t *dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_handle(dev));
    return fc_request_status(fc_erase_fault(dev, addr, len));
}

/* True for the commands that take an esp_blockdev_cmd_arg_erase_t. */
static inline bool fc_is_range_command(uint8_t cmd)
{
    return cmd == ESP_BLOCKDEV_CMD_MARK_DELETED || cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS;
}

/* Checks the handle, and the range of a range command as an erase. Other commands' arguments are not read. */
esp_err_t fc_check_ioctl(const esp_blockdev_t *dev, uint8_t cmd, const void *args);

/* Why no layer can be built on this device, or NULL if it can be read and its sizes make sense. */
const char *fc_lower_refusal(const esp_blockdev_t *lower);

/* A few words such as "out of range". */
const char *fc_request_fault_text(fc_request_fault_t fault);

FC_END_DECLS
#endif
