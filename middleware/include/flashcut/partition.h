/*
 * One range of a device, as a device of its own.
 *
 * Promises: nothing outside the range is ever touched, by a request, a range command or a NAND command.
 * Where the sectors below differ, its erase size is that of the smallest in the range.
 * Duty of the caller: keep the fc_partition_t alive until release.
 */
#ifndef FLASHCUT_PARTITION_H
#define FLASHCUT_PARTITION_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef struct {
    uint64_t offset; /* a multiple of the read, write and erase sizes below */
    uint64_t size;   /* the same; 0 for all that follows the offset */
    bool read_only;  /* it is read-only anyway if the device below is */
} fc_partition_config_t;

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t lower;
    uint64_t offset;
    const char *refusal; /* why the last fc_partition_get_blockdev() refused, or NULL */
} fc_partition_t;

/* NOT_SUPPORTED: it cannot work on that device. INVALID_ARG: the range does not suit it. */
esp_err_t fc_partition_get_blockdev(fc_partition_t *partition, esp_blockdev_handle_t lower,
                                    const fc_partition_config_t *config, esp_blockdev_handle_t *out);
esp_err_t fc_partition_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
