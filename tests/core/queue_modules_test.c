/* The table of modules, claims, removal, and modules that misbehave. */
#include "tests/support/queue.h"

static const fc_io_limits_t none;
static fc_module_t planted;

static const fc_module_t *plant(const fc_module_t *like)
{
    planted = *like;
    planted.name = "planted";
    return &planted;
}

static esp_err_t noted_init(fc_queue_t *queue)
{
    (void)queue;
    note("init;");
    return strlen(bench.log) > strlen("init;") ? ESP_FAIL : ESP_OK;
}

static void noted_fini(fc_queue_t *queue)
{
    (void)queue;
    note("fini;");
}

Test(queue_modules, fini_follows_the_last_device)
{
    (void)plant(&manual_module);
    planted.init = noted_init;
    planted.fini = noted_fini;
    start_queue((fc_queue_config_t){0}, &planted);
    fc_channel_t *const channel = open_channel(add_bdev("d", "planted", NULL, NULL));
    cr_assert_eq(fc_queue_fini(bench.queue), ESP_ERR_NOT_FINISHED);
    cr_assert_eq(fc_channel_close(channel), ESP_OK);
    cr_assert_eq(fc_queue_fini(bench.queue), ESP_OK);
    cr_assert_str_eq(bench.log, "init;d gone;fini;");
}

Test(queue_modules, a_failed_init_ends_only_the_modules_before_it)
{
    fc_module_t first = manual_module;
    first.init = noted_init;
    first.fini = noted_fini;
    fc_queue_config_t config = bench_config((fc_queue_config_t){0}, NULL);
    config.modules = (const fc_module_t *[]){&first, plant(&first)};
    config.module_count = 2;
    const size_t size = fc_queue_size(&config);
    cr_assert_eq(fc_queue_init(zeroed(size), size, &config, &bench.queue), ESP_FAIL);
    cr_assert_str_eq(bench.log, "init;init;fini;");
}

Test(queue_modules, names_are_unique_and_a_base_is_claimed_by_one_layer)
{
    const fc_queue_config_t twice = bench_config((fc_queue_config_t){0}, &manual_module);
    cr_assert_eq(fc_queue_size(&twice), 0);
    start_queue((fc_queue_config_t){0}, NULL);
    fc_bdev_t *const base = add_bdev("r", "ram", NULL, ram_params(4, none));
    fc_bdev_t *const layer = add_bdev("p", "passthrough", base, NULL);
    fc_bdev_t *bdev = NULL;
    cr_assert_eq(try_bdev("r", "manual", NULL, NULL, &bdev), ESP_ERR_INVALID_STATE);
    cr_assert_eq(try_bdev("x", "absent", NULL, NULL, &bdev), ESP_ERR_NOT_FOUND);
    cr_assert_eq(try_bdev("x", "passthrough", NULL, NULL, &bdev), ESP_ERR_INVALID_ARG);
    cr_assert_eq(try_bdev("x", "passthrough", base, NULL, &bdev), ESP_ERR_NOT_ALLOWED);
    cr_assert_eq(try_bdev("x", "ram", NULL, ram_params(4, (fc_io_limits_t){6}), &bdev), ESP_ERR_INVALID_SIZE);
    cr_assert_eq(try_bdev("x", "ram", NULL, ram_params(4, (fc_io_limits_t){.align = 4}), &bdev),
                 ESP_ERR_INVALID_SIZE);
    cr_assert(fc_queue_next(bench.queue, NULL) == base && fc_queue_next(bench.queue, layer) == NULL);

    fc_channel_t *const channel = open_channel(base);
    cr_assert_eq(try_submit(channel, erase_of(0), NULL), ESP_ERR_NOT_ALLOWED);
    cr_assert_eq(perform(channel, (fc_io_request_t){FC_IO_READ, 0, 4, {zeroed(4)}}), ESP_OK);
    fc_bdev_remove(layer);
    cr_assert_eq(fc_queue_poll(bench.queue), 0);
    cr_assert_eq(perform(channel, erase_of(0)), ESP_OK);
}

static void cover_ram(fc_bdev_t *bdev)
{
    note("%s;", bdev->spec.name);
    if (bdev->module == &fc_module_ram) {
        (void)add_bdev("cover", "planted", bdev, NULL);
    }
}

Test(queue_modules, examine_sees_each_new_device_and_may_claim_it)
{
    (void)plant(&fc_module_passthrough);
    planted.examine = cover_ram;
    start_queue((fc_queue_config_t){0}, &planted);
    (void)add_manual("m", none);
    const fc_bdev_t *const ram = add_bdev("r", "ram", NULL, ram_params(1, none));
    cr_assert_str_eq(bench.log, "m;r;cover;");
    cr_assert_eq(fc_queue_find(bench.queue, "cover")->spec.base, ram);
}

static esp_err_t half_open(fc_channel_t *channel)
{
    ((unsigned *)fc_channel_state(channel))[0] = 7;
    return ESP_ERR_NO_MEM;
}

static void noted_close(fc_channel_t *channel)
{
    const unsigned *const state = fc_channel_state(channel);
    note("close %u %u;", state[0], state[1]);
}

Test(queue_modules, a_partial_channel_set_up_is_torn_down)
{
    (void)plant(&fc_module_passthrough);
    planted.channel_size = 2 * sizeof(unsigned);
    planted.open_channel = half_open;
    planted.close_channel = noted_close;
    start_queue((fc_queue_config_t){0}, &planted);
    fc_bdev_t *const top =
        add_bdev("top", "passthrough", add_bdev("mid", "planted", add_manual("m", none), NULL), NULL);
    const size_t size = fc_channel_size(top);
    fc_channel_t *channel = NULL;
    void *const memory = memset(zeroed(size), 0xEE, size);
    cr_assert_eq(fc_channel_open(top, memory, size - 1, NULL, NULL, &channel), ESP_ERR_INVALID_SIZE);
    cr_assert_eq(fc_channel_open(top, memory, size, NULL, NULL, &channel), ESP_ERR_NO_MEM);
    cr_assert_eq(fc_queue_fini(bench.queue), ESP_OK);
    cr_assert_str_eq(bench.log, "close 7 0;top gone;mid gone;m gone;");
}

Test(queue_modules, each_request_has_room_for_the_module)
{
    (void)plant(&manual_module);
    planted.request_size = 1000;
    start_queue((fc_queue_config_t){.requests = 2}, &planted);
    fc_channel_t *const channel = open_channel(add_bdev("d", "planted", NULL, NULL));
    const outcome_t *const outcomes[] = {submit(channel, erase_of(0)), submit(channel, erase_of(1))};
    memset(fc_ticket_state(bench.held[0].ticket), 0xEE, 1000);
    memset(fc_ticket_state(bench.held[1].ticket), 0xEE, 1000);
    fc_ticket_complete(bench.held[1].ticket, ESP_OK);
    fc_ticket_complete(bench.held[0].ticket, ESP_OK);
    drain(channel);
    cr_assert(outcomes[1]->order == 1 && outcomes[0]->order == 2);
}

Test(queue_modules, hot_removal_tells_consumers_finishes_their_requests_and_unwinds_from_the_top)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_bdev_t *const base = add_manual("base", none);
    fc_bdev_t *const top = add_bdev("top", "passthrough", add_bdev("mid", "passthrough", base, NULL), NULL);
    fc_channel_t *const channel = open_channel(top);
    const outcome_t *const outcomes[] = {submit(channel, erase_of(0)),
                                         submit(channel, (fc_io_request_t){FC_IO_FLUSH})};
    fc_bdev_remove(base);
    cr_assert_eq(try_submit(channel, erase_of(1), NULL), ESP_ERR_INVALID_STATE);
    fc_channel_t *late = NULL;
    cr_assert_eq(fc_channel_open(base, zeroed(65536), 65536, NULL, NULL, &late), ESP_ERR_INVALID_STATE);
    for (size_t i = 0; i < 2; i++) {
        cr_assert_eq(fc_channel_close(channel), ESP_ERR_INVALID_STATE);
        cr_assert_eq(fc_queue_poll(bench.queue), 3);
        fc_ticket_complete(bench.held[i].ticket, ESP_OK);
        (void)fc_channel_poll(channel);
        cr_assert(outcomes[i]->calls == 1 && outcomes[i]->result.status == ESP_OK);
    }
    cr_assert_eq(fc_channel_close(channel), ESP_OK);
    cr_assert_eq(try_submit(channel, erase_of(1), NULL), ESP_ERR_INVALID_STATE);
    cr_assert_eq(fc_queue_poll(bench.queue), 0);
    cr_assert_str_eq(bench.log, "top removed;top gone;mid gone;base gone;");
}

static esp_err_t slow_destruct(fc_bdev_t *bdev)
{
    return bench.now_ns >= *(const uint64_t *)bdev->spec.params ? ESP_OK : ESP_ERR_NOT_FINISHED;
}

Test(queue_modules, a_destruct_may_finish_later_and_one_that_never_does_is_named)
{
    (void)plant(&fc_module_passthrough);
    planted.destruct = slow_destruct;
    start_queue((fc_queue_config_t){0}, &planted);
    fc_bdev_t *const base = add_manual("base", none);
    (void)add_bdev("late", "planted", add_bdev("never", "planted", base, &(uint64_t){UINT64_MAX}),
                   &(uint64_t){10});
    fc_bdev_remove(base);
    cr_assert_eq(fc_queue_poll(bench.queue), 3);
    bench.now_ns = 10;
    cr_assert_eq(fc_queue_poll(bench.queue), 2);
    bench.now_ns += TIMEOUT_NS - 1;
    cr_assert_eq(fc_queue_poll(bench.queue), 2);
    bench.now_ns++;
    cr_assert_eq(fc_queue_poll(bench.queue), 0);
    cr_assert_str_eq(bench.log, "late gone;planted never finished its destruct;never gone;base gone;");
}

Test(queue_modules, a_second_completion_is_named_and_harms_no_later_request)
{
    start_queue((fc_queue_config_t){.requests = 1}, NULL);
    fc_channel_t *const channel = open_channel(add_manual("m", none));
    const outcome_t *const first = submit(channel, erase_of(0));
    fc_ticket_complete(bench.held[0].ticket, ESP_OK);
    drain(channel);
    const outcome_t *const second = submit(channel, erase_of(1));
    fc_ticket_complete(bench.held[0].ticket, ESP_FAIL);
    cr_assert_eq(fc_channel_poll(channel), 0);
    cr_assert(first->calls == 1 && second->calls == 0);
    assert_contains(bench.log, "manual completed a request twice");
}

static void noted_abandon(fc_channel_t *channel, fc_ticket_t ticket)
{
    (void)channel;
    note("abandon %d;", ticket.io == bench.held[0].ticket.io);
}

Test(queue_modules, a_lost_request_times_out_and_the_layer_above_is_not_blamed)
{
    (void)plant(&manual_module);
    planted.abandon = noted_abandon;
    start_queue((fc_queue_config_t){0}, &planted);
    fc_channel_t *const channel =
        open_channel(add_bdev("p", "passthrough", add_bdev("d", "planted", NULL, NULL), NULL));
    bench.bounces = 1;
    const outcome_t *const outcome = submit(channel, erase_of(0));
    bench.now_ns = 500;
    (void)fc_channel_poll(channel);
    bench.now_ns += TIMEOUT_NS - 1;
    cr_assert_eq(fc_channel_poll(channel), 0);
    bench.now_ns++;
    cr_assert_eq(fc_channel_poll(channel), 1);
    cr_assert_eq(outcome->result.status, ESP_ERR_TIMEOUT);
    cr_assert_str_eq(bench.log, "planted never completed a request;abandon 1;");
    fc_ticket_complete(bench.held[0].ticket, ESP_OK);
    cr_assert_eq(fc_channel_poll(channel), 0);
}

Test(queue_modules, a_request_that_is_bounced_for_ever_times_out)
{
    for (unsigned at_once = 0; at_once < 2; at_once++) {
        bench = (bench_t){.bounces = at_once * 1000};
        start_queue((fc_queue_config_t){0}, NULL);
        fc_channel_t *const channel = open_channel(add_manual("m", none));
        const outcome_t *const outcome = submit(channel, erase_of(0));
        for (size_t i = 0; i < 12 && outcome->calls == 0; i++, bench.now_ns += TIMEOUT_NS / 10) {
            if (!at_once) {
                fc_ticket_bounce(bench.held[i].ticket);
            }
            (void)fc_channel_poll(channel);
        }
        cr_assert_eq(outcome->result.status, ESP_ERR_TIMEOUT);
        cr_assert_str_eq(bench.log, "manual never completed a request;");
    }
}

Test(queue_modules, a_module_that_fails_a_type_that_it_claims_is_named)
{
    start_queue((fc_queue_config_t){0}, NULL);
    fc_channel_t *const channel = open_channel(add_bdev("p", "passthrough", add_manual("m", none), NULL));
    const outcome_t *const outcome = submit(channel, (fc_io_request_t){FC_IO_TRIM, 0, 4096});
    fc_ticket_complete(bench.held[0].ticket, ESP_ERR_NOT_SUPPORTED);
    drain(channel);
    cr_assert_eq(outcome->result.status, ESP_ERR_NOT_SUPPORTED);
    cr_assert_str_eq(bench.log, "manual answered NOT_SUPPORTED to a type of request that it claims;");
}

Test(queue_modules, a_stack_finishes_what_it_accepted_with_the_pool_empty)
{
    start_queue((fc_queue_config_t){.requests = 5}, NULL);
    fc_bdev_t *const ram = add_bdev("r", "ram", NULL, ram_params(1, (fc_io_limits_t){.max_len = 1}));
    fc_channel_t *const channel = open_channel(add_bdev("p", "passthrough", ram, NULL));
    const char *const texts[] = {"aaaa", "bbb", "cc", "d"};
    (void)submit(channel, (fc_io_request_t){FC_IO_FLUSH});
    for (size_t i = 0; i < 4; i++) {
        (void)submit(channel, (fc_io_request_t){FC_IO_WRITE, 0, 4 - i, .from = texts[i]});
    }
    drain(channel);
    cr_assert_str_eq((const char *)((fc_ram_params_t *)ram->spec.params)->config.bytes, "dcba");
}

static void finish_all(fc_channel_t *channel)
{
    (void)channel;
    for (size_t i = 0; i < bench.held_count; i++) {
        fc_ticket_complete(bench.held[i].ticket, ESP_OK);
    }
    bench.held_count = 0;
}

Test(queue_modules, a_module_completes_requests_from_its_poll_hook_however_late_the_poll)
{
    (void)plant(&manual_module);
    planted.poll = finish_all;
    start_queue((fc_queue_config_t){0}, &planted);
    fc_channel_t *const channel = open_channel(add_bdev("d", "planted", NULL, NULL));
    const outcome_t *const outcome = submit(channel, erase_of(0));
    bench.now_ns += 2 * TIMEOUT_NS;
    cr_assert_eq(fc_channel_poll(channel), 1);
    cr_assert_eq(outcome->result.status, ESP_OK);
    cr_assert_str_eq(bench.log, "");
}
