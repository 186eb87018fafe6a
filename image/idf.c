/* The idf format, through the wl layer on a device in memory. */
#include "internal.h"

#include "flashcut/ram.h"

#include <inttypes.h>

#define TRANSACTION_MARKER 0x12345678U
#define CONFIG_CHECKED 36U /* its fields and their CRC */

typedef struct {
    fc_ram_t ram;
    fc_wl_t wl;
    esp_blockdev_handle_t dev;
} mount_t;

/* Perf mode maps sectors as 4096-byte mode does, so only safe mode needs telling apart. */
static esp_err_t mount_with(mount_t *mount, const fc_ram_config_t *ram, const fc_wl_config_t *config)
{
    esp_blockdev_handle_t flash = NULL;
    mount->wl = (fc_wl_t){0};
    FC_TRY(fc_ram_get_blockdev(&mount->ram, ram, &flash));
    return fc_wl_get_blockdev(&mount->wl, flash, config, &mount->dev);
}

static fc_ram_config_t flash_of(const uint8_t *bytes, uint64_t size, bool read_only)
{
    return (fc_ram_config_t){
        .bytes = (uint8_t *)bytes,
        .geometry = {.disk_size = size, .read_size = 1, .write_size = 1, .erase_size = FC_FLASH_SECTOR},
        .flags = {.read_only = read_only,
                  .erase_before_write = 1,
                  .and_type_write = 1,
                  .default_val_after_erase = 1}};
}

static esp_err_t mount_to_read(mount_t *mount, const uint8_t *bytes, uint64_t size, bool safe)
{
    const fc_ram_config_t flash = flash_of(bytes, size, true);
    return mount_with(mount, &flash,
                      &(fc_wl_config_t){.sector_size = safe ? FC_SMALL_SECTOR : 0, .mode = FC_WL_SAFE});
}

static void read_boot(const mount_t *mount, fc_image_fat_t *fat)
{
    uint8_t boot[FC_SMALL_SECTOR] = {0};
    (void)fc_dev_read(mount->dev, boot, 0, sizeof boot);
    (void)fc_boot_parse(boot, sizeof boot, fat);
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

static bool has_marker(const mount_t *whole)
{
    uint8_t marker[4] = {0};
    const uint64_t addr = (uint64_t)(whole->wl.layout.usable - FC_WL_SAFE_SECTORS) * FC_FLASH_SECTOR;
    return fc_dev_read(whole->dev, marker, addr, sizeof marker) == ESP_OK &&
           fc_load_le32(marker) == TRANSACTION_MARKER;
}

static void describe_transaction(fc_image_info_t *info, fc_wl_transaction_t work)
{
    info->transaction = work;
    if (work.count == 0) {
        fc_image_remark(
            info, FC_IMAGE_RECOVERED, "transaction",
            "a safe-mode transaction record is half written; its work had not begun, so it is ignored");
        return;
    }
    fc_image_remark(
        info, FC_IMAGE_RECOVERED, "transaction",
        "a safe-mode transaction is unfinished: the erase of %" PRIu32 " sector%s from sector %" PRIu32
        ". The rest of that flash sector was recovered from its backup; the erased part reads as 0xFF",
        work.count, fc_plural(work.count), work.sector * (FC_FLASH_SECTOR / FC_SMALL_SECTOR) + work.first);
}

/* All three modes have the same state. Only the FAT's size, or a transaction record, tells them apart. */
static void find_mode(const fc_survey_t *survey, const mount_t *whole)
{
    fc_image_info_t *const info = survey->info;
    const fc_image_mode_t asked = survey->expected->mode;
    read_boot(whole, &info->fat);
    const bool has_fat = info->fat.bits != 0;
    info->volume_size = whole->dev->geometry.disk_size;
    info->spec.sector_size = has_fat                      ? info->fat.sector_size
                             : asked != FC_IMAGE_ANY_MODE ? FC_SMALL_SECTOR
                                                          : survey->expected->sector_size;
    const bool is_small = info->spec.sector_size == FC_SMALL_SECTOR;
    info->spec.mode = is_small ? FC_IMAGE_PERF : FC_IMAGE_ANY_MODE;
    mount_t safe;
    if ((has_fat && !is_small) || mount_to_read(&safe, survey->bytes, info->spec.size, true) != ESP_OK ||
        info->fat.size > safe.dev->geometry.disk_size) {
        return;
    }
    const bool marked = has_marker(whole);
    if (marked || asked == FC_IMAGE_SAFE || info->fat.size == safe.dev->geometry.disk_size) {
        info->spec.sector_size = FC_SMALL_SECTOR;
        info->spec.mode = FC_IMAGE_SAFE;
        info->volume_size = safe.dev->geometry.disk_size;
        read_boot(&safe, &info->fat);
    } else if (has_fat && asked == FC_IMAGE_ANY_MODE) {
        fc_image_remark(
            info, FC_IMAGE_NOTE, "mode_unknown",
            "the FAT is smaller than either mode's device, so it suits both; it was read as perf");
    }
    if (marked) {
        describe_transaction(info, safe.wl.unfinished);
    }
}

static bool describe_version_1(fc_image_info_t *info, const fc_wl_t *wl)
{
    if (wl->copies[0].status != FC_WL_HEADER_VERSION_1 && wl->copies[1].status != FC_WL_HEADER_VERSION_1) {
        return false;
    }
    info->spec.format = FC_IMAGE_IDF_V1;
    info->version = 1;
    info->copy_count = FC_COUNT(wl->copies);
    for (size_t i = 0; i < info->copy_count; i++) {
        const char *why = NULL;
        const bool intact = wl->copies[i].status == FC_WL_HEADER_VERSION_1;
        info->copies[i].health = intact ? "valid" : health_of(wl, &wl->copies[i], &why);
    }
    fc_image_remark(
        info, FC_IMAGE_UNREADABLE, "version_1",
        "its wear-levelling state is version 1, from an early ESP-IDF; flashcut reads only version 2, "
        "and never formats over version 1");
    return true;
}

bool fc_idf_survey(const fc_survey_t *survey, uint64_t size)
{
    mount_t whole;
    if (mount_to_read(&whole, survey->bytes, size, false) != ESP_OK) {
        return describe_version_1(survey->info, &whole.wl);
    }
    survey->info->spec.format = FC_IMAGE_IDF;
    (void)fc_image_take_size(survey, size);
    describe_state(survey, &whole.wl);
    find_mode(survey, &whole);
    return true;
}

bool fc_idf_read(const uint8_t *bytes, const fc_image_info_t *info, uint8_t *volume)
{
    mount_t mount;
    return mount_to_read(&mount, bytes, info->spec.size, info->spec.mode == FC_IMAGE_SAFE) == ESP_OK &&
           fc_dev_read(mount.dev, volume, 0, (size_t)info->volume_size) == ESP_OK;
}

bool fc_idf_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len)
{
    /* The image is blank, so nothing is erased and nothing moves. The id is a checksum, to be repeatable. */
    const fc_wl_config_t config = {.may_format = true, .device_id = fc_crc32(0, volume, len)};
    const fc_ram_config_t flash = flash_of(image, spec->size, false);
    mount_t mount;
    return mount_with(&mount, &flash, &config) == ESP_OK &&
           fc_dev_write(mount.dev, volume, 0, len) == ESP_OK && fc_dev_release(mount.dev) == ESP_OK;
}
