/* One op of a task. A write is a workload's op, so it is recorded, cut and checked like any other. */
#include "tasks.h"

#include "subjects/ranges.h"

#include "flashcut/random.h"

#define STREAM_READS 0x7A5CU

static void read_unit(fc_run_t *run, const fc_task_t *task, uint64_t index, uint64_t draw)
{
    fc_subject_t *const subject = run->subject;
    const fc_ranges_t *const ranges = subject->oracle;
    const uint64_t units = fc_ranges_units_of(subject, task->step.workload);
    const size_t len = task->read_size != 0 ? task->read_size : ranges->unit_size;
    const size_t grain = subject->shape.geometry.read_size;
    if (len > ranges->unit_size || !fc_is_multiple(len, grain)) {
        FC_REFUSE(
            run->board,
            "%s.read_size: expected a multiple of the top device's read size, %s, up to its erase unit, %s",
            task->step.place, fc_size_label(grain).text, fc_size_label(ranges->unit_size).text);
    }
    const size_t unit = (size_t)fc_pick_target(task->step.workload, units, index, draw);
    const uint64_t addr = (uint64_t)unit * ranges->unit_size;
    uint8_t *const dst = memset(fc_board_buffer(run->board, len), 0xA5, len);
    const esp_err_t status =
        FC_OP(subject, &run->terms, FC_TIMED_READ, addr, len, fc_dev_read(subject->top, dst, addr, len));
    if (status == ESP_OK) {
        fc_device_verify(subject, addr, (fc_bytes_t){dst, len});
    } else if (fc_device_is_defined(subject, addr, len)) {
        fc_require(run->board, status, "read", fc_label(" of sector %zu", unit).text);
    }
}

static void read_key(fc_run_t *run, const fc_workload_t *workload, uint64_t index, uint64_t draw)
{
    const uint32_t key = (uint32_t)fc_pick_target(workload, workload->targets, index, draw);
    fc_bytes_t value;
    const esp_err_t status = fc_store_get(run->subject, &run->terms, key, &value);
    fc_store_verify(run->subject, key, status, value);
}

void fc_task_op(fc_run_t *run, const fc_task_t *task, uint64_t index)
{
    fc_board_t *const board = run->board;
    const fc_workload_t *const workload = task->step.workload;
    if (!fc_run_begin_op(run, &task->step)) {
        return;
    }
    const uint64_t draw = fc_run_draw(run);
    if (fc_random_fraction(&(fc_random_t){fc_mix(draw, STREAM_READS)}) >= task->reads) {
        if (run->terms.meter != NULL) {
            fc_meter_before_op(run->terms.meter, board->chip, workload);
        }
        run->subject->type->generate(run->subject, &run->terms, workload, index, draw);
        fc_board_acknowledge(run->board);
    } else if (board->scenario->subject == FC_SUBJECT_STORE) {
        read_key(run, workload, index, draw);
    } else {
        read_unit(run, task, index, draw);
    }
    if (workload->sync_every != 0 && (index + 1) % workload->sync_every == 0) {
        fc_require(board, fc_subject_sync(run->subject, &run->terms), "sync", "");
        fc_board_acknowledge(run->board);
    }
    fc_run_reboot_restlessly(run);
}
