/* The start of each boot of a run: power, the mount, and the check of what the last boot left. */
#include "step.h"

#include "flashcut/random.h"

enum { STREAM_BOOTS = 0x57EB };

static fc_reboot_t pending_reboot(const fc_run_t *run)
{
    return run->was_cut ? FC_REBOOT_POWER_LOST : run->reboot;
}

static fc_check_scope_t pending_check(const fc_run_t *run)
{
    if (pending_reboot(run) == FC_REBOOT_NONE || run->world->tampered) {
        return FC_CHECK_OPEN;
    }
    return run->was_cut ? FC_CHECK_ALL : run->check_after_reboot;
}

/* The harness's reads could set up what the user's code forgot to, so they get a boot of their own. */
static bool checks_apart(const fc_run_t *run)
{
    return run->world->code->any && run->mount_returns == ESP_OK && pending_check(run) != FC_CHECK_OPEN;
}

static void mount_and_check(fc_world_t *world, void *ctx)
{
    const fc_run_t *const run = ctx;
    fc_subject_mount(world);
    world->subject->check(world, pending_check(run), pending_reboot(run) == FC_REBOOT_POWER_LOST);
}

static void power_on(const fc_run_t *run)
{
    fc_world_t *const world = run->world;
    fc_chip_power_on(world->chip,
                     fc_mix(world->scenario->seed, STREAM_BOOTS) / 2 + run->steps + run->setup_steps);
    world->deliberate = false;
}

/* It leaves nothing in the chip, the oracle, the trace or the figures. */
static bool check_apart(fc_run_t *run)
{
    fc_world_t *const world = run->world;
    const bool records = world->recorder.takes_steps;
    const fc_chip_stats_t stats = *fc_chip_stats(world->chip);
    fc_meter_t *const meter = world->meter;
    power_on(run);
    (void)fc_recorder_stop(&world->recorder);
    const fc_mark_t mark = fc_journal_mark(&world->journal);
    world->meter = NULL;
    fc_chip_set_quiet(world->chip, true);
    const bool sound = fc_boot(world, mount_and_check, run);
    fc_journal_rollback(&world->journal, mark);
    fc_chip_set_stats(world->chip, &stats);
    world->meter = meter;
    if (records) {
        (void)fc_recorder_start(&world->recorder, true);
    }
    return sound;
}

void fc_run_come_up(fc_run_t *run)
{
    fc_world_t *const world = run->world;
    const fc_reboot_t reboot = pending_reboot(run);
    const fc_check_scope_t scope = checks_apart(run) ? FC_CHECK_OPEN : pending_check(run);
    power_on(run);
    fc_chip_set_quiet(world->chip, false);
    if (run->was_cut) {
        fc_run_arm_next_cut(run);
    }
    if (world->meter != NULL) {
        world->meter->last_ns = fc_chip_time_ns(world->chip);
    }
    fc_subject_mount(world);
    (void)fc_timed_end(world, FC_TIMED_MOUNT, ESP_OK);
    world->phase = FC_PHASE_STEPS;
    if (run->mount_returns != ESP_OK) {
        (void)fc_expect_status(run, world->step, ESP_OK);
        run->mount_returns = ESP_OK;
    }
    if (reboot != FC_REBOOT_NONE) {
        fc_subject_check_aside(world, scope, reboot == FC_REBOOT_POWER_LOST);
        fc_run_acknowledge(run);
    }
}

bool fc_run_before_boot(fc_run_t *run)
{
    run->was_cut = !fc_chip_is_powered(run->world->chip);
    return !checks_apart(run) || check_apart(run);
}
