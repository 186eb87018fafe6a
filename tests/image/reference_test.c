/* Images that ESP-IDF's own code made. */
#include "tests/support/images.h"

static const struct {
    const char *file;
    const char *hash;
    const char *format;
    const char *verdict;
    int sector_size, position, move_count;
} images[] = {
    {"idf-fresh-4096.bin", "a2d1fec5c3983f18", "idf", "ok", 4096, 0, 0},
    {"idf-aged-4096.bin", "a2d1fec5c3983f18", "idf", "ok", 4096, 13, 6},
    {"idf-state1-damaged.bin", "a2d1fec5c3983f18", "idf", "recovered", 4096, 13, 6},
    {"idf-state2-damaged.bin", "a2d1fec5c3983f18", "idf", "recovered", 4096, 13, 6},
    {"idf-aged-512-perf.bin", "bbb16fc60f473c7b", "idf", "ok", 512, 11, 5},
    {"idf-aged-512-safe.bin", "24e8026103337d5d", "idf", "ok", 512, 14, 9},
    {"pio-fresh.bin", "493bcb739807b672", "pio", "unmountable", 4096, 0, 0},
};

Test(image_reference, each_unwraps_to_its_hash_and_extracts_to_its_files)
{
    make_folder("wanted");
    make_folder("wanted/logs");
    write_text("wanted/hello.txt", "hello from flash\n");
    write_text("wanted/config.ini", "ssid=example\n");
    write_text("wanted/logs/numbers.txt", run_program("seq", "1", "6000").out);
    for (size_t i = 0; i < COUNT_OF(images); i++) {
        const char *const path = reference_data(images[i].file);
        json_t *const info = parse_json(image_ok("unwrap", path, "-o", "volume", "--json").out);
        cr_assert_eq(strncmp(run_program("sha256sum", "volume").out, images[i].hash, 16), 0, "%s", path);
        cr_assert_str_eq(string_at(info, "format"), images[i].format);
        cr_assert_str_eq(string_at(info, "verdict"), images[i].verdict);
        cr_assert_eq(number_at(info, "sector_size"), images[i].sector_size);
        cr_assert_eq(number_at(info, "position"), images[i].position);
        cr_assert_eq(number_at(info, "move_count"), images[i].move_count);
        image_ok("extract", path, "-o", images[i].file);
        assert_same_tree("wanted", images[i].file);
    }
}

Test(image_reference, wrapping_gives_the_reference_pio_image)
{
    image_ok("unwrap", reference_data("pio-fresh.bin"), "-o", "volume");
    image_ok("wrap", "volume", "-o", "image", "--size", "128K", "--format", "pio");
    assert_same_bytes("image", reference_data("pio-fresh.bin"));
}

Test(image_reference, wrapping_gives_the_generators_image_but_for_the_device_id)
{
    const char *const wanted = read_whole(reference_data("idf-fresh-4096.bin"), NULL);
    image_ok("wrap", reference_data("idf-aged-4096.bin"), "-o", "image");
    const blob_t image = load_blob("image");
    for (size_t state = STATE_1; state <= STATE_2; state += SECTOR) {
        memcpy(image.bytes + state + 28, wanted + state + 28, 4);
        fc_store_le32(image.bytes + state + 60, fc_crc32(UINT32_MAX, image.bytes + state, 60));
    }
    cr_assert_eq(memcmp(image.bytes, wanted, 32 * SECTOR), 0);
}
