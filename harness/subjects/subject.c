/* What all subjects share. */
#include "subject.h"

#include "flashcut/random.h"

#include <math.h>

const fc_subject_t *fc_subject_of(fc_subject_kind_t kind)
{
    static const fc_subject_t *const subjects[] = {&fc_subject_device, &fc_subject_store, &fc_subject_app};
    return subjects[kind];
}

void fc_require(fc_world_t *world, esp_err_t status, const char *call, const char *what)
{
    if (status != ESP_OK) {
        fc_fail(world, fc_is_one_of(call, "mount format") ? FC_FINDING_MOUNT_FAILED : FC_FINDING_OP_FAILED,
                fc_label("%s %d", call, status).text, "%s%s returned %s {when}", call, what,
                fc_status_label(status).text);
    }
}

static void call_aside(fc_world_t *world, fc_session_t call, void *ctx)
{
    const fc_chip_stats_t stats = *fc_chip_stats(world->chip);
    fc_meter_t *const meter = world->meter;
    world->meter = NULL;
    fc_chip_set_quiet(world->chip, true);
    call(world, ctx);
    fc_chip_set_quiet(world->chip, false);
    fc_chip_set_stats(world->chip, &stats);
    world->meter = meter;
}

typedef struct {
    fc_check_scope_t scope;
    bool power_was_lost;
} check_t;

static void check(fc_world_t *world, void *ctx)
{
    const check_t *const how = ctx;
    world->subject->check(world, how->scope, how->power_was_lost);
}

void fc_subject_check_aside(fc_world_t *world, fc_check_scope_t scope, bool power_was_lost)
{
    call_aside(world, check, &(check_t){scope, power_was_lost});
}

static void learn(fc_world_t *world, void *ctx)
{
    (void)ctx;
    world->subject->learn(world);
}

static void check_shape(fc_world_t *world)
{
    const esp_blockdev_geometry_t *const first = &world->shape.geometry;
    const esp_blockdev_geometry_t *const now = &world->top->geometry;
    if (now->disk_size != first->disk_size || now->read_size != first->read_size ||
        now->write_size != first->write_size || now->erase_size != first->erase_size) {
        fc_fail(world, FC_FINDING_MOUNT_FAILED, "geometry",
                "the top device came back with other sizes {when}: %s where it had %s",
                fc_size_label(now->disk_size).text, fc_size_label(first->disk_size).text);
    }
}

void fc_subject_mount(fc_world_t *world)
{
    const fc_subject_t *const subject = world->subject;
    const bool is_first = world->phase == FC_PHASE_FIRST_MOUNT;
    world->top = fc_stack_open(world, world->scenario->layer_count);
    if (world->oracle == NULL) {
        world->shape =
            (esp_blockdev_t){.device_flags = world->top->device_flags, .geometry = world->top->geometry};
        subject->prepare(world);
    }
    check_shape(world);
    if (is_first && subject->format != NULL && world->scenario->image == NULL) {
        subject->format(world);
        fc_require(world, FC_CALL(world, "sync", fc_dev_sync(world->top)), "sync", " after format");
    }
    if (subject->mount != NULL) {
        subject->mount(world);
    }
    if (is_first && subject->learn != NULL) {
        call_aside(world, learn, NULL);
    }
}

void fc_subject_unmount(fc_world_t *world)
{
    if (world->subject->syncing != NULL) {
        world->subject->syncing(world);
    }
    if (world->subject->unmount != NULL) {
        world->subject->unmount(world);
    }
    fc_stack_release(world);
    if (world->subject->synced != NULL) {
        world->subject->synced(world);
    }
}

esp_err_t fc_subject_sync(fc_world_t *world)
{
    if (world->subject->syncing != NULL) {
        world->subject->syncing(world);
    }
    const esp_err_t status = FC_TIMED_CALL(world, FC_TIMED_SYNC, fc_dev_sync(world->top));
    if (status == ESP_OK && world->subject->synced != NULL) {
        world->subject->synced(world);
    }
    return status;
}

/* Exact for an exponent of 1: a draw from the continuous law, thinned to the discrete one. */
static uint64_t zipf(fc_random_t *random, uint64_t count)
{
    for (;;) {
        const double rank = floor(pow((double)count + 1, fc_random_fraction(random)));
        if (rank <= (double)count && fc_random_fraction(random) * rank * log1p(1 / rank) <= M_LN2) {
            return (uint64_t)rank - 1;
        }
    }
}

uint64_t fc_pick_target(const fc_workload_t *workload, uint64_t count, uint64_t index, uint64_t draw)
{
    fc_random_t random = {draw};
    switch (workload->pattern) {
    case FC_PATTERN_SEQUENTIAL:
        return index % count;
    case FC_PATTERN_HOT:
        return 0;
    case FC_PATTERN_ZIPF:
        return zipf(&random, count);
    case FC_PATTERN_UNIFORM:
        break;
    }
    return fc_random_below(&random, count);
}
