/* What the files of `flashcut image` share. */
#ifndef FLASHCUT_CLI_IMAGE_H
#define FLASHCUT_CLI_IMAGE_H

#include "cli.h"

#include "flashcut/image.h"

typedef struct {
    const char *input;
    const char *output;
    fc_image_spec_t spec;
    fc_image_build_t build;
    const char *name_in_dump; /* set when the entry is to come from the input's own table */
    bool has_entry;
    fc_partition_entry_t entry;
    bool json;
    bool salvage;
    FILE *out;
    const uint8_t *bytes; /* the input, or the partition within it */
    size_t len;
    int status; /* to exit with, if there is no problem */
} fc_image_job_t;

/* image_args.c */
bool fc_image_read_args(const fc_args_t *args, fc_image_job_t *job, fc_problem_t *problem);

/* image_print.c */
/* "idf, 512-byte sectors, safe mode" */
fc_label_t fc_image_spec_label(const fc_image_spec_t *spec);

/* `entry` and `totals` may be NULL. */
void fc_image_print(FILE *out, const fc_image_info_t *info, const fc_partition_entry_t *entry);
bool fc_image_print_json(FILE *out, const fc_image_info_t *info, const fc_partition_entry_t *entry,
                         const fc_image_totals_t *totals, fc_problem_t *problem);

#endif
