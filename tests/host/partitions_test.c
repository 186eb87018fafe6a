#include "tests/support/images.h"

#include "flashcut/random.h"

static fc_partition_table_t table;
static fc_problem_t problem;

static bool parse(const char *text)
{
    return fc_partitions_parse_csv((const uint8_t *)text, strlen(text), "p.csv", &table, &problem);
}

static void assert_entry(size_t index, const char *name, uint64_t offset, uint64_t size)
{
    cr_assert_gt(table.count, index);
    cr_assert_str_eq(table.entries[index].name, name);
    cr_assert_eq(table.entries[index].offset, offset);
    cr_assert_eq(table.entries[index].size, size);
}

Test(partitions, empty_offsets_follow_the_row_before)
{
    cr_assert(
        parse("boot, bootloader, primary, N/A, N/A\nnvs,data,nvs,,0x4100\nphy,data,,,4K\n"
              "app,app,ota_3,,1M,encrypted\nfat,data,fat,,-2M, readonly : encrypted\nx,0x40,0xFE,,4096"),
        "%s", problem.message);
    assert_entry(0, "nvs", 0x9000, 0x4100);
    assert_entry(1, "phy", 0xE000, 0x1000);
    assert_entry(2, "app", 0x10000, 0x100000);
    assert_entry(3, "fat", 0x110000, 0xF0000);
    assert_entry(4, "x", 0x200000, 0x1000);
    cr_assert(table.entries[2].subtype == 0x13 && table.entries[2].encrypted && !table.entries[2].read_only);
    cr_assert(table.entries[3].type == 1 && table.entries[3].subtype == 0x81 && table.entries[3].read_only);
}

Test(partitions, is_read_as_people_save_it)
{
    static const char *const forms[] = {
        "\xEF\xBB\xBF# Name, Type\r\n\r\nffat,data,fat,0x290000,0x170000,\r\n",
        " ffat \t,\tDATA , FAT , 0X290000 , 1472k ,,, # note, with; more\r",
        "Name,Type,SubType,Offset,Size,Flags\n,,,,,\nffat,1,129,2686976,1507328",
        "sep=;\n\"# Name\";\"Type\"\n\"ffat\";\"data\";\"fat\";\"0x290000\";\"0x170000\";\"\"\n",
        "ffat\tdata\tfat\t0x290000\t0x170000\t\n",
        "# Gr\xF6\xDF\nffat,\xC2\xA0"
        "data,fat,0x290000,0x170000\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        cr_assert(parse(forms[i]), "form %zu: %s", i, problem.message);
        assert_entry(0, "ffat", 0x290000, 0x170000);
        cr_assert_eq(table.entries[0].subtype, FC_PARTITION_FAT);
    }
}

Test(partitions, utf16_of_either_byte_order)
{
    const char text[] = "# a\r\nffat,data,fat,,64K\r\n";
    for (size_t big = 0; big < 2; big++) {
        uint8_t wide[2 * sizeof text] = {big ? 0xFE : 0xFF, big ? 0xFF : 0xFE};
        for (size_t i = 0; text[i] != '\0'; i++) {
            wide[2 + 2 * i + big] = (uint8_t)text[i];
        }
        cr_assert(fc_partitions_parse_csv(wide, sizeof wide, "p.csv", &table, &problem), "%s",
                  problem.message);
        assert_entry(0, "ffat", 0x9000, 0x10000);
    }
}

Test(partitions, errors_name_the_line_and_the_cause)
{
    static const char *const cases[][2] = {
        {"a,data,nvs,0x9000,8K\n\nb,data,fat,0xA000,4K", "p.csv:3: 'b' (0xa000 to 0xb000) overlaps 'a'"},
        {"a,data,nvs,,4K\na,data,nvs,,4K", "p.csv:2: the name 'a' is used twice"},
        {"a,data,nvs,,", "found 3 fields"},
        {"a,data,nvs,,4K,,x", "found 7 fields"},
        {",data,nvs,,4K", "the name is empty"},
        {"a,dta,nvs,,4K", "unknown type 'dta'"},
        {"a,app,ota_16,,4K", "unknown subtype 'ota_16'"},
        {"a,data,0x9000,4K,4K", "unknown subtype '0x9000'"},
        {"a,data,nvs,N/A,4K", "the offset 'N/A'"},
        {"a,data,nvs,here,4K", "the offset 'here'"},
        {"a,data,nvs,,4Q", "the size '4Q'"},
        {"a,data,nvs,,0", "size of 0"},
        {"a,data,nvs,,-0x9000", "up to that address"},
        {"a,data,nvs,0xFFFFFFFFFFFFF000,8K", "beyond 4 GiB"},
        {"a,data,nvs,,4K,secret", "unknown flag 'secret'"},
        {"a,bootloader,ota,,N/A", "depends on the build"},
        {"# nothing\n", "no partitions"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_not(parse(cases[i][0]), "%s", cases[i][0]);
        cr_assert_eq(problem.kind, FC_BAD_INPUT);
        assert_contains(problem.message, cases[i][1]);
    }
    char many[4096] = "";
    for (unsigned i = 0; i <= FC_PARTITIONS_MAX; i++) {
        fc_append(many, sizeof many, "p%u,data,nvs,,4K\n", i);
    }
    cr_assert_not(parse(many));
    assert_contains(problem.message, "p.csv:97: a table holds at most 96");
}

Test(partitions, lookup_prefers_the_exact_name)
{
    const char *const path =
        write_text("p.csv", "Logs,data,fat,,4K\nlogs,data,fat,,8K\nFFat,data,fat,,12K\n");
    fc_partition_entry_t entry;
    cr_assert(fc_partitions_lookup(path, "logs", &entry, &problem) && entry.size == 8192);
    cr_assert(fc_partitions_lookup(path, "ffat", &entry, &problem) && entry.size == 12288);
    cr_assert_not(fc_partitions_lookup(path, "LOGS", &entry, &problem));
    assert_contains(problem.message, "p.csv: there is no partition 'LOGS'; the table has Logs, logs, FFat");
    cr_assert_not(fc_partitions_lookup(scratch("none.csv"), "a", &entry, &problem));
    cr_assert_eq(problem.kind, FC_BAD_INPUT);
}

static fc_partition_entry_t found;
static bool assumed;

static bool look_up(const char *text, const char *name, uint64_t table_offset)
{
    return fc_partitions_lookup_at(write_text("p.csv", text), name, table_offset, &found, &assumed, &problem);
}

#define UNKNOWN FC_PARTITIONS_OFFSET_UNKNOWN

Test(partitions, open_offsets_follow_the_table_and_say_when_its_place_was_assumed)
{
    const char *const text =
        "t,partition_table,primary,N/A,N/A\nnvs,data,nvs,,0x7000\napp,app,factory,,1M\n"
        "rest,data,fat,,-2M\nnext,data,fat,,4K\nfixed,data,fat,3M,4K\nlast,data,fat,,4K\n";
    const struct {
        const char *name;
        uint64_t table_offset, offset, size;
        bool assumed;
    } cases[] = {
        {"t", UNKNOWN, 0x8000, 0x1000, true},       {"t", 0xD000, 0xD000, 0x1000, false},
        {"nvs", UNKNOWN, 0x9000, 0x7000, true},     {"nvs", 0x8000, 0x9000, 0x7000, false},
        {"nvs", 0, 0x1000, 0x7000, false},          {"app", 0x9000, 0x20000, 0x100000, false},
        {"rest", UNKNOWN, 0x110000, 0xF0000, true}, {"rest", 0x9000, 0x120000, 0xE0000, false},
        {"next", UNKNOWN, 0x200000, 0x1000, false}, {"last", UNKNOWN, 0x301000, 0x1000, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert(look_up(text, cases[i].name, cases[i].table_offset), "%s", problem.message);
        cr_assert(found.offset == cases[i].offset && found.size == cases[i].size &&
                      assumed == cases[i].assumed,
                  "case %zu", i);
    }
    cr_assert_not(look_up("nvs,data,nvs,0x9000,4K", "nvs", 0x9000));
    assert_contains(problem.message,
                    "p.csv:1: 'nvs' starts at 0x9000, which is not after the table at 0x9000");
    const char *const early = "nvs,data,nvs,,0x6000\nfat,data,fat,0xE000,64K";
    cr_assert(look_up(early, "fat", 0x7000), "%s", problem.message);
    cr_assert_not(look_up(early, "fat", UNKNOWN));
    assert_contains(problem.message,
                    "(0x9000 to 0xf000); empty offsets were filled in for a table at 0x8000");
    cr_assert_not(look_up(text, "nvs", 0x8800));
    assert_contains(problem.message, "multiple of 0x1000");
}

Test(partitions, rows_that_the_build_completes_do_not_refuse_the_others)
{
    const char *const text =
        "boot,bootloader,primary,N/A,N/A\nt,partition_table,primary,,\n"
        "mine,data,my_kind,,0x7000\nalso,app,ota_spare,,64K\n"
        "t2,partition_table,ota,,N/A\nfat,data,fat,,64K\n"
        "boot2,bootloader,ota,,N/A\nafter_boot,data,fat,,4K\napp,app,ota_0,,64K\n"
        "rescue,bootloader,recovery,N/A,N/A\nafter_rescue,app,ota_1,,64K\nend,data,fat,3M,4K\n";
    /* boot2 starts at 0x31000 and takes 0x6000 to 0x8000 bytes, by chip. Each puts the app at 0x40000. */
    const struct {
        const char *name;
        uint64_t offset;
    } placed[] = {{"mine", 0x9000}, {"also", 0x10000}, {"t2", 0x20000},
                  {"fat", 0x21000}, {"app", 0x40000},  {"end", 0x300000}};
    cr_assert(parse(text), "%s", problem.message);
    cr_assert_eq(table.count, COUNT_OF(placed));
    cr_assert_eq(table.entries[0].subtype, FC_PARTITION_CUSTOM);
    for (size_t i = 0; i < COUNT_OF(placed); i++) {
        cr_assert(look_up(text, placed[i].name, UNKNOWN) && found.offset == placed[i].offset, "%s",
                  placed[i].name);
    }
    static const char *const open[] = {"boot", "boot2", "after_boot", "rescue", "after_rescue"};
    for (size_t i = 0; i < COUNT_OF(open); i++) {
        cr_assert_not(look_up(text, open[i], 0x8000));
        assert_contains(problem.message, text_of("the place of '%s' depends on the build", open[i]));
    }
    cr_assert(look_up("b,bootloader,ota,,0x7000\nfat,data,fat,,4K", "fat", 0x8000) &&
              found.offset == 0x10000);
    cr_assert_not(look_up("b,bootloader,ota,,64K\nfat,data,fat,,4K", "fat", 0x8000), "no chip has that size");
}

Test(partitions, binary_table)
{
    const blob_t bin = filled_blob(FC_PARTITIONS_SIZE, 0xFF);
    put_table_row(bin.bytes, "nvs", 2, 0x9000, 0x5000);
    put_table_row(bin.bytes + 32, "sixteen_letters_", 0x81, 0x10000, 0x20000);
    bin.bytes[32 + 28] = 1;
    put_table_md5(bin.bytes, 2);
    fc_partition_entry_t entry;
    cr_assert(
        fc_partitions_lookup(write_bytes("p.bin", bin.bytes, bin.len), "sixteen_letters_", &entry, &problem));
    cr_assert(entry.offset == 0x10000 && entry.size == 0x20000 && entry.encrypted && entry.subtype == 0x81);
    cr_assert(fc_partitions_lookup(scratch("p.bin"), "sixteen_letters_and_more", &entry, &problem));
    cr_assert_eq(entry.offset, 0x10000);
    bin.bytes[32 + 6] ^= 2;
    cr_assert_not(fc_partitions_parse_binary(bin.bytes, bin.len, "t", &table, &problem));
    assert_contains(problem.message, "row 3 of the partition table: its MD5");
    cr_assert(fc_partitions_parse_binary(bin.bytes, 64, "t", &table, &problem), "an MD5 is optional");
    cr_assert_not(fc_partitions_parse_binary(bin.bytes, 40, "t", &table, &problem));
    assert_contains(problem.message, "truncated in row 2");
    cr_assert_not(fc_partitions_parse_binary(bin.bytes + 96, 64, "t", &table, &problem));
    assert_contains(problem.message, "no partition table");
    bin.bytes[32] = 0xAB;
    cr_assert_not(fc_partitions_parse_binary(bin.bytes, bin.len, "t", &table, &problem));
    assert_contains(problem.message, "row 2 of the partition table: it starts with AB 50");
}

Test(partitions, whatever_is_accepted_has_no_overlap)
{
    const char sample[] = "a,data,nvs,0x9000,16K\nb,app,test,,-1M\nc,data,fat,0x100000,4096,readonly\n";
    size_t accepted = 0;
    for (uint64_t seed = 0; seed < 5000; seed++) {
        uint8_t text[sizeof sample];
        memcpy(text, sample, sizeof text);
        text[fc_mix(seed, 0) % sizeof text] = (uint8_t) "0189,\n-K#;\"\xFF"[fc_mix(seed, 1) % 13];
        if (!fc_partitions_parse_csv(text, sizeof text - 1 - seed % 16, "p.csv", &table, &problem)) {
            continue;
        }
        accepted++;
        for (size_t i = 1; i < table.count; i++) {
            const fc_partition_entry_t *const b = &table.entries[i];
            cr_assert(b[-1].offset + b[-1].size <= b->offset || b->offset + b->size <= b[-1].offset);
        }
    }
    cr_assert_gt(accepted, 100);
}
