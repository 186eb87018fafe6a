/* What is being checked, and the devices that it is put on. */
#ifndef FLASHCUT_CONTRACT_LOWERS_H
#define FLASHCUT_CONTRACT_LOWERS_H

#include "plugin/code.h"

#define FC_MAX_LOWERS 12U

typedef struct {
    const fc_scenario_t *scenario;
    const fc_code_t *code;
    size_t first; /* the layers under test; none for a bottom device */
    size_t end;
    fc_driver_factory_t driver; /* the bottom device, unless that is the chip */
    bool has_place;             /* the scenario's chip and lower layers are a device to check it over */
    fc_bytes_t image;           /* what that chip starts with */
} fc_target_t;

static inline bool fc_target_is_layer(const fc_target_t *target)
{
    return target->first < target->end;
}

typedef struct {
    const char *name;
    fc_chip_config_t chip;
    bool in_place; /* the scenario's own chip and lower layers */
    bool encrypted;
    bool read_only;
    unsigned missing; /* a bit for each fc_call_kind_t that it has no operation for */
    bool thorough;    /* it gets the long runs */
    bool is_first;    /* that the layer accepts, so it gets every error code */
    bool holds_data;  /* from the start, since the layer cannot write any */
    bool only_for_null_ops;
    bool is_huge;     /* too large for a layer to go through all of it */
    bool is_fallback; /* only for a layer that takes none of the standard ones, as one for NAND does */
} fc_lower_t;

/* Gives their number. A bottom device has one, which stands for itself. */
size_t fc_lowers_list(const fc_target_t *target, fc_lower_t lowers[FC_MAX_LOWERS]);

/* Flash with addresses that need more than 32 bits. */
fc_lower_t fc_lower_huge(void);

/* Gives it another size, for a layer that refused it. False once all have been tried. */
bool fc_lower_resize(fc_lower_t *lower, const fc_target_t *target, size_t attempt);

#endif
