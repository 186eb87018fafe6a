/*
 * Sectors smaller than the flash's. Erasing some means rewriting their neighbours.
 *
 * Safe mode keeps a backup of the flash sector in the last logical sector, and a record in the one before.
 * 1. The record's marker is written after the backup and the record's fields, so a marker vouches for both.
 * 2. The marker is spoilt before the record is erased, since a torn erase could change the fields alone.
 * 3. While the marker stands, the work can be redone from the backup any number of times.
 */
#include "internal.h"

#define MARKER 0x12345678U
#define MARKER_SIZE 4U
#define RECORD_SIZE 16U

static uint32_t backup_sector(const fc_wl_t *wl)
{
    return wl->layout.usable - 1;
}

static uint32_t record_sector(const fc_wl_t *wl)
{
    return wl->layout.usable - 2;
}

static uint32_t hole_start(const fc_wl_t *wl, fc_wl_transaction_t work)
{
    return work.first * wl->config.sector_size;
}

static uint32_t hole_end(const fc_wl_t *wl, fc_wl_transaction_t work)
{
    return (work.first + work.count) * wl->config.sector_size;
}

static esp_err_t erase_through_ram(fc_wl_t *wl, fc_wl_transaction_t work)
{
    uint8_t *const kept = wl->config.buffer;
    const uint32_t size = wl->config.sector_size;
    for (uint32_t at = 0; at < wl->layout.sector_size; at += size) {
        if (at >= hole_start(wl, work) && at < hole_end(wl, work)) {
            memset(kept + at, fc_dev_erased_byte(wl->lower), size);
        } else {
            FC_TRY(fc_dev_read(wl->lower, kept + at, fc_wl_sector_addr(wl, work.sector) + at, size));
        }
    }
    FC_TRY(fc_wl_erase_sector(wl, work.sector));
    for (uint32_t at = 0; at < wl->layout.sector_size; at += size) {
        FC_TRY(fc_wl_write_used(wl, kept + at, fc_wl_sector_addr(wl, work.sector) + at, size));
    }
    return fc_dev_sync(wl->lower);
}

static esp_err_t write_durably(const fc_wl_t *wl, const uint8_t *src, uint32_t addr, uint32_t len)
{
    FC_TRY(fc_dev_write(wl->lower, src, addr, len));
    return fc_dev_sync(wl->lower);
}

static esp_err_t write_record(fc_wl_t *wl, fc_wl_transaction_t work)
{
    uint8_t record[RECORD_SIZE];
    fc_store_le32(record, MARKER);
    fc_store_le32(record + 4, work.sector);
    fc_store_le32(record + 8, work.first);
    fc_store_le32(record + 12, work.count);
    FC_TRY(fc_wl_erase_sector(wl, record_sector(wl)));
    const uint32_t addr = fc_wl_sector_addr(wl, record_sector(wl));
    FC_TRY(write_durably(wl, record + MARKER_SIZE, addr + MARKER_SIZE, RECORD_SIZE - MARKER_SIZE));
    return write_durably(wl, record, addr, MARKER_SIZE);
}

static esp_err_t clear_record(fc_wl_t *wl)
{
    const uint8_t spoilt[MARKER_SIZE] = {0};
    FC_TRY(write_durably(wl, spoilt, fc_wl_sector_addr(wl, record_sector(wl)), sizeof spoilt));
    return fc_wl_erase_sector(wl, record_sector(wl));
}

static esp_err_t finish_from_backup(fc_wl_t *wl, fc_wl_transaction_t work)
{
    FC_TRY(fc_wl_erase_sector(wl, work.sector));
    const uint32_t from = fc_wl_sector_addr(wl, backup_sector(wl));
    const uint32_t to = fc_wl_sector_addr(wl, work.sector);
    const uint32_t end = hole_end(wl, work);
    FC_TRY(fc_wl_copy(wl, from, to, hole_start(wl, work)));
    FC_TRY(fc_wl_copy(wl, from + end, to + end, wl->layout.sector_size - end));
    FC_TRY(fc_dev_sync(wl->lower));
    return clear_record(wl);
}

static esp_err_t erase_through_flash(fc_wl_t *wl, fc_wl_transaction_t work)
{
    FC_TRY(fc_wl_erase_sector(wl, backup_sector(wl)));
    FC_TRY(fc_wl_copy(wl, fc_wl_sector_addr(wl, work.sector), fc_wl_sector_addr(wl, backup_sector(wl)),
                      wl->layout.sector_size));
    FC_TRY(write_record(wl, work));
    return finish_from_backup(wl, work);
}

esp_err_t fc_wl_small_erase(fc_wl_t *wl, fc_wl_transaction_t work)
{
    if (!fc_wl_is_safe_mode(wl)) {
        return erase_through_ram(wl, work);
    }
    const esp_err_t status = erase_through_flash(wl, work);
    wl->in_doubt = status != ESP_OK;
    return status;
}

esp_err_t fc_wl_small_recover(fc_wl_t *wl)
{
    uint8_t record[RECORD_SIZE];
    FC_TRY(fc_dev_read(wl->lower, record, fc_wl_sector_addr(wl, record_sector(wl)), sizeof record));
    if (fc_load_le32(record) != MARKER) {
        return ESP_OK;
    }
    const fc_wl_transaction_t work = {fc_load_le32(record + 4), fc_load_le32(record + 8),
                                      fc_load_le32(record + 12)};
    const uint32_t per_sector = wl->layout.sector_size / wl->config.sector_size;
    const bool sensible = work.sector < record_sector(wl) && work.first < per_sector && work.count > 0 &&
                          work.count <= per_sector - work.first;
    if (fc_wl_is_writable(wl)) {
        return sensible ? finish_from_backup(wl, work) : clear_record(wl);
    }
    if (sensible) {
        wl->unfinished = work;
    }
    return ESP_OK;
}

esp_err_t fc_wl_small_read_unfinished(const fc_wl_t *wl, uint8_t *dst, uint32_t offset, uint32_t len)
{
    FC_TRY(fc_dev_read(wl->lower, dst, fc_wl_sector_addr(wl, backup_sector(wl)) + offset, len));
    for (uint32_t i = 0; i < len; i++) {
        if (offset + i >= hole_start(wl, wl->unfinished) && offset + i < hole_end(wl, wl->unfinished)) {
            dst[i] = fc_dev_erased_byte(wl->lower);
        }
    }
    return ESP_OK;
}
