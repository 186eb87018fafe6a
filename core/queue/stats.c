/* Counters. Each channel keeps its own, so that counting takes no lock. */
#include "internal.h"

const char *fc_io_type_name(fc_io_type_t type)
{
    static const char names[FC_IO_TYPES][13] = {"read",         "write", "erase", "trim",
                                                "write_zeroes", "flush", "reset", "abort"};
    return (unsigned)type < FC_IO_TYPES ? names[type] : "unknown";
}

void fc_stats_count(fc_io_stats_t *stats, const fc_io_request_t *request, const fc_io_result_t *result)
{
    fc_io_counts_t *const counts = &stats->by_type[request->type];
    if (result->status != ESP_OK) {
        counts->errors++;
        return;
    }
    const uint64_t ns = result->latency_ns;
    const size_t width = ns != 0 ? 64U - (size_t)__builtin_clzll(ns) : 0;
    counts->ops++;
    counts->bytes += fc_io_has_range(request->type) ? request->len : 0;
    stats->total_ns += ns;
    stats->max_ns = fc_max_u64(stats->max_ns, ns);
    stats->latencies[fc_min_size(width, FC_IO_LATENCY_BUCKETS - 1)]++;
}

static void add(fc_io_stats_t *sum, const fc_io_stats_t *more)
{
    for (size_t i = 0; i < FC_IO_TYPES; i++) {
        sum->by_type[i].ops += more->by_type[i].ops;
        sum->by_type[i].bytes += more->by_type[i].bytes;
        sum->by_type[i].errors += more->by_type[i].errors;
    }
    for (size_t i = 0; i < FC_IO_LATENCY_BUCKETS; i++) {
        sum->latencies[i] += more->latencies[i];
    }
    sum->total_ns += more->total_ns;
    sum->max_ns = fc_max_u64(sum->max_ns, more->max_ns);
}

void fc_channel_publish(fc_channel_t *channel)
{
    for (; channel != NULL && channel->bdev != NULL; channel = channel->below) {
        fc_queue_lock(channel->queue);
        add(&channel->bdev->stats, &channel->stats);
        fc_queue_unlock(channel->queue);
        memset(&channel->stats, 0, sizeof channel->stats);
    }
}

void fc_bdev_count(fc_bdev_t *bdev, const fc_io_request_t *request, const fc_io_result_t *result)
{
    fc_queue_lock(bdev->queue);
    fc_stats_count(&bdev->stats, request, result);
    fc_queue_unlock(bdev->queue);
}

void fc_bdev_stats(const fc_bdev_t *bdev, fc_io_stats_t *stats)
{
    fc_queue_lock(bdev->queue);
    *stats = bdev->stats;
    fc_queue_unlock(bdev->queue);
}
