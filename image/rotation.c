/*
 * The volume within an image's data sectors, once their rotation is known.
 *
 * The formats differ in how they store the rotation, and not in what it means. So the wl layer reads them
 * all, through a view: a device that has the image's data sectors, and after them made-up version 2 state.
 */
#include "internal.h"

#include <inttypes.h>

#define TRANSACTION_MARKER 0x12345678U

typedef struct {
    esp_blockdev_t flash;
    const uint8_t *bytes;
    fc_wl_layout_t layout;
    uint32_t move_count;
    uint32_t position;
    fc_wl_t wl;
    esp_blockdev_handle_t dev; /* the volume */
} view_t;

/* The layer reads within one data sector, or a header, or whole records. State 2 stays blank. */
static esp_err_t read_view(esp_blockdev_handle_t flash, uint8_t *dst, size_t dst_size, uint64_t addr,
                           size_t len)
{
    const view_t *const view = flash->ctx;
    const uint64_t state = fc_wl_state_addr(&view->layout, 0);
    (void)dst_size;
    if (addr < state) {
        memcpy(dst, view->bytes + addr, len);
    } else if (addr == state) {
        fc_wl_header_encode(dst, &view->layout, view->move_count, 0);
    } else {
        const uint64_t first = (addr - state - FC_WL_HEADER_SIZE) / FC_WL_RECORD_SIZE;
        memset(dst, 0xFF, len);
        for (size_t i = 0; i < len / FC_WL_RECORD_SIZE && first + i < view->position; i++) {
            fc_wl_record_encode(dst + i * FC_WL_RECORD_SIZE, 0, (uint32_t)(first + i));
        }
    }
    return ESP_OK;
}

static bool choose_layout(fc_wl_layout_t *layout, uint32_t usable)
{
    uint64_t total = (uint64_t)usable + FC_FATFS_NG_OVERHEAD;
    while (fc_wl_layout_init(layout, total * FC_FLASH_SECTOR, FC_FLASH_SECTOR)) {
        if (layout->usable == usable) {
            return true;
        }
        total += usable - layout->usable;
    }
    return false;
}

/* Perf mode maps sectors as 4096-byte mode does, so only safe mode needs telling apart. */
static bool open_view(view_t *view, const uint8_t *bytes, const fc_image_info_t *info, uint32_t usable,
                      bool safe)
{
    static const esp_blockdev_ops_t ops = {.read = read_view};
    *view = (view_t){.bytes = bytes, .move_count = info->move_count, .position = info->position};
    if (!choose_layout(&view->layout, usable)) {
        return false;
    }
    const fc_ram_config_t flash = fc_flash_of(NULL, (uint64_t)view->layout.total * FC_FLASH_SECTOR, true);
    const fc_wl_config_t config = {.sector_size = safe ? FC_SMALL_SECTOR : 0, .mode = FC_WL_SAFE};
    view->flash = (esp_blockdev_t){view, flash.flags, flash.geometry, &ops};
    return fc_wl_get_blockdev(&view->wl, &view->flash, &config, &view->dev) == ESP_OK;
}

static bool has_marker(const view_t *whole)
{
    uint8_t marker[4] = {0};
    const uint64_t addr = (uint64_t)(whole->layout.usable - FC_WL_SAFE_SECTORS) * FC_FLASH_SECTOR;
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
void fc_rotation_survey(const fc_survey_t *survey, uint32_t usable)
{
    fc_image_info_t *const info = survey->info;
    const fc_image_mode_t asked = survey->expected->mode;
    view_t whole;
    if (!open_view(&whole, survey->bytes, info, usable, false)) {
        fc_image_remark(info, FC_IMAGE_UNREADABLE, "wrong_size",
                        "wrong partition size: the wear-levelling layer cannot map %s sectors",
                        fc_count_label(usable).text);
        return;
    }
    const bool has_fat = fc_fat_find_on(whole.dev, &info->fat, survey->fat_start);
    info->volume_size = whole.dev->geometry.disk_size;
    info->spec.sector_size = has_fat                      ? info->fat.sector_size
                             : asked != FC_IMAGE_ANY_MODE ? FC_SMALL_SECTOR
                                                          : survey->expected->sector_size;
    const bool is_small = info->spec.sector_size == FC_SMALL_SECTOR;
    info->spec.mode = is_small ? FC_IMAGE_PERF : FC_IMAGE_ANY_MODE;
    view_t safe;
    if ((has_fat && !is_small) || !open_view(&safe, survey->bytes, info, usable, true) ||
        fc_fat_end(survey) > safe.dev->geometry.disk_size) {
        return;
    }
    const bool marked = has_marker(&whole);
    if (marked || asked == FC_IMAGE_SAFE || fc_fat_end(survey) == safe.dev->geometry.disk_size) {
        info->spec.sector_size = FC_SMALL_SECTOR;
        info->spec.mode = FC_IMAGE_SAFE;
        info->volume_size = safe.dev->geometry.disk_size;
        (void)fc_fat_find_on(safe.dev, &info->fat, survey->fat_start);
    } else if (has_fat && asked == FC_IMAGE_ANY_MODE) {
        fc_image_remark(
            info, FC_IMAGE_NOTE, "mode_unknown",
            "the FAT is smaller than either mode's device, so it suits both; it was read as perf");
    }
    if (marked) {
        describe_transaction(info, safe.wl.unfinished);
    }
}

bool fc_rotation_read(const uint8_t *bytes, const fc_image_info_t *info, uint8_t *volume)
{
    const bool safe = info->spec.mode == FC_IMAGE_SAFE;
    const uint32_t usable = (uint32_t)(info->volume_size / FC_FLASH_SECTOR) + (safe ? FC_WL_SAFE_SECTORS : 0);
    view_t view;
    return open_view(&view, bytes, info, usable, safe) &&
           fc_dev_read(view.dev, volume, 0, (size_t)info->volume_size) == ESP_OK;
}
