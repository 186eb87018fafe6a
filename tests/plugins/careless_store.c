/*
 * A log store in two sectors that copes with failed calls and flipped bits, but for the fault that its
 * parameter `fault` names. With `verify` it reads back all that it writes.
 */
#include "planted.h"

#define REMOVED 0xFEU

typedef struct {
    uint32_t sum; /* of the rest, and the value */
    uint16_t generation;
    uint8_t key; /* KEYS in a sector's header */
    uint8_t len;
    uint8_t value[MOST_VALUE];
} record_t;

#define HEAD offsetof(record_t, value)

static bool verifies;
static unsigned sector;
static uint16_t generation;
static size_t end;          /* SECTOR once the log takes no more */
static bool spare_is_blank; /* as far as this boot knows */

static size_t size_of(const record_t *record)
{
    return HEAD + (record->len <= MOST_VALUE ? record->len : 0);
}

static uint32_t sum_of_record(const record_t *record)
{
    return sum_of(&record->generation,
                  (planted("checksum_lacks_value") ? HEAD : size_of(record)) - sizeof record->sum);
}

static esp_err_t program(uint64_t at, record_t *record)
{
    record_t back;
    record->sum = sum_of_record(record);
    esp_err_t status = fc_dev_write(dev, (const uint8_t *)record, at, size_of(record));
    while (status != ESP_OK && planted("retries_for_ever")) {
        status = fc_dev_write(dev, (const uint8_t *)record, at, size_of(record));
    }
    FC_TRY(planted("ignores_program") ? ESP_OK : status);
    FC_TRY(verifies ? fc_dev_read(dev, (uint8_t *)&back, at, size_of(record)) : ESP_OK);
    const size_t compared = size_of(record) - planted("verifies_all_but_one_byte");
    return !verifies || memcmp(&back, record, compared) == 0 ? ESP_OK : ESP_FAIL;
}

static esp_err_t erase(unsigned which)
{
    const esp_err_t status = fc_dev_erase(dev, (uint64_t)which * SECTOR, SECTOR);
    FC_TRY(planted("ignores_erase") ? ESP_OK : status);
    return !verifies || starts_blank(which, SECTOR) ? ESP_OK : ESP_FAIL;
}

/* The record that found no room goes first. It may be NULL. */
static esp_err_t collect(record_t *newest)
{
    const uint64_t base = (uint64_t)!sector * SECTOR;
    const uint16_t next = (uint16_t)(generation + 1);
    size_t at = HEAD;
    end = SECTOR;
    FC_TRY(spare_is_blank ? ESP_OK : erase(!sector));
    spare_is_blank = planted("leaves_target_dirty");
    if (newest != NULL) {
        newest->generation = next;
        FC_TRY(program(base + at, newest));
        at += size_of(newest);
    }
    for (uint8_t key = 0; key < KEYS; key++) {
        if (values[key].is_there && (newest == NULL || key != newest->key)) {
            record_t record = {.generation = next, .key = key, .len = values[key].len};
            memcpy(record.value, values[key].data, record.len);
            FC_TRY(program(base + at, &record));
            at += size_of(&record);
        }
    }
    FC_TRY(program(base, &(record_t){.generation = next, .key = KEYS}));
    spare_is_blank = false;
    sector = !sector;
    generation = next;
    end = at;
    return ESP_OK;
}

static void remember(const record_t *record)
{
    values[record->key] = (value_t){record->len != REMOVED, (uint8_t)(size_of(record) - HEAD), {0}};
    memcpy(values[record->key].data, record->value, size_of(record) - HEAD);
}

static esp_err_t append(record_t *record)
{
    const size_t at = end;
    if (at + size_of(record) > SECTOR) {
        FC_TRY(collect(record));
    } else {
        end = SECTOR;
        record->generation = generation;
        FC_TRY(program((uint64_t)sector * SECTOR + at, record));
        end = at + size_of(record);
    }
    remember(record);
    return ESP_OK;
}

static esp_err_t store_format(esp_blockdev_handle_t device, const char *const *params)
{
    dev = device;
    fault = fc_param(params, "fault");
    verifies = fc_param(params, "verify") != NULL;
    FC_TRY(erase(0));
    sector = 0;
    generation = 0;
    return collect(NULL);
}

static void read_log(const uint8_t *bytes)
{
    for (end = HEAD; end + HEAD <= SECTOR;) {
        record_t record;
        memcpy(&record, bytes + end, SECTOR - end < sizeof record ? SECTOR - end : sizeof record);
        if (end + size_of(&record) > SECTOR || record.key >= KEYS || record.generation != generation ||
            record.sum != sum_of_record(&record)) {
            break;
        }
        remember(&record);
        end += size_of(&record);
    }
    end = is_blank(bytes + end, SECTOR - end) ? end : SECTOR;
}

static esp_err_t store_mount(esp_blockdev_handle_t device, const char *const *params, void **store)
{
    static uint8_t bytes[SECTOR];
    dev = device;
    fault = fc_param(params, "fault");
    verifies = fc_param(params, "verify") != NULL;
    *store = values;
    generation = 0;
    for (unsigned i = 0; i < 2; i++) {
        record_t header = {0};
        const esp_err_t status = fc_dev_read(dev, (uint8_t *)&header, (uint64_t)i * SECTOR, HEAD);
        if (status != ESP_OK && planted("takes_error_for_blank")) {
            return store_format(device, params);
        }
        FC_TRY(status);
        if (header.key == KEYS && header.len == 0 && header.sum == sum_of_record(&header) &&
            header.generation > generation) {
            generation = header.generation;
            sector = i;
        }
    }
    FC_TRY(generation != 0 ? fc_dev_read(dev, bytes, (uint64_t)sector * SECTOR, SECTOR) : ESP_ERR_NOT_FOUND);
    read_log(bytes);
    return ESP_OK;
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    record_t record = {.key = (uint8_t)key, .len = (uint8_t)len};
    memcpy(record.value, value, len);
    if (planted("skips_what_it_holds") && key < KEYS && values[key].is_there && values[key].len == len &&
        memcmp(values[key].data, value, len) == 0) {
        return ESP_OK;
    }
    if (planted("skips_what_it_has_tried")) {
        static record_t tried = {.key = KEYS};
        const bool is_same = memcmp(&tried, &record, sizeof record) == 0;
        tried = record;
        /* A sound store would forget the attempt when it fails. */
        return is_same && values[key].len != len ? ESP_OK : append(&record);
    }
    return append(&record);
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    (void)store;
    return values[key].is_there ? append(&(record_t){.key = (uint8_t)key, .len = REMOVED})
                                : ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "careless", store_format, store_mount,
                                          NULL,          store_put,  get_value,    store_remove};
