/* The format of docs/ftl.md, written out here on its own, and mounts of flash that holds anything at all. */
#include "tests/support/ftl.h"

enum { DATA = 1, LOST, BITMAP, TABLE, MARKER, CLOSING, DROP, FRESH = 0x80 };

typedef struct {
    uint8_t version;
    uint8_t kind;
    uint32_t index;
    uint32_t sequence;
    uint32_t erases;
    uint32_t capacity;
} tag_t;

/* A raw page of TINY_SHAPE, opened while the other 15 blocks were idle. `data` may be NULL. */
static uint8_t *page_of(tag_t tag, const uint8_t *data)
{
    uint8_t *const raw = filled_bytes(0xFF, 96);
    if (data != NULL) {
        memcpy(raw, data, 64);
    }
    memcpy(raw + 65, (const uint8_t[]){tag.version, tag.kind, 15}, 3);
    const uint32_t words[] = {tag.index, tag.sequence, tag.erases, tag.capacity,
                              (uint32_t)bits_apart(raw, filled_bytes(0xFF, 64), 64)};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        fc_store_le32(raw + 68 + 4 * i, words[i]);
    }
    fc_store_le32(raw + 88, fc_crc32(0, raw + 65, 23));
    return raw;
}

static void plant(ftl_rig_t *rig, uint32_t block, uint32_t page, tag_t tag, const uint8_t *data)
{
    assert_succeeds(fc_chip_preload(rig->flash.chip, (block * 16 + page) * 96, page_of(tag, data), 96));
}

static ftl_rig_t *blank_rig(const char *chip)
{
    return ftl_rig_on(chip_from(chip_config_from_yaml(chip)));
}

Test(ftl_format, a_new_format_is_as_documented)
{
    ftl_rig_t *const rig = ftl_rig(TINY_SLC);
    const uint8_t *const data = seeded_bytes(1, 64);
    assert_succeeds(fc_dev_write(rig->dev, data, 7 * 64, 64));
    assert_succeeds(fc_dev_release(rig->dev));
    const uint32_t capacity = (16 - 4) * (16 - 4) - 2;
    uint8_t *const table = memset(filled_bytes(0xFF, 64), 0, 32);
    table[0] = 1;
    const uint8_t *const pages[] = {page_of((tag_t){1, MARKER, 0, 9, 1, capacity}, NULL),
                                    page_of((tag_t){1, TABLE, 0, 9, 1, capacity}, table),
                                    page_of((tag_t){1, DATA | FRESH, 7, 9, 1, capacity}, data),
                                    page_of((tag_t){1, CLOSING, 0, 9, 1, capacity}, NULL)};
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        cr_assert_arr_eq(raw_cells(rig->flash, i * 96, 96), pages[i], 96, "page %zu", i);
    }
}

Test(ftl_format, flash_written_from_the_documentation_mounts)
{
    ftl_rig_t *const rig = blank_rig(TINY_SLC);
    uint8_t *const table = filled_bytes(0, 64);
    table[2 * 9] = 4;
    for (uint32_t page = 0; page < 5; page++) {
        plant(rig, 9, page, (tag_t){1, DATA, page, 5, 1, 6}, filled_bytes(0x11, 64));
    }
    plant(rig, 2, 0, (tag_t){1, TABLE, 0, 14, 1, 6}, table);                   /* voids page 4 */
    plant(rig, 2, 1, (tag_t){1, BITMAP, 0, 14, 1, 6}, filled_bytes(0x06, 64)); /* trims pages 1 and 2 */
    plant(rig, 2, 2, (tag_t){1, DATA, 2, 14, 1, 6}, filled_bytes(0x22, 64));
    plant(rig, 2, 3, (tag_t){1, DATA, 3, 14, 1, 6}, filled_bytes(0x33, 64));
    for (int mounts = 0; mounts < 2; mounts++) {
        assert_succeeds(ftl_mount(rig));
        cr_assert_eq(rig->pages, 6);
        uint8_t got[6 * 64];
        assert_succeeds(fc_dev_read(rig->dev, got, 0, sizeof got));
        for (size_t page = 0; page < 6; page++) {
            cr_assert(fc_all_bytes_are(got + 64 * page, 64, (uint8_t) "\x11\xFF\x22\x33\xFF\xFF"[page]));
        }
    }
}

Test(ftl_format, a_block_that_the_newest_page_drops_does_not_count_and_is_erased)
{
    ftl_rig_t *const rig = blank_rig(TINY_SLC);
    for (uint32_t page = 0; page < 2; page++) {
        plant(rig, 4, page, (tag_t){1, DATA, page, 5, 1, 6}, filled_bytes(0x11, 64));
    }
    plant(rig, 7, 0, (tag_t){1, DROP, 4, 14, 1, 6}, NULL);
    assert_succeeds(ftl_mount(rig));
    assert_ftl_matches(rig);
    cr_assert_eq(fc_chip_sector_erases(rig->flash.chip, 4), 1);
}

Test(ftl_format, another_version_is_never_formatted_over)
{
    ftl_rig_t *const rig = blank_rig(TINY_SLC);
    plant(rig, 3, 0, (tag_t){2, DATA, 0, 1, 1, 6}, NULL);
    assert_returns(ftl_mount(rig), ESP_ERR_INVALID_VERSION);
    cr_assert_eq(rig->flash.stats->erases, 0);
}

Test(ftl_format, foreign_data_is_formatted_over)
{
    ftl_rig_t *const rig = blank_rig(TINY_SLC);
    assert_succeeds(fc_dev_write(rig->flash.dev, seeded_bytes(1, 16384), 0, 16384));
    assert_succeeds(ftl_mount(rig));
    assert_ftl_matches(rig);
    ftl_churn(rig, rig->pages, 500);
    assert_ftl_matches(rig);
}

static uint32_t awkward_number(fc_random_t *random, uint32_t usual)
{
    const uint32_t awkward[] = {0,        UINT32_MAX, UINT32_MAX - 33,
                                1U << 31, 255,        (uint32_t)fc_random_next(random)};
    return fc_random_below(random, 40) == 0 ? awkward[fc_random_below(random, COUNT_OF(awkward))]
                                            : 1 + (uint32_t)fc_random_below(random, usual);
}

static void plant_nonsense(ftl_rig_t *rig, fc_random_t *random)
{
    for (uint32_t block = 0; block < 16; block++) {
        const uint32_t sequence = awkward_number(random, 20);
        const uint32_t capacity = awkward_number(random, 200);
        for (uint32_t page = (uint32_t)fc_random_below(random, 17); page-- > 0;) {
            const uint8_t kind = (uint8_t)fc_random_below(random, 16);
            const uint32_t index = awkward_number(random, kind == BITMAP || kind == TABLE ? 1
                                                          : kind == DROP                  ? 17
                                                                                          : 200) -
                                   1;
            plant(rig, block, page,
                  (tag_t){1, kind < 8 ? kind : DATA, index, sequence, awkward_number(random, 9), capacity},
                  seeded_bytes(fc_random_next(random), 64));
        }
    }
}

Test(ftl_format, whatever_the_tags_say_it_mounts_and_keeps_what_it_then_accepts)
{
    size_t writable = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        fc_random_t random = {seed};
        ftl_rig_t *const rig = blank_rig(seed % 2 ? TINY_SLC : TINY_MLC);
        plant_nonsense(rig, &random);
        assert_succeeds(ftl_mount(rig));
        for (uint32_t page = 0; page < rig->pages; page++) {
            uint8_t got[64];
            const esp_err_t status = fc_dev_read(rig->dev, got, page * 64, 64);
            assert_returns(status, status == ESP_OK ? ESP_OK : FC_ERR_UNCORRECTABLE);
        }
        if (ftl_trim_pages(rig, 0, rig->pages) != ESP_OK || fc_dev_sync(rig->dev) != ESP_OK) {
            cr_assert(rig->ftl.worn_out);
            continue;
        }
        for (uint32_t i = 0; i < 300 && ftl_write_page(rig, i * 7 % rig->pages) == ESP_OK; i++) {
            writable += i == 299;
        }
        assert_succeeds(ftl_mount(rig));
        assert_ftl_matches(rig);
    }
    cr_assert_gt(writable, 10);
}
