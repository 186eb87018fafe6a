/* What a FAT's table says of its clusters. */
#include "internal.h"

#define FIRST_CLUSTER 2U
#define UNLISTED UINT32_MAX

static uint64_t table_start(const fc_image_fat_t *fat)
{
    return (uint64_t)fat->reserved_sectors * fat->sector_size;
}

static uint64_t table_size(const fc_image_fat_t *fat)
{
    const uint64_t root = fc_divide_up(fat->root_entries * 32ULL, fat->sector_size) * fat->sector_size;
    return (fat->data_start - root - table_start(fat)) / fat->tables;
}

static uint32_t entry_mask(const fc_image_fat_t *fat)
{
    return fat->bits == 32 ? 0x0FFFFFFFU : (1U << fat->bits) - 1;
}

/* 0 for a free cluster. UNLISTED if the table is too short to have it. */
static uint32_t entry_of(const uint8_t *boot, const fc_image_fat_t *fat, uint64_t cluster)
{
    const uint64_t bit = cluster * fat->bits;
    if (fc_divide_up(bit + fat->bits, 8) > table_size(fat)) {
        return UNLISTED;
    }
    const uint8_t *const at = boot + table_start(fat) + bit / 8;
    return (fat->bits == 32 ? fc_load_le32(at) : (uint32_t)fc_load_le16(at) >> bit % 8) & entry_mask(fat);
}

bool fc_clusters_are_free_from(const uint8_t *boot, const fc_image_fat_t *fat, uint64_t size)
{
    if (size < fat->data_start) {
        return false;
    }
    for (uint64_t i = (size - fat->data_start) / fat->cluster_size; i < fat->clusters; i++) {
        if (entry_of(boot, fat, FIRST_CLUSTER + i) != 0) {
            return false;
        }
    }
    return true;
}

/*
 * A spare pushes all that follows it one sector on. Before the data, that parts the table from its start or
 * from its copy. Anywhere, it pushes the end of a run of used clusters into the free cluster after them.
 */
bool fc_clusters_are_in_order(const uint8_t *boot, const fc_image_fat_t *fat)
{
    const uint8_t *const table = boot + table_start(fat);
    const size_t size = (size_t)table_size(fat);
    const uint32_t media_bits = 0xF;
    if ((entry_of(boot, fat, 0) | media_bits) != entry_mask(fat) ||
        (fat->tables == 2 && memcmp(table, table + size, size) != 0)) {
        return false;
    }
    bool follows_used = true;
    for (uint64_t i = 0; i < fat->clusters; i++) {
        const bool is_used = entry_of(boot, fat, FIRST_CLUSTER + i) != 0;
        if (follows_used && !is_used &&
            !fc_is_blank(boot + fat->data_start + i * fat->cluster_size, fat->cluster_size)) {
            return false;
        }
        follows_used = is_used;
    }
    return true;
}
