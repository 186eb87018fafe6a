/* The boot sector's figures. Files and folders are left to dosfstools and mtools. */
#include "internal.h"

#define TOTAL_16_AT 19U
#define TOTAL_32_AT 32U
#define FIRST_CLUSTER 2U

/* The count alone decides the type. These are the limits of FatFs, which the firmware uses. */
static uint32_t bits_for(uint64_t clusters)
{
    return clusters <= 4085 ? 12 : clusters <= 65525 ? 16 : 32;
}

static uint32_t either_width(const uint8_t *narrow, const uint8_t *wide)
{
    return fc_load_le16(narrow) != 0 ? fc_load_le16(narrow) : fc_load_le32(wide);
}

static void read_label(const uint8_t *extension, fc_image_fat_t *fat)
{
    if (extension[2] != 0x29) {
        return;
    }
    memcpy(fat->label, extension + 7, sizeof fat->label - 1);
    for (size_t len = strlen(fat->label); len > 0 && fat->label[len - 1] == ' '; len--) {
        fat->label[len - 1] = '\0';
    }
    fc_make_printable(fat->label);
}

bool fc_boot_parse(const uint8_t *bytes, size_t len, fc_image_fat_t *fat)
{
    *fat = (fc_image_fat_t){0};
    if (len < FC_SMALL_SECTOR || (bytes[0] != 0xEB && bytes[0] != 0xE9 && bytes[0] != 0xE8)) {
        return false;
    }
    const uint32_t per_cluster = bytes[13];
    const uint64_t table_sectors = either_width(bytes + 22, bytes + 36);
    fc_image_fat_t found = {.sector_size = fc_load_le16(bytes + 11),
                            .reserved_sectors = fc_load_le16(bytes + 14),
                            .tables = bytes[16],
                            .root_entries = fc_load_le16(bytes + 17)};
    if (!fc_is_sector_size(found.sector_size) || per_cluster == 0 || (per_cluster & (per_cluster - 1)) != 0 ||
        found.reserved_sectors == 0 || found.tables == 0 || found.tables > 2 || table_sectors == 0) {
        return false;
    }
    const uint64_t root_sectors = fc_divide_up(found.root_entries * 32ULL, found.sector_size);
    found.cluster_size = per_cluster * found.sector_size;
    found.size = (uint64_t)either_width(bytes + TOTAL_16_AT, bytes + TOTAL_32_AT) * found.sector_size;
    found.data_start =
        (found.reserved_sectors + found.tables * table_sectors + root_sectors) * found.sector_size;
    if (found.size < found.data_start + found.cluster_size) {
        return false;
    }
    found.clusters = (uint32_t)((found.size - found.data_start) / found.cluster_size);
    found.bits = bits_for(found.clusters);
    read_label(bytes + (found.root_entries == 0 ? 64 : 36), &found);
    *fat = found;
    return true;
}

bool fc_boot_shrink(uint8_t *volume, const fc_image_fat_t *fat, uint64_t size)
{
    const uint64_t clusters = size > fat->data_start ? (size - fat->data_start) / fat->cluster_size : 0;
    /* FAT32 repeats its size and free count elsewhere. Readers disagree on the type of 4085 clusters. */
    if (clusters == 0 || fat->bits == 32 || bits_for(clusters) != fat->bits || clusters == 4085) {
        return false;
    }
    const uint64_t table = (uint64_t)fat->reserved_sectors * fat->sector_size;
    for (uint64_t cluster = clusters + FIRST_CLUSTER; cluster < fat->clusters + FIRST_CLUSTER; cluster++) {
        const uint64_t bit = cluster * fat->bits;
        if (table + bit / 8 + 2 > fat->data_start ||
            ((uint32_t)fc_load_le16(volume + table + bit / 8) >> bit % 8 & ((1U << fat->bits) - 1)) != 0) {
            return false;
        }
    }
    const uint32_t sectors = (uint32_t)(size / fat->sector_size);
    const uint32_t narrow = sectors <= UINT16_MAX ? sectors : 0;
    volume[TOTAL_16_AT] = (uint8_t)narrow;
    volume[TOTAL_16_AT + 1] = (uint8_t)(narrow >> 8);
    fc_store_le32(volume + TOTAL_32_AT, sectors - narrow);
    return true;
}
