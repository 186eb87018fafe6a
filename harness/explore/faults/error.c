/*
 * A call to the chip that fails with the power on: in a step, or in the mount and the check of a boot.
 *
 * A trace has no RAM in it, so this fault is a boot. For a step, that boot mounts some steps earlier and runs
 * them again: the run-up. From the failed call to the end of the boot, any call into the code may return an
 * error. The follow-ups then judge the next boots as they do after a cut.
 */
#include "error.h"

#include "explore/explorer.h"

/* The run-up is from one to two times so many steps, so that the code's RAM is not that of a fresh mount. */
#define RUN_UP 32U
/* Code that has refused so many ops in a row is waiting for a reboot. */
#define MOST_REFUSALS 3U
#define REUSE_SIXTEENTHS 4U

typedef struct {
    const fc_injection_t *injection;
    fc_state_t *state;
    fc_next_t next;
    fc_run_t run;
    const fc_event_t *step;
} boot_t;

static uint64_t earliest_step(const fc_board_t *board, const fc_path_t *path)
{
    if (path->pass == FC_PASS_FIRST_BOOT) {
        const bool fails_format =
            board->scenario->plugin == NULL || board->scenario->cuts.effort == FC_EFFORT_THOROUGH;
        return fails_format ? FC_FIRST_OPEN : FC_FIRST_MOUNT;
    }
    const uint64_t stretch = (path->step - 1) / RUN_UP;
    return path->pass == FC_PASS_OLD_AGE ? path->step : stretch > 1 ? (stretch - 1) * RUN_UP + 1 : 1;
}

const fc_event_t *fc_find_run_up(const fc_board_t *board, const fc_path_t *path, fc_point_t *point)
{
    const uint64_t earliest = earliest_step(board, path);
    const fc_event_t *start = NULL;
    for (const fc_event_t *event = point->event != NULL ? point->event : point->trace.first;
         event != point->trace.end; event = fc_event_next(event)) {
        if (event->kind != FC_EVENT_STEP || event->step == NULL) {
            continue;
        }
        start = start == NULL || start->place < earliest || event->detail ? event : start;
        if (event->place == path->step) {
            point->next = fc_event_next(event);
            point->step = event->step;
            point->step_number = event->place;
            return start;
        }
        start = fc_step_alters_chip(event->step) ? NULL : start;
    }
    return NULL;
}

static void check(void *ctx)
{
    fc_subject_t *const subject = ((fc_state_t *)ctx)->subject;
    subject->type->check(subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

static void make_up_op(void *ctx)
{
    fc_make_up_op(ctx);
}

static void sync_ops(void *ctx)
{
    fc_sync_made_up_ops(ctx);
}

static bool wants_more(const boot_t *boot)
{
    const fc_state_t *const state = boot->state;
    const uint64_t usual =
        boot->next == FC_NEXT_ONE_OP ? 1 : state->subject->board->scenario->cuts.continue_ops;
    return state->ops_made < usual ||
           (boot->next == FC_NEXT_REUSE && state->torn.len != 0 && !fc_torn_cells_are_reused(state) &&
            fc_may_work_on(state, state->reuse.start, REUSE_SIXTEENTHS));
}

static void go_on(boot_t *boot)
{
    fc_state_t *const state = boot->state;
    fc_board_t *const board = state->subject->board;
    if (boot->next == FC_NEXT_REBOOT || board->outage.failed == 0 || state->subject->is_unmounting) {
        return;
    }
    state->torn = board->outage.op;
    fc_begin_reuse(state);
    fc_outcome_at(&board->outcome, FC_AT_LATER("when work went on after the cut, in the same boot"));
    for (unsigned refusals = 0; refusals < MOST_REFUSALS && wants_more(boot);) {
        refusals = fc_try(board, make_up_op, state) ? 0 : refusals + 1;
    }
    (void)fc_try(board, sync_ops, state);
    (void)fc_try(board, check, state);
    state->spent_budget = boot->next == FC_NEXT_REUSE && state->torn.len != 0 &&
                          !fc_may_work_on(state, state->reuse.start, REUSE_SIXTEENTHS);
}

static void mount(void *ctx)
{
    fc_subject_mount(ctx);
}

static void recover(void *ctx)
{
    fc_subject_t *const subject = ctx;
    subject->type->check(subject, (fc_check_t){FC_CHECK_ALL, true});
}

static void fail_in_boot(void *ctx)
{
    boot_t *const boot = ctx;
    fc_subject_t *const subject = boot->state->subject;
    fc_board_t *const board = subject->board;
    fc_outcome_at(&board->outcome, (fc_moment_t){.words = "in the boot in which the call failed"});
    fc_outage_begin(board);
    if (!fc_try(board, mount, subject)) {
        return;
    }
    /* No op may be made until a check has settled what was in flight, so one that fails is made again. */
    for (int tries = 0; tries < 2; tries++) {
        if (fc_try(board, recover, subject)) {
            go_on(boot);
            return;
        }
    }
}

static void redo(void *ctx)
{
    boot_t *const boot = ctx;
    fc_run_redo(&boot->run, boot->step);
}

/* Code that skips a write which seems to change nothing is wrong if the failed one reached the flash. */
static void write_back(void *ctx)
{
    const boot_t *const boot = ctx;
    boot->state->subject->type->write_back(boot->state->subject,
                                           &(fc_terms_t){.step = FC_STEP_AFTER_CUT, .may_be_cut = true},
                                           boot->state->workload);
}

static void fail_in_step(void *ctx)
{
    boot_t *const boot = ctx;
    fc_subject_t *const subject = boot->state->subject;
    const fc_point_t *const point = &boot->injection->walk->point;
    fc_outcome_at(&subject->board->outcome, (fc_moment_t){.words = "after a power cycle"});
    fc_subject_mount(subject);
    subject->type->check(subject, (fc_check_t){FC_CHECK_OPEN, true});
    for (boot->step = point->event; fc_event_next(boot->step) != point->next;
         boot->step = fc_event_next(boot->step)) {
        if (boot->step->kind == FC_EVENT_STEP && boot->step->step != NULL) {
            redo(boot);
        }
    }
    boot->run.terms.is_last = boot->next == FC_NEXT_REBOOT;
    fc_outage_begin(subject->board);
    const bool succeeded = fc_try(subject->board, redo, boot);
    if (boot->next < FC_NEXT_RETRY) {
        go_on(boot);
    } else if (!succeeded && !subject->is_unmounting &&
               fc_try(subject->board, boot->next == FC_NEXT_RETRY ? redo : write_back, boot)) {
        (void)fc_try(subject->board, sync_ops, boot->state);
    }
}

static bool make_error(const fc_injection_t *injection)
{
    fc_state_t *const state = injection->state;
    fc_board_t *const board = state->subject->board;
    const fc_fault_t *const fault = injection->fault;
    const bool is_probe = fault->variant == FC_ERROR_PROBE;
    const fc_outage_plan_t plan = {is_probe ? FC_NO_CALL : fault->point,
                                   (fc_done_t)(fault->variant % FC_DONE_KINDS), injection->seed};
    const bool is_in_step = injection->type == &fc_fault_step_error && injection->pass != FC_PASS_FIRST_BOOT;
    boot_t boot = {injection, state, (fc_next_t)(fault->variant / FC_DONE_KINDS % FC_NEXT_KINDS),
                   fc_run_for_redo(state->subject, injection->pass == FC_PASS_RESTLESS), NULL};
    const uint32_t next = fault->variant / FC_DONE_KINDS;
    const bool exists =
        fault->variant <= FC_ERROR_PROBE || (is_in_step && next == FC_NEXT_RETRY) ||
        (is_in_step && next == FC_NEXT_WRITE_BACK && state->subject->type->write_back != NULL);
    fc_boot_t how = fc_nth_boot(state, 0);
    how.outage = &plan;
    board->outage.calls = 0;
    const bool sound =
        exists && fc_subject_boot(state->subject, how, is_in_step ? fail_in_step : fail_in_boot, &boot);
    fc_failure_t *const failure = &board->outcome.failure;
    if (is_probe || board->outage.failed == 0) {
        /* The run-up is made up too, so it may be refused. There is then no such state. */
        failure->happened &= !failure->is_refusal;
        return sound && is_probe;
    }
    state->torn = board->outage.op;
    return sound;
}

static void describe_error(const fc_injection_t *injection, char *text, size_t size)
{
    fc_outage_describe(injection->walk->board, text, size);
    const uint32_t next = injection->fault->variant / FC_DONE_KINDS;
    fc_append(text, size, "%s",
              next == FC_NEXT_RETRY        ? "; the op was then made again"
              : next == FC_NEXT_WRITE_BACK ? "; the key was then set to what a get showed"
                                           : "");
}

const fc_fault_type_t fc_fault_step_error = {
    'e', true, 1, FC_TEAR_KINDS, false, NULL, make_error, describe_error, FC_BY_ERROR};
const fc_fault_type_t fc_fault_boot_error = {
    'm', true, 1, FC_TEAR_KINDS, false, NULL, make_error, describe_error, FC_BY_ERROR};
