/* Validation, the pool, the line, order, and callbacks. */
#include "tests/support/queue.h"

static const fc_io_limits_t none;

Test(queue_requests, an_invalid_or_empty_request_is_refused_with_no_callback)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram_params(4, none)));
    uint8_t data[16];
    uint32_t crc = 0;
    const fc_iovec_t whole = {data, 16}, ragged[] = {{data, 3}, {data + 3, 5}}, hole = {NULL, 8};
    const fc_io_step_t past = {FC_IO_STEP_CRC, .offset = 5, .len = 4, .crc = &crc}, idle = {FC_IO_STEP_COPY};
    const fc_io_request_t bad[] = {
        {FC_IO_READ, 0, 0, {data}},
        {FC_IO_ERASE, 0, 0},
        {FC_IO_READ, 0, 8},
        {FC_IO_READ, 2, 8, {data}},
        {FC_IO_WRITE, 0, 6, {data}},
        {FC_IO_WRITE, DISK_SIZE - 4, 8, {data}},
        {FC_IO_READ, UINT64_MAX - 3, 8, {data}},
        {FC_IO_ERASE, 512, 4096},
        {FC_IO_TRIM, 0, 512},
        {FC_IO_ERASE, 0, 4096, {data}},
        {FC_IO_TYPES},
        {FC_IO_READ, 0, 8, {data}, &whole, 1},
        {FC_IO_READ, 0, 20, .iov = &whole, 1},
        {FC_IO_READ, 0, 8, .iov = &whole, 1, 12},
        {FC_IO_READ, 0, 8, .iov = &whole, 1, SIZE_MAX},
        {FC_IO_READ, 0, 8, .iov = &hole, 1},
        {FC_IO_READ, 0, 8, .iov = ragged, 2}, /* it would need a buffer, and this queue has none */
        {FC_IO_READ, 0, 8, .pool_buffer = true},
        {FC_IO_READ, 0, 8, {data}, .steps = &past, 1},
        {FC_IO_READ, 0, 8, {data}, .steps = &idle, 1},
        {FC_IO_READ, 0, 8, {data}, .step_count = 1},
    };
    outcome_t outcome = {0};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        cr_assert_eq(try_submit(channel, bad[i], &outcome), ESP_ERR_INVALID_ARG, "request %zu", i);
    }
    cr_assert_eq(fc_submit(channel, &(fc_io_request_t){FC_IO_FLUSH}), ESP_ERR_INVALID_ARG);
    cr_assert_eq(try_submit(channel, (fc_io_request_t){FC_IO_WRITE_ZEROES, 0, 8}, &outcome),
                 ESP_ERR_NOT_SUPPORTED);
    cr_assert_eq(fc_channel_poll(channel), 0);
    cr_assert_eq(outcome.calls, 0);
}

Test(queue_requests, a_read_only_device_refuses_changes)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_ram_params_t *const ram = ram_params(1, none);
    ram->config.flags.read_only = true;
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram));
    cr_assert_eq(try_submit(channel, erase_of(0), &(outcome_t){0}), ESP_ERR_INVALID_STATE);
    cr_assert_eq(perform(channel, (fc_io_request_t){FC_IO_READ, 0, 1, {zeroed(1)}}), ESP_OK);
}

Test(queue_requests, the_pool_is_sized_by_the_caller_up_to_65535)
{
    fc_queue_config_t config = bench_config((fc_queue_config_t){.requests = 65536}, NULL);
    cr_assert_eq(fc_queue_size(&config), 0);
    config.requests = 1;
    cr_assert_eq(fc_queue_init(zeroed(64), 64, &config, &bench.queue), ESP_ERR_INVALID_SIZE);
    start_queue((fc_queue_config_t){.requests = 65535}, NULL);
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram_params(1, none)));
    outcome_t outcome = {0};
    unsigned accepted = 0;
    while (try_submit(channel, (fc_io_request_t){FC_IO_FLUSH}, &outcome) == ESP_OK) {
        accepted++;
    }
    cr_assert_eq(accepted, 65535);
}

Test(queue_requests, a_cache_of_64_serves_without_the_lock)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram_params(1, none)));
    const unsigned counts[] = {100, 64, 65};
    unsigned locks[3];
    for (size_t round = 0; round < 3; round++) {
        bench.locks = 0;
        for (unsigned i = 0; i < counts[round]; i++) {
            (void)submit(channel, erase_of(0));
        }
        drain(channel);
        locks[round] = bench.locks;
    }
    cr_assert_eq(locks[1], 0);
    cr_assert_eq(locks[2], 2, "the 65th is taken from the pool and given back");
}

typedef struct {
    fc_waiter_t waiter;
    fc_channel_t *channel;
    uint64_t sector;
    esp_err_t status;
    outcome_t outcome;
} customer_t;

static void on_ready(void *ctx)
{
    customer_t *const customer = ctx;
    note("%u;", (unsigned)customer->sector);
    customer->status = try_submit(customer->channel, erase_of(customer->sector), &customer->outcome);
}

static customer_t *join_line(fc_channel_t *channel, uint64_t sector)
{
    customer_t *const customer = zeroed(sizeof *customer);
    *customer = (customer_t){{on_ready, customer}, channel, sector, ESP_FAIL};
    cr_assert_eq(try_submit(channel, erase_of(sector), &customer->outcome), ESP_ERR_NO_MEM);
    cr_assert_eq(fc_channel_wait(channel, &customer->waiter), ESP_OK);
    return customer;
}

Test(queue_requests, the_line_is_first_come_across_channels_and_cannot_be_jumped)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    fc_bdev_t *const bdev = add_manual("m", none);
    fc_channel_t *const a = open_channel(bdev), *const b = open_channel(bdev);
    (void)submit(a, erase_of(0));
    customer_t *const line[] = {join_line(b, 1), join_line(a, 2), join_line(b, 3)};
    cr_assert_eq(fc_channel_wait(b, &line[0]->waiter), ESP_ERR_INVALID_STATE);
    cr_assert_eq(fc_channel_close(b), ESP_ERR_INVALID_STATE);
    fc_ticket_complete(bench.held[0].ticket, ESP_OK);
    (void)fc_channel_poll(a);
    cr_assert_str_eq(bench.log, "", "the free request is for the first in line, on the other channel");
    cr_assert_eq(try_submit(a, erase_of(9), &(outcome_t){0}), ESP_ERR_NO_MEM);
    cr_assert_eq(try_submit(b, erase_of(9), &(outcome_t){0}), ESP_ERR_NO_MEM);
    for (size_t i = 0; i < 3; i++) {
        (void)fc_channel_poll(line[i]->channel);
        cr_assert_eq(line[i]->status, ESP_OK);
        fc_ticket_complete(bench.held[i + 1].ticket, ESP_OK);
        (void)fc_channel_poll(line[i]->channel);
    }
    cr_assert_str_eq(bench.log, "1;2;3;");
    (void)submit(b, erase_of(4));
}

Test(queue_requests, an_idle_channel_gives_up_its_cache_to_the_line)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    fc_bdev_t *const bdev = add_bdev("r", "ram", NULL, ram_params(1, none));
    fc_channel_t *const idle = open_channel(bdev), *const needy = open_channel(bdev);
    cr_assert_eq(perform(idle, erase_of(0)), ESP_OK);
    const customer_t *const customer = join_line(needy, 1);
    (void)fc_channel_poll(idle);
    drain(needy);
    cr_assert_eq(customer->outcome.calls, 1);
}

Test(queue_requests, a_removal_wakes_those_in_line)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    (void)submit(open_channel(add_manual("busy", none)), erase_of(0));
    fc_bdev_t *const bdev = add_manual("m", none);
    fc_channel_t *const channel = open_channel(bdev);
    const customer_t *const customer = join_line(channel, 1);
    fc_bdev_remove(bdev);
    drain(channel);
    cr_assert_eq(customer->status, ESP_ERR_INVALID_STATE);
}

Test(queue_requests, bounced_requests_are_retried_in_order_ahead_of_newer_ones)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", none));
    (void)submit(channel, erase_of(0));
    (void)submit(channel, erase_of(1));
    bench.bounces = 2;
    (void)submit(channel, erase_of(2));
    fc_ticket_bounce(bench.held[0].ticket);
    fc_ticket_bounce(bench.held[1].ticket);
    (void)submit(channel, erase_of(3));
    cr_assert_eq(fc_channel_poll(channel), 0);
    cr_assert_eq(bench.held_count, 2);
    (void)fc_channel_poll(channel);
    cr_assert_eq(bench.held_count, 6);
    for (size_t i = 0; i < 4; i++) {
        cr_assert_eq(bench.held[2 + i].request.addr, i * 4096);
    }
}

Test(queue_requests, abort_takes_only_a_waiting_request)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", none));
    const outcome_t *const running = submit(channel, erase_of(0));
    bench.bounces = 1;
    const outcome_t *const kept = submit(channel, erase_of(1));
    const outcome_t *const waiting = submit(channel, erase_of(2));
    const outcome_t *const hit = submit(channel, (fc_io_request_t){FC_IO_ABORT, .target = waiting});
    const outcome_t *const missed = submit(channel, (fc_io_request_t){FC_IO_ABORT, .target = running});
    cr_assert_eq(fc_channel_poll(channel), 3);
    cr_assert_eq(waiting->result.status, FC_ERR_ABORTED);
    cr_assert_eq(hit->result.status, ESP_OK);
    cr_assert_eq(missed->result.status, ESP_ERR_NOT_FOUND);
    cr_assert_eq(running->calls + kept->calls, 0);
    cr_assert_eq(bench.held_count, 2);
}

Test(queue_requests, reset_aborts_what_waits_and_runs_alone)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", none));
    (void)submit(channel, erase_of(0));
    bench.bounces = 1;
    const outcome_t *const waiting = submit(channel, erase_of(1));
    (void)submit(channel, (fc_io_request_t){FC_IO_RESET});
    (void)submit(channel, erase_of(2));
    (void)submit(channel, (fc_io_request_t){FC_IO_FLUSH});
    (void)submit(channel, erase_of(3));
    const fc_io_type_t order[] = {FC_IO_ERASE, FC_IO_RESET, FC_IO_ERASE, FC_IO_FLUSH, FC_IO_ERASE};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        (void)fc_channel_poll(channel);
        cr_assert_eq(bench.held_count, i + 1);
        cr_assert_eq(bench.held[i].request.type, order[i]);
        fc_ticket_complete(bench.held[i].ticket, ESP_OK);
    }
    cr_assert_eq(waiting->result.status, FC_ERR_ABORTED);
}

static struct {
    fc_channel_t *channel;
    unsigned done;
    unsigned wrong;
    const void *frame;
} chain;

static void on_link(void *ctx, const fc_io_result_t *result)
{
    const void *const frame = __builtin_frame_address(0);
    chain.wrong += (chain.frame != NULL && frame != chain.frame) || result->status != ESP_OK;
    chain.frame = frame;
    if (++chain.done < 1000000) {
        const fc_io_request_t next = {FC_IO_READ, 0, 1, {ctx}, .done = on_link, .ctx = ctx};
        chain.wrong += fc_submit(chain.channel, &next) != ESP_OK || fc_channel_poll(chain.channel) != 0;
    }
}

Test(queue_requests, a_million_chained_requests_run_in_constant_stack)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    chain.channel = open_channel(add_bdev("r", "ram", NULL, ram_params(1, none)));
    uint8_t byte = 0;
    cr_assert_eq(fc_submit(chain.channel, &(fc_io_request_t){FC_IO_FLUSH, .done = on_link, .ctx = &byte}),
                 ESP_OK);
    while (fc_channel_poll(chain.channel) != 0) {
    }
    cr_assert_eq(chain.done, 1000000);
    cr_assert_eq(chain.wrong, 0);
}

Test(queue_requests, each_device_has_counters_and_a_histogram)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_bdev_t *const bdev = add_manual("m", none);
    fc_channel_t *const channels[] = {open_channel(bdev), open_channel(bdev), open_channel(bdev)};
    const uint64_t took[] = {1023, 1024, 5};
    for (size_t i = 0; i < 3; i++) {
        const outcome_t *const outcome = submit(channels[i], erase_of(i));
        bench.now_ns += took[i];
        fc_ticket_complete(bench.held[i].ticket, i == 2 ? ESP_FAIL : ESP_OK);
        drain(channels[i]);
        cr_assert_eq(outcome->result.latency_ns, took[i]);
        fc_channel_publish(channels[i]);
    }
    cr_assert_eq(fc_channel_close(channels[0]), ESP_OK);
    fc_io_stats_t stats;
    fc_bdev_stats(bdev, &stats);
    const fc_io_counts_t *const erases = &stats.by_type[FC_IO_ERASE];
    cr_assert(erases->ops == 2 && erases->bytes == 8192 && erases->errors == 1);
    cr_assert(stats.total_ns == 2047 && stats.max_ns == 1024);
    cr_assert(stats.latencies[10] == 1 && stats.latencies[11] == 1);
}

static void decline(void *ctx)
{
    (void)ctx;
}

Test(queue_requests, a_waiter_that_submits_nothing_leaves_its_request_to_others)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    fc_channel_t *const channel = open_channel(add_bdev("r", "ram", NULL, ram_params(1, none)));
    fc_waiter_t waiter = {decline};
    cr_assert_eq(fc_channel_wait(channel, &waiter), ESP_OK);
    cr_assert_eq(fc_channel_poll(channel), 1);
    cr_assert_eq(perform(channel, erase_of(0)), ESP_OK);
}
