/* The map in RAM, and the two records that put on flash what tags cannot tell: trims and ends of blocks. */
#include "internal.h"

void fc_ftl_map(fc_ftl_t *ftl, uint32_t slot, uint32_t page)
{
    if (ftl->map[slot] != FC_FTL_NONE) {
        fc_ftl_block_of(ftl, fc_ftl_page_of(ftl, slot))->live--;
        ftl->trims -= (ftl->map[slot] & FC_FTL_TRIMMED) != 0;
    }
    ftl->map[slot] = page;
    if (page != FC_FTL_NONE) {
        fc_ftl_block_of(ftl, page)->live++;
    }
}

void fc_ftl_trim(fc_ftl_t *ftl, uint32_t slot)
{
    if (ftl->map[slot] >= FC_FTL_NONE) {
        return;
    }
    ftl->map[slot] |= FC_FTL_TRIMMED;
    const bool is_first = ftl->trims++ == 0;
    ftl->trims_first = is_first || slot < ftl->trims_first ? slot : ftl->trims_first;
    ftl->trims_end = is_first || slot >= ftl->trims_end ? slot + 1 : ftl->trims_end;
}

uint32_t fc_ftl_bitmap_of(const fc_ftl_t *ftl, uint32_t data_slot)
{
    return ftl->first_bitmap + (data_slot - ftl->first_data) / (ftl->page_size * 8);
}

static esp_err_t write_table(fc_ftl_t *ftl, uint32_t slot)
{
    const uint32_t first = slot * (ftl->page_size / 2);
    for (uint32_t i = 0; i < ftl->page_size / 2 && first + i < ftl->block_count; i++) {
        const uint16_t end = ftl->blocks[first + i].end;
        ftl->buffer[2 * i] = (uint8_t)end;
        ftl->buffer[2 * i + 1] = (uint8_t)(end >> 8);
    }
    return fc_ftl_append(ftl, FC_FTL_TABLE, slot, ftl->buffer, false);
}

static esp_err_t write_bitmap(fc_ftl_t *ftl, uint32_t slot, bool fresh)
{
    const uint32_t first = ftl->first_data + (slot - ftl->first_bitmap) * ftl->page_size * 8;
    const uint32_t end = (uint32_t)fc_min_u64(first + ftl->page_size * 8, fc_ftl_slot_count(ftl));
    for (uint32_t i = 0; first + i < end; i++) {
        if (ftl->map[first + i] < FC_FTL_NONE) {
            ftl->buffer[i / 8] &= (uint8_t) ~(1U << i % 8);
        }
    }
    FC_TRY(fc_ftl_append(ftl, FC_FTL_BITMAP, slot, ftl->buffer, fresh));
    for (uint32_t data = first; data < end && ftl->trims != 0; data++) {
        if ((ftl->map[data] & FC_FTL_TRIMMED) != 0) {
            fc_ftl_map(ftl, data, FC_FTL_NONE);
        }
    }
    return ESP_OK;
}

esp_err_t fc_ftl_write_record(fc_ftl_t *ftl, uint32_t slot, bool fresh)
{
    memset(ftl->buffer, 0xFF, ftl->page_size);
    return slot < ftl->first_bitmap ? write_table(ftl, slot) : write_bitmap(ftl, slot, fresh);
}
