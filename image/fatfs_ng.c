/*
 * The fatfs-ng layout, which pioarduino's builder writes: [blank][volume][state][state][config].
 *
 * The fields are idf's, but a state takes one sector whatever the partition's size, and its CRC starts from
 * 0. So ESP-IDF finds no state, and writes its own. That has the volume in the same place, and may end it
 * sooner.
 */
#include "internal.h"

#define CRC_AT 60U
#define COPIES 2U

static bool is_state(const uint8_t *state, uint32_t usable, fc_wl_header_t *header)
{
    (void)fc_wl_header_decode(state, &(fc_wl_layout_t){0}, 0xFF, header);
    return fc_load_le32(state + CRC_AT) == fc_crc32(0, state, CRC_AT) && header->version == 2 &&
           header->block_size == FC_FLASH_SECTOR && header->max_pos == usable + 1 && header->move_count == 0;
}

static void check_last_clusters(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    const uint64_t start = *survey->fat_start;
    const uint64_t device = fc_spec_capacity(&(fc_image_spec_t){.format = FC_IMAGE_IDF}, survey->len);
    if (info->fat.bits != 0 && start < device &&
        !fc_clusters_are_free_from(survey->bytes + FC_FLASH_SECTOR + start, &info->fat, device - start)) {
        fc_image_remark(
            info, FC_IMAGE_RECOVERED, "overwritten",
            "files reach into the FAT's last sectors, which ESP-IDF overwrites with its state at the "
            "first boot. They are whole in this image; give them a larger partition");
    }
}

bool fc_fatfs_ng_survey(const fc_survey_t *survey)
{
    fc_wl_layout_t layout;
    if (!fc_wl_layout_init(&layout, survey->len, FC_FLASH_SECTOR)) {
        return false;
    }
    layout.state_sectors = 1;
    layout.usable = layout.total - FC_FATFS_NG_OVERHEAD;
    fc_image_info_t *const info = survey->info;
    fc_image_copy_t copies[COPIES] = {{"damaged", 0}, {"damaged", 0}};
    bool found = false;
    for (uint32_t i = 0; i < COPIES; i++) {
        fc_wl_header_t header;
        if (is_state(survey->bytes + fc_wl_state_addr(&layout, i), layout.usable, &header)) {
            copies[i].health = "valid";
            info->device_id = header.device_id;
            found = true;
        }
    }
    if (!found) {
        return false;
    }
    info->spec.format = FC_IMAGE_FATFS_NG;
    info->version = 2;
    info->has_position = true;
    info->copy_count = COPIES;
    memcpy(info->copies, copies, sizeof copies);
    fc_image_remark(
        info, FC_IMAGE_NOTE, "fatfs_ng",
        "it has the fatfs-ng layout of pioarduino's builder. ESP-IDF takes that state for invalid, "
        "writes its own at the first boot, and then finds the FAT");
    fc_rotation_survey(survey, layout.usable);
    check_last_clusters(survey);
    return true;
}
