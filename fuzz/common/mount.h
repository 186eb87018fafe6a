/*
 * A layer mounted on arbitrary flash. It may refuse to mount. If it mounts, it must send down only what the
 * chip allows, keep what is written from then on, and leave all else as it first read.
 */
#ifndef FLASHCUT_FUZZ_MOUNT_H
#define FLASHCUT_FUZZ_MOUNT_H

#include "damage.h"

#include "flashcut/chip.h"

typedef struct {
    fc_chip_config_t chip;
    fc_flash_t flash; /* its unit and its seals; the bytes are filled in */
    esp_err_t (*open)(void *ctx, esp_blockdev_handle_t lower, bool may_format, esp_blockdev_handle_t *out);
    bool (*is_worn_out)(
        const void *ctx); /* NULL unless it copes with blocks that fail, until they are too many */
    bool may_lose_pages;  /* reads may give INVALID_CRC for what was never rewritten */
    void *ctx;
} fc_mounted_t;

/* From an erased chip, each round damages the flash, mounts it, and uses it up to a release or a cut. */
void fc_fuzz_mounts(fc_input_t *input, fc_mounted_t *layer);

#endif
