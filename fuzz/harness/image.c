/*
 * Image detection, unwrapping and wrapping. The input builds a file: a volume, which is then damaged and
 * wrapped in turns. Every stage is read back, and the last one also with its ends cut off.
 */
#include "fuzz/common/damage.h"

#include "flashcut/image.h"

#define SMALL_SECTOR 512U
#define FLASH_SECTOR 4096U
#define MOST_SECTORS 32U /* of flash */
#define MOST_STAGES 3U

static fc_image_spec_t take_spec(fc_input_t *input)
{
    static const uint32_t sector_sizes[] = {0, 512, 4096, 1024, 2048};
    fc_image_spec_t spec = {.format = (fc_image_format_t)fc_take(input, FC_IMAGE_RAW + 1)};
    spec.sector_size = FC_TAKE_ONE_OF(input, sector_sizes);
    spec.mode = (fc_image_mode_t)fc_take(input, FC_IMAGE_PERF + 1);
    spec.size = fc_take(input, MOST_SECTORS + 1) * FLASH_SECTOR;
    return spec;
}

/* One reserved sector, one table of one sector, 16 root entries, and a sector to the cluster. */
static void write_boot_sector(uint8_t *volume, size_t len, uint32_t sector_size)
{
    static const uint8_t start[] = {0xEB, 0x3C, 0x90, [13] = 1, [14] = 1, [16] = 1, [17] = 16, [22] = 1};
    memcpy(memset(volume, 0, SMALL_SECTOR), start, sizeof start);
    volume[12] = (uint8_t)(sector_size >> 8);
    fc_store_le32(volume + 32, (uint32_t)(len / sector_size));
    volume[510] = 0x55;
    volume[511] = 0xAA;
}

static void read_image(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected)
{
    fc_problem_t problem = {0};
    fc_image_info_t info;
    uint8_t *const volume = fc_image_unwrap(bytes, len, expected, &info, &problem);
    FC_REQUIRE(info.remark_count <= FC_IMAGE_MAX_REMARKS, "%zu", info.remark_count);
    FC_REQUIRE((volume == NULL) == (info.worst == FC_IMAGE_UNREADABLE), "%s", problem.message);
    if (volume == NULL) {
        fc_require_refusal(&problem);
    } else {
        FC_REQUIRE(info.volume_size <= len, "a volume larger than its image");
    }
    free(volume);
}

static void locate(fc_input_t *input, const uint8_t *bytes, size_t len)
{
    fc_problem_t problem = {0};
    fc_partition_entry_t entry = {.name = "ffat", .offset = fc_take(input, MOST_SECTORS) * FLASH_SECTOR};
    entry.size = (1 + fc_take(input, MOST_SECTORS)) * FLASH_SECTOR;
    if (fc_image_locate(&bytes, &len, fc_take(input, 2) == 1 ? "ffat" : NULL, &entry, &problem)) {
        read_image(bytes, len, &(fc_image_spec_t){.size = entry.size});
    } else {
        fc_require_refusal(&problem);
    }
}

/* What a plain FAT held must come out again. */
static void check_round_trip(const fc_flash_t *file, const fc_image_info_t *source, const uint8_t *image,
                             const fc_image_spec_t *spec)
{
    if (source->spec.format != FC_IMAGE_RAW || source->fat.bits == 0 || spec->format == FC_IMAGE_RAW) {
        return;
    }
    fc_problem_t problem = {0};
    fc_image_info_t info;
    uint8_t *const volume = fc_image_unwrap(image, (size_t)spec->size, spec, &info, &problem);
    FC_REQUIRE(volume != NULL, "%s", problem.message);
    FC_REQUIRE(info.volume_size >= source->fat.size && memcmp(volume, file->bytes, source->fat.size) == 0,
               "the volume changed in %s", fc_image_format_name(spec->format));
    free(volume);
}

static void wrap(fc_input_t *input, fc_flash_t *file)
{
    fc_problem_t problem = {0};
    fc_image_info_t source;
    fc_image_spec_t spec = take_spec(input);
    uint8_t *const image = fc_image_wrap(file->bytes, file->len, &spec, &source, &problem);
    if (image == NULL) {
        fc_require_refusal(&problem);
        return;
    }
    check_round_trip(file, &source, image, &spec);
    free(file->bytes);
    file->bytes = image;
    file->len = (size_t)spec.size;
}

static void read_part(fc_input_t *input, const fc_flash_t *file)
{
    const fc_image_spec_t expected = take_spec(input);
    const size_t start = fc_take(input, fc_min_size(file->len, UINT16_MAX));
    const size_t len = file->len - start - fc_take(input, file->len - start + 1);
    uint8_t *const part = memcpy(fc_must_alloc(len), file->bytes + start, len);
    read_image(part, len, &expected);
    locate(input, part, len);
    free(part);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    /* The state of idf, of its version 1, of pio and of fatfs-ng, and idf's config. */
    static const fc_seal_t seals[] = {
        {0, 60, UINT32_MAX}, {0, 28, UINT32_MAX}, {0, 44, 0}, {0, 60, 0}, {0, 32, UINT32_MAX}};
    fc_input_t input = {bytes, len};
    fc_flash_t file = {.unit = SMALL_SECTOR, .seals = seals, .seal_count = FC_COUNT(seals)};
    file.len = (1 + fc_take(&input, MOST_SECTORS * FLASH_SECTOR / SMALL_SECTOR)) * SMALL_SECTOR;
    file.bytes = memset(fc_must_alloc(file.len), fc_take_byte(&input), file.len);
    const uint64_t sector_shift = fc_take(&input, 5);
    if (sector_shift < 4) {
        write_boot_sector(file.bytes, file.len, SMALL_SECTOR << sector_shift);
    }
    for (uint64_t stages = fc_take(&input, MOST_STAGES + 1);; stages--) {
        fc_damage(&input, &file);
        read_image(file.bytes, file.len, &(fc_image_spec_t){0});
        if (stages == 0) {
            break;
        }
        wrap(&input, &file);
    }
    read_part(&input, &file);
    free(file.bytes);
    return 0;
}
