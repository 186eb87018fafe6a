/* Emptying blocks: to gain space, to level wear, to retire failed blocks and to refresh weak ones. */
#include "internal.h"

#define MOST_FREE 8U
/* Cold data moves when a free block leads its own by this many erases, or by a tenth if that is more. */
#define LEAST_WEAR_GAP 4U

/* Each block is FC_FTL_NONE if there is no such. */
typedef struct {
    uint32_t free;
    uint32_t live;
    uint32_t most_worn_free;
    uint32_t emptiest; /* these two have live pages */
    uint32_t least_worn;
    uint32_t failed;
} survey_t;

static survey_t take_survey(const fc_ftl_t *ftl)
{
    const fc_ftl_block_t *const all = ftl->blocks;
    survey_t seen = {0, 0, FC_FTL_NONE, FC_FTL_NONE, FC_FTL_NONE, FC_FTL_NONE};
    uint32_t fewest = ftl->pages_per_block;
    for (uint32_t i = 0; i < ftl->block_count; i++) {
        seen.live += all[i].live;
        if (all[i].failed) {
            seen.failed = i;
        } else if (fc_ftl_is_free(ftl, i)) {
            if (seen.free++ == 0 || all[i].erases > all[seen.most_worn_free].erases) {
                seen.most_worn_free = i;
            }
        } else if (all[i].live != 0 && !fc_ftl_is_open(ftl, i)) {
            if (all[i].live < fewest) {
                fewest = all[i].live;
                seen.emptiest = i;
            }
            if (seen.least_worn == FC_FTL_NONE || all[i].erases < all[seen.least_worn].erases) {
                seen.least_worn = i;
            }
        }
    }
    return seen;
}

/* More free blocks outlast more failures in a row, and cost write amplification where space is tight. */
static uint32_t free_blocks_wanted(const fc_ftl_t *ftl, const survey_t *seen)
{
    const uint32_t used = (uint32_t)fc_divide_up(seen->live, ftl->pages_per_block);
    const uint32_t slack = ftl->good_blocks > used ? ftl->good_blocks - used : 0;
    const uint32_t least = slack >= 4 && slack * 4 > ftl->good_blocks ? 3 : 2;
    return (uint32_t)fc_max_u64(least, fc_min_u64(slack / 12, MOST_FREE));
}

bool fc_ftl_is_short_of_blocks(const fc_ftl_t *ftl)
{
    const survey_t seen = take_survey(ftl);
    return seen.free < free_blocks_wanted(ftl, &seen);
}

static esp_err_t move_slot(fc_ftl_t *ftl, uint32_t slot)
{
    if (slot < ftl->first_data) {
        return fc_ftl_write_record(ftl, slot, false);
    }
    if ((ftl->map[slot] & FC_FTL_TRIMMED) != 0) {
        return fc_ftl_write_record(ftl, fc_ftl_bitmap_of(ftl, slot), false);
    }
    fc_ftl_page_t found;
    FC_TRY(fc_ftl_load(ftl, ftl->map[slot], ftl->buffer, &found));
    return found.intact && found.tag.kind == FC_FTL_DATA && found.tag.slot == slot
               ? fc_ftl_append(ftl, FC_FTL_DATA, slot, ftl->buffer, false)
               : fc_ftl_append(ftl, FC_FTL_LOST, slot, NULL, false);
}

static esp_err_t empty_block(fc_ftl_t *ftl, uint32_t block)
{
    const fc_ftl_block_t *const state = &ftl->blocks[block];
    const uint32_t first = block * ftl->pages_per_block;
    for (uint32_t page = first; page < first + state->end && state->live != 0; page++) {
        fc_ftl_page_t found;
        FC_TRY(fc_ftl_load(ftl, page, NULL, &found));
        if (found.tag.slot < fc_ftl_slot_count(ftl) && fc_ftl_page_of(ftl, found.tag.slot) == page) {
            FC_TRY(move_slot(ftl, found.tag.slot));
        }
    }
    /* What is left has a tag that can no longer be read. */
    for (uint32_t slot = 0; slot < fc_ftl_slot_count(ftl) && state->live != 0; slot++) {
        if (fc_ftl_page_of(ftl, slot) - first < ftl->pages_per_block) {
            FC_TRY(move_slot(ftl, slot));
        }
    }
    return ESP_OK;
}

static esp_err_t collect(fc_ftl_t *ftl, const survey_t *seen)
{
    const uint32_t head = ftl->head;
    FC_TRY(empty_block(ftl, seen->emptiest));
    if (seen->free <= (ftl->head != head ? 1U : 0U)) {
        /* It is the only free block, and invariant 6 needs it to be free after a cut too. */
        fc_ftl_seal(ftl);
    }
    return ESP_OK;
}

static esp_err_t retire_failed(fc_ftl_t *ftl, uint32_t block)
{
    FC_TRY(empty_block(ftl, block));
    fc_ftl_seal(ftl);
    FC_TRY(fc_dev_sync(ftl->lower));
    return fc_ftl_retire(ftl, block);
}

static bool is_uneven(const fc_ftl_t *ftl, const survey_t *seen)
{
    if (seen->free < 2 || seen->least_worn == FC_FTL_NONE) {
        return false;
    }
    const uint64_t low = ftl->blocks[seen->least_worn].erases;
    return ftl->blocks[seen->most_worn_free].erases > low + fc_max_u64(LEAST_WEAR_GAP, low / 10);
}

/* Cold data lets a worn block rest, and gives its own young block to the pages that change. */
static esp_err_t level_wear(fc_ftl_t *ftl, const survey_t *seen)
{
    FC_TRY(fc_ftl_open(ftl, seen->most_worn_free));
    return fc_ftl_has_room(ftl) ? empty_block(ftl, seen->least_worn) : ESP_OK;
}

esp_err_t fc_ftl_make_room(fc_ftl_t *ftl)
{
    FC_TRY(ftl->started ? ESP_OK : fc_ftl_start_session(ftl));
    bool may_level = true;
    /* Each collection gains a page at least, so this many gain every block that is wanted. */
    uint32_t collections = MOST_FREE * ftl->pages_per_block;
    while (ftl->needs_care || !fc_ftl_has_room(ftl)) {
        const survey_t seen = take_survey(ftl);
        if (seen.free < free_blocks_wanted(ftl, &seen) && seen.emptiest != FC_FTL_NONE && collections != 0) {
            collections--;
            FC_TRY(collect(ftl, &seen));
        } else if (seen.free == 0) {
            return fc_ftl_give_up(ftl);
        } else if (seen.failed != FC_FTL_NONE) {
            FC_TRY(retire_failed(ftl, seen.failed));
        } else if (fc_ftl_has_room(ftl)) {
            ftl->needs_care = false;
        } else if (may_level && is_uneven(ftl, &seen)) {
            may_level = false;
            FC_TRY(level_wear(ftl, &seen));
        } else {
            FC_TRY(fc_ftl_open(ftl, fc_ftl_next_free(ftl)));
        }
    }
    return ESP_OK;
}

static uint32_t weak_block(const fc_ftl_t *ftl)
{
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        if (ftl->blocks[block].weak && ftl->blocks[block].live != 0) {
            return block;
        }
    }
    return FC_FTL_NONE;
}

static esp_err_t empty_weak_block(fc_ftl_t *ftl)
{
    FC_TRY(fc_ftl_make_room(ftl));
    const uint32_t block = weak_block(ftl);
    if (block == FC_FTL_NONE) {
        return ESP_OK;
    }
    if (block == ftl->head) {
        /* The marker shows a mount that the page before it is complete. */
        FC_TRY(fc_ftl_append(ftl, FC_FTL_MARKER, FC_FTL_NONE, NULL, false));
        ftl->next_page = ftl->pages_per_block;
    }
    FC_TRY(empty_block(ftl, block));
    fc_ftl_seal(ftl);
    return ESP_OK;
}

esp_err_t fc_ftl_refresh(fc_ftl_t *ftl)
{
    ftl->any_weak = ftl->any_weak && weak_block(ftl) != FC_FTL_NONE;
    if (!ftl->any_weak || ftl->worn_out || ftl->dev.device_flags.read_only) {
        return ESP_OK;
    }
    const esp_err_t status = empty_weak_block(ftl);
    return ftl->worn_out ? ESP_OK : status;
}
