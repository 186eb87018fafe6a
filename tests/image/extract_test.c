/* Volumes that are damaged, or whose names would lead out of the folder. */
#include "tests/support/images.h"

#include <signal.h>
#include <sys/stat.h>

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
    const char *const folders[] = {"parent/out", "parent"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        const fc_image_extract_t options = {.salvage = i == 1, .stop = &stop};
        cr_assert_not(
            fc_image_extract(volume.bytes, volume.len, scratch(folders[i]), &options, &totals, &problem));
        assert_contains(problem.message, "interrupted");
        cr_assert_str_empty(run_program("ls", "-A", "parent").out);
    }
}

Test(image_extract, an_empty_folder_is_filled_and_not_replaced)
{
    prepare();
    write_bytes("volume", volume.bytes, volume.len);
    make_folder("parent/out");
    struct stat before[2];
    struct stat after[2];
    cr_assert(chmod(scratch("parent"), 0555) == 0 && stat(scratch("parent/out"), &before[0]) == 0 &&
              stat(scratch("parent"), &before[1]) == 0);
    const ran_t ran =
        run_program("sh", "-c", "cd parent/out && \"$0\" image extract ../../volume -o . && cat hello.txt",
                    BUILD_DIR "/flashcut");
    cr_assert(chmod(scratch("parent"), 0755) == 0 && stat(scratch("parent/out"), &after[0]) == 0 &&
              stat(scratch("parent"), &after[1]) == 0);
    assert_contains(with_status(ran, 0).out, "hello\n");
    cr_assert_eq(before[0].st_ino, after[0].st_ino);
    /* Root may write anywhere, so the parent's time is what shows that it was left alone. */
    cr_assert_arr_eq(&before[1].st_mtim, &after[1].st_mtim, sizeof before[1].st_mtim);
    assert_same_tree("tree", "parent/out");
    assert_contains(image_refused("extract", "volume", "-o", "-"), "standard output");
}

static void wipe_sector_with(const char *short_name, uint8_t value)
{
    const size_t at = (size_t)(find_in_volume(short_name, 11) - volume.bytes);
    memset(volume.bytes + at / 512 * 512, value, 512);
}

static ran_t salvage(void)
{
    assert_contains(refusal_of_volume(), "--salvage");
    const ran_t ran = with_status(flashcut("image", "extract", "volume", "-o", "out", "--salvage"), 1);
    assert_contains(ran.out, "INCOMPLETE");
    assert_no_leftovers();
    return ran;
}

Test(image_extract, the_files_of_an_erased_folder_are_missed_and_salvaged)
{
    prepare();
    wipe_sector_with("BIG     BIN", 0xFF);
    assert_contains(salvage().err, "/LOGS/: a part of this folder's list of files is erased");
    assert_same_bytes("tree/hello.txt", "out/hello.txt");
    with_status(run_program("cmp", "-n", "9000", "tree/logs/big.bin", "out/lost+found/FSCK0000.REC"), 0);
    json_t *const json =
        parse_json(flashcut("image", "extract", "volume", "-o", "again", "--salvage", "--json").out);
    cr_assert_str_eq(string_at(json, "verdict"), "incomplete");
    cr_assert(number_at(json, "extracted.files") == 1 && number_at(json, "extracted.remains") == 1);
    assert_contains(string_at(json, "extracted.damage.0"), "erased");
}

Test(image_extract, a_zeroed_root_is_no_empty_volume)
{
    prepare();
    wipe_sector_with("HELLO   TXT", 0);
    assert_contains(salvage().err, "belong to no file");
    with_status(run_program("grep", "-r", "hello", "out/lost+found"), 0);
}

Test(image_extract, empty_files_are_missed_too)
{
    make_tree();
    for (unsigned i = 100; i < 150; i++) {
        write_text(text_of("tree/empty/%u", i), "");
    }
    prepare();
    uint8_t *const sector = volume.bytes + (find_in_volume("120        ", 11) - volume.bytes) / 512 * 512;
    memset(sector, 0xFF, 512);
    assert_contains(refusal_of_volume(), "is erased");
    memset(sector, 0, 512);
    assert_contains(refusal_of_volume(), "ends early");
}

Test(image_extract, files_that_share_clusters)
{
    prepare();
    memcpy(find_in_volume("HELLO   TXT", 11) + CLUSTER_AT, find_in_volume("BIG     BIN", 11) + CLUSTER_AT, 6);
    assert_contains(refusal_of_volume(), "shares clusters");
}

Test(image_extract, a_salvage_sets_a_broken_file_aside_and_skips_an_unsafe_name)
{
    make_tree();
    write_text("tree/Abcde", "payload");
    write_text("tree/lost+found", "mine");
    prepare();
    memcpy(find_in_volume("A\0b\0c\0d\0e\0", 10), ".\0.\0/\0e\0v\0", 10);
    fc_store_le32(find_in_volume("HELLO   TXT", 11) + SIZE_AT, 5000);
    const ran_t ran = salvage();
    assert_contains(ran.err, "/hello.txt");
    assert_contains(ran.err, "not a safe");
    assert_same_tree("tree/logs", "out/logs");
    assert_same_bytes("tree/lost+found", "out/lost+found");
    cr_assert(!exists(scratch("out/hello.txt")) && !exists(scratch("ev")));
    cr_assert_str_eq(run_program("ls", "out/lost+found.2").out, "hello.txt\n");
}

Test(image_extract, a_sound_volume_with_a_label_needs_no_salvage)
{
    prepare();
    write_bytes("volume", volume.bytes, volume.len);
    with_status(run_program("mlabel", "-i", "volume", "::DATA"), 0);
    assert_lacks(image_ok("extract", "volume", "-o", "out", "--salvage").out, "INCOMPLETE");
    assert_same_tree("tree", "out");
    assert_contains(image_refused("inspect", "volume", "--salvage"), "only for image extract");
}
