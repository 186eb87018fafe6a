/* Latencies in buckets about 3% wide. Each keeps its longest, so a percentile is a time that occurred. */
#ifndef FLASHCUT_HISTOGRAM_H
#define FLASHCUT_HISTOGRAM_H

#include "flashcut/result.h"

#define FC_BUCKET_BITS 5U
#define FC_BUCKETS ((65U - FC_BUCKET_BITS) << FC_BUCKET_BITS)

typedef struct {
    fc_latency_bucket_t buckets[FC_BUCKETS];
} fc_histogram_t;

static inline void fc_histogram_add(fc_histogram_t *histogram, uint64_t ns)
{
    const unsigned width = 64U - (unsigned)__builtin_clzll(ns | 1U);
    const unsigned shift = width > FC_BUCKET_BITS + 1 ? width - FC_BUCKET_BITS - 1 : 0;
    fc_latency_bucket_t *const bucket = &histogram->buckets[(shift << FC_BUCKET_BITS) + (ns >> shift)];
    bucket->count++;
    bucket->up_to_ns = ns > bucket->up_to_ns ? ns : bucket->up_to_ns;
}

/* Adds the histogram to the result's latencies, unless it is empty. */
void fc_histogram_report(const fc_histogram_t *histogram, const char *name, bool is_task,
                         fc_result_t *result);

#endif
