/* A table's binary form, and where a dump has it. */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <md5.h>

#define ROW_SIZE 32U
#define ROW_MAGIC 0x50AAU
#define MD5_MAGIC 0xEBEBU
#define END_MAGIC 0xFFFFU

bool fc_partitions_is_binary(const uint8_t *bytes, size_t len)
{
    return len >= ROW_SIZE && fc_load_le16(bytes) == ROW_MAGIC;
}

static fc_partition_entry_t entry_of(const uint8_t *row)
{
    fc_partition_entry_t entry = {.type = row[2],
                                  .subtype = row[3],
                                  .offset = fc_load_le32(row + 4),
                                  .size = fc_load_le32(row + 8),
                                  .encrypted = (row[28] & 1) != 0,
                                  .read_only = (row[28] & 2) != 0};
    memcpy(entry.name, row + 12, FC_PARTITION_NAME_MAX);
    fc_make_printable(entry.name);
    return entry;
}

static bool add_row(fc_partition_table_t *table, const uint8_t *row, fc_problem_t *problem)
{
    if (fc_load_le16(row) != ROW_MAGIC) {
        return fc_bad_input(problem, "it starts with %02X %02X, not AA 50; the table is damaged", row[0],
                            row[1]);
    }
    const fc_partition_entry_t entry = entry_of(row);
    return fc_partitions_add(table, &entry, problem);
}

/* The row at `at` ends in the MD5 of all rows before it. */
static bool check_md5(const uint8_t *bytes, size_t at, fc_problem_t *problem)
{
    uint8_t digest[MD5_DIGEST_LENGTH];
    MD5_CTX md5;
    MD5Init(&md5);
    MD5Update(&md5, bytes, at);
    MD5Final(digest, &md5);
    return memcmp(digest, bytes + at + ROW_SIZE - sizeof digest, sizeof digest) == 0 ||
           fc_bad_input(problem, "its MD5 is not that of the rows before it; the table is damaged");
}

bool fc_partitions_parse_binary(const uint8_t *bytes, size_t len, const char *source,
                                fc_partition_table_t *table, fc_problem_t *problem)
{
    table->count = 0;
    if (!fc_partitions_is_binary(bytes, len)) {
        return fc_bad_input(problem, "%s: there is no partition table", source);
    }
    for (size_t at = 0; at < fc_min_size(len, FC_PARTITIONS_SIZE); at += ROW_SIZE) {
        if (len - at < ROW_SIZE) {
            return fc_bad_input(problem, "%s: the partition table is truncated in row %zu", source,
                                at / ROW_SIZE + 1);
        }
        const uint16_t magic = fc_load_le16(bytes + at);
        if (magic == END_MAGIC) {
            break;
        }
        if (!(magic == MD5_MAGIC ? check_md5(bytes, at, problem) : add_row(table, bytes + at, problem))) {
            return fc_problem_at(problem, "%s: row %zu of the partition table", source, at / ROW_SIZE + 1);
        }
    }
    return true;
}

/* A copy of the table, in a partition for updates or in a file, lists partitions that come before it. */
static bool lists_what_follows(const uint8_t *dump, size_t len, size_t table_offset)
{
    const size_t end = fc_min_size(len, table_offset + FC_PARTITIONS_SIZE);
    for (size_t at = table_offset; fc_partitions_is_binary(dump + at, end - at); at += ROW_SIZE) {
        const fc_partition_entry_t entry = entry_of(dump + at);
        if (!fc_partition_is_primary(&entry)) {
            return entry.offset > table_offset && entry.offset % FC_PARTITIONS_SECTOR == 0;
        }
    }
    return false;
}

uint64_t fc_partitions_search(const uint8_t *dump, size_t len, uint64_t from)
{
    for (uint64_t sector = fc_divide_up(fc_min_u64(from, len), FC_PARTITIONS_SECTOR);
         sector * FC_PARTITIONS_SECTOR < len; sector++) {
        const size_t at = (size_t)sector * FC_PARTITIONS_SECTOR;
        if (at == FC_PARTITIONS_OFFSET ? fc_partitions_is_binary(dump + at, len - at)
                                       : lists_what_follows(dump, len, at)) {
            return at;
        }
    }
    return FC_PARTITIONS_OFFSET_UNKNOWN;
}
