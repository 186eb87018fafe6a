/* Defaults, and how much each format holds. */
#include "internal.h"

#include <inttypes.h>

const char *fc_image_format_name(fc_image_format_t format)
{
    static const char *const names[] = {NULL, "idf", "pio", "raw", "idf_v1", "fatfs_ng"};
    return (size_t)format < FC_COUNT(names) ? names[format] : NULL;
}

const char *fc_image_mode_name(fc_image_mode_t mode)
{
    static const char *const names[] = {NULL, "safe", "perf"};
    return (size_t)mode < FC_COUNT(names) ? names[mode] : NULL;
}

uint32_t fc_spec_unit(const fc_image_spec_t *spec)
{
    return spec->format == FC_IMAGE_IDF ? FC_FLASH_SECTOR : spec->sector_size;
}

bool fc_spec_complete(fc_image_spec_t *spec, fc_problem_t *problem)
{
    spec->format = spec->format != FC_IMAGE_ANY_FORMAT ? spec->format : FC_IMAGE_IDF;
    spec->sector_size = spec->sector_size != 0 ? spec->sector_size : FC_FLASH_SECTOR;
    const bool is_idf = spec->format == FC_IMAGE_IDF;
    const bool has_mode = is_idf && spec->sector_size == FC_SMALL_SECTOR;
    if (spec->format > FC_IMAGE_RAW) {
        return fc_bad_input(problem, "only the formats idf, pio and raw can be written");
    }
    if (!fc_is_sector_size(spec->sector_size) ||
        (is_idf && !has_mode && spec->sector_size != FC_FLASH_SECTOR)) {
        return fc_bad_input(problem, "the %s format takes a sector size of %s, not %" PRIu32,
                            fc_image_format_name(spec->format),
                            is_idf ? "512 or 4096" : "512, 1024, 2048 or 4096", spec->sector_size);
    }
    spec->mode = !has_mode ? FC_IMAGE_ANY_MODE : spec->mode == FC_IMAGE_PERF ? FC_IMAGE_PERF : FC_IMAGE_SAFE;
    if (spec->size == 0) {
        return fc_bad_input(problem,
                            "the partition's size is needed: give --size, or --partitions and --name");
    }
    if (spec->size > FC_IMAGE_MAX_SIZE) {
        return fc_bad_input(problem, "a partition must be under 4 GiB, not %s",
                            fc_size_label(spec->size).text);
    }
    const uint32_t unit = fc_spec_unit(spec);
    if (spec->size % unit != 0) {
        return fc_bad_input(problem,
                            "a partition of %s bytes is not a multiple of the %" PRIu32
                            "-byte sector; the next size that is one is %s",
                            fc_count_label(spec->size).text, unit,
                            fc_count_label(fc_divide_up(spec->size, unit) * unit).text);
    }
    return true;
}

uint64_t fc_spec_capacity(const fc_image_spec_t *spec, uint64_t size)
{
    if (spec->format != FC_IMAGE_IDF) {
        const uint64_t overhead = spec->format == FC_IMAGE_PIO ? FC_PIO_OVERHEAD * spec->sector_size : 0;
        return size > overhead ? size - overhead : 0;
    }
    fc_wl_layout_t layout;
    const uint32_t hidden = spec->mode == FC_IMAGE_SAFE ? FC_WL_SAFE_SECTORS : 0;
    return fc_wl_layout_init(&layout, size, FC_FLASH_SECTOR) && layout.usable > hidden
               ? (uint64_t)(layout.usable - hidden) * FC_FLASH_SECTOR
               : 0;
}

bool fc_spec_fills_idf(uint64_t size, const fc_image_fat_t *fat, uint64_t fat_end)
{
    const fc_image_spec_t whole = {.format = FC_IMAGE_IDF};
    const fc_image_spec_t safe = {.format = FC_IMAGE_IDF, .mode = FC_IMAGE_SAFE};
    return fat->bits != 0 &&
           (fat_end == fc_spec_capacity(&whole, size) ||
            (fat->sector_size == FC_SMALL_SECTOR && fat_end == fc_spec_capacity(&safe, size)));
}

bool fc_spec_too_small(const fc_image_spec_t *spec, const char *what, uint64_t bytes, uint64_t smallest,
                       fc_problem_t *problem)
{
    (void)fc_bad_input(
        problem, "%s of %s bytes does not fit: a partition of %s bytes holds a volume of %s as %s%s", what,
        fc_count_label(bytes).text, fc_count_label(spec->size).text,
        fc_count_label(fc_spec_capacity(spec, spec->size)).text, fc_image_format_name(spec->format),
        spec->mode == FC_IMAGE_SAFE ? " in safe mode" : "");
    if (smallest == 0) {
        fc_append(problem->message, sizeof problem->message, ". No larger partition would do either");
    } else {
        fc_append(problem->message, sizeof problem->message,
                  ". The smallest partition that would do is %s bytes (0x%" PRIx64 ")",
                  fc_count_label(smallest).text, smallest);
    }
    return false;
}
