#include "flashcut/sparse.h"

#include "flashcut/bytes.h"

#include <stdatomic.h>

struct fc_undo {
    fc_sparse_t *array;
    size_t leaf;
    fc_leaf_t *old;
};

static uint8_t *bytes_of(fc_leaf_t *leaf)
{
    return (uint8_t *)(leaf + 1);
}

static fc_leaf_t *new_leaf(fc_sparse_t *array)
{
    fc_leaf_t *const leaf = array->free_list;
    if (leaf == NULL) {
        return fc_arena_alloc(array->journal->arena, 1, sizeof(fc_leaf_t) + array->leaf_size);
    }
    array->free_list = leaf->next_free;
    return leaf;
}

/* Gives the leaf that was there. `live` errs on the high side if the process is killed in here. */
static fc_leaf_t *swap_leaf(fc_sparse_t *array, size_t index, fc_leaf_t *leaf)
{
    fc_leaf_t *const old = array->leaves[index];
    array->live += leaf != NULL;
    atomic_signal_fence(memory_order_seq_cst);
    array->leaves[index] = leaf;
    atomic_signal_fence(memory_order_seq_cst);
    array->live -= old != NULL;
    return old;
}

static void free_leaf(fc_sparse_t *array, fc_leaf_t *leaf)
{
    if (leaf != NULL) {
        leaf->next_free = array->free_list;
        atomic_signal_fence(memory_order_seq_cst);
        array->free_list = leaf;
    }
}

static bool log_leaf(fc_sparse_t *array, size_t index)
{
    fc_journal_t *const journal = array->journal;
    if (journal->epoch == 0) {
        return true;
    }
    if (journal->undo_count == journal->undo_capacity) {
        fc_undo_t *const larger =
            fc_arena_grow(journal->arena, journal->undo, journal->undo_count, sizeof(fc_undo_t));
        if (larger == NULL) {
            return false;
        }
        journal->undo = larger;
        atomic_signal_fence(memory_order_seq_cst);
        journal->undo_capacity = journal->undo_count != 0 ? 2 * journal->undo_count : 1;
    }
    journal->undo[journal->undo_count] = (fc_undo_t){array, index, array->leaves[index]};
    atomic_signal_fence(memory_order_seq_cst);
    journal->undo_count++;
    return true;
}

fc_mark_t fc_journal_mark(fc_journal_t *journal)
{
    const fc_mark_t mark = {journal->undo_count, journal->epoch};
    journal->epoch = ++journal->last_epoch;
    return mark;
}

void fc_journal_rollback(fc_journal_t *journal, fc_mark_t mark)
{
    for (; journal->undo_count > mark.undo_count; journal->undo_count--) {
        const fc_undo_t *const undo = &journal->undo[journal->undo_count - 1];
        if (undo->array->leaves[undo->leaf] != undo->old) {
            free_leaf(undo->array, swap_leaf(undo->array, undo->leaf, undo->old));
        }
    }
    journal->epoch = mark.epoch;
}

fc_mark_t fc_journal_renew(fc_journal_t *journal, fc_mark_t mark)
{
    while (journal->undo_count > mark.undo_count) {
        const fc_undo_t *const undo = &journal->undo[--journal->undo_count];
        free_leaf(undo->array, undo->old);
    }
    journal->epoch = mark.epoch;
    return fc_journal_mark(journal);
}

void fc_journal_revisit(fc_journal_t *journal, fc_mark_t mark)
{
    for (size_t i = journal->undo_count; i > mark.undo_count; i--) {
        const fc_undo_t undo = journal->undo[i - 1];
        if (undo.old != NULL) {
            memcpy(fc_sparse_replace(undo.array, undo.leaf), bytes_of(undo.old), undo.array->leaf_size);
        } else {
            fc_sparse_clear(undo.array, undo.leaf);
        }
    }
}

void fc_journal_report(const fc_journal_t *journal, fc_mark_t mark)
{
    for (size_t i = mark.undo_count; i < journal->undo_count; i++) {
        const fc_undo_t *const undo = &journal->undo[i];
        journal->observer(journal->observer_ctx, undo->array, undo->leaf, 0, undo->array->leaf_size);
    }
}

bool fc_sparse_init(fc_sparse_t *array, fc_journal_t *journal, size_t leaf_count, size_t leaf_size,
                    uint8_t fill)
{
    if (journal->array_count == FC_JOURNAL_MAX_ARRAYS) {
        return false;
    }
    *array = (fc_sparse_t){
        .journal = journal,
        .leaves = fc_arena_alloc(journal->arena, leaf_count, sizeof(fc_leaf_t *)),
        .leaf_count = leaf_count,
        .leaf_size = leaf_size,
        .fill = fill,
        .id = (uint8_t)journal->array_count,
    };
    array->dummy = new_leaf(array);
    journal->arrays[journal->array_count++] = array;
    return array->leaves != NULL && array->dummy != NULL;
}

uint8_t *fc_sparse_own(fc_sparse_t *array, size_t leaf, size_t offset, size_t len, bool keep)
{
    const fc_journal_t *const journal = array->journal;
    if (journal->observer != NULL) {
        journal->observer(journal->observer_ctx, array, leaf, offset, len);
    }
    fc_leaf_t *const old = array->leaves[leaf];
    if (old != NULL && old->epoch == journal->epoch) {
        return bytes_of(old) + offset;
    }
    fc_leaf_t *const copy = new_leaf(array);
    if (copy == NULL || !log_leaf(array, leaf)) {
        return bytes_of(array->dummy) + offset;
    }
    copy->epoch = journal->epoch;
    if (keep) {
        fc_sparse_read(array, leaf, 0, bytes_of(copy), array->leaf_size);
    }
    (void)swap_leaf(array, leaf, copy);
    return bytes_of(copy) + offset;
}

void fc_sparse_clear(fc_sparse_t *array, size_t leaf)
{
    if (fc_sparse_peek(array, leaf) == NULL) {
        return;
    }
    const fc_journal_t *const journal = array->journal;
    if (journal->observer != NULL) {
        journal->observer(journal->observer_ctx, array, leaf, 0, 0);
    }
    if (array->leaves[leaf]->epoch == journal->epoch) {
        free_leaf(array, swap_leaf(array, leaf, NULL));
    } else if (log_leaf(array, leaf)) {
        (void)swap_leaf(array, leaf, NULL);
    }
}

void fc_sparse_read(const fc_sparse_t *array, size_t leaf, size_t offset, uint8_t *dst, size_t len)
{
    const uint8_t *const bytes = fc_sparse_peek(array, leaf);
    if (bytes != NULL) {
        memcpy(dst, bytes + offset, len);
    } else {
        memset(dst, array->fill, len);
    }
}

void fc_sparse_store(fc_sparse_t *array, size_t leaf, const uint8_t *bytes)
{
    if (fc_all_bytes_are(bytes, array->leaf_size, array->fill)) {
        fc_sparse_clear(array, leaf);
    } else {
        memcpy(fc_sparse_replace(array, leaf), bytes, array->leaf_size);
    }
}
