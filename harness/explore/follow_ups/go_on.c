/* Follow-ups that give the subject more work, made up from the scenario's workload. */
#include "follow_up.h"

#include "flashcut/random.h"

/* A fault in the order of calls shows in any step, so one step in this many is enough. */
#define WRITE_FIRST_EVERY 4U

enum { STREAM_TORN = 0x702A, STREAM_GOING_ON };

static const fc_terms_t made_up = {.step = FC_STEP_AFTER_CUT};

static fc_moment_t later(const char *words)
{
    return (fc_moment_t){.words = words, .is_late = true};
}

static bool may_go_on(const fc_state_t *state)
{
    const fc_subject_t *const subject = state->subject;
    return subject->board->scenario->cuts.continue_ops != 0 && !subject->shape.device_flags.read_only;
}

static void go_on(fc_state_t *state)
{
    fc_subject_t *const subject = state->subject;
    fc_outcome_at(&subject->board->outcome, later("when work went on after the cut"));
    if (subject->type->rewrite_torn != NULL) {
        subject->type->rewrite_torn(subject, &made_up, fc_mix(state->seeds.ops, STREAM_TORN));
    }
    const uint64_t stream = fc_mix(state->seeds.ops, STREAM_GOING_ON);
    for (uint32_t i = 0; i < subject->board->scenario->cuts.continue_ops; i++) {
        subject->type->generate(subject, &made_up, state->workload, state->step_number + i,
                                fc_mix(stream, i));
    }
    if (subject->type->synced != NULL) {
        fc_require(subject->board, fc_subject_sync(subject, &made_up), "sync", "");
    }
    subject->type->check(subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

static bool boot_after_going_on(fc_state_t *state)
{
    return fc_boot_and_check(state, later("at the second boot after the cut, with more work done between"), 1,
                             NULL);
}

static bool may_write_first(const fc_state_t *state)
{
    return may_go_on(state) && state->subject->type != &fc_subject_device &&
           state->step_number % WRITE_FIRST_EVERY == 1;
}

/* The reads of a check could set up what the code forgot to, so here a write comes before any. */
static void write_first(void *ctx)
{
    const fc_state_t *const state = ctx;
    fc_subject_t *const subject = state->subject;
    fc_subject_mount(subject, false);
    subject->type->generate(subject, &made_up, state->workload, state->step_number,
                            fc_mix(state->seeds.ops, STREAM_TORN));
    subject->type->check(subject, (fc_check_t){FC_CHECK_ALL, true});
}

static bool boot_to_write_first(fc_state_t *state)
{
    fc_board_t *const board = state->subject->board;
    fc_outcome_at(&board->outcome, later("when the first call after the cut and the mount was a write"));
    return fc_boot(board, (fc_boot_t){.number = state->seeds.boot, .is_quiet = true}, write_first, state);
}

const fc_follow_up_t fc_follow_up_go_on = {FC_FROM_PREVIOUS, may_go_on, go_on, boot_after_going_on};
const fc_follow_up_t fc_follow_up_write_first = {FC_FROM_FAULT, may_write_first, NULL, boot_to_write_first};
