#include "images.h"

#include "flashcut/program.h"
#include "flashcut/ram.h"
#include "flashcut/random.h"
#include "flashcut/units.h"

#include <stdlib.h>
#include <sys/stat.h>

ran_t with_status(ran_t ran, int status)
{
    assert_status(ran, status);
    return ran;
}

blob_t load_blob(const char *name)
{
    blob_t blob = {0};
    blob.bytes = (uint8_t *)read_whole(scratch(name), &blob.len);
    return blob;
}

blob_t filled_blob(size_t len, uint8_t value)
{
    return (blob_t){memset(keep(malloc(len), free), value, len), len};
}

blob_t noise_blob(size_t len, uint64_t seed)
{
    const blob_t blob = filled_blob(len, 0);
    for (size_t i = 0; i < len; i++) {
        blob.bytes[i] = (uint8_t)fc_mix(seed, i);
    }
    return blob;
}

void make_folder(const char *name)
{
    cr_assert(mkdir(scratch(name), 0777) == 0 || exists(scratch(name)), "cannot make %s", name);
}

void make_tree(void)
{
    make_folder("tree");
    make_folder("tree/logs");
    make_folder("tree/empty");
    write_text("tree/hello.txt", "hello\n");
    write_bytes("tree/logs/big.bin", noise_blob(9000, 1).bytes, 9000);
}

blob_t sample_image(fc_image_format_t format, uint32_t sector_size, fc_image_mode_t mode)
{
    make_tree();
    fc_image_spec_t spec = {format, sector_size, mode, 32 * SECTOR};
    fc_problem_t problem = {0};
    uint8_t *const image = fc_image_build(scratch("tree"), &spec, &(fc_image_build_t){0}, &problem);
    cr_assert_not_null(image, "%s", problem.message);
    return (blob_t){keep(image, free), 32 * SECTOR};
}

blob_t bare_fat(const char *folder, size_t len, uint32_t sector_size)
{
    fc_image_spec_t spec = {.format = FC_IMAGE_RAW, .sector_size = sector_size, .size = len};
    fc_problem_t problem = {0};
    uint8_t *const fat = fc_image_build(scratch(folder), &spec, &(fc_image_build_t){0}, &problem);
    cr_assert_not_null(fat, "%s", problem.message);
    return (blob_t){keep(fat, free), len};
}

void move_spare(blob_t image, size_t moves)
{
    const fc_ram_config_t config = {
        image.bytes,
        {.disk_size = image.len, .read_size = 1, .write_size = 1, .erase_size = SECTOR},
        {.erase_before_write = 1, .and_type_write = 1, .default_val_after_erase = 1}};
    /* A session that erases makes one move as it ends. One of none only writes the state that is missing. */
    for (size_t i = 0; i == 0 || i < moves; i++) {
        fc_ram_t ram;
        fc_wl_t wl;
        esp_blockdev_handle_t flash = NULL;
        esp_blockdev_handle_t dev = NULL;
        uint8_t first[SECTOR];
        cr_assert_eq(fc_ram_get_blockdev(&ram, &config, &flash), ESP_OK);
        cr_assert_eq(fc_wl_get_blockdev(&wl, flash, &(fc_wl_config_t){.may_format = true}, &dev), ESP_OK);
        cr_assert(moves == 0 ||
                  (fc_dev_read(dev, first, 0, SECTOR) == ESP_OK && fc_dev_erase(dev, 0, SECTOR) == ESP_OK &&
                   fc_dev_write(dev, first, 0, SECTOR) == ESP_OK && fc_dev_release(dev) == ESP_OK));
    }
}

void put_table_md5(uint8_t *table, size_t rows)
{
    uint8_t *const row = table + 32 * rows;
    const char *const sum = run_program("md5sum", write_bytes("rows", table, 32 * rows)).out;
    row[0] = row[1] = 0xEB;
    cr_assert_eq(fc_parse_hex(text_of("%.32s", sum), row + 16), 16);
}

void put_table_row(uint8_t *row, const char *name, uint8_t subtype, uint32_t offset, uint32_t size)
{
    memset(row, 0, 32);
    fc_store_le32(row, 0x0150AAU | (uint32_t)subtype << 24);
    fc_store_le32(row + 4, offset);
    fc_store_le32(row + 8, size);
    memcpy(row + 12, name, strnlen(name, 16));
}

blob_t chip_with(blob_t image)
{
    const blob_t chip = filled_blob(64 * SECTOR, 0xFF);
    put_table_row(chip.bytes + 0x8000, "nvs", 2, 0x9000, 0x5000);
    put_table_row(chip.bytes + 0x8020, "ffat", 0x81, 0x10000, (uint32_t)image.len);
    memcpy(chip.bytes + 0x10000, image.bytes, image.len);
    return chip;
}

void assert_same_tree(const char *a, const char *b)
{
    with_status(run_program("diff", "-r", a, b), 0);
}

void assert_same_bytes(const char *a, const char *b)
{
    with_status(run_program("cmp", a, b), 0);
}

void assert_sound(const char *image)
{
    image_ok("unwrap", image, "-o", "checked.fat");
    const fc_program_t fsck = {.argv = (const char *const[]){"fsck.fat", "-n", scratch("checked.fat"), NULL},
                               .package = "dosfstools"};
    fc_program_result_t result;
    fc_problem_t problem = {0};
    cr_assert(fc_program_run(&fsck, &result, &problem), "%s", problem.message);
    keep(result.output, free);
    cr_assert_eq(result.status, 0, "%s", result.output);
}

void assert_no_leftovers(void)
{
    assert_lacks(run_program("ls", "-AR").out, ".flashcut");
}
