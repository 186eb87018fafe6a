/*
 * An A/B store that is sound, unless `fault` plants one. It has no format: a mount sets it up.
 * Each save writes all values to the one of sectors 0 and 1 that is not live, and then that sector's header.
 * With `sizes: fixed`, key n has values of 4n + 1 bytes, and any other size is a bug in the caller.
 */
#include "planted.h"

#include <stdlib.h>

typedef struct {
    uint32_t magic;
    uint32_t number;
    uint32_t sum; /* of the number and the values */
} header_t;

static unsigned live;
static unsigned turn;
static uint32_t number;
static bool repair_is_due;
static bool has_fixed_sizes;

static esp_err_t save_to(unsigned sector)
{
    const uint64_t base = (uint64_t)sector * SECTOR;
    number = planted("collections_in_8_bits") ? (uint8_t)(number + 1)
             : planted("saves_in_16_bits")    ? (uint16_t)(number + 1)
                                              : number + 1;
    const header_t header = {MAGIC, number, sum_of(values, sizeof values) ^ number};
    FC_TRY(make_blank(sector));
    FC_TRY(fc_dev_write(dev, (const uint8_t *)values, base + 256, sizeof values));
    FC_TRY(planted("no_sync") ? ESP_OK : fc_dev_sync(dev));
    FC_TRY(fc_dev_write(dev, (const uint8_t *)&header, base, sizeof header));
    live = sector;
    turn = 1 - sector;
    return fc_dev_sync(dev);
}

static esp_err_t save(void)
{
    FC_TRY(repair_is_due && planted("repairs_in_place_later") ? save_to(live) : ESP_OK);
    repair_is_due = false;
    FC_TRY(planted("erases_before_copy") && number % 1000 == 999 ? make_blank(live) : ESP_OK);
    return save_to(turn);
}

static bool load(unsigned sector, header_t *header, value_t *copy)
{
    const uint64_t base = (uint64_t)sector * SECTOR;
    return fc_dev_read(dev, (uint8_t *)header, base, sizeof *header) == ESP_OK &&
           fc_dev_read(dev, (uint8_t *)copy, base + 256, sizeof values) == ESP_OK && header->magic == MAGIC &&
           (planted("header_without_crc") || planted("no_sync") ||
            header->sum == (sum_of(copy, sizeof values) ^ header->number));
}

static bool load_newest(void)
{
    uint32_t known = 2;
    bool found = false;
    (void)take_checkpoint(&known);
    for (unsigned sector = 0; sector < 2; sector++) {
        header_t header;
        value_t copy[KEYS];
        if (!load(sector, &header, copy)) {
            repair_is_due |= !starts_blank(sector, SECTOR);
        } else if (known == 2 ? !found || header.number > number : known == sector) {
            memcpy(values, copy, sizeof values);
            number = header.number;
            live = sector;
            found = true;
        }
    }
    return found;
}

static esp_err_t store_mount(esp_blockdev_handle_t device, const char *const *params, void **store)
{
    dev = device;
    fault = fc_param(params, "fault");
    has_fixed_sizes = fc_param(params, "sizes") != NULL;
    *store = values;
    if (!load_newest()) {
        return planted("formats_only_blank") && repair_is_due ? ESP_ERR_INVALID_STATE : save_to(0);
    }
    while (repair_is_due && planted("mount_loops")) {
        FC_TRY(fc_dev_read(dev, &(uint8_t){0}, 0, 1));
    }
    for (unsigned key = 0; key < KEYS && planted("ones_end_the_log"); key++) {
        values[key].is_there &= values[key].len < 4 || !is_blank(values[key].data, values[key].len);
    }
    turn = planted("forgets_turn") ? 0 : 1 - live;
    number -= planted("repeats_number");
    return ESP_OK;
}

static esp_err_t store_unmount(void *store)
{
    (void)store;
    return save_checkpoint(live);
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *data, size_t len)
{
    (void)store;
    if (has_fixed_sizes && len != 4 * key + 1) {
        abort();
    }
    if (key >= KEYS || len > MOST_VALUE) {
        return ESP_ERR_INVALID_ARG;
    }
    if (is_unchanged(key, data, len)) {
        return ESP_OK;
    }
    values[key] = (value_t){true, (uint8_t)len, {0}};
    memcpy(values[key].data, data, len);
    return save();
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    (void)store;
    if (has_fixed_sizes) {
        abort();
    }
    if (key >= KEYS || !values[key].is_there) {
        return ESP_ERR_NOT_FOUND;
    }
    values[key].is_there = false;
    return save();
}

const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "ab",      NULL,      store_mount,
                                          store_unmount, store_put, get_value, store_remove};
