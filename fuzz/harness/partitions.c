/* Partition tables. The input is a file, and goes to both parsers. */
#include "fuzz/common/input.h"

#include "flashcut/partitions.h"

static void check_table(const fc_partition_table_t *table)
{
    FC_REQUIRE(table->count >= 1 && table->count <= FC_PARTITIONS_MAX, "%zu", table->count);
    for (size_t i = 0; i < table->count; i++) {
        const fc_partition_entry_t *const entry = &table->entries[i];
        FC_REQUIRE(memchr(entry->name, '\0', sizeof entry->name) != NULL, "entry %zu", i);
        const uint64_t limit = (uint64_t)1 << 32;
        FC_REQUIRE(entry->size != 0 && entry->size <= limit && entry->offset <= limit - entry->size, "%s",
                   entry->name);
        for (const fc_partition_entry_t *other = table->entries; other < entry; other++) {
            FC_REQUIRE(entry->offset >= other->offset + other->size ||
                           other->offset >= entry->offset + entry->size,
                       "%s overlaps %s", entry->name, other->name);
        }
        fc_problem_t problem = {0};
        fc_partition_entry_t found;
        FC_REQUIRE(fc_partitions_find(table, entry->name, &found, &problem) && found.offset == entry->offset,
                   "%s: %s", entry->name, problem.message);
    }
    fc_problem_t problem = {0};
    fc_partition_entry_t found;
    if (!fc_partitions_find(table, "ffat", &found, &problem)) {
        fc_require_refusal(&problem);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    for (unsigned binary = 0; binary < 2; binary++) {
        fc_partition_table_t table;
        fc_problem_t problem = {0};
        if ((binary ? fc_partitions_parse_binary : fc_partitions_parse_csv)(bytes, len, "input", &table,
                                                                            &problem)) {
            FC_REQUIRE(!binary || fc_partitions_is_binary(bytes, len), "parsed, but not recognised");
            check_table(&table);
        } else {
            fc_require_refusal(&problem);
        }
    }
    return 0;
}
