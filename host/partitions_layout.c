/*
 * The places of a CSV's rows, by the rules of ESP-IDF's gen_esp32part.py.
 *
 * That program is told three offsets which the CSV lacks: the table's, the bootloader's and the recovery
 * bootloader's. So offsets and sizes are carried as bounds, and a row is placed when its bounds meet.
 */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <inttypes.h>

#define APP_ALIGNMENT 0x10000U
#define LAST_BOOTLOADER_OFFSET 0x2000U /* it is at 0, 0x1000 or here, by chip */

static fc_bounds_t exactly(uint64_t value)
{
    return (fc_bounds_t){value, value, false};
}

static fc_bounds_t sum_of(fc_bounds_t a, fc_bounds_t b)
{
    return (fc_bounds_t){a.least + b.least, a.most + b.most, a.assumed || b.assumed};
}

static fc_bounds_t distance(fc_bounds_t from, fc_bounds_t to)
{
    return (fc_bounds_t){to.least - fc_min_u64(from.most, to.least),
                         to.most - fc_min_u64(from.least, to.most), from.assumed || to.assumed};
}

void fc_layout_init(fc_partition_layout_t *layout, uint64_t table_offset)
{
    const bool assumed = table_offset == FC_PARTITIONS_OFFSET_UNKNOWN;
    layout->table_offset = exactly(assumed ? FC_PARTITIONS_OFFSET : table_offset);
    layout->table_offset.assumed = assumed;
    layout->end = sum_of(layout->table_offset, exactly(FC_PARTITIONS_SECTOR));
    layout->count = layout->table.count = 0;
}

static const fc_bounds_t bootloader_offset = {0, LAST_BOOTLOADER_OFFSET, false};

static fc_bounds_t offset_of(const fc_partition_layout_t *layout, const fc_partition_row_t *row)
{
    const fc_partition_entry_t *const entry = &row->entry;
    if (fc_partition_is_primary(entry)) {
        return entry->type == FC_PARTITION_TABLE ? layout->table_offset : bootloader_offset;
    }
    if (row->has_offset) {
        return exactly(entry->offset);
    }
    if (entry->type == FC_PARTITION_BOOTLOADER && entry->subtype == FC_PARTITION_RECOVERY) {
        return (fc_bounds_t){layout->end.least, FC_PARTITIONS_ADDRESS_SPACE, false};
    }
    const uint64_t unit = entry->type == FC_PARTITION_APP ? APP_ALIGNMENT : FC_PARTITIONS_SECTOR;
    return (fc_bounds_t){fc_divide_up(layout->end.least, unit) * unit,
                         fc_divide_up(layout->end.most, unit) * unit, layout->end.assumed};
}

static fc_bounds_t size_of(const fc_partition_layout_t *layout, const fc_partition_row_t *row,
                           fc_bounds_t offset)
{
    if (row->entry.type == FC_PARTITION_TABLE) {
        return exactly(FC_PARTITIONS_SECTOR);
    }
    if (row->entry.type == FC_PARTITION_BOOTLOADER) {
        /* The generator ignores a written size. One that it could arrive at tells which chip this is. */
        const fc_bounds_t room = distance(bootloader_offset, layout->table_offset);
        const uint64_t written = row->entry.size;
        const bool is_possible = row->has_size && written >= room.least && written <= room.most;
        return is_possible ? (fc_bounds_t){written, written, room.assumed} : room;
    }
    return row->size_is_end ? distance(offset, exactly(row->entry.size)) : exactly(row->entry.size);
}

static bool check_row(const fc_partition_layout_t *layout, const fc_partition_row_t *row, fc_bounds_t offset,
                      fc_problem_t *problem)
{
    const char *const name = row->entry.name;
    if (layout->count == FC_PARTITIONS_MAX) {
        return fc_bad_input(problem, "a table holds at most %u partitions", FC_PARTITIONS_MAX);
    }
    if (fc_max_u64(row->entry.offset, row->entry.size) > FC_PARTITIONS_ADDRESS_SPACE) {
        return fc_bad_input(problem, "'%s' ends beyond 4 GiB", name);
    }
    if (row->size_is_end && row->entry.size <= offset.least) {
        return fc_bad_input(problem,
                            "the size -0x%" PRIx64 " means up to that address, but '%s' starts at 0x%" PRIx64,
                            row->entry.size, name, offset.least);
    }
    if (!layout->table_offset.assumed && !fc_partition_is_primary(&row->entry) &&
        offset.most < layout->table_offset.least + FC_PARTITIONS_SECTOR) {
        return fc_bad_input(problem,
                            "'%s' starts at 0x%" PRIx64 ", which is not after the table at 0x%" PRIx64, name,
                            offset.most, layout->table_offset.least);
    }
    return true;
}

/* Rows that collide under a table at 0x8000 may fit under the real one. Returns false. */
static bool mention_assumption(const fc_partition_layout_t *layout, bool assumed, fc_problem_t *problem)
{
    for (size_t i = 0; i < layout->count; i++) {
        assumed |= layout->rows[i].assumed && !fc_partition_is_primary(&layout->rows[i].entry);
    }
    if (assumed) {
        fc_append(problem->message, sizeof problem->message,
                  "; empty offsets were filled in for a table at 0x8000");
    }
    return false;
}

bool fc_layout_add(fc_partition_layout_t *layout, const fc_partition_row_t *row, fc_problem_t *problem)
{
    const fc_bounds_t offset = offset_of(layout, row);
    if (!check_row(layout, row, offset, problem)) {
        return mention_assumption(layout, offset.assumed, problem);
    }
    const fc_bounds_t size = size_of(layout, row, offset);
    fc_laid_row_t *const laid = &layout->rows[layout->count++];
    *laid = (fc_laid_row_t){row->entry, offset.least == offset.most && size.least == size.most,
                            offset.assumed || size.assumed};
    laid->entry.offset = offset.least;
    laid->entry.size = size.least;
    if (fc_partition_is_primary(&row->entry)) {
        return true;
    }
    layout->end = row->size_is_end ? exactly(row->entry.size) : sum_of(offset, size);
    return !laid->placed || fc_partitions_add(&layout->table, &laid->entry, problem) ||
           mention_assumption(layout, false, problem);
}

bool fc_layout_find(const fc_partition_layout_t *layout, const char *name, fc_partition_entry_t *entry,
                    bool *assumed, fc_problem_t *problem)
{
    fc_partition_table_t all = {.count = layout->count};
    for (size_t i = 0; i < layout->count; i++) {
        all.entries[i] = layout->rows[i].entry;
    }
    if (!fc_partitions_find(&all, name, entry, problem)) {
        return false;
    }
    const fc_laid_row_t *row = layout->rows;
    while (strcmp(row->entry.name, entry->name) != 0) {
        row++;
    }
    *assumed = row->assumed;
    return row->placed ||
           fc_bad_input(
               problem,
               "the place of '%s' depends on the build, which places and sizes bootloaders. Give the "
               "binary table that the build made%s",
               entry->name, entry->type == FC_PARTITION_BOOTLOADER ? "" : ", or write out its offset");
}
