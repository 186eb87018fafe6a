#include "tests/support/devices.h"

#include "flashcut/bytes.h"
#include "flashcut/errors.h"
#include "flashcut/nand.h"
#include "flashcut/ram.h"
#include "flashcut/request.h"

Test(core, the_interface_is_laid_out_as_in_esp_idf)
{
    esp_blockdev_flags_t flags = ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT();
    cr_assert_eq(flags.val, 4 + 8 + 16);
    flags = (esp_blockdev_flags_t){{.read_only = 1, .encrypted = 1}};
    cr_assert_eq(flags.val, 1 + 2);
    ESP_BLOCKDEV_FLAGS_INST_CONFIG_DEFAULT(flags);
    cr_assert_eq(flags.val, 4 + 8 + 16);
    cr_assert_eq(offsetof(esp_blockdev_t, device_flags), sizeof(void *));
    cr_assert_eq(offsetof(esp_blockdev_t, ops),
                 offsetof(esp_blockdev_t, geometry) + sizeof(esp_blockdev_geometry_t));
    cr_assert_eq(offsetof(esp_blockdev_geometry_t, recommended_read_size), 8 + 4 * sizeof(size_t));
    cr_assert_eq(offsetof(esp_blockdev_ops_t, ioctl), 4 * sizeof(void *));
}

Test(core, error_names_go_both_ways_in_any_spelling)
{
    esp_err_t code = 0;
    for (size_t i = 0; fc_error_name_at(i) != NULL; i++) {
        cr_assert(fc_error_from_name(fc_error_name_at(i), &code));
        cr_assert_str_eq(fc_error_name(code), fc_error_name_at(i));
    }
    cr_assert(fc_error_from_name("esp_err_Invalid_Crc", &code) && code == 0x109);
    cr_assert(fc_error_from_name("ESP_FAIL", &code) && code == -1);
    cr_assert(!fc_error_from_name("INVALID", &code) && !fc_error_from_name("OKAY", &code) &&
              !fc_error_from_name("", &code));
    cr_assert_str_eq(esp_err_to_name(0x107), "ESP_ERR_TIMEOUT");
    cr_assert_str_eq(esp_err_to_name(12345), "UNKNOWN ERROR");
}

Test(core, crc32_gives_the_standard_check_value_in_any_pieces)
{
    const uint8_t digits[] = "123456789";
    for (size_t cut = 0; cut <= 9; cut++) {
        cr_assert_eq(fc_crc32(fc_crc32(0, digits, cut), digits + cut, 9 - cut), 0xCBF43926U);
    }
}

Test(core, numbers_are_stored_little_endian)
{
    uint8_t bytes[8];
    fc_store_le64(bytes, 0xF807060504030201U);
    cr_assert_eq(memcmp(bytes, "\1\2\3\4\5\6\7\xf8", 8), 0);
    cr_assert_eq(fc_load_le64(bytes), 0xF807060504030201U);
    cr_assert_eq(fc_load_le16(bytes + 6), 0xF807);
}

Test(core, range_checks_agree_with_arithmetic_that_cannot_overflow)
{
    const uint64_t values[] = {0,         1, 6, 12, 594, 600, 606, 1ULL << 32, 1ULL << 63, UINT64_MAX - 3,
                               UINT64_MAX};
    const esp_blockdev_t dev = {.geometry.disk_size = 600};
    for (size_t a = 0; a < COUNT_OF(values); a++) {
        for (size_t n = 0; n < COUNT_OF(values); n++) {
            const size_t len = (size_t)values[n];
            uint64_t end = 0;
            const bool fits = !__builtin_add_overflow(values[a], len, &end) && end <= 600;
            const bool aligned = values[a] % 6 == 0 && len % 6 == 0;
            const fc_request_fault_t within = aligned ? FC_REQUEST_VALID : FC_REQUEST_MISALIGNED;
            cr_assert_eq(fc_range_fault(&dev, values[a], len, 6), fits ? within : FC_REQUEST_OUT_OF_RANGE);
        }
    }
    cr_assert_eq(fc_range_fault(&dev, 0, 6, 0), FC_REQUEST_MISALIGNED);
}

Test(core, no_layer_is_built_on_a_device_that_makes_no_sense)
{
    esp_blockdev_t dev = *handle_of(chip_of("w25q128jv", 8192));
    cr_assert_null(fc_lower_refusal(&dev));
    assert_contains(fc_lower_refusal(NULL), "no device");
    dev.geometry.write_size = 3;
    assert_contains(fc_lower_refusal(&dev), "do not divide");
    dev.ops = &(esp_blockdev_ops_t){0};
    assert_contains(fc_lower_refusal(&dev), "cannot be read");
}

Test(core, ram_refuses_a_bad_config_and_use_after_release)
{
    uint8_t bytes[64] = {7};
    fc_ram_t ram;
    esp_blockdev_handle_t dev = NULL;
    fc_ram_config_t config = {bytes, {64, 1, 0, 16}};
    cr_assert_eq(fc_ram_get_blockdev(&ram, &config, &dev), ESP_ERR_INVALID_ARG);
    cr_assert_eq(fc_ram_get_blockdev(&ram, NULL, &dev), ESP_ERR_INVALID_ARG);
    config.flags.read_only = true;
    assert_ok(fc_ram_get_blockdev(&ram, &config, &dev));
    cr_assert_eq(contents_of(dev)[0], 7);
    cr_assert_eq(fc_dev_ioctl(dev, FC_CMD_NAND_MARK_BAD, NULL), ESP_ERR_INVALID_STATE);
    assert_ok(fc_ram_release_blockdev(dev));
    cr_assert_eq(fc_dev_read(dev, bytes, 0, 1), ESP_ERR_INVALID_STATE);
    cr_assert_eq(fc_ram_release_blockdev(NULL), ESP_ERR_INVALID_ARG);
}
