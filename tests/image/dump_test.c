/* Whole-chip dumps, and the PlatformIO script. */
#include "tests/support/images.h"

#include <stdlib.h>

static const char table[] = "nvs,data,nvs,,0x7000\r\nffat,data,fat,,128K,\r\n";

Test(image_dump, a_partition_is_found_by_either_table)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    const blob_t chip = chip_with(image);
    write_bytes("chip.bin", chip.bytes, chip.len);
    write_bytes("part.bin", image.bytes, image.len);
    write_text("p.csv", table);
    image_ok("extract", "chip.bin", "-o", "out", "--name", "ffat");
    assert_same_tree("tree", "out");
    assert_contains(image_refused("unwrap", "chip.bin", "-o", "x"),
                    "choose its FAT partition with --name ffat");
    assert_contains(image_refused("inspect", "chip.bin", "--name", "fat"), "the table has nvs, ffat");
    assert_contains(with_status(flashcut("image", "inspect", "chip.bin", "--name", "nvs"), 1).err,
                    "subtype fat");
    assert_contains(image_refused("inspect", "part.bin", "--name", "ffat"), "no partition table at 0x8000");
    memset(chip.bytes + 0x8000, 0xFF, 64);
    write_bytes("bare.bin", chip.bytes, chip.len);
    static const char *const inputs[] = {"chip.bin", "bare.bin", "part.bin"};
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        const ran_t ran =
            image_ok("wrap", inputs[i], "-o", "copy", "--partitions", "p.csv", "--name", "ffat", "--json");
        cr_assert_eq(number_at(parse_json(ran.out), "partition.offset"), 0x10000);
        assert_same_bytes("copy", "part.bin");
    }
}

Test(image_dump, sizes_that_disagree_with_the_table)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    write_bytes("short.bin", chip_with(image).bytes, 0x20000);
    assert_contains(image_refused("inspect", "short.bin", "--name", "ffat"), "truncated: it ends at 0x20000");
    write_bytes("part.bin", image.bytes, image.len);
    write_text("p.csv", "ffat,data,fat,,64K\nboot,data,fat,0,32K");
    assert_contains(
        with_status(flashcut("image", "inspect", "part.bin", "--partitions", "p.csv", "--name", "ffat"), 1)
            .out,
        "wrong partition size");
    assert_contains(
        image_refused("build", "tree", "-o", "x", "--partitions", "p.csv", "--name", "ffat", "--size", "1M"),
        "give only one");
    assert_contains(image_refused("build", "tree", "-o", "x", "--name", "ffat"), "needs --partitions");
}

/* As a table at 0x9000 places them. */
static const char open_table[] = "nvs,data,nvs,,0x7000\nffat,data,fat,,128K\n";

static blob_t chip_with_moved_table(void)
{
    const blob_t chip = filled_blob(64 * SECTOR, 0xFF);
    put_table_row(chip.bytes + 0x9000, "nvs", 2, 0xA000, 0x7000);
    put_table_row(chip.bytes + 0x9020, "ffat", 0x81, 0x11000, 32 * SECTOR);
    put_table_md5(chip.bytes + 0x9000, 2);
    memcpy(chip.bytes + 0x11000, sample_image(FC_IMAGE_IDF, 0, 0).bytes, 32 * SECTOR);
    write_bytes("chip.bin", chip.bytes, chip.len);
    return chip;
}

Test(image_dump, build_says_when_the_tables_place_was_assumed)
{
    make_tree();
    write_text("p.csv", open_table);
#define build_with(...) image_ok("build", "tree", "-o", "x", "--partitions", "p.csv", "--name", __VA_ARGS__)
    const ran_t usual = build_with("ffat");
    assert_contains(usual.out, "flash it at 0x10000 if the table is at 0x8000");
    assert_contains(usual.err, "--table-offset");
    cr_assert(json_is_true(
        json_at(parse_json(build_with("ffat", "--json").out), "partition.table_offset_assumed")));
    const ran_t moved = build_with("ffat", "--table-offset", "0x9000");
    assert_contains(moved.out, "flash it at 0x11000\n");
    cr_assert_str_empty(moved.err);
    write_text("p.csv", "nvs,data,nvs,0xA000,0x7000\nffat,data,fat,,128K\n");
    const ran_t written = build_with("ffat");
    assert_contains(written.out, "flash it at 0x11000\n");
    cr_assert_str_empty(written.err);
    assert_contains(image_refused("inspect", "x", "--table-offset", "0x9000"), "needs --name");
    assert_contains(image_refused("inspect", "x", "--name", "a", "--table-offset", "9000"),
                    "--table-offset: a partition table starts at a multiple of 0x1000");
}

Test(image_dump, a_moved_table_is_found_and_its_md5_checked)
{
    const blob_t chip = chip_with_moved_table();
    write_text("p.csv", open_table);
    const ran_t ran[] = {
        image_ok("extract", "chip.bin", "-o", "0", "--json", "--name", "ffat"),
        image_ok("extract", "chip.bin", "-o", "1", "--json", "--name", "ffat", "--partitions", "p.csv"),
        image_ok("extract", "chip.bin", "-o", "2", "--json", "--name", "ffat", "--table-offset", "36K")};
    for (size_t i = 0; i < COUNT_OF(ran); i++) {
        assert_same_tree("tree", text_of("%zu", i));
        cr_assert_eq(number_at(parse_json(ran[i].out), "partition.table_offset"), 0x9000);
        cr_assert_str_eq(ran[i].err,
                         i < 2 ? "note: chip.bin: its partition table was found at 0x9000\n" : "");
    }
    assert_contains(image_refused("unwrap", "chip.bin", "-o", "x"), "with --name ffat");
    assert_contains(image_refused("inspect", "chip.bin", "--name", "ffat", "--table-offset", "0x8000"),
                    "no partition table at 0x8000, but there is one at 0x9000");
    chip.bytes[0x9020 + 5] ^= 0x20;
    write_bytes("chip.bin", chip.bytes, chip.len);
    assert_contains(image_refused("inspect", "chip.bin", "--name", "ffat"),
                    "at 0x9000: row 3 of the partition table: its MD5");
    assert_contains(image_refused("unwrap", "chip.bin", "-o", "x"), "its MD5");
    image_ok("inspect", "chip.bin", "--name", "ffat", "--partitions", "p.csv");
}

Test(image_dump, the_dumps_table_lays_out_rows_that_would_overlap_at_0x8000)
{
    const blob_t chip = chip_with_moved_table();
    memcpy(chip.bytes + 0x7000, chip.bytes + 0x9000, SECTOR);
    write_bytes("chip.bin", chip.bytes, chip.len);
    write_text("p.csv", "nvs,data,nvs,,0x9000\nffat,data,fat,0x11000,128K\n");
    assert_contains(image_ok("inspect", "chip.bin", "--name", "ffat", "--partitions", "p.csv").err,
                    "found at 0x7000");
}

Test(image_dump, a_table_left_behind_gets_a_warning_and_a_later_copy_none)
{
    const blob_t chip = chip_with_moved_table();
    put_table_row(chip.bytes + 0x3F000, "ffat", 0x81, 0x20000, SECTOR);
    write_bytes("chip.bin", chip.bytes, chip.len);
    assert_lacks(image_ok("inspect", "chip.bin", "--name", "ffat").err, "warning");
    put_table_row(chip.bytes + 0x8000, "ffat", 0x81, 0x10000, 32 * SECTOR);
    write_bytes("chip.bin", chip.bytes, chip.len);
    assert_contains(with_status(flashcut("image", "inspect", "chip.bin", "--name", "ffat"), 1).err,
                    "its table at 0x9000 puts 'ffat' elsewhere, with 131,072 bytes at 0x11000");
    cr_assert_str_empty(image_ok("inspect", "chip.bin", "--name", "ffat", "--table-offset", "0x9000").err);
}

#define pio_run(...)                                                                                         \
    run_program("python3", SOURCE_DIR "/tests/image/platformio_stand_in.py",                                 \
                SOURCE_DIR "/examples/platformio/flashcut_fatfs.py", __VA_ARGS__)

Test(image_dump, the_platformio_script_builds_and_downloads)
{
    setenv("PATH", text_of("%s:%s", PLAIN_DIR, getenv("PATH")), 1);
    make_tree();
    cr_assert_eq(rename(scratch("tree"), scratch("my data")), 0);
    assert_contains(with_status(pio_run("flashcut_buildfs"), 2).err, "partitions.csv");
    write_text("partitions.csv", table);
    const ran_t built = with_status(pio_run("flashcut_buildfs", "custom_fat_options=--sector-size 512"), 0);
    assert_contains(built.out, "512-byte sectors, safe mode");
    assert_contains(built.out, "flash it at 0x10000");
    assert_contains(with_status(pio_run("flashcut_download_fatfs"), 1).err, "no device");
    const blob_t chip = chip_with(load_blob(".pio/build/esp32/fatfs.bin"));
    write_bytes("chip.bin", chip.bytes, chip.len);
    make_folder("unpacked_fs");
    with_status(pio_run("flashcut_download_fatfs"), 0);
    assert_same_tree("my data", "unpacked_fs_2");
    make_folder(".pio/build/esp32/config");
    write_text(".pio/build/esp32/config/sdkconfig.json", "{\"PARTITION_TABLE_OFFSET\": 36864}");
    assert_contains(with_status(pio_run("flashcut_buildfs"), 0).out, "flash it at 0x11000\n");
}

Test(image_dump, the_platformio_script_downloads_whatever_does_the_uploads)
{
    setenv("PATH", text_of("%s:%s", PLAIN_DIR, getenv("PATH")), 1);
    const blob_t chip = chip_with_moved_table();
    with_status(pio_run("flashcut_download_fatfs", "upload_protocol=espota", "custom_fat_port=chip.bin"), 0);
    assert_same_tree("tree", "unpacked_fs");
    /* The stand-in finds this port by itself, and does not know a chip of this size. */
    write_bytes("found.bin", memcpy(filled_blob(1 << 20, 0xFF).bytes, chip.bytes, chip.len), 1 << 20);
    with_status(pio_run("flashcut_download_fatfs", "upload_protocol=dfu"), 0);
    assert_same_tree("tree", "unpacked_fs_2");
    cr_assert_eq(load_blob(".pio/build/esp32/flash_dump.bin").len, 1 << 20);
}
