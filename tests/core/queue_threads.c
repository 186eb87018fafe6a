/*
 * Real threads on one queue, for ThreadSanitizer: a program of its own, run by `make tsan`.
 * The pools are too small on purpose, and the device is removed while the threads are at work.
 */
#include "flashcut/module.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { THREADS = 4, CHAINS = 3, SPAN = 512, ROUNDS = 1500 };

#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))

/* Writes a span, reads it back, and so on until the device goes. */
typedef struct {
    fc_channel_t *channel;
    pthread_t owner;
    fc_waiter_t waiter;
    uint64_t addr;
    unsigned turn;
    _Alignas(8) uint8_t written[SPAN + 1];
    _Alignas(8) uint8_t read[SPAN];
} chain_t;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static fc_bdev_t *top;
static atomic_uint chains_through, completed, waits;

static void fail(const char *condition, int line)
{
    fprintf(stderr, "queue_threads.c:%d: %s does not hold\n", line, condition);
    abort();
}

static void lock(void *ctx)
{
    pthread_mutex_lock(ctx);
}

static void unlock(void *ctx)
{
    pthread_mutex_unlock(ctx);
}

static uint64_t now_ns(void *ctx)
{
    (void)ctx;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

static void on_fault(void *ctx, const char *module, fc_module_fault_t fault)
{
    (void)ctx;
    fprintf(stderr, "%s %s\n", module, fc_module_fault_text(fault));
    abort();
}

/* Relaxed, so that the test's own counting hides no race. */
static void count(atomic_uint *counter)
{
    atomic_fetch_add_explicit(counter, 1, memory_order_relaxed);
}

static void go_on(void *ctx);

static void on_done(void *ctx, const fc_io_result_t *result)
{
    chain_t *const chain = ctx;
    REQUIRE(result->status == ESP_OK && pthread_equal(chain->owner, pthread_self()));
    REQUIRE(chain->turn % 2 == 0 || memcmp(chain->read, chain->written + 1, SPAN) == 0);
    count(&completed);
    if (++chain->turn == ROUNDS) {
        count(&chains_through);
    }
    go_on(chain);
}

static void go_on(void *ctx)
{
    chain_t *const chain = ctx;
    fc_io_request_t request = {FC_IO_READ, chain->addr, SPAN, {chain->read}, .done = on_done, .ctx = chain};
    if (chain->turn % 2 == 0) {
        request.type = FC_IO_WRITE;
        request.from = memset(chain->written + 1, (int)(chain->turn + chain->addr / SPAN), SPAN);
    }
    esp_err_t status = fc_submit(chain->channel, &request);
    if (status == ESP_ERR_NO_MEM) {
        count(&waits);
        status = fc_channel_wait(chain->channel, &chain->waiter);
    }
    REQUIRE(status == ESP_OK || status == ESP_ERR_INVALID_STATE);
}

static void on_removed(void *ctx)
{
    ++*(unsigned *)ctx;
}

static void *work(void *ctx)
{
    const size_t size = fc_channel_size(top);
    void *const memory = malloc(size);
    unsigned events = 0;
    fc_channel_t *channel = NULL;
    REQUIRE(fc_channel_open(top, memory, size, on_removed, &events, &channel) == ESP_OK);
    chain_t chains[CHAINS];
    for (size_t i = 0; i < CHAINS; i++) {
        const uint64_t addr = (*(const size_t *)ctx * CHAINS + i) * SPAN;
        chains[i] = (chain_t){channel, pthread_self(), {.ready = go_on, .ctx = &chains[i]}, .addr = addr};
        go_on(&chains[i]);
    }
    while (events == 0 || !fc_channel_is_idle(channel)) {
        if (fc_channel_poll(channel) == 0) {
            fc_channel_publish(channel);
            sched_yield();
        }
    }
    REQUIRE(events == 1 && fc_channel_close(channel) == ESP_OK);
    free(memory);
    return NULL;
}

static void run_threads(fc_queue_t *queue, fc_bdev_t *base)
{
    pthread_t threads[THREADS];
    size_t numbers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        numbers[i] = i;
        REQUIRE(pthread_create(&threads[i], NULL, work, &numbers[i]) == 0);
    }
    const struct timespec pause = {.tv_nsec = 1000000};
    fc_io_stats_t stats;
    while (atomic_load(&chains_through) < THREADS * CHAINS) {
        fc_bdev_stats(top, &stats);
        nanosleep(&pause, NULL);
    }
    fc_bdev_remove(base);
    while (fc_queue_poll(queue) != 0) {
        nanosleep(&pause, NULL);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    REQUIRE(top->stats.by_type[FC_IO_READ].ops + top->stats.by_type[FC_IO_WRITE].ops == completed);
}

static void run_with_pool(size_t requests)
{
    static uint8_t bytes[THREADS * CHAINS * SPAN];
    const fc_module_t *const modules[] = {&fc_module_ram, &fc_module_passthrough};
    const fc_queue_config_t config = {modules,
                                      2,
                                      requests,
                                      .buffers = 3,
                                      .buffer_size = 256,
                                      .now_ns = now_ns,
                                      .lock = lock,
                                      .unlock = unlock,
                                      .fault = on_fault,
                                      .ctx = &mutex};
    void *const memory = malloc(fc_queue_size(&config) + 1);
    fc_queue_t *queue = NULL;
    REQUIRE(fc_queue_init(memory, fc_queue_size(&config), &config, &queue) == ESP_OK);
    fc_ram_params_t ram = {{bytes, {sizeof bytes, 1, 1, SPAN}}, {.max_len = 256, .align = 8}};
    static fc_bdev_t bdevs[2];
    top = &bdevs[1];
    REQUIRE(fc_bdev_create(queue, bdevs, &(fc_bdev_spec_t){"ram", "ram", .params = &ram}) == ESP_OK);
    REQUIRE(fc_bdev_create(queue, top, &(fc_bdev_spec_t){"top", "passthrough", bdevs}) == ESP_OK);
    chains_through = completed = waits = 0;
    run_threads(queue, bdevs);
    REQUIRE(fc_queue_fini(queue) == ESP_OK && (waits != 0) == (requests < THREADS * CHAINS));
    printf("%d threads, a pool of %zu: %u requests, %u waits\n", THREADS, requests, completed, waits);
    free(memory);
}

int main(void)
{
    run_with_pool(2);
    run_with_pool(1024);
    return 0;
}
