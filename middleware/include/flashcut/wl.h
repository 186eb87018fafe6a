/*
 * Wear levelling in the format that ESP-IDF mounts.
 *
 * Promises: a power cut at any instant, recovery included, harms only the range being written or erased.
 * Perf mode is the exception: it can also lose the small sectors that share a flash sector with that range.
 * Duties of the caller: erase before writing, and keep the fc_wl_t and its buffer alive until release.
 */
#ifndef FLASHCUT_WL_H
#define FLASHCUT_WL_H

#include "flashcut/wl_format.h"

FC_BEGIN_DECLS

#define FC_WL_COPY_SIZE 256U

/* How a sector smaller than the flash's is erased. */
typedef enum {
    FC_WL_SAFE, /* through a copy on flash: four erases for one, and two flash sectors less to use */
    FC_WL_PERF, /* through RAM: one erase, but a cut loses the neighbours */
} fc_wl_mode_t;

typedef struct {
    uint32_t sector_size; /* the erase size offered, as CONFIG_WL_SECTOR_SIZE; 0 for that of the flash */
    fc_wl_mode_t mode;    /* matters only where sector_size is below the flash's */
    bool may_format;      /* whether to start afresh when neither state copy is valid */
    uint32_t device_id;   /* for a new format; any value, best a random one */
    uint8_t *buffer;      /* perf mode only: room for one flash sector */
    size_t buffer_size;
} fc_wl_config_t;

/* What one state copy held at the last mount, before any repair. */
typedef struct {
    fc_wl_header_status_t status;
    fc_wl_header_t header;
    uint32_t records; /* 1 + the highest valid one */
    bool tidy;        /* every record up to there is valid, and the rest is blank */
} fc_wl_copy_t;

/* An erase of small sectors that safe mode has promised to finish. */
typedef struct {
    uint32_t sector; /* logical flash sector */
    uint32_t first;  /* small sector within it */
    uint32_t count;  /* 0 when there is none */
} fc_wl_transaction_t;

/* The caller provides the storage and may read these fields, but not change them. */
typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t lower;
    fc_wl_config_t config;
    fc_wl_layout_t layout;
    uint32_t device_id;
    uint32_t move_count;
    uint32_t records;  /* on flash, up to usable + 1 */
    uint32_t position; /* of the spare */
    uint32_t erases;   /* towards the next move */
    bool erased_since_move;
    bool in_doubt; /* an error from below may have left flash ahead of these fields */
    fc_wl_copy_t copies[2];
    fc_wl_transaction_t unfinished; /* stays set only over a read-only device */
    const char *refusal;            /* why the last fc_wl_get_blockdev() refused, or NULL */
    uint8_t scratch[FC_WL_COPY_SIZE];
} fc_wl_t;

/*
 * Mounts, and repairs what a cut left. Over a read-only device it mounts without writing.
 * NOT_SUPPORTED: it cannot work on that device. NOT_FOUND: no valid state, and it may not format.
 * INVALID_VERSION: state of version 1 or of another layout, which is never formatted over.
 */
esp_err_t fc_wl_get_blockdev(fc_wl_t *wl, esp_blockdev_handle_t lower, const fc_wl_config_t *config,
                             esp_blockdev_handle_t *out);

/* Makes one move if anything was erased since the last, so that short sessions level wear too. */
esp_err_t fc_wl_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
