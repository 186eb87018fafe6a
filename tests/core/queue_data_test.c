/* Lists of buffers, splitting, bouncing, pool buffers and steps. */
#include "tests/support/queue.h"

#include "flashcut/random.h"

Test(queue_data, a_large_request_has_32_children_at_a_time_and_completes_once)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", (fc_io_limits_t){.max_len = 100}));
    uint8_t *const data = zeroed(5000);
    const outcome_t *const outcome = submit(channel, (fc_io_request_t){FC_IO_READ, 7, 5000, {data}});
    for (size_t i = 0; i < 50; i++) {
        cr_assert_eq(bench.held_count, i + 32 < 50 ? i + 32 : 50);
        cr_assert_eq(outcome->calls, 0);
        const fc_io_request_t *const child = &bench.held[i].request;
        cr_assert(child->addr == 7 + 100 * i && child->len == 100 && child->into == data + 100 * i);
        fc_ticket_complete(bench.held[i].ticket, ESP_OK);
        (void)fc_channel_poll(channel);
    }
    cr_assert(outcome->calls == 1 && outcome->result.status == ESP_OK);
}

Test(queue_data, children_stop_at_boundaries_and_at_the_erase_limit)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel =
        open_channel(add_manual("m", (fc_io_limits_t){.boundary = 256, .max_erase_len = 8192}));
    (void)submit(channel, (fc_io_request_t){FC_IO_WRITE, 200, 400, {zeroed(400)}});
    (void)submit(channel, (fc_io_request_t){FC_IO_ERASE, 4096, 12288});
    const size_t wanted[][2] = {{200, 56}, {256, 256}, {512, 88}, {4096, 8192}, {12288, 4096}};
    cr_assert_eq(bench.held_count, COUNT_OF(wanted));
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        cr_assert(bench.held[i].request.addr == wanted[i][0] && bench.held[i].request.len == wanted[i][1]);
    }
}

Test(queue_data, a_failed_child_fails_its_parent_once_its_siblings_are_back)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", (fc_io_limits_t){.max_len = 1}));
    const outcome_t *const outcome = submit(channel, (fc_io_request_t){FC_IO_WRITE, 0, 99, {zeroed(99)}});
    for (size_t i = 0; i < 32; i++) {
        cr_assert_eq(outcome->calls, 0);
        fc_ticket_complete(bench.held[i].ticket, i == 0 ? ESP_ERR_INVALID_CRC : ESP_OK);
        (void)fc_channel_poll(channel);
    }
    cr_assert_eq(bench.held_count, 32);
    cr_assert(outcome->calls == 1 && outcome->result.status == ESP_ERR_INVALID_CRC);
}

Test(queue_data, a_read_may_ask_for_a_pool_buffer_and_waits_for_one)
{
    start_queue((fc_queue_config_t){.buffers = 1, .buffer_size = 64}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", (fc_io_limits_t){0}));
    const fc_io_request_t read = {FC_IO_READ, 0, 64, .pool_buffer = true};
    const outcome_t *const first = submit(channel, read);
    (void)submit(channel, read);
    cr_assert_eq(bench.held_count, 1);
    fc_ticket_complete(bench.held[0].ticket, ESP_OK);
    cr_assert_eq(fc_channel_poll(channel), 1);
    cr_assert(first->result.buffer != NULL && first->result.buffer == bench.held[0].request.into);
    (void)fc_channel_poll(channel);
    cr_assert_eq(bench.held_count, 2);
    cr_assert_eq(try_submit(channel, (fc_io_request_t){FC_IO_READ, 0, 65, .pool_buffer = true}, NULL),
                 ESP_ERR_INVALID_ARG);
}

Test(queue_data, a_buffer_that_never_comes_ends_in_no_mem)
{
    start_queue((fc_queue_config_t){.buffers = 1, .buffer_size = 64}, NULL);
    fc_ram_params_t *const ram = ram_params(1, (fc_io_limits_t){.boundary = 16, .align = 4});
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram));
    /* The parent has the only buffer, and its second child is misaligned in it. */
    const outcome_t *const outcome =
        submit(channel, (fc_io_request_t){FC_IO_READ, 15, 8, .pool_buffer = true});
    cr_assert_eq(fc_channel_poll(channel), 0);
    bench.now_ns += TIMEOUT_NS;
    cr_assert_eq(fc_channel_poll(channel), 1);
    cr_assert_eq(outcome->result.status, ESP_ERR_NO_MEM);
}

Test(queue_data, steps_run_in_order_before_the_callback_and_only_on_success)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", (fc_io_limits_t){0}));
    const fc_iovec_t iov[] = {{"xx123", 5}, {"456789", 6}};
    for (size_t fails = 0; fails < 2; fails++) {
        char copy[10] = "";
        uint32_t own = 0, copied = 0;
        const fc_io_step_t steps[] = {{FC_IO_STEP_CRC, NULL, 2, 9, .crc = &own},
                                      {FC_IO_STEP_COPY, NULL, 2, 9, copy},
                                      {FC_IO_STEP_CRC, copy, 0, 9, .crc = &copied}};
        (void)submit(channel, (fc_io_request_t){FC_IO_WRITE, 0, 11, .iov = iov, 2, .steps = steps, 3});
        fc_ticket_complete(bench.held[fails].ticket, fails ? ESP_FAIL : ESP_OK);
        cr_assert_eq(fc_channel_poll(channel), 1);
        /* The check value of CRC-32. */
        cr_assert(own == (fails ? 0 : 0xCBF43926U) && copied == own);
        cr_assert_str_eq(copy, fails ? "" : "123456789");
    }
}

/* RAM that is fussy about what it is given, and that bounces and delays requests at random. */
static fc_random_t dice;

static void fussy_submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    const fc_bdev_t *const bdev = fc_channel_bdev(channel);
    const fc_io_limits_t *const limits = &bdev->limits;
    for (size_t done = 0; request->type <= FC_IO_WRITE && done < request->len;) {
        const fc_iovec_t piece = fc_io_piece(request, done);
        if ((uintptr_t)piece.base % limits->align != 0 || request->len > limits->max_len ||
            request->addr / limits->boundary != (request->addr + request->len - 1) / limits->boundary) {
            cr_assert_fail("%zu bytes at %zu are beyond the limits", request->len, (size_t)request->addr);
        }
        done += piece.len;
    }
    if (fc_random_below(&dice, 4) == 0) {
        fc_ticket_bounce(ticket);
    } else {
        fc_module_ram.submit(channel, request, ticket);
    }
}

static fc_io_request_t random_request(size_t unit, uint8_t *data, fc_iovec_t *iov)
{
    const fc_io_type_t types[] = {FC_IO_READ, FC_IO_READ, FC_IO_WRITE, FC_IO_WRITE, FC_IO_WRITE_ZEROES};
    fc_io_request_t request = {types[fc_random_below(&dice, COUNT_OF(types))],
                               fc_random_below(&dice, 4096 / unit) * unit,
                               (1 + fc_random_below(&dice, 1024 / unit)) * unit};
    fc_random_fill(&dice, data, request.len);
    if (request.type == FC_IO_WRITE_ZEROES) {
        memset(data, 0, request.len);
    } else if (fc_random_below(&dice, 2) == 0) {
        request.into = data;
    } else {
        const size_t cut = fc_random_below(&dice, request.len + 1);
        iov[0] = (fc_iovec_t){data, cut};
        iov[1] = (fc_iovec_t){NULL, 0};
        iov[2] = (fc_iovec_t){data + cut, request.len - cut};
        request.iov = iov;
        request.iov_count = 3;
    }
    return request;
}

Test(queue_data, random_requests_match_a_model_under_any_limits_with_one_request_and_one_buffer)
{
    fc_module_t fussy = fc_module_ram;
    fussy.name = "fussy";
    fussy.submit = fussy_submit;
    for (uint64_t seed = 0; seed < 24; seed++) {
        dice.state = seed;
        start_queue((fc_queue_config_t){.requests = 1 + seed % 2 * 40, .buffers = 1, .buffer_size = 100},
                    &fussy);
        const size_t unit = (size_t)1 << seed % 4;
        fc_ram_params_t *const ram =
            ram_params(unit, (fc_io_limits_t){unit * (5 + seed * 3), 256, 0, (size_t)1 << seed % 5});
        fc_bdev_t *top = add_bdev("f", "fussy", NULL, ram);
        for (uint64_t i = 0; i < seed % 3; i++) {
            top = add_bdev(text_of("p%u", (unsigned)i), "passthrough", top, NULL);
        }
        fc_channel_t *const channel = open_channel(top);
        uint8_t *const model = zeroed(DISK_SIZE), *const space = zeroed(1100);
        for (unsigned i = 0; i < 60; i++) {
            fc_iovec_t iov[3];
            uint8_t *const data = space + fc_random_below(&dice, 2) * fc_random_below(&dice, 64);
            const fc_io_request_t request = random_request(unit, data, iov);
            if (request.type != FC_IO_READ) {
                memcpy(model + request.addr, data, request.len);
            }
            cr_assert_eq(perform(channel, request), ESP_OK);
            cr_assert_eq(memcmp(data, model + request.addr, request.len), 0);
        }
        cr_assert_eq(memcmp(ram->config.bytes, model, DISK_SIZE), 0);
    }
    cr_assert_str_eq(bench.log, "");
}

static void count_call(void *ctx)
{
    ++*(unsigned *)ctx;
}

Test(queue_data, any_synchronous_device_takes_every_type)
{
    start_queue((fc_queue_config_t){.buffers = 1, .buffer_size = 64}, NULL);
    fc_ram_params_t *const ram = ram_params(1, (fc_io_limits_t){0});
    unsigned calls = 0;
    fc_blockdev_params_t params = {.lock = count_call, .unlock = count_call, .ctx = &calls};
    fc_bdev_t *bdev = NULL;
    cr_assert_eq(try_bdev("b", "blockdev", NULL, &params, &bdev), ESP_ERR_INVALID_ARG);
    cr_assert_eq(fc_ram_get_blockdev(&ram->ram, &ram->config, &params.dev), ESP_OK);
    fc_channel_t *const channel = open_channel(add_bdev("b", "blockdev", NULL, &params));
    const fc_io_request_t requests[] = {erase_of(0),   {FC_IO_WRITE_ZEROES, 1, 2}, {FC_IO_WRITE, 3, 1, {"a"}},
                                        {FC_IO_FLUSH}, {FC_IO_TRIM, 4096, 4096},   {FC_IO_RESET}};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        cr_assert_eq(perform(channel, requests[i]), ESP_OK, "%s", fc_io_type_name(requests[i].type));
    }
    cr_assert_eq(memcmp(ram->config.bytes, "\xff\0\0a\xff", 5), 0);
    cr_assert_eq(calls, 2 * 5, "all but the reset reach the device, under its lock");
}
