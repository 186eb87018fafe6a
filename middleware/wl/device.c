/* The wear-levelling layer as a block device: creation, and requests split at flash sector boundaries. */
#include "internal.h"

#include "flashcut/nand.h"
#include "flashcut/sectors.h"

#define SMALLEST_SECTOR 128U

/* The part of a request that lies in one logical flash sector. */
typedef struct {
    uint32_t sector;
    uint32_t offset;
    uint32_t len;
} piece_t;

static piece_t first_piece(const fc_wl_t *wl, uint64_t addr, size_t len)
{
    const uint32_t size = wl->layout.sector_size;
    const uint32_t offset = (uint32_t)addr % size;
    return (piece_t){(uint32_t)addr / size, offset, (uint32_t)fc_min_size(len, size - offset)};
}

static uint32_t piece_addr(const fc_wl_t *wl, piece_t piece)
{
    return fc_wl_sector_addr(wl, piece.sector) + piece.offset;
}

static esp_err_t mount(fc_wl_t *wl, bool may_format)
{
    esp_err_t status = fc_wl_state_mount(wl, may_format);
    if (status == ESP_OK && fc_wl_is_safe_mode(wl)) {
        status = fc_wl_small_recover(wl);
    }
    wl->in_doubt = status != ESP_OK;
    return status;
}

static esp_err_t resolve_doubt(fc_wl_t *wl)
{
    return wl->in_doubt ? mount(wl, false) : ESP_OK;
}

static esp_err_t wl_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    fc_wl_t *const wl = dev->ctx;
    FC_TRY(resolve_doubt(wl));
    for (size_t done = 0; done < len;) {
        const piece_t piece = first_piece(wl, addr + done, len - done);
        if (wl->unfinished.count != 0 && wl->unfinished.sector == piece.sector) {
            FC_TRY(fc_wl_small_read_unfinished(wl, dst + done, piece.offset, piece.len));
        } else {
            FC_TRY(fc_dev_read(wl->lower, dst + done, piece_addr(wl, piece), piece.len));
        }
        done += piece.len;
    }
    return ESP_OK;
}

static esp_err_t wl_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    fc_wl_t *const wl = dev->ctx;
    FC_TRY(resolve_doubt(wl));
    for (size_t done = 0; done < len;) {
        const piece_t piece = first_piece(wl, addr + done, len - done);
        FC_TRY(fc_dev_write(wl->lower, src + done, piece_addr(wl, piece), piece.len));
        done += piece.len;
    }
    return ESP_OK;
}

static esp_err_t wl_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    fc_wl_t *const wl = dev->ctx;
    FC_TRY(resolve_doubt(wl));
    for (size_t done = 0; done < len;) {
        const piece_t piece = first_piece(wl, addr + done, len - done);
        if (piece.len == wl->layout.sector_size) {
            FC_TRY(fc_wl_erase_sector(wl, piece.sector));
        } else {
            const uint32_t small = wl->config.sector_size;
            FC_TRY(fc_wl_small_erase(
                wl, (fc_wl_transaction_t){piece.sector, piece.offset / small, piece.len / small}));
        }
        done += piece.len;
    }
    return ESP_OK;
}

static esp_err_t wl_sync(esp_blockdev_handle_t dev)
{
    FC_TRY(fc_check_handle(dev));
    const fc_wl_t *const wl = dev->ctx;
    return fc_dev_sync(wl->lower);
}

/* Only whole flash sectors go down: the device below could drop a small sector's neighbours with it. */
static esp_err_t mark_deleted(fc_wl_t *wl, const esp_blockdev_cmd_arg_erase_t *range)
{
    FC_TRY(resolve_doubt(wl));
    for (size_t done = 0; done < range->erase_len;) {
        const piece_t piece = first_piece(wl, range->start_addr + done, range->erase_len - done);
        if (piece.len == wl->layout.sector_size) {
            esp_blockdev_cmd_arg_erase_t below = {piece_addr(wl, piece), piece.len};
            FC_TRY(fc_dev_ioctl(wl->lower, ESP_BLOCKDEV_CMD_MARK_DELETED, &below));
        }
        done += piece.len;
    }
    return ESP_OK;
}

static esp_err_t wl_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    fc_wl_t *const wl = dev->ctx;
    const esp_blockdev_cmd_arg_erase_t *const range = args;
    if (cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
        return wl_erase(dev, range->start_addr, range->erase_len);
    }
    if (cmd == ESP_BLOCKDEV_CMD_MARK_DELETED) {
        return mark_deleted(wl, range);
    }
    return fc_nand_carries_address(cmd) || cmd == FC_CMD_SECTOR || cmd == FC_CMD_MAP || fc_is_spi_command(cmd)
               ? ESP_ERR_NOT_SUPPORTED
               : fc_dev_ioctl(wl->lower, cmd, args);
}

esp_err_t fc_wl_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    fc_wl_t *const wl = dev->ctx;
    dev->ctx = NULL;
    return wl != NULL && wl->erased_since_move && !wl->in_doubt ? fc_wl_move(wl) : ESP_OK;
}

static const esp_blockdev_ops_t wl_ops = {wl_read, wl_write, wl_erase,
                                          wl_sync, wl_ioctl, fc_wl_release_blockdev};

static const char *flash_refusal(esp_blockdev_handle_t lower)
{
    const char *const unusable = fc_lower_refusal(lower);
    if (unusable != NULL) {
        return unusable;
    }
    if (!lower->device_flags.read_only && (lower->ops->write == NULL || lower->ops->erase == NULL)) {
        return "the device below cannot be written or cannot be erased";
    }
    if (!fc_is_multiple(FC_WL_RECORD_SIZE, lower->geometry.write_size) ||
        !fc_is_multiple(FC_WL_RECORD_SIZE, lower->geometry.read_size)) {
        return "its records are 16 bytes, so the read and write sizes below must divide 16";
    }
    if (fc_survey_sectors(lower, 0, lower->geometry.disk_size).largest != lower->geometry.erase_size) {
        return "the sectors below differ in size; put it on a partition of equal ones";
    }
    return lower->geometry.erase_size == 0 ? "the device below has no erase size" : NULL;
}

static const char *small_sector_refusal(const fc_wl_t *wl)
{
    if (wl->config.mode == FC_WL_PERF) {
        const bool has_room = wl->config.buffer != NULL && wl->config.buffer_size >= wl->layout.sector_size;
        return has_room ? NULL : "perf mode needs a buffer of one flash sector";
    }
    const esp_blockdev_flags_t flags = wl->lower->device_flags;
    if (wl->lower->geometry.write_size > 4 || (flags.erase_before_write && !flags.and_type_write)) {
        return "safe mode needs flash that can program a 4-byte marker alone, and clear it later";
    }
    return wl->layout.usable <= FC_WL_SAFE_SECTORS ? "safe mode needs at least 7 flash sectors" : NULL;
}

static const char *choose_layout(fc_wl_t *wl)
{
    const esp_blockdev_geometry_t *const below = &wl->lower->geometry;
    if (wl->config.sector_size == 0) {
        wl->config.sector_size = (uint32_t)below->erase_size;
    }
    const uint64_t offered = wl->config.sector_size;
    const uint64_t flash_sector = fc_max_u64(offered, below->erase_size);
    if (offered < SMALLEST_SECTOR || offered % FC_WL_RECORD_SIZE != 0 ||
        flash_sector % fc_min_u64(offered, below->erase_size) != 0) {
        return "sector_size must be at least 128, and a multiple or a divisor of the erase size below";
    }
    if (flash_sector > UINT32_MAX ||
        !fc_wl_layout_init(&wl->layout, below->disk_size, (uint32_t)flash_sector)) {
        return "the device below must be a whole number of sectors, at least 5, and under 4 GiB";
    }
    return fc_wl_has_small_sectors(wl) ? small_sector_refusal(wl) : NULL;
}

esp_err_t fc_wl_get_blockdev(fc_wl_t *wl, esp_blockdev_handle_t lower, const fc_wl_config_t *config,
                             esp_blockdev_handle_t *out)
{
    if (wl == NULL || config == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *wl = (fc_wl_t){.lower = lower, .config = *config, .refusal = flash_refusal(lower)};
    if (wl->refusal == NULL) {
        wl->refusal = choose_layout(wl);
    }
    if (wl->refusal != NULL) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const uint32_t sectors = wl->layout.usable - (fc_wl_is_safe_mode(wl) ? FC_WL_SAFE_SECTORS : 0);
    wl->dev = (esp_blockdev_t){NULL, lower->device_flags, lower->geometry, &wl_ops};
    wl->dev.geometry.disk_size = (uint64_t)sectors * wl->layout.sector_size;
    wl->dev.geometry.erase_size = wl->config.sector_size;
    wl->dev.geometry.recommended_erase_size = wl->layout.sector_size;
    FC_TRY(mount(wl, config->may_format));
    wl->dev.ctx = wl;
    *out = &wl->dev;
    return ESP_OK;
}
