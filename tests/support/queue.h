/* A queue with a clock that the test moves, and "manual", a module whose requests the test completes. */
#ifndef FLASHCUT_TEST_QUEUE_H
#define FLASHCUT_TEST_QUEUE_H

#include "support.h"

#include "flashcut/module.h"

#define DISK_SIZE 65536U
#define TIMEOUT_NS 1000000U

typedef struct {
    fc_ticket_t ticket;
    fc_io_request_t request;
} held_t;

typedef struct {
    uint64_t now_ns;
    unsigned locks;
    bool locked;
    char log[1024]; /* faults, and whatever the test adds with note() */
    fc_queue_t *queue;
    held_t held[512]; /* what "manual" has been given, in order */
    size_t held_count;
    unsigned bounces; /* "manual" gives this many back at once */
    unsigned calls;   /* of callbacks */
} bench_t;

extern bench_t bench;
extern const fc_module_t manual_module;

typedef struct {
    unsigned calls;
    unsigned order; /* among all callbacks, from 1 */
    fc_io_result_t result;
} outcome_t;

void note(const char *format, ...) FC_PRINTF(1, 2);
/* Fills in the clock, the lock, the time-out and, if it has none, 128 requests. `extra` may be NULL. */
fc_queue_config_t bench_config(fc_queue_config_t config, const fc_module_t *extra);
void start_queue(fc_queue_config_t config, const fc_module_t *extra);
/* Its removal is noted as "<name> gone;". */
esp_err_t try_bdev(const char *name, const char *module, fc_bdev_t *base, void *params, fc_bdev_t **out);
fc_bdev_t *add_bdev(const char *name, const char *module, fc_bdev_t *base, void *params);
/* DISK_SIZE zeros that can be overwritten, with reads and writes of `unit` and erases of 4 KiB. */
fc_ram_params_t *ram_params(size_t unit, fc_io_limits_t limits);
/* A "manual" device that takes every type, with the same sizes and a unit of 1. */
fc_bdev_t *add_manual(const char *name, fc_io_limits_t limits);
/* The removal event is noted as "<name> removed;". */
fc_channel_t *open_channel(fc_bdev_t *bdev);
void *zeroed(size_t size);

esp_err_t try_submit(fc_channel_t *channel, fc_io_request_t request, outcome_t *outcome);
outcome_t *submit(fc_channel_t *channel, fc_io_request_t request);
fc_io_request_t erase_of(uint64_t sector);
void drain(fc_channel_t *channel);
/* Submits, drains, and gives the status of the one callback. */
esp_err_t perform(fc_channel_t *channel, fc_io_request_t request);

#endif
