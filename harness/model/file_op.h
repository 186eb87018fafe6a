/* One op on a file system: a step of a scenario, or one that a workload generates. */
#ifndef FLASHCUT_MODEL_FILE_OP_H
#define FLASHCUT_MODEL_FILE_OP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FC_FS_PATH 64U /* with its NUL */
#define FC_USUAL_FILES 6U
#define FC_USUAL_FOLDERS 2U

typedef enum {
    /* These open the file, unless it is open. */
    FC_FILE_CREATE,
    FC_FILE_APPEND,
    FC_FILE_WRITE,
    FC_FILE_TRUNCATE,
    /* These need it open. */
    FC_FILE_SYNC,
    FC_FILE_CLOSE,
    /* These change only names. */
    FC_FILE_REMOVE,
    FC_FILE_RENAME,
    FC_FILE_MKDIR,
    FC_FILE_RESET, /* back to the tiny tree, between the sequences of an exhaustive workload */
} fc_file_op_kind_t;

typedef enum { FC_THEN_CLOSE, FC_THEN_SYNC, FC_THEN_WAIT } fc_then_t;

/* The given bytes; or else one byte repeated; or else random ones. */
typedef struct {
    const uint8_t *bytes;
    uint64_t seed;
    bool is_filled;
    uint8_t fill;
} fc_file_data_t;

typedef struct {
    fc_file_op_kind_t kind;
    fc_then_t then;
    char path[FC_FS_PATH];
    char to[FC_FS_PATH]; /* of a rename */
    uint32_t at;         /* of a write */
    uint32_t len;        /* of the data, or the size to truncate to */
    uint32_t limit;      /* an append that would pass this size creates the file anew; 0 for none */
    fc_file_data_t data;
} fc_file_op_t;

typedef struct {
    char text[2 * FC_FS_PATH + 80];
} fc_file_op_text_t;

extern const char *const fc_file_op_names[FC_FILE_RESET];

/* "rename of /a/c to /d" */
fc_file_op_text_t fc_file_op_words(const fc_file_op_t *op);
/* "rename: {from: /a/c, to: /d}" */
fc_file_op_text_t fc_file_op_step(const fc_file_op_t *op);

static inline bool fc_file_op_opens(const fc_file_op_t *op)
{
    return op->kind <= FC_FILE_TRUNCATE;
}

/* A path is absolute and has no slash at its end, so here the root is "". False if the result is too long. */
bool fc_path_join(char path[FC_FS_PATH], const char *folder, const char *name);
void fc_path_parent(char folder[FC_FS_PATH], const char *path);
/* Whether the path is `top` or lies below it. */
bool fc_path_is_within(const char *path, const char *top);
/* Gives a path within `from` the place that a rename to `to` does. False if the result is too long. */
bool fc_path_move(char path[FC_FS_PATH], const char *from, const char *to);
unsigned fc_path_depth(const char *path);

static inline bool fc_file_op_touches(const fc_file_op_t *op, const char *path)
{
    return fc_path_is_within(path, op->path) ||
           (op->kind == FC_FILE_RENAME && fc_path_is_within(path, op->to));
}

#endif
