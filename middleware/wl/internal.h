#ifndef FLASHCUT_WL_INTERNAL_H
#define FLASHCUT_WL_INTERNAL_H

#include "flashcut/bytes.h"
#include "flashcut/wl.h"

/* state.c: the two state copies. */
esp_err_t fc_wl_state_mount(fc_wl_t *wl, bool may_format);
/* Records that the spare has taken the next sector's data, and wraps after the last. */
esp_err_t fc_wl_state_advance(fc_wl_t *wl);

/* sectors.c: whole flash sectors, and the move. */
esp_err_t fc_wl_move(fc_wl_t *wl);
/* Any logical sector's address may change in this call. */
esp_err_t fc_wl_erase_sector(fc_wl_t *wl, uint32_t logical);
/* These two take addresses on the device below, and leave blank what is blank. */
esp_err_t fc_wl_write_used(const fc_wl_t *wl, const uint8_t *src, uint32_t addr, uint32_t len);
esp_err_t fc_wl_copy(fc_wl_t *wl, uint32_t from, uint32_t to, uint32_t len);

/* small.c: sectors smaller than the flash's. */
esp_err_t fc_wl_small_erase(fc_wl_t *wl, fc_wl_transaction_t work);
esp_err_t fc_wl_small_recover(fc_wl_t *wl);
/* Reads within the unfinished transaction's sector as if the work were done. */
esp_err_t fc_wl_small_read_unfinished(const fc_wl_t *wl, uint8_t *dst, uint32_t offset, uint32_t len);

static inline uint32_t fc_wl_sector_addr(const fc_wl_t *wl, uint32_t logical)
{
    return fc_wl_map(&wl->layout, wl->move_count, wl->position, logical) * wl->layout.sector_size;
}

static inline bool fc_wl_has_small_sectors(const fc_wl_t *wl)
{
    return wl->config.sector_size < wl->layout.sector_size;
}

static inline bool fc_wl_is_safe_mode(const fc_wl_t *wl)
{
    return fc_wl_has_small_sectors(wl) && wl->config.mode == FC_WL_SAFE;
}

static inline bool fc_wl_is_writable(const fc_wl_t *wl)
{
    return !wl->dev.device_flags.read_only;
}

#endif
