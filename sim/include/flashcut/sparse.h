/*
 * Sparse arrays with an undo log. All chip and oracle state lives in these, so that one rollback covers it
 * all.
 *
 * An array is a row of equal leaves. A blank leaf has no memory and reads as the array's fill byte.
 * 1. After a mark, the first change to a leaf is made to a copy, and the log keeps the old leaf.
 * 2. So a mark costs nothing, and a change or its undoing costs one leaf, whatever the array's size.
 * 3. The log entry is complete before the leaf is swapped, so a process killed midway leaves a usable log.
 * 4. Out of memory, changes go to a dummy leaf. Check fc_arena_exhausted() before trusting any result.
 */
#ifndef FLASHCUT_SPARSE_H
#define FLASHCUT_SPARSE_H

#include "flashcut/arena.h"

FC_BEGIN_DECLS

#define FC_JOURNAL_MAX_ARRAYS 16

typedef struct fc_sparse fc_sparse_t;
typedef struct fc_undo fc_undo_t;

typedef struct fc_leaf {
    uint64_t epoch; /* of the mark under which it was made */
    struct fc_leaf *next_free;
    uint8_t padding[64 - sizeof(uint64_t) - sizeof(void *)]; /* the bytes follow, on a cache line */
} fc_leaf_t;

/* Told of each range just before it changes. A length of 0 means that the leaf becomes blank. */
typedef void (*fc_edit_observer_t)(void *ctx, const fc_sparse_t *array, size_t leaf, size_t offset,
                                   size_t len);

typedef struct {
    fc_arena_t *arena;
    fc_undo_t *undo;
    size_t undo_count;
    size_t undo_capacity;
    uint64_t epoch; /* of the innermost mark; 0 outside any */
    uint64_t last_epoch;
    fc_edit_observer_t observer;
    void *observer_ctx;
    fc_sparse_t *arrays[FC_JOURNAL_MAX_ARRAYS]; /* in order of creation */
    size_t array_count;
} fc_journal_t;

typedef struct {
    size_t undo_count;
    uint64_t epoch;
} fc_mark_t;

struct fc_sparse {
    fc_journal_t *journal;
    fc_leaf_t **leaves;
    size_t leaf_count;
    size_t leaf_size;
    size_t live; /* leaves that are not blank */
    fc_leaf_t *free_list;
    fc_leaf_t *dummy;
    uint8_t fill;
    uint8_t id; /* its place in journal->arrays */
};

fc_mark_t fc_journal_mark(fc_journal_t *journal);
/* Undoes everything since the mark, later marks included, and ends it. */
void fc_journal_rollback(fc_journal_t *journal, fc_mark_t mark);
/* Keeps all changes since the outermost mark, and returns a new mark in its place. */
fc_mark_t fc_journal_renew(fc_journal_t *journal, fc_mark_t mark);
/* Sets the arrays to what they held at the mark, by changes that the innermost mark can undo. */
void fc_journal_revisit(fc_journal_t *journal, fc_mark_t mark);
/* Tells the observer of each leaf that has changed since the mark. */
void fc_journal_report(const fc_journal_t *journal, fc_mark_t mark);

bool fc_sparse_init(fc_sparse_t *array, fc_journal_t *journal, size_t leaf_count, size_t leaf_size,
                    uint8_t fill);

/* The leaf's bytes, or NULL if it is blank. Good until the leaf next changes. */
static inline const uint8_t *fc_sparse_peek(const fc_sparse_t *array, size_t leaf)
{
    const fc_leaf_t *const found = array->live != 0 ? array->leaves[leaf] : NULL;
    return found != NULL ? (const uint8_t *)(found + 1) : NULL;
}

uint8_t *fc_sparse_own(fc_sparse_t *array, size_t leaf, size_t offset, size_t len, bool keep);

/* The place of that range, to read and change now. The range is not empty. */
static inline void *fc_sparse_edit(fc_sparse_t *array, size_t leaf, size_t offset, size_t len)
{
    fc_leaf_t *const found = array->leaves[leaf];
    if (found != NULL && found->epoch == array->journal->epoch && array->journal->observer == NULL) {
        return (uint8_t *)(found + 1) + offset;
    }
    return fc_sparse_own(array, leaf, offset, len, true);
}

/* The whole leaf, which the caller must fill. */
static inline uint8_t *fc_sparse_replace(fc_sparse_t *array, size_t leaf)
{
    return fc_sparse_own(array, leaf, 0, array->leaf_size, false);
}

void fc_sparse_clear(fc_sparse_t *array, size_t leaf);
void fc_sparse_read(const fc_sparse_t *array, size_t leaf, size_t offset, uint8_t *dst, size_t len);
/* Sets a whole leaf, leaving it blank where the bytes allow. */
void fc_sparse_store(fc_sparse_t *array, size_t leaf, const uint8_t *bytes);

/* A sparse array of structs that start as all zeros. */
#define FC_ROWS_PER_LEAF 8U

static inline bool fc_rows_init(fc_sparse_t *rows, fc_journal_t *journal, size_t count, size_t row_size)
{
    return fc_sparse_init(rows, journal, count / FC_ROWS_PER_LEAF + 1, row_size * FC_ROWS_PER_LEAF, 0);
}

/* `zeros` stands in for a row that was never changed. */
static inline const void *fc_rows_peek(const fc_sparse_t *rows, size_t index, const void *zeros)
{
    const uint8_t *const leaf = fc_sparse_peek(rows, index / FC_ROWS_PER_LEAF);
    return leaf != NULL ? leaf + index % FC_ROWS_PER_LEAF * (rows->leaf_size / FC_ROWS_PER_LEAF) : zeros;
}

static inline void *fc_rows_edit(fc_sparse_t *rows, size_t index)
{
    const size_t row_size = rows->leaf_size / FC_ROWS_PER_LEAF;
    return fc_sparse_edit(rows, index / FC_ROWS_PER_LEAF, index % FC_ROWS_PER_LEAF * row_size, row_size);
}

FC_END_DECLS
#endif
