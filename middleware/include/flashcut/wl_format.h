/* ESP-IDF's wear-levelling format on flash: layout, header, records and mapping. See docs/formats.md. */
#ifndef FLASHCUT_WL_FORMAT_H
#define FLASHCUT_WL_FORMAT_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

#define FC_WL_HEADER_SIZE 64U
#define FC_WL_RECORD_SIZE 16U
#define FC_WL_CONFIG_SIZE 48U
#define FC_WL_ERASES_PER_MOVE 16U
#define FC_WL_SAFE_SECTORS 2U /* logical sectors that safe mode keeps for itself */

typedef struct {
    uint32_t sector_size;   /* of the flash, in bytes */
    uint32_t total;         /* sectors in the partition */
    uint32_t state_sectors; /* in each of the two state copies */
    uint32_t usable;        /* logical sectors; the data area has one more, the spare */
} fc_wl_layout_t;

typedef enum {
    FC_WL_HEADER_BLANK,
    FC_WL_HEADER_DAMAGED,
    FC_WL_HEADER_VALID,
    FC_WL_HEADER_VERSION_1,
    FC_WL_HEADER_FOREIGN, /* intact, but of another partition size, sector size or version */
} fc_wl_header_status_t;

typedef struct {
    uint32_t max_pos;
    uint32_t move_count;
    uint32_t block_size;
    uint32_t version;
    uint32_t device_id;
} fc_wl_header_t;

/* False if the partition is not whole sectors, reaches 4 GiB, or is too small to hold a logical sector. */
bool fc_wl_layout_init(fc_wl_layout_t *layout, uint64_t partition_size, uint32_t sector_size);

static inline uint32_t fc_wl_state_addr(const fc_wl_layout_t *layout, uint32_t copy)
{
    return (layout->usable + 1 + copy * layout->state_sectors) * layout->sector_size;
}

static inline uint32_t fc_wl_config_addr(const fc_wl_layout_t *layout)
{
    return (layout->total - 1) * layout->sector_size;
}

/* The physical sector that holds a logical one while the spare is at `position`. */
static inline uint32_t fc_wl_map(const fc_wl_layout_t *layout, uint32_t move_count, uint32_t position,
                                 uint32_t logical)
{
    const uint32_t rotated =
        logical >= move_count ? logical - move_count : logical + layout->usable - move_count;
    return rotated >= position ? rotated + 1 : rotated;
}

fc_wl_header_status_t fc_wl_header_decode(const uint8_t bytes[FC_WL_HEADER_SIZE],
                                          const fc_wl_layout_t *layout, uint8_t erased,
                                          fc_wl_header_t *header);
void fc_wl_header_encode(uint8_t bytes[FC_WL_HEADER_SIZE], const fc_wl_layout_t *layout, uint32_t move_count,
                         uint32_t device_id);
void fc_wl_record_encode(uint8_t bytes[FC_WL_RECORD_SIZE], uint32_t device_id, uint32_t index);
void fc_wl_config_encode(uint8_t bytes[FC_WL_CONFIG_SIZE], const fc_wl_layout_t *layout);

FC_END_DECLS
#endif
