/* A store that appends a slot, and then marks it as good. It is sound, unless `fault` names one or several.
 */
#include <flashcut/plugin.h>

enum { BLANK = 0xFF, GOOD = 0x0F, DEAD = 0x00, GONE = 0xFE };

typedef struct {
    uint8_t mark;
    uint8_t key;
    uint8_t len;
    uint8_t data[125];
} slot_t;

static esp_blockdev_handle_t dev;
static const char *fault;
static uint64_t end;

static bool planted(const char *name)
{
    return fault != NULL && strstr(fault, name) != NULL;
}

static slot_t load(uint64_t addr)
{
    slot_t slot = {DEAD, 0, 0, {0}};
    (void)fc_dev_read(dev, (uint8_t *)&slot, addr, sizeof slot);
    return slot;
}

static esp_err_t set_mark(uint64_t addr, uint8_t mark)
{
    const uint8_t padded[2] = {mark, BLANK};
    return fc_dev_write(dev, padded, addr, planted("pads") ? 2 : 1);
}

static void kill_key(uint8_t key)
{
    for (uint64_t addr = 0; addr < end; addr += sizeof(slot_t)) {
        if (load(addr).key == key) {
            (void)set_mark(addr, DEAD);
        }
    }
}

static esp_err_t store_mount(esp_blockdev_handle_t device, const char *const *params, void **store)
{
    dev = device;
    fault = fc_param(params, "fault");
    *store = &end;
    slot_t last = {GOOD, 0, 0, {0}};
    for (; end < dev->geometry.disk_size; end += sizeof last) {
        const slot_t slot = load(end);
        if (slot.mark == BLANK && memcmp(&slot, &slot.key, sizeof slot - 1) == 0) {
            break;
        }
        last = slot;
    }
    if (planted("kills_neighbour") && last.mark == BLANK && last.key == 3 && last.len != GONE) {
        kill_key(0);
    }
    return ESP_OK;
}

static esp_err_t append(uint32_t key, const uint8_t *value, size_t len)
{
    slot_t slot = {BLANK, (uint8_t)key, (uint8_t)len, {0}};
    if (end == dev->geometry.disk_size) {
        return ESP_ERR_NO_MEM;
    }
    if (value != NULL) {
        memcpy(slot.data, value, len);
    }
    FC_TRY(fc_dev_write(dev, (const uint8_t *)&slot, end, sizeof slot));
    end += sizeof slot;
    return set_mark(end - sizeof slot, GOOD);
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    FC_TRY(planted("truncates") ? append(key, NULL, GONE) : ESP_OK);
    return append(key, value, len);
}

static esp_err_t store_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    (void)store;
    for (uint64_t addr = end; addr > 0; addr -= sizeof(slot_t)) {
        const slot_t slot = load(addr - sizeof slot);
        if (slot.mark == GOOD && slot.key == key) {
            *len = slot.len;
            return slot.len != GONE && slot.len <= cap ? (memcpy(buf, slot.data, slot.len), ESP_OK)
                                                       : ESP_ERR_NOT_FOUND;
        }
    }
    return ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "marks",   NULL,      store_mount,
                                          NULL,          store_put, store_get, NULL};
