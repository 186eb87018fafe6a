/* One page on flash, and the tag in its spare area. */
#include "internal.h"

#define VERSION 1U
#define FRESH 0x80U
#define RUN_WORDS 16U /* whose counts can be summed byte by byte without a carry */
#define READS_PER_REFRESH 100000U

/* Byte 0 is the place of the bad-block mark, and stays erased. */
enum {
    AT_VERSION = 1,
    AT_KIND = 2,
    AT_IDLE_BLOCKS = 3,
    AT_INDEX = 4,
    AT_SEQUENCE = 8,
    AT_ERASES = 12,
    AT_CAPACITY = 16,
    AT_ZEROS = 20,
    AT_CRC = 24,
};

/* Each byte of the result counts the ones in that byte. */
static uint32_t ones_by_byte(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555U;
    bits = (bits & 0x33333333U) + (bits >> 2 & 0x33333333U);
    return (bits + (bits >> 4)) & 0x0F0F0F0FU;
}

/* A torn program or erase only ever leaves too few zeros, so their count misses none, which a CRC could. */
static uint32_t count_zeros(const uint8_t *data, uint32_t len)
{
    uint32_t ones = 0;
    size_t done = 0;
    for (; len - done >= RUN_WORDS * sizeof(uint32_t); done += RUN_WORDS * sizeof(uint32_t)) {
        uint32_t sums = 0;
        for (size_t i = 0; i < RUN_WORDS; i++) {
            uint32_t word = 0;
            memcpy(&word, data + done + i * sizeof word, sizeof word);
            sums += ones_by_byte(word);
        }
        sums = (sums & 0x00FF00FFU) + (sums >> 8 & 0x00FF00FFU);
        ones += (sums & 0xFFFFU) + (sums >> 16);
    }
    for (; done < len; done++) {
        ones += ones_by_byte(data[done]);
    }
    return len * 8 - ones;
}

static uint32_t crc_of(const uint8_t *raw)
{
    return fc_crc32(0, raw + AT_VERSION, AT_CRC - AT_VERSION);
}

static uint32_t first_slot(const fc_ftl_t *ftl, fc_ftl_kind_t kind)
{
    if (kind == FC_FTL_DATA || kind == FC_FTL_LOST) {
        return ftl->first_data;
    }
    return kind == FC_FTL_BITMAP ? ftl->first_bitmap : 0;
}

static uint32_t index_limit(const fc_ftl_t *ftl, const fc_ftl_tag_t *tag)
{
    switch (tag->kind) {
    case FC_FTL_TABLE:
        return ftl->first_bitmap;
    case FC_FTL_BITMAP:
        return ftl->first_data - ftl->first_bitmap;
    case FC_FTL_DROP:
        return ftl->block_count;
    default:
        return tag->capacity;
    }
}

/* Whatever the bytes, a tag that comes out valid names a slot or a block that exists. */
static fc_ftl_tag_t decode(const fc_ftl_t *ftl, const uint8_t *raw)
{
    fc_ftl_tag_t tag = {.kind = (fc_ftl_kind_t)(raw[AT_KIND] & ~FRESH),
                        .slot = FC_FTL_NONE,
                        .fresh = (raw[AT_KIND] & FRESH) != 0,
                        .idle_blocks = raw[AT_IDLE_BLOCKS],
                        .sequence = fc_load_le32(raw + AT_SEQUENCE),
                        .erases = fc_load_le32(raw + AT_ERASES),
                        .capacity = fc_load_le32(raw + AT_CAPACITY),
                        .zeros = fc_load_le32(raw + AT_ZEROS)};
    bool valid =
        tag.kind != FC_FTL_INVALID && tag.kind <= FC_FTL_DROP && tag.sequence != 0 && tag.capacity != 0 &&
        (uint64_t)tag.capacity + ftl->first_data <= (uint64_t)ftl->block_count * ftl->pages_per_block;
    if (valid && tag.kind != FC_FTL_MARKER && tag.kind != FC_FTL_CLOSING) {
        const uint32_t index = fc_load_le32(raw + AT_INDEX);
        valid = index < index_limit(ftl, &tag);
        tag.slot = first_slot(ftl, tag.kind) + index;
    }
    return valid ? tag : (fc_ftl_tag_t){.slot = FC_FTL_NONE};
}

/* A block is refreshed when ECC has used three quarters of its strength, or it has been read very often. */
static void note_read(fc_ftl_t *ftl, uint32_t page, fc_ecc_status_t ecc)
{
    fc_ftl_block_t *const block = fc_ftl_block_of(ftl, page);
    if (++block->reads >= READS_PER_REFRESH ||
        (ecc.corrected_bits != 0 && (uint64_t)ecc.corrected_bits * 4 >= (uint64_t)ftl->nand.ecc_bits * 3)) {
        block->weak = true;
        ftl->any_weak = true;
    }
}

esp_err_t fc_ftl_load(fc_ftl_t *ftl, uint32_t page, uint8_t *data, fc_ftl_page_t *found)
{
    uint8_t raw[FC_FTL_TAG_SIZE] = {0};
    fc_nand_page_t request = {
        .addr = (uint64_t)page * ftl->page_size, .into = data, .spare_into = raw, .spare_len = sizeof raw};
    const esp_err_t status = fc_dev_ioctl(ftl->lower, FC_CMD_NAND_READ, &request);
    /* Without the chip's own verdict, that code is some other error from below. */
    if (status != ESP_OK && !(status == FC_ERR_UNCORRECTABLE && request.ecc.uncorrectable)) {
        return status;
    }
    note_read(ftl, page, request.ecc);
    *found = (fc_ftl_page_t){.tag = {.slot = FC_FTL_NONE}};
    if (fc_all_bytes_are(raw, sizeof raw, 0xFF)) {
        found->blank = status == ESP_OK;
    } else if (crc_of(raw) == fc_load_le32(raw + AT_CRC)) {
        found->foreign = raw[AT_VERSION] != VERSION;
        found->tag = found->foreign ? found->tag : decode(ftl, raw);
        found->intact = status == ESP_OK && found->tag.kind != FC_FTL_INVALID &&
                        (data == NULL || count_zeros(data, ftl->page_size) == found->tag.zeros);
    }
    return ESP_OK;
}

esp_err_t fc_ftl_program(fc_ftl_t *ftl, uint32_t page, const uint8_t *data, fc_ftl_tag_t tag)
{
    uint8_t raw[FC_FTL_TAG_SIZE] = {0xFF, VERSION, (uint8_t)(tag.kind | (tag.fresh ? FRESH : 0)),
                                    tag.idle_blocks};
    fc_store_le32(raw + AT_INDEX, tag.slot != FC_FTL_NONE ? tag.slot - first_slot(ftl, tag.kind) : 0);
    fc_store_le32(raw + AT_SEQUENCE, tag.sequence);
    fc_store_le32(raw + AT_ERASES, tag.erases);
    fc_store_le32(raw + AT_CAPACITY, tag.capacity);
    fc_store_le32(raw + AT_ZEROS, data != NULL ? count_zeros(data, ftl->page_size) : 0);
    fc_store_le32(raw + AT_CRC, crc_of(raw));
    fc_nand_page_t request = {
        .addr = (uint64_t)page * ftl->page_size, .from = data, .spare_from = raw, .spare_len = sizeof raw};
    return fc_dev_ioctl(ftl->lower, FC_CMD_NAND_PROGRAM, &request);
}
