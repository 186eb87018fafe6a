/* Images that other tools and older firmware make, each built here from its format. */
#include "tests/support/images.h"

#include <stdlib.h>

static json_t *inspect(blob_t image, int status)
{
    write_bytes("image", image.bytes, image.len);
    return parse_json(with_status(flashcut("image", "inspect", "image", "--json"), status).out);
}

static const char *assert_holds_tree(const char *image)
{
    static unsigned count;
    const char *const out = text_of("out%u", count++);
    const char *const said = image_ok("extract", image, "-o", out).err;
    assert_same_tree("tree", out);
    return said;
}

static uint8_t *unwrap(blob_t image, fc_image_info_t *info)
{
    fc_problem_t problem = {0};
    return fc_image_unwrap(image.bytes, image.len, &(fc_image_spec_t){0}, info, &problem);
}

static void put_words(uint8_t *bytes, const uint32_t *words, size_t count, uint32_t crc_start)
{
    for (size_t i = 0; i < count; i++) {
        fc_store_le32(bytes + 4 * i, words[i]);
    }
    fc_store_le32(bytes + 4 * count, fc_crc32(crc_start, bytes, 4 * count));
}

static blob_t fatfs_ng_image(uint32_t sectors)
{
    const blob_t image = filled_blob(sectors * SECTOR, 0xFF);
    const uint32_t state[15] = {0, sectors - 3, 0, 0, 16, SECTOR, 2, 7};
    const uint32_t config[8] = {0, sectors * SECTOR, SECTOR, SECTOR, 16, 16, 2, 32};
    memcpy(image.bytes + SECTOR, bare_fat("tree", (sectors - 4) * SECTOR, 0).bytes, (sectors - 4) * SECTOR);
    put_words(image.bytes + (sectors - 3) * SECTOR, state, 15, 0);
    put_words(image.bytes + (sectors - 2) * SECTOR, state, 15, 0);
    put_words(image.bytes + (sectors - 1) * SECTOR, config, 8, 0);
    return image;
}

Test(image_layouts, fatfs_ng_as_built_after_a_first_boot_and_aged)
{
    make_tree();
    const blob_t image = fatfs_ng_image(368);
    for (size_t stage = 0; stage < 3; stage++) {
        json_t *const info = inspect(image, 0);
        cr_assert_str_eq(string_at(info, "format"), stage == 0 ? "fatfs_ng" : "idf");
        cr_assert_eq(number_at(info, "volume_size"), (stage == 0 ? 364 : 362) * SECTOR);
        cr_assert_str_eq(string_at(info, "problem_kinds.0"), "overlap");
        assert_contains(assert_holds_tree("image"), "last sectors overlap its first, by 2");
        assert_contains(image_ok("wrap", "image", "-o", "idf").out, "FAT12 of 362 sectors");
        cr_assert_str_empty(assert_holds_tree("idf"));
        assert_sound("idf");
        move_spare(image, 400 * stage);
    }
}

Test(image_layouts, fatfs_ng_fits_while_a_state_takes_one_sector)
{
    make_tree();
    json_t *const info = inspect(fatfs_ng_image(252), 0);
    cr_assert_str_eq(string_at(info, "verdict"), "ok");
    cr_assert_str_eq(string_at(info, "sdkconfig.0"), "CONFIG_WL_SECTOR_SIZE_4096=y");
    cr_assert_str_eq(string_at(inspect(fatfs_ng_image(253), 0), "problem_kinds.0"), "overlap");
}

Test(image_layouts, files_in_the_overlap_are_never_dropped_in_silence)
{
    /* 364 sectors, less the boot sector, two tables and four of the root. */
    make_folder("tree");
    write_bytes("tree/full", noise_blob(357 * SECTOR, 1).bytes, 357 * SECTOR);
    const blob_t image = fatfs_ng_image(368);
    cr_assert_str_eq(string_at(inspect(image, 0), "problem_kinds.0"), "overwritten");
    assert_holds_tree("image");
    assert_contains(image_refused("wrap", "image", "-o", "x"), "would do is 1,515,520");
    move_spare(image, 0);
    write_bytes("booted", image.bytes, image.len);
    assert_contains(image_refused("extract", "booted", "-o", "x"), "/full");
    assert_contains(image_refused("wrap", "booted", "-o", "x", "--size", "2M"), "cannot be shortened");
}

/* The FAT starts at sector 63 and fills the rest. */
static blob_t mbr_volume(size_t len, uint32_t sector, size_t entry)
{
    const blob_t volume = filled_blob(len, 0);
    const blob_t fat = bare_fat("tree", len - (size_t)63 * sector, sector);
    memcpy(volume.bytes + (size_t)63 * sector, fat.bytes, fat.len);
    volume.bytes[446 + 16 * entry + 4] = 1;
    fc_store_le32(volume.bytes + 446 + 16 * entry + 8, 63);
    fc_store_le32(volume.bytes + 446 + 16 * entry + 12, (uint32_t)(fat.len / sector));
    volume.bytes[510] = 0x55;
    volume.bytes[511] = 0xAA;
    return volume;
}

Test(image_layouts, a_volume_with_an_mbr)
{
    make_tree();
    for (size_t small = 0; small < 2; small++) {
        /* 128 sectors leave 124, and 122 in safe mode. */
        const blob_t volume = mbr_volume((124 - 2 * small) * SECTOR, small ? 512 : 4096, small);
        cr_assert_str_eq(string_at(inspect(volume, 1), "problem_kinds.0"), "no_wear_levelling");
        assert_holds_tree("image");
        image_ok("wrap", "image", "-o", "idf", "--size", "512K");
        const blob_t image = load_blob("idf");
        move_spare(image, 160);
        json_t *const info = inspect(image, 0);
        cr_assert_str_eq(string_at(info, "verdict"), "ok");
        cr_assert(small ? strcmp(string_at(info, "mode"), "safe") == 0 : json_is_null(json_at(info, "mode")));
        assert_contains(assert_holds_tree("image"), "MBR, which puts the FAT at sector 63");
        image_ok("unwrap", "image", "-o", "volume");
        cr_assert_eq(memcmp(load_blob("volume").bytes, volume.bytes, volume.len), 0);
    }
}

Test(image_layouts, shortening_a_fat_shortens_its_mbr_entry)
{
    make_tree();
    write_bytes("volume", mbr_volume(124 * SECTOR, 4096, 0).bytes, 124 * SECTOR);
    image_ok("wrap", "volume", "-o", "idf", "--size", "512K");
    image_ok("wrap", "idf", "-o", "pio", "--format", "pio");
    cr_assert_eq(fc_load_le32(load_blob("pio").bytes + 2 * SECTOR + 446 + 12), 128 - 5 - 63);
    assert_holds_tree("pio");
}

/* Logical sector n starts with the number n. */
static blob_t version_1_image(uint32_t sectors, uint32_t move_count, uint32_t records)
{
    const uint32_t state = (32 + 16 * sectors + SECTOR - 1) / SECTOR;
    const uint32_t usable = sectors - 2 * state - 2;
    const blob_t image = filled_blob(sectors * SECTOR, 0xFF);
    for (uint32_t logical = 0; logical < usable; logical++) {
        const uint32_t place = (usable - move_count + logical) % usable;
        fc_store_le32(image.bytes + (place + (place >= records)) * SECTOR, logical);
    }
    for (size_t copy = 0; copy < 2; copy++) {
        uint8_t *const header = image.bytes + (usable + 1 + copy * state) * SECTOR;
        put_words(header, (uint32_t[]){0, usable + 1, move_count, 0, 16, SECTOR, 1}, 7, UINT32_MAX);
        for (size_t i = 0; i < records; i++) {
            header[32 + 16 * i] = 0;
        }
    }
    return image;
}

static void assert_in_order(blob_t image, uint32_t usable, fc_image_info_t *info)
{
    const uint8_t *const volume = keep(unwrap(image, info), free);
    cr_assert(volume != NULL && info->volume_size == usable * SECTOR, "%s", info->remarks[0].text);
    for (uint32_t logical = 0; logical < usable; logical++) {
        cr_assert_eq(fc_load_le32(volume + logical * SECTOR), logical);
    }
}

Test(image_layouts, version_1_is_read_in_order)
{
    /* Sectors, logical sectors, move count, records. At 254 a state of version 2 would take two sectors. */
    static const uint32_t cases[][4] = {{8, 4, 0, 0}, {8, 4, 0, 3},        {8, 4, 3, 4},
                                        {8, 4, 1, 5}, {254, 250, 17, 200}, {255, 249, 248, 1}};
    fc_image_info_t info;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_in_order(version_1_image(cases[i][0], cases[i][2], cases[i][3]), cases[i][1], &info);
        cr_assert(info.spec.format == FC_IMAGE_IDF_V1 && info.version == 1 && info.move_count == cases[i][2]);
    }
    const blob_t image = version_1_image(32, 5, 9);
    image.bytes[STATE_1 + 32 + 16 * 8] = 0xFF;
    assert_in_order(image, 28, &info);
    cr_assert_str_eq(info.copies[0].health, "stale");
    image.bytes[STATE_1 + 8] ^= 1;
    assert_in_order(image, 28, &info);
    cr_assert_str_eq(info.copies[0].health, "damaged");
}

Test(image_layouts, version_1_is_extracted_and_converted)
{
    const blob_t image = version_1_image(32, 0, 0);
    memcpy(image.bytes, sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_SAFE).bytes, STATE_1);
    json_t *const info = inspect(image, 0);
    cr_assert_str_eq(string_at(info, "format"), "idf_v1");
    cr_assert_str_eq(string_at(info, "mode"), "safe");
    assert_contains(assert_holds_tree("image"), "version 1");
    cr_assert_eq(number_at(parse_json(image_ok("wrap", "image", "-o", "new", "--json").out), "version"), 2);
    assert_holds_tree("new");
}

Test(image_layouts, a_fat_that_never_moved_needs_no_state)
{
    static const uint8_t fills[] = {0xFF, 0x00, 0x5A};
    for (size_t i = 0; i < COUNT_OF(fills); i++) {
        const blob_t image = sample_image(FC_IMAGE_IDF, i == 0 ? 512 : 4096, 0);
        memset(image.bytes + STATE_1, fills[i], 3 * SECTOR);
        cr_assert_str_eq(string_at(inspect(image, 0), "problem_kinds.0"), "no_state");
        assert_contains(assert_holds_tree("image"), "no wear-levelling state is valid");
    }
    const blob_t ng = fatfs_ng_image(368);
    memset(ng.bytes + 365 * SECTOR, 0xFF, 3 * SECTOR);
    cr_assert_str_eq(string_at(inspect(ng, 0), "problem_kinds.1"), "overlap");
    assert_holds_tree("image");
    const blob_t pio = sample_image(FC_IMAGE_PIO, 0, 0);
    memset(pio.bytes, 0, 2 * SECTOR);
    memset(pio.bytes + 30 * SECTOR, 0, 2 * SECTOR);
    cr_assert_str_eq(string_at(inspect(pio, 1), "format"), "pio");
    assert_contains(assert_holds_tree("image"), "no wear-levelling state is valid");
}

Test(image_layouts, without_state_no_rotation_gives_wrong_files)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    /* The boot sector, two tables, four sectors of the root, two folders, and files of one and three. */
    const size_t used = 13 * SECTOR;
    const uint8_t *const wanted = memcpy(filled_blob(used, 0).bytes, image.bytes + SECTOR, used);
    const blob_t wiped = filled_blob(image.len, 0xFF);
    size_t read = 0;
    for (size_t moves = 0; moves < (size_t)28 * 29; moves++) {
        memcpy(wiped.bytes, image.bytes, STATE_1);
        memcpy(wiped.bytes + CONFIG, image.bytes + CONFIG, SECTOR);
        fc_image_info_t info;
        uint8_t *const volume = unwrap(wiped, &info);
        cr_assert(volume == NULL || memcmp(volume, wanted, used) == 0, "after %zu moves", moves);
        read += volume != NULL;
        free(volume);
        move_spare(image, 1);
    }
    cr_assert_gt(read, 0);
}

Test(image_layouts, a_position_record_proves_a_move)
{
    const blob_t image = sample_image(FC_IMAGE_IDF, 0, 0);
    memset(image.bytes + STATE_1, 0, 2 * SECTOR);
    for (uint32_t device_id = 10; device_id < 12; device_id++) {
        fc_wl_record_encode(image.bytes + STATE_2 + 64, device_id, 0);
        cr_assert_str_eq(string_at(inspect(image, 1), "problem_kinds.0"), "state_lost");
    }
}
