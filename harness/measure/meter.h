/*
 * The meter records latencies and wear during the run with the power on, in a fixed amount of memory.
 * The life is made of the ops of workloads that have `every` or `until`. A timed op is one that has `every`.
 */
#ifndef FLASHCUT_METER_H
#define FLASHCUT_METER_H

#include "histogram.h"

#include "yaml/reader.h"

#define FC_MAX_SAMPLES 256U

typedef enum {
    FC_TIMED_READ,
    FC_TIMED_WRITE,
    FC_TIMED_ERASE,
    FC_TIMED_SYNC,
    FC_TIMED_IOCTL,
    FC_TIMED_PUT,
    FC_TIMED_GET,
    FC_TIMED_REMOVE,
    FC_TIMED_STEP,
    FC_TIMED_OPEN,
    FC_TIMED_TRUNCATE,
    FC_TIMED_CLOSE,
    FC_TIMED_RENAME,
    FC_TIMED_MKDIR,
    FC_TIMED_MOUNT,
    FC_TIMED_OPS,
} fc_timed_op_t;

extern const char *const fc_timed_op_names[FC_TIMED_OPS];

typedef struct {
    fc_wear_sample_t wear;
    uint32_t sectors_erased; /* since the first op that counts towards the life */
    uint64_t bytes_programmed;
} fc_sample_t;

/* Successive timed ops of one workload. A slow op is made up for by the others, but only within a stretch. */
typedef struct {
    const fc_workload_t *workload;
    uint64_t ops;
    double busy_ns; /* chip time that these ops took */
} fc_stretch_t;

typedef struct {
    uint64_t last_ns;
    fc_histogram_t latencies[FC_TIMED_OPS];

    uint64_t ops; /* of workloads, after setup */
    uint64_t next_sample;
    uint64_t stride;
    fc_sample_t samples[FC_MAX_SAMPLES + 1];
    size_t sample_count;

    uint64_t life_ops;
    double life_ns; /* for each stretch, the longer of the time that `every` gives and the chip's */
    uint64_t op_began_ns;
    fc_stretch_t stretch;
    double before_stretch_ns;
    fc_stretch_t overrun;   /* the latest stretch that ended behind its pace, or zeros */
    uint64_t life_began_at; /* in `ops` */
    uint32_t *erases_before;
    uint32_t *erases_now;   /* room for fc_meter_has_settled() */
    uint64_t life_erases;   /* of sectors, up to the latest op of the life */
    uint64_t largest_burst; /* the most of those in one op */
    uint64_t cycles_before; /* at the first op of the life */
    uint64_t settled_since; /* in life_ops; 0 unless wear looked settled at the latest sample */
    uint32_t endurance;
    uint32_t max_before;
    uint32_t max_after;   /* highest wear after the latest op of the life */
    uint64_t worn_at_ops; /* in life_ops; 0 until a sector reaches its rating */
    double worn_at_ns;
} fc_meter_t;

/* Returns NULL if out of memory. */
fc_meter_t *fc_meter_create(fc_arena_t *arena, const fc_chip_t *chip);

static inline void fc_meter_op(fc_meter_t *meter, fc_timed_op_t op, uint64_t now_ns)
{
    fc_histogram_add(&meter->latencies[op], now_ns - meter->last_ns);
    meter->last_ns = now_ns;
}

static inline double fc_stretch_allowed_ns(const fc_stretch_t *stretch)
{
    return stretch->ops != 0 ? (double)stretch->ops * (double)stretch->workload->every_ns : 0;
}

static inline bool fc_stretch_overran(const fc_stretch_t *stretch)
{
    return stretch->busy_ns > fc_stretch_allowed_ns(stretch);
}

void fc_meter_before_op(fc_meter_t *meter, const fc_chip_t *chip, const fc_workload_t *workload);
void fc_meter_after_op(fc_meter_t *meter, const fc_chip_t *chip, const fc_workload_t *workload);
void fc_meter_sample(fc_meter_t *meter, const fc_chip_t *chip);
/* Returns whether a sample was due, and so was taken. */
bool fc_meter_sample_if_due(fc_meter_t *meter, const fc_chip_t *chip);

/* trend.c. Call after an op. Returns whether wear has settled, or the life is over. */
bool fc_meter_has_settled(fc_meter_t *meter, const fc_chip_t *chip, const fc_scenario_t *scenario);

/* life.c. Fills in the latencies, the growth of wear and the life. `result->wear` must be filled already. */
void fc_meter_report(const fc_meter_t *meter, const fc_scenario_t *scenario, uint64_t payload_bytes,
                     fc_result_t *result);

/* expect.c */
void fc_read_expectations(const fc_value_t *map);
/* Adds a finding for each expectation that the result misses. Returns false if one could not be judged. */
bool fc_check_expectations(const fc_scenario_t *scenario, fc_result_t *result);

#endif
