#ifndef FLASHCUT_IMAGE_INTERNAL_H
#define FLASHCUT_IMAGE_INTERNAL_H

#include "flashcut/bytes.h"
#include "flashcut/image.h"
#include "flashcut/text.h"

#define FC_FLASH_SECTOR 4096U
#define FC_SMALL_SECTOR 512U
#define FC_PIO_OVERHEAD 5U /* sectors */

/* An image being examined. */
typedef struct {
    const uint8_t *bytes;
    size_t len;
    const fc_image_spec_t *expected;
    fc_image_info_t *info;
} fc_survey_t;

static inline bool fc_is_sector_size(uint32_t size)
{
    return size >= FC_SMALL_SECTOR && size <= FC_FLASH_SECTOR && (size & (size - 1)) == 0;
}

/* inspect.c */
void fc_image_remark(fc_image_info_t *info, fc_image_severity_t severity, const char *kind,
                     const char *format, ...) FC_PRINTF(4, 5);
/* Sets the problem from the first of the worst remarks. */
bool fc_image_refuse(const fc_image_info_t *info, fc_problem_t *problem);
/* Takes the partition size that the state gives. False if the file is too short for it. */
bool fc_image_take_size(const fc_survey_t *survey, uint64_t size);

/* boot.c */
bool fc_boot_parse(const uint8_t *bytes, size_t len, fc_image_fat_t *fat);
/* Makes the volume end at `size`, if only free clusters lie beyond and its type stays the same. */
bool fc_boot_shrink(uint8_t *volume, const fc_image_fat_t *fat, uint64_t size);

/* spec.c. All but the first take a completed spec. */
bool fc_spec_complete(fc_image_spec_t *spec, fc_problem_t *problem);
/* The step between partition sizes. */
uint32_t fc_spec_unit(const fc_image_spec_t *spec);
/* The bytes of volume in a partition of that size, or 0. */
uint64_t fc_spec_capacity(const fc_image_spec_t *spec, uint64_t size);
/* `smallest` is the partition that would do, or 0 for none. */
bool fc_spec_too_small(const fc_image_spec_t *spec, const char *what, uint64_t bytes, uint64_t smallest,
                       fc_problem_t *problem);

/* idf.c and pio.c. Surveying is false, and leaves no trace, if the format's state is not there. */
bool fc_idf_survey(const fc_survey_t *survey, uint64_t size);
bool fc_idf_read(const uint8_t *bytes, const fc_image_info_t *info, uint8_t *volume);
bool fc_idf_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len);
bool fc_pio_survey(const fc_survey_t *survey);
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

/* dump.c */
bool fc_dump_has_table(const uint8_t *bytes, size_t len);

/* wrap.c. The volume fits the completed spec. */
uint8_t *fc_image_assemble(const uint8_t *volume, size_t len, const fc_image_spec_t *spec,
                           fc_problem_t *problem);

#endif
