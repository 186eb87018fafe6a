/* ESP32 FAT partition images. See docs/images.md. No function changes the bytes or the folder it reads. */
#ifndef FLASHCUT_IMAGE_H
#define FLASHCUT_IMAGE_H

#include "flashcut/partitions.h"
#include "flashcut/wl.h"

#include <signal.h>

FC_BEGIN_DECLS

#define FC_IMAGE_MAX_SIZE 0xFFFFF000U
#define FC_IMAGE_MAX_REMARKS 16U

typedef enum {
    FC_IMAGE_ANY_FORMAT,
    FC_IMAGE_IDF,
    FC_IMAGE_PIO,
    FC_IMAGE_RAW,      /* no wear-levelling state */
    FC_IMAGE_IDF_V1,   /* read, but not written */
    FC_IMAGE_FATFS_NG, /* likewise: as pioarduino's builder leaves it, before a first boot */
} fc_image_format_t;

typedef enum { FC_IMAGE_ANY_MODE, FC_IMAGE_SAFE, FC_IMAGE_PERF } fc_image_mode_t;

/* What to write, or what the firmware expects of an image that is read. Zero leaves a field open. */
typedef struct {
    fc_image_format_t format;
    uint32_t sector_size;
    fc_image_mode_t mode; /* only for idf with 512-byte sectors */
    uint64_t size;        /* of the partition */
} fc_image_spec_t;

/* What a FAT's boot sector says. */
typedef struct {
    uint32_t bits; /* 12, 16 or 32; 0 when there is no FAT */
    uint32_t sector_size;
    uint32_t cluster_size;
    uint32_t clusters;
    uint32_t reserved_sectors;
    uint32_t tables;
    uint32_t root_entries;
    uint64_t size;
    uint64_t data_start;
    char label[12];
} fc_image_fat_t;

typedef enum {
    FC_IMAGE_NOTE,
    FC_IMAGE_RECOVERED,   /* damage or unfinished work, which reading gets past */
    FC_IMAGE_UNMOUNTABLE, /* the firmware would not mount it, but it can be unwrapped */
    FC_IMAGE_UNREADABLE,
} fc_image_severity_t;

typedef struct {
    fc_image_severity_t severity;
    const char *kind; /* a stable name, such as "truncated" */
    char text[400];
} fc_image_remark_t;

typedef struct {
    const char *health; /* "valid", "damaged", "erased", "stale" or "incompatible" */
    uint32_t records;
} fc_image_copy_t;

typedef struct {
    fc_image_spec_t spec; /* as found; sector_size is 0 when nothing tells it */
    uint64_t volume_size; /* what unwrapping gives */
    uint32_t version;     /* of the state, or 0 */
    bool has_position;
    uint32_t position;
    uint32_t move_count;
    uint32_t device_id;
    size_t copy_count;
    fc_image_copy_t copies[4];
    fc_wl_transaction_t transaction;
    fc_image_fat_t fat;
    fc_image_severity_t worst;
    size_t remark_count;
    fc_image_remark_t remarks[FC_IMAGE_MAX_REMARKS];
} fc_image_info_t;

/* "idf", "pio", "raw", "idf_v1" or "fatfs_ng"; "safe" or "perf". NULL for a field left open. */
const char *fc_image_format_name(fc_image_format_t format);
const char *fc_image_mode_name(fc_image_mode_t mode);

/*
 * These six take any bytes, and use no file or program. Their time is linear in `len` and the size written.
 * The caller frees what they return; NULL comes with a problem.
 */

void fc_image_inspect(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                      fc_image_info_t *info);

/* The whole logical device: info->volume_size bytes. */
uint8_t *fc_image_unwrap(const uint8_t *bytes, size_t len, const fc_image_spec_t *expected,
                         fc_image_info_t *info, fc_problem_t *problem);

/*
 * Wraps a volume, or converts an image. Fills in what `spec` left open, and gives spec->size bytes.
 * `source` describes the input, with only the remarks that bear on the result.
 */
uint8_t *fc_image_wrap(const uint8_t *bytes, size_t len, fc_image_spec_t *spec, fc_image_info_t *source,
                       fc_problem_t *problem);

/*
 * Narrows a whole-chip dump to one partition, and leaves alone bytes that are that partition already.
 * With `name`, the entry comes from the dump's own table; with NULL, the caller gives it.
 */
bool fc_image_locate(const uint8_t **bytes, size_t *len, const char *name, fc_partition_entry_t *entry,
                     fc_problem_t *problem);
/* The same with the dump's table at `table_offset`. For FC_PARTITIONS_OFFSET_UNKNOWN it is searched for. */
bool fc_image_locate_at(const uint8_t **bytes, size_t *len, const char *name, uint64_t table_offset,
                        fc_partition_entry_t *entry, fc_problem_t *problem);

/* Where a dump has its table. FC_PARTITIONS_OFFSET_UNKNOWN if nowhere, or if the bytes are one partition. */
uint64_t fc_image_table_offset(const uint8_t *bytes, size_t len);

/* These two run dosfstools and mtools. They give up soon after `*stop` is set; `stop` may be NULL. */

typedef struct {
    uint32_t fat_bits; /* 12, 16 or 32; 0 to choose by size */
    int64_t time;      /* of every file, in seconds since 1970; taken into FAT's range of 1980 to 2107 */
    const volatile sig_atomic_t *stop;
} fc_image_build_t;

/* Fills in what `spec` left open, and gives spec->size bytes. */
uint8_t *fc_image_build(const char *folder, fc_image_spec_t *spec, const fc_image_build_t *options,
                        fc_problem_t *problem);

typedef struct {
    bool salvage; /* go on past damage, which is otherwise a problem */
    const volatile sig_atomic_t *stop;
} fc_image_extract_t;

typedef struct {
    uint64_t files;
    uint64_t folders;
    uint64_t bytes;
    uint64_t remains;    /* files that a salvage put in lost+found, which are not among the above */
    size_t damage_count; /* 0 if the extraction is whole; only the first few are described */
    char damage[FC_IMAGE_MAX_REMARKS][400];
} fc_image_totals_t;

/*
 * Takes an unwrapped volume, which may start with an MBR. The folder must be new or empty, and after a
 * problem it is as it was.
 */
bool fc_image_extract(const uint8_t *volume, size_t len, const char *folder,
                      const fc_image_extract_t *options, fc_image_totals_t *totals, fc_problem_t *problem);

FC_END_DECLS
#endif
