/* The steps that call a raw device. Addresses are not checked on loading: a step may mean to be refused. */
#include "step.h"

#include <inttypes.h>

typedef struct {
    uint64_t at;
    size_t len;
    fc_bytes_t data; /* to write, or that a read expects */
    uint8_t cmd;
} request_t;

static uint64_t address_of(const fc_value_t *value)
{
    return fc_need_number(value, "at", FC_UNIT_BYTES, 0, UINT64_MAX);
}

static void keep(const fc_value_t *value, fc_step_t *step, request_t request)
{
    step->settings = fc_load_copy(value->loader, &request, sizeof request);
}

static void read_erase(const fc_value_t *value, fc_step_t *step)
{
    const uint64_t at = address_of(value);
    keep(value, step,
         (request_t){.at = at, .len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0, SIZE_MAX)});
}

static void run_erase(fc_run_t *run, const fc_step_t *step)
{
    const request_t *const request = step->settings;
    (void)fc_expect_status(run, step, fc_device_erase(run->world, request->at, request->len));
    fc_run_acknowledge(run);
}

static void read_write(const fc_value_t *value, fc_step_t *step)
{
    const uint64_t at = address_of(value);
    keep(value, step, (request_t){.at = at, .data = fc_read_data(value, SIZE_MAX)});
}

static void run_write(fc_run_t *run, const fc_step_t *step)
{
    const request_t *const request = step->settings;
    /* A later round of torture finds what the earlier ones left, and the step counted on blank flash. */
    if (run->plan.round == 0 || fc_device_is_writable(run->world, request->at, request->data.len)) {
        (void)fc_expect_status(run, step, fc_device_write(run->world, request->at, request->data));
        fc_run_acknowledge(run);
    }
}

static void read_read(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t expect = fc_get(value, "expect");
    request_t request = {.at = address_of(value), .len = SIZE_MAX};
    if (expect.node == NULL || fc_has(value, "len")) {
        request.len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0,
                                             step->returns == ESP_OK ? FC_MAX_STEP_BYTES : SIZE_MAX - 1);
    }
    if (expect.node != NULL) {
        fc_allow_keys(&expect, FC_DATA_KEYS);
        request.data = fc_read_data(&expect, request.len <= FC_MAX_STEP_BYTES ? request.len : SIZE_MAX);
        request.len = request.len == SIZE_MAX ? request.data.len : request.len;
        if (request.len != request.data.len) {
            fc_refuse(&expect, "this is %zu bytes and the read is %zu; expected the same length",
                      request.data.len, request.len);
        }
    }
    keep(value, step, request);
}

static void run_read(fc_run_t *run, const fc_step_t *step)
{
    fc_world_t *const world = run->world;
    const request_t *const request = step->settings;
    const size_t room = request->len < FC_MAX_STEP_BYTES ? request->len : FC_MAX_STEP_BYTES;
    uint8_t *const dst = memset(fc_world_buffer(world, room), 0xA5, room);
    esp_blockdev_t *const top = world->top;
    const esp_err_t status =
        FC_TIMED_CALL(world, FC_TIMED_READ, top->ops->read(top, dst, room, request->at, request->len));
    if (!fc_expect_status(run, step, status)) {
        return;
    }
    if (request->data.bytes != NULL) {
        fc_expect_bytes(run, fc_label("the read at 0x%" PRIx64, request->at).text, (fc_bytes_t){dst, room},
                        request->data);
    } else if (!world->tampered && fc_range_fault(&world->shape, request->at, room, 1) == FC_REQUEST_VALID) {
        fc_device_verify(world, request->at, (fc_bytes_t){dst, room});
    }
}

static void read_ioctl(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t cmd = fc_get(value, "cmd");
    const char first = fc_as_text(&cmd)[0];
    request_t request = {0};
    request.cmd = (uint8_t)(first >= '0' && first <= '9' ? fc_as_number(&cmd, FC_UNIT_COUNT, 0, UINT8_MAX)
                                                         : fc_as_choice(&cmd, "mark_deleted erase_contents"));
    if (fc_is_range_command(request.cmd) || fc_has(value, "at")) {
        request.at = address_of(value);
    }
    if (fc_is_range_command(request.cmd) || fc_has(value, "len")) {
        request.len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0, SIZE_MAX);
    }
    keep(value, step, request);
}

static void run_ioctl(fc_run_t *run, const fc_step_t *step)
{
    const request_t *const request = step->settings;
    (void)fc_expect_status(run, step, fc_device_ioctl(run->world, request->cmd, request->at, request->len));
    fc_run_acknowledge(run);
}

static void run_sync(fc_run_t *run, const fc_step_t *step)
{
    (void)fc_expect_status(run, step, fc_subject_sync(run->world));
    fc_run_acknowledge(run);
}

const fc_step_type_t fc_step_erase = {"erase", "at len returns", FC_ON_DEVICE, read_erase, run_erase, true};
const fc_step_type_t fc_step_write = {
    "write", "at " FC_DATA_KEYS " returns", FC_ON_DEVICE, read_write, run_write, true};
const fc_step_type_t fc_step_read = {"read", "at len expect returns", FC_ON_DEVICE, read_read, run_read,
                                     false};
const fc_step_type_t fc_step_ioctl = {"ioctl", "cmd at len returns", FC_ON_DEVICE, read_ioctl, run_ioctl,
                                      true};
const fc_step_type_t fc_step_sync = {"sync", "returns", FC_ON_ALL, NULL, run_sync, true};
