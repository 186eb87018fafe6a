#include "flashcut/wl_format.h"

#include "flashcut/bytes.h"

#define VERSION 2U
#define HEADER_CRC_AT 60U
#define VERSION_1_CRC_AT 28U
#define CONFIG_CRC_AT 32U

static uint32_t crc(const uint8_t *bytes, size_t len)
{
    return fc_crc32(UINT32_MAX, bytes, len);
}

static void store_words(uint8_t *bytes, size_t size, const uint32_t *words, size_t count)
{
    memset(bytes, 0, size);
    for (size_t i = 0; i < count; i++) {
        fc_store_le32(bytes + 4 * i, words[i]);
    }
}

bool fc_wl_layout_init(fc_wl_layout_t *layout, uint64_t partition_size, uint32_t sector_size)
{
    if (sector_size < FC_WL_HEADER_SIZE || partition_size > UINT32_MAX ||
        (uint32_t)partition_size % sector_size != 0) {
        return false;
    }
    const uint32_t total = (uint32_t)partition_size / sector_size;
    const uint32_t state_sectors = (FC_WL_HEADER_SIZE + FC_WL_RECORD_SIZE * total - 1) / sector_size + 1;
    const uint32_t overhead = 2 * state_sectors + 2;
    if (total <= overhead) {
        return false;
    }
    *layout = (fc_wl_layout_t){sector_size, total, state_sectors, total - overhead};
    return true;
}

fc_wl_header_status_t fc_wl_header_decode(const uint8_t bytes[FC_WL_HEADER_SIZE],
                                          const fc_wl_layout_t *layout, uint8_t erased,
                                          fc_wl_header_t *header)
{
    *header = (fc_wl_header_t){
        .max_pos = fc_load_le32(bytes + 4),
        .move_count = fc_load_le32(bytes + 8),
        .block_size = fc_load_le32(bytes + 20),
        .version = fc_load_le32(bytes + 24),
        .device_id = fc_load_le32(bytes + 28),
    };
    if (header->version != 0 && fc_load_le32(bytes + HEADER_CRC_AT) == crc(bytes, HEADER_CRC_AT)) {
        const bool fits = header->version == VERSION && header->block_size == layout->sector_size &&
                          header->max_pos == layout->usable + 1 && header->move_count < layout->usable;
        return fits ? FC_WL_HEADER_VALID : FC_WL_HEADER_FOREIGN;
    }
    if (header->version == 1 && fc_load_le32(bytes + VERSION_1_CRC_AT) == crc(bytes, VERSION_1_CRC_AT)) {
        return FC_WL_HEADER_VERSION_1;
    }
    return fc_all_bytes_are(bytes, FC_WL_HEADER_SIZE, erased) ? FC_WL_HEADER_BLANK : FC_WL_HEADER_DAMAGED;
}

void fc_wl_header_encode(uint8_t bytes[FC_WL_HEADER_SIZE], const fc_wl_layout_t *layout, uint32_t move_count,
                         uint32_t device_id)
{
    const uint32_t words[] = {
        0, layout->usable + 1, move_count, 0, FC_WL_ERASES_PER_MOVE, layout->sector_size, VERSION, device_id,
    };
    store_words(bytes, FC_WL_HEADER_SIZE, words, FC_COUNT(words));
    fc_store_le32(bytes + HEADER_CRC_AT, crc(bytes, HEADER_CRC_AT));
}

void fc_wl_record_encode(uint8_t bytes[FC_WL_RECORD_SIZE], uint32_t device_id, uint32_t index)
{
    for (uint32_t i = 0; i < 4; i++) {
        uint8_t *const word = bytes + (size_t)4 * i;
        fc_store_le32(word, device_id + 4 * index + i);
        fc_store_le32(word, crc(word, 4));
    }
}

void fc_wl_config_encode(uint8_t bytes[FC_WL_CONFIG_SIZE], const fc_wl_layout_t *layout)
{
    const uint32_t size = layout->sector_size;
    const uint32_t idf_copy_buffer = 32;
    const uint32_t words[] = {
        0,       layout->total * size, size, size, FC_WL_ERASES_PER_MOVE, FC_WL_RECORD_SIZE,
        VERSION, idf_copy_buffer,
    };
    store_words(bytes, FC_WL_CONFIG_SIZE, words, FC_COUNT(words));
    fc_store_le32(bytes + CONFIG_CRC_AT, crc(bytes, CONFIG_CRC_AT));
}
