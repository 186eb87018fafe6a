/* Removing all that the subject holds, to see that a cut has leaked no space. */
#include "follow_up.h"

static void empty(void *ctx)
{
    const fc_state_t *const state = ctx;
    fc_outcome_at(&state->subject->board->outcome, FC_AT_LATER("after the cut"));
    state->subject->type->empty(state->subject, &(fc_terms_t){.step = FC_STEP_AFTER_CUT});
}

static bool boot_to_empty(fc_state_t *state)
{
    return fc_boot_and_check(state, FC_AT_RECOVERY, 0, empty);
}

static bool may_empty(const fc_state_t *state)
{
    return state->subject->type->empty != NULL && fc_may_go_on(state);
}

const fc_follow_up_t fc_follow_up_empty = {'e', FC_FROM_FAULT, may_empty, NULL, boot_to_empty};
