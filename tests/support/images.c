#include "images.h"

#include "flashcut/program.h"
#include "flashcut/random.h"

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
