/* A device that stands between two layers, and reports the requests that break the contract. */
#ifndef FLASHCUT_MONITOR_H
#define FLASHCUT_MONITOR_H

#include "recorder.h"

#include "flashcut/nand.h"
#include "flashcut/sectors.h"

typedef struct fc_monitor fc_monitor_t;

struct fc_monitor {
    esp_blockdev_t dev;
    esp_blockdev_ops_t ops;
    esp_blockdev_handle_t lower;
    /* A bad request is reported here, refused, and not passed on. */
    void (*violation)(const fc_monitor_t *monitor, const char *request, fc_request_fault_t fault,
                      uint64_t addr, size_t len);
    /* May be NULL. Is told of each read that was passed on, and returns the status for its caller. */
    esp_err_t (*has_read)(const fc_monitor_t *monitor, uint64_t addr, const uint8_t *data, size_t len,
                          esp_err_t status);
    void *ctx;
    const char *caller;
    bool sectors_may_differ;
    fc_recorder_t *spy; /* takes the writes, erases and syncs that succeed; may be NULL */
};

/* Set the fields from `violation` on first. The new device lacks the operations that `lower` lacks. */
esp_blockdev_handle_t fc_monitor_open(fc_monitor_t *monitor, esp_blockdev_handle_t lower);

#endif
