/*
 * kvlog: a small key-value store that survives a power cut at any instant. Copy it and change it.
 *
 * All values are kept in RAM. The flash is a ring of banks, and one of them, the live bank, holds a header
 * and then a log of records. When the log is full, the values are written afresh to the next bank.
 * 1. The live bank is the one whose valid header has the highest sequence number. It is never erased.
 * 2. A bank's header is written last, after a sync. So a bank with a valid header is complete.
 * 3. A record's CRC covers the sequence number, so what a torn erase left of an old log is never valid.
 * 4. Records are added only where all of the rest of the bank reads blank. A torn record ends its bank.
 * 5. A put or a remove syncs before it returns.
 *
 * A barely programmed record may read as valid at one boot and not at the next. The parameter
 * `rewrite_at_mount: 1` guards against that, at the cost of one erase for each boot.
 */
#include <flashcut/plugin.h>
#include <flashcut/sectors.h>

#ifndef MAX_KEYS
#define MAX_KEYS 24U
#endif
#define MAX_VALUE 128U
#define MAX_WRITE_SIZE 4096U /* of the device */
#define LEAST_BANK_SIZE 4096U
#define HEADER_TAG 0x4B56U /* in `len`, where no length can be */
#define REMOVED_TAG 0x4B52U

/* In the processor's byte order. The value follows, and then padding up to the write size. */
typedef struct {
    uint32_t crc; /* of the rest of the record */
    uint32_t key; /* a header's is the bank's sequence number */
    uint32_t len;
} record_t;

typedef struct {
    uint32_t key;
    uint32_t len;
    uint8_t value[MAX_VALUE];
} entry_t;

typedef struct {
    esp_blockdev_handle_t dev;
    size_t grain; /* every read and write is a multiple of this */
    size_t bank_size;
    uint64_t bank_count;
    uint64_t bank;
    uint32_t sequence;
    size_t end; /* of the log in the live bank; the bank's size once it takes no more */
    size_t entry_count;
    entry_t entries[MAX_KEYS];
    uint8_t buffer[MAX_WRITE_SIZE];
} kvlog_t;

static uint32_t crc32_of(uint32_t seed, const uint8_t *bytes, size_t len)
{
    static const uint32_t nibbles[16] = {
        0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
        0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
    uint32_t crc = ~seed;
    for (size_t i = 0; i < len; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ nibbles[crc & 15];
        crc = crc >> 4 ^ nibbles[crc & 15];
    }
    return ~crc;
}

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static size_t value_size(const record_t *record)
{
    return record->len <= MAX_VALUE ? record->len : 0;
}

static size_t record_size(const kvlog_t *kv, size_t value_len)
{
    return round_up(sizeof(record_t) + value_len, kv->grain);
}

/* Of the record in the buffer. A header's is made with sequence number 0. */
static uint32_t record_crc(const kvlog_t *kv, const record_t *record, uint32_t sequence)
{
    return crc32_of(sequence, kv->buffer + sizeof record->crc,
                    sizeof *record - sizeof record->crc + value_size(record));
}

/* Writes at `*addr`, and moves that past the record. */
static esp_err_t write_record(kvlog_t *kv, uint64_t *addr, uint32_t sequence, record_t record,
                              const uint8_t *value)
{
    const size_t size = record_size(kv, value_size(&record));
    memset(kv->buffer, fc_dev_erased_byte(kv->dev), size);
    memcpy(kv->buffer, &record, sizeof record);
    if (value != NULL) {
        memcpy(kv->buffer + sizeof record, value, value_size(&record));
    }
    record.crc = record_crc(kv, &record, sequence);
    memcpy(kv->buffer, &record.crc, sizeof record.crc);
    *addr += size;
    return fc_dev_write(kv->dev, kv->buffer, *addr - size, size);
}

/* Leaves the record in the buffer. Flash with ECC gives INVALID_CRC for torn cells, and so does this. */
static esp_err_t read_record(kvlog_t *kv, uint64_t addr, size_t room, uint32_t sequence, record_t *record)
{
    const size_t start = record_size(kv, 0);
    if (room < start) {
        return ESP_ERR_INVALID_CRC;
    }
    FC_TRY(fc_dev_read(kv->dev, kv->buffer, addr, start));
    memcpy(record, kv->buffer, sizeof *record);
    const size_t size = record_size(kv, value_size(record));
    if (size > room || (record->len > MAX_VALUE && record->len != HEADER_TAG && record->len != REMOVED_TAG)) {
        return ESP_ERR_INVALID_CRC;
    }
    if (size > start) {
        FC_TRY(fc_dev_read(kv->dev, kv->buffer + start, addr + start, size - start));
    }
    return record->crc == record_crc(kv, record, sequence) ? ESP_OK : ESP_ERR_INVALID_CRC;
}

static entry_t *find(kvlog_t *kv, uint32_t key)
{
    for (size_t i = 0; i < kv->entry_count; i++) {
        if (kv->entries[i].key == key) {
            return &kv->entries[i];
        }
    }
    return NULL;
}

static void remember(kvlog_t *kv, const record_t *record, const uint8_t *value)
{
    entry_t *entry = find(kv, record->key);
    if (entry == NULL && record->len <= MAX_VALUE && kv->entry_count < MAX_KEYS) {
        entry = &kv->entries[kv->entry_count++];
    }
    if (entry != NULL && value != NULL && record->len <= MAX_VALUE) {
        entry->key = record->key;
        entry->len = record->len;
        memcpy(entry->value, value, record->len);
    } else if (entry != NULL) {
        *entry = kv->entries[--kv->entry_count];
    }
}

static esp_err_t move_to_next_bank(kvlog_t *kv)
{
    const uint64_t bank = (kv->bank + 1) % kv->bank_count;
    const uint32_t sequence = kv->sequence + 1;
    uint64_t header_addr = bank * kv->bank_size;
    uint64_t addr = header_addr + record_size(kv, 0);
    kv->end = kv->bank_size;
    FC_TRY(fc_dev_erase(kv->dev, header_addr, kv->bank_size));
    for (size_t i = 0; i < kv->entry_count; i++) {
        const entry_t *const entry = &kv->entries[i];
        FC_TRY(write_record(kv, &addr, sequence, (record_t){0, entry->key, entry->len}, entry->value));
    }
    FC_TRY(fc_dev_sync(kv->dev));
    FC_TRY(write_record(kv, &header_addr, 0, (record_t){0, sequence, HEADER_TAG}, NULL));
    FC_TRY(fc_dev_sync(kv->dev));
    kv->bank = bank;
    kv->sequence = sequence;
    kv->end = (size_t)(addr - bank * kv->bank_size);
    return ESP_OK;
}

static esp_err_t append(kvlog_t *kv, record_t record, const uint8_t *value)
{
    if (kv->end + record_size(kv, value_size(&record)) > kv->bank_size) {
        FC_TRY(move_to_next_bank(kv));
    }
    const uint64_t base = kv->bank * kv->bank_size;
    uint64_t addr = base + kv->end;
    kv->end = kv->bank_size; /* in case the write fails halfway */
    FC_TRY(write_record(kv, &addr, kv->sequence, record, value));
    FC_TRY(fc_dev_sync(kv->dev));
    kv->end = (size_t)(addr - base);
    remember(kv, &record, value);
    return ESP_OK;
}

static esp_err_t attach(kvlog_t *kv, esp_blockdev_handle_t dev)
{
    const esp_blockdev_geometry_t *const sizes = &dev->geometry;
    kv->dev = dev;
    kv->grain = sizes->write_size > sizes->read_size ? sizes->write_size : sizes->read_size;
    kv->sequence = 0;
    kv->entry_count = 0;
    /* Where sectors differ, as on an STM32F4, the last is the largest. */
    const size_t sector = (size_t)fc_dev_sector(dev, sizes->disk_size - 1).size;
    if (sector == 0 || kv->grain == 0 || MAX_WRITE_SIZE % kv->grain != 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    /* The header, every key, and one record more. */
    const size_t needed = record_size(kv, 0) + (MAX_KEYS + 1) * record_size(kv, MAX_VALUE);
    kv->bank_size = round_up(needed > LEAST_BANK_SIZE ? needed : LEAST_BANK_SIZE, sector);
    kv->bank_count = sizes->disk_size / kv->bank_size;
    return kv->bank_count >= 2 ? ESP_OK : ESP_ERR_INVALID_SIZE;
}

static esp_err_t find_live_bank(kvlog_t *kv)
{
    for (uint64_t bank = 0; bank < kv->bank_count; bank++) {
        record_t header = {0};
        const esp_err_t status = read_record(kv, bank * kv->bank_size, kv->bank_size, 0, &header);
        if (status != ESP_OK && status != ESP_ERR_INVALID_CRC) {
            return status;
        }
        if (status == ESP_OK && header.len == HEADER_TAG && header.key > kv->sequence) {
            kv->sequence = header.key;
            kv->bank = bank;
        }
    }
    return kv->sequence != 0 ? ESP_OK : ESP_ERR_NOT_FOUND;
}

/* INVALID_CRC unless all that follows the log is blank. */
static esp_err_t read_log(kvlog_t *kv)
{
    const uint64_t base = kv->bank * kv->bank_size;
    record_t record = {0};
    esp_err_t status = ESP_OK;
    kv->end = record_size(kv, 0);
    while ((status = read_record(kv, base + kv->end, kv->bank_size - kv->end, kv->sequence, &record)) ==
           ESP_OK) {
        remember(kv, &record, kv->buffer + sizeof record);
        kv->end += record_size(kv, value_size(&record));
    }
    if (status != ESP_ERR_INVALID_CRC) {
        return status;
    }
    for (size_t at = kv->end; at < kv->bank_size; at += sizeof kv->buffer) {
        const size_t len = kv->bank_size - at < sizeof kv->buffer ? kv->bank_size - at : sizeof kv->buffer;
        FC_TRY(fc_dev_read(kv->dev, kv->buffer, base + at, len));
        if (kv->buffer[0] != fc_dev_erased_byte(kv->dev) ||
            memcmp(kv->buffer, kv->buffer + 1, len - 1) != 0) {
            return ESP_ERR_INVALID_CRC;
        }
    }
    return ESP_OK;
}

/* From here on is what flashcut calls. It resets static data at each boot, as a real reset does. */
static kvlog_t instance;

static esp_err_t kvlog_format(esp_blockdev_handle_t dev, const char *const *params)
{
    (void)params;
    FC_TRY(attach(&instance, dev));
    FC_TRY(fc_dev_erase(dev, instance.bank_size, (size_t)(instance.bank_count - 1) * instance.bank_size));
    instance.bank = instance.bank_count - 1;
    return move_to_next_bank(&instance);
}

static esp_err_t kvlog_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    const char *const rewrite = fc_param(params, "rewrite_at_mount");
    *store = &instance;
    FC_TRY(attach(&instance, dev));
    FC_TRY(find_live_bank(&instance));
    const esp_err_t status = read_log(&instance);
    if (status == ESP_ERR_INVALID_CRC || (status == ESP_OK && rewrite != NULL && strcmp(rewrite, "0") != 0)) {
        return move_to_next_bank(&instance);
    }
    return status;
}

static esp_err_t kvlog_unmount(void *store)
{
    (void)store;
    return ESP_OK;
}

static esp_err_t kvlog_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    kvlog_t *const kv = store;
    if (len > MAX_VALUE) {
        return ESP_ERR_INVALID_SIZE;
    }
    if (kv->entry_count == MAX_KEYS && find(kv, key) == NULL) {
        return ESP_ERR_NO_MEM;
    }
    return append(kv, (record_t){0, key, (uint32_t)len}, value);
}

static esp_err_t kvlog_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    const entry_t *const entry = find(store, key);
    if (entry == NULL) {
        return ESP_ERR_NOT_FOUND;
    }
    if (entry->len > cap) {
        return ESP_ERR_INVALID_SIZE;
    }
    memcpy(buf, entry->value, entry->len);
    *len = entry->len;
    return ESP_OK;
}

static esp_err_t kvlog_remove(void *store, uint32_t key)
{
    return find(store, key) != NULL ? append(store, (record_t){0, key, REMOVED_TAG}, NULL)
                                    : ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {
    FC_PLUGIN_ABI, "kvlog", kvlog_format, kvlog_mount, kvlog_unmount, kvlog_put, kvlog_get, kvlog_remove,
};
