#include "follow_up.h"

const fc_follow_up_t *const fc_follow_ups[FC_FOLLOW_UPS] = {
    &fc_follow_up_recover, &fc_follow_up_go_on, &fc_follow_up_idle_boots, &fc_follow_up_write_first,
    &fc_follow_up_one_op,  &fc_follow_up_reuse, &fc_follow_up_a_while,    &fc_follow_up_empty};

/* An excused refusal ends its follow-up, but what was acknowledged until then is still owed. */
static bool is_excused(fc_state_t *state)
{
    if (state->control == NULL || !state->control(state->control_ctx)) {
        return false;
    }
    state->met_refusal = true;
    return fc_boot_and_check(state, FC_AT_LATER("at a later boot after the cut, when an op had been refused"),
                             1, NULL) ||
           state->control(state->control_ctx);
}

bool fc_follow_up(fc_state_t *state)
{
    fc_journal_t *const journal = &state->subject->board->journal;
    for (unsigned i = 0; i < FC_FOLLOW_UPS; i++) {
        if (fc_follow_ups[i]->applies != NULL && !fc_follow_ups[i]->applies(state)) {
            state->follow_ups &= ~FC_FOLLOW(i);
        }
    }
    fc_mark_t faulted = state->keeps ? (fc_mark_t){0} : fc_journal_mark(journal);
    const uint64_t faulted_at = fc_transcript_mark(state->subject->board);
    bool sound = true;
    for (fc_follow_up_kind_t i = 0; sound && i < FC_FOLLOW_UPS; i++) {
        if ((state->follow_ups & FC_FOLLOW(i)) == 0) {
            continue;
        }
        if (fc_follow_ups[i]->start != FC_FROM_PREVIOUS) {
            fc_mark_t *const start = fc_follow_ups[i]->start == FC_FROM_FAULT ? &faulted : &state->recovered;
            fc_journal_rollback(journal, *start);
            *start = fc_journal_mark(journal);
            fc_transcript_rewind(state->subject->board, start == &faulted ? faulted_at : state->recovered_at);
        }
        state->running = i;
        state->ops_made = 0;
        sound = fc_follow_ups[i]->run(state) || is_excused(state);
    }
    if (!state->keeps) {
        fc_journal_rollback(journal, faulted);
    }
    return sound;
}
