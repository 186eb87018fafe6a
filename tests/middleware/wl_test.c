#include "tests/support/devices.h"

#include "flashcut/bytes.h"
#include "flashcut/readonly.h"
#include "flashcut/wl.h"

#include <stdlib.h>

#define SECTOR ((size_t)4096)

static fc_wl_t wl;
static uint8_t buffer[SECTOR];
static const fc_wl_config_t plain = {.may_format = true, .device_id = 7};
static const fc_wl_config_t safe = {.sector_size = 512, .may_format = true, .device_id = 7};
static const fc_wl_config_t perf = {512, FC_WL_PERF, true, 7, buffer, sizeof buffer};

static esp_blockdev_handle_t mount_on(esp_blockdev_handle_t lower, const fc_wl_config_t *config)
{
    esp_blockdev_handle_t dev = NULL;
    cr_assert_eq(fc_wl_get_blockdev(&wl, lower, config, &dev), ESP_OK, "%s", wl.refusal);
    return dev;
}

static esp_blockdev_handle_t mount(fc_chip_t *chip, const fc_wl_config_t *config)
{
    return mount_on(handle_of(chip), config);
}

static esp_blockdev_handle_t read_only_view(fc_chip_t *chip)
{
    static fc_readonly_t view;
    esp_blockdev_handle_t dev = NULL;
    assert_ok(fc_readonly_get_blockdev(&view, handle_of(chip), &dev));
    return dev;
}

/* Fills the device with random bytes, and gives them. */
static uint8_t *fill(esp_blockdev_handle_t dev)
{
    uint8_t *const data = random_bytes(1, dev->geometry.disk_size);
    assert_ok(fc_dev_write(dev, data, 0, dev->geometry.disk_size));
    return data;
}

static void rewrite_first_sector(esp_blockdev_handle_t dev, const uint8_t *data, unsigned times)
{
    for (unsigned i = 0; i < times; i++) {
        assert_ok(fc_dev_erase(dev, 0, dev->geometry.erase_size));
        assert_ok(fc_dev_write(dev, data, 0, dev->geometry.erase_size));
    }
}

/* All but the first `skip` bytes. */
static void assert_holds(esp_blockdev_handle_t dev, const uint8_t *data, size_t skip)
{
    cr_assert_eq(memcmp(contents_of(dev) + skip, data + skip, dev->geometry.disk_size - skip), 0);
}

Test(wl, erase_counts_equal_those_of_esp_idf)
{
    char *row = strchr(read_whole(reference_data("wear-64k-hot-10000.csv"), NULL), '\n');
    fc_chip_t *const chip = chip_of("w25q128jv", 16 * SECTOR);
    rewrite_first_sector(mount(chip, &plain), random_bytes(1, SECTOR), 10000);
    for (uint32_t sector = 0; sector < 16; sector++) {
        cr_assert_eq(strtoul(row, &row, 10), sector);
        cr_assert_eq(fc_chip_sector_erases(chip, sector), strtoul(row + 1, &row, 10), "sector %u", sector);
    }
}

Test(wl, reads_the_images_of_esp_idf)
{
    const struct {
        const char *file;
        const fc_wl_config_t *config;
        uint32_t position, move_count;
        const char *hash;
    } images[] = {
        {"idf-fresh-4096.bin", &plain, 0, 0, "a2d1fec5c3983f18"},
        {"idf-aged-4096.bin", &plain, 13, 6, "a2d1fec5c3983f18"},
        {"idf-state1-damaged.bin", &plain, 13, 6, "a2d1fec5c3983f18"},
        {"idf-state2-damaged.bin", &plain, 13, 6, "a2d1fec5c3983f18"},
        {"idf-aged-512-perf.bin", &perf, 11, 5, "bbb16fc60f473c7b"},
        {"idf-aged-512-safe.bin", &safe, 14, 9, "24e8026103337d5d"},
    };
    for (size_t i = 0; i < COUNT_OF(images); i++) {
        fc_chip_t *const chip = chip_with_reference(images[i].file);
        /* Without writing, with repair, and after the repair. */
        for (int boot = 0; boot < 3; boot++) {
            esp_blockdev_handle_t dev =
                mount_on(boot == 0 ? read_only_view(chip) : handle_of(chip), images[i].config);
            cr_assert_eq(wl.position, images[i].position, "%s", images[i].file);
            cr_assert_eq(wl.move_count, images[i].move_count, "%s", images[i].file);
            const char *const volume = write_bytes("volume", contents_of(dev), dev->geometry.disk_size);
            assert_contains(run_program("sha256sum", volume).out, images[i].hash);
        }
        cr_assert(wl.copies[0].tidy && wl.copies[1].tidy, "%s", images[i].file);
    }
}

Test(wl, a_partition_of_368_sectors_leaves_362)
{
    cr_assert_eq(mount(chip_of("w25q128jv", 368 * SECTOR), &plain)->geometry.disk_size, 362 * SECTOR);
    cr_assert_eq(mount(chip_of("w25q128jv", 368 * SECTOR), &safe)->geometry.disk_size, 360 * SECTOR);
}

Test(wl, a_flipped_bit_anywhere_in_one_state_copy_is_repaired)
{
    fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
    esp_blockdev_handle_t dev = mount(chip, &plain);
    const uint8_t *const data = fill(dev);
    rewrite_first_sector(dev, data, (5 + 3) * 16);
    for (uint32_t copy = 0; copy < 2; copy++) {
        for (uint32_t at = 0; at < FC_WL_HEADER_SIZE + 5 * FC_WL_RECORD_SIZE; at += 3) {
            assert_ok(fc_chip_flip_bit(chip, fc_wl_state_addr(&wl.layout, copy) + at, at % 8));
            assert_holds(mount(chip, &plain), data, 0);
            cr_assert(wl.position == 3 && wl.move_count == 1 && !wl.copies[copy].tidy);
        }
    }
}

/* Runs `work` with a cut after `ops` operations. False if it finished first. */
static bool is_cut(fc_chip_t *chip, uint64_t ops, esp_err_t (*work)(fc_chip_t *))
{
    fc_chip_arm_cut(chip, ops, (fc_tear_t){.kind = FC_TEAR_BETWEEN});
    const bool cut = work(chip) != ESP_OK;
    fc_chip_disarm_cut(chip);
    fc_chip_power_on(chip, ops);
    return cut;
}

static esp_err_t erase_first_sector(fc_chip_t *chip)
{
    (void)chip;
    return fc_dev_erase(&wl.dev, 0, wl.dev.geometry.erase_size);
}

static esp_err_t recover(fc_chip_t *chip)
{
    esp_blockdev_handle_t dev = NULL;
    return fc_wl_get_blockdev(&wl, handle_of(chip), &plain, &dev);
}

Test(wl, survives_a_cut_in_the_wrap_and_another_in_the_repair)
{
    unsigned cut_twice = 0;
    for (uint64_t first = 17; first < 24; first++) { /* after the spare's erase and its 16 pages */
        for (uint64_t second = 0; second < 8; second++) {
            fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
            const uint8_t *const data = fill(mount(chip, &plain));
            rewrite_first_sector(&wl.dev, data, 5 * 16 - 1);
            cr_assert(is_cut(chip, first, erase_first_sector));
            cut_twice += is_cut(chip, second, recover);
            assert_holds(mount(chip, &plain), data, SECTOR);
        }
    }
    cr_assert_geq(cut_twice, 10);
}

Test(wl, a_safe_mode_record_with_senseless_fields_is_dropped)
{
    fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
    const uint8_t *const data = fill(mount(chip, &safe));
    const uint8_t marker_and_sector[8] = {0x78, 0x56, 0x34, 0x12};
    const uint32_t record = fc_wl_map(&wl.layout, 0, 0, wl.layout.usable - 2) * SECTOR;
    assert_ok(fc_dev_write(handle_of(chip), marker_and_sector, record, sizeof marker_and_sector));
    assert_holds(mount(chip, &safe), data, 0);
    cr_assert(fc_all_bytes_are(contents_of(handle_of(chip)) + record, SECTOR, 0xFF));
}

Test(wl, an_unfinished_safe_erase_reads_the_same_with_and_without_repair)
{
    unsigned unfinished = 0;
    for (uint64_t ops = 0; ops < 36; ops++) {
        fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
        const uint8_t *const data = fill(mount(chip, &safe));
        cr_assert(is_cut(chip, ops, erase_first_sector));
        const uint8_t *const seen = contents_of(mount_on(read_only_view(chip), &safe));
        unfinished += wl.unfinished.count;
        assert_holds(mount(chip, &safe), seen, 0);
        assert_holds(&wl.dev, data, 512);
    }
    cr_assert_gt(unfinished, 0);
}

Test(wl, moves_on_release_only_after_an_erase_and_never_on_sync)
{
    fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
    assert_ok(fc_wl_release_blockdev(mount(chip, &plain)));
    assert_ok(fc_dev_erase(mount(chip, &plain), 0, SECTOR));
    assert_ok(fc_dev_sync(&wl.dev));
    cr_assert_eq(wl.position, 0);
    assert_ok(fc_wl_release_blockdev(&wl.dev));
    cr_assert_eq(fc_dev_sync(&wl.dev), ESP_ERR_INVALID_STATE);
    mount(chip, &plain);
    cr_assert_eq(wl.position, 1);
}

static void assert_refuses(fc_chip_t *chip, const fc_wl_config_t *config, esp_err_t status, const char *why)
{
    const fc_chip_stats_t before = *fc_chip_stats(chip);
    esp_blockdev_handle_t dev = NULL;
    cr_assert_eq(fc_wl_get_blockdev(&wl, handle_of(chip), config, &dev), status, "%s", why);
    assert_contains(wl.refusal, why);
    cr_assert(fc_chip_stats(chip)->erases == before.erases &&
              fc_chip_stats(chip)->programs == before.programs);
}

Test(wl, refuses_with_a_reason_and_changes_nothing)
{
    const esp_err_t no = ESP_ERR_NOT_SUPPORTED;
    assert_refuses(chip_of("w25q128jv", 4 * SECTOR), &plain, no, "at least 5");
    assert_refuses(chip_of("w25q128jv", 6 * SECTOR), &safe, no, "at least 7");
    assert_refuses(chip_of("stm32h7", 2 << 20), &plain, no, "divide 16");
    assert_refuses(chip_of("stm32l4", 8 * SECTOR), &safe, no, "4-byte marker");
    fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
    assert_refuses(chip, &(fc_wl_config_t){.sector_size = 768}, no, "multiple or a divisor");
    assert_refuses(chip, &(fc_wl_config_t){512, FC_WL_PERF}, no, "buffer");
    assert_refuses(chip, &(fc_wl_config_t){0}, ESP_ERR_NOT_FOUND, "may not be formatted");
}

Test(wl, never_formats_over_another_version)
{
    const struct {
        uint32_t version, crc_at;
        const char *why;
    } headers[] = {{1, 28, "version 1"}, {3, 60, "another partition size or version"}};
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        uint8_t header[FC_WL_HEADER_SIZE] = {0};
        fc_store_le32(header + 24, headers[i].version);
        fc_store_le32(header + headers[i].crc_at, fc_crc32(UINT32_MAX, header, headers[i].crc_at));
        fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
        assert_ok(fc_chip_preload(chip, 5 * SECTOR, header, sizeof header));
        assert_refuses(chip, &plain, ESP_ERR_INVALID_VERSION, headers[i].why);
    }
}

Test(wl, keeps_all_other_data_after_an_error_at_any_call_below)
{
    const fc_wl_config_t *const configs[] = {&plain, &safe};
    for (size_t i = 0; i < COUNT_OF(configs); i++) {
        for (uint64_t skip = 0;; skip++) {
            fc_chip_t *const chip = chip_of("w25q128jv", 8 * SECTOR);
            esp_blockdev_handle_t dev = mount(chip, configs[i]);
            const uint8_t *const data = fill(dev);
            rewrite_first_sector(dev, data, i == 0 ? 5 * 16 - 1 : 3); /* the next erase moves the spare */
            const fc_call_fault_t fault = {FC_ON_ANY, .skip = skip, .times = 1, .error = ESP_ERR_TIMEOUT};
            assert_ok(fc_chip_inject_error(chip, &fault));
            const esp_err_t status = erase_first_sector(chip);
            if (status == ESP_OK) {
                cr_assert_gt(skip, 32);
                break;
            }
            cr_assert_eq(status, ESP_ERR_TIMEOUT);
            rewrite_first_sector(dev, data, 17);
            assert_holds(dev, data, 0);
            assert_holds(mount(chip, configs[i]), data, 0);
            cr_assert_str_empty(fc_chip_last_violation(chip));
        }
    }
}
