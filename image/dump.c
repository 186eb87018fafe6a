/* One partition within a dump of a whole chip. */
#include "internal.h"

#include <inttypes.h>

static bool is_partition(const uint8_t *bytes, size_t len)
{
    fc_image_info_t info;
    fc_image_inspect(bytes, len, &(fc_image_spec_t){0}, &info);
    return info.spec.format != FC_IMAGE_RAW || info.fat.bits != 0;
}

uint64_t fc_image_table_offset(const uint8_t *bytes, size_t len)
{
    return is_partition(bytes, len) ? FC_PARTITIONS_OFFSET_UNKNOWN : fc_partitions_search(bytes, len, 0);
}

static bool is_chip(const uint8_t *bytes, size_t len, const fc_partition_entry_t *entry)
{
    if (len == entry->size) {
        return false;
    }
    if (is_partition(bytes, len)) {
        return entry->offset == 0 && len > entry->size;
    }
    return fc_partitions_search(bytes, len, 0) < len || (len > entry->size && len > entry->offset);
}

static bool look_up(const uint8_t *bytes, size_t len, const char *name, uint64_t table_offset,
                    fc_partition_entry_t *entry, fc_problem_t *problem)
{
    const uint64_t found = fc_partitions_search(bytes, len, 0);
    const uint64_t at = table_offset != FC_PARTITIONS_OFFSET_UNKNOWN ? table_offset : found;
    if (at < len && fc_partitions_is_binary(bytes + at, len - (size_t)at)) {
        const fc_label_t place = fc_label("at 0x%" PRIx64, at);
        fc_partition_table_t table;
        return fc_partitions_parse_binary(bytes + at, len - (size_t)at, place.text, &table, problem) &&
               (fc_partitions_find(&table, name, entry, problem) || fc_problem_at(problem, "%s", place.text));
    }
    if (found < len) {
        return fc_bad_input(problem,
                            "there is no partition table at 0x%" PRIx64 ", but there is one at 0x%" PRIx64,
                            at, found);
    }
    return fc_bad_input(problem,
                        "there is no partition table at 0x%" PRIx64
                        " or elsewhere%s. Give --partitions too, or "
                        "leave out --name if the file is one partition",
                        at != FC_PARTITIONS_OFFSET_UNKNOWN ? at : FC_PARTITIONS_OFFSET,
                        fc_looks_encrypted(bytes, len) ? ", and the dump looks encrypted" : "");
}

bool fc_image_locate(const uint8_t **bytes, size_t *len, const char *name, fc_partition_entry_t *entry,
                     fc_problem_t *problem)
{
    return fc_image_locate_at(bytes, len, name, FC_PARTITIONS_OFFSET_UNKNOWN, entry, problem);
}

bool fc_image_locate_at(const uint8_t **bytes, size_t *len, const char *name, uint64_t table_offset,
                        fc_partition_entry_t *entry, fc_problem_t *problem)
{
    if (name != NULL && !look_up(*bytes, *len, name, table_offset, entry, problem)) {
        return false;
    }
    if (name == NULL && !is_chip(*bytes, *len, entry)) {
        return true;
    }
    if (entry->offset > *len || entry->size > *len - entry->offset) {
        return fc_bad_input(problem,
                            "the dump is truncated: it ends at 0x%zx, and '%s' runs from 0x%" PRIx64
                            " to 0x%" PRIx64,
                            *len, entry->name, entry->offset, entry->offset + entry->size);
    }
    *bytes += entry->offset;
    *len = (size_t)entry->size;
    return true;
}
