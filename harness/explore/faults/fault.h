/* The table of faults. To add one, write a file like reorder.c, a kind in path.h and a row in table.c. */
#ifndef FLASHCUT_FAULT_H
#define FLASHCUT_FAULT_H

#include "explore/follow_ups/follow_up.h"
#include "explore/walk.h"

typedef struct fc_fault_type fc_fault_type_t;

/* A fault that is about to be made, at the walk's point. */
typedef struct {
    const fc_fault_type_t *type;
    const fc_fault_t *fault;
    const fc_walk_t *walk;
    uint64_t seed;
    fc_pass_kind_t pass;
    fc_call_paths_t *call_paths; /* of the pass's trace */
    fc_state_t *state;           /* for a fault that is a boot; otherwise NULL */
} fc_injection_t;

struct fc_fault_type {
    char letter;         /* in a token */
    bool has_variants;   /* so a number follows the letter */
    uint8_t harshness;   /* a finding shows its mildest state */
    fc_tear_kind_t tear; /* FC_TEAR_KINDS if the point's own event is not interrupted */
    bool reorders;       /* it is made at the second series of points, so never in a follow-up */
    /* How many different faults of this type the point has, often 0. A representative may have more.
     * NULL for a fault that is a boot: only running the code tells where those can be made. */
    uint32_t (*variants)(const fc_fault_type_t *type, const fc_board_t *board, const fc_point_t *point,
                         bool is_representative);
    /* NULL if the walk has done it all. False if making the fault took a boot, and that boot failed; or
     * with no failure, if there is no such fault. */
    bool (*make)(const fc_injection_t *injection);
    /* Appends words such as "erase of sector 1 (0x1000), 30% of bits changed". */
    void (*describe)(const fc_injection_t *injection, char *text, size_t size);
    fc_origin_t origin;
};

extern const fc_fault_type_t fc_fault_between, fc_fault_prefix, fc_fault_scatter, fc_fault_zeroed,
    fc_fault_unstable, fc_fault_after, fc_fault_reordered, fc_fault_half_erased, fc_fault_first_reading,
    fc_fault_length, fc_fault_step_error, fc_fault_boot_error, fc_fault_flip, fc_fault_reset;
extern const fc_fault_type_t *const fc_fault_types[FC_FAULTS];

static inline bool fc_fault_is_boot(fc_fault_kind_t kind)
{
    return fc_fault_types[kind]->variants == NULL;
}

uint32_t fc_fault_variants(const fc_board_t *board, const fc_point_t *point, fc_fault_kind_t kind,
                           bool is_representative);

#endif
