/* The ESP-IDF kit's flash calls. The codes are those that ESP-IDF documents. */
#include "tests/support/chips.h"

#include "esp_flash.h"
#include "esp_flash_encrypt.h"
#include "esp_partition.h"
#include "flashcut/platform.h"
#include "spi_flash_mmap.h"

#include <criterion/redirect.h>
#include <signal.h>

#define SECTOR 4096U
#define DATA ESP_PARTITION_TYPE_DATA
#define ANY ESP_PARTITION_SUBTYPE_ANY

TestSuite(esp_partition, .init = cr_redirect_stderr);

static test_chip_t attach_table(void)
{
    static const char *const params[] = {"mine=1", "partition.nvs=1 2 0x1000 0x2000 0",
                                         "partition.a_name_of_more_than_16=1 0x81 0x3000 0x3000 0",
                                         "partition.app=0 0x10 0x6000 0x1000 1", NULL};
    const test_chip_t flash = small_chip("w25q128jv", 8);
    assert_succeeds(fc_platform_attach(flash.dev, params));
    return flash;
}

static const esp_partition_t *named(const char *label)
{
    return esp_partition_find_first(ESP_PARTITION_TYPE_ANY, ANY, label);
}

Test(esp_partition, with_no_table_any_search_finds_the_whole_device_once)
{
    assert_succeeds(fc_platform_attach(small_chip("stm32l4", 5).dev, NULL));
    const esp_partition_t *const whole =
        esp_partition_find_first(DATA, ESP_PARTITION_SUBTYPE_DATA_NVS, "nvs");
    cr_assert(whole->address == 0 && whole->size == 5 * 2048 && whole->erase_size == 2048);
    cr_assert(whole->subtype == 2 && !whole->readonly && !whole->encrypted &&
              !esp_flash_encryption_enabled());
    cr_assert_str_eq(whole->label, "nvs");
    cr_assert_eq(esp_partition_find_first(ESP_PARTITION_TYPE_APP, ANY, NULL), whole);
    cr_assert_eq(esp_partition_verify(whole), whole);
    cr_assert_null(esp_partition_next(esp_partition_find(DATA, ANY, "nvs")));
    cr_assert_eq(esp_partition_get_main_flash_sector_size(), 2048);
    cr_assert_eq(named("fat"), whole);
    fflush(stderr);
    cr_assert_stderr_neq_str("", "two names for the same flash need a warning");
}

Test(esp_partition, a_table_is_searched_by_type_subtype_and_label_in_order)
{
    attach_table();
    esp_partition_iterator_t iterator = esp_partition_find(DATA, ANY, NULL);
    cr_assert_eq(esp_partition_get(iterator)->address, 0x1000);
    iterator = esp_partition_next(iterator);
    cr_assert_str_eq(esp_partition_get(iterator)->label, "a_name_of_more_t");
    cr_assert_null(esp_partition_next(iterator));
    cr_assert_eq(esp_partition_find_first(ESP_PARTITION_TYPE_APP, ESP_PARTITION_SUBTYPE_OTA(0), NULL),
                 named("app"));
    cr_assert_eq(esp_partition_find_first(DATA, ESP_PARTITION_SUBTYPE_DATA_FAT, NULL)->size, 0x3000);
    cr_assert(named("NVS") == NULL && esp_partition_find(DATA, ANY, "app") == NULL);

    const esp_partition_t *found = NULL;
    assert_returns(esp_partition_find_first_err(DATA, ESP_PARTITION_SUBTYPE_DATA_PHY, NULL, &found),
                   ESP_ERR_NOT_FOUND);
    assert_returns(esp_partition_find_first_err(DATA, ANY, NULL, NULL), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_find_err(ESP_PARTITION_TYPE_ANY, 2, NULL, &iterator), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_find_err(DATA, ANY, NULL, NULL), ESP_ERR_INVALID_ARG);
    assert_succeeds(esp_partition_find_err(DATA, ANY, NULL, &iterator));
    esp_partition_iterator_release(iterator);
    esp_partition_iterator_release(NULL);

    esp_partition_t copy = *named("nvs");
    cr_assert_eq(esp_partition_verify(&copy), named("nvs"));
    copy.size += SECTOR;
    assert_returns(esp_partition_verify_err(&copy, &found), ESP_ERR_NOT_FOUND);
    assert_returns(esp_partition_verify_err(NULL, &found), ESP_ERR_INVALID_ARG);
}

Test(esp_partition, requests_are_moved_to_the_partition_and_kept_inside_it)
{
    const test_chip_t flash = attach_table();
    const esp_partition_t *const nvs = named("nvs");
    char text[4] = "";
    assert_succeeds(esp_partition_write(nvs, 0x1FFD, "abc", 3));
    assert_succeeds(esp_partition_write_raw(nvs, 1, "d", 1));
    cr_assert(memcmp(read_back(flash, 0x2FFD, 4), "abc\xFF", 4) == 0 && *read_back(flash, 0x1001, 1) == 'd');
    assert_succeeds(esp_partition_read(nvs, 0x1FFD, text, 2));
    assert_succeeds(esp_partition_read_raw(nvs, 1, text + 2, 1));
    cr_assert_str_eq(text, "abd");
    assert_succeeds(esp_partition_read(nvs, 0x2000, text, 0));

    assert_returns(esp_partition_read(nvs, 0x2001, text, 0), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_read(nvs, 0x1FFE, text, 3), ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_write(nvs, 0x2001, text, 1), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_write(nvs, 1, text, SIZE_MAX), ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_erase_range(nvs, 1, SECTOR), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_erase_range(nvs, 0, 100), ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_erase_range(nvs, SECTOR, 2 * SECTOR), ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_write(named("app"), 0, text, 1), ESP_ERR_NOT_ALLOWED);
    assert_returns(esp_partition_erase_range(named("app"), 0, SECTOR), ESP_ERR_NOT_ALLOWED);

    assert_succeeds(esp_partition_erase_range(nvs, SECTOR, SECTOR));
    cr_assert(*read_back(flash, 0x2FFD, 1) == 0xFF && *read_back(flash, 0x1001, 1) == 'd');
}

Test(esp_partition, a_copy_erases_what_it_needs_or_all_the_rest)
{
    const test_chip_t flash = attach_table();
    const esp_partition_t *const from = named("nvs");
    const esp_partition_t *const to = named("a_name_of_more_t");
    const uint8_t *const bytes = seeded_bytes(1, 2 * SECTOR);
    assert_succeeds(esp_partition_write(from, 0, bytes, 2 * SECTOR));
    assert_succeeds(write_filled(flash, 0x3000, 0, 0x3000));
    assert_succeeds(esp_partition_copy(to, 0, from, 5, SECTOR + 1));
    cr_assert_arr_eq(read_back(flash, 0x3000, SECTOR + 1), bytes + 5, SECTOR + 1);
    cr_assert(*read_back(flash, 0x4001, 1) == 0xFF && *read_back(flash, 0x5000, 1) == 0);
    assert_succeeds(esp_partition_copy(to, 0, from, 0, SIZE_MAX));
    cr_assert_arr_eq(read_back(flash, 0x3000, 2 * SECTOR), bytes, 2 * SECTOR);
    cr_assert_eq(*read_back(flash, 0x5000, 1), 0xFF);
    assert_returns(esp_partition_copy(from, 0, to, 0, SIZE_MAX), ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_copy(to, 0, to, 0, 1), ESP_ERR_INVALID_ARG);
}

Test(esp_partition, registering_takes_only_free_flash)
{
    attach_table();
    const esp_partition_t *extra = NULL;
    esp_flash_t other = {0};
    assert_returns(esp_partition_register_external(NULL, 0, 0x2000, "x", DATA, 6, &extra),
                   ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_register_external(NULL, 0x7000, 0x2000, "x", DATA, 6, NULL),
                   ESP_ERR_INVALID_SIZE);
    assert_returns(esp_partition_register_external(&other, 0, SECTOR, "x", DATA, 6, NULL),
                   ESP_ERR_FLASH_NOT_INITIALISED);
    for (int i = 0; i < 200; i++) {
        assert_succeeds(esp_partition_register_external(NULL, 0x7000, SECTOR, "x", DATA, 6, &extra));
        cr_assert(named("x") == extra && extra->address == 0x7000);
        assert_succeeds(esp_partition_deregister_external(extra));
    }
    cr_assert_null(named("x"));
    assert_returns(esp_partition_deregister_external(extra), ESP_ERR_NOT_FOUND);
    assert_returns(esp_partition_deregister_external(named("nvs")), ESP_ERR_INVALID_ARG);
    assert_succeeds(esp_partition_register_external(esp_flash_default_chip, 0, SECTOR, "y", DATA, 6, NULL));
    esp_partition_unload_all();
    cr_assert(named("y") == NULL && named("nvs") != NULL);
}

Test(esp_partition, the_chip_takes_absolute_addresses_and_spares_read_only_partitions)
{
    const test_chip_t flash = attach_table();
    uint32_t size = 0;
    uint8_t byte = 0;
    assert_succeeds(esp_flash_init(esp_flash_default_chip));
    cr_assert(esp_flash_chip_driver_initialized(esp_flash_default_chip));
    cr_assert(esp_flash_get_size(NULL, &size) == ESP_OK && size == 8 * SECTOR);
    assert_returns(esp_flash_get_physical_size(NULL, NULL), ESP_ERR_INVALID_ARG);
    assert_succeeds(esp_flash_write(NULL, "z", 0x7FFF, 1));
    cr_assert(esp_flash_read(esp_flash_default_chip, &byte, 0x7FFF, 1) == ESP_OK && byte == 'z');
    assert_returns(esp_flash_read(NULL, &byte, 0x8000, 1), ESP_ERR_INVALID_ARG);
    assert_returns(esp_flash_read(NULL, NULL, 0, 1), ESP_ERR_INVALID_ARG);
    assert_returns(esp_flash_write(NULL, "zz", 0x7FFF, 2), ESP_ERR_INVALID_ARG);
    assert_returns(esp_flash_erase_region(NULL, 1, SECTOR), ESP_ERR_INVALID_ARG);
    assert_returns(esp_flash_write(NULL, "zz", 0x5FFF, 2), ESP_ERR_NOT_ALLOWED);
    assert_returns(esp_flash_erase_chip(NULL), ESP_ERR_NOT_ALLOWED);
    assert_succeeds(fc_platform_attach(flash.dev, NULL));
    assert_succeeds(esp_flash_erase_chip(NULL));
    cr_assert_eq(*read_back(flash, 0x7FFF, 1), 0xFF);
}

Test(esp_partition, a_partition_or_the_chip_is_a_block_device)
{
    const test_chip_t flash = attach_table();
    esp_blockdev_handle_t dev = NULL;
    uint8_t bytes[2] = {0};
    assert_returns(esp_partition_get_blockdev(DATA, ANY, "none", &dev), ESP_ERR_NOT_FOUND);
    assert_succeeds(esp_partition_get_blockdev(DATA, ANY, "nvs", &dev));
    cr_assert(dev->geometry.disk_size == 0x2000 && dev->geometry.erase_size == SECTOR);
    assert_succeeds(fc_dev_write(dev, (const uint8_t *)"hi", 7, 2));
    cr_assert(fc_dev_read(dev, bytes, 7, 2) == ESP_OK && memcmp(bytes, read_back(flash, 0x1007, 2), 2) == 0);
    assert_returns(dev->ops->read(dev, bytes, 1, 0, 2), ESP_ERR_INVALID_ARG);
    assert_returns(fc_dev_erase(dev, 1, SECTOR), ESP_ERR_INVALID_SIZE);
    cr_assert(bytes[0] == 'h' && fc_dev_erase(dev, 0, SECTOR) == ESP_OK &&
              *read_back(flash, 0x1007, 1) == 0xFF);
    assert_succeeds(fc_dev_release(dev));
    assert_succeeds(esp_partition_ptr_get_blockdev(named("app"), &dev));
    assert_returns(fc_dev_write(dev, bytes, 0, 1), ESP_ERR_NOT_SUPPORTED);
    assert_succeeds(fc_dev_release(dev));
    assert_succeeds(esp_flash_get_blockdev(NULL, &dev));
    cr_assert_eq(dev->geometry.disk_size, 8 * SECTOR);
    assert_succeeds(fc_dev_release(dev));
}

Test(esp_partition, the_errors_of_the_device_come_through_and_reads_need_no_alignment)
{
    const test_chip_t flash = small_chip("w25n01gv", 4);
    const uint8_t *const bytes = seeded_bytes(2, 2 * flash.page);
    uint8_t some[5];
    flash.dev->geometry.read_size = 16;
    assert_succeeds(fc_platform_attach(flash.dev, NULL));
    assert_succeeds(esp_partition_write(named(NULL), 0, bytes, 2 * flash.page));
    assert_succeeds(esp_partition_read(named(NULL), flash.page - 2, some, sizeof some));
    cr_assert_arr_eq(some, bytes + flash.page - 2, sizeof some);
    assert_returns(esp_partition_write(named(NULL), 2 * flash.page, bytes, 1), ESP_ERR_INVALID_ARG);
    fc_chip_inject_error(flash.chip,
                         &(fc_call_fault_t){.calls = FC_ON_READ | FC_ON_ERASE, .error = ESP_ERR_TIMEOUT});
    assert_returns(esp_partition_read(named(NULL), 1, some, 1), ESP_ERR_TIMEOUT);
    assert_returns(esp_partition_erase_range(named(NULL), 0, flash.sector), ESP_ERR_TIMEOUT);
}

Test(esp_partition, attach_refuses_what_it_cannot_honour)
{
    esp_blockdev_t *const dev = small_chip("w25q128jv", 4).dev;
#define attach_with(param) fc_platform_attach(dev, (const char *const[]){param, NULL})
    assert_returns(fc_platform_attach(NULL, NULL), ESP_ERR_INVALID_ARG);
    assert_returns(attach_with("partition.a=1 2 0x3000 0x2000 0"), ESP_ERR_INVALID_SIZE);
    assert_returns(attach_with("partition.a=1 2 0x800 0x1000 0"), ESP_ERR_INVALID_SIZE);
    assert_returns(attach_with("partition.a=data nvs"), ESP_ERR_INVALID_ARG);
    assert_returns(attach_with("partitions=partitions.csv"), ESP_ERR_INVALID_ARG);
    assert_returns(attach_with("random_seed=soon"), ESP_ERR_INVALID_ARG);
    cr_assert_not(esp_flash_chip_driver_initialized(esp_flash_default_chip));
}

Test(esp_partition, a_search_before_attaching_is_a_crash, .signal = SIGABRT)
{
    named("nvs");
}

Test(esp_partition, a_partition_that_was_not_found_is_a_crash, .signal = SIGABRT)
{
    attach_table();
    esp_partition_erase_range(named("none"), 0, SECTOR);
}

Test(esp_partition, a_mapping_shows_its_range_as_it_changes)
{
    attach_table();
    const void *bytes = NULL;
    const void *whole = NULL;
    esp_partition_mmap_handle_t handle = 0;
    assert_succeeds(esp_partition_mmap(named("nvs"), 5, 4, ESP_PARTITION_MMAP_DATA, &bytes, &handle));
    assert_succeeds(esp_partition_write(named("nvs"), 5, "abc", 3));
    cr_assert_arr_eq(bytes, "abc\xFF", 4);
    esp_partition_munmap(handle);
    assert_succeeds(spi_flash_mmap(0, 2 * SECTOR, SPI_FLASH_MMAP_DATA, &whole, &handle));
    cr_assert_eq((const uint8_t *)whole + SECTOR + 5, bytes);
    spi_flash_munmap(handle);
    assert_returns(spi_flash_mmap(SECTOR, 1, SPI_FLASH_MMAP_DATA, &whole, &handle), ESP_ERR_INVALID_ARG);
    assert_returns(esp_partition_mmap(named("nvs"), 1, 2 * SECTOR, ESP_PARTITION_MMAP_DATA, &bytes, &handle),
                   ESP_ERR_INVALID_SIZE);
    assert_succeeds(fc_platform_attach(small_chip("w25n01gv", 2).dev, NULL));
    assert_returns(esp_partition_mmap(named(NULL), 0, 1, ESP_PARTITION_MMAP_DATA, &bytes, &handle),
                   ESP_ERR_NOT_SUPPORTED);
}
