/* The boots that judge one cut state. */
#include "state.h"

#include "flashcut/random.h"

/* With the boot that recovers, these cover each way that unstable bits can read. */
#define UNSTABLE_BOOTS 2U

/* A fault in the order of calls shows in any step, so one step in this many is enough. */
#define WRITE_FIRST_EVERY 4U

enum { STREAM_TORN = 0x702A, STREAM_GOING_ON };

struct fc_judge {
    fc_world_t *world;
    const fc_workload_t *workload;
    uint64_t step_number;
    uint64_t draw;
    bool goes_on;
    bool keeps;
    const fc_event_t *recovery_end;
    fc_mark_t recovered;
};

fc_judge_t *fc_judge_create(fc_world_t *world)
{
    fc_judge_t *const judge = fc_world_alloc(world, 1, sizeof *judge);
    if (judge != NULL) {
        judge->world = world;
    }
    return judge;
}

void fc_judge_at(fc_judge_t *judge, const fc_point_t *point)
{
    fc_world_t *const world = judge->world;
    judge->workload = point->step->workload != NULL ? point->step->workload : world->scenario->usual_workload;
    judge->step_number = point->step_number;
    world->step = point->step;
    world->step_number = FC_STEP_AFTER_CUT;
    world->may_lose_power = false;
}

static void mount_and_check(fc_world_t *world, void *ctx)
{
    (void)ctx;
    fc_subject_mount(world);
    world->subject->check(world, FC_CHECK_ALL, true);
}

static void go_on(fc_world_t *world, const fc_judge_t *judge)
{
    const fc_subject_t *const subject = world->subject;
    world->phase = FC_PHASE_GOING_ON;
    if (subject->rewrite_torn != NULL) {
        subject->rewrite_torn(world, fc_mix(judge->draw, STREAM_TORN));
    }
    const uint64_t stream = fc_mix(judge->draw, STREAM_GOING_ON);
    for (uint32_t i = 0; i < world->scenario->cuts.continue_ops; i++) {
        subject->generate(world, judge->workload, judge->step_number + i, fc_mix(stream, i));
    }
    /* A store or an app must see to its own syncs. */
    if (world->scenario->subject == FC_SUBJECT_DEVICE) {
        fc_require(world, fc_subject_sync(world), "sync", "");
    }
    subject->check(world, FC_CHECK_ALL, false);
}

static void recover(fc_world_t *world, void *ctx)
{
    fc_judge_t *const judge = ctx;
    mount_and_check(world, NULL);
    judge->recovery_end = fc_recorder_stop(&world->recorder);
    if (judge->goes_on) {
        judge->recovered = judge->keeps ? judge->recovered : fc_journal_mark(&world->journal);
        go_on(world, judge);
    }
}

/* The reads of a check could set up what the code forgot to, so here a write comes before any. */
static void write_first(fc_world_t *world, void *ctx)
{
    const fc_judge_t *const judge = ctx;
    fc_subject_mount(world);
    world->subject->generate(world, judge->workload, judge->step_number, fc_mix(judge->draw, STREAM_TORN));
    world->subject->check(world, FC_CHECK_ALL, true);
}

static bool boot(fc_judge_t *judge, fc_phase_t phase, fc_session_t session, uint64_t number)
{
    fc_world_t *const world = judge->world;
    world->phase = phase;
    fc_chip_power_on(world->chip, number);
    fc_chip_set_quiet(world->chip, true);
    return fc_boot(world, session, judge);
}

/* What one boot saw must still be there when nothing is done but booting. */
static bool boot_again(fc_judge_t *judge, fc_luck_t luck, bool recovery_wrote)
{
    fc_world_t *const world = judge->world;
    if (judge->goes_on) {
        fc_journal_rollback(&world->journal, judge->recovered);
    }
    const bool is_unstable = fc_chip_has_unstable_bits(world->chip);
    const unsigned boots = is_unstable ? UNSTABLE_BOOTS : recovery_wrote || !judge->goes_on;
    for (unsigned i = 1; i <= boots; i++) {
        if (!boot(judge, FC_PHASE_BOOT_AGAIN, mount_and_check, luck.boot + i)) {
            return false;
        }
    }
    return true;
}

bool fc_judge(fc_judge_t *judge, fc_judgement_t judgement, fc_luck_t luck, fc_trace_t *recovery)
{
    fc_world_t *const world = judge->world;
    judge->draw = luck.draw;
    judge->keeps = judgement == FC_JUDGE_AND_KEEP || judgement == FC_JUDGE_RECOVERY_AND_KEEP;
    judge->goes_on = (judgement == FC_JUDGE_WHOLE || judgement == FC_JUDGE_AND_KEEP) &&
                     world->scenario->cuts.continue_ops != 0 && !world->shape.device_flags.read_only;
    judge->recovery_end = NULL;
    const fc_mark_t mark = judge->keeps ? (fc_mark_t){0} : fc_journal_mark(&world->journal);
    recovery->first = fc_recorder_start(&world->recorder, false);
    bool sound = boot(judge, FC_PHASE_RECOVERY, recover, luck.boot);
    recovery->end = judge->recovery_end != NULL ? judge->recovery_end : fc_recorder_stop(&world->recorder);
    if (sound && judge->goes_on) {
        sound = boot(judge, FC_PHASE_BOOT_AFTER_GOING_ON, mount_and_check, luck.boot + 1);
    }
    if (sound && judgement == FC_JUDGE_WHOLE) {
        sound = boot_again(judge, luck, recovery->first != recovery->end);
    }
    if (!judge->keeps) {
        fc_journal_rollback(&world->journal, mark);
    }
    if (sound && judgement == FC_JUDGE_WHOLE && judge->goes_on &&
        world->scenario->subject != FC_SUBJECT_DEVICE && judge->step_number % WRITE_FIRST_EVERY == 1) {
        const fc_mark_t torn = fc_journal_mark(&world->journal);
        sound = boot(judge, FC_PHASE_WRITING_FIRST, write_first, luck.boot);
        fc_journal_rollback(&world->journal, torn);
    }
    return sound;
}

void fc_drop_trace(fc_world_t *world, fc_trace_t trace)
{
    fc_arena_truncate(world->recorder.log, trace.first);
}
