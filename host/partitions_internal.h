#ifndef FLASHCUT_PARTITIONS_INTERNAL_H
#define FLASHCUT_PARTITIONS_INTERNAL_H

#include "flashcut/partitions.h"

#define FC_PARTITIONS_ADDRESS_SPACE ((uint64_t)1 << 32)
#define FC_PARTITION_BOOTLOADER 0x02U
#define FC_PARTITION_TABLE 0x03U
#define FC_PARTITION_PRIMARY 0x00U  /* a subtype of those two */
#define FC_PARTITION_RECOVERY 0x02U /* a subtype of bootloader */
#define FC_PARTITION_NAME_MAX 16U   /* bytes in a binary row; the generator drops the rest */

/* The bootloader that the chip starts, or the table that it reads. They come before all other partitions. */
static inline bool fc_partition_is_primary(const fc_partition_entry_t *entry)
{
    return (entry->type == FC_PARTITION_BOOTLOADER || entry->type == FC_PARTITION_TABLE) &&
           entry->subtype == FC_PARTITION_PRIMARY;
}

/* partitions.c. Refuses an entry that would break what fc_partition_table_t promises. */
bool fc_partitions_add(fc_partition_table_t *table, const fc_partition_entry_t *entry, fc_problem_t *problem);

/* partitions_layout.c: giving the rows of a CSV their places. */

typedef struct {
    fc_partition_entry_t entry; /* its offset and size count only where the row has them */
    bool has_offset;
    bool has_size;
    bool size_is_end; /* it was negative, and means up to that address */
} fc_partition_row_t;

/* A number that the build decides, within these bounds. */
typedef struct {
    uint64_t least;
    uint64_t most;
    bool assumed; /* the bounds hold only if the table is at 0x8000 */
} fc_bounds_t;

typedef struct {
    fc_partition_entry_t entry;
    bool placed;
    bool assumed;
} fc_laid_row_t;

typedef struct {
    fc_bounds_t table_offset;
    fc_bounds_t end; /* of the row before */
    size_t count;
    fc_laid_row_t rows[FC_PARTITIONS_MAX];
    fc_partition_table_t table; /* the placed rows, but for the primary ones */
} fc_partition_layout_t;

void fc_layout_init(fc_partition_layout_t *layout, uint64_t table_offset);
bool fc_layout_add(fc_partition_layout_t *layout, const fc_partition_row_t *row, fc_problem_t *problem);
bool fc_layout_find(const fc_partition_layout_t *layout, const char *name, fc_partition_entry_t *entry,
                    bool *assumed, fc_problem_t *problem);

/* partitions_csv.c. Adds every row to the layout. */
bool fc_layout_read_csv(fc_partition_layout_t *layout, const uint8_t *bytes, size_t len, const char *source,
                        fc_problem_t *problem);
bool fc_partitions_parse_csv_at(const uint8_t *bytes, size_t len, const char *source, uint64_t table_offset,
                                fc_partition_table_t *table, fc_problem_t *problem);

#endif
