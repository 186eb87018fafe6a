/* What a power cut leaves of the operation that it interrupts. docs/power-cuts.md has the fault model. */
#ifndef FLASHCUT_TEAR_H
#define FLASHCUT_TEAR_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef enum {
    FC_TEAR_BETWEEN,
    FC_TEAR_PREFIX,
    FC_TEAR_SCATTER,
    FC_TEAR_ZEROED,
    FC_TEAR_UNSTABLE,
    FC_TEAR_HALF_ERASED,
    FC_TEAR_KINDS,
} fc_tear_kind_t;

typedef struct {
    fc_tear_kind_t kind;
    uint32_t variant;
    uint64_t seed;
} fc_tear_t;

/* The variant of a prefix that is all but the last byte. */
#define FC_LONGEST_PREFIX 1U

const char *fc_tear_name(fc_tear_kind_t kind);

/* The variant to use where only one is wanted: one that stops well inside the operation. */
uint32_t fc_tear_typical_variant(fc_tear_kind_t kind);

FC_END_DECLS
#endif
