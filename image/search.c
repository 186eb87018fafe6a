/* Finding idf state anywhere in a file, and working out the partition that it belongs to. */
#include "internal.h"

static bool is_header(const uint8_t *bytes, fc_wl_header_t *header)
{
    const fc_wl_layout_t none = {0};
    const fc_wl_header_status_t status = fc_wl_header_decode(bytes, &none, 0xFF, header);
    return (status == FC_WL_HEADER_VERSION_1 || (status == FC_WL_HEADER_FOREIGN && header->version == 2)) &&
           header->block_size == FC_FLASH_SECTOR;
}

/* How well a layout explains a header at `at`. Two partition sizes can share one number of data sectors. */
static unsigned weigh(const uint8_t *bytes, size_t len, size_t at, const fc_wl_layout_t *layout,
                      int64_t start)
{
    const int64_t second = start + fc_wl_state_addr(layout, 1);
    const int64_t config_at = start + fc_wl_config_addr(layout);
    const int64_t last = (int64_t)len - FC_WL_HEADER_SIZE;
    uint8_t config[FC_WL_CONFIG_SIZE];
    fc_wl_config_encode(config, layout);
    const size_t through_size = 8;
    const bool has_config = config_at <= last && memcmp(bytes + config_at, config, through_size) == 0;
    const bool has_twin =
        second > (int64_t)at && second <= last && memcmp(bytes + second, bytes + at, through_size) == 0;
    return 1U + (has_config ? 4U : 0U) + (has_twin ? 2U : 0U) + (start == 0);
}

static bool place(const uint8_t *bytes, size_t len, size_t at, uint32_t max_pos, fc_stray_t *stray)
{
    const uint64_t least_state = (uint64_t)max_pos * FC_WL_RECORD_SIZE / FC_FLASH_SECTOR + 1;
    unsigned best = 0;
    /* The state is under 1% of the partition, so its own records add under 1% to it. */
    for (uint64_t state = least_state; state <= least_state + fc_min_u64(least_state / 64, 64) + 2; state++) {
        const uint64_t size = (max_pos + 2 * state + 1) * FC_FLASH_SECTOR;
        fc_wl_layout_t layout;
        if (!fc_wl_layout_init(&layout, size, FC_FLASH_SECTOR) || layout.state_sectors != state) {
            continue;
        }
        for (uint32_t copy = 0; copy < 2; copy++) {
            const int64_t start = (int64_t)at - fc_wl_state_addr(&layout, copy);
            const unsigned weight = weigh(bytes, len, at, &layout, start);
            if (weight > best) {
                best = weight;
                *stray = (fc_stray_t){start, size, at};
            }
        }
    }
    return best != 0;
}

bool fc_idf_search(const uint8_t *bytes, size_t len, fc_stray_t *stray)
{
    bool found = false;
    for (size_t at = 0; len >= FC_WL_HEADER_SIZE && at <= len - FC_WL_HEADER_SIZE; at += FC_FLASH_SECTOR) {
        fc_wl_header_t header;
        fc_stray_t candidate = {0};
        if (!is_header(bytes + at, &header) || !place(bytes, len, at, header.max_pos, &candidate)) {
            continue;
        }
        if (!found || candidate.start == 0) {
            *stray = candidate;
        }
        if (candidate.start == 0) {
            return true;
        }
        found = true;
    }
    return found;
}
