/*
 * A page-mapped translation layer that makes NAND an ordinary rewritable device. docs/ftl.md has the format.
 *
 * Promises: after a power cut at any instant, recovery included, each page is old or new, and everything that
 * was synced is there. When too few good blocks are left, writes return INVALID_STATE and the data stays.
 * Duties of the caller: give it a device with the ioctls of flashcut/nand.h and no other user, and keep the
 * fc_ftl_t and its RAM alive until release. A mount and a read may write.
 */
#ifndef FLASHCUT_FTL_H
#define FLASHCUT_FTL_H

#include "flashcut/nand.h"

FC_BEGIN_DECLS

/* Bytes of RAM for a device of that shape. */
#define FC_FTL_RAM_SIZE(blocks, pages_per_block, page_size)                                                  \
    ((size_t)(blocks) * (4U * (size_t)(pages_per_block) + 24U) + 2U * (size_t)(page_size))

typedef struct {
    void *ram; /* aligned for uint32_t */
    size_t ram_size;
    bool may_format;   /* whether to start afresh on flash that holds no page of this layer */
    uint64_t capacity; /* for a new format: the bytes to offer, or 0 for up to 85% of the good blocks */
} fc_ftl_config_t;

/* The caller provides the storage. It may read `refusal` and `worn_out`; the rest is private. */
typedef struct {
    esp_blockdev_t dev;
    const char *refusal; /* why the last fc_ftl_get_blockdev() refused, or NULL */
    bool worn_out;       /* too few good blocks are left to write */

    esp_blockdev_handle_t lower;
    fc_nand_info_t nand;
    uint32_t page_size;
    uint32_t pages_per_block;
    uint32_t block_count;
    uint32_t good_blocks;
    uint32_t capacity;     /* pages */
    uint32_t first_bitmap; /* slots of the map: tables from 0, then bitmaps, then data */
    uint32_t first_data;
    uint32_t *map;
    struct fc_ftl_block *blocks;
    uint8_t *buffer;
    uint8_t *held;      /* a page that the mount doubts, until it is rewritten */
    uint32_t held_slot; /* and its slot */
    bool held_is_lost;

    uint32_t sequence;    /* the highest in use */
    uint32_t head;        /* the block that was opened last */
    uint32_t next_page;   /* in the head; pages_per_block once it is closed */
    uint32_t sealed;      /* pages of the head below this are safe from cuts in their paired pages */
    uint32_t trims;       /* that are not on flash yet */
    uint32_t trims_first; /* the range of slots that has them */
    uint32_t trims_end;
    uint32_t dropped;     /* a block that the mount left out, until it is erased */
    uint8_t idle_at_open; /* of the head */
    bool started;         /* this session has written its opening pages */
    bool needs_care;      /* free blocks may be short, or a failed block may wait */
    bool any_weak;        /* a block may wait to be refreshed */
} fc_ftl_t;

/* FC_FTL_RAM_SIZE() for that device, or 0 if no FTL can have its shape. */
size_t fc_ftl_ram_size(const esp_blockdev_t *lower);

/*
 * Mounts, and repairs what a cut left. Over a read-only device it mounts without writing.
 * NOT_SUPPORTED: it cannot work on that device. NOT_FOUND: no format, and it may not make one.
 * INVALID_VERSION: a page of another format version, which is never formatted over.
 */
esp_err_t fc_ftl_get_blockdev(fc_ftl_t *ftl, esp_blockdev_handle_t lower, const fc_ftl_config_t *config,
                              esp_blockdev_handle_t *out);

/* Syncs, and notes on flash that the next mount has nothing to repair. */
esp_err_t fc_ftl_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
