/* ESP-IDF partition tables. */
#ifndef FLASHCUT_PARTITIONS_H
#define FLASHCUT_PARTITIONS_H

#include "flashcut/problem.h"

FC_BEGIN_DECLS

#define FC_PARTITIONS_OFFSET 0x8000U /* of the binary table in a chip, unless the build moves it */
#define FC_PARTITIONS_OFFSET_UNKNOWN UINT64_MAX
#define FC_PARTITIONS_SECTOR 0x1000U /* the table has one to itself */
#define FC_PARTITIONS_SIZE 0xC00U
#define FC_PARTITIONS_MAX 96U

#define FC_PARTITION_APP 0x00U
#define FC_PARTITION_DATA 0x01U
#define FC_PARTITION_FAT 0x81U    /* a subtype of data */
#define FC_PARTITION_CUSTOM 0xFFU /* stands for a subtype whose name only the project's build defines */

/* A plug-in gets each row of its scenario's table as a param "partition.NAME=TYPE SUBTYPE OFFSET SIZE
 * READONLY". */
#define FC_PARTITIONS_PARAM "partition."

typedef struct {
    char name[64];
    uint8_t type;
    uint8_t subtype;
    uint64_t offset;
    uint64_t size;
    bool encrypted;
    bool read_only;
} fc_partition_entry_t;

/* At least one entry. Names are distinct, and no entry is empty, overlaps another or ends past 4 GiB. */
typedef struct {
    size_t count;
    fc_partition_entry_t entries[FC_PARTITIONS_MAX];
} fc_partition_table_t;

/*
 * Both take any bytes. `source` is for messages. A binary table's MD5 is checked, if it has one.
 * A CSV is laid out for a table at 0x8000, and the rows that only the build can place are left out.
 */
bool fc_partitions_parse_csv(const uint8_t *bytes, size_t len, const char *source,
                             fc_partition_table_t *table, fc_problem_t *problem);
bool fc_partitions_parse_binary(const uint8_t *bytes, size_t len, const char *source,
                                fc_partition_table_t *table, fc_problem_t *problem);
/* Whether the bytes start as a binary table does. */
bool fc_partitions_is_binary(const uint8_t *bytes, size_t len);

/* Letter case counts only where two names differ in nothing else. A name also matches its first 16 bytes. */
bool fc_partitions_find(const fc_partition_table_t *table, const char *name, fc_partition_entry_t *entry,
                        fc_problem_t *problem);

/* The partition of that name in a partitions.csv, or in a file that holds a binary table. */
bool fc_partitions_lookup(const char *csv_path, const char *name, fc_partition_entry_t *entry,
                          fc_problem_t *problem);
/*
 * The same for a table at `table_offset` in the chip. For FC_PARTITIONS_OFFSET_UNKNOWN it takes 0x8000, and
 * sets `*assumed` if the entry's place follows from that.
 */
bool fc_partitions_lookup_at(const char *path, const char *name, uint64_t table_offset,
                             fc_partition_entry_t *entry, bool *assumed, fc_problem_t *problem);

/* All of such a file's rows that have a place. `table_offset` is as above. */
bool fc_partitions_read(const char *path, uint64_t table_offset, fc_partition_table_t *table,
                        fc_problem_t *problem);

/* Whether a table can be at that offset. */
bool fc_partitions_check_offset(uint64_t table_offset, fc_problem_t *problem);

/*
 * The first offset in a dump, from `from` on, that looks like the chip's own table: at 0x8000, or listing
 * partitions that come after it. The table may be damaged. FC_PARTITIONS_OFFSET_UNKNOWN if there is none.
 */
uint64_t fc_partitions_search(const uint8_t *dump, size_t len, uint64_t from);

FC_END_DECLS
#endif
