#include "tests/support/images.h"

#include <unistd.h>

Test(image_wrap, the_default_partition_has_362_sectors_as_idf_and_363_as_pio)
{
    const blob_t data = noise_blob(5000, 2);
    write_bytes("data", data.bytes, data.len);
    for (size_t pio = 0; pio < 2; pio++) {
        assert_contains(
            image_ok("wrap", "data", "-o", "image", "--size", "1507328", "--format", pio ? "pio" : "idf").err,
            "not a FAT volume");
        const blob_t image = load_blob("image");
        cr_assert_eq(image.len, 1507328);
        cr_assert_eq(memcmp(image.bytes + (pio ? 2 : 1) * SECTOR, data.bytes, data.len), 0);
        image_ok("unwrap", "image", "-o", "volume");
        const blob_t volume = load_blob("volume");
        cr_assert_eq(volume.len, (362 + pio) * SECTOR);
        cr_assert_eq(memcmp(volume.bytes, data.bytes, data.len), 0);
        cr_assert(fc_all_bytes_are(volume.bytes + data.len, volume.len - data.len, 0xFF));
    }
}

Test(image_wrap, too_much_data_gives_both_sizes_and_the_smallest_partition)
{
    write_bytes("data", filled_blob(363 * SECTOR, 7).bytes, 363 * SECTOR);
    write_text("image", "old");
    const char *const error = image_refused("wrap", "data", "-o", "image", "--size", "1507328");
    assert_contains(error, "1,486,848 bytes does not fit");
    assert_contains(error, "1,482,752");
    assert_contains(error, "would do is 1,511,424 bytes");
    cr_assert_str_eq(read_whole(scratch("image"), NULL), "old");
    image_ok("wrap", "data", "-o", "image", "--size", "1511424");
}

Test(image_wrap, pio_becomes_idf_of_the_same_size_in_one_command)
{
    make_tree();
    assert_contains(image_ok("build", "tree", "-o", "pio", "--size", "1507328", "--format", "pio").err,
                    "ESP-IDF does not recognise");
    const ran_t ran = image_ok("wrap", "pio", "-o", "idf");
    assert_contains(ran.err, "shortened from 1,486,848 to 1,482,752");
    assert_contains(ran.out, "FAT12 of 362 sectors");
    assert_sound("idf");
    image_ok("extract", "idf", "-o", "out");
    assert_same_tree("tree", "out");
}

Test(image_wrap, conversion_never_drops_a_cluster_in_use)
{
    /* 363 sectors, less the boot sector, two tables and four of the root. */
    make_folder("tree");
    write_bytes("tree/full", filled_blob(356 * SECTOR, 1).bytes, 356 * SECTOR);
    image_ok("build", "tree", "-o", "pio", "--size", "1507328", "--format", "pio");
    assert_contains(image_refused("wrap", "pio", "-o", "idf"), "would do is 1,511,424");
    cr_assert_not(exists(scratch("idf")));
}

Test(image_wrap, the_sector_size_and_mode_follow_the_input)
{
    write_bytes("perf", sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_PERF).bytes, 32 * SECTOR);
    assert_contains(image_ok("wrap", "perf", "-o", "bare", "--format", "raw").out, "raw, 512-byte");
    assert_contains(image_ok("wrap", "bare", "-o", "again", "--size", "128K").out, "perf mode");
    assert_same_bytes("perf", "again");
    image_ok("wrap", "perf", "-o", "safe", "--mode", "safe");
    assert_contains(image_ok("inspect", "safe").out, "CONFIG_WL_SECTOR_MODE_SAFE=y");
    assert_sound("safe");
    assert_contains(image_refused("wrap", "perf", "-o", "x", "--sector-size", "4096"),
                    "sector size mismatch");
    image_ok("wrap", "perf", "-o", "roomy", "--size", "256K");
    assert_contains(image_ok("inspect", "roomy").out, "it was read as perf");
}

Test(image_wrap, a_truncated_image_is_not_wrapped_as_data)
{
    write_bytes("cut", sample_image(FC_IMAGE_IDF, 0, 0).bytes, 16 * SECTOR);
    assert_contains(image_refused("wrap", "cut", "-o", "x", "--size", "1M"), "truncated");
}

Test(image_wrap, inputs_are_never_replaced)
{
    write_bytes("image", sample_image(FC_IMAGE_IDF, 0, 0).bytes, 32 * SECTOR);
    write_text("p.csv", "ffat,data,fat,,128K");
    cr_assert_eq(symlink("image", scratch("link")), 0);
    assert_contains(image_refused("unwrap", "image", "-o", "link"), "never changed");
    assert_contains(image_refused("wrap", "image", "-o", "p.csv", "--partitions", "p.csv", "--name", "ffat"),
                    "never changed");
    assert_contains(image_refused("build", "tree", "-o", "tree/logs/x", "--size", "1M"), "is inside tree");
    with_status(flashcut("image", "unwrap", "image", "-o", "/dev/full"), 3);
}

Test(image_wrap, standard_output_gets_the_bytes_alone)
{
    write_text("data", "plain text");
    image_ok("wrap", "data", "-o", "image", "--size", "20K");
    const ran_t ran = image_ok("unwrap", "image", "-o", "/dev/stdout");
    cr_assert(strlen(ran.out) == SECTOR && strncmp(ran.out, "plain text\xFF", 11) == 0);
    assert_contains(ran.err, "4,096 bytes");
}

Test(image_wrap, bad_arguments)
{
    write_text("in", "x");
    assert_contains(image_refused("warp", "in"), "did you mean 'wrap'?");
    assert_contains(image_refused("wrap"), "needs a file");
    assert_contains(image_refused("wrap", "in"), "-o PATH");
    assert_contains(image_refused("inspect", "in", "-o", "x"), "takes no -o");
    assert_contains(image_refused("inspect", "none"), "cannot read none");
    static const char *const cases[][3] = {
        {"--format", "idf", "size is needed"},   {"--size", "0", "cannot be 0"},
        {"--size", "100000", "102,400"},         {"--size", "4G", "under 4 GiB"},
        {"--size", "16K", "would do is 20,480"}, {"--format", "fat", "cannot be 'fat'"},
        {"--sector-size", "513", "must be 512"}, {"--sector-size", "1024", "512 or 4096, not 1024"},
        {"--fat", "16", "only for image build"}, {"--partitions", "p.csv", "needs --name"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(image_refused("wrap", "in", "-o", "x", cases[i][0], cases[i][1]), cases[i][2]);
    }
    cr_assert_not(exists(scratch("x")));
}
