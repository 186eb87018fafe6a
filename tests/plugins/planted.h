/* What the log store and the A/B store share: values in RAM, the planted fault, and a checkpoint sector. */
#ifndef FLASHCUT_TEST_PLANTED_H
#define FLASHCUT_TEST_PLANTED_H

#include <flashcut/plugin.h>

#define SECTOR 4096U
#define KEYS 8U
#define MOST_VALUE 96U
#define MAGIC 0x5AC3A53CU

typedef struct {
    uint8_t is_there;
    uint8_t len;
    uint8_t data[MOST_VALUE];
} value_t;

static esp_blockdev_handle_t dev;
static const char *fault;
static value_t values[KEYS];

static inline bool planted(const char *name)
{
    return fault != NULL && strcmp(fault, name) == 0;
}

static inline uint32_t sum_of(const void *bytes, size_t len)
{
    uint64_t sum = len;
    for (size_t at = 0; at < len; at += 8) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + at, len - at < 8 ? len - at : 8);
        sum = (sum ^ word ^ sum >> 29) * 0x9E3779B97F4A7C15U + 1;
    }
    return (uint32_t)((sum ^ sum >> 29) * 0xBF58476D1CE4E5B9U >> 32);
}

static inline bool is_blank(const void *bytes, size_t len)
{
    return len == 0 ||
           (*(const uint8_t *)bytes == 0xFF && memcmp(bytes, (const uint8_t *)bytes + 1, len - 1) == 0);
}

/* Whether the sector's first bytes are. */
static inline bool starts_blank(unsigned sector, size_t len)
{
    uint8_t bytes[SECTOR];
    return fc_dev_read(dev, bytes, (uint64_t)sector * SECTOR, len) == ESP_OK && is_blank(bytes, len);
}

static inline esp_err_t make_blank(unsigned sector)
{
    const size_t enough = planted("blank_header_is_erased") ? 12 : SECTOR;
    return starts_blank(sector, enough) ? ESP_OK : fc_dev_erase(dev, (uint64_t)sector * SECTOR, SECTOR);
}

/* Sector 2 has what a clean unmount knew, so that the next mount need not look for it. */
static inline esp_err_t save_checkpoint(uint32_t word)
{
    const uint32_t words[2] = {word, sum_of(&word, sizeof word)};
    FC_TRY(fc_dev_erase(dev, (uint64_t)2 * SECTOR, SECTOR));
    FC_TRY(fc_dev_write(dev, (const uint8_t *)words, (uint64_t)2 * SECTOR, sizeof words));
    return fc_dev_sync(dev);
}

static inline bool take_checkpoint(uint32_t *word)
{
    uint32_t words[2];
    if (fc_dev_read(dev, (uint8_t *)words, (uint64_t)2 * SECTOR, sizeof words) != ESP_OK ||
        words[1] != sum_of(words, sizeof *words)) {
        return false;
    }
    *word = words[0];
    return planted("stale_checkpoint") || fc_dev_erase(dev, (uint64_t)2 * SECTOR, SECTOR) == ESP_OK;
}

static inline bool is_unchanged(uint32_t key, const uint8_t *value, size_t len)
{
    return values[key].is_there &&
           (values[key].len == len || (planted("compares_new_length") && values[key].len > len)) &&
           memcmp(values[key].data, value, len) == 0;
}

static inline esp_err_t get_value(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    (void)store;
    if (key >= KEYS || !values[key].is_there || values[key].len > cap) {
        return ESP_ERR_NOT_FOUND;
    }
    *len = values[key].len;
    memcpy(buf, values[key].data, *len);
    return ESP_OK;
}

#endif
