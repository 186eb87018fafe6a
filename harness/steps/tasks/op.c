/* One op of a task. A write is a workload's op, so it is recorded, cut and checked like any other. */
#include "tasks.h"

#include "subjects/ranges.h"

#include "flashcut/random.h"

#define STREAM_READS 0x7A5CU

static void check_fit(fc_world_t *world, const fc_task_t *task, uint64_t units, size_t len)
{
    const fc_ranges_t *const ranges = world->oracle;
    const size_t grain = world->shape.geometry.read_size;
    if (units > ranges->unit_count) {
        (void)fc_bad_input(&world->problem, "%s: the workload has units: %s, and the top device only %s",
                           task->step.place, fc_count_label(units).text,
                           fc_count_label(ranges->unit_count).text);
        fc_end_boot(world);
    }
    if (len > ranges->unit_size || !fc_is_multiple(len, grain)) {
        (void)fc_bad_input(&world->problem,
                           "%s.read_size: expected a multiple of the top device's read size, %s, up to its "
                           "erase unit, %s",
                           task->step.place, fc_size_label(grain).text,
                           fc_size_label(ranges->unit_size).text);
        fc_end_boot(world);
    }
}

static void read_unit(fc_world_t *world, const fc_task_t *task, uint64_t index, uint64_t draw)
{
    const fc_ranges_t *const ranges = world->oracle;
    const fc_workload_t *const workload = task->step.workload;
    const uint64_t units = workload->targets != 0 ? workload->targets : ranges->unit_count;
    const size_t len = task->read_size != 0 ? task->read_size : ranges->unit_size;
    check_fit(world, task, units, len);
    const size_t unit = (size_t)fc_pick_target(workload, units, index, draw);
    const uint64_t addr = (uint64_t)unit * ranges->unit_size;
    uint8_t *const dst = memset(fc_world_buffer(world, len), 0xA5, len);
    const esp_err_t status = FC_TIMED_CALL(world, FC_TIMED_READ, fc_dev_read(world->top, dst, addr, len));
    if (status == ESP_OK) {
        fc_device_verify(world, addr, (fc_bytes_t){dst, len});
        return;
    }
    /* What a cut step has torn may be beyond ECC. */
    fc_version_of_now(world, unit);
    if (!ranges->version.masked || memchr(ranges->version.mask, FC_UNDEFINED, len) == NULL) {
        fc_require(world, status, "read", fc_label(" of sector %zu", unit).text);
    }
}

static void read_key(fc_world_t *world, const fc_workload_t *workload, uint64_t index, uint64_t draw)
{
    const uint32_t key = (uint32_t)fc_pick_target(workload, workload->targets, index, draw);
    fc_bytes_t value;
    const esp_err_t status = fc_store_get(world, key, &value);
    fc_store_verify(world, key, status, value);
}

void fc_task_op(fc_run_t *run, const fc_task_t *task, uint64_t index)
{
    fc_world_t *const world = run->world;
    const fc_workload_t *const workload = task->step.workload;
    if (!fc_run_begin_op(run, &task->step)) {
        return;
    }
    const uint64_t draw = fc_run_draw(run);
    if (fc_random_fraction(&(fc_random_t){fc_mix(draw, STREAM_READS)}) >= task->reads) {
        if (world->meter != NULL) {
            fc_meter_before_op(world->meter, world->chip, workload);
        }
        world->subject->generate(world, workload, index, draw);
        fc_run_acknowledge(run);
    } else if (world->scenario->subject == FC_SUBJECT_STORE) {
        read_key(world, workload, index, draw);
    } else {
        read_unit(world, task, index, draw);
    }
    if (workload->sync_every != 0 && (index + 1) % workload->sync_every == 0) {
        fc_require(world, fc_subject_sync(world), "sync", "");
        fc_run_acknowledge(run);
    }
}
