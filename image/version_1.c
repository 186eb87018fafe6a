/*
 * Version 1 of the idf format, from ESP-IDF 2.1 to 3.1. Its header has 32 bytes, not 64, and a position
 * record is set when its first byte is not 0xFF. The mapping is that of version 2.
 */
#include "internal.h"

#define HEADER_SIZE 32U

typedef struct {
    const uint8_t *bytes;
    bool valid;
    uint32_t move_count;
    uint32_t records;
} copy_t;

/* The shorter header lets a few partition sizes do with one sector less in each state. */
static bool init_layout(fc_wl_layout_t *layout, uint64_t size)
{
    if (!fc_wl_layout_init(layout, size, FC_FLASH_SECTOR)) {
        return false;
    }
    layout->state_sectors =
        (uint32_t)fc_divide_up(HEADER_SIZE + FC_WL_RECORD_SIZE * layout->total, FC_FLASH_SECTOR);
    layout->usable = layout->total - 2 * layout->state_sectors - 2;
    return true;
}

static copy_t read_copy(const uint8_t *image, const fc_wl_layout_t *layout, uint32_t index)
{
    copy_t copy = {.bytes = image + fc_wl_state_addr(layout, index)};
    fc_wl_header_t header;
    copy.valid = fc_wl_header_decode(copy.bytes, layout, 0xFF, &header) == FC_WL_HEADER_VERSION_1 &&
                 header.block_size == FC_FLASH_SECTOR && header.max_pos == layout->usable + 1 &&
                 header.move_count < layout->usable;
    copy.move_count = header.move_count;
    while (copy.valid && copy.records <= layout->usable &&
           copy.bytes[HEADER_SIZE + (size_t)copy.records * FC_WL_RECORD_SIZE] != 0xFF) {
        copy.records++;
    }
    return copy;
}

static const char *health_of(const copy_t *copy, const copy_t *current)
{
    if (!copy->valid) {
        return fc_all_bytes_are(copy->bytes, HEADER_SIZE, 0xFF) ? "erased" : "damaged";
    }
    return copy->move_count == current->move_count && copy->records == current->records ? "valid" : "stale";
}

bool fc_version_1_survey(const fc_survey_t *survey, uint64_t size)
{
    fc_wl_layout_t layout;
    if (!init_layout(&layout, size)) {
        return false;
    }
    const copy_t copies[] = {read_copy(survey->bytes, &layout, 0), read_copy(survey->bytes, &layout, 1)};
    const bool second_knows_more =
        copies[1].move_count == copies[0].move_count && copies[1].records > copies[0].records;
    const copy_t *const current = &copies[!copies[0].valid || second_knows_more];
    if (!current->valid) {
        return false;
    }
    fc_image_info_t *const info = survey->info;
    info->spec.format = FC_IMAGE_IDF_V1;
    (void)fc_image_take_size(survey, size);
    info->version = 1;
    info->has_position = true;
    info->position = (uint32_t)fc_min_u64(current->records, layout.usable);
    info->move_count = current->move_count;
    info->copy_count = FC_COUNT(copies);
    for (size_t i = 0; i < info->copy_count; i++) {
        info->copies[i] = (fc_image_copy_t){health_of(&copies[i], current), copies[i].records};
        if (strcmp(info->copies[i].health, "valid") != 0) {
            fc_image_remark(info, FC_IMAGE_RECOVERED, "state_copy",
                            "state %zu is %s; the position was recovered from the other", i + 1,
                            info->copies[i].health);
        }
    }
    fc_image_remark(
        info, FC_IMAGE_NOTE, "version_1",
        "its wear-levelling state is version 1, from ESP-IDF 3.1 or earlier. A later one upgrades "
        "it, and can misplace a sector in doing so. To convert it: flashcut image wrap IMAGE -o NEW");
    fc_rotation_survey(survey, layout.usable);
    return true;
}
