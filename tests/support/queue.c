#include "queue.h"

#include <stdlib.h>

bench_t bench;

void *zeroed(size_t size)
{
    const size_t align = FC_QUEUE_BUFFER_ALIGN;
    void *memory = NULL;
    cr_assert_eq(posix_memalign(&memory, align, size), 0);
    return keep(memset(memory, 0, size), free);
}

void note(const char *format, ...)
{
    const size_t used = strlen(bench.log);
    va_list args;
    va_start(args, format);
    fc_vformat(bench.log + used, sizeof bench.log - used, format, args);
    va_end(args);
}

static uint64_t now_ns(void *ctx)
{
    (void)ctx;
    return bench.now_ns;
}

static void lock(void *ctx)
{
    (void)ctx;
    if (bench.locked) {
        cr_assert_fail("the lock is nested");
    }
    bench.locked = true;
    bench.locks++;
}

static void unlock(void *ctx)
{
    (void)ctx;
    bench.locked = false;
}

static void on_fault(void *ctx, const char *module, fc_module_fault_t fault)
{
    (void)ctx;
    note("%s %s;", module, fc_module_fault_text(fault));
}

static esp_err_t manual_create(fc_bdev_t *bdev)
{
    bdev->geometry = (esp_blockdev_geometry_t){DISK_SIZE, 1, 1, 4096};
    bdev->limits = bdev->spec.params != NULL ? *(const fc_io_limits_t *)bdev->spec.params : bdev->limits;
    return ESP_OK;
}

static unsigned manual_types(const fc_bdev_t *bdev)
{
    (void)bdev;
    return FC_IO_BIT(FC_IO_ABORT) - 1;
}

static void manual_submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    (void)channel;
    if (bench.bounces > 0) {
        bench.bounces--;
        fc_ticket_bounce(ticket);
        return;
    }
    cr_assert_lt(bench.held_count, COUNT_OF(bench.held));
    bench.held[bench.held_count++] = (held_t){ticket, *request};
}

const fc_module_t manual_module = {
    .name = "manual", .create = manual_create, .types = manual_types, .submit = manual_submit};

fc_queue_config_t bench_config(fc_queue_config_t config, const fc_module_t *extra)
{
    static const fc_module_t *table[] = {&fc_module_ram, &fc_module_passthrough, &fc_module_blockdev,
                                         &manual_module, NULL};
    table[COUNT_OF(table) - 1] = extra;
    config.modules = table;
    config.module_count = COUNT_OF(table) - (extra == NULL);
    config.requests = config.requests != 0 ? config.requests : 128;
    config.timeout_ns = TIMEOUT_NS;
    config.now_ns = now_ns;
    config.lock = lock;
    config.unlock = unlock;
    config.fault = on_fault;
    return config;
}

void start_queue(fc_queue_config_t config, const fc_module_t *extra)
{
    config = bench_config(config, extra);
    const size_t size = fc_queue_size(&config);
    cr_assert_eq(fc_queue_init(zeroed(size), size, &config, &bench.queue), ESP_OK);
}

static void on_gone(fc_bdev_t *bdev)
{
    note("%s gone;", bdev->spec.name);
}

esp_err_t try_bdev(const char *name, const char *module, fc_bdev_t *base, void *params, fc_bdev_t **out)
{
    *out = zeroed(sizeof **out);
    return fc_bdev_create(bench.queue, *out, &(fc_bdev_spec_t){name, module, base, params, on_gone});
}

fc_bdev_t *add_bdev(const char *name, const char *module, fc_bdev_t *base, void *params)
{
    fc_bdev_t *bdev = NULL;
    cr_assert_eq(try_bdev(name, module, base, params, &bdev), ESP_OK);
    return bdev;
}

fc_ram_params_t *ram_params(size_t unit, fc_io_limits_t limits)
{
    fc_ram_params_t *const params = zeroed(sizeof *params);
    params->config = (fc_ram_config_t){zeroed(DISK_SIZE), {DISK_SIZE, unit, unit, 4096}};
    params->config.flags.default_val_after_erase = true;
    params->limits = limits;
    return params;
}

fc_bdev_t *add_manual(const char *name, fc_io_limits_t limits)
{
    return add_bdev(name, "manual", NULL, memcpy(zeroed(sizeof limits), &limits, sizeof limits));
}

static void on_removed(void *ctx)
{
    note("%s removed;", ((const fc_bdev_t *)ctx)->spec.name);
}

fc_channel_t *open_channel(fc_bdev_t *bdev)
{
    fc_channel_t *channel = NULL;
    const size_t size = fc_channel_size(bdev);
    cr_assert_eq(fc_channel_open(bdev, zeroed(size), size, on_removed, bdev, &channel), ESP_OK);
    return channel;
}

static void on_done(void *ctx, const fc_io_result_t *result)
{
    outcome_t *const outcome = ctx;
    cr_assert_not(bench.locked);
    *outcome = (outcome_t){outcome->calls + 1, ++bench.calls, *result};
}

esp_err_t try_submit(fc_channel_t *channel, fc_io_request_t request, outcome_t *outcome)
{
    request.done = on_done;
    request.ctx = outcome;
    return fc_submit(channel, &request);
}

outcome_t *submit(fc_channel_t *channel, fc_io_request_t request)
{
    outcome_t *const outcome = zeroed(sizeof *outcome);
    cr_assert_eq(try_submit(channel, request, outcome), ESP_OK);
    cr_assert_eq(outcome->calls, 0, "the callback ran inside submit");
    return outcome;
}

fc_io_request_t erase_of(uint64_t sector)
{
    return (fc_io_request_t){.type = FC_IO_ERASE, .addr = sector * 4096, .len = 4096};
}

void drain(fc_channel_t *channel)
{
    for (unsigned polls = 0; polls < 100000 && !fc_channel_is_idle(channel); polls++) {
        (void)fc_channel_poll(channel);
    }
    cr_assert(fc_channel_is_idle(channel));
}

esp_err_t perform(fc_channel_t *channel, fc_io_request_t request)
{
    const outcome_t *const outcome = submit(channel, request);
    drain(channel);
    cr_assert_eq(outcome->calls, 1);
    return outcome->result.status;
}
