#include "tests/support/images.h"

#include "flashcut/random.h"

#include <stdlib.h>

static fc_image_info_t info;

static const char *examine_as(const uint8_t *bytes, size_t len, fc_image_spec_t expected)
{
    fc_image_inspect(bytes, len, &expected, &info);
    const char *said = "";
    for (size_t i = 0; i < info.remark_count; i++) {
        said = text_of("%s[%s] %s\n", said, info.remarks[i].kind, info.remarks[i].text);
    }
    return said;
}

static const char *examine(const uint8_t *bytes, size_t len)
{
    return examine_as(bytes, len, (fc_image_spec_t){0});
}

Test(image_inspect, a_sound_image)
{
    write_bytes("image", sample_image(FC_IMAGE_IDF, 0, 0).bytes, 32 * SECTOR);
    const char *const text = image_ok("inspect", "image").out;
    assert_contains(text, "FAT12, 114,688 bytes in 28 sectors");
    assert_contains(text, "CONFIG_WL_SECTOR_SIZE_4096=y");
    json_t *const json = parse_json(image_ok("inspect", "image", "--json").out);
    cr_assert_str_eq(string_at(json, "states.1.health"), "valid");
    cr_assert_eq(number_at(json, "version"), 2);
    cr_assert(json_is_array(json_at(json, "problems")) && json_array_size(json_at(json, "problems")) == 0);
    json_t *const other = parse_json(
        with_status(flashcut("image", "inspect", "image", "--json", "--sector-size", "512"), 1).out);
    cr_assert_str_eq(string_at(other, "problem_kinds.0"), "sector_size");
    assert_contains(string_at(other, "problems.0"), "sector size mismatch");
}

Test(image_inspect, what_is_no_image)
{
    assert_contains(examine(filled_blob(32 * SECTOR, 0xFF).bytes, 32 * SECTOR), "[blank]");
    assert_contains(examine(noise_blob(32 * SECTOR, 3).bytes, 32 * SECTOR), "[encrypted]");
    assert_contains(examine(filled_blob(32 * SECTOR, 'a').bytes, 32 * SECTOR), "[no_fat]");
    assert_contains(examine((const uint8_t *)"12345678littlefs", 16), "holds littlefs");
    assert_contains(examine(NULL, 0), "empty");
    cr_assert_eq(info.worst, FC_IMAGE_UNREADABLE);
}

Test(image_inspect, a_bare_fat)
{
    const blob_t bare = sample_image(FC_IMAGE_RAW, 0, 0);
    assert_contains(examine(bare.bytes, bare.len), "[no_wear_levelling]");
    cr_assert(info.spec.format == FC_IMAGE_RAW && info.worst == FC_IMAGE_UNMOUNTABLE);
    cr_assert_str_empty(examine_as(bare.bytes, bare.len, (fc_image_spec_t){.format = FC_IMAGE_RAW}));
    assert_contains(examine_as(bare.bytes, bare.len, (fc_image_spec_t){.format = FC_IMAGE_PIO}),
                    "[wrong_format]");
    assert_contains(examine(bare.bytes, bare.len - 1), "[truncated]");
}

Test(image_inspect, every_truncation_is_noticed)
{
    const blob_t images[] = {sample_image(FC_IMAGE_IDF, 0, 0), sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_SAFE),
                             sample_image(FC_IMAGE_PIO, 0, 0)};
    for (size_t i = 0; i < COUNT_OF(images); i++) {
        for (size_t len = SECTOR + 512; len < images[i].len; len += 512) {
            assert_contains(examine(images[i].bytes, len), "truncated");
            cr_assert_eq(info.worst, FC_IMAGE_UNREADABLE, "image %zu, %zu bytes", i, len);
        }
    }
}

Test(image_inspect, wrong_partition_size_or_offset)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    assert_contains(examine_as(image.bytes, image.len, (fc_image_spec_t){.size = 40 * SECTOR}),
                    "made for 131,072 bytes, but the partition has 163,840");
    const blob_t larger = filled_blob(40 * SECTOR, 0xFF);
    memcpy(larger.bytes + 2 * SECTOR, image.bytes, image.len);
    assert_contains(examine(larger.bytes + 2 * SECTOR, 38 * SECTOR), "[wrong_size]");
    cr_assert(info.worst == FC_IMAGE_UNMOUNTABLE && info.volume_size == 28 * SECTOR);
    assert_contains(examine(larger.bytes, larger.len), "starts 0x2000 bytes after");
    assert_contains(examine(larger.bytes + 5 * SECTOR, 32 * SECTOR), "starts 0x3000 bytes before");
    assert_contains(examine(larger.bytes + 3 * SECTOR, 32 * SECTOR), "starts 0x1000 bytes before");
    assert_contains(examine(larger.bytes + SECTOR, 32 * SECTOR), "starts 0x1000 bytes after");
    image.bytes[SECTOR + 19] = 32;
    assert_contains(examine(image.bytes, image.len), "the FAT has 131,072 bytes, but");
}

Test(image_inspect, partitions_that_share_a_number_of_data_sectors_are_told_apart)
{
    /* From 253 sectors on, each state takes two. */
    for (size_t sectors = 250; sectors <= 256; sectors++) {
        fc_image_spec_t spec = {.size = sectors * SECTOR};
        fc_problem_t problem = {0};
        const uint8_t *const image =
            keep(fc_image_wrap((const uint8_t *)"data", 4, &spec, &info, &problem), free);
        const blob_t larger = filled_blob(300 * SECTOR, 0xFF);
        memcpy(larger.bytes, image, spec.size);
        assert_contains(examine(larger.bytes, larger.len), "[wrong_size]");
        cr_assert_eq(info.spec.size, spec.size);
        assert_contains(examine(image, spec.size - SECTOR), "[truncated]");
    }
}

Test(image_inspect, sector_size_and_mode_against_the_firmware)
{
    const blob_t perf = sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_PERF);
    assert_contains(examine_as(perf.bytes, perf.len, (fc_image_spec_t){.mode = FC_IMAGE_SAFE}),
                    "mode mismatch");
    const blob_t safe = sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_SAFE);
    assert_contains(examine_as(safe.bytes, safe.len, (fc_image_spec_t){.mode = FC_IMAGE_PERF}),
                    "fits perf mode too");
    cr_assert_eq(info.worst, FC_IMAGE_NOTE);
    fc_store_le32(safe.bytes + 27 * SECTOR, 0x12345678);
    assert_contains(examine(safe.bytes, safe.len), "record is half written");
    /* In perf mode that place is a file's data. */
    memcpy(perf.bytes + 27 * SECTOR, (uint32_t[]){0x12345678, 0, 0, 1}, 16);
    assert_lacks(examine(perf.bytes, perf.len), "[transaction]");
    perf.bytes[SECTOR + 12] = 4;
    assert_contains(examine(perf.bytes, perf.len), "1024-byte sectors, and ESP-IDF offers");
}

Test(image_inspect, lost_state)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    memset(image.bytes + STATE_1, 0xFF, SECTOR);
    assert_contains(examine(image.bytes, image.len), "state 1 is erased");
    cr_assert_eq(info.worst, FC_IMAGE_RECOVERED);
    image.bytes[STATE_2 + 9] ^= 1;
    assert_contains(examine(image.bytes, image.len), "[no_state]");
    /* After one move the boot sector comes first, but the rest is still out of place. */
    memcpy(image.bytes, image.bytes + SECTOR, SECTOR);
    memset(image.bytes + STATE_1, 0xFF, 3 * SECTOR);
    assert_contains(examine(image.bytes, image.len), "[state_lost]");
    cr_assert_eq(info.worst, FC_IMAGE_UNREADABLE);
}

Test(image_inspect, pio_with_damage_or_with_state_from_a_device)
{
    const blob_t pio = sample_image(FC_IMAGE_PIO, 0, 0);
    pio.bytes[3] ^= 1;
    memset(pio.bytes + SECTOR, 0xFF, 48);
    const char *const said = examine(pio.bytes, pio.len);
    assert_contains(said, "state 1 is damaged");
    assert_contains(said, "state 2 is erased");
    cr_assert_eq(info.fat.size, 27 * SECTOR);
    pio.bytes[3] ^= 1;
    memcpy(pio.bytes + STATE_1, sample_image(FC_IMAGE_IDF, 0, 0).bytes + STATE_1, 3 * SECTOR);
    assert_contains(examine(pio.bytes, pio.len), "Read it with --format pio");
    write_bytes("booted", pio.bytes, pio.len);
    image_ok("wrap", "booted", "-o", "idf");
    image_ok("extract", "idf", "-o", "out");
    assert_same_tree("tree", "out");
}

static void assert_bounded(const uint8_t *bytes, size_t len, uint64_t seed, size_t *readable)
{
    fc_problem_t problem = {0};
    const fc_image_spec_t expected = {.format = seed % 4, .mode = seed % 3};
    uint8_t *const volume = fc_image_unwrap(bytes, len, &expected, &info, &problem);
    cr_assert(volume != NULL ? info.volume_size <= len : problem.kind == FC_BAD_INPUT, "%s", problem.message);
    *readable += volume != NULL;
    free(volume);
    fc_image_spec_t spec = {.format = seed % 3, .mode = FC_IMAGE_SAFE};
    uint8_t *const image = fc_image_wrap(bytes, len, &spec, &info, &problem);
    cr_assert(image != NULL || problem.kind == FC_BAD_INPUT, "%s", problem.message);
    free(image);
}

Test(image_inspect, any_damage_gives_a_volume_or_bad_input)
{
    const blob_t images[] = {sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_PERF), sample_image(FC_IMAGE_PIO, 0, 0),
                             sample_image(FC_IMAGE_RAW, 0, 0)};
    static const size_t places[] = {0, SECTOR, 2 * SECTOR, STATE_1, STATE_2};
    size_t readable = 0;
    for (uint64_t seed = 0; seed < 600; seed++) {
        const size_t len = seed % 5 == 0 ? 1 + fc_mix(seed, 0) % (32 * SECTOR) : 32 * SECTOR;
        uint8_t *const bytes = memcpy(malloc(len), images[fc_mix(seed, 1) % 3].bytes, len);
        for (uint64_t i = 0; i < 4; i++) {
            uint8_t *const place = bytes + places[fc_mix(seed, 2 + i) % COUNT_OF(places)];
            if (place + 64 <= bytes + len) {
                place[fc_mix(seed, 10 + i) % 40] = (uint8_t)fc_mix(seed, 20 + i);
                /* With good checksums, so that the damage gets past them. */
                fc_store_le32(place + 44, fc_crc32(0, place, 44));
                fc_store_le32(place + 60, fc_crc32(UINT32_MAX, place, 60));
            }
        }
        assert_bounded(bytes, len, seed, &readable);
        free(bytes);
    }
    cr_assert(readable > 100 && readable < 600);
}
