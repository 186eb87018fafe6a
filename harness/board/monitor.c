#include "monitor.h"

#include "mapped.h"

static esp_err_t refuse(const fc_monitor_t *monitor, const char *request, fc_request_fault_t fault,
                        uint64_t addr, size_t len)
{
    if (len != 0) {
        monitor->violation(monitor, request, fault, addr, len);
    }
    return fc_request_status(fault);
}

static esp_err_t spy_on(const fc_monitor_t *monitor, esp_err_t status, fc_event_kind_t kind,
                        const uint8_t *data, uint64_t addr, size_t len)
{
    if (monitor->spy != NULL && status == ESP_OK && (len != 0 || kind == FC_EVENT_SPY_SYNC)) {
        fc_record_event(monitor->spy, kind, addr, data, len);
    }
    return status;
}

static esp_err_t monitor_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                              size_t len)
{
    const fc_monitor_t *const monitor = dev->ctx;
    const fc_request_fault_t fault = fc_read_fault(monitor->lower, dst, dst_size, addr, len);
    if (fault != FC_REQUEST_VALID) {
        return refuse(monitor, "read", fault, addr, len);
    }
    const esp_err_t status = monitor->lower->ops->read(monitor->lower, dst, dst_size, addr, len);
    return monitor->has_read != NULL && len != 0 ? monitor->has_read(monitor, addr, dst, len, status)
                                                 : status;
}

static esp_err_t monitor_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    const fc_monitor_t *const monitor = dev->ctx;
    const fc_request_fault_t fault = fc_write_fault(monitor->lower, src, addr, len);
    if (fault != FC_REQUEST_VALID) {
        return refuse(monitor, "write", fault, addr, len);
    }
    src = fc_mapped_source(src, len);
    return spy_on(monitor, monitor->lower->ops->write(monitor->lower, src, addr, len), FC_EVENT_SPY_WRITE,
                  src, addr, len);
}

static esp_err_t monitor_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    const fc_monitor_t *const monitor = dev->ctx;
    const fc_request_fault_t fault = monitor->sectors_may_differ
                                         ? fc_sector_erase_fault(monitor->lower, addr, len)
                                         : fc_erase_fault(monitor->lower, addr, len);
    if (fault != FC_REQUEST_VALID) {
        return refuse(monitor, "erase", fault, addr, len);
    }
    return spy_on(monitor, monitor->lower->ops->erase(monitor->lower, addr, len), FC_EVENT_SPY_ERASE, NULL,
                  addr, len);
}

static esp_err_t monitor_sync(esp_blockdev_handle_t dev)
{
    const fc_monitor_t *const monitor = dev->ctx;
    return spy_on(monitor, monitor->lower->ops->sync(monitor->lower), FC_EVENT_SPY_SYNC, NULL, 0, 0);
}

/* The contract sets no alignment for these commands, so the device below is the judge of that. */
static esp_err_t monitor_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    const fc_monitor_t *const monitor = dev->ctx;
    if (!fc_is_range_command(cmd) || args == NULL) {
        const esp_err_t status = monitor->lower->ops->ioctl(monitor->lower, cmd, args);
        const fc_nand_page_t *const page = cmd == FC_CMD_NAND_READ && monitor->has_read != NULL ? args : NULL;
        return page != NULL && (status == ESP_OK || status == FC_ERR_UNCORRECTABLE)
                   ? monitor->has_read(
                         monitor, page->addr, page->into,
                         page->into != NULL ? monitor->lower->geometry.recommended_write_size : 0, status)
                   : status;
    }
    const esp_blockdev_cmd_arg_erase_t range = *(const esp_blockdev_cmd_arg_erase_t *)args;
    const bool erases = cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS;
    const fc_request_fault_t fault = fc_erase_fault(monitor->lower, range.start_addr, range.erase_len);
    if (fault != FC_REQUEST_VALID && fault != FC_REQUEST_MISALIGNED) {
        return refuse(monitor, erases ? "ERASE_CONTENTS" : "MARK_DELETED", fault, range.start_addr,
                      range.erase_len);
    }
    return spy_on(monitor, monitor->lower->ops->ioctl(monitor->lower, cmd, args), FC_EVENT_SPY_ERASE, NULL,
                  range.start_addr, erases ? range.erase_len : 0);
}

/* The harness releases each layer itself, once. */
static esp_err_t monitor_release(esp_blockdev_handle_t dev)
{
    (void)dev;
    return ESP_OK;
}

esp_blockdev_handle_t fc_monitor_open(fc_monitor_t *monitor, esp_blockdev_handle_t lower)
{
    const esp_blockdev_ops_t *const below = lower->ops;
    monitor->lower = lower;
    monitor->ops = (esp_blockdev_ops_t){
        .read = below->read != NULL ? monitor_read : NULL,
        .write = below->write != NULL ? monitor_write : NULL,
        .erase = below->erase != NULL ? monitor_erase : NULL,
        .sync = below->sync != NULL ? monitor_sync : NULL,
        .ioctl = below->ioctl != NULL ? monitor_ioctl : NULL,
        .release = below->release != NULL ? monitor_release : NULL,
    };
    monitor->dev = (esp_blockdev_t){monitor, lower->device_flags, lower->geometry, &monitor->ops};
    return &monitor->dev;
}
