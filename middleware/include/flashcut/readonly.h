/*
 * A read-only view of a device, with the same geometry.
 *
 * Promises: writes, erases, range commands and NAND commands that change flash return INVALID_STATE.
 * A command that it does not know goes down, whatever that command does.
 */
#ifndef FLASHCUT_READONLY_H
#define FLASHCUT_READONLY_H

#include "flashcut/partition.h"

FC_BEGIN_DECLS

typedef struct {
    fc_partition_t whole;
} fc_readonly_t;

esp_err_t fc_readonly_get_blockdev(fc_readonly_t *view, esp_blockdev_handle_t lower,
                                   esp_blockdev_handle_t *out);
esp_err_t fc_readonly_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
