/*
 * A file system as the subject. The oracle is a model of the tree.
 *
 * An entry is a file or a folder. A file has the bytes that it had at its last sync or close, and a log of
 * the changes since. Its version k is those bytes after the first k changes, and the promise says which
 * versions a cut may leave.
 * 1. A change is logged before its call is made. So is a mkdir, remove or rename, as the pending op.
 * 2. An entry is in flight while it is new, has changes, or lies within a path of the pending op.
 * 3. The check after a loss of power settles all that was in flight, which from then on must stay as seen.
 * 4. An entry is spoilt if it was found harmed, and either the promise or `known` allows that. It and all
 *    below it are not checked. It can still be removed, or a file created anew, and any error is then
 * excused.
 */
#ifndef FLASHCUT_SUBJECTS_FS_H
#define FLASHCUT_SUBJECTS_FS_H

#include "subjects/subject.h"

#define FC_FS_OPEN_FILES 2U
#define FC_FS_MOST_CHANGES 4096U /* of a file between two syncs */
#define FC_FS_MOST_DEPTH 3U      /* of a generated path */
/* Room in a read for more than the file should hold, so that a longer one shows. */
#define FC_FS_SLACK 64U
#define FC_FS_LEAF 1024U /* bytes of a file */

typedef struct {
    char path[FC_FS_PATH]; /* "" in a free row */
    uint32_t index;        /* of its row */
    uint32_t size;         /* at its last sync */
    uint32_t next_size;    /* after all its changes */
    uint32_t changes;
    uint64_t step; /* that last changed it */
    bool is_folder;
    bool is_generated; /* a workload leaves all others alone */
    bool is_new;       /* it has never been synced */
    bool is_syncing;   /* a sync or a close is in flight */
    bool has_failed;   /* a call returned an error, so it may hold any part of its changes */
    bool is_unsure; /* it was then read, perhaps from RAM, and until its next sync a cut may leave anything */
    bool is_spoilt;
    bool was_seen; /* as it is, after a boot, and never acknowledged so */
} fc_fs_entry_t;

typedef struct {
    bool truncates; /* to `len` bytes */
    uint32_t at;
    uint32_t len;
    fc_file_data_t data;
} fc_fs_change_t;

typedef struct {
    uint32_t rows; /* that have ever had an entry */
    bool is_in_op;
    bool has_pending;
    bool pending_is_generated;
    uint64_t pending_step;
    uint64_t space;  /* free bytes at the first mount */
    fc_file_op_t op; /* the latest */
    fc_file_op_t pending;
    char gone[FC_FS_PATH]; /* what was last removed or renamed */
    uint64_t gone_step;    /* FC_STEP_BEFORE if that was never acknowledged */
} fc_fs_head_t;

typedef struct {
    char name[FC_FS_PATH];
    bool is_folder;
} fc_fs_name_t;

typedef struct {
    void *file;
    uint32_t index;
    uint64_t boot; /* in which it is open; 0 for none */
} fc_fs_handle_t;

typedef struct {
    const fc_fs_plugin_t *code;
    uint32_t most_entries;
    uint32_t most_bytes; /* of a file */
    fc_sparse_t *head;
    fc_sparse_t *entries;
    fc_sparse_t *changes;
    fc_sparse_t *bytes;

    /* These last for one boot, and are not in the journal. */
    fc_fs_handle_t handles[FC_FS_OPEN_FILES];
    uint8_t *version; /* room for one file */
    fc_fs_name_t *names;
    size_t name_count; /* of the last listing; at most one more than `most_entries` */
} fc_fs_oracle_t;

static inline fc_fs_oracle_t *fc_fs_of(const fc_subject_t *subject)
{
    return subject->oracle;
}

static inline size_t fc_fs_leaves_per_file(const fc_fs_oracle_t *fs)
{
    return (fs->most_bytes + FC_FS_SLACK) / FC_FS_LEAF + 1;
}

static inline const fc_fs_head_t *fc_fs_head(const fc_subject_t *subject)
{
    static const fc_fs_head_t blank;
    const void *const head = fc_sparse_peek(fc_fs_of(subject)->head, 0);
    return head != NULL ? head : &blank;
}

/* A pointer to a row shows it as it was until the next change to any entry. */
static inline const fc_fs_entry_t *fc_fs_entry(const fc_subject_t *subject, uint32_t index)
{
    static const fc_fs_entry_t free_row;
    const void *const leaf = fc_sparse_peek(fc_fs_of(subject)->entries, index / FC_ROWS_PER_LEAF);
    return leaf != NULL ? (const fc_fs_entry_t *)leaf + index % FC_ROWS_PER_LEAF : &free_row;
}

/* The entry after that one, or with NULL the first. NULL after the last. */
static inline const fc_fs_entry_t *fc_fs_next(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    const uint32_t rows = fc_fs_head(subject)->rows;
    for (uint32_t i = entry != NULL ? entry->index + 1 : 0; i < rows; i++) {
        const fc_fs_entry_t *const next = fc_fs_entry(subject, i);
        if (next->path[0] != '\0') {
            return next;
        }
    }
    return NULL;
}

/* tree.c */
void fc_fs_prepare(fc_subject_t *subject);
fc_fs_head_t *fc_fs_edit_head(fc_subject_t *subject);
fc_fs_entry_t *fc_fs_edit(fc_subject_t *subject, uint32_t index);
const fc_fs_entry_t *fc_fs_find(const fc_subject_t *subject, const char *path); /* or NULL */
fc_fs_entry_t *fc_fs_add(fc_subject_t *subject, const char *path, bool is_folder);
void fc_fs_drop(fc_subject_t *subject, const char *path); /* with all below it */
void fc_fs_spoil(fc_subject_t *subject, const char *path, bool is_folder);
void fc_fs_end_pending(fc_subject_t *subject, bool is_done, bool was_seen);
bool fc_fs_is_pending(const fc_subject_t *subject, const char *path);
/* The handle of an open file, or with NULL a free one. NULL if there is none. */
fc_fs_handle_t *fc_fs_handle(const fc_subject_t *subject, const fc_fs_entry_t *entry);

static inline bool fc_fs_is_changing(const fc_fs_entry_t *entry)
{
    return entry->is_new || entry->changes != 0;
}

/* content.c */
void fc_fs_make_data(const fc_file_data_t *data, uint8_t *dst, size_t len);
void fc_fs_log_change(fc_subject_t *subject, uint32_t index, const fc_fs_change_t *change);
void fc_fs_commit(fc_subject_t *subject, uint32_t index, uint64_t step);
/* The file's bytes at its last sync, in the oracle's `version`. */
fc_bytes_t fc_fs_synced_bytes(const fc_subject_t *subject, const fc_fs_entry_t *entry);
fc_bytes_t fc_fs_latest_bytes(const fc_subject_t *subject,
                              const fc_fs_entry_t *entry);                            /* after all changes */
uint32_t fc_fs_largest_size(const fc_subject_t *subject, const fc_fs_entry_t *entry); /* of any version */
bool fc_fs_may_hold(const fc_subject_t *subject, const fc_fs_entry_t *entry, fc_bytes_t read,
                    fc_promise_t promise);
/* From now on the file must stay as it was read. */
void fc_fs_adopt(fc_subject_t *subject, uint32_t index, fc_bytes_t read);

/* read.c. The first fills the oracle's `names`. */
esp_err_t fc_fs_list(fc_subject_t *subject, const char *folder);

typedef struct {
    esp_err_t status;
    bool was_opened;
    fc_bytes_t bytes; /* in the board's buffer */
} fc_fs_reading_t;

fc_fs_reading_t fc_fs_read(fc_subject_t *subject, const char *path, size_t cap);
/* The same for a file of any size, up to the limit. `likely` is a guess at it. */
fc_fs_reading_t fc_fs_read_whole(fc_subject_t *subject, const char *path, size_t likely);
void fc_fs_learn(fc_subject_t *subject);

/* check.c */
void fc_fs_check(fc_subject_t *subject, fc_check_t how);

/* survey.c. The first two add to the history. */
void fc_fs_remember_name(fc_subject_t *subject, const char *path);
void fc_fs_remember_content(fc_subject_t *subject, uint32_t index);
fc_flip_effect_t fc_fs_survey(fc_subject_t *subject, size_t flipped_bytes);

/* valid.c. Why the op may not be made now, as in "it is open", or NULL. */
const char *fc_fs_objection(const fc_subject_t *subject, const fc_file_op_t *op);

/* ops.c. Makes a valid op. Any error but NO_MEM is a failure, unless the terms expect one or a call to the
 * chip has failed. */
esp_err_t fc_fs_apply(fc_subject_t *subject, const fc_terms_t *terms, const fc_file_op_t *op,
                      bool is_generated);
/* Makes the first call of an op that is not valid, and so must be refused. */
esp_err_t fc_fs_attempt(fc_subject_t *subject, const fc_terms_t *terms, const fc_file_op_t *op);
void fc_fs_close_all(fc_subject_t *subject);

/* generate.c. The second makes a scenario's own op fit to be made up: with fresh data, and not without end.
 */
void fc_fs_generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                    uint64_t index, uint64_t draw);
fc_file_op_t fc_fs_made_up(const fc_file_op_t *op, uint64_t draw);

/* empty.c. The first removes the entries that it can and that `keeps`, if given, does not want. It returns
 * whether only wanted ones are left. */
typedef bool (*fc_fs_keeps_t)(const fc_fs_entry_t *entry, const void *ctx);
bool fc_fs_remove_all(fc_subject_t *subject, const fc_terms_t *terms, fc_fs_keeps_t keeps, const void *ctx);
/* Removes what it can of all that a spoilt folder lists. The model knows nothing of that. */
void fc_fs_clear_folder(fc_subject_t *subject, const char *folder);
void fc_fs_empty(fc_subject_t *subject, const fc_terms_t *terms);

#endif
