/* Going on until the torn cells have been erased and written again. Until then they may yet do harm. */
#include "follow_up.h"

#include "flashcut/bytes.h"

#define BUDGET 16384U
/* The first erases each end a boot: a later collection may well mend what one of them got wrong. */
#define BOOTS_AT_ERASES 3U
#define BYTES_WATCHED 256U

bool fc_may_work_on(const fc_state_t *state, fc_work_t start, unsigned sixteenths)
{
    const fc_board_t *const board = state->subject->board;
    const uint64_t budget = sixteenths * fc_budget(&board->scenario->cuts, BUDGET) / 16;
    return state->ops_made < budget && fc_board_work_since(board, start) < budget &&
           fc_chip_max_erases(board->chip) < board->safe_erases;
}

static uint32_t torn_sector_erases(const fc_state_t *state)
{
    const fc_chip_t *const chip = state->subject->board->chip;
    return fc_chip_sector_erases(chip, fc_chip_sector_of(chip, &state->torn));
}

void fc_begin_reuse(fc_state_t *state)
{
    state->reuse.start = fc_board_work(state->subject->board);
    state->reuse.erases = torn_sector_erases(state);
}

/* Cells that are erased a second time were not wanted in between. */
bool fc_torn_cells_are_reused(const fc_state_t *state)
{
    const fc_board_t *const board = state->subject->board;
    const uint32_t erases = torn_sector_erases(state) - state->reuse.erases;
    if (erases != 1) {
        return erases > 1;
    }
    uint8_t cells[BYTES_WATCHED];
    const size_t len = fc_min_size(state->torn.len, sizeof cells);
    (void)fc_chip_dump(board->chip, state->torn.offset, cells, len);
    return !fc_all_bytes_are(cells, len, board->scenario->chip.part.erased_value);
}

static void work_on(void *ctx)
{
    fc_state_t *const state = ctx;
    fc_board_t *const board = state->subject->board;
    const uint64_t erases = fc_chip_stats(board->chip)->erases;
    fc_outcome_at(&board->outcome, FC_AT_LATER("when work went on for long after the cut"));
    if (state->reuse.boots == 0) {
        fc_rewrite_torn(state);
    }
    while (!state->reuse.is_over &&
           (state->reuse.boots >= BOOTS_AT_ERASES || fc_chip_stats(board->chip)->erases == erases)) {
        fc_make_up_op(state);
        const bool are_reused = fc_torn_cells_are_reused(state);
        state->spent_budget = !are_reused && !fc_may_work_on(state, state->reuse.start,
                                                             state->running == FC_FOLLOW_REUSE ? 16 : 1);
        state->reuse.is_over = are_reused || state->spent_budget;
    }
    fc_sync_made_up_ops(state);
}

static bool go_on_until_reuse(fc_state_t *state)
{
    const fc_moment_t later = FC_AT_LATER("at a later boot, when work had gone on for long after the cut");
    fc_begin_reuse(state);
    for (; !state->reuse.is_over; state->reuse.boots++) {
        if (!fc_boot_and_check(state, state->reuse.boots == 0 ? FC_AT_RECOVERY : later, state->reuse.boots,
                               work_on)) {
            return false;
        }
    }
    return fc_boot_and_check(state, later, state->reuse.boots, NULL);
}

static bool may_reuse(const fc_state_t *state)
{
    return state->torn.len != 0 && fc_may_go_on(state);
}

const fc_follow_up_t fc_follow_up_reuse = {'r', FC_FROM_FAULT, may_reuse, NULL, go_on_until_reuse};
/* The same on a small budget, for an operation whose cells are known to outlast the whole one. */
const fc_follow_up_t fc_follow_up_a_while = {'w', FC_FROM_FAULT, may_reuse, NULL, go_on_until_reuse};
