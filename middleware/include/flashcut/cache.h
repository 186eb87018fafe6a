/*
 * A write-back cache.
 *
 * Promises: reads see every write at once, but a write is on the device below only after a sync or a release.
 * Until then any subset of the writes may be there. Erases go through at once. A write-back that fails stays
 * in the cache, so no later sync succeeds without it.
 * Duty of the caller: keep the fc_cache_t, its lines and its buffer alive until release.
 */
#ifndef FLASHCUT_CACHE_H
#define FLASHCUT_CACHE_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

/* A run of written bytes that crosses no multiple of the line size. */
typedef struct {
    uint64_t addr;
    uint32_t len; /* 0 while the line is free */
} fc_cache_line_t;

typedef struct {
    fc_cache_line_t *lines;
    uint32_t line_count;
    uint8_t *buffer;    /* line_count * line_size bytes */
    uint32_t line_size; /* a multiple of the write size below; best its page size */
    uint32_t shuffle; /* 0 writes back in order of address; any other value seeds a random order, for tests */
} fc_cache_config_t;

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t lower;
    fc_cache_config_t config;
    uint32_t random;     /* 0 for order of address */
    const char *refusal; /* why the last fc_cache_get_blockdev() refused, or NULL */
} fc_cache_t;

/* NOT_SUPPORTED: it cannot work on that device. Over NAND it never shuffles. */
esp_err_t fc_cache_get_blockdev(fc_cache_t *cache, esp_blockdev_handle_t lower,
                                const fc_cache_config_t *config, esp_blockdev_handle_t *out);

/* Syncs first. The handle is released even if that fails. */
esp_err_t fc_cache_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
