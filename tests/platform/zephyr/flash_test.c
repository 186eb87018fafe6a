/* The Zephyr kit's flash driver and flash map. The codes are those that Zephyr documents. */
#include "tests/support/chips.h"

#include "flashcut/platform.h"

#define FC_FLASH_AREAS(area) area(boot_partition, 0, 0x800) area(storage_partition, 0x1000, 0x1800)

#include <zephyr/drivers/flash.h>
#include <zephyr/storage/flash_map.h>

#include <criterion/redirect.h>
#include <signal.h>

#define PAGE 2048 /* of an stm32l4, which writes 8 bytes at a time */

static const struct device *const dev = DEVICE_DT_GET(DT_CHOSEN(zephyr_flash_controller));

TestSuite(zephyr_flash, .init = cr_redirect_stderr);

static test_chip_t attach(void)
{
    const test_chip_t flash = small_chip("stm32l4", 6);
    assert_succeeds(fc_platform_attach(flash.dev, NULL));
    return flash;
}

Test(zephyr_flash, the_driver_describes_the_chip)
{
    cr_assert_not(device_is_ready(dev));
    attach();
    cr_assert(device_is_ready(dev) && !device_is_ready(NULL));
    cr_assert(device_get_binding("any") == dev && device_get_binding("") == NULL);
    uint64_t size = 0;
    const struct flash_parameters *const parameters = flash_get_parameters(dev);
    cr_assert(parameters->write_block_size == 8 && parameters->erase_value == 0xFF);
    cr_assert_eq(flash_params_get_erase_cap(parameters), FLASH_ERASE_C_EXPLICIT);
    cr_assert(flash_get_write_block_size(dev) == 8 && flash_get_size(dev, &size) == 0 && size == 6 * PAGE);
    fc_flash_map_set(NULL, 0);
    assert_succeeds(fc_platform_attach(small_chip("stm32l0", 4).dev, NULL));
    cr_assert_eq(flash_get_parameters(dev)->erase_value, 0x00);
}

static bool sum_up_to_page_2(const struct flash_pages_info *info, void *sum)
{
    *(off_t *)sum += info->start_offset;
    return info->index < 2;
}

Test(zephyr_flash, pages_may_differ_in_size)
{
    fc_flash_map_set(NULL, 0);
    assert_succeeds(fc_platform_attach(small_chip("stm32f407", 24).dev, NULL));
    struct flash_pages_info info;
    cr_assert_eq(flash_get_page_count(dev), 4 + 1 + 2);
    cr_assert_eq(flash_get_page_info_by_offs(dev, 0x1FFFF, &info), 0);
    cr_assert(info.index == 4 && info.start_offset == 0x10000 && info.size == 0x10000);
    cr_assert(flash_get_page_info_by_idx(dev, 6, &info) == 0 && info.start_offset == 0x40000);
    cr_assert_eq(flash_get_page_info_by_idx(dev, 7, &info), -EINVAL);
}

Test(zephyr_flash, pages_are_found_by_offset_and_by_index)
{
    attach();
    struct flash_pages_info info;
    cr_assert_eq(flash_get_page_count(dev), 6);
    cr_assert_eq(flash_get_page_info_by_offs(dev, 2 * PAGE - 1, &info), 0);
    cr_assert(info.index == 1 && info.start_offset == PAGE && info.size == PAGE);
    cr_assert(flash_get_page_info_by_idx(dev, 5, &info) == 0 && info.start_offset == 5 * PAGE);
    cr_assert_eq(flash_get_page_info_by_idx(dev, 6, &info), -EINVAL);
    cr_assert_eq(flash_get_page_info_by_offs(dev, 6 * PAGE, &info), -EINVAL);
    cr_assert_eq(flash_get_page_info_by_offs(dev, -1, &info), -EINVAL);
    off_t sum = 0;
    flash_page_foreach(dev, sum_up_to_page_2, &sum);
    cr_assert_eq(sum, (0 + 1 + 2) * PAGE);
}

Test(zephyr_flash, bad_requests_are_refused_and_failures_are_eio)
{
    const test_chip_t flash = attach();
    char text[9] = "";
    cr_assert_eq(flash_write(dev, 8, "abcdefgh", 8), 0);
    cr_assert(flash_read(dev, 9, text, 3) == 0 && strcmp(text, "bcd") == 0);
    cr_assert_eq(flash_read(dev, 0, NULL, 0), 0);
    cr_assert_eq(flash_read(dev, 0, NULL, 1), -EINVAL);
    cr_assert_eq(flash_read(dev, -1, text, 1), -EINVAL);
    cr_assert_eq(flash_read(dev, 6 * PAGE - 1, text, 2), -EINVAL);
    cr_assert_eq(flash_write(dev, 20, text, 8), -EINVAL);
    cr_assert_eq(flash_write(dev, 16, text, 7), -EINVAL);
    cr_assert_eq(flash_erase(dev, 8, PAGE), -EINVAL);
    cr_assert_eq(flash_erase(dev, 0, PAGE / 2), -EINVAL);
    cr_assert(flash_erase(dev, 0, PAGE) == 0 && *read_back(flash, 8, 1) == 0xFF);
    fc_chip_inject_error(
        flash.chip, &(fc_call_fault_t){.calls = FC_ON_READ | FC_ON_WRITE | FC_ON_ERASE, .error = ESP_FAIL});
    cr_assert(flash_read(dev, 0, text, 1) == -EIO && flash_write(dev, 0, text, 8) == -EIO);
    cr_assert(flash_erase(dev, 0, PAGE) == -EIO && flash_fill(dev, 0, 0, 64) == -EIO);
    flash.dev->device_flags.read_only = true;
    cr_assert_eq(flash_write(dev, 0, text, 8), -EACCES);
}

Test(zephyr_flash, fill_copy_and_flatten)
{
    const test_chip_t flash = attach();
    uint8_t buffer[20];
    cr_assert(flash_fill(dev, 0x5A, 8, 72) == 0 && flash_fill(dev, 0, 4, 8) == -EINVAL);
    cr_assert_eq(flash_copy(dev, 8, dev, PAGE, 72, buffer, sizeof buffer), 0);
    cr_assert(fc_all_bytes_are(read_back(flash, PAGE, 72), 72, 0x5A) &&
              *read_back(flash, PAGE + 72, 1) == 0xFF);
    cr_assert_eq(flash_copy(dev, 8, dev, 72, 72, buffer, sizeof buffer), -EINVAL);
    cr_assert_eq(flash_copy(dev, 8, NULL, PAGE, 8, buffer, sizeof buffer), -ENODEV);
    cr_assert(flash_flatten(dev, PAGE, PAGE) == 0 && *read_back(flash, PAGE, 1) == 0xFF);
}

Test(zephyr_flash, a_device_with_no_erase_is_flattened_by_writing)
{
    const test_chip_t flash = small_chip("w25q128jv", 4);
    flash.dev->geometry.erase_size = 0;
    flash.dev->device_flags.erase_before_write = flash.dev->device_flags.default_val_after_erase = false;
    assert_succeeds(fc_platform_attach(flash.dev, NULL));
    cr_assert_eq(flash_params_get_erase_cap(flash_get_parameters(dev)), 0);
    cr_assert(flash_erase(dev, 0, 4096) == -ENOSYS && flash_flatten(dev, 1, 2) == 0);
    cr_assert_arr_eq(read_back(flash, 0, 4), "\xFF\0\0\xFF", 4);
}

static void add_size(const struct flash_area *area, void *sum)
{
    *(size_t *)sum += area->fa_size;
}

Test(zephyr_flash, listed_areas_are_constants_and_keep_requests_inside)
{
    BUILD_ASSERT(FIXED_PARTITION_ID(storage_partition) == 1 &&
                 FIXED_PARTITION_OFFSET(storage_partition) == 0x1000);
    BUILD_ASSERT(PARTITION_SIZE(boot_partition) == 0x800, "sizes too");
    const test_chip_t flash = attach();
    const struct flash_area *area = NULL;
    cr_assert(flash_area_open(2, &area) == -ENOENT && flash_area_open(1, &area) == 0);
    cr_assert(area == FIXED_PARTITION(storage_partition) && flash_area_get_device(area) == dev);
    cr_assert(flash_area_align(area) == 8 && flash_area_erased_val(area) == 0xFF);
    cr_assert(flash_area_has_driver(area) == 1 && flash_area_device_is_ready(area) &&
              !flash_area_device_is_ready(NULL));
    cr_assert_str_eq(flash_area_label(area), "storage_partition");

    uint8_t bytes[8];
    cr_assert(flash_area_write(area, 0x17F8, "abcdefgh", 8) == 0 && *read_back(flash, 0x27F8, 1) == 'a');
    cr_assert(flash_area_read(area, 0x17FF, bytes, 1) == 0 && bytes[0] == 'h');
    cr_assert(flash_area_read(area, 0x17FF, bytes, 2) == -EINVAL &&
              flash_area_read(area, -1, bytes, 1) == -EINVAL);
    cr_assert(flash_area_write(area, 0x1800, bytes, 8) == -EINVAL &&
              flash_area_erase(area, PAGE, 3 * PAGE) == -EINVAL);
    cr_assert_eq(flash_area_copy(area, 0x17F8, PARTITION(boot_partition), PAGE, 8, bytes, 8), -EINVAL);
    cr_assert_eq(flash_area_copy(area, 0x17F8, PARTITION(boot_partition), 8, 8, bytes, 8), 0);
    cr_assert(flash_area_erase(area, 2 * PAGE, PAGE) == 0 && *read_back(flash, 0x27F8, 1) == 0xFF);
    cr_assert_eq(*read_back(flash, 8, 1), 'a');
    cr_assert(flash_area_flatten(PARTITION(boot_partition), 0, PAGE) == 0 && *read_back(flash, 8, 1) == 0xFF);
    flash_area_close(area);
    size_t sum = 0;
    flash_area_foreach(add_size, &sum);
    cr_assert_eq(sum, 0x800 + 0x1800);
}

Test(zephyr_flash, sectors_count_from_their_area_and_fill_what_room_there_is)
{
    attach();
    struct flash_sector sectors[4] = {0};
    uint32_t count = 1;
    cr_assert(flash_area_get_sectors(1, &count, sectors) == -ENOMEM && count == 1);
    cr_assert(sectors[0].fs_size == PAGE && sectors[1].fs_size == 0);
    count = 4;
    cr_assert(flash_area_get_sectors(1, &count, sectors) == 0 && count == 3 && sectors[2].fs_off == 2 * PAGE);
    cr_assert_eq(flash_area_sectors(PARTITION(storage_partition), &count, sectors), 0);
    cr_assert_eq(flash_area_get_sectors(2, &count, sectors), -EINVAL);
}

Test(zephyr_flash, with_no_list_the_whole_device_is_area_0)
{
    const struct flash_area *area = NULL;
    fc_flash_map_set(NULL, 0);
    attach();
    cr_assert(flash_area_open(0, &area) == 0 && area->fa_off == 0 && area->fa_size == 6 * PAGE);
    cr_assert_eq(flash_area_open(1, &area), -ENOENT);
}

Test(zephyr_flash, attach_refuses_areas_that_do_not_fit_and_a_table)
{
    assert_returns(fc_platform_attach(small_chip("stm32l4", 4).dev, NULL), ESP_ERR_INVALID_SIZE);
    assert_returns(fc_platform_attach(small_chip("w25q128jv", 4).dev, NULL), ESP_ERR_INVALID_SIZE);
    assert_returns(fc_platform_attach(small_chip("stm32l4", 6).dev,
                                      (const char *const[]){"partition.a=1 2 0 2048 0", NULL}),
                   ESP_ERR_NOT_SUPPORTED);
}

Test(zephyr_flash, a_null_device_is_a_crash, .signal = SIGABRT)
{
    attach();
    flash_erase(NULL, 0, PAGE);
}

static char inits[8];

#define INIT(letter, level, priority)                                                                        \
    static int init_##letter(void)                                                                           \
    {                                                                                                        \
        inits[strlen(inits)] = device_is_ready(dev) ? #letter[0] : '?';                                      \
        return -1;                                                                                           \
    }                                                                                                        \
    SYS_INIT(init_##letter, level, priority)

INIT(c, APPLICATION, 1);
INIT(b, POST_KERNEL, CONFIG_KERNEL_INIT_PRIORITY_DEVICE);
INIT(a, POST_KERNEL, 2);

Test(zephyr_flash, init_functions_run_once_by_level_and_priority)
{
    attach();
    attach();
    cr_assert_str_eq(inits, "abc");
}
