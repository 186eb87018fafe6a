/*
 * The second half of a mount: judging the tails, and applying the tables and bitmaps.
 *
 * A tail is void if a later table says that its block ends before it. It is certain if something was written
 * after it that proves it complete. Otherwise it is doubtful: it counts if it is intact now, and since it may
 * not stay so, the blocks with what it replaces are pinned until it has been written again.
 */
#include "internal.h"

typedef struct {
    fc_ftl_t *ftl;
    fc_ftl_scan_t scan;
    uint32_t held_page;
} recovery_t;

typedef enum { CERTAIN, DOUBTFUL } standing_t;

static void pin(const fc_ftl_t *ftl, uint32_t page)
{
    if (page != FC_FTL_NONE) {
        fc_ftl_block_of(ftl, page)->pinned = true;
    }
}

static void void_tail(fc_ftl_block_t *block)
{
    block->tail_slot = FC_FTL_NONE;
    block->end--;
}

/* Both take the record from ftl->buffer. */
static void apply_table(const fc_ftl_t *ftl, uint32_t slot)
{
    const uint32_t written_in = fc_ftl_block_of(ftl, ftl->map[slot])->sequence;
    const uint32_t first = slot * (ftl->page_size / 2);
    for (uint32_t i = 0; i < ftl->page_size / 2 && first + i < ftl->block_count; i++) {
        fc_ftl_block_t *const block = &ftl->blocks[first + i];
        if (block->tail_slot != FC_FTL_NONE && block->sequence < written_in &&
            block->end > fc_load_le16(ftl->buffer + 2 * i)) {
            void_tail(block);
        }
    }
}

static void apply_bitmap(fc_ftl_t *ftl, uint32_t slot, standing_t standing)
{
    const uint32_t first = ftl->first_data + (slot - ftl->first_bitmap) * ftl->page_size * 8;
    for (uint32_t i = 0; i < ftl->page_size * 8 && first + i < fc_ftl_slot_count(ftl); i++) {
        const uint32_t page = ftl->map[first + i];
        if (page != FC_FTL_NONE && (ftl->buffer[i / 8] >> i % 8 & 1) != 0 &&
            fc_ftl_is_newer(ftl, ftl->map[slot], page)) {
            pin(ftl, standing == DOUBTFUL ? page : FC_FTL_NONE);
            fc_ftl_map(ftl, first + i, FC_FTL_NONE);
        }
    }
}

static void apply_record(fc_ftl_t *ftl, uint32_t slot, standing_t standing)
{
    if (slot < ftl->first_bitmap) {
        apply_table(ftl, slot);
    } else if (slot < ftl->first_data) {
        apply_bitmap(ftl, slot, standing);
    }
}

static esp_err_t apply_records(fc_ftl_t *ftl, uint32_t first_slot, uint32_t end_slot)
{
    for (uint32_t slot = first_slot; slot < end_slot; slot++) {
        fc_ftl_page_t found = {.intact = false};
        FC_TRY(ftl->map[slot] != FC_FTL_NONE ? fc_ftl_load(ftl, ftl->map[slot], ftl->buffer, &found)
                                             : ESP_OK);
        if (found.intact) {
            apply_record(ftl, slot, CERTAIN);
        }
    }
    return ESP_OK;
}

/* Every interruption skips sequences, so a block with the very next one shows that there was none. */
static standing_t standing_of(const recovery_t *recovery, uint32_t page)
{
    const fc_ftl_t *const ftl = recovery->ftl;
    if (!fc_ftl_is_newer(ftl, page, recovery->scan.newest_inner)) {
        return CERTAIN;
    }
    const uint64_t next = (uint64_t)fc_ftl_block_of(ftl, page)->sequence + 1;
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        if (ftl->blocks[block].sequence == next) {
            return CERTAIN;
        }
    }
    return DOUBTFUL;
}

static esp_err_t adopt_doubtful(recovery_t *recovery, uint32_t slot, uint32_t page)
{
    fc_ftl_t *const ftl = recovery->ftl;
    fc_ftl_page_t found;
    FC_TRY(fc_ftl_load(ftl, page, ftl->buffer, &found));
    if (!found.intact) {
        void_tail(fc_ftl_block_of(ftl, page));
        return ESP_OK;
    }
    fc_ftl_block_of(ftl, page)->tail_slot = FC_FTL_NONE;
    pin(ftl, fc_ftl_offer(ftl, slot, page));
    if (ftl->map[slot] != page) {
        return ESP_OK;
    }
    apply_record(ftl, slot, DOUBTFUL);
    if (slot >= ftl->first_bitmap && fc_ftl_is_newer(ftl, page, recovery->held_page)) {
        recovery->held_page = page;
        ftl->held_slot = slot;
        ftl->held_is_lost = found.tag.kind == FC_FTL_LOST;
        memcpy(ftl->held, ftl->buffer, ftl->page_size);
    }
    return ESP_OK;
}

/* Judges the tails of that standing whose slots are in that range. */
static esp_err_t adopt(recovery_t *recovery, standing_t standing, uint32_t first_slot, uint32_t end_slot)
{
    fc_ftl_t *const ftl = recovery->ftl;
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        const uint32_t slot = ftl->blocks[block].tail_slot;
        const uint32_t page = block * ftl->pages_per_block + ftl->blocks[block].end - 1;
        if (slot < first_slot || slot >= end_slot || standing_of(recovery, page) != standing) {
            continue;
        }
        if (standing == DOUBTFUL) {
            FC_TRY(adopt_doubtful(recovery, slot, page));
        } else {
            ftl->blocks[block].tail_slot = FC_FTL_NONE;
            (void)fc_ftl_offer(ftl, slot, page);
        }
    }
    return ESP_OK;
}

/* Tables come first, since they void tails, and each bitmap comes after the data that is older than it. */
static esp_err_t build_map(recovery_t *recovery, uint32_t dropped)
{
    fc_ftl_t *const ftl = recovery->ftl;
    recovery->held_page = FC_FTL_NONE;
    FC_TRY(fc_ftl_scan(ftl, dropped, &recovery->scan));
    const uint32_t end = fc_ftl_slot_count(ftl);
    FC_TRY(adopt(recovery, CERTAIN, 0, ftl->first_bitmap));
    FC_TRY(apply_records(ftl, 0, ftl->first_bitmap));
    FC_TRY(adopt(recovery, DOUBTFUL, 0, ftl->first_bitmap));
    FC_TRY(adopt(recovery, CERTAIN, ftl->first_bitmap, end));
    FC_TRY(apply_records(ftl, ftl->first_bitmap, ftl->first_data));
    FC_TRY(adopt(recovery, DOUBTFUL, ftl->first_data, end));
    FC_TRY(adopt(recovery, DOUBTFUL, ftl->first_bitmap, ftl->first_data));
    /* Leftovers of a format with more capacity. */
    for (uint32_t slot = end; slot < ftl->block_count * ftl->pages_per_block; slot++) {
        if (ftl->map[slot] != FC_FTL_NONE) {
            fc_ftl_map(ftl, slot, FC_FTL_NONE);
        }
    }
    return ESP_OK;
}

static bool is_full(const fc_ftl_t *ftl, uint32_t block)
{
    uint32_t page = ftl->blocks[block].end;
    while (page < ftl->pages_per_block && fc_ftl_is_upper(ftl, page)) {
        page++;
    }
    return page == ftl->pages_per_block;
}

static bool is_any_free_block_pinned(const fc_ftl_t *ftl)
{
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        if (ftl->blocks[block].pinned && fc_ftl_is_free(ftl, block)) {
            return true;
        }
    }
    return false;
}

/*
 * See invariant 6. A free block that is pinned may not be whole: its erase may have begun after the newest
 * block filled up, or in a boot that read one more page of that block than this one does.
 */
static bool must_drop_newest(const recovery_t *recovery)
{
    const fc_ftl_t *const ftl = recovery->ftl;
    if (!recovery->scan.only_copies || is_full(ftl, ftl->head) ||
        fc_ftl_idle_blocks(ftl) != ftl->idle_at_open) {
        return false;
    }
    const uint32_t next = fc_ftl_next_free(ftl);
    return next == FC_FTL_NONE || ftl->blocks[next].pinned ||
           (fc_ftl_is_short_of_blocks(ftl) && !is_any_free_block_pinned(ftl));
}

esp_err_t fc_ftl_recover(fc_ftl_t *ftl, bool *closed)
{
    recovery_t recovery = {.ftl = ftl};
    FC_TRY(build_map(&recovery, FC_FTL_NONE));
    *closed = recovery.scan.closed;
    ftl->dropped = recovery.scan.to_drop;
    if (ftl->dropped == FC_FTL_NONE && !*closed && must_drop_newest(&recovery)) {
        ftl->dropped = ftl->head;
    }
    return ftl->dropped != FC_FTL_NONE ? build_map(&recovery, ftl->dropped) : ESP_OK;
}
