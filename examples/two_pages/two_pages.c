/*
 * two_pages: EEPROM emulation in the last two pages of an STM32L4, which it reads through a pointer.
 * It keeps up to 32 variables of up to 4 bytes.
 *
 * A page is a header and then records, each one 64-bit word. When it is full, the newest records move to the
 * other page.
 * 1. The live page is the one whose valid header has the higher sequence number. Its header is written last.
 * 2. A record holds the count of its own zero bits. A torn word lacks zeros, so it is never valid.
 * 3. Loading a torn word may raise an NMI. The handler only notes that, and the word is stepped over.
 *
 * It does not guard against a barely programmed word that reads well once and not again (the tear
 * `unstable`). Build it with -DNO_HANDLER to see the crash, or with -DREAD_CALLS to read through the block
 * device.
 */
#include <flashcut/plugin.h>

#define FLASH_AT 0x080FF000U
#define PAGE_WORDS 256U
#define KEYS 32U
#define MAX_VALUE 4U
#define REMOVED 0xFFU /* in `len` */
#define BLANK UINT64_MAX

typedef union {
    uint64_t word;
    struct {
        uint8_t value[MAX_VALUE];
        uint8_t key;
        uint8_t len;
        uint16_t zeros; /* in the six bytes before */
    };
} record_t;

static esp_blockdev_handle_t dev;
static uint32_t sequence;   /* its lowest bit is the live page */
static unsigned end;        /* of the records, in words from the start of the flash */
static unsigned slot[KEYS]; /* of each key's newest record; 0 for none */
static volatile bool faulted;

#ifndef NO_HANDLER
/* On the part this is called from NMI_Handler, which also clears ECCD in FLASH->ECCR. */
void flashcut_ecc_fault(uint64_t addr)
{
    (void)addr;
    faulted = true;
}
#endif

/* An unreadable word gives 0, which is no header, no record and not blank. */
static uint64_t load(unsigned index)
{
    uint64_t word = 0;
    faulted = false;
#ifdef READ_CALLS
    (void)fc_dev_read(dev, (uint8_t *)&word, index * sizeof word, sizeof word);
#else
    word = ((const volatile uint64_t *)FLASH_AT)[index]; /* NOLINT(performance-no-int-to-ptr) */
#endif
    return faulted ? 0 : word;
}

static esp_err_t program(unsigned index, uint64_t word)
{
    return fc_dev_write(dev, (const uint8_t *)&word, index * sizeof word, sizeof word);
}

static uint64_t header_of(uint32_t number)
{
    return (uint64_t)(number * 0x9E3779B1U + 0x45455045U) << 32 | number;
}

static uint16_t zeros_in(record_t record)
{
    record.zeros = UINT16_MAX;
    return (uint16_t)__builtin_popcountll(~record.word);
}

static unsigned page_start(uint32_t number)
{
    return number % 2 * PAGE_WORDS;
}

static void scan(void)
{
    memset(slot, 0, sizeof slot);
    record_t record;
    for (end = page_start(sequence) + 1; end % PAGE_WORDS != 0 && (record.word = load(end)) != BLANK; end++) {
        if (record.zeros == zeros_in(record) && record.key < KEYS) {
            slot[record.key] = record.len != REMOVED ? end : 0;
        }
    }
}

static esp_err_t move_to_other_page(void)
{
    const unsigned start = page_start(sequence + 1);
    unsigned next = start + 1;
    FC_TRY(fc_dev_erase(dev, start * sizeof(record_t), PAGE_WORDS * sizeof(record_t)));
    for (unsigned key = 0; key < KEYS; key++) {
        FC_TRY(slot[key] != 0 ? program(next++, load(slot[key])) : ESP_OK);
    }
    FC_TRY(program(start, header_of(sequence + 1)));
    sequence++;
    scan();
    return ESP_OK;
}

static esp_err_t append(record_t record)
{
    FC_TRY(end % PAGE_WORDS == 0 ? move_to_other_page() : ESP_OK);
    record.zeros = zeros_in(record);
    const unsigned index = end;
    /* If the write fails, the page counts as full: a word left blank would hide all later ones. */
    end = page_start(sequence) + PAGE_WORDS;
    FC_TRY(program(index, record.word));
    end = index + 1;
    slot[record.key] = record.len != REMOVED ? index : 0;
    return ESP_OK;
}

static esp_err_t two_pages_mount(esp_blockdev_handle_t device, const char *const *params, void **store)
{
    (void)params;
    dev = device;
    *store = slot;
    for (unsigned page = 0; page < 2; page++) {
        const uint64_t header = load(page * PAGE_WORDS);
        const uint32_t number = (uint32_t)header;
        sequence = header == header_of(number) && number > sequence ? number : sequence;
    }
    if (sequence == 0) {
        return move_to_other_page();
    }
    scan();
    return ESP_OK;
}

static esp_err_t two_pages_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    (void)store;
    if (key >= KEYS || len > MAX_VALUE) {
        return ESP_ERR_INVALID_SIZE;
    }
    record_t record = {.key = (uint8_t)key, .len = (uint8_t)len};
    memcpy(record.value, value, len);
    return append(record);
}

static esp_err_t two_pages_get(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len)
{
    (void)store;
    if (key >= KEYS || slot[key] == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    const record_t record = {load(slot[key])};
    if (record.zeros != zeros_in(record) || record.len > MAX_VALUE || record.len > cap) {
        return ESP_ERR_INVALID_CRC;
    }
    memcpy(buf, record.value, record.len);
    *len = record.len;
    return ESP_OK;
}

static esp_err_t two_pages_remove(void *store, uint32_t key)
{
    (void)store;
    return key < KEYS && slot[key] != 0 ? append((record_t){.key = (uint8_t)key, .len = REMOVED})
                                        : ESP_ERR_NOT_FOUND;
}

const fc_store_plugin_t flashcut_store = {
    FC_PLUGIN_ABI, "two_pages", NULL, two_pages_mount, NULL, two_pages_put, two_pages_get, two_pages_remove,
};
