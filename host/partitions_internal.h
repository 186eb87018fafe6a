#ifndef FLASHCUT_PARTITIONS_INTERNAL_H
#define FLASHCUT_PARTITIONS_INTERNAL_H

#include "flashcut/partitions.h"

/* Refuses an entry that would break what fc_partition_table_t promises. */
bool fc_partitions_add(fc_partition_table_t *table, const fc_partition_entry_t *entry, fc_problem_t *problem);

#endif
