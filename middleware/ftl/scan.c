/* The first half of a mount: reading every tag. Any bytes at all may be on the flash. */
#include "internal.h"

bool fc_ftl_is_newer(const fc_ftl_t *ftl, uint32_t page, uint32_t than)
{
    if (than == FC_FTL_NONE) {
        return true;
    }
    const uint32_t sequence = fc_ftl_block_of(ftl, page)->sequence;
    const uint32_t other = fc_ftl_block_of(ftl, than)->sequence;
    return sequence != other ? sequence > other : page > than;
}

uint32_t fc_ftl_offer(fc_ftl_t *ftl, uint32_t slot, uint32_t page)
{
    const uint32_t current = ftl->map[slot];
    if (!fc_ftl_is_newer(ftl, page, current)) {
        return page;
    }
    fc_ftl_map(ftl, slot, page);
    return current;
}

/* The tail so far has a page after it, so it was programmed in full. */
static void accept_inner(fc_ftl_t *ftl, uint32_t block, fc_ftl_scan_t *scan)
{
    const fc_ftl_block_t *const state = &ftl->blocks[block];
    if (state->tail_slot == FC_FTL_NONE) {
        return;
    }
    const uint32_t page = block * ftl->pages_per_block + state->end - 1;
    (void)fc_ftl_offer(ftl, state->tail_slot, page);
    if (state->tail_slot >= ftl->first_bitmap && fc_ftl_is_newer(ftl, page, scan->newest_inner)) {
        scan->newest_inner = page;
    }
}

static void note_first_tag(fc_ftl_t *ftl, uint32_t block, const fc_ftl_tag_t *tag, fc_ftl_scan_t *scan)
{
    ftl->blocks[block].sequence = tag->sequence;
    ftl->blocks[block].erases = tag->erases;
    if (tag->sequence > ftl->sequence) {
        ftl->sequence = tag->sequence;
        ftl->head = block;
        ftl->capacity = tag->capacity;
        ftl->idle_at_open = tag->idle_blocks;
        scan->only_copies = true;
    }
}

static esp_err_t scan_block(fc_ftl_t *ftl, uint32_t block, bool is_dropped, fc_ftl_scan_t *scan)
{
    fc_ftl_block_t *const state = &ftl->blocks[block];
    for (uint32_t i = 0; i < ftl->pages_per_block; i++) {
        fc_ftl_page_t found;
        FC_TRY(fc_ftl_load(ftl, block * ftl->pages_per_block + i, NULL, &found));
        if (found.foreign) {
            ftl->refusal = "the flash holds another version of its format";
            return ESP_ERR_INVALID_VERSION;
        }
        /* Only upper pages are ever skipped. */
        if (found.blank && !fc_ftl_is_upper(ftl, i)) {
            break;
        }
        if (found.tag.kind != FC_FTL_INVALID && state->sequence == 0) {
            note_first_tag(ftl, block, &found.tag, scan);
        }
        if (found.tag.kind == FC_FTL_INVALID || found.tag.sequence != state->sequence || is_dropped) {
            continue;
        }
        accept_inner(ftl, block, scan);
        state->tail_slot = found.tag.kind < FC_FTL_MARKER ? found.tag.slot : FC_FTL_NONE;
        state->end = (uint16_t)(i + 1);
        if (block == ftl->head) {
            scan->closed = found.tag.kind == FC_FTL_CLOSING;
            scan->to_drop = found.tag.kind == FC_FTL_DROP ? found.tag.slot : FC_FTL_NONE;
            scan->only_copies &= !found.tag.fresh;
        }
    }
    return ESP_OK;
}

/* A block with no tag gets the mean, unless the chip is so young that the block may never have been used. */
static void estimate_lost_erase_counts(fc_ftl_t *ftl)
{
    uint64_t sum = 0;
    uint32_t known = 0;
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        sum += ftl->blocks[block].erases;
        known += ftl->blocks[block].sequence != 0;
    }
    const uint32_t mean = known != 0 ? (uint32_t)(sum / known) : 0;
    for (uint32_t block = 0; block < ftl->block_count && mean > 1; block++) {
        if (ftl->blocks[block].sequence == 0) {
            ftl->blocks[block].erases = mean;
        }
    }
}

esp_err_t fc_ftl_scan(fc_ftl_t *ftl, uint32_t dropped, fc_ftl_scan_t *scan)
{
    *scan = (fc_ftl_scan_t){.newest_inner = FC_FTL_NONE, .to_drop = FC_FTL_NONE};
    ftl->sequence = 0;
    ftl->capacity = 0;
    ftl->good_blocks = 0;
    ftl->head = ftl->block_count - 1;
    ftl->next_page = ftl->pages_per_block;
    ftl->held_slot = FC_FTL_NONE;
    for (uint32_t slot = 0; slot < ftl->block_count * ftl->pages_per_block; slot++) {
        ftl->map[slot] = FC_FTL_NONE;
    }
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        fc_nand_page_t request = {.addr = fc_ftl_address_of(ftl, block)};
        FC_TRY(fc_dev_ioctl(ftl->lower, FC_CMD_NAND_IS_BAD, &request));
        ftl->blocks[block] = (fc_ftl_block_t){.tail_slot = FC_FTL_NONE, .bad = request.bad};
        ftl->good_blocks += !request.bad;
        FC_TRY(request.bad ? ESP_OK : scan_block(ftl, block, block == dropped, scan));
    }
    estimate_lost_erase_counts(ftl);
    return ESP_OK;
}
