/* What the files of `flashcut image` share. */
#ifndef FLASHCUT_CLI_IMAGE_H
#define FLASHCUT_CLI_IMAGE_H

#include "cli.h"

#include "flashcut/image.h"

/* The partition that --name asks for. */
typedef struct {
    const char *name;      /* NULL if none is asked for */
    const char *table;     /* the file of --partitions; NULL to use the input's own table */
    uint64_t table_offset; /* as given or found, or FC_PARTITIONS_OFFSET_UNKNOWN */
    bool assumed;          /* the entry holds only if the table is at 0x8000 */
    fc_partition_entry_t entry;
} fc_named_partition_t;

typedef struct {
    const char *input;
    const char *output;
    fc_image_spec_t spec;
    fc_image_build_t build;
    fc_named_partition_t partition;
    bool json;
    bool salvage;
    FILE *out;
    const uint8_t *bytes; /* the input, or the partition within it */
    size_t len;
    int status; /* to exit with, if there is no problem */
} fc_image_job_t;

/* image_args.c */
bool fc_image_read_args(const fc_args_t *args, fc_image_job_t *job, fc_problem_t *problem);

/* image_table.c. Finds the entry, takes its size, and narrows an input that is a whole chip. */
bool fc_image_find_partition(fc_image_job_t *job, fc_problem_t *problem);

/* image_print.c */
/* "idf, 512-byte sectors, safe mode" */
fc_label_t fc_image_spec_label(const fc_image_spec_t *spec);

/* `totals` may be NULL. */
void fc_image_print(FILE *out, const fc_image_info_t *info, const fc_named_partition_t *partition);
bool fc_image_print_json(FILE *out, const fc_image_info_t *info, const fc_named_partition_t *partition,
                         const fc_image_totals_t *totals, fc_problem_t *problem);

#endif
