/* The MBR, and the boot sector's figures. Files and folders are left to dosfstools and mtools. */
#include "internal.h"

#define TOTAL_16_AT 19U
#define TOTAL_32_AT 32U
#define MBR_ENTRIES_AT 446U
#define MBR_SIGNATURE_AT 510U
#define MBR_SIGNATURE 0xAA55U
#define MBR_ENTRY_SIZE 16U
#define ENTRY_START_AT 8U /* both in sectors */
#define ENTRY_SIZE_AT 12U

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

static bool parse_boot(const uint8_t bytes[FC_SMALL_SECTOR], fc_image_fat_t *fat)
{
    if (bytes[0] != 0xEB && bytes[0] != 0xE9 && bytes[0] != 0xE8) {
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

/* An MBR counts in the device's sectors, and only the FAT that it points to says how large those are. */
static bool follow_entry(esp_blockdev_handle_t volume, const uint8_t *entry, fc_image_fat_t *fat,
                         uint64_t *start)
{
    for (uint32_t sector = FC_FLASH_SECTOR; sector >= FC_SMALL_SECTOR; sector /= 2) {
        const uint64_t at = (uint64_t)fc_load_le32(entry + ENTRY_START_AT) * sector;
        uint8_t boot[FC_SMALL_SECTOR];
        fc_image_fat_t found;
        if (fc_dev_read(volume, boot, at, sizeof boot) == ESP_OK && parse_boot(boot, &found) &&
            found.sector_size == sector) {
            *fat = found;
            *start = at;
            return true;
        }
    }
    return false;
}

bool fc_fat_find_on(esp_blockdev_handle_t volume, fc_image_fat_t *fat, uint64_t *start)
{
    *fat = (fc_image_fat_t){0};
    *start = 0;
    uint8_t first[FC_SMALL_SECTOR];
    if (fc_dev_read(volume, first, 0, sizeof first) != ESP_OK) {
        return false;
    }
    bool found = parse_boot(first, fat);
    /* FatFs mounts the first entry that holds a FAT, whatever type the entry gives. */
    const bool is_mbr = fc_load_le16(first + MBR_SIGNATURE_AT) == MBR_SIGNATURE;
    for (size_t at = MBR_ENTRIES_AT; is_mbr && !found && at < MBR_SIGNATURE_AT; at += MBR_ENTRY_SIZE) {
        found = follow_entry(volume, first + at, fat, start);
    }
    return found;
}

bool fc_fat_find(const uint8_t *volume, size_t len, fc_image_fat_t *fat, uint64_t *start)
{
    const fc_ram_config_t config = {(uint8_t *)volume, {.disk_size = len, .read_size = 1}, {.read_only = 1}};
    fc_ram_t ram;
    esp_blockdev_handle_t dev = NULL;
    *fat = (fc_image_fat_t){0};
    *start = 0;
    return fc_ram_get_blockdev(&ram, &config, &dev) == ESP_OK && fc_fat_find_on(dev, fat, start);
}

bool fc_fat_shrink(uint8_t *volume, uint64_t start, fc_image_fat_t *fat, uint64_t end)
{
    uint8_t *const boot = volume + start;
    const uint64_t size = end - fc_min_u64(start, end);
    const uint64_t clusters = size > fat->data_start ? (size - fat->data_start) / fat->cluster_size : 0;
    /* FAT32 repeats its size and free count elsewhere. Readers disagree on the type of 4085 clusters. */
    if (clusters == 0 || fat->bits == 32 || bits_for(clusters) != fat->bits || clusters == 4085 ||
        !fc_clusters_are_free_from(boot, fat, size)) {
        return false;
    }
    const uint32_t sectors = (uint32_t)(size / fat->sector_size);
    const uint32_t narrow = sectors <= UINT16_MAX ? sectors : 0;
    boot[TOTAL_16_AT] = (uint8_t)narrow;
    boot[TOTAL_16_AT + 1] = (uint8_t)(narrow >> 8);
    fc_store_le32(boot + TOTAL_32_AT, sectors - narrow);
    for (size_t at = MBR_ENTRIES_AT; start != 0 && at < MBR_SIGNATURE_AT; at += MBR_ENTRY_SIZE) {
        if (fc_load_le32(volume + at + ENTRY_START_AT) == start / fat->sector_size) {
            fc_store_le32(volume + at + ENTRY_SIZE_AT, sectors);
        }
    }
    return parse_boot(boot, fat);
}
