/* Exactly one op after the recovery, and then a boot: further ops could mend what the first gets wrong. */
#include "follow_up.h"

#include "flashcut/random.h"

enum { STREAM_ONE_OP = 0x10E0 };

static void make_one_op(void *ctx)
{
    static const fc_step_t step = {0};
    static const fc_terms_t terms = {.step = FC_STEP_AFTER_CUT, .may_be_cut = true, .is_awkward = true};
    fc_state_t *const state = ctx;
    fc_subject_t *const subject = state->subject;
    fc_outcome_at(&subject->board->outcome, FC_AT_LATER("in the first op after the cut"));
    fc_record_step(&subject->board->recorder, state->step_number, &step, true, 0);
    subject->type->generate(subject, &terms, state->workload, state->step_number,
                            fc_mix(state->seeds.ops, STREAM_ONE_OP));
    fc_sync_made_up_ops(state);
    fc_board_acknowledge(subject->board);
}

/* Alone, it is run to be cut. Its trace then has the oracle's edits, and points only in the op. */
static bool boot_for_one_op(fc_state_t *state)
{
    fc_recorder_t *const recorder = &state->subject->board->recorder;
    const bool records = state->follow_ups == FC_FOLLOW(FC_FOLLOW_ONE_OP);
    if (records) {
        state->trace.first = fc_recorder_start(recorder, FC_RECORD_ALL);
        fc_record_step(recorder, 0, NULL, false, 0);
    }
    const bool sound = fc_boot_and_check(state, FC_AT_RECOVERY, 0, make_one_op);
    if (records) {
        state->trace.end = fc_recorder_stop(recorder);
        return sound;
    }
    return sound && fc_boot_and_check(
                        state, FC_AT_LATER("at the second boot after the cut, with one op between"), 1, NULL);
}

const fc_follow_up_t fc_follow_up_one_op = {'o', FC_FROM_FAULT, fc_may_go_on, NULL, boot_for_one_op};
