#include "ftl.h"

#define MOST_PAGE_SIZE 4096U

ftl_rig_t *ftl_rig_on(test_chip_t flash)
{
    ftl_rig_t *const rig = (ftl_rig_t *)filled_bytes(0, sizeof *rig);
    const size_t size = fc_ftl_ram_size(flash.dev);
    rig->flash = flash;
    rig->config = (fc_ftl_config_t){.ram = filled_bytes(0, size), .ram_size = size, .may_format = true};
    rig->versions =
        (uint64_t *)filled_bytes(0, flash.dev->geometry.disk_size / flash.page * sizeof(uint64_t));
    return rig;
}

esp_err_t ftl_mount(ftl_rig_t *rig)
{
    memset(rig->config.ram, 0xA5, rig->config.ram_size);
    FC_TRY(fc_ftl_get_blockdev(&rig->ftl, rig->flash.dev, &rig->config, &rig->dev));
    rig->pages = (uint32_t)(rig->dev->geometry.disk_size / rig->flash.page);
    return ESP_OK;
}

ftl_rig_t *ftl_rig(const char *chip)
{
    ftl_rig_t *const rig = ftl_rig_on(chip_from(chip_config_from_yaml(chip)));
    assert_succeeds(ftl_mount(rig));
    rig->config.may_format = false;
    return rig;
}

static uint8_t *data_of(const ftl_rig_t *rig, uint64_t version, uint8_t *data)
{
    fc_random_fill(&(fc_random_t){fc_mix(version, 0)}, data, rig->flash.page);
    return version != 0 ? data : memset(data, 0xFF, rig->flash.page);
}

esp_err_t ftl_write_page(ftl_rig_t *rig, uint32_t page)
{
    uint8_t data[MOST_PAGE_SIZE];
    const size_t size = rig->flash.page;
    FC_TRY(fc_dev_write(rig->dev, data_of(rig, ++rig->writes, data), (uint64_t)page * size, size));
    rig->versions[page] = rig->writes;
    return ESP_OK;
}

esp_err_t ftl_trim_pages(ftl_rig_t *rig, uint32_t first, uint32_t count)
{
    esp_blockdev_cmd_arg_erase_t range = {first * rig->flash.page, count * rig->flash.page};
    FC_TRY(fc_dev_ioctl(rig->dev, ESP_BLOCKDEV_CMD_MARK_DELETED, &range));
    memset(rig->versions + first, 0, count * sizeof *rig->versions);
    return ESP_OK;
}

void ftl_fill(ftl_rig_t *rig, uint32_t pages)
{
    for (uint32_t page = 0; page < pages; page++) {
        assert_succeeds(ftl_write_page(rig, page));
    }
}

void ftl_churn(ftl_rig_t *rig, uint32_t pages, uint32_t writes)
{
    for (uint32_t i = 0; i < writes; i++) {
        assert_succeeds(ftl_write_page(rig, (uint32_t)(fc_mix(rig->writes, 1) % pages)));
    }
}

bool ftl_page_holds(ftl_rig_t *rig, uint32_t page, uint64_t version)
{
    uint8_t got[MOST_PAGE_SIZE];
    uint8_t wanted[MOST_PAGE_SIZE];
    const size_t size = rig->flash.page;
    return fc_dev_read(rig->dev, got, (uint64_t)page * size, size) == ESP_OK &&
           memcmp(got, data_of(rig, version, wanted), size) == 0;
}

void assert_ftl_matches(ftl_rig_t *rig)
{
    uint32_t page = 0;
    while (page < rig->pages && ftl_page_holds(rig, page, rig->versions[page])) {
        page++;
    }
    cr_assert_eq(page, rig->pages, "page %u is wrong", page);
    cr_assert_eq(rig->flash.stats->violations, 0, "%s", fc_chip_last_violation(rig->flash.chip));
}

uint64_t ftl_locate(ftl_rig_t *rig, uint32_t page)
{
    uint8_t wanted[MOST_PAGE_SIZE];
    const size_t size = rig->flash.page;
    const size_t raw_size = (size_t)fc_chip_raw_size(rig->flash.chip);
    const uint8_t *const raw = raw_cells(rig->flash, 0, raw_size);
    const uint8_t *const found = memmem(raw, raw_size, data_of(rig, rig->versions[page], wanted), size);
    cr_assert_not_null(found);
    cr_assert_null(memmem(found + 1, raw_size - (size_t)(found + 1 - raw), wanted, size));
    return (uint64_t)(found - raw) / (size + fc_chip_config(rig->flash.chip)->part.spare_size) * size;
}
