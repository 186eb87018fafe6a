/* Follow-ups that only boot: the recovery, and the idle boots after it. */
#include "follow_up.h"

#include "explore/walk.h"

/* With the boot that recovers, these cover each way that unstable bits can read. */
#define UNSTABLE_BOOTS 2U

fc_boot_t fc_nth_boot(const fc_state_t *state, unsigned nth)
{
    return (fc_boot_t){
        .number = state->seeds.boot + nth, .is_mixed = state->seeds.is_mixed && nth == 0, .is_quiet = true};
}

bool fc_boot_and_check(fc_state_t *state, fc_moment_t moment, unsigned nth, fc_body_t then)
{
    fc_outcome_at(&state->subject->board->outcome, moment);
    return fc_subject_recover(state->subject, fc_nth_boot(state, nth), (fc_check_t){FC_CHECK_ALL, true}, then,
                              state);
}

static void end_recovery(void *ctx)
{
    fc_state_t *const state = ctx;
    fc_board_t *const board = state->subject->board;
    fc_board_acknowledge(board);
    state->trace.end = fc_recorder_stop(&board->recorder);
    state->recovered_at = fc_transcript_mark(board);
    state->recovered = state->keeps ? (fc_mark_t){0} : fc_journal_mark(&board->journal);
    for (fc_follow_up_kind_t i = 0; i < FC_FOLLOW_UPS; i++) {
        if ((state->follow_ups & FC_FOLLOW(i)) != 0 && fc_follow_ups[i]->in_recovery != NULL) {
            state->running = i;
            fc_follow_ups[i]->in_recovery(state);
        }
    }
}

static bool recover(fc_state_t *state)
{
    fc_recorder_t *const recorder = &state->subject->board->recorder;
    state->trace.first = fc_recorder_start(recorder, FC_RECORD_OPS);
    const bool sound = fc_boot_and_check(state, FC_AT_RECOVERY, 0, end_recovery);
    if (recorder->is_on) {
        state->trace.end = fc_recorder_stop(recorder);
    }
    return sound;
}

/* What one boot saw must stay. If nothing can have changed, the boot after going on has shown that. */
static bool boot_idly(fc_state_t *state)
{
    const bool may_differ = fc_trace_count(state->trace, FC_EVENT_OP) != 0 ||
                            (state->follow_ups & FC_FOLLOW(FC_FOLLOW_GO_ON)) == 0;
    const unsigned boots =
        fc_chip_has_unstable_bits(state->subject->board->chip) ? UNSTABLE_BOOTS : may_differ;
    for (unsigned nth = 1; nth <= boots; nth++) {
        if (!fc_boot_and_check(state, FC_AT_IDLE_BOOT, nth, NULL)) {
            return false;
        }
    }
    return true;
}

const fc_follow_up_t fc_follow_up_recover = {.start = FC_FROM_PREVIOUS, .run = recover};
const fc_follow_up_t fc_follow_up_idle_boots = {.start = FC_FROM_RECOVERY, .run = boot_idly};
