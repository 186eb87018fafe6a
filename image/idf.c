/* The idf format, through the wl layer on a device in memory. */
#include "internal.h"

#define CONFIG_CHECKED 36U /* its fields and their CRC */

typedef struct {
    fc_ram_t ram;
    fc_wl_t wl;
    esp_blockdev_handle_t dev;
} mount_t;

static esp_err_t mount_with(mount_t *mount, const fc_ram_config_t *ram, const fc_wl_config_t *config)
{
    esp_blockdev_handle_t flash = NULL;
    FC_TRY(fc_ram_get_blockdev(&mount->ram, ram, &flash));
    return fc_wl_get_blockdev(&mount->wl, flash, config, &mount->dev);
}

fc_ram_config_t fc_flash_of(const uint8_t *bytes, uint64_t size, bool read_only)
{
    return (fc_ram_config_t){
        .bytes = (uint8_t *)bytes,
        .geometry = {.disk_size = size, .read_size = 1, .write_size = 1, .erase_size = FC_FLASH_SECTOR},
        .flags = {.read_only = read_only,
                  .erase_before_write = 1,
                  .and_type_write = 1,
                  .default_val_after_erase = 1}};
}

static const char *health_of(const fc_wl_t *wl, const fc_wl_copy_t *copy, const char **why)
{
    switch (copy->status) {
    case FC_WL_HEADER_VALID:
        break;
    case FC_WL_HEADER_BLANK:
        *why = "is erased";
        return "erased";
    case FC_WL_HEADER_DAMAGED:
        *why = "is damaged: its header fails its checksum";
        return "damaged";
    default:
        *why = "is of another version or partition size";
        return "incompatible";
    }
    if (!copy->tidy) {
        *why = "has a damaged or half-written position record";
        return "damaged";
    }
    if (copy->header.move_count != wl->move_count || copy->header.device_id != wl->device_id ||
        copy->records != wl->records) {
        *why = "is behind the other, as in a dump taken in the middle of a move";
        return "stale";
    }
    *why = NULL;
    return "valid";
}

static void describe_state(const fc_survey_t *survey, const fc_wl_t *wl)
{
    fc_image_info_t *const info = survey->info;
    info->version = 2;
    info->has_position = true;
    info->position = wl->position;
    info->move_count = wl->move_count;
    info->device_id = wl->device_id;
    info->copy_count = FC_COUNT(wl->copies);
    for (size_t i = 0; i < info->copy_count; i++) {
        const char *why = NULL;
        info->copies[i] = (fc_image_copy_t){health_of(wl, &wl->copies[i], &why), wl->copies[i].records};
        if (why != NULL) {
            fc_image_remark(info, FC_IMAGE_RECOVERED, "state_copy",
                            "state %zu %s; the position was recovered from what is still valid", i + 1, why);
        }
    }
    if (wl->records > wl->layout.usable) {
        fc_image_remark(
            info, FC_IMAGE_RECOVERED, "unfinished_move",
            "the last move of a round is unfinished; recovered by reading the sector's old place");
    }
    uint8_t config[FC_WL_CONFIG_SIZE];
    fc_wl_config_encode(config, &wl->layout);
    if (memcmp(survey->bytes + fc_wl_config_addr(&wl->layout), config, CONFIG_CHECKED) != 0) {
        fc_image_remark(info, FC_IMAGE_RECOVERED, "config",
                        "the config sector is damaged, erased or for another size; reading does not need it");
    }
}

bool fc_idf_survey(const fc_survey_t *survey, uint64_t size)
{
    const fc_ram_config_t flash = fc_flash_of(survey->bytes, size, true);
    mount_t mount;
    if (mount_with(&mount, &flash, &(fc_wl_config_t){0}) != ESP_OK) {
        return fc_version_1_survey(survey, size);
    }
    survey->info->spec.format = FC_IMAGE_IDF;
    (void)fc_image_take_size(survey, size);
    describe_state(survey, &mount.wl);
    fc_rotation_survey(survey, mount.wl.layout.usable);
    return true;
}

bool fc_idf_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len)
{
    /* The image is blank, so nothing is erased and nothing moves. The id is a checksum, to be repeatable. */
    const fc_wl_config_t config = {.may_format = true, .device_id = fc_crc32(0, volume, len)};
    const fc_ram_config_t flash = fc_flash_of(image, spec->size, false);
    mount_t mount;
    return mount_with(&mount, &flash, &config) == ESP_OK &&
           fc_dev_write(mount.dev, volume, 0, len) == ESP_OK && fc_dev_release(mount.dev) == ESP_OK;
}
