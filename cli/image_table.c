/* The partition that --name asks for: from a table's file, or from a dump's own table. */
#include "image.h"

#include <inttypes.h>

static void warn_of_entry(const fc_partition_entry_t *entry)
{
    if (entry->type != FC_PARTITION_DATA || entry->subtype != FC_PARTITION_FAT) {
        fprintf(stderr, "warning: the table does not give '%s' the type data and the subtype fat\n",
                entry->name);
    }
    if (entry->encrypted) {
        fprintf(stderr,
                "note: the table marks '%s' as encrypted; flashcut reads and writes only plain images\n",
                entry->name);
    }
}

/* A table that moves leaves the old one behind, and a CSV may be newer than the dump. */
static void warn_of_other_tables(const fc_image_job_t *job)
{
    const fc_partition_entry_t *const used = &job->partition.entry;
    for (uint64_t at = fc_partitions_search(job->bytes, job->len, 0); at < job->len;
         at = fc_partitions_search(job->bytes, job->len, at + 1)) {
        fc_partition_table_t table;
        fc_partition_entry_t other;
        fc_problem_t ignored;
        if (fc_partitions_parse_binary(job->bytes + at, job->len - (size_t)at, "", &table, &ignored) &&
            fc_partitions_find(&table, job->partition.name, &other, &ignored) &&
            (other.offset != used->offset || other.size != used->size)) {
            fprintf(stderr,
                    "warning: %s: its table at 0x%" PRIx64 " puts '%s' elsewhere, with %s bytes at 0x%" PRIx64
                    ". To use that one, give --table-offset 0x%" PRIx64 "%s\n",
                    job->input, at, other.name, fc_count_label(other.size).text, other.offset, at,
                    job->partition.table != NULL ? " and no --partitions" : "");
        }
    }
}

static bool look_up(fc_named_partition_t *partition, fc_problem_t *problem)
{
    return fc_partitions_lookup_at(partition->table, partition->name, partition->table_offset,
                                   &partition->entry, &partition->assumed, problem);
}

static bool take_from_file(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_named_partition_t *const partition = &job->partition;
    const uint64_t in_dump = fc_image_table_offset(job->bytes, job->len);
    fc_problem_t ignored;
    /* The dump's own table is better than a guess, where the guess matters. */
    if (partition->table_offset == FC_PARTITIONS_OFFSET_UNKNOWN &&
        (!look_up(partition, &ignored) || partition->assumed)) {
        partition->table_offset = in_dump;
    }
    if (!look_up(partition, problem)) {
        return false;
    }
    if (partition->assumed) {
        fprintf(stderr,
                "note: %s leaves the offset of '%s' open, so a table at 0x8000 was assumed. If "
                "CONFIG_PARTITION_TABLE_OFFSET differs, give --table-offset\n",
                partition->table, partition->entry.name);
    }
    if (in_dump != FC_PARTITIONS_OFFSET_UNKNOWN) {
        warn_of_other_tables(job);
    }
    if (job->spec.size != 0 && job->spec.size != partition->entry.size) {
        return fc_bad_input(problem, "--size is %s bytes, but '%s' has %s in %s; give only one of them",
                            fc_count_label(job->spec.size).text, partition->name,
                            fc_count_label(partition->entry.size).text, partition->table);
    }
    return job->bytes == NULL || fc_image_locate(&job->bytes, &job->len, NULL, &partition->entry, problem) ||
           fc_problem_at(problem, "%s", job->input);
}

static bool take_from_dump(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_named_partition_t *const partition = &job->partition;
    const bool searches = partition->table_offset == FC_PARTITIONS_OFFSET_UNKNOWN;
    const uint8_t *bytes = job->bytes;
    size_t len = job->len;
    if (searches) {
        partition->table_offset = fc_partitions_search(bytes, len, 0);
    }
    const bool found = fc_image_locate_at(&bytes, &len, partition->name, partition->table_offset,
                                          &partition->entry, problem);
    if (searches) {
        warn_of_other_tables(job);
    }
    job->bytes = bytes;
    job->len = len;
    return found || fc_problem_at(problem, "%s", job->input);
}

bool fc_image_find_partition(fc_image_job_t *job, fc_problem_t *problem)
{
    const fc_named_partition_t *const partition = &job->partition;
    const uint64_t given = partition->table_offset;
    if (!(partition->table != NULL ? take_from_file : take_from_dump)(job, problem)) {
        return false;
    }
    if (partition->table_offset != given && partition->table_offset != FC_PARTITIONS_OFFSET) {
        fprintf(stderr, "note: %s: its partition table was found at 0x%" PRIx64 "\n", job->input,
                partition->table_offset);
    }
    warn_of_entry(&partition->entry);
    job->spec.size = job->spec.size != 0 ? job->spec.size : partition->entry.size;
    return true;
}
