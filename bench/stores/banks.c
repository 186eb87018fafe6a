/*
 * One store, built both as C and as C++. Only the way it holds its values in RAM differs: an array, or a
 * std::map of std::string with a new string for each record. Two banks take turns, each a header and a log.
 */
#include <flashcut/plugin.h>

#define MAX_VALUE 100U
#define BANK_SIZE 4096U

typedef struct {
    uint32_t sum; /* of the rest */
    uint32_t key; /* a header's is the bank's sequence number */
    uint32_t len;
    uint8_t value[MAX_VALUE];
} record_t;

static esp_err_t append(uint32_t key, const void *value, size_t len);

#ifdef __cplusplus
#include <map>
#include <string>

static std::map<uint32_t, std::string> values;

static void remember(uint32_t key, const uint8_t *value, size_t len)
{
    values[key] = std::string(reinterpret_cast<const char *>(value), len);
}

static const void *recall(uint32_t key, size_t *len)
{
    const auto found = values.find(key);
    *len = found != values.end() ? found->second.size() : 0;
    return found != values.end() ? found->second.data() : nullptr;
}

static esp_err_t append_all(void)
{
    for (const auto &entry : values) {
        FC_TRY(append(entry.first, entry.second.data(), entry.second.size()));
    }
    return ESP_OK;
}
#else
#define MAX_KEYS 16U

static record_t values[MAX_KEYS];
static bool is_set[MAX_KEYS];

static void remember(uint32_t key, const uint8_t *value, size_t len)
{
    is_set[key % MAX_KEYS] = true;
    values[key % MAX_KEYS].len = (uint32_t)len;
    memcpy(values[key % MAX_KEYS].value, value, len);
}

static const void *recall(uint32_t key, size_t *len)
{
    *len = values[key % MAX_KEYS].len;
    return is_set[key % MAX_KEYS] ? values[key % MAX_KEYS].value : NULL;
}

static esp_err_t append_all(void)
{
    for (uint32_t key = 0; key < MAX_KEYS; key++) {
        FC_TRY(is_set[key] ? append(key, values[key].value, values[key].len) : ESP_OK);
    }
    return ESP_OK;
}
#endif

static esp_blockdev_handle_t flash;
static uint32_t sequence;
static uint64_t end;

static uint64_t bank_of(uint32_t number)
{
    return (uint64_t)(number % 2) * BANK_SIZE;
}

static uint32_t sum_of(const record_t *record)
{
    uint32_t words[sizeof *record / 4];
    uint32_t sum = 1;
    memcpy(words, record, sizeof words);
    for (size_t i = 1; i < sizeof words / 4; i++) {
        sum = (sum ^ sum >> 15 ^ words[i]) * 0x9E3779B1U;
    }
    return sum;
}

static esp_err_t write_record(uint64_t addr, uint32_t key, const void *value, size_t len)
{
    record_t record = {0, key, (uint32_t)len, {0}};
    /* Not zeros, which a torn erase could supply to a torn header. */
    memset(record.value, 0xFF, sizeof record.value);
    memcpy(record.value, value, len);
    record.sum = sum_of(&record);
    return fc_dev_write(flash, (const uint8_t *)&record, addr, sizeof record);
}

static bool read_record(uint64_t addr, record_t *record)
{
    return fc_dev_read(flash, (uint8_t *)record, addr, sizeof *record) == ESP_OK &&
           record->sum == sum_of(record);
}

static esp_err_t append(uint32_t key, const void *value, size_t len)
{
    end += sizeof(record_t);
    return write_record(end - sizeof(record_t), key, value, len);
}

static esp_err_t change_banks(void)
{
    const uint64_t bank = bank_of(++sequence);
    end = bank + sizeof(record_t);
    FC_TRY(fc_dev_erase(flash, bank, BANK_SIZE));
    FC_TRY(append_all());
    return write_record(bank, sequence, "", 0);
}

static esp_err_t store_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    record_t record = {0, 0, 0, {0}};
    (void)params;
    *store = flash = dev;
    for (uint32_t i = 0; i < 2; i++) {
        sequence = read_record(bank_of(i), &record) && record.key > sequence ? record.key : sequence;
    }
    const uint64_t bank = bank_of(sequence);
    for (end = bank + sizeof record; end + sizeof record <= bank + BANK_SIZE; end += sizeof record) {
        if (read_record(end, &record)) {
            remember(record.key, record.value, record.len);
        } else if (record.sum == UINT32_MAX &&
                   memcmp(&record, (uint8_t *)&record + 1, sizeof record - 1) == 0) {
            break;
        }
    }
    return ESP_OK;
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    FC_TRY(end + sizeof(record_t) > bank_of(sequence) + BANK_SIZE ? change_banks() : ESP_OK);
    remember(key, value, len);
    return append(key, value, len);
}

static esp_err_t store_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    const void *const value = recall(key, len);
    (void)store;
    if (value == NULL || *len > cap) {
        return ESP_ERR_NOT_FOUND;
    }
    memcpy(buf, value, *len);
    return ESP_OK;
}

#ifdef __cplusplus
extern "C"
#endif
    const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "banks",   NULL,      store_mount,
                                              NULL,          store_put, store_get, NULL};
