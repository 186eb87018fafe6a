/*
 * The two state copies.
 *
 * The current header is copy 0's if that is valid, else copy 1's. The witness is the copy with the current
 * header and the most records.
 *
 * 1. The witness is never erased until the other copy says the same.
 * 2. A copy is rewritten records first and header last, so a valid header never has too few records.
 * 3. A new header goes to copy 0 first, so copy 0 is never the older of two valid ones.
 * 4. After a writable mount both copies are equal and tidy, so the next record's place is blank.
 * 5. The device below is synced between writes whose order matters, in case it reorders them.
 */
#include "internal.h"

#include "flashcut/nand.h"

static uint32_t record_addr(const fc_wl_t *wl, uint32_t copy, uint32_t index)
{
    return fc_wl_state_addr(&wl->layout, copy) + FC_WL_HEADER_SIZE + index * FC_WL_RECORD_SIZE;
}

/* On flash with ECC a torn word cannot be read. It counts as damage, not as an error. */
static esp_err_t read_or_spoil(const fc_wl_t *wl, uint8_t *dst, uint32_t addr, uint32_t len)
{
    const esp_err_t status = fc_dev_read(wl->lower, dst, addr, len);
    if (status != FC_ERR_UNCORRECTABLE) {
        return status;
    }
    for (uint32_t done = 0; done < len; done += FC_WL_RECORD_SIZE) {
        const esp_err_t piece = fc_dev_read(wl->lower, dst + done, addr + done, FC_WL_RECORD_SIZE);
        if (piece == FC_ERR_UNCORRECTABLE) {
            memset(dst + done, 0x5A, FC_WL_RECORD_SIZE);
        } else {
            FC_TRY(piece);
        }
    }
    return ESP_OK;
}

static void note_record(const fc_wl_t *wl, fc_wl_copy_t *found, const uint8_t *record, uint32_t index)
{
    if (fc_all_bytes_are(record, FC_WL_RECORD_SIZE, fc_dev_erased_byte(wl->lower))) {
        return;
    }
    uint8_t expected[FC_WL_RECORD_SIZE];
    fc_wl_record_encode(expected, found->header.device_id, index);
    const bool valid = memcmp(record, expected, sizeof expected) == 0;
    found->tidy = found->tidy && valid && found->records == index;
    if (valid) {
        found->records = index + 1;
    }
}

static esp_err_t survey_copy(fc_wl_t *wl, uint32_t copy)
{
    fc_wl_copy_t *const found = &wl->copies[copy];
    FC_TRY(read_or_spoil(wl, wl->scratch, fc_wl_state_addr(&wl->layout, copy), FC_WL_HEADER_SIZE));
    found->status =
        fc_wl_header_decode(wl->scratch, &wl->layout, fc_dev_erased_byte(wl->lower), &found->header);
    found->records = 0;
    found->tidy = found->status == FC_WL_HEADER_VALID;
    if (!found->tidy) {
        return ESP_OK;
    }
    const uint32_t slots = wl->layout.usable + 1;
    const uint32_t batch = FC_WL_COPY_SIZE / FC_WL_RECORD_SIZE;
    for (uint32_t first = 0; first < slots; first += batch) {
        const uint32_t count = slots - first < batch ? slots - first : batch;
        FC_TRY(read_or_spoil(wl, wl->scratch, record_addr(wl, copy, first), count * FC_WL_RECORD_SIZE));
        for (uint32_t i = 0; i < count; i++) {
            note_record(wl, found, wl->scratch + (size_t)i * FC_WL_RECORD_SIZE, first + i);
        }
    }
    return ESP_OK;
}

static esp_err_t write_records(const fc_wl_t *wl, uint32_t copy, uint32_t first, uint32_t end)
{
    for (uint32_t index = first; index < end; index++) {
        uint8_t record[FC_WL_RECORD_SIZE];
        fc_wl_record_encode(record, wl->device_id, index);
        FC_TRY(fc_dev_write(wl->lower, record, record_addr(wl, copy, index), sizeof record));
    }
    return fc_dev_sync(wl->lower);
}

static esp_err_t rewrite_copy(fc_wl_t *wl, uint32_t copy)
{
    const uint32_t addr = fc_wl_state_addr(&wl->layout, copy);
    FC_TRY(fc_dev_erase(wl->lower, addr, (size_t)wl->layout.state_sectors * wl->layout.sector_size));
    FC_TRY(write_records(wl, copy, 0, wl->records));
    fc_wl_header_encode(wl->scratch, &wl->layout, wl->move_count, wl->device_id);
    FC_TRY(fc_dev_write(wl->lower, wl->scratch, addr, FC_WL_HEADER_SIZE));
    return fc_dev_sync(wl->lower);
}

static esp_err_t rewrite_config(fc_wl_t *wl)
{
    const uint32_t addr = fc_wl_config_addr(&wl->layout);
    FC_TRY(fc_dev_erase(wl->lower, addr, wl->layout.sector_size));
    fc_wl_config_encode(wl->scratch, &wl->layout);
    FC_TRY(fc_dev_write(wl->lower, wl->scratch, addr, FC_WL_CONFIG_SIZE));
    return fc_dev_sync(wl->lower);
}

static esp_err_t repair_config(fc_wl_t *wl)
{
    const size_t checked = 36; /* the fields and their CRC; tools differ in the padding after them */
    uint8_t expected[FC_WL_CONFIG_SIZE];
    fc_wl_config_encode(expected, &wl->layout);
    FC_TRY(read_or_spoil(wl, wl->scratch, fc_wl_config_addr(&wl->layout), FC_WL_CONFIG_SIZE));
    return memcmp(wl->scratch, expected, checked) == 0 ? ESP_OK : rewrite_config(wl);
}

static bool has_current_header(const fc_wl_t *wl, uint32_t copy)
{
    const fc_wl_copy_t *const found = &wl->copies[copy];
    return found->status == FC_WL_HEADER_VALID && found->header.move_count == wl->move_count &&
           found->header.device_id == wl->device_id;
}

static esp_err_t repair_copy(fc_wl_t *wl, uint32_t copy)
{
    const fc_wl_copy_t *const found = &wl->copies[copy];
    if (!has_current_header(wl, copy) || !found->tidy) {
        return rewrite_copy(wl, copy);
    }
    return found->records < wl->records ? write_records(wl, copy, found->records, wl->records) : ESP_OK;
}

static esp_err_t start_afresh(fc_wl_t *wl, bool may_format)
{
    for (uint32_t copy = 0; copy < 2; copy++) {
        if (wl->copies[copy].status == FC_WL_HEADER_VERSION_1) {
            wl->refusal = "the flash holds wear-levelling state of version 1, which is never formatted over";
            return ESP_ERR_INVALID_VERSION;
        }
        if (wl->copies[copy].status == FC_WL_HEADER_FOREIGN) {
            wl->refusal = "the flash holds wear-levelling state for another partition size or version";
            return ESP_ERR_INVALID_VERSION;
        }
    }
    if (!may_format || !fc_wl_is_writable(wl)) {
        wl->refusal = "the flash holds no valid wear-levelling state, and may not be formatted";
        return ESP_ERR_NOT_FOUND;
    }
    wl->device_id = wl->config.device_id;
    wl->move_count = wl->records = wl->position = 0;
    FC_TRY(rewrite_copy(wl, 0));
    FC_TRY(rewrite_copy(wl, 1));
    return rewrite_config(wl);
}

esp_err_t fc_wl_state_mount(fc_wl_t *wl, bool may_format)
{
    FC_TRY(survey_copy(wl, 0));
    FC_TRY(survey_copy(wl, 1));
    uint32_t witness = wl->copies[0].status == FC_WL_HEADER_VALID ? 0 : 1;
    if (wl->copies[witness].status != FC_WL_HEADER_VALID) {
        return start_afresh(wl, may_format);
    }
    wl->move_count = wl->copies[witness].header.move_count;
    wl->device_id = wl->copies[witness].header.device_id;
    if (has_current_header(wl, 1) && wl->copies[1].records > wl->copies[witness].records) {
        witness = 1;
    }
    wl->records = wl->copies[witness].records;
    wl->position = wl->records < wl->layout.usable ? wl->records : wl->layout.usable;
    if (!fc_wl_is_writable(wl)) {
        return ESP_OK;
    }
    FC_TRY(repair_copy(wl, 1 - witness));
    FC_TRY(repair_copy(wl, witness));
    return repair_config(wl);
}

esp_err_t fc_wl_state_advance(fc_wl_t *wl)
{
    /* The last record is already there when a cut stopped an earlier wrap. */
    if (wl->records == wl->position) {
        FC_TRY(write_records(wl, 0, wl->position, wl->position + 1));
        FC_TRY(write_records(wl, 1, wl->position, wl->position + 1));
        wl->records++;
    }
    if (wl->position < wl->layout.usable) {
        wl->position++;
        return ESP_OK;
    }
    wl->move_count = (wl->move_count + 1) % wl->layout.usable;
    wl->records = wl->position = 0;
    FC_TRY(rewrite_copy(wl, 0));
    return rewrite_copy(wl, 1);
}
