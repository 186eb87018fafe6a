#include "tests/support/images.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *repeated(const char *piece, size_t times)
{
    return times == 0 ? "" : text_of("%s%s", piece, repeated(piece, times - 1));
}

static void assert_round_trip(const char *image)
{
    const char *const out = text_of("%s.out", image);
    assert_sound(image);
    image_ok("extract", image, "-o", out);
    assert_same_tree("tree", out);
}

Test(slow_image_build, each_format_and_fat_type_returns_the_tree)
{
    static const struct {
        const char *format, *sector_size, *mode;
        const char *sizes[3];
    } kinds[] = {
        {"idf", "4096", "safe", {"1472K", "17M", "260M"}}, {"idf", "512", "safe", {"128K", "3M", "34M"}},
        {"idf", "512", "perf", {"64K", "3M", "34M"}},      {"pio", "4096", "safe", {"1472K", "17M"}},
        {"pio", "512", "safe", {"128K", "3M", "34M"}},     {"raw", "512", "safe", {"128K", "3M", "34M"}},
    };
    make_tree();
    write_text("tree/logs/Größe und länge.json", "{}");
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        for (size_t type = 0; type < 3 && kinds[i].sizes[type] != NULL; type++) {
            const ran_t built =
                with_status(fast_flashcut("image", "build", "tree", "-o", "image", "--json", "--size",
                                          kinds[i].sizes[type], "--format", kinds[i].format, "--sector-size",
                                          kinds[i].sector_size, "--mode", kinds[i].mode),
                            0);
            json_t *const info = parse_json(built.out);
            cr_assert_eq(number_at(info, "fat.bits"), ((int[]){12, 16, 32})[type], "%s", built.out);
            cr_assert_eq(number_at(info, "fat.size"), number_at(info, "volume_size"));
            const char *const out = text_of("out%zu.%zu", i, type);
            assert_sound("image");
            with_status(fast_flashcut("image", "extract", "image", "-o", out), 0);
            assert_same_tree("tree", out);
        }
    }
}

Test(image_build, names_stay_names)
{
    const char *const names[] = {"-s",
                                 "--help",
                                 "-",
                                 "a[1]",
                                 "a1",
                                 "é[1]",
                                 "é.txt",
                                 "Ł.txt",
                                 "日本語.txt",
                                 "なに？：",
                                 "😀.txt",
                                 "😎.txt",
                                 "__.txt",
                                 "aux",
                                 "com1.a",
                                 ".hidden",
                                 " lead",
                                 "Mixed.Txt",
                                 "UP.txt",
                                 "a@@1",
                                 "%s$x`'",
                                 "long name.txt",
                                 "LONGNA~1.TXT",
                                 "No files",
                                 repeated("x", 255),
                                 repeated("日", 80)};
    make_folder("tree");
    make_folder("tree/folders");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        write_text(text_of("tree/%s", names[i]), names[i]);
        make_folder(text_of("tree/folders/%s", names[i]));
        write_text(text_of("tree/folders/%s/%s", names[i], names[COUNT_OF(names) - 1 - i]), names[i]);
    }
    image_ok("build", "tree", "-o", "image", "--size", "256K", "--sector-size", "512");
    assert_round_trip("image");
    /* The name as UTF-16, and not only as mtools reads it back. */
    const blob_t image = load_blob("image");
    cr_assert_not_null(memmem(image.bytes, image.len, "\x3D\xD8\x00\xDE.\0t\0x\0", 10));
    cr_assert_not_null(memmem(image.bytes, image.len, "\x41\x01.\0t\0x\0t\0", 10));
}

static const char *refusal_with(const char *name)
{
    const char *const error = image_refused("build", "tree", "-o", "image", "--size", "1M");
    cr_assert_eq(remove(scratch(name)), 0);
    cr_assert_not(exists(scratch("image")));
    return error;
}

Test(image_build, what_fat_cannot_hold_is_an_error)
{
    const char *const cases[][2] = {
        {"tree/a:", "cannot hold"},           {"tree/logs/*", "logs/*: FAT cannot hold"},
        {"tree/a\nb", "control character"},   {"tree/dot.", "ends in a dot"},
        {"tree/\xE9.txt", "not valid UTF-8"}, {"tree/HELLO.txt", "collides with HELLO.txt"},
        {"tree/É", "collides with É"},        {text_of("tree/%s", repeated("😀", 40)), "too long"},
    };
    make_tree();
    write_text("tree/é", "");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text(cases[i][0], "");
        assert_contains(refusal_with(cases[i][0]), cases[i][1]);
    }
    cr_assert_eq(symlink("hello.txt", scratch("tree/link")), 0);
    assert_contains(refusal_with("tree/link"), "symbolic link");
    cr_assert_eq(mkfifo(scratch("tree/pipe"), 0600), 0);
    assert_contains(refusal_with("tree/pipe"), "special file");
    assert_contains(image_refused("build", "tree/hello.txt", "-o", "image", "--size", "1M"),
                    "Not a directory");
}

static void assert_smallest(const char *option, const char *value)
{
    const char *const error = image_refused("build", "tree", "-o", "image", "--size", "64K", option, value);
    assert_contains(error, "309,006 bytes does not fit: a partition of 65,536 bytes");
    const unsigned long size = strtoul(strstr(error, "(0x") + 1, NULL, 16);
    assert_contains(
        image_refused("build", "tree", "-o", "image", "--size", text_of("%lu", size - SECTOR), option, value),
        "does not fit");
    image_ok("build", "tree", "-o", value, "--size", text_of("%lu", size), option, value);
    assert_sound(value);
}

Test(image_build, the_smallest_partition_named_is_the_smallest_that_works)
{
    make_tree();
    for (unsigned i = 0; i < 150; i++) {
        write_bytes(text_of("tree/%s%u Name", i % 2 ? "logs/" : "", i), noise_blob(2000, i).bytes, 2000);
    }
    assert_smallest("--format", "pio");
    assert_smallest("--sector-size", "512");
    assert_smallest("--fat", "16");
}

Test(image_build, a_root_of_more_than_512_entries)
{
    make_folder("tree");
    for (unsigned i = 0; i < 60; i++) {
        write_text(text_of("tree/%02u%s", i, repeated("n", 120)), "");
    }
    /* Each name takes 11 entries, and the root grows by 128. */
    cr_assert_eq(number_at(parse_json(image_ok("build", "tree", "-o", "image", "--size", "1M", "--json").out),
                           "fat.root_entries"),
                 768);
    assert_round_trip("image");
}

Test(image_build, the_bytes_depend_on_the_files_and_source_date_epoch_alone)
{
    static const char *const names[] = {"long name b", "Mixed.txt", "long name a", "Größe.txt"};
    make_folder("a");
    make_folder("b");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        write_text(text_of("a/%s", names[i]), "x");
        write_text(text_of("b/%s", names[COUNT_OF(names) - 1 - i]), "x");
    }
    with_status(run_program("touch", "-d", "2001-01-01", "b/Mixed.txt"), 0);
    setenv("SOURCE_DATE_EPOCH", "1700000000", 1);
    image_ok("build", "a", "-o", "a.bin", "--size", "128K");
    setenv("MTOOLSRC", write_text(".mtoolsrc", "not a setting\n"), 1);
    setenv("HOME", scratch(""), 1);
    setenv("MTOOLS_NO_VFAT", "1", 1);
    setenv("TZ", "JST-9", 1);
    setenv("LC_ALL", "C", 1);
    setenv("TMPDIR", scratch("b"), 1);
    image_ok("build", "b", "-o", "b.bin", "--size", "128K");
    assert_same_bytes("a.bin", "b.bin");
    static const struct {
        const char *epoch;
        time_t wanted;
    } times[] = {{"1700000000", 1700000000}, {"0", 315532800}, {"", 315532800}};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        setenv("SOURCE_DATE_EPOCH", times[i].epoch, 1);
        image_ok("build", "a", "-o", "a.bin", "--size", "128K");
        image_ok("extract", "a.bin", "-o", text_of("out%zu", i));
        struct stat status;
        cr_assert_eq(stat(scratch(text_of("out%zu/Größe.txt", i)), &status), 0);
        cr_assert_eq(status.st_mtime, times[i].wanted);
    }
    setenv("SOURCE_DATE_EPOCH", "today", 1);
    assert_contains(image_refused("build", "a", "-o", "a.bin", "--size", "128K"), "SOURCE_DATE_EPOCH");
}

Test(image_build, a_missing_or_failing_tool_is_the_hosts_fault)
{
    make_tree();
    make_folder("bin");
    const char *const path = text_of("%s", getenv("PATH"));
    setenv("TMPDIR", scratch(""), 1);
    setenv("PATH", scratch("bin"), 1);
    assert_contains(with_status(flashcut("image", "build", "tree", "-o", "x", "--size", "1M"), 3).err,
                    "dosfstools");
    setenv("PATH", text_of("%s:%s", scratch("bin"), path), 1);
    static const char *const scripts[] = {"echo No space left on device >&2; exit 1", "echo oops >&2; exit 1",
                                          "exit 0"};
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        chmod(write_text("bin/mcopy", text_of("#!/bin/sh\n%s\n", scripts[i])), 0755);
        assert_contains(with_status(flashcut("image", "build", "tree", "-o", "x", "--size", "1M"), 3).err,
                        "tree");
    }
    cr_assert_not(exists(scratch("x")));
    assert_no_leftovers();
}
