/*
 * A small key-value store on ESP-IDF's partition API, which survives a power cut at any instant.
 *
 * All values are kept in one snapshot. Each change writes a new one, with a higher sequence number and a CRC,
 * to the next sector of a ring. So the sector that is being erased or written never has the newest.
 */
#include <flashcut/platform.h>

#include "esp_check.h"
#include "esp_partition.h"
#include "esp_rom_crc.h"

#define MAX_KEYS 8U
#define MAX_VALUE 60U

static const char *const TAG = "store";

typedef struct {
    uint32_t used; /* 0 for a missing key, and else one more than the value's length */
    uint8_t value[MAX_VALUE];
} entry_t;

typedef struct {
    uint32_t sequence;
    uint32_t padding[6]; /* to a multiple of 32 bytes, the largest write size of common flash */
    entry_t entries[MAX_KEYS];
    uint32_t crc;
} snapshot_t;

static const esp_partition_t *partition;
static snapshot_t newest;

static uint32_t crc_of(const snapshot_t *snapshot)
{
    return esp_rom_crc32_le(0, (const uint8_t *)snapshot, offsetof(snapshot_t, crc));
}

static size_t offset_of(uint32_t sequence)
{
    return sequence % (partition->size / partition->erase_size) * partition->erase_size;
}

static esp_err_t save(snapshot_t *snapshot)
{
    snapshot->sequence = newest.sequence + 1;
    snapshot->crc = crc_of(snapshot);
    const size_t offset = offset_of(snapshot->sequence);
    ESP_RETURN_ON_ERROR(esp_partition_erase_range(partition, offset, partition->erase_size), TAG,
                        "cannot erase");
    ESP_RETURN_ON_ERROR(esp_partition_write(partition, offset, snapshot, sizeof *snapshot), TAG,
                        "cannot write");
    newest = *snapshot;
    return ESP_OK;
}

static esp_err_t find_partition(void)
{
    partition = esp_partition_find_first(ESP_PARTITION_TYPE_DATA, ESP_PARTITION_SUBTYPE_ANY, "storage");
    ESP_RETURN_ON_FALSE(partition != NULL, ESP_ERR_NOT_FOUND, TAG, "there is no partition 'storage'");
    ESP_RETURN_ON_FALSE(
        partition->size >= 2 * partition->erase_size && partition->erase_size >= sizeof newest,
        ESP_ERR_INVALID_SIZE, TAG, "it needs two sectors of %zu bytes or more", sizeof newest);
    return ESP_OK;
}

static esp_err_t load(void)
{
    newest = (snapshot_t){0};
    for (size_t offset = 0; offset < partition->size; offset += partition->erase_size) {
        snapshot_t snapshot;
        const esp_err_t status = esp_partition_read(partition, offset, &snapshot, sizeof snapshot);
        /* Flash with ECC gives INVALID_CRC for torn cells. */
        ESP_RETURN_ON_FALSE(status == ESP_OK || status == ESP_ERR_INVALID_CRC, status, TAG, "cannot read");
        if (status == ESP_OK && snapshot.crc == crc_of(&snapshot) && snapshot.sequence > newest.sequence) {
            newest = snapshot;
        }
    }
    return ESP_OK;
}

/* From here on is what flashcut calls. It resets static data at each boot, as a real reset does. */

static esp_err_t store_format(esp_blockdev_handle_t dev, const char *const *params)
{
    FC_TRY(fc_platform_attach(dev, params));
    FC_TRY(find_partition());
    return esp_partition_erase_range(partition, 0, partition->size);
}

static esp_err_t store_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    *store = &newest;
    FC_TRY(fc_platform_attach(dev, params));
    FC_TRY(find_partition());
    return load();
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    if (key >= MAX_KEYS || len > MAX_VALUE) {
        return key >= MAX_KEYS ? ESP_ERR_INVALID_ARG : ESP_ERR_INVALID_SIZE;
    }
    snapshot_t changed = *(const snapshot_t *)store;
    changed.entries[key].used = (uint32_t)len + 1;
    memcpy(changed.entries[key].value, value, len);
    return save(&changed);
}

static esp_err_t store_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    const snapshot_t *const snapshot = store;
    if (key >= MAX_KEYS || snapshot->entries[key].used == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    *len = snapshot->entries[key].used - 1;
    if (*len > cap) {
        return ESP_ERR_INVALID_SIZE;
    }
    memcpy(buf, snapshot->entries[key].value, *len);
    return ESP_OK;
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    snapshot_t changed = *(const snapshot_t *)store;
    if (key >= MAX_KEYS || changed.entries[key].used == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    changed.entries[key] = (entry_t){0};
    return save(&changed);
}

const fc_store_plugin_t flashcut_store = {
    FC_PLUGIN_ABI, "snapshots", store_format, store_mount, NULL, store_put, store_get, store_remove,
};
