#include "histogram.h"

void fc_histogram_report(const fc_histogram_t *histogram, const char *name, bool is_task, fc_result_t *result)
{
    fc_latency_t latency = {.name = fc_result_text(result, name), .is_task = is_task};
    for (size_t i = 0; i < FC_BUCKETS; i++) {
        if (histogram->buckets[i].count == 0) {
            continue;
        }
        latency.buckets =
            fc_arena_grow(result->arena, latency.buckets, latency.bucket_count, sizeof *latency.buckets);
        if (latency.buckets == NULL) {
            return;
        }
        latency.buckets[latency.bucket_count++] = histogram->buckets[i];
        latency.count += histogram->buckets[i].count;
    }
    fc_latency_t *const grown = latency.count != 0 ? fc_arena_grow(result->arena, result->latencies,
                                                                   result->latency_count, sizeof latency)
                                                   : NULL;
    if (grown != NULL) {
        latency.p50_ns = fc_latency_percentile(&latency, 0.5);
        latency.p99_ns = fc_latency_percentile(&latency, 0.99);
        latency.max_ns = fc_latency_percentile(&latency, 1.0);
        result->latencies = grown;
        grown[result->latency_count++] = latency;
    }
}
