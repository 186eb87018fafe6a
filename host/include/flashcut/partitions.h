/* ESP-IDF partition tables. */
#ifndef FLASHCUT_PARTITIONS_H
#define FLASHCUT_PARTITIONS_H

#include "flashcut/problem.h"

FC_BEGIN_DECLS

typedef struct {
    char name[64];
    uint8_t type;
    uint8_t subtype;
    uint64_t offset;
    uint64_t size;
    bool encrypted;
    bool read_only;
} fc_partition_entry_t;

/* The partition of that name in a partitions.csv. */
bool fc_partitions_lookup(const char *csv_path, const char *name, fc_partition_entry_t *entry,
                          fc_problem_t *problem);

FC_END_DECLS
#endif
