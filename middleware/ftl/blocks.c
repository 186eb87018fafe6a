/* Free blocks: which one comes next, erasing it, and retiring it if that fails. */
#include "internal.h"

#define FEW_TAGLESS 3U

uint8_t fc_ftl_idle_blocks(const fc_ftl_t *ftl)
{
    uint32_t count = 0;
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        count += ftl->blocks[block].live == 0 && !ftl->blocks[block].pinned && block != ftl->head;
    }
    return (uint8_t)count;
}

static bool is_tagless(const fc_ftl_t *ftl, uint32_t block)
{
    return ftl->blocks[block].sequence == 0 && !ftl->blocks[block].bad;
}

/* The best first. The old head is spared for its sequence, which must not be forgotten. */
typedef enum { TAGLESS, STALE, OLD_HEAD, PINNED } rank_t;

static rank_t rank_of(const fc_ftl_t *ftl, uint32_t block)
{
    if (ftl->blocks[block].pinned) {
        return PINNED;
    }
    if (block == ftl->head) {
        return OLD_HEAD;
    }
    return is_tagless(ftl, block) ? TAGLESS : STALE;
}

/* By rank, then the least worn, then the next in turn. */
uint32_t fc_ftl_next_free(const fc_ftl_t *ftl)
{
    uint32_t best = FC_FTL_NONE;
    uint64_t least = UINT64_MAX;
    uint32_t block = ftl->head;
    for (uint32_t i = 0; i < ftl->block_count; i++) {
        block = block + 1 < ftl->block_count ? block + 1 : 0;
        const uint64_t cost = (uint64_t)rank_of(ftl, block) << 32 | ftl->blocks[block].erases;
        if (cost < least && fc_ftl_is_free(ftl, block)) {
            best = block;
            least = cost;
        }
    }
    return best;
}

/* If the mark does not take, the block will fail again after the next mount. */
esp_err_t fc_ftl_retire(fc_ftl_t *ftl, uint32_t block)
{
    ftl->blocks[block] = (fc_ftl_block_t){.bad = true};
    ftl->good_blocks--;
    ftl->worn_out |= fc_ftl_most_capacity(ftl, 0) < ftl->capacity;
    fc_nand_page_t request = {.addr = fc_ftl_address_of(ftl, block)};
    const esp_err_t status = fc_dev_ioctl(ftl->lower, FC_CMD_NAND_MARK_BAD, &request);
    return status == FC_ERR_BAD_BLOCK ? ESP_OK : status;
}

esp_err_t fc_ftl_erase_block(fc_ftl_t *ftl, uint32_t block)
{
    FC_TRY(fc_dev_sync(ftl->lower));
    const esp_err_t status = fc_dev_erase(ftl->lower, fc_ftl_address_of(ftl, block),
                                          (size_t)ftl->pages_per_block * ftl->page_size);
    if (status != ESP_OK) {
        return status == FC_ERR_BAD_BLOCK ? fc_ftl_retire(ftl, block) : status;
    }
    const uint32_t erases = ftl->blocks[block].erases;
    ftl->blocks[block] = (fc_ftl_block_t){.erases = erases + (erases < UINT32_MAX)};
    return ESP_OK;
}

/* See invariant 8. Where there are many, the chip is too empty for a block to have been dropped. */
esp_err_t fc_ftl_erase_tagless(fc_ftl_t *ftl)
{
    uint32_t count = 0;
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        count += is_tagless(ftl, block);
    }
    for (uint32_t block = 0; block < ftl->block_count && count <= FEW_TAGLESS; block++) {
        FC_TRY(is_tagless(ftl, block) ? fc_ftl_erase_block(ftl, block) : ESP_OK);
    }
    return ESP_OK;
}
