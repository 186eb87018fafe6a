/* The head of the log: opening a block or a session, and appending pages. */
#include "internal.h"

/* Skipped after an interruption: a block may hold the next sequence in a torn page that reads as blank. */
#define SEQUENCE_GAP 8U
#define LAST_SEQUENCE (UINT32_MAX - 4 * SEQUENCE_GAP)

esp_err_t fc_ftl_open(fc_ftl_t *ftl, uint32_t block)
{
    if (block == FC_FTL_NONE || ftl->sequence >= LAST_SEQUENCE) {
        return fc_ftl_give_up(ftl);
    }
    ftl->needs_care = true;
    FC_TRY(fc_ftl_erase_block(ftl, block));
    if (!ftl->blocks[block].bad) {
        ftl->blocks[block].sequence = ++ftl->sequence;
        ftl->head = block;
        ftl->next_page = 0;
        ftl->sealed = 0;
        ftl->idle_at_open = fc_ftl_idle_blocks(ftl);
    }
    return ESP_OK;
}

static void skip_sealed_pairs(fc_ftl_t *ftl)
{
    while (fc_ftl_has_room(ftl) && fc_ftl_is_upper(ftl, ftl->next_page) &&
           ftl->next_page - ftl->nand.pair_distance < ftl->sealed) {
        ftl->next_page++;
    }
}

/* Puts what is written out of reach of later cuts, by leaving the upper pages of its pairs unused. */
void fc_ftl_seal(fc_ftl_t *ftl)
{
    ftl->sealed = ftl->next_page;
    skip_sealed_pairs(ftl);
}

static void skip_sequences(fc_ftl_t *ftl)
{
    ftl->sequence += ftl->sequence < LAST_SEQUENCE ? SEQUENCE_GAP : 0;
}

static esp_err_t program_next(fc_ftl_t *ftl, fc_ftl_tag_t tag, const uint8_t *data)
{
    fc_ftl_block_t *const head = &ftl->blocks[ftl->head];
    const uint32_t page = ftl->head * ftl->pages_per_block + ftl->next_page;
    tag.idle_blocks = ftl->idle_at_open;
    tag.sequence = head->sequence;
    tag.erases = head->erases;
    tag.capacity = ftl->capacity;
    const esp_err_t status = fc_ftl_program(ftl, page, data, tag);
    if (status != ESP_OK) {
        /* The page may hold anything, so it has to stay the tail. */
        head->failed = status == FC_ERR_BAD_BLOCK;
        ftl->next_page = ftl->pages_per_block;
        skip_sequences(ftl);
        return status;
    }
    head->end = (uint16_t)++ftl->next_page;
    skip_sealed_pairs(ftl);
    if (tag.kind < FC_FTL_MARKER) {
        fc_ftl_map(ftl, tag.slot, page);
    }
    return ESP_OK;
}

esp_err_t fc_ftl_append(fc_ftl_t *ftl, fc_ftl_kind_t kind, uint32_t slot, const uint8_t *data, bool fresh)
{
    const fc_ftl_tag_t tag = {.kind = kind, .slot = slot, .fresh = fresh};
    esp_err_t status = ESP_OK;
    while (status == ESP_OK) {
        if (!fc_ftl_has_room(ftl)) {
            status = fc_ftl_open(ftl, fc_ftl_next_free(ftl));
            continue;
        }
        status = program_next(ftl, tag, data);
        if (status == ESP_OK) {
            return ESP_OK;
        }
        status = status == FC_ERR_BAD_BLOCK ? ESP_OK : status;
    }
    /* A failed page may be left that no retry supersedes. The tables of a new session void it. */
    ftl->started = false;
    return status;
}

static esp_err_t append_marker(fc_ftl_t *ftl)
{
    FC_TRY(fc_ftl_append(ftl, FC_FTL_MARKER, FC_FTL_NONE, NULL, false));
    fc_ftl_seal(ftl);
    return ESP_OK;
}

static esp_err_t rewrite_held(fc_ftl_t *ftl)
{
    /* After a clean release the session opens late, and a copy would undo a trim that came first. */
    const bool is_trimmed = (ftl->map[ftl->held_slot] & FC_FTL_TRIMMED) != 0;
    const uint32_t slot = is_trimmed ? fc_ftl_bitmap_of(ftl, ftl->held_slot) : ftl->held_slot;
    FC_TRY(slot < ftl->first_data
               ? fc_ftl_write_record(ftl, slot, false)
               : fc_ftl_append(ftl, ftl->held_is_lost ? FC_FTL_LOST : FC_FTL_DATA, slot, ftl->held, false));
    ftl->held_slot = FC_FTL_NONE;
    fc_ftl_seal(ftl);
    /* With a page after it, the copy is no tail, and the next mount need not copy it again. */
    return append_marker(ftl);
}

/* See invariant 7. With no other block for the notice, the next mount has no other to choose either. */
static esp_err_t reopen_dropped(fc_ftl_t *ftl)
{
    const uint32_t dropped = ftl->dropped;
    ftl->blocks[dropped].pinned = true;
    for (uint32_t block = fc_ftl_next_free(ftl);
         block != FC_FTL_NONE && block != ftl->head && !ftl->blocks[block].pinned;
         block = fc_ftl_next_free(ftl)) {
        FC_TRY(fc_ftl_open(ftl, block));
        if (fc_ftl_has_room(ftl)) {
            FC_TRY(fc_ftl_append(ftl, FC_FTL_DROP, dropped, NULL, false));
            ftl->next_page = ftl->pages_per_block;
            break;
        }
    }
    ftl->dropped = FC_FTL_NONE;
    return ftl->blocks[dropped].bad ? ESP_OK : fc_ftl_open(ftl, dropped);
}

/* See invariant 5. The marker goes first, so that a block with tables in it shows its sequence for sure. */
esp_err_t fc_ftl_start_session(fc_ftl_t *ftl)
{
    ftl->next_page = ftl->pages_per_block;
    skip_sequences(ftl);
    FC_TRY(ftl->dropped != FC_FTL_NONE ? reopen_dropped(ftl) : ESP_OK);
    FC_TRY(append_marker(ftl));
    FC_TRY(fc_ftl_erase_tagless(ftl));
    for (uint32_t slot = 0; slot < ftl->first_bitmap; slot++) {
        FC_TRY(fc_ftl_write_record(ftl, slot, false));
    }
    fc_ftl_seal(ftl);
    FC_TRY(ftl->held_slot != FC_FTL_NONE ? rewrite_held(ftl) : ESP_OK);
    for (uint32_t block = 0; block < ftl->block_count; block++) {
        ftl->blocks[block].pinned = false;
    }
    ftl->started = true;
    return ESP_OK;
}
