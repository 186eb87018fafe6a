/*
 * A script is a list of scenario steps, decoded from a fuzzer's input. It is only ever run by way of its
 * text, so the scenario that is written for a finding is the very one that failed.
 */
#ifndef FLASHCUT_FUZZ_SCRIPT_H
#define FLASHCUT_FUZZ_SCRIPT_H

#include "fuzz/common/input.h"

#include "model/scenario.h"

#define FC_SCRIPT_MAX_STEPS 96U
#define FC_SCRIPT_MAX_CHAIN 4U /* cuts in a row, each in the recovery from the one before */

typedef enum {
    FC_DO_NOTHING, /* keeps the numbers of later steps, from which their data and tears are drawn */
    FC_DO_WORKLOAD,
    FC_DO_CUT,
    FC_DO_POWER_CYCLE,
    FC_DO_REMOUNT,
    FC_DO_PUT,
    FC_DO_REMOVE,
    FC_DO_ERASE,
    FC_DO_WRITE,
    FC_DO_READ,
    FC_DO_TRIM,
    FC_DO_SYNC,
} fc_action_t;

typedef struct {
    uint32_t after_ops;
    fc_tear_kind_t tear;
    uint32_t variant;
} fc_script_cut_t;

typedef struct {
    fc_action_t action;
    uint64_t at; /* an address, or a key */
    size_t len;
    fc_bytes_t pattern; /* in the input; repeated to make the data */
    uint32_t count;     /* a workload's ops, the cuts, or the numbers that doing nothing takes */
    fc_pattern_t order; /* a workload's */
    fc_script_cut_t cuts[FC_SCRIPT_MAX_CHAIN];
} fc_script_step_t;

typedef struct {
    fc_script_step_t steps[FC_SCRIPT_MAX_STEPS];
    size_t count;
} fc_script_t;

static inline fc_script_step_t fc_script_nothing(uint32_t numbers)
{
    return (fc_script_step_t){.action = FC_DO_NOTHING, .count = numbers};
}

/* What the code under test may fairly be asked to do. */
typedef struct {
    fc_subject_kind_t subject;
    unsigned tears;         /* a bit for each fc_tear_kind_t; 0 for no cuts */
    fc_workload_t workload; /* a store's keys, value sizes and share of removes; a device's units */
    esp_blockdev_t shape;   /* of the top device */
    bool can_erase;
    bool can_trim;
} fc_script_rules_t;

/* The script points into the input. Every input gives at least one step. */
void fc_script_decode(fc_input_t input, const fc_script_rules_t *rules, fc_script_t *script);

/* The `steps:` of a scenario. */
void fc_script_print(const fc_script_t *script, const fc_script_rules_t *rules, FILE *out);

#endif
