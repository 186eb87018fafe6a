/* A table's rules, and finding a partition in it. */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"
#include "flashcut/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define LARGEST_FILE ((size_t)1 << 20)

static fc_label_t range_label(const fc_partition_entry_t *entry)
{
    return fc_label("0x%" PRIx64 " to 0x%" PRIx64, entry->offset, entry->offset + entry->size);
}

bool fc_partitions_add(fc_partition_table_t *table, const fc_partition_entry_t *entry, fc_problem_t *problem)
{
    if (entry->size == 0) {
        return fc_bad_input(problem, "'%s' has a size of 0", entry->name);
    }
    if (entry->offset > FC_PARTITIONS_ADDRESS_SPACE ||
        entry->size > FC_PARTITIONS_ADDRESS_SPACE - entry->offset) {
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

bool fc_partitions_check_offset(uint64_t table_offset, fc_problem_t *problem)
{
    return (table_offset % FC_PARTITIONS_SECTOR == 0 && table_offset < FC_PARTITIONS_ADDRESS_SPACE) ||
           fc_bad_input(problem,
                        "a partition table starts at a multiple of 0x1000 below 4 GiB, not at 0x%" PRIx64,
                        table_offset);
}

static bool is_cut_short(const char *stored, const char *name)
{
    return strlen(stored) == FC_PARTITION_NAME_MAX && strncmp(stored, name, FC_PARTITION_NAME_MAX) == 0;
}

bool fc_partitions_find(const fc_partition_table_t *table, const char *name, fc_partition_entry_t *entry,
                        fc_problem_t *problem)
{
    char known[sizeof problem->message] = "";
    size_t alike = 0;
    for (size_t i = 0; i < table->count; i++) {
        const fc_partition_entry_t *const candidate = &table->entries[i];
        if (strcasecmp(candidate->name, name) == 0 || is_cut_short(candidate->name, name)) {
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

static bool look_up_binary(const uint8_t *bytes, size_t len, const char *path, const char *name,
                           fc_partition_entry_t *entry, fc_problem_t *problem)
{
    fc_partition_table_t table;
    return fc_partitions_parse_binary(bytes, len, path, &table, problem) &&
           (fc_partitions_find(&table, name, entry, problem) || fc_problem_at(problem, "%s", path));
}

static uint8_t *read_table_file(const char *path, uint64_t table_offset, size_t *len, fc_problem_t *problem)
{
    return table_offset == FC_PARTITIONS_OFFSET_UNKNOWN || fc_partitions_check_offset(table_offset, problem)
               ? fc_file_read(path, LARGEST_FILE, len, problem)
               : NULL;
}

bool fc_partitions_read(const char *path, uint64_t table_offset, fc_partition_table_t *table,
                        fc_problem_t *problem)
{
    size_t len = 0;
    uint8_t *const bytes = read_table_file(path, table_offset, &len, problem);
    const bool parsed =
        bytes != NULL && (fc_partitions_is_binary(bytes, len)
                              ? fc_partitions_parse_binary(bytes, len, path, table, problem)
                              : fc_partitions_parse_csv_at(bytes, len, path, table_offset, table, problem));
    free(bytes);
    return parsed;
}

bool fc_partitions_lookup_at(const char *path, const char *name, uint64_t table_offset,
                             fc_partition_entry_t *entry, bool *assumed, fc_problem_t *problem)
{
    *assumed = false;
    size_t len = 0;
    uint8_t *const bytes = read_table_file(path, table_offset, &len, problem);
    if (bytes == NULL) {
        return false;
    }
    fc_partition_layout_t layout;
    fc_layout_init(&layout, table_offset);
    const bool found = fc_partitions_is_binary(bytes, len)
                           ? look_up_binary(bytes, len, path, name, entry, problem)
                           : fc_layout_read_csv(&layout, bytes, len, path, problem) &&
                                 (fc_layout_find(&layout, name, entry, assumed, problem) ||
                                  fc_problem_at(problem, "%s", path));
    free(bytes);
    return found;
}

bool fc_partitions_lookup(const char *csv_path, const char *name, fc_partition_entry_t *entry,
                          fc_problem_t *problem)
{
    bool assumed = false;
    return fc_partitions_lookup_at(csv_path, name, FC_PARTITIONS_OFFSET_UNKNOWN, entry, &assumed, problem);
}
