#ifndef FLASHCUT_IMAGE_INTERNAL_H
#define FLASHCUT_IMAGE_INTERNAL_H

#include "flashcut/bytes.h"
#include "flashcut/image.h"
#include "flashcut/ram.h"
#include "flashcut/text.h"

#define FC_FLASH_SECTOR 4096U
#define FC_SMALL_SECTOR 512U
#define FC_PIO_OVERHEAD 5U      /* sectors */
#define FC_FATFS_NG_OVERHEAD 4U /* likewise, and the least that idf has */

/* An image being examined. */
typedef struct {
    const uint8_t *bytes;
    size_t len;
    const fc_image_spec_t *expected;
    fc_image_info_t *info;
    uint64_t *fat_start; /* in the volume, of info->fat: 0 unless an MBR comes first */
} fc_survey_t;

static inline uint64_t fc_fat_end(const fc_survey_t *survey)
{
    return *survey->fat_start + survey->info->fat.size;
}

/* Whether ESP-IDF's wear-levelling layer takes an image of this format. */
static inline bool fc_is_idf_like(fc_image_format_t format)
{
    return format == FC_IMAGE_IDF || format == FC_IMAGE_IDF_V1 || format == FC_IMAGE_FATFS_NG;
}

static inline bool fc_is_blank(const uint8_t *bytes, size_t len)
{
    return fc_all_bytes_are(bytes, len, 0xFF) || fc_all_bytes_are(bytes, len, 0);
}

static inline bool fc_is_sector_size(uint32_t size)
{
    return size >= FC_SMALL_SECTOR && size <= FC_FLASH_SECTOR && (size & (size - 1)) == 0;
}

/* inspect.c */
/* As fc_image_inspect(). Returns where the FAT starts in the volume. */
uint64_t fc_image_survey(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                         fc_image_info_t *info);
void fc_image_remark(fc_image_info_t *info, fc_image_severity_t severity, const char *kind,
                     const char *format, ...) FC_PRINTF(4, 5);
/* Sets the problem from the first of the worst remarks. */
bool fc_image_refuse(const fc_image_info_t *info, fc_problem_t *problem);
/* Takes the partition size that the state gives. False if the file is too short for it. */
bool fc_image_take_size(const fc_survey_t *survey, uint64_t size);

/* boot.c. A volume starts with its FAT, or with an MBR that says where that starts. */
/* False, with `fat` and `start` zeroed, if there is none. */
bool fc_fat_find_on(esp_blockdev_handle_t volume, fc_image_fat_t *fat, uint64_t *start);
bool fc_fat_find(const uint8_t *volume, size_t len, fc_image_fat_t *fat, uint64_t *start);
/*
 * Makes the FAT end within `end` bytes of the volume, if only free clusters lie beyond and its type stays the
 * same. Updates `fat`.
 */
bool fc_fat_shrink(uint8_t *volume, uint64_t start, fc_image_fat_t *fat, uint64_t end);

/* clusters.c. `boot` is the FAT's first byte. */
/* Whether every cluster that ends past `size` is free. It reads only the first `size` bytes. */
bool fc_clusters_are_free_from(const uint8_t *boot, const fc_image_fat_t *fat, uint64_t size);
/* Whether a whole FAT shows no sign of a spare sector in its midst. */
bool fc_clusters_are_in_order(const uint8_t *boot, const fc_image_fat_t *fat);

/* spec.c. All but the first need a spec with a format and, for pio and raw, a sector size. */
bool fc_spec_complete(fc_image_spec_t *spec, fc_problem_t *problem);
/* The step between partition sizes. */
uint32_t fc_spec_unit(const fc_image_spec_t *spec);
/* The bytes of volume in a partition of that size, or 0. */
uint64_t fc_spec_capacity(const fc_image_spec_t *spec, uint64_t size);
/* Whether a FAT that ends there fills an idf partition of that size, in either mode. */
bool fc_spec_fills_idf(uint64_t size, const fc_image_fat_t *fat, uint64_t fat_end);
/* `smallest` is the partition that would do, or 0 for none. */
bool fc_spec_too_small(const fc_image_spec_t *spec, const char *what, uint64_t bytes, uint64_t smallest,
                       fc_problem_t *problem);

/* idf.c: an ESP32's flash, in these bytes. */
fc_ram_config_t fc_flash_of(const uint8_t *bytes, uint64_t size, bool read_only);

/* rotation.c: the volume within the data sectors of an idf-like image. */
/* Finds the FAT, mode and volume size, given info's position and move count and so many logical sectors. */
void fc_rotation_survey(const fc_survey_t *survey, uint32_t usable);
bool fc_rotation_read(const uint8_t *bytes, const fc_image_info_t *info, uint8_t *volume);

/* A file for each format. Surveying is false, and leaves no trace, if the format's state is not there. */
bool fc_idf_survey(const fc_survey_t *survey, uint64_t size);
bool fc_idf_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len);
bool fc_version_1_survey(const fc_survey_t *survey, uint64_t size);
bool fc_fatfs_ng_survey(const fc_survey_t *survey);
bool fc_pio_survey(const fc_survey_t *survey);
/* Describes the volume of a pio image whose size and sector size are known. */
void fc_pio_survey_volume(const fc_survey_t *survey);
bool fc_pio_starts(const uint8_t *bytes, size_t len);
void fc_pio_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len);

/* search.c: idf state that is not where the file's size puts it. */
typedef struct {
    int64_t start; /* of its partition, from the start of the file */
    uint64_t size;
    size_t found_at;
} fc_stray_t;
bool fc_idf_search(const uint8_t *bytes, size_t len, fc_stray_t *stray);

/* bare.c: an image with no usable state. `stray` may be NULL. */
void fc_bare_survey(const fc_survey_t *survey, const fc_stray_t *stray);
bool fc_looks_encrypted(const uint8_t *bytes, size_t len);

/* unmoved.c: no valid state, and a FAT whose volume starts `at` bytes in. False unless it can be trusted. */
bool fc_unmoved_survey(const fc_survey_t *survey, size_t at);

/* wrap.c. The volume fits the completed spec. */
uint8_t *fc_image_assemble(const uint8_t *volume, size_t len, const fc_image_spec_t *spec,
                           fc_problem_t *problem);

#endif
