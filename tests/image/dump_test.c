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

static ran_t pio_run(const char *target, const char *option)
{
    return run_program("python3", SOURCE_DIR "/tests/image/platformio_stand_in.py",
                       SOURCE_DIR "/examples/platformio/flashcut_fatfs.py", target, option);
}

Test(image_dump, the_platformio_script_builds_and_downloads)
{
    setenv("PATH", text_of("%s:%s", PLAIN_DIR, getenv("PATH")), 1);
    make_tree();
    cr_assert_eq(rename(scratch("tree"), scratch("my data")), 0);
    assert_contains(with_status(pio_run("flashcut_buildfs", NULL), 2).err, "partitions.csv");
    write_text("partitions.csv", table);
    const ran_t built = with_status(pio_run("flashcut_buildfs", "custom_fat_options=--sector-size 512"), 0);
    assert_contains(built.out, "512-byte sectors, safe mode");
    assert_contains(built.out, "flash it at 0x10000");
    assert_contains(with_status(pio_run("flashcut_download_fatfs", NULL), 1).err, "no device");
    const blob_t chip = chip_with(load_blob(".pio/build/esp32/fatfs.bin"));
    write_bytes("chip.bin", chip.bytes, chip.len);
    make_folder("unpacked_fs");
    with_status(pio_run("flashcut_download_fatfs", NULL), 0);
    assert_same_tree("my data", "unpacked_fs_2");
}
