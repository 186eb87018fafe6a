/*
 * A log-structured store that is sound, unless `fault` plants one. It has no format: a mount sets it up.
 * One of sectors 0 and 1 is live. A collection copies to the other, writes its header, and erases the first.
 * Of the records of one key, that with the highest number counts.
 */
#include "planted.h"

typedef struct {
    uint32_t magic;
    uint32_t generation;
    uint32_t sum;
} header_t;

/* Only the used part of the value is stored. */
typedef struct {
    uint32_t sum;
    uint32_t number;
    uint8_t key;
    value_t value;
} record_t;

#define RECORD_HEAD (offsetof(record_t, value) + offsetof(value_t, data))

static unsigned live;
static unsigned spare;
static uint32_t generation;
static uint32_t last_number;
static uint32_t numbers[KEYS];
static size_t end;
static bool repair_is_due;

static esp_err_t write_record(unsigned sector, uint32_t key)
{
    record_t record = {0, numbers[key], (uint8_t)key, values[key]};
    const size_t size = RECORD_HEAD + record.value.len;
    record.sum = sum_of(&record.number, size - sizeof record.sum);
    end += size;
    return fc_dev_write(dev, (const uint8_t *)&record, (uint64_t)sector * SECTOR + end - size, size);
}

static esp_err_t copy_to(unsigned sector)
{
    end = sizeof(header_t);
    for (uint32_t key = 0; key < KEYS; key++) {
        FC_TRY(numbers[key] != 0 || values[key].is_there ? write_record(sector, key) : ESP_OK);
    }
    FC_TRY(planted("no_sync") ? ESP_OK : fc_dev_sync(dev));
    generation = planted("collections_in_8_bits") ? (uint8_t)(generation + 1) : generation + 1;
    const header_t header = {MAGIC, generation, sum_of(&generation, sizeof generation)};
    FC_TRY(fc_dev_write(dev, (const uint8_t *)&header, (uint64_t)sector * SECTOR, sizeof header));
    return fc_dev_sync(dev);
}

static esp_err_t collect(void)
{
    const unsigned old = live;
    FC_TRY(planted("erases_before_copy") ? fc_dev_erase(dev, (uint64_t)old * SECTOR, SECTOR) : ESP_OK);
    FC_TRY(make_blank(spare));
    FC_TRY(copy_to(spare));
    live = spare;
    spare = 1 - live;
    return fc_dev_erase(dev, (uint64_t)spare * SECTOR, SECTOR);
}

static esp_err_t repair(void)
{
    repair_is_due = false;
    if (!planted("repairs_in_place_later") && !planted("repairs_in_place_at_mount")) {
        return collect();
    }
    FC_TRY(fc_dev_erase(dev, (uint64_t)live * SECTOR, SECTOR));
    return copy_to(live);
}

/* Returns where the log ends. */
static size_t scan(const uint8_t *bytes, size_t limit)
{
    size_t at = sizeof(header_t);
    while (at + RECORD_HEAD <= limit) {
        record_t record = {0};
        memcpy(&record, bytes + at, RECORD_HEAD);
        const size_t size = RECORD_HEAD + record.value.len;
        if (record.value.len > MOST_VALUE || at + size > limit ||
            record.sum != sum_of(bytes + at + sizeof record.sum, size - sizeof record.sum) ||
            (planted("ones_end_the_log") && size > RECORD_HEAD + 3 &&
             is_blank(bytes + at + RECORD_HEAD, record.value.len))) {
            break;
        }
        memcpy(&record, bytes + at, size);
        if (record.number > numbers[record.key] || numbers[record.key] == 0) {
            numbers[record.key] = record.number;
            values[record.key] = record.value;
        }
        last_number = record.number > last_number ? record.number : last_number;
        at += size;
    }
    return at;
}

static bool find_live_sector(void)
{
    for (unsigned sector = 0; sector < 2; sector++) {
        header_t header = {0};
        if (fc_dev_read(dev, (uint8_t *)&header, (uint64_t)sector * SECTOR, sizeof header) == ESP_OK &&
            header.magic == MAGIC &&
            (planted("header_without_crc") ||
             header.sum == sum_of(&header.generation, sizeof header.generation)) &&
            header.generation > generation) {
            generation = header.generation;
            live = sector;
        }
    }
    spare = planted("forgets_turn") ? 1 : 1 - live;
    return generation != 0;
}

static esp_err_t store_mount(esp_blockdev_handle_t device, const char *const *params, void **store)
{
    uint8_t bytes[SECTOR];
    dev = device;
    fault = fc_param(params, "fault");
    *store = values;
    if (!find_live_sector()) {
        if (planted("formats_only_blank") && !starts_blank(0, SECTOR)) {
            return ESP_ERR_INVALID_STATE;
        }
        FC_TRY(starts_blank(0, SECTOR) ? ESP_OK : fc_dev_erase(dev, 0, SECTOR));
        return copy_to(0);
    }
    uint32_t limit = SECTOR;
    const bool was_unmounted = take_checkpoint(&limit);
    FC_TRY(fc_dev_read(dev, bytes, (uint64_t)live * SECTOR, SECTOR));
    end = scan(bytes, limit);
    repair_is_due = !was_unmounted &&
                    !is_blank(bytes + end, planted("blank_from_one_byte") ? end < SECTOR : SECTOR - end);
    while (repair_is_due && planted("mount_loops")) {
        FC_TRY(fc_dev_read(dev, bytes, 0, 1));
    }
    last_number -= planted("repeats_number") && last_number != 0;
    return repair_is_due && planted("repairs_in_place_at_mount") ? repair() : ESP_OK;
}

static esp_err_t store_unmount(void *store)
{
    (void)store;
    return repair_is_due ? ESP_OK : save_checkpoint((uint32_t)end);
}

static esp_err_t append(uint32_t key, value_t value)
{
    FC_TRY(repair_is_due ? repair() : ESP_OK);
    FC_TRY(end + RECORD_HEAD + value.len > SECTOR ? collect() : ESP_OK);
    values[key] = value;
    last_number = numbers[key] = planted("saves_in_16_bits") ? (uint16_t)(last_number + 1) : last_number + 1;
    FC_TRY(write_record(live, key));
    return fc_dev_sync(dev);
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *data, size_t len)
{
    (void)store;
    value_t value = {true, (uint8_t)len, {0}};
    if (key >= KEYS || len > MOST_VALUE) {
        return ESP_ERR_INVALID_ARG;
    }
    memcpy(value.data, data, len);
    return is_unchanged(key, data, len) ? ESP_OK : append(key, value);
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    (void)store;
    return key < KEYS && values[key].is_there ? append(key, (value_t){0}) : ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "log",     NULL,      store_mount,
                                          store_unmount, store_put, get_value, store_remove};
