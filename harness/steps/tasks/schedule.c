/*
 * Running tasks in virtual time. The subject is a device of the queue that takes one request at a time and
 * bounces the rest, so ops are served in the order of their submission. A request stands for one op, and
 * lasts for the chip time that the op takes.
 */
#include "tasks.h"

#include "flashcut/bytes.h"
#include "flashcut/module.h"

typedef struct {
    const fc_task_t *task;
    fc_schedule_t *schedule;
    uint64_t submitted;
    uint64_t begun;
    uint64_t completed;
    fc_histogram_t latencies;
} lane_t;

/* The schedule is in the board's memory, so it outlives a boot that a cut step ends. The queue does not. */
struct fc_schedule {
    uint64_t now_ns;
    uint64_t chip_ns; /* the chip's time when `now_ns` last caught up with it */
    lane_t *serving;
    fc_ticket_t ticket;
    fc_channel_t *channel;
    fc_bdev_t bdev;
    void *queue_memory;
    void *channel_memory;
    size_t lane_count;
    lane_t lanes[];
};

static esp_err_t subject_create(fc_bdev_t *bdev)
{
    bdev->geometry =
        (esp_blockdev_geometry_t){.disk_size = 1, .read_size = 1, .write_size = 1, .erase_size = 1};
    return ESP_OK;
}

static unsigned subject_types(const fc_bdev_t *bdev)
{
    (void)bdev;
    return FC_IO_BIT(FC_IO_ERASE);
}

static void subject_submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    fc_schedule_t *const schedule = fc_channel_bdev(channel)->spec.params;
    if (schedule->serving != NULL) {
        fc_ticket_bounce(ticket);
        return;
    }
    schedule->serving = request->ctx;
    schedule->ticket = ticket;
}

static const fc_module_t subject_module = {
    .name = "subject", .create = subject_create, .types = subject_types, .submit = subject_submit};

static uint64_t now_ns(void *ctx)
{
    return ((const fc_schedule_t *)ctx)->now_ns;
}

static void require(fc_board_t *board, esp_err_t status)
{
    if (status != ESP_OK) {
        (void)fc_host_failed(&board->outcome.problem, "the queue of the tasks failed: %s",
                             fc_status_label(status).text);
        fc_end_boot(board);
    }
}

static void open_queue(fc_board_t *board, fc_schedule_t *schedule)
{
    static const fc_module_t *const modules[] = {&subject_module};
    fc_queue_config_t config = {
        .modules = modules, .module_count = 1, .timeout_ns = UINT64_MAX, .now_ns = now_ns, .ctx = schedule};
    for (size_t i = 0; i < schedule->lane_count; i++) {
        config.requests += schedule->lanes[i].task->depth;
    }
    fc_queue_t *queue = NULL;
    fc_bdev_t *const bdev = &schedule->bdev;
    if (schedule->queue_memory == NULL) {
        schedule->queue_memory = fc_boot_alloc(board, 1, fc_queue_size(&config));
    }
    require(board, fc_queue_init(schedule->queue_memory, fc_queue_size(&config), &config, &queue));
    require(board,
            fc_bdev_create(queue, bdev,
                           &(fc_bdev_spec_t){.name = "subject", .module = "subject", .params = schedule}));
    if (schedule->channel_memory == NULL) {
        schedule->channel_memory = fc_boot_alloc(board, 1, fc_channel_size(bdev));
    }
    require(board, fc_channel_open(bdev, schedule->channel_memory, fc_channel_size(bdev), NULL, NULL,
                                   &schedule->channel));
}

/* After a cut, the op in flight is lost, and those that were waiting are submitted again. */
static fc_schedule_t *resume(fc_run_t *run)
{
    fc_board_t *const board = run->board;
    const size_t count = board->scenario->task_count;
    if (run->schedule == NULL) {
        run->schedule = fc_boot_alloc(board, 1, sizeof(fc_schedule_t) + count * sizeof(lane_t));
    }
    fc_schedule_t *const schedule = run->schedule;
    if (run->progress == 0) {
        schedule->now_ns = 0;
        schedule->chip_ns = fc_chip_time_ns(board->chip);
        schedule->lane_count = count;
        memset(schedule->lanes, 0, count * sizeof(lane_t));
    }
    for (size_t i = 0; i < count; i++) {
        lane_t *const lane = &schedule->lanes[i];
        lane->task = &board->scenario->tasks[i];
        lane->schedule = schedule;
        lane->submitted = lane->completed = lane->begun;
    }
    schedule->serving = NULL;
    open_queue(board, schedule);
    return schedule;
}

static uint64_t due_ns(const fc_task_t *task, uint64_t index)
{
    return task->start_ns + index * task->period_ns;
}

/* The wait for room in the task's own depth counts, or a stall would hide the ops that it delays. */
static void on_done(void *ctx, const fc_io_result_t *result)
{
    lane_t *const lane = ctx;
    const uint64_t due = due_ns(lane->task, lane->completed++);
    fc_histogram_add(&lane->latencies,
                     lane->task->period_ns != 0 ? lane->schedule->now_ns - due : result->latency_ns);
}

/* The task that can submit soonest, and when. Of equals, the first in the file. */
static lane_t *next_to_submit(fc_schedule_t *schedule, uint64_t *when_ns)
{
    lane_t *next = NULL;
    for (size_t i = 0; i < schedule->lane_count; i++) {
        lane_t *const lane = &schedule->lanes[i];
        const uint64_t when = fc_max_u64(due_ns(lane->task, lane->submitted), schedule->now_ns);
        if (lane->submitted < lane->task->step.workload->ops &&
            lane->submitted - lane->completed < lane->task->depth && (next == NULL || when < *when_ns)) {
            next = lane;
            *when_ns = when;
        }
    }
    return next;
}

/* Moves the clock on, submitting what falls due on the way. */
static void advance_to(fc_board_t *board, fc_schedule_t *schedule, uint64_t until_ns)
{
    uint64_t when_ns = 0;
    for (lane_t *lane = NULL; (lane = next_to_submit(schedule, &when_ns)) != NULL && when_ns <= until_ns;) {
        schedule->now_ns = when_ns;
        lane->submitted++;
        require(board,
                fc_submit(schedule->channel,
                          &(fc_io_request_t){.type = FC_IO_ERASE, .len = 1, .done = on_done, .ctx = lane}));
    }
    schedule->now_ns = until_ns;
}

static void catch_up_with_chip(fc_board_t *board, fc_schedule_t *schedule)
{
    const uint64_t chip_ns = fc_chip_time_ns(board->chip);
    advance_to(board, schedule, schedule->now_ns + (chip_ns - schedule->chip_ns));
    schedule->chip_ns = chip_ns;
}

static void run_tasks(fc_run_t *run, const fc_step_t *step)
{
    (void)step;
    fc_board_t *const board = run->board;
    fc_schedule_t *const schedule = resume(run);
    catch_up_with_chip(board, schedule);
    for (uint64_t when_ns = 0; schedule->serving != NULL || next_to_submit(schedule, &when_ns) != NULL;) {
        lane_t *const lane = schedule->serving;
        if (lane == NULL) {
            if (when_ns != schedule->now_ns && !run->is_made_up) {
                fc_chip_age(board->chip, 0, when_ns - schedule->now_ns);
            }
            advance_to(board, schedule, when_ns);
            continue;
        }
        fc_task_op(run, lane->task, lane->begun++);
        catch_up_with_chip(board, schedule);
        schedule->serving = NULL;
        fc_ticket_complete(schedule->ticket, ESP_OK);
        (void)fc_channel_poll(schedule->channel);
    }
    fc_subject_check_aside(run->subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

const fc_step_type_t fc_step_tasks = {"tasks", "", FC_ON_ALL, NULL, run_tasks, true, NULL};

void fc_tasks_report(const fc_run_t *run, fc_result_t *result)
{
    for (size_t i = 0; run->schedule != NULL && i < run->schedule->lane_count; i++) {
        fc_histogram_report(&run->schedule->lanes[i].latencies, run->board->scenario->tasks[i].name, true,
                            result);
    }
}
