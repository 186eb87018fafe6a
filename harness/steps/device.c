/* The steps that call a raw device. Addresses are not checked on loading: a step may mean to be refused. */
#include "step.h"

#include <inttypes.h>

typedef struct {
    uint64_t at;
    size_t len;
    fc_bytes_t data; /* to write, or that a read expects */
    uint8_t cmd;
} arguments_t;

static uint64_t address_of(const fc_value_t *value)
{
    return fc_need_number(value, "at", FC_UNIT_BYTES, 0, UINT64_MAX);
}

static void keep(const fc_value_t *value, fc_step_t *step, arguments_t args)
{
    step->settings = fc_load_copy(value->loader, &args, sizeof args);
}

static void read_erase(const fc_value_t *value, fc_step_t *step)
{
    const uint64_t at = address_of(value);
    keep(value, step,
         (arguments_t){.at = at, .len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0, SIZE_MAX)});
}

static void run_erase(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    (void)fc_expect_status(run, step, fc_device_erase(run->subject, &run->terms, args->at, args->len));
    fc_board_acknowledge(run->board);
}

static bool can_erase(fc_run_t *run, const fc_step_t *step)
{
    (void)step;
    return run->subject->top->ops->erase != NULL;
}

static void read_write(const fc_value_t *value, fc_step_t *step)
{
    const uint64_t at = address_of(value);
    keep(value, step, (arguments_t){.at = at, .data = fc_read_data(value, SIZE_MAX)});
}

static void run_write(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    (void)fc_expect_status(run, step, fc_device_write(run->subject, &run->terms, args->at, args->data));
    fc_board_acknowledge(run->board);
}

static bool can_write(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    return fc_device_is_writable(run->subject, args->at, args->data.len);
}

static void read_read(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t expect = fc_get(value, "expect");
    arguments_t args = {.at = address_of(value), .len = SIZE_MAX};
    if (expect.node == NULL || fc_has(value, "len")) {
        args.len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0,
                                          step->returns == ESP_OK ? FC_MAX_STEP_BYTES : SIZE_MAX - 1);
    }
    if (expect.node != NULL) {
        fc_allow_keys(&expect, FC_DATA_KEYS);
        args.data = fc_read_data(&expect, args.len <= FC_MAX_STEP_BYTES ? args.len : SIZE_MAX);
        args.len = args.len == SIZE_MAX ? args.data.len : args.len;
        if (args.len != args.data.len) {
            fc_refuse(&expect, "this is %zu bytes and the read is %zu; expected the same length",
                      args.data.len, args.len);
        }
    }
    keep(value, step, args);
}

static void run_read(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    const size_t room = args->len < FC_MAX_STEP_BYTES ? args->len : FC_MAX_STEP_BYTES;
    uint8_t *const dst = memset(fc_board_buffer(run->board, room), 0xA5, room);
    esp_blockdev_t *const top = run->subject->top;
    const esp_err_t status = FC_OP(run->subject, &run->terms, FC_TIMED_READ, args->at, args->len,
                                   top->ops->read(top, dst, room, args->at, args->len));
    if (!fc_expect_status(run, step, status)) {
        return;
    }
    if (args->data.bytes != NULL) {
        fc_expect_bytes(run, fc_label("the read at 0x%" PRIx64, args->at).text, (fc_bytes_t){dst, room},
                        args->data);
    } else if (!run->tampered &&
               fc_range_fault(&run->subject->shape, args->at, room, 1) == FC_REQUEST_VALID) {
        fc_device_verify(run->subject, args->at, (fc_bytes_t){dst, room});
    }
}

static bool can_read(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    return fc_device_is_defined(run->subject, args->at, args->len);
}

static void read_ioctl(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t cmd = fc_get(value, "cmd");
    const char first = fc_as_text(&cmd)[0];
    arguments_t args = {0};
    args.cmd = (uint8_t)(first >= '0' && first <= '9' ? fc_as_number(&cmd, FC_UNIT_COUNT, 0, UINT8_MAX)
                                                      : fc_as_choice(&cmd, "mark_deleted erase_contents"));
    if (fc_is_range_command(args.cmd) || fc_has(value, "at")) {
        args.at = address_of(value);
    }
    if (fc_is_range_command(args.cmd) || fc_has(value, "len")) {
        args.len = (size_t)fc_need_number(value, "len", FC_UNIT_BYTES, 0, SIZE_MAX);
    }
    keep(value, step, args);
}

static void run_ioctl(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    (void)fc_expect_status(run, step,
                           fc_device_ioctl(run->subject, &run->terms, args->cmd, args->at, args->len));
    fc_board_acknowledge(run->board);
}

static void run_sync(fc_run_t *run, const fc_step_t *step)
{
    (void)fc_expect_status(run, step, fc_subject_sync(run->subject, &run->terms));
    fc_board_acknowledge(run->board);
}

const fc_step_type_t fc_step_erase = {"erase", "at len returns", FC_ON_DEVICE, read_erase, run_erase,
                                      true,    can_erase};
const fc_step_type_t fc_step_write = {
    "write", "at " FC_DATA_KEYS " returns", FC_ON_DEVICE, read_write, run_write, true, can_write};
const fc_step_type_t fc_step_read = {
    "read", "at len expect returns", FC_ON_DEVICE, read_read, run_read, false, can_read};
const fc_step_type_t fc_step_ioctl = {
    "ioctl", "cmd at len returns", FC_ON_DEVICE, read_ioctl, run_ioctl, true, NULL};
const fc_step_type_t fc_step_sync = {"sync", "returns", FC_ON_ALL & ~FC_ON_FS, NULL, run_sync, true, NULL};
