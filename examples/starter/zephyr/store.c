/*
 * A small key-value store on Zephyr's flash map API, which survives a power cut at any instant.
 *
 * Each key has two pages. A change writes a record, with a higher version and a CRC, to the page that does
 * not hold the key's newest.
 */
#include <flashcut/platform.h>

#include <zephyr/drivers/flash.h>
#include <zephyr/logging/log.h>
#include <zephyr/storage/flash_map.h>
#include <zephyr/sys/crc.h>

LOG_MODULE_REGISTER(store, LOG_LEVEL_INF);

#define MAX_VALUE 116U
#define REMOVED UINT32_MAX

struct record {
    uint32_t version; /* from 1; its lowest bit picks the page */
    uint32_t len;     /* or REMOVED */
    uint8_t value[MAX_VALUE];
    uint32_t crc; /* last, so that a later torn erase cannot supply the zeros that a torn write left out */
};

BUILD_ASSERT(sizeof(struct record) % 32 == 0, "a multiple of the write block size of common flash");

static const struct flash_area *area;
static size_t page_size;

static uint32_t checksum(const struct record *record)
{
    return crc32_ieee((const uint8_t *)record, offsetof(struct record, crc));
}

static off_t page_of(uint32_t key, uint32_t version)
{
    return (off_t)((2 * (size_t)key + version % 2) * page_size);
}

/* Flash with ECC fails every read of torn cells. An error that passes is something else. */
static bool read_record(off_t offset, struct record *record)
{
    int rc = -EIO;
    for (int tries = 0; tries < 2 && rc != 0; tries++) {
        rc = flash_area_read(area, offset, record, sizeof *record);
    }
    return rc == 0 && record->crc == checksum(record);
}

static struct record newest_of(uint32_t key)
{
    struct record newest = {.len = REMOVED};
    for (uint32_t page = 0; page < 2; page++) {
        struct record record;
        if (read_record(page_of(key, page), &record) && record.version > newest.version) {
            newest = record;
        }
    }
    return newest;
}

static int change(uint32_t key, const uint8_t *value, uint32_t len)
{
    struct record record = {.version = newest_of(key).version + 1, .len = len};
    if (value != NULL) {
        memcpy(record.value, value, len);
    }
    record.crc = checksum(&record);
    const off_t offset = page_of(key, record.version);
    const int rc = flash_area_erase(area, offset, page_size);
    return rc != 0 ? rc : flash_area_write(area, offset, &record, sizeof record);
}

static int open_area(void)
{
    struct flash_pages_info page;
    int rc = flash_area_open(FIXED_PARTITION_ID(storage_partition), &area);
    rc = rc != 0 ? rc : flash_get_page_info_by_offs(flash_area_get_device(area), area->fa_off, &page);
    if (rc != 0) {
        LOG_ERR("cannot open the storage partition: %d", rc);
        return rc;
    }
    page_size = page.size;
    return 0;
}

static bool has_room_for(uint32_t key)
{
    return key < area->fa_size / page_size / 2;
}

/* From here on is what flashcut calls. 0 is ESP_OK, and a finding shows any other errno as a number. */

static esp_err_t store_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    (void)store;
    FC_TRY(fc_platform_attach(dev, params));
    return open_area();
}

static esp_err_t store_format(esp_blockdev_handle_t dev, const char *const *params)
{
    FC_TRY(store_mount(dev, params, NULL));
    return flash_area_erase(area, 0, area->fa_size);
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    if (!has_room_for(key)) {
        return ESP_ERR_NO_MEM;
    }
    return len <= MAX_VALUE ? change(key, value, (uint32_t)len) : ESP_ERR_INVALID_SIZE;
}

static esp_err_t store_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    (void)store;
    const struct record record = has_room_for(key) ? newest_of(key) : (struct record){.len = REMOVED};
    if (record.len == REMOVED || record.len > cap) {
        return record.len == REMOVED ? ESP_ERR_NOT_FOUND : ESP_ERR_INVALID_SIZE;
    }
    *len = record.len;
    memcpy(buf, record.value, record.len);
    return ESP_OK;
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    (void)store;
    return has_room_for(key) ? change(key, NULL, REMOVED) : ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {
    FC_PLUGIN_ABI, "pages", store_format, store_mount, NULL, store_put, store_get, store_remove,
};
