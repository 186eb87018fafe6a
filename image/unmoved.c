/*
 * An image with no valid state, whose FAT lies where a new image has it.
 *
 * In a device that has run for long, the boot sector comes by the same place, with the spare somewhere after
 * it. Reading that in order would give wrong data, so any sign of a move refuses the image.
 */
#include "internal.h"

/* A record's words are the CRCs of four numbers in a row. CRCs of numbers that differ in bit 0 alone differ
 * by a constant, so a record is known without the device id. */
static bool is_record(const uint8_t *bytes)
{
    const uint32_t step = fc_crc32(0, (const uint8_t[4]){0}, 4) ^ fc_crc32(0, (const uint8_t[4]){1}, 4);
    const uint32_t second = fc_load_le32(bytes + 4);
    return (fc_load_le32(bytes) ^ second) == step || (second ^ fc_load_le32(bytes + 8)) == step;
}

static bool has_records(const uint8_t *image, const fc_wl_layout_t *layout)
{
    for (size_t at = fc_wl_state_addr(layout, 0); at < fc_wl_config_addr(layout); at += FC_WL_RECORD_SIZE) {
        if (is_record(image + at)) {
            return true;
        }
    }
    return false;
}

static void describe_idf(const fc_survey_t *survey, const fc_wl_layout_t *layout, uint64_t fat_end)
{
    survey->info->spec.format = FC_IMAGE_IDF;
    fc_image_remark(
        survey->info, FC_IMAGE_RECOVERED, "no_state",
        "no wear-levelling state is valid. A whole FAT starts at 0x1000 and shows no sign of moved "
        "sectors, so it was read in order from there, as ESP-IDF would after writing new state");
    const bool fits = fat_end <= (uint64_t)layout->usable * FC_FLASH_SECTOR;
    fc_rotation_survey(survey, fits ? layout->usable : layout->total - FC_FATFS_NG_OVERHEAD);
}

static void describe_pio(const fc_survey_t *survey)
{
    survey->info->spec.format = FC_IMAGE_PIO;
    survey->info->spec.sector_size = FC_FLASH_SECTOR;
    fc_image_remark(
        survey->info, FC_IMAGE_RECOVERED, "no_state",
        "no wear-levelling state is valid. A whole FAT starts at 0x2000 and shows no sign of moved "
        "sectors, so it was read in order from there");
    fc_pio_survey_volume(survey);
}

bool fc_unmoved_survey(const fc_survey_t *survey, size_t at)
{
    fc_wl_layout_t layout;
    fc_image_fat_t fat;
    uint64_t start = 0;
    if (!fc_wl_layout_init(&layout, survey->len, FC_FLASH_SECTOR) ||
        !fc_fat_find(survey->bytes + at, survey->len - at, &fat, &start)) {
        return false;
    }
    const uint64_t end = start + fat.size;
    const uint64_t sectors_left = layout.total - fc_min_u64(fc_divide_up(end, FC_FLASH_SECTOR), layout.total);
    const bool is_idf = at == FC_FLASH_SECTOR && sectors_left >= FC_FATFS_NG_OVERHEAD &&
                        fc_is_blank(survey->bytes, FC_FLASH_SECTOR);
    const bool is_pio = at == (size_t)2 * FC_FLASH_SECTOR && sectors_left >= FC_PIO_OVERHEAD &&
                        !fc_spec_fills_idf(survey->len, &fat, end);
    if ((!is_idf && !is_pio) || has_records(survey->bytes, &layout) ||
        !fc_clusters_are_in_order(survey->bytes + at + start, &fat)) {
        return false;
    }
    if (is_idf) {
        describe_idf(survey, &layout, end);
    } else {
        describe_pio(survey);
    }
    return true;
}
