#include "chips.h"

#include "model/scenario.h"

#include <stdlib.h>

static void release_arena(void *arena)
{
    fc_arena_destroy(arena);
}

fc_chip_config_t chip_config(const char *part, uint32_t sectors)
{
    fc_chip_config_t config = fc_chip_default_config(fc_part_find(part));
    config.part.size = (uint64_t)sectors * config.part.erase_size[0];
    config.seed = 1;
    return config;
}

test_chip_t chip_from(fc_chip_config_t config)
{
    fc_arena_t *const arena = keep(fc_arena_create(), release_arena);
    test_chip_t flash = {.journal = fc_arena_alloc(arena, 1, sizeof(fc_journal_t)),
                         .page = config.part.page_size,
                         .sector = config.part.erase_size[0]};
    flash.journal->arena = arena;
    assert_succeeds(fc_chip_create_in(flash.journal, &config, &flash.chip));
    assert_succeeds(fc_chip_get_blockdev(flash.chip, &flash.dev));
    flash.stats = fc_chip_stats(flash.chip);
    return flash;
}

test_chip_t small_chip(const char *part, uint32_t sectors)
{
    return chip_from(chip_config(part, sectors));
}

fc_chip_config_t chip_config_from_yaml(const char *chip)
{
    return fc_suite_scenario(load_yaml(text_of("chip: %s\nsteps: [sync]\n", chip)), 0)->chip;
}

uint8_t *filled_bytes(uint8_t value, size_t len)
{
    return memset(keep(malloc(len), free), value, len);
}

uint8_t *seeded_bytes(uint64_t seed, size_t len)
{
    uint8_t *const bytes = filled_bytes(0, len);
    fc_random_fill(&(fc_random_t){fc_mix(seed, 0)}, bytes, len);
    return bytes;
}

size_t bits_apart(const uint8_t *a, const uint8_t *b, size_t len)
{
    size_t count = 0;
    for (size_t i = 0; i < len; i++) {
        count += (size_t)__builtin_popcount(a[i] ^ b[i]);
    }
    return count;
}

esp_err_t write_filled(test_chip_t flash, uint64_t addr, uint8_t value, size_t len)
{
    return fc_dev_write(flash.dev, filled_bytes(value, len), addr, len);
}

uint8_t *read_back(test_chip_t flash, uint64_t addr, size_t len)
{
    uint8_t *const bytes = filled_bytes(0x5A, len);
    assert_succeeds(fc_dev_read(flash.dev, bytes, addr, len));
    return bytes;
}

esp_err_t status_of_read(test_chip_t flash, uint64_t addr, size_t len)
{
    return fc_dev_read(flash.dev, filled_bytes(0, len), addr, len);
}

uint8_t *raw_cells(test_chip_t flash, uint64_t offset, size_t len)
{
    uint8_t *const bytes = filled_bytes(0x5A, len);
    assert_succeeds(fc_chip_dump(flash.chip, offset, bytes, len));
    return bytes;
}

fc_ecc_status_t last_ecc(test_chip_t flash)
{
    fc_ecc_status_t status = {0};
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_ECC_STATUS, &status));
    return status;
}

bool is_marked_bad(test_chip_t flash, uint32_t block)
{
    fc_nand_page_t page = {.addr = (uint64_t)block * flash.sector};
    assert_succeeds(fc_dev_ioctl(flash.dev, FC_CMD_NAND_IS_BAD, &page));
    return page.bad;
}

void torn_write(test_chip_t flash, const uint8_t *src, uint64_t addr, size_t len, fc_tear_t tear)
{
    fc_chip_arm_cut(flash.chip, 0, tear);
    assert_returns(fc_dev_write(flash.dev, src, addr, len), ESP_ERR_INVALID_STATE);
    fc_chip_power_on(flash.chip, 0);
}

void torn_erase(test_chip_t flash, uint64_t addr, size_t len, fc_tear_t tear)
{
    fc_chip_arm_cut(flash.chip, 0, tear);
    assert_returns(fc_dev_erase(flash.dev, addr, len), ESP_ERR_INVALID_STATE);
    fc_chip_power_on(flash.chip, 0);
}
