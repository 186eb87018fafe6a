/* Follow-ups that give the subject a little more work, made up from the scenario's workload. */
#include "follow_up.h"

#include "flashcut/random.h"

/* A fault in the order of calls shows in any step, so one step in this many is enough. */
#define WRITE_FIRST_EVERY 4U

enum { STREAM_TORN = 0x702A, STREAM_GOING_ON };

/* A refusal may end the boot before its sync, and then the oracle must know what was not owed yet. */
static fc_terms_t terms_of(const fc_state_t *state)
{
    return (fc_terms_t){.step = FC_STEP_AFTER_CUT,
                        .may_be_cut = state->subject->board->scenario->cuts.on_sync};
}

bool fc_may_go_on(const fc_state_t *state)
{
    return fc_subject_may_go_on(state->subject);
}

void fc_rewrite_torn(fc_state_t *state)
{
    const fc_terms_t terms = terms_of(state);
    if (state->subject->type->rewrite_torn != NULL) {
        state->subject->type->rewrite_torn(state->subject, &terms, fc_mix(state->seeds.ops, STREAM_TORN));
    }
}

void fc_make_up_op(fc_state_t *state)
{
    const fc_terms_t terms = terms_of(state);
    const uint64_t i = state->ops_made++;
    state->subject->type->generate(state->subject, &terms, state->workload, state->step_number + i,
                                   fc_mix(fc_mix(state->seeds.ops, STREAM_GOING_ON), i));
}

void fc_sync_made_up_ops(fc_state_t *state)
{
    const fc_terms_t terms = terms_of(state);
    if (state->subject->type->synced != NULL) {
        fc_require(state->subject->board, fc_subject_sync(state->subject, &terms), "sync", "");
    }
}

static void go_on(fc_state_t *state)
{
    fc_subject_t *const subject = state->subject;
    fc_outcome_at(&subject->board->outcome, FC_AT_LATER("when work went on after the cut"));
    fc_rewrite_torn(state);
    while (state->ops_made < subject->board->scenario->cuts.continue_ops) {
        fc_make_up_op(state);
    }
    fc_sync_made_up_ops(state);
    subject->type->check(subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

static bool boot_after_going_on(fc_state_t *state)
{
    return fc_boot_and_check(
        state, FC_AT_LATER("at the second boot after the cut, with more work done between"), 1, NULL);
}

static bool may_write_first(const fc_state_t *state)
{
    return fc_may_go_on(state) && state->subject->type != &fc_subject_device &&
           state->step_number % WRITE_FIRST_EVERY == 1;
}

/* The reads of a check could set up what the code forgot to, so here a write comes before any. */
static void write_first(void *ctx)
{
    const fc_state_t *const state = ctx;
    fc_subject_t *const subject = state->subject;
    const fc_terms_t terms = terms_of(state);
    fc_subject_mount(subject);
    subject->type->generate(subject, &terms, state->workload, state->step_number,
                            fc_mix(state->seeds.ops, STREAM_TORN));
    subject->type->check(subject, (fc_check_t){FC_CHECK_ALL, true});
}

static bool boot_to_write_first(fc_state_t *state)
{
    fc_board_t *const board = state->subject->board;
    /* The check here would meet a known loss of the recovery again, and take it for a later one. */
    for (size_t i = 0; i < board->outcome.noted_count; i++) {
        if (board->outcome.noted[i].kind == FC_FINDING_DATA_LOST && !board->outcome.noted[i].is_late) {
            return true;
        }
    }
    fc_outcome_at(&board->outcome,
                  FC_AT_LATER("when the first call after the cut and the mount was a write"));
    return fc_subject_boot(state->subject, fc_nth_boot(state, 0), write_first, state);
}

const fc_follow_up_t fc_follow_up_go_on = {'\0', FC_FROM_PREVIOUS, fc_may_go_on, go_on, boot_after_going_on};
const fc_follow_up_t fc_follow_up_write_first = {'\0', FC_FROM_FAULT, may_write_first, NULL,
                                                 boot_to_write_first};
