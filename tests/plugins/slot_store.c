/*
 * A store of fixed slots that is sound, unless `fault` plants one from the field.
 * Sectors 0 to 2 are banks, whose slot 0 is a header. Sector 3 counts the attempts at a recovery.
 */
#include <flashcut/plugin.h>

#define SECTOR 4096U
#define BANKS 3U
#define TALLY (BANKS * SECTOR)
#define SLOTS (SECTOR / sizeof(slot_t))
#define KEYS 12U

enum { HEADER = 0x48, VALUE = 0x56, GONE = 0x47 };

typedef struct {
    uint8_t kind;
    uint8_t len;
    uint16_t key; /* a header's is its generation */
    uint8_t data[116];
    uint64_t sum;
} slot_t;

static struct {
    esp_blockdev_handle_t dev;
    const char *fault;
    unsigned bank;
    uint16_t generation;
    unsigned next;
    bool repair_is_due;
    bool was_read;
    slot_t values[KEYS];
} s;

static bool planted(const char *name)
{
    return s.fault != NULL && strcmp(s.fault, name) == 0;
}

static uint64_t sum_of(const slot_t *slot)
{
    uint64_t words[sizeof *slot / 8];
    uint64_t sum = 1;
    memcpy(words, slot, sizeof words);
    for (size_t i = 0; i + 1 < sizeof *slot / 8; i++) {
        sum = (sum ^ words[i]) * 0x9E3779B97F4A7C15U;
        sum ^= sum >> 29;
    }
    return sum;
}

static bool is_blank(const void *bytes, size_t len)
{
    return *(const uint8_t *)bytes == 0xFF && memcmp(bytes, (const uint8_t *)bytes + 1, len - 1) == 0;
}

static bool load(unsigned bank, unsigned index, slot_t *slot)
{
    return fc_dev_read(s.dev, (uint8_t *)slot, bank * SECTOR + index * sizeof *slot, sizeof *slot) ==
               ESP_OK &&
           slot->sum == sum_of(slot);
}

static esp_err_t save(unsigned bank, unsigned index, slot_t slot)
{
    slot.sum = sum_of(&slot);
    return fc_dev_write(s.dev, (const uint8_t *)&slot, bank * SECTOR + index * sizeof slot, sizeof slot);
}

static esp_err_t collect(void)
{
    const unsigned old = s.bank;
    s.bank = (old + 1) % BANKS;
    s.next = 1;
    FC_TRY(fc_dev_erase(s.dev, s.bank * SECTOR, SECTOR));
    for (unsigned key = 0; key < KEYS; key++) {
        if (s.values[key].kind == VALUE) {
            FC_TRY(save(s.bank, s.next++, s.values[key]));
        }
    }
    FC_TRY(planted("no_sync") ? ESP_OK : fc_dev_sync(s.dev));
    FC_TRY(save(s.bank, 0, (slot_t){.kind = HEADER, .key = ++s.generation}));
    FC_TRY(fc_dev_sync(s.dev));
    return fc_dev_erase(s.dev, old * SECTOR, SECTOR);
}

/* Gives whether a slot was torn. */
static bool scan(unsigned bank)
{
    bool torn = false;
    for (unsigned index = 1; index < SLOTS; index++) {
        slot_t slot;
        while (!load(bank, index, &slot) && !is_blank(&slot, sizeof slot) && planted("mount_loops")) {
        }
        if (slot.sum == sum_of(&slot) && slot.key < KEYS) {
            s.values[slot.key] = slot;
        } else if (is_blank(&slot, planted("blank_from_one_byte") ? 1 : sizeof slot)) {
            continue;
        } else {
            torn = true;
        }
        s.next = index + 1;
    }
    return torn;
}

static esp_err_t store_format(esp_blockdev_handle_t dev, const char *const *params)
{
    (void)params;
    s.dev = dev;
    FC_TRY(fc_dev_erase(dev, 0, TALLY + SECTOR));
    return save(0, 0, (slot_t){.kind = HEADER, .key = 1});
}

static esp_err_t recover(void)
{
    static uint8_t marks[SECTOR];
    FC_TRY(fc_dev_read(s.dev, marks, TALLY, sizeof marks));
    unsigned attempts = 0;
    while (attempts < SECTOR - 1 && marks[attempts] != 0xFF) {
        attempts++;
    }
    FC_TRY(fc_dev_write(s.dev, &(uint8_t){0}, TALLY + attempts++, 1));
    /* A count of 0 is taken for a chip that was never used. */
    if ((planted("counter_wraps") ? (uint8_t)attempts : attempts) == 0) {
        memset(s.values, 0, sizeof s.values);
    }
    FC_TRY(collect());
    return fc_dev_erase(s.dev, TALLY, SECTOR);
}

static esp_err_t repair_in_place(void)
{
    s.repair_is_due = false;
    s.bank = (s.bank + BANKS - 1) % BANKS;
    return collect();
}

static esp_err_t store_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    memset(&s, 0, sizeof s);
    s.dev = dev;
    s.fault = fc_param(params, "fault");
    s.next = 1;
    *store = &s;
    slot_t header;
    for (unsigned bank = 0; bank < BANKS; bank++) {
        if (load(bank, 0, &header) && header.kind == HEADER && header.key > s.generation) {
            s.generation = header.key;
            s.bank = bank;
        }
    }
    if (s.generation == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    bool needs_recovery = scan(s.bank);
    const unsigned previous = (s.bank + BANKS - 1) % BANKS;
    if (planted("collects_leftovers") && !load(previous, 0, &header)) {
        const unsigned next = s.next;
        s.next = 0;
        needs_recovery |= scan(previous) || s.next != 0;
        s.next = next;
    }
    if (fc_param(params, "always_collect") != NULL) {
        return collect();
    }
    s.repair_is_due = needs_recovery && planted("repairs_in_place_later");
    if (needs_recovery && planted("repairs_in_place")) {
        return repair_in_place();
    }
    return needs_recovery && !s.repair_is_due ? recover() : ESP_OK;
}

static esp_err_t append(slot_t slot)
{
    if (slot.key >= KEYS) {
        return ESP_ERR_INVALID_ARG;
    }
    if (planted("loads_at_first_get") && !s.was_read) {
        memset(s.values, 0, sizeof s.values);
    }
    s.was_read = true;
    FC_TRY(s.repair_is_due ? repair_in_place() : ESP_OK);
    if (s.next == SLOTS) {
        FC_TRY(collect());
    }
    s.values[slot.key] = slot;
    FC_TRY(save(s.bank, s.next++, slot));
    return planted("returns_unsynced") ? ESP_OK : fc_dev_sync(s.dev);
}

static esp_err_t store_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    slot_t slot = {.kind = VALUE, .len = (uint8_t)len, .key = (uint16_t)key};
    if (len > sizeof slot.data) {
        return ESP_ERR_INVALID_SIZE;
    }
    memcpy(slot.data, value, len);
    return append(slot);
}

static esp_err_t store_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    (void)store;
    s.was_read = true;
    if (key >= KEYS) {
        return ESP_ERR_INVALID_ARG;
    }
    if (s.values[key].kind != VALUE || s.values[key].len > cap) {
        return ESP_ERR_NOT_FOUND;
    }
    *len = s.values[key].len;
    memcpy(buf, s.values[key].data, *len);
    return ESP_OK;
}

static esp_err_t store_remove(void *store, uint32_t key)
{
    (void)store;
    return append((slot_t){.kind = GONE, .key = (uint16_t)key});
}

const fc_store_plugin_t flashcut_store = {
    .abi = FC_PLUGIN_ABI,
    .name = "slots",
    .format = store_format,
    .mount = store_mount,
    .put = store_put,
    .get = store_get,
    .remove = store_remove,
};
