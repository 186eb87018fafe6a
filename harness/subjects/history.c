/* Digests of all that a subject was ever given to store, to tell older data from data that never was. */
#include "subject.h"

/* Row 0 has the count. */
#define ROWS ((size_t)1 << 22)

fc_sparse_t *fc_history_create(fc_board_t *board)
{
    fc_sparse_t *const history =
        board->scenario->faults.flips ? fc_arena_alloc(board->arena, 1, sizeof *history) : NULL;
    return history != NULL && fc_rows_init(history, &board->journal, ROWS, sizeof(uint64_t)) ? history : NULL;
}

static uint64_t row_of(const fc_subject_t *subject, uint64_t row)
{
    static const uint64_t none = 0;
    return *(const uint64_t *)fc_rows_peek(subject->history, (size_t)row, &none);
}

void fc_history_add(fc_subject_t *subject, uint64_t digest)
{
    const uint64_t count = row_of(subject, 0) + 1;
    if (count < ROWS) {
        *(uint64_t *)fc_rows_edit(subject->history, (size_t)count) = digest;
        *(uint64_t *)fc_rows_edit(subject->history, 0) = count;
    }
}

bool fc_history_has(const fc_subject_t *subject, uint64_t digest)
{
    uint64_t row = row_of(subject, 0);
    const bool is_full = row + 1 == ROWS;
    for (; row != 0 && row_of(subject, row) != digest; row--) {
    }
    return row != 0 || is_full;
}
