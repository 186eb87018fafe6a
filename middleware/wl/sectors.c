/* Whole flash sectors: erasing one, copying one, and the move of the spare that levels the wear. */
#include "internal.h"

#include "flashcut/nand.h"

esp_err_t fc_wl_write_used(const fc_wl_t *wl, const uint8_t *src, uint32_t addr, uint32_t len)
{
    /* Programming a blank word uses up one of its programs, unless the flash takes any number. */
    const bool any_number = wl->lower->device_flags.and_type_write && wl->lower->geometry.write_size == 1;
    const uint32_t word = any_number ? len : (uint32_t)wl->lower->geometry.write_size;
    const uint8_t erased = fc_dev_erased_byte(wl->lower);
    for (uint32_t start = 0; start < len;) {
        uint32_t end = start;
        while (end < len && !fc_all_bytes_are(src + end, word, erased)) {
            end += word;
        }
        if (end > start) {
            FC_TRY(fc_dev_write(wl->lower, src + start, addr + start, end - start));
        }
        start = end + word;
    }
    return ESP_OK;
}

static esp_err_t copy(fc_wl_t *wl, uint32_t from, uint32_t to, uint32_t len, bool *unreadable)
{
    for (uint32_t done = 0; done < len; done += FC_WL_COPY_SIZE) {
        const uint32_t piece = len - done < FC_WL_COPY_SIZE ? len - done : FC_WL_COPY_SIZE;
        const esp_err_t status = fc_dev_read(wl->lower, wl->scratch, from + done, piece);
        *unreadable = status == FC_ERR_UNCORRECTABLE;
        FC_TRY(status);
        FC_TRY(fc_wl_write_used(wl, wl->scratch, to + done, piece));
    }
    return ESP_OK;
}

esp_err_t fc_wl_copy(fc_wl_t *wl, uint32_t from, uint32_t to, uint32_t len)
{
    bool unreadable = false;
    return copy(wl, from, to, len, &unreadable);
}

esp_err_t fc_wl_move(fc_wl_t *wl)
{
    const uint32_t size = wl->layout.sector_size;
    const uint32_t next = wl->position < wl->layout.usable ? wl->position + 1 : 0;
    FC_TRY(fc_dev_erase(wl->lower, (uint64_t)wl->position * size, size));
    bool unreadable = false;
    const esp_err_t copied = copy(wl, next * size, wl->position * size, size, &unreadable);
    if (unreadable) {
        /* A copy would pass a torn sector off as sound. The spare waits until that sector is rewritten. */
        wl->erases = 0;
        return ESP_OK;
    }
    FC_TRY(copied);
    FC_TRY(fc_dev_sync(wl->lower));
    wl->in_doubt = true;
    FC_TRY(fc_wl_state_advance(wl));
    wl->in_doubt = false;
    wl->erases = 0;
    wl->erased_since_move = false;
    return ESP_OK;
}

esp_err_t fc_wl_erase_sector(fc_wl_t *wl, uint32_t logical)
{
    if (++wl->erases >= FC_WL_ERASES_PER_MOVE) {
        FC_TRY(fc_wl_move(wl));
    }
    wl->erased_since_move = true;
    return fc_dev_erase(wl->lower, fc_wl_sector_addr(wl, logical), wl->layout.sector_size);
}
