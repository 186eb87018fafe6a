#include "tests/support/devices.h"

#include "flashcut/bytes.h"
#include "flashcut/cache.h"

#define LINES 4U
#define LINE_SIZE ((size_t)256)

static fc_chip_t *chip;

static esp_blockdev_handle_t open_cache(uint32_t shuffle)
{
    static fc_cache_t cache;
    static fc_cache_line_t lines[LINES];
    static uint8_t buffer[LINES * LINE_SIZE];
    chip = chip_of("w25q128jv", 8192);
    esp_blockdev_handle_t dev = NULL;
    assert_ok(fc_cache_get_blockdev(&cache, handle_of(chip),
                                    &(fc_cache_config_t){lines, LINES, buffer, LINE_SIZE, shuffle}, &dev));
    return dev;
}

Test(cache, small_writes_wait_for_the_sync_and_go_down_as_one)
{
    esp_blockdev_handle_t dev = open_cache(0);
    const uint8_t *const data = random_bytes(1, LINE_SIZE);
    for (size_t at = 0; at < LINE_SIZE; at += 16) {
        assert_ok(fc_dev_write(dev, data + at, at, 16));
    }
    cr_assert_eq(memcmp(contents_of(dev), data, LINE_SIZE), 0);
    cr_assert_eq(fc_chip_stats(chip)->programs, 0);
    assert_ok(fc_dev_sync(dev));
    cr_assert_eq(fc_chip_stats(chip)->programs, 1);
    cr_assert_eq(memcmp(contents_of(handle_of(chip)), data, LINE_SIZE), 0);
}

Test(cache, an_erase_goes_through_at_once_and_drops_what_it_covers)
{
    esp_blockdev_handle_t dev = open_cache(0);
    assert_ok(fc_dev_write(dev, (const uint8_t *)"ab", 4095, 2));
    assert_ok(fc_dev_erase(dev, 0, 4096));
    cr_assert_eq(fc_chip_stats(chip)->erases, 1);
    assert_ok(fc_cache_release_blockdev(dev));
    cr_assert_eq(memcmp(contents_of(handle_of(chip)) + 4095, "\377b", 2), 0);
}

Test(cache, any_line_can_be_the_first_to_go_down)
{
    unsigned firsts = 0;
    for (uint32_t shuffle = 0; shuffle < 40; shuffle++) {
        esp_blockdev_handle_t dev = open_cache(shuffle * 2654435761U);
        for (uint32_t line = 0; line <= LINES; line++) {
            assert_ok(fc_dev_write(dev, (const uint8_t *)"", (LINES - line) * LINE_SIZE, 1));
        }
        const uint8_t *const cells = contents_of(handle_of(chip));
        const size_t first = (size_t)((const uint8_t *)memchr(cells, 0, 8192) - cells) / LINE_SIZE;
        cr_assert(shuffle != 0 || first == 1);
        firsts |= 1U << first;
    }
    cr_assert_eq(firsts, 0x1E);
}

Test(cache, no_sync_succeeds_without_a_write_that_failed)
{
    esp_blockdev_handle_t dev = open_cache(0);
    assert_ok(fc_dev_write(dev, (const uint8_t *)"a", 0, 1));
    assert_ok(
        fc_chip_inject_error(chip, &(fc_call_fault_t){FC_ON_WRITE, .times = 2, .error = ESP_ERR_TIMEOUT}));
    cr_assert_eq(fc_dev_sync(dev), ESP_ERR_TIMEOUT);
    cr_assert_eq(fc_dev_sync(dev), ESP_ERR_TIMEOUT);
    assert_ok(fc_dev_sync(dev));
    cr_assert_eq(contents_of(handle_of(chip))[0], 'a');
}

Test(cache, unsynced_data_is_lost_with_the_power)
{
    assert_passes(run_yaml("chip: {part: w25q128jv, size: 8K}\nstack: [cache]\nsteps:\n"
                           "- write: {at: 0, text: a}\n- sync\n- write: {at: 1, text: b}\n- power_cycle\n"
                           "- read: {at: 0, len: 2, expect: {hex: 61ff}}\n"));
}

Test(cache, a_line_must_hold_whole_words)
{
    assert_contains(
        refusal_of("chip: {part: stm32l4}\nstack: [{type: cache, line_size: 100}]\nsteps: [sync]\n"),
        "line_size must be a multiple");
}
