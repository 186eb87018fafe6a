/* One partition within a dump of a whole chip. */
#include "internal.h"

#include <inttypes.h>

bool fc_dump_has_table(const uint8_t *bytes, size_t len)
{
    return len > FC_PARTITIONS_OFFSET &&
           fc_partitions_is_binary(bytes + FC_PARTITIONS_OFFSET, len - FC_PARTITIONS_OFFSET);
}

static bool is_chip(const uint8_t *bytes, size_t len, const fc_partition_entry_t *entry)
{
    if (len == entry->size) {
        return false;
    }
    fc_image_info_t info;
    fc_image_inspect(bytes, len, &(fc_image_spec_t){0}, &info);
    if (info.spec.format != FC_IMAGE_RAW || info.fat.bits != 0) {
        return entry->offset == 0 && len > entry->size;
    }
    return fc_dump_has_table(bytes, len) || (len > entry->size && len > entry->offset);
}

static bool look_up(const uint8_t *bytes, size_t len, const char *name, fc_partition_entry_t *entry,
                    fc_problem_t *problem)
{
    if (!fc_dump_has_table(bytes, len)) {
        return fc_bad_input(
            problem,
            "there is no partition table at 0x8000%s. Give --partitions too, or leave out --name if "
            "the file is one partition",
            fc_looks_encrypted(bytes, len) ? ", and the dump looks encrypted" : "");
    }
    fc_partition_table_t table;
    return fc_partitions_parse_binary(bytes + FC_PARTITIONS_OFFSET, len - FC_PARTITIONS_OFFSET, "at 0x8000",
                                      &table, problem) &&
           fc_partitions_find(&table, name, entry, problem);
}

bool fc_image_locate(const uint8_t **bytes, size_t *len, const char *name, fc_partition_entry_t *entry,
                     fc_problem_t *problem)
{
    if (name != NULL && !look_up(*bytes, *len, name, entry, problem)) {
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
