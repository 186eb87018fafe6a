/* Which calls a worker makes fail, in a step or in a boot. A probe first lists them. */
#include "sweep.h"

#include "explore/faults/error.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#include <stdlib.h>

/* Of one step or boot. Past this, a seeded sample and the first and the last of each call path fail. */
#define MOST_CALLS 512U

enum { STREAM_CALLS = 0xCA11 };

typedef struct {
    fc_pick_kind_t least; /* of every call */
    fc_pick_kind_t ends;  /* of the first and the last of a call path, unless a point stands for it */
    fc_point_t ops;       /* the step's own, whose picks hold for its programs and erases; or no event */
} scope_t;

static fc_fault_t *last_fault(fc_sweeper_t *sweeper)
{
    return &sweeper->path.faults[sweeper->path.count - 1];
}

static bool has_variant(const fc_scenario_t *scenario, bool changes, fc_done_t done)
{
    const fc_tear_kind_t tear = done == FC_DONE_PREFIX ? FC_TEAR_PREFIX : FC_TEAR_SCATTER;
    if (done == FC_DONE_NONE || !changes) {
        return done == FC_DONE_NONE;
    }
    return done == FC_DONE_ALL || (scenario->cuts.tears >> tear & 1U) != 0;
}

/* An app's next op is its failed step again anyway, and a file is only closed after an error. */
static bool may_retry(fc_sweeper_t *sweeper)
{
    const fc_subject_kind_t subject = sweeper->explorer->board->scenario->subject;
    return last_fault(sweeper)->kind == FC_FAULT_STEP_ERROR && sweeper->path.pass != FC_PASS_FIRST_BOOT &&
           (subject == FC_SUBJECT_STORE || subject == FC_SUBJECT_DEVICE);
}

/* A bit for each fc_next_t. */
static unsigned sequels_of(fc_sweeper_t *sweeper, bool changes, bool is_representative)
{
    const bool is_quick = sweeper->explorer->board->scenario->cuts.effort == FC_EFFORT_QUICK;
    if (!fc_subject_may_go_on(&sweeper->explorer->subject) || (is_quick && !is_representative)) {
        return 1U << FC_NEXT_REBOOT;
    }
    unsigned sequels = 1U << FC_NEXT_REBOOT | 1U << FC_NEXT_OPS;
    if (is_representative) {
        sequels |= 1U << FC_NEXT_ONE_OP | (changes && !is_quick ? 1U << FC_NEXT_REUSE : 0) |
                   (may_retry(sweeper) ? 1U << FC_NEXT_RETRY : 0);
    }
    if ((sequels >> FC_NEXT_RETRY & 1U) != 0 && sweeper->explorer->subject.type->write_back != NULL) {
        sequels |= 1U << FC_NEXT_WRITE_BACK;
    }
    return sequels;
}

static void fail_call(fc_sweeper_t *sweeper, uint64_t call, bool changes, bool is_representative)
{
    const fc_scenario_t *const scenario = sweeper->explorer->board->scenario;
    const bool is_brief = scenario->cuts.effort == FC_EFFORT_QUICK && !is_representative;
    const unsigned sequels = sequels_of(sweeper, changes, is_representative);
    for (fc_done_t done = 0; done < FC_DONE_KINDS; done++) {
        for (fc_next_t next = 0; next < FC_NEXT_KINDS && !fc_sweeper_must_stop(sweeper); next++) {
            if ((sequels >> next & 1U) != 0 && has_variant(scenario, changes, done)) {
                sweeper->pending.counts.failed_a_call = true;
                last_fault(sweeper)->point = call;
                last_fault(sweeper)->variant = FC_ERROR_VARIANT(done, next);
                (void)fc_check_state(sweeper, is_brief ? FC_FOLLOW(FC_FOLLOW_RECOVER) : FC_FOLLOW_CHEAP);
            }
        }
    }
}

/* The pick of the next call of the step that `errors.on` names. The run-up may have changed the calls a
 * little. */
static fc_pick_kind_t take_pick(const fc_sweeper_t *sweeper, fc_point_t *ops)
{
    const unsigned calls = sweeper->explorer->board->scenario->faults.errors.calls;
    const uint64_t step = sweeper->path.step;
    fc_pick_kind_t kind = FC_UNPICKED;
    bool has_begun = false;
    for (; ops->event != NULL && ops->step_number == step;
         ops->event = fc_point_next(ops) ? ops->event : NULL) {
        const fc_event_t *const event = ops->event;
        if (event->kind != FC_EVENT_OP ||
            (calls & (event->detail == FC_OP_ERASE ? FC_ON_ERASE : FC_ON_WRITE)) == 0) {
            continue;
        }
        if (has_begun && !event->continues) {
            break;
        }
        const fc_pick_kind_t own = fc_picks_kind_of(&sweeper->backlog->pass->picks, ops);
        kind = own > kind ? own : kind;
        has_begun = true;
    }
    return kind;
}

/* Sets a flag for each call that is the first or the last of its call path. */
static bool *ends_of(fc_board_t *board, size_t count)
{
    bool *const ends = calloc(count + 1, sizeof *ends);
    uint8_t *const met = calloc(board->recorder.call_paths->count, sizeof *met);
    for (size_t i = 0; ends != NULL && met != NULL && i < 2 * count; i++) {
        const size_t call = i < count ? i : 2 * count - 1 - i;
        const uint8_t direction = i < count ? 1 : 2;
        ends[call] |= met[board->outage.listed[call].call_path] != direction;
        met[board->outage.listed[call].call_path] = direction;
    }
    if (ends == NULL || met == NULL) {
        (void)fc_out_of_memory(&board->outcome.problem);
    }
    free(met);
    return ends;
}

static void fail_calls(fc_sweeper_t *sweeper, scope_t scope)
{
    fc_board_t *const board = sweeper->explorer->board;
    const size_t count = (size_t)fc_min_u64(board->outage.calls, FC_MOST_CALLS_LISTED);
    const uint64_t most = fc_budget(&board->scenario->cuts, MOST_CALLS);
    fc_random_t random = {fc_mix(board->scenario->seed + STREAM_CALLS, sweeper->path.step)};
    bool *const ends = ends_of(board, count);
    const bool has_ops = scope.ops.event != NULL;
    sweeper->pending.counts.sampled_calls |= count > most && scope.least != FC_UNPICKED;
    for (size_t call = 0; call < count && !fc_sweeper_must_stop(sweeper); call++) {
        const bool changes = (board->outage.listed[call].kind & (FC_ON_WRITE | FC_ON_ERASE)) != 0;
        fc_pick_kind_t kind = ends[call] ? scope.ends : FC_UNPICKED;
        kind = changes && has_ops ? take_pick(sweeper, &scope.ops) : kind;
        if ((ends[call] || fc_random_below(&random, count) < most) && scope.least > kind) {
            kind = scope.least;
        }
        if (kind != FC_UNPICKED) {
            fail_call(sweeper, call, changes, kind == FC_REPRESENTATIVE);
        }
    }
    free(ends);
}

void fc_fail_calls_of_step(fc_sweeper_t *sweeper, const fc_batch_t *batch)
{
    const fc_pass_t *const pass = sweeper->backlog->pass;
    scope_t scope = {pass->least, batch->representatives != 0 ? FC_REPRESENTATIVE : FC_UNPICKED,
                     batch->first};
    if (pass->kind == FC_PASS_FIRST_BOOT) {
        scope = (scope_t){.least = FC_PLAIN, .ends = FC_REPRESENTATIVE};
    }
    sweeper->path.faults[0] = (fc_fault_t){0, FC_FAULT_STEP_ERROR, FC_ERROR_PROBE, .times = 1};
    if (fc_visit(sweeper->explorer, &sweeper->path, &(fc_visit_t){0})) {
        fail_calls(sweeper, scope);
    } else {
        (void)fc_count_state(sweeper);
    }
}

bool fc_probe_boot(fc_sweeper_t *sweeper, fc_fault_t cut)
{
    fc_outcome_t *const outcome = &sweeper->explorer->board->outcome;
    sweeper->path.count = 2;
    sweeper->path.faults[0] = cut;
    sweeper->path.faults[1] = (fc_fault_t){0, FC_FAULT_BOOT_ERROR, FC_ERROR_PROBE, .times = 1};
    const bool passed =
        fc_visit(sweeper->explorer, &sweeper->path, &(fc_visit_t){.follow_ups = FC_FOLLOW_CHEAP});
    /* What the cut does alone is for the sweep of cuts to report. */
    (void)fc_outcome_take(outcome);
    outcome->noted_count = 0;
    sweeper->pending.counts.missed_faults |= !passed;
    return passed;
}

/* One of the tears that do part of the operation, or `between` if there is none. */
static fc_fault_t partial_cut_at(const fc_board_t *board, const fc_point_t *point)
{
    static const fc_fault_kind_t kinds[] = {FC_FAULT_PREFIX, FC_FAULT_SCATTER};
    const uint64_t turn = point->step_number + point->index;
    for (size_t i = 0; i < FC_COUNT(kinds); i++) {
        const fc_fault_kind_t kind = kinds[(turn + i) % FC_COUNT(kinds)];
        const uint32_t variants = fc_fault_variants(board, point, kind, false);
        if (variants != 0) {
            return (fc_fault_t){point->index, kind, (uint32_t)(turn / FC_COUNT(kinds) % variants),
                                .times = 1};
        }
    }
    return (fc_fault_t){point->index, FC_FAULT_BETWEEN, .times = 1};
}

void fc_fail_calls_of_boots(fc_sweeper_t *sweeper, const fc_batch_t *batch)
{
    const fc_board_t *const board = sweeper->explorer->board;
    const fc_point_t *const point = &batch->first;
    if (point->event->kind == FC_EVENT_ACK) {
        const bool takes_all = sweeper->backlog->pass->kind == FC_PASS_STEPS;
        if (fc_probe_boot(sweeper, (fc_fault_t){point->index, FC_FAULT_AFTER, .times = 1})) {
            fail_calls(sweeper, (scope_t){.least = takes_all ? FC_PLAIN : FC_UNPICKED,
                                          .ends = takes_all ? FC_REPRESENTATIVE : FC_PLAIN});
        }
        return;
    }
    const fc_fault_t cuts[] = {{point->index, FC_FAULT_BETWEEN, .times = 1}, partial_cut_at(board, point)};
    for (size_t i = 0; i < FC_COUNT(cuts) && !fc_sweeper_must_stop(sweeper); i++) {
        if ((i == 0 || cuts[i].kind != FC_FAULT_BETWEEN) &&
            fc_fault_variants(board, point, cuts[i].kind, false) != 0 && fc_probe_boot(sweeper, cuts[i])) {
            fail_calls(sweeper, (scope_t){.ends = FC_PLAIN});
        }
    }
}
