/* Volumes that are damaged, or whose names would lead out of the folder. */
#include "tests/support/images.h"

#include <signal.h>

#define CLUSTER_AT 26
#define SIZE_AT 28

static blob_t volume;

static uint8_t *find_in_volume(const void *bytes, size_t len)
{
    uint8_t *const place = memmem(volume.bytes, volume.len, bytes, len);
    cr_assert_not_null(place);
    return place;
}

static const char *refusal_of_volume(void)
{
    write_bytes("volume", volume.bytes, volume.len);
    const char *const error = image_refused("extract", "volume", "-o", "parent/out");
    cr_assert_str_empty(run_program("ls", "-A", "parent").out);
    return error;
}

static void prepare(void)
{
    make_folder("parent");
    volume = sample_image(FC_IMAGE_RAW, 512, 0);
}

Test(image_extract, no_name_leads_outside)
{
    static const char *const cases[][2] = {
        {"../ev", "'../ev' is not a safe"},
        {"..", "'..' is not a safe"},
        {"/evil", "not a safe"},
        {"a\nb", "line break"},
        {"\x1B[1m", "not a safe"},
        {"LOGS", "share a name"},
    };
    make_tree();
    write_text("tree/Abcde", "payload");
    prepare();
    uint8_t *const name = find_in_volume("A\0b\0c\0d\0e\0", 10);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        memset(name, 0, 10);
        for (size_t at = 0; cases[i][0][at] != '\0'; at++) {
            name[2 * at] = (uint8_t)cases[i][0][at];
        }
        assert_contains(refusal_of_volume(), cases[i][1]);
    }
    /* A wildcard is only a name. */
    fc_store_le32(name, '*');
    write_bytes("volume", volume.bytes, volume.len);
    image_ok("extract", "volume", "-o", "out");
    cr_assert_str_eq(read_whole(scratch("out/*"), NULL), "payload");
}

Test(image_extract, a_folder_that_holds_itself)
{
    prepare();
    uint8_t *const file = find_in_volume("BIG     BIN", 11);
    file[11] = 0x10;
    memcpy(file + CLUSTER_AT, find_in_volume("LOGS       ", 11) + CLUSTER_AT, 6);
    assert_contains(refusal_of_volume(), "loop");
}

Test(image_extract, a_file_that_is_not_all_there)
{
    prepare();
    uint8_t *const size = find_in_volume("HELLO   TXT", 11) + SIZE_AT;
    fc_store_le32(size, 5000);
    assert_contains(refusal_of_volume(), "/hello.txt");
    fc_store_le32(size, UINT32_MAX);
    assert_contains(refusal_of_volume(), "larger than the volume");
}

Test(image_extract, a_large_folder_with_the_generators_parent_entry)
{
    make_tree();
    for (unsigned i = 0; i < 70; i++) {
        write_text(text_of("tree/logs/%u", i), "");
    }
    prepare();
    for (uint8_t *slot = volume.bytes; slot < volume.bytes + volume.len; slot += 32) {
        slot[CLUSTER_AT] |= memcmp(slot, "..         ", 11) == 0;
    }
    write_bytes("volume", volume.bytes, volume.len);
    image_ok("extract", "volume", "-o", "out");
    assert_same_tree("tree", "out");
}

Test(image_extract, only_a_new_or_empty_folder_is_written)
{
    write_bytes("image", sample_image(FC_IMAGE_IDF, 0, 0).bytes, 32 * SECTOR);
    make_folder("out");
    assert_contains(image_ok("extract", "image", "-o", "out/").out, "2 files of 9,006 bytes and 2 folders");
    write_text("out/hello.txt", "edited");
    assert_contains(image_refused("extract", "image", "-o", "out"), "not an empty folder");
    cr_assert_str_eq(read_whole(scratch("out/hello.txt"), NULL), "edited");
    with_status(flashcut("image", "extract", "image", "-o", "no/such/place"), 3);
    write_text("data", "no FAT");
    image_ok("wrap", "data", "-o", "image", "--size", "64K");
    assert_contains(image_refused("extract", "image", "-o", "new"), "holds no FAT");
    assert_no_leftovers();
}

Test(image_extract, stopping_leaves_nothing)
{
    prepare();
    const volatile sig_atomic_t stop = SIGINT;
    fc_image_totals_t totals;
    fc_problem_t problem = {0};
    cr_assert_not(
        fc_image_extract(volume.bytes, volume.len, scratch("parent/out"), &stop, &totals, &problem));
    assert_contains(problem.message, "interrupted");
    cr_assert_str_empty(run_program("ls", "-A", "parent").out);
}
