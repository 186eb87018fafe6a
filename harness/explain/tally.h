/* Counts of states, and the failing ones by symptom and site. Tallies add up to the same in any order. */
#ifndef FLASHCUT_TALLY_H
#define FLASHCUT_TALLY_H

#include "explore/path.h"

/* Past this, those that are not known and sort first are kept, and the others are only counted. */
#define FC_MAX_GROUPS 512U
#define FC_FLIP_CELLS 1024U

typedef struct {
    fc_failure_t failure; /* of the simplest state */
    fc_path_t path;
    uint64_t states;
} fc_group_t;

typedef struct {
    uint64_t checked;
    uint64_t equivalent;
    uint64_t failed;
    uint64_t sightings;  /* failures; a state may have known ones besides its own */
    uint64_t first_cuts; /* states with one cut, by which progress is measured */
    uint64_t boots;
    uint64_t cost;
    /* Of `checked` and `failed`, those with a failed call or a flip. */
    uint64_t fault_states;
    uint64_t fault_failed;
    /* Whether any state did these: see fc_state_t. */
    bool recovery_wrote;
    bool failed_a_call;
    bool spent_budget;
    bool met_refusal;
    bool met_ecc_error; /* and passed */
    /* Whether a budget left any out, and whether a state failed before its call or bit could be reached. */
    bool sampled_calls;
    bool sampled_bits;
    bool missed_faults;
} fc_counts_t;

typedef struct {
    fc_counts_t counts;
    size_t group_count;
    fc_group_t groups[FC_MAX_GROUPS];
    bool has_flips;
    uint32_t flips[FC_FLIP_CELLS][FC_FLIP_EFFECTS]; /* by stretch of the chip */
} fc_tally_t;

void fc_counts_add(fc_counts_t *sum, const fc_counts_t *part);
void fc_tally_clear(fc_tally_t *tally);
/* The failure has been located. The caller counts its state. */
void fc_tally_fail(fc_tally_t *tally, const fc_path_t *path, const fc_failure_t *failure);
void fc_tally_add(fc_tally_t *sum, const fc_tally_t *part);
/* Simplest first, and the known ones last. */
void fc_tally_sort(fc_tally_t *tally);

#endif
