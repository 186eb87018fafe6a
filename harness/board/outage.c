#include "board.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#include <inttypes.h>

/* A hang, if one entry point makes so many failed calls and then one for each word of the chip. */
#define MOST_RETRIES 10000U
#define WORD 4U
/* The variant of a scatter that changes 30% of the bits. */
#define SCATTER_VARIANT 1U

typedef struct {
    unsigned kind;
    uint64_t addr;
    size_t len;
    const uint8_t *src;
    uint8_t cmd; /* with `args`, an ioctl */
    void *args;
} request_t;

uint64_t fc_failed_calls(const fc_board_t *board)
{
    return board->outage.failed + fc_chip_injected_errors(board->chip);
}

bool fc_says_missing(const fc_board_t *board, esp_err_t status)
{
    return status == ESP_ERR_NOT_FOUND &&
           (board->scenario->faults.errors.code != status || board->outage.failed == 0 ||
            board->outage.failed_in != board->calls.count);
}

static uint32_t call_path_of(fc_board_t *board, unsigned kind)
{
    return fc_call_path_here(board->recorder.call_paths, FC_ROOT_FAILED_CALL + (uint32_t)__builtin_ctz(kind),
                             &board->calls.entry);
}

static void count_failure(fc_board_t *board)
{
    fc_outage_t *const outage = &board->outage;
    outage->failed++;
    outage->failed_in_call = outage->failed_in == board->calls.count ? outage->failed_in_call + 1 : 1;
    outage->failed_in = board->calls.count;
    if (outage->failed_in_call > MOST_RETRIES + outage->dev.geometry.disk_size / WORD) {
        fc_hang(board, 0, fc_label("%s retries", board->calls.entry.name).text,
                "%s made %s calls that failed, without returning, {when}", board->calls.entry.name,
                fc_count_label(outage->failed_in_call - 1).text);
    }
}

static bool fails(fc_board_t *board, const request_t *request)
{
    fc_outage_t *const outage = &board->outage;
    const fc_call_errors_t *const errors = &board->scenario->faults.errors;
    const uint64_t wanted = board->boots.current.outage->call;
    if (!outage->has_begun || outage->is_paused || (errors->calls & request->kind) == 0 ||
        (request->len == 0 && request->kind != FC_ON_SYNC)) {
        return false;
    }
    const uint64_t call = outage->calls++;
    if (wanted == FC_NO_CALL && call < FC_MOST_CALLS_LISTED) {
        outage->listed[call] = (fc_chip_call_t){request->kind, call_path_of(board, request->kind)};
    }
    if (call == wanted) {
        outage->kind = request->kind;
        outage->is_transfer = request->cmd == FC_CMD_SPI;
        outage->addr = request->addr;
        outage->len = request->len;
        outage->op = (fc_op_t){0};
        outage->failed_at = fc_transcript_mark(board);
        board->outcome.culprit =
            (fc_culprit_t){FC_BY_ERROR, board->recorder.call_paths, call_path_of(board, request->kind)};
    } else if (call < wanted || !errors->is_lasting) {
        return false;
    }
    count_failure(board);
    return true;
}

static esp_err_t pass_on(esp_blockdev_handle_t chip, const request_t *request)
{
    if (request->args != NULL) {
        return fc_dev_ioctl(chip, request->cmd, request->args);
    }
    return request->kind == FC_ON_WRITE ? fc_dev_write(chip, request->src, request->addr, request->len)
                                        : fc_dev_erase(chip, request->addr, request->len);
}

static void stop_at_op(void *ctx, const fc_op_t *op)
{
    fc_board_t *const board = ctx;
    fc_outage_t *const outage = &board->outage;
    outage->op = (fc_op_t){op->kind, op->len, op->offset, NULL};
    outage->bytes_begun += op->len;
    if (outage->stops_at_end && outage->bytes_begun >= outage->len) {
        outage->ops_left = 0;
    }
    if (outage->ops_left-- == 0) {
        if (fc_chip_tear_variants(board->chip, op, outage->tear.kind, 1) == 0) {
            outage->tear.kind = FC_TEAR_BETWEEN;
        }
        fc_chip_tear(board->chip, op, outage->tear);
        _longjmp(outage->stop, 1);
    }
    if (outage->before_op != NULL) {
        outage->before_op(ctx, op);
    }
}

/* The call has at least so many operations. */
static uint64_t least_ops_of(const fc_board_t *board, const request_t *request)
{
    const fc_part_t *const part = &board->scenario->chip.part;
    uint64_t unit = part->page_size;
    for (size_t i = 0; request->kind == FC_ON_ERASE && i < FC_ERASE_SIZES; i++) {
        unit = fc_max_u64(unit, part->erase_size[i]);
    }
    return fc_max_u64(request->len / unit, 1);
}

static void do_part(fc_board_t *board, const request_t *request)
{
    fc_outage_t *const outage = &board->outage;
    const fc_outage_plan_t *const plan = board->boots.current.outage;
    const fc_tear_t tears[FC_DONE_KINDS] = {
        [FC_DONE_ALL] = {FC_TEAR_PREFIX, FC_LONGEST_PREFIX, plan->seed},
        [FC_DONE_PREFIX] = {FC_TEAR_PREFIX, fc_tear_typical_variant(FC_TEAR_PREFIX), plan->seed},
        [FC_DONE_SCATTER] = {FC_TEAR_SCATTER, SCATTER_VARIANT, plan->seed}};
    outage->tear = tears[plan->done];
    outage->ops_left = plan->done == FC_DONE_NONE  ? 0
                       : plan->done == FC_DONE_ALL ? UINT64_MAX
                                                   : plan->seed % least_ops_of(board, request);
    outage->bytes_begun = 0;
    outage->stops_at_end = plan->done == FC_DONE_ALL && board->scenario->faults.errors.is_silent;
    outage->before_op = fc_chip_hooks(board->chip)->before_op;
    fc_chip_hooks(board->chip)->before_op = stop_at_op;
    if (_setjmp(outage->stop) == 0) {
        (void)pass_on(outage->chip, request);
    }
    fc_outage_end_call(board);
}

void fc_outage_end_call(fc_board_t *board)
{
    fc_chip_hooks_t *const hooks = fc_chip_hooks(board->chip);
    hooks->before_op = hooks->before_op == stop_at_op ? board->outage.before_op : hooks->before_op;
}

static esp_err_t change(fc_board_t *board, const request_t *request)
{
    const fc_call_errors_t *const errors = &board->scenario->faults.errors;
    if (!fails(board, request)) {
        return pass_on(board->outage.chip, request);
    }
    if (board->outage.failed == 1) {
        do_part(board, request);
    }
    return errors->is_silent ? ESP_OK : errors->code;
}

static void leave_junk(const fc_board_t *board, uint8_t *dst, size_t len)
{
    if (dst != NULL) {
        fc_random_fill(&(fc_random_t){fc_mix(board->boots.current.outage->seed, board->outage.failed)}, dst,
                       len);
    }
}

static esp_err_t outage_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    fc_board_t *const board = dev->ctx;
    if (!fails(board, &(request_t){.kind = FC_ON_READ, .addr = addr, .len = len})) {
        return board->outage.chip->ops->read(board->outage.chip, dst, dst_size, addr, len);
    }
    leave_junk(board, dst, fc_min_size(len, dst_size));
    return board->scenario->faults.errors.code;
}

static esp_err_t outage_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    return change(dev->ctx, &(request_t){FC_ON_WRITE, addr, len, .src = src});
}

static esp_err_t outage_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    return change(dev->ctx, &(request_t){.kind = FC_ON_ERASE, .addr = addr, .len = len});
}

static esp_err_t outage_sync(esp_blockdev_handle_t dev)
{
    fc_board_t *const board = dev->ctx;
    return fails(board, &(request_t){.kind = FC_ON_SYNC}) ? board->scenario->faults.errors.code
                                                          : fc_dev_sync(board->outage.chip);
}

/* A transfer that fails clocks nothing, and chip select rises. It counts as a read. */
static esp_err_t transfer(fc_board_t *board, fc_spi_t *bytes)
{
    if (!fails(board, &(request_t){.kind = FC_ON_READ, .len = bytes->len, .cmd = FC_CMD_SPI})) {
        return fc_dev_ioctl(board->outage.chip, FC_CMD_SPI, bytes);
    }
    leave_junk(board, bytes->in, bytes->len);
    (void)fc_dev_ioctl(board->outage.chip, FC_CMD_SPI, &(fc_spi_t){0});
    return board->scenario->faults.errors.code;
}

static esp_err_t outage_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    fc_board_t *const board = dev->ctx;
    const fc_part_t *const part = &board->scenario->chip.part;
    if (args != NULL && cmd == FC_CMD_SPI) {
        return transfer(board, args);
    }
    if (args != NULL && cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
        const esp_blockdev_cmd_arg_erase_t *const range = args;
        return change(board, &(request_t){FC_ON_ERASE, range->start_addr, range->erase_len, NULL, cmd, args});
    }
    const fc_nand_page_t *const page = fc_part_is_nand(part) && fc_nand_carries_address(cmd) ? args : NULL;
    if (page != NULL && fc_nand_mutates(cmd)) {
        return change(board, &(request_t){FC_ON_WRITE, page->addr, part->page_size, NULL, cmd, args});
    }
    if (page == NULL ||
        !fails(board, &(request_t){.kind = FC_ON_READ, .addr = page->addr, .len = part->page_size})) {
        return fc_dev_ioctl(board->outage.chip, cmd, args);
    }
    if (cmd == FC_CMD_NAND_READ) {
        leave_junk(board, page->into, part->page_size);
        leave_junk(board, page->spare_into, fc_min_size(page->spare_len, part->spare_size));
    }
    return board->scenario->faults.errors.code;
}

static esp_err_t outage_release(esp_blockdev_handle_t dev)
{
    return fc_dev_release(((fc_board_t *)dev->ctx)->outage.chip);
}

esp_blockdev_handle_t fc_outage_open(fc_board_t *board, esp_blockdev_handle_t chip)
{
    static const esp_blockdev_ops_t ops = {outage_read, outage_write, outage_erase,
                                           outage_sync, outage_ioctl, outage_release};
    fc_outage_t *const outage = &board->outage;
    if (board->boots.current.outage == NULL) {
        return chip;
    }
    outage->chip = chip;
    outage->dev = (esp_blockdev_t){board, chip->device_flags, chip->geometry, &ops};
    return &outage->dev;
}

void fc_outage_begin(fc_board_t *board)
{
    fc_outage_t *const outage = &board->outage;
    if (outage->listed == NULL) {
        outage->listed = fc_boot_alloc(board, FC_MOST_CALLS_LISTED, sizeof *outage->listed);
    }
    outage->calls = 0;
    outage->has_begun = true;
}

void fc_outage_describe(const fc_board_t *board, char *text, size_t size)
{
    const fc_outage_t *const outage = &board->outage;
    const fc_call_errors_t *const errors = &board->scenario->faults.errors;
    const bool changes = outage->kind == FC_ON_WRITE || outage->kind == FC_ON_ERASE;
    fc_label_t what = outage->kind == FC_ON_SYNC ? fc_label("sync")
                      : outage->is_transfer
                          ? fc_label("transfer of %zu byte%s", outage->len, fc_plural(outage->len))
                          : fc_label("%s of 0x%" PRIx64 " (%zu byte%s)",
                                     !changes                      ? "read"
                                     : outage->kind == FC_ON_WRITE ? "program"
                                                                   : "erase",
                                     outage->addr, outage->len, fc_plural(outage->len));
    fc_append(text, size, "%s returned %s", what.text,
              fc_status_label(changes && errors->is_silent ? ESP_OK : errors->code).text);
    if (changes && outage->ops_left != UINT64_MAX) {
        fc_append(text, size, ", with all its work done");
    } else if (changes && outage->tear.kind == FC_TEAR_BETWEEN) {
        fc_append(text, size, ", with nothing done");
    } else if (changes) {
        fc_chip_describe_op(board->chip, &outage->op, what.text, sizeof what.text);
        fc_append(text, size, ", %s%s", outage->op.len < outage->len ? "having stopped in the " : "",
                  outage->op.len < outage->len ? fc_label("%s: ", what.text).text : "");
        fc_chip_describe_tear(board->chip, &outage->op, outage->tear, what.text, sizeof what.text);
        fc_append(text, size, "%s", what.text);
    }
    fc_append(text, size, "%s", errors->is_lasting ? "; later calls of that boot failed too" : "");
}
