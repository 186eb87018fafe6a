/* An image with no usable state: a bare FAT, or else what it seems to be. */
#include "internal.h"

#include <inttypes.h>

static bool is_noise(const uint8_t *sector)
{
    /* Random bytes have each value 16 times in a sector, give or take 4. */
    uint32_t counts[256] = {0};
    size_t distinct = 0;
    for (size_t i = 0; i < FC_FLASH_SECTOR; i++) {
        distinct += counts[sector[i]] == 0;
        if (++counts[sector[i]] > 64) {
            return false;
        }
    }
    return distinct >= 240;
}

bool fc_looks_encrypted(const uint8_t *bytes, size_t len)
{
    size_t used = 0;
    size_t noisy = 0;
    for (size_t at = 0; len - at >= FC_FLASH_SECTOR; at += FC_FLASH_SECTOR) {
        used += !fc_all_bytes_are(bytes + at, FC_FLASH_SECTOR, 0xFF);
        noisy += is_noise(bytes + at);
    }
    return noisy != 0 && 2 * noisy >= used;
}

/* Whether the file has the shape of an idf image that holds this FAT, or ends in an idf config sector. */
static bool has_lost_its_state(const fc_survey_t *survey, const fc_image_fat_t *fat, uint64_t fat_end)
{
    fc_wl_layout_t layout;
    if (!fc_wl_layout_init(&layout, survey->len, FC_FLASH_SECTOR)) {
        return false;
    }
    uint8_t config[FC_WL_CONFIG_SIZE];
    fc_wl_config_encode(config, &layout);
    if (fat_end <= fc_wl_config_addr(&layout) &&
        memcmp(survey->bytes + fc_wl_config_addr(&layout), config, 32) == 0) {
        return true;
    }
    return fc_spec_fills_idf(survey->len, fat, fat_end) &&
           !fc_is_blank(survey->bytes + fat_end, survey->len - (size_t)fat_end);
}

static void describe_bare_fat(const fc_survey_t *survey, const fc_image_fat_t *fat, uint64_t start)
{
    fc_image_info_t *const info = survey->info;
    info->fat = *fat;
    *survey->fat_start = start;
    info->spec.sector_size = fat->sector_size;
    info->volume_size = survey->len;
    if (fc_fat_end(survey) > survey->len) {
        fc_image_remark(info, FC_IMAGE_UNREADABLE, "truncated",
                        "it is truncated: its FAT has %s bytes, and the file only %s",
                        fc_count_label(fc_fat_end(survey)).text, fc_count_label(survey->len).text);
    } else if (survey->expected->format != FC_IMAGE_RAW) {
        fc_image_remark(
            info, FC_IMAGE_UNMOUNTABLE, "no_wear_levelling",
            "it is a bare FAT with no wear-levelling layer, so only a read-only mount would work. "
            "To add the layer: flashcut image wrap IMAGE -o NEW --size SIZE");
    }
}

static bool describe_chip(const fc_survey_t *survey)
{
    fc_partition_table_t table;
    fc_problem_t problem;
    const size_t at = (size_t)fc_partitions_search(survey->bytes, survey->len, 0);
    if (at >= survey->len) {
        return false;
    }
    if (!fc_partitions_parse_binary(survey->bytes + at, survey->len - at, fc_label("at 0x%zx", at).text,
                                    &table, &problem)) {
        fc_image_remark(survey->info, FC_IMAGE_UNREADABLE, "whole_chip",
                        "it seems to be a dump of a whole chip, and needs --partitions and --name; %s",
                        problem.message);
        return true;
    }
    char names[200] = "";
    for (size_t i = 0; i < table.count; i++) {
        if (table.entries[i].type == FC_PARTITION_DATA && table.entries[i].subtype == FC_PARTITION_FAT) {
            fc_append(names, sizeof names, "%s--name %s", names[0] != '\0' ? " or " : "",
                      table.entries[i].name);
        }
    }
    fc_image_remark(survey->info, FC_IMAGE_UNREADABLE, "whole_chip",
                    "it is a dump of a whole chip, with its table at 0x%zx; %s%s", at,
                    names[0] != '\0' ? "choose its FAT partition with " : "its table lists no FAT partition",
                    names);
    return true;
}

static void describe_rotated(const fc_survey_t *survey, const fc_image_fat_t *fat, size_t at)
{
    const fc_image_spec_t idf = {.format = FC_IMAGE_IDF};
    const uint64_t capacity = fc_spec_capacity(&idf, survey->len / FC_FLASH_SECTOR * FC_FLASH_SECTOR);
    if (fat->size > capacity || survey->len % FC_FLASH_SECTOR != 0) {
        fc_image_remark(
            survey->info, FC_IMAGE_UNREADABLE, "truncated",
            "it seems truncated: a FAT of %s bytes starts at 0x%zx, but the file ends after %s bytes, "
            "with no wear-levelling state. Read the whole partition again",
            fc_count_label(fat->size).text, at, fc_count_label(survey->len).text);
    } else {
        fc_image_remark(
            survey->info, FC_IMAGE_UNREADABLE, "no_wear_levelling",
            "a FAT starts at 0x%zx, but there is no wear-levelling state to give the order of its "
            "sectors: both copies are lost, the file is truncated, or it starts before the partition",
            at);
    }
}

static void describe_other(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const uint8_t *const bytes = survey->bytes;
    if (survey->len == 0) {
        fc_image_remark(info, FC_IMAGE_UNREADABLE, "truncated", "the file is empty: truncated to 0 bytes");
    } else if ((bytes[0] == 0xFF || bytes[0] == 0) && fc_all_bytes_are(bytes, survey->len, bytes[0])) {
        fc_image_remark(
            info, FC_IMAGE_UNREADABLE, "blank",
            "it is blank: every byte is 0x%02X. Nothing was written here, or it was read from the "
            "wrong offset",
            bytes[0]);
    } else if (survey->len >= 16 && memcmp(bytes + 8, "littlefs", 8) == 0) {
        fc_image_remark(info, FC_IMAGE_UNREADABLE, "no_fat", "it holds littlefs, not FAT");
    } else if (fc_looks_encrypted(bytes, survey->len)) {
        fc_image_remark(
            info, FC_IMAGE_UNREADABLE, "encrypted",
            "it looks encrypted: its bytes are random, with no wear-levelling state and no FAT. If "
            "flash encryption is on, decrypt the dump first");
    } else {
        fc_image_remark(
            info, FC_IMAGE_UNREADABLE, "no_fat",
            "it has no wear-levelling layer and no FAT boot sector. It may be truncated, another file "
            "system, or read from the wrong offset");
    }
}

void fc_bare_survey(const fc_survey_t *survey, const fc_stray_t *stray)
{
    fc_image_fat_t fat = {0};
    uint64_t start = 0;
    size_t at = 0;
    while (at < survey->len && !fc_fat_find(survey->bytes + at, survey->len - at, &fat, &start)) {
        at += FC_FLASH_SECTOR;
    }
    const bool starts_with_fat = fat.bits != 0 && at == 0;
    const bool expects_state = survey->expected->format != FC_IMAGE_RAW;
    /* State inside a FAT belongs to an image stored there. */
    const bool is_stored = stray != NULL && stray->found_at >= at && stray->found_at - at < start + fat.size;
    survey->info->spec.format = FC_IMAGE_RAW;
    if ((fat.bits != 0 && (stray == NULL || is_stored) && fc_unmoved_survey(survey, at)) ||
        (!starts_with_fat && describe_chip(survey))) {
        return;
    }
    if (stray != NULL && stray->start != 0 && !(starts_with_fat && is_stored)) {
        fc_image_remark(
            survey->info, FC_IMAGE_UNREADABLE, "wrong_offset",
            "it was read from the wrong offset: it holds the state of a partition of %s bytes that "
            "starts 0x%" PRIx64 " bytes %s the start of the file",
            fc_count_label(stray->size).text, (uint64_t)imaxabs(stray->start),
            stray->start > 0 ? "after" : "before");
    } else if (expects_state && has_lost_its_state(survey, &fat, start + fat.size)) {
        survey->info->spec.format = FC_IMAGE_IDF;
        fc_image_remark(
            survey->info, FC_IMAGE_UNREADABLE, "state_lost",
            "both wear-levelling state copies are damaged or erased, so the order of its sectors is "
            "unknown");
    } else if (starts_with_fat) {
        describe_bare_fat(survey, &fat, start);
    } else if (fat.bits != 0) {
        describe_rotated(survey, &fat, at);
    } else {
        describe_other(survey);
    }
}
