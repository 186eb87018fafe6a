/* A table's rules, its binary form, and finding a partition in it. */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"
#include "flashcut/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define ADDRESS_SPACE ((uint64_t)1 << 32)
#define LARGEST_FILE ((size_t)1 << 20)
#define ROW_SIZE 32U
#define ROW_MAGIC 0x50AAU
#define MD5_MAGIC 0xEBEBU
#define END_MAGIC 0xFFFFU

static fc_label_t range_label(const fc_partition_entry_t *entry)
{
    return fc_label("0x%" PRIx64 " to 0x%" PRIx64, entry->offset, entry->offset + entry->size);
}

bool fc_partitions_add(fc_partition_table_t *table, const fc_partition_entry_t *entry, fc_problem_t *problem)
{
    if (entry->size == 0) {
        return fc_bad_input(problem, "'%s' has a size of 0", entry->name);
    }
    if (entry->offset > ADDRESS_SPACE || entry->size > ADDRESS_SPACE - entry->offset) {
        return fc_bad_input(problem, "'%s' ends beyond 4 GiB", entry->name);
    }
    for (size_t i = 0; i < table->count; i++) {
        const fc_partition_entry_t *const other = &table->entries[i];
        if (strcmp(other->name, entry->name) == 0) {
            return fc_bad_input(problem, "the name '%s' is used twice", entry->name);
        }
        if (entry->offset < other->offset + other->size && other->offset < entry->offset + entry->size) {
            return fc_bad_input(problem, "'%s' (%s) overlaps '%s' (%s)", entry->name, range_label(entry).text,
                                other->name, range_label(other).text);
        }
    }
    if (table->count == FC_PARTITIONS_MAX) {
        return fc_bad_input(problem, "a table holds at most %u partitions", FC_PARTITIONS_MAX);
    }
    table->entries[table->count++] = *entry;
    return true;
}

bool fc_partitions_is_binary(const uint8_t *bytes, size_t len)
{
    return len >= ROW_SIZE && fc_load_le16(bytes) == ROW_MAGIC;
}

static bool add_binary_row(fc_partition_table_t *table, const uint8_t *row, fc_problem_t *problem)
{
    if (fc_load_le16(row) != ROW_MAGIC) {
        return fc_bad_input(problem, "it starts with %02X %02X, not AA 50; the table is damaged", row[0],
                            row[1]);
    }
    fc_partition_entry_t entry = {.type = row[2],
                                  .subtype = row[3],
                                  .offset = fc_load_le32(row + 4),
                                  .size = fc_load_le32(row + 8),
                                  .encrypted = (row[28] & 1) != 0,
                                  .read_only = (row[28] & 2) != 0};
    memcpy(entry.name, row + 12, 16);
    fc_make_printable(entry.name);
    return fc_partitions_add(table, &entry, problem);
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
        if (magic != MD5_MAGIC && !add_binary_row(table, bytes + at, problem)) {
            return fc_problem_at(problem, "%s: row %zu of the partition table", source, at / ROW_SIZE + 1);
        }
    }
    return true;
}

bool fc_partitions_find(const fc_partition_table_t *table, const char *name, fc_partition_entry_t *entry,
                        fc_problem_t *problem)
{
    char known[sizeof problem->message] = "";
    size_t alike = 0;
    for (size_t i = 0; i < table->count; i++) {
        const fc_partition_entry_t *const candidate = &table->entries[i];
        if (strcasecmp(candidate->name, name) == 0) {
            *entry = *candidate;
            alike++;
        }
        if (strcmp(candidate->name, name) == 0) {
            return true;
        }
        fc_append(known, sizeof known, "%s%s", i != 0 ? ", " : "", candidate->name);
    }
    return alike == 1 || fc_bad_input(problem, "there is no partition '%s'; the table has %s", name, known);
}

bool fc_partitions_lookup(const char *csv_path, const char *name, fc_partition_entry_t *entry,
                          fc_problem_t *problem)
{
    size_t len = 0;
    uint8_t *const bytes = fc_file_read(csv_path, LARGEST_FILE, &len, problem);
    if (bytes == NULL) {
        return false;
    }
    fc_partition_table_t table;
    const bool parsed = fc_partitions_is_binary(bytes, len)
                            ? fc_partitions_parse_binary(bytes, len, csv_path, &table, problem)
                            : fc_partitions_parse_csv(bytes, len, csv_path, &table, problem);
    free(bytes);
    return parsed &&
           (fc_partitions_find(&table, name, entry, problem) || fc_problem_at(problem, "%s", csv_path));
}
