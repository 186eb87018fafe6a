/* Detecting an image's format, and holding what was found against what the firmware expects. */
#include "internal.h"

#include <inttypes.h>

void fc_image_remark(fc_image_info_t *info, fc_image_severity_t severity, const char *kind,
                     const char *format, ...)
{
    info->worst = severity > info->worst ? severity : info->worst;
    if (info->remark_count == FC_IMAGE_MAX_REMARKS) {
        return;
    }
    fc_image_remark_t *const remark = &info->remarks[info->remark_count++];
    remark->severity = severity;
    remark->kind = kind;
    FC_FORMAT_ARGS(remark->text, sizeof remark->text, format);
}

bool fc_image_refuse(const fc_image_info_t *info, fc_problem_t *problem)
{
    size_t first = 0;
    while (first + 1 < info->remark_count && info->remarks[first].severity != info->worst) {
        first++;
    }
    return fc_bad_input(problem, "%s", info->remarks[first].text);
}

bool fc_image_take_size(const fc_survey_t *survey, uint64_t size)
{
    survey->info->spec.size = size;
    if (size > survey->len) {
        fc_image_remark(survey->info, FC_IMAGE_UNREADABLE, "truncated",
                        "it is truncated, or the partition size is wrong: its state is for a partition of %s "
                        "bytes, and there are only %s",
                        fc_count_label(size).text, fc_count_label(survey->len).text);
    }
    return size <= survey->len;
}

static void detect(const fc_survey_t *survey)
{
    fc_stray_t stray = {0};
    const bool has_stray = fc_idf_search(survey->bytes, survey->len, &stray);
    /* Read from slightly the wrong offset, one state copy lands in the other's place and would be trusted. */
    const bool is_shifted = has_stray && stray.size == survey->len && stray.start != 0;
    /* ESP-IDF adds its own state to a pio image that it fails to mount, so an image can have both. */
    if ((survey->expected->format == FC_IMAGE_PIO && fc_pio_survey(survey)) ||
        (!is_shifted && fc_idf_survey(survey, survey->len)) || fc_fatfs_ng_survey(survey) ||
        fc_pio_survey(survey)) {
        return;
    }
    if (has_stray && stray.start == 0 && stray.size > survey->len) {
        survey->info->spec.format = FC_IMAGE_IDF;
        (void)fc_image_take_size(survey, stray.size);
    } else if (!has_stray || stray.start != 0 || !fc_idf_survey(survey, stray.size)) {
        fc_bare_survey(survey, has_stray ? &stray : NULL);
    }
}

static void explain_missing_fat(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const size_t data_len = (size_t)info->volume_size;
    const uint8_t *const data =
        survey->bytes + (info->spec.format == FC_IMAGE_PIO ? 2 * info->spec.sector_size : 0);
    if (info->spec.format == FC_IMAGE_IDF && fc_pio_starts(survey->bytes, survey->len)) {
        fc_image_remark(
            info, FC_IMAGE_UNMOUNTABLE, "pio_layout",
            "it is an image in the pio layout to which ESP-IDF has added its own state, so the boot "
            "sector is in the wrong place. Read it with --format pio");
    } else if (fc_all_bytes_are(data, data_len, 0xFF)) {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "blank",
                        "the volume under the wear-levelling layer is blank: it was never formatted as FAT");
    } else {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "no_fat",
                        "the volume does not start with a FAT boot sector%s",
                        fc_looks_encrypted(data, data_len) ? ", and looks encrypted or compressed" : "");
    }
}

/* FatFs does not hold its size against the device's, and ESP-IDF's mapping wraps round. */
static void check_overlap(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const fc_image_spec_t idf = {.format = FC_IMAGE_IDF, .mode = info->spec.mode};
    const uint64_t device =
        info->spec.format == FC_IMAGE_IDF_V1 ? info->volume_size : fc_spec_capacity(&idf, info->spec.size);
    if (fc_fat_end(survey) > device) {
        const uint64_t sectors = fc_divide_up(fc_fat_end(survey) - device, info->fat.sector_size);
        fc_image_remark(
            info, FC_IMAGE_RECOVERED, "overlap",
            "the FAT has %s bytes, but the wear-levelling layer leaves only %s. It mounts, but its "
            "last sectors overlap its first, by %s: filling the volume destroys it. To shorten the "
            "FAT: flashcut image wrap IMAGE -o NEW",
            fc_count_label(fc_fat_end(survey)).text, fc_count_label(device).text,
            fc_count_label(sectors).text);
    }
}

static void check_sizes(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const uint64_t partition = survey->expected->size != 0 ? survey->expected->size : survey->len;
    const uint64_t fat_end = fc_fat_end(survey);
    const bool is_bare = info->spec.format == FC_IMAGE_RAW;
    if (is_bare ? fat_end > partition : info->spec.size != partition) {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "wrong_size",
                        "wrong partition size: the image was made for %s bytes, but the %s has %s",
                        fc_count_label(is_bare ? fat_end : info->spec.size).text,
                        survey->expected->size != 0 ? "partition" : "file", fc_count_label(partition).text);
    }
    if (fc_is_idf_like(info->spec.format)) {
        check_overlap(survey);
    } else if (fat_end > info->volume_size) {
        fc_image_remark(
            info, FC_IMAGE_UNMOUNTABLE, "wrong_size",
            "wrong partition size: the FAT has %s bytes, but the wear-levelling layer leaves only %s",
            fc_count_label(fat_end).text, fc_count_label(info->volume_size).text);
    }
}

static void check_settings(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const fc_image_spec_t *const expected = survey->expected;
    const uint32_t sector = info->fat.sector_size;
    const bool is_idf = fc_is_idf_like(info->spec.format);
    if (expected->sector_size != 0 && sector != expected->sector_size) {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "sector_size",
                        "sector size mismatch: the FAT has %" PRIu32
                        "-byte sectors, and the firmware expects %" PRIu32,
                        sector, expected->sector_size);
    } else if (is_idf && sector != FC_SMALL_SECTOR && sector != FC_FLASH_SECTOR) {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "sector_size",
                        "sector size mismatch: the FAT has %" PRIu32
                        "-byte sectors, and ESP-IDF offers 512 or 4096",
                        sector);
    } else if (is_idf && sector == FC_SMALL_SECTOR && expected->sector_size == 0) {
        fc_image_remark(
            info, FC_IMAGE_NOTE, "sector_size",
            "firmware built with the default sector size of 4096 would not mount these 512-byte sectors");
    }
    if (expected->mode == FC_IMAGE_SAFE && info->spec.mode == FC_IMAGE_PERF) {
        fc_image_remark(
            info, FC_IMAGE_UNMOUNTABLE, "mode",
            "mode mismatch: the FAT was made for perf mode, and covers the two flash sectors that safe "
            "mode keeps for itself");
    } else if (expected->mode == FC_IMAGE_PERF && info->spec.mode == FC_IMAGE_SAFE) {
        fc_image_remark(info, FC_IMAGE_NOTE, "mode", "it was made for safe mode; its FAT fits perf mode too");
    }
}

uint64_t fc_image_survey(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                         fc_image_info_t *info)
{
    uint64_t fat_start = 0;
    const fc_survey_t survey = {bytes, len, expected, info, &fat_start};
    *info = (fc_image_info_t){.spec.size = len};
    detect(&survey);
    if (info->worst == FC_IMAGE_UNREADABLE) {
        return fat_start;
    }
    if (fat_start != 0) {
        fc_image_remark(info, FC_IMAGE_NOTE, "mbr",
                        "the volume starts with an MBR, which puts the FAT at sector %" PRIu64
                        " (byte %" PRIu64 ")",
                        fat_start / info->fat.sector_size, fat_start);
    }
    /* A bare FAT and the pio layout have each had their own remark when idf is expected. */
    if (expected->format != FC_IMAGE_ANY_FORMAT && expected->format != FC_IMAGE_IDF &&
        expected->format != info->spec.format) {
        fc_image_remark(info, FC_IMAGE_UNMOUNTABLE, "wrong_format", "its format is %s, not %s",
                        fc_image_format_name(info->spec.format), fc_image_format_name(expected->format));
    }
    check_sizes(&survey);
    if (info->fat.bits == 0) {
        explain_missing_fat(&survey);
    } else {
        check_settings(&survey);
    }
    return fat_start;
}

void fc_image_inspect(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                      fc_image_info_t *info)
{
    (void)fc_image_survey(bytes, len, expected, info);
}
