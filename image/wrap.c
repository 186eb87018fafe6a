/* From a volume to an image, and back. */
#include "internal.h"

#include <inttypes.h>
#include <stdlib.h>

static uint8_t *read_volume(const uint8_t *bytes, const fc_image_info_t *info, fc_problem_t *problem)
{
    const size_t size = (size_t)info->volume_size;
    uint8_t *const volume = malloc(size);
    if (volume == NULL) {
        (void)fc_out_of_memory(problem);
    } else if (!fc_is_idf_like(info->spec.format)) {
        memcpy(volume, bytes + (info->spec.format == FC_IMAGE_PIO ? 2 * info->spec.sector_size : 0), size);
    } else if (!fc_rotation_read(bytes, info, volume)) {
        (void)fc_host_failed(problem, "the wear-levelling layer could not read the image");
        free(volume);
        return NULL;
    }
    return volume;
}

uint8_t *fc_image_unwrap(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                         fc_image_info_t *info, fc_problem_t *problem)
{
    fc_image_inspect(bytes, len, expected, info);
    if (info->worst == FC_IMAGE_UNREADABLE) {
        (void)fc_image_refuse(info, problem);
        return NULL;
    }
    return read_volume(bytes, info, problem);
}

uint8_t *fc_image_assemble(const uint8_t *volume, size_t len, const fc_image_spec_t *spec,
                           fc_problem_t *problem)
{
    uint8_t *const image = malloc((size_t)spec->size);
    if (image == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    memset(image, 0xFF, (size_t)spec->size);
    if (spec->format == FC_IMAGE_RAW) {
        memcpy(image, volume, len);
    } else if (spec->format == FC_IMAGE_PIO) {
        fc_pio_write(image, spec, volume, len);
    } else if (!fc_idf_write(image, spec, volume, len)) {
        (void)fc_host_failed(problem, "the wear-levelling layer could not write the image");
        free(image);
        return NULL;
    }
    return image;
}

/* Bytes with no trace of a FAT or of state are wrapped as they are. */
static bool examine(const uint8_t *bytes, size_t len, fc_image_info_t *source, uint64_t *fat_start,
                    fc_problem_t *problem)
{
    *fat_start = fc_image_survey(bytes, len, &(fc_image_spec_t){0}, source);
    if (source->spec.format == FC_IMAGE_IDF && source->fat.bits == 0 && fc_pio_starts(bytes, len)) {
        *fat_start = fc_image_survey(bytes, len, &(fc_image_spec_t){.format = FC_IMAGE_PIO}, source);
    }
    if (source->worst == FC_IMAGE_UNREADABLE) {
        if (!fc_is_one_of(source->remarks[0].kind, "blank encrypted no_fat")) {
            return fc_image_refuse(source, problem);
        }
        source->volume_size = len;
    }
    const size_t count = source->remark_count;
    source->remark_count = 0;
    source->worst = FC_IMAGE_NOTE;
    for (size_t i = 0; i < count; i++) {
        if (source->remarks[i].severity == FC_IMAGE_RECOVERED &&
            strcmp(source->remarks[i].kind, "overlap") != 0) {
            source->remarks[source->remark_count++] = source->remarks[i];
            source->worst = FC_IMAGE_RECOVERED;
        }
    }
    if (source->fat.bits == 0) {
        fc_image_remark(
            source, FC_IMAGE_UNMOUNTABLE, "no_fat",
            "it is not a FAT volume; its bytes are wrapped as they are, and will not mount as FAT");
    }
    return true;
}

static bool follow_source(const fc_image_info_t *source, uint64_t fat_end, fc_image_spec_t *spec,
                          fc_problem_t *problem)
{
    const fc_image_fat_t *const fat = &source->fat;
    const bool mode_is_open = spec->mode == FC_IMAGE_ANY_MODE;
    if (spec->size == 0 && source->spec.format != FC_IMAGE_RAW) {
        spec->size = source->spec.size;
    }
    if (spec->sector_size == 0) {
        spec->sector_size = fat->bits == 0 && !mode_is_open ? FC_SMALL_SECTOR : fat->sector_size;
    }
    if (!fc_spec_complete(spec, problem)) {
        return false;
    }
    /* The pio layout's sector is its own, and need not be the FAT's. */
    if (fat->bits != 0 && fat->sector_size != spec->sector_size && spec->format != FC_IMAGE_PIO) {
        return fc_bad_input(problem,
                            "sector size mismatch: its FAT has %" PRIu32
                            "-byte sectors, and would not mount with %" PRIu32
                            ". To change that, extract the files and build a new image",
                            fat->sector_size, spec->sector_size);
    }
    const fc_image_spec_t perf = {.format = FC_IMAGE_IDF, .mode = FC_IMAGE_PERF};
    if (mode_is_open && spec->mode == FC_IMAGE_SAFE &&
        (source->spec.mode == FC_IMAGE_PERF ||
         (source->spec.mode == FC_IMAGE_ANY_MODE && fat_end > fc_spec_capacity(spec, spec->size) &&
          fat_end <= fc_spec_capacity(&perf, spec->size)))) {
        spec->mode = FC_IMAGE_PERF;
    }
    return true;
}

static uint64_t smallest_partition(const fc_image_spec_t *spec, uint64_t len)
{
    const uint32_t unit = fc_spec_unit(spec);
    for (uint64_t size = fc_divide_up(len, unit) * unit; size <= FC_IMAGE_MAX_SIZE; size += unit) {
        if (fc_spec_capacity(spec, size) >= len) {
            return size;
        }
    }
    return 0;
}

/* Leaves out only what is no part of the FAT, or is free space in a converted one. */
static bool make_fit(uint8_t *volume, size_t *len, uint64_t fat_start, const fc_image_spec_t *spec,
                     fc_image_info_t *source, fc_problem_t *problem)
{
    fc_image_fat_t fat = source->fat;
    const uint64_t capacity = fc_spec_capacity(spec, spec->size);
    const bool converts = source->spec.format != FC_IMAGE_RAW;
    if (fat_start + fat.size > *len && !fc_fat_shrink(volume, fat_start, &fat, *len)) {
        return fc_bad_input(
            problem,
            "its FAT has %s bytes, the image holds only %s, and the FAT cannot be shortened to "
            "that. Extract the files, if need be with --salvage, and build a new image",
            fc_count_label(fat_start + fat.size).text, fc_count_label(*len).text);
    }
    const size_t fat_end = (size_t)(fat_start + fat.size);
    if (fat.bits != 0 && (converts || (*len > capacity && fc_is_blank(volume + fat_end, *len - fat_end)))) {
        *len = fat_end;
    }
    /* Each format has its own overhead. A smaller partition is the user's choice, and gets an error. */
    if (*len > capacity && converts && fat.bits != 0 && spec->size >= source->spec.size &&
        fc_fat_shrink(volume, fat_start, &fat, capacity)) {
        *len = (size_t)capacity;
    }
    if (fat.size != source->fat.size) {
        fc_image_remark(source, FC_IMAGE_NOTE, "shrunk",
                        "the FAT was shortened from %s to %s bytes to fit; only free space was dropped",
                        fc_count_label(source->fat.size).text, fc_count_label(fat.size).text);
    }
    return *len <= capacity ||
           fc_spec_too_small(spec, "the volume", *len, smallest_partition(spec, *len), problem);
}

uint8_t *fc_image_wrap(const uint8_t *bytes, size_t len, fc_image_spec_t *spec, fc_image_info_t *source,
                       fc_problem_t *problem)
{
    uint64_t fat_start = 0;
    if (!examine(bytes, len, source, &fat_start, problem) ||
        !follow_source(source, fat_start + source->fat.size, spec, problem)) {
        return NULL;
    }
    uint8_t *const volume = read_volume(bytes, source, problem);
    size_t volume_len = (size_t)source->volume_size;
    uint8_t *const image = volume != NULL && make_fit(volume, &volume_len, fat_start, spec, source, problem)
                               ? fc_image_assemble(volume, volume_len, spec, problem)
                               : NULL;
    free(volume);
    return image;
}
