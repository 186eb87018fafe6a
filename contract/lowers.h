/* The target is the code being checked. The lower devices are the kinds of flash that a layer is put on. */
#ifndef FLASHCUT_CONTRACT_LOWERS_H
#define FLASHCUT_CONTRACT_LOWERS_H

#include "plugin/code.h"

#define FC_MAX_LOWERS 12U

typedef struct {
    const fc_scenario_t *scenario;
    const fc_code_t *code;
    size_t first; /* layers first to end - 1 are under test; none for a bottom device */
    size_t end;
    fc_driver_factory_t driver; /* the bottom device, unless that is the chip */
    bool has_scenario;          /* the scenario's chip and lower layers serve as one more lower device */
    fc_bytes_t image;           /* what the scenario's chip starts with */
} fc_target_t;

static inline bool fc_target_is_layer(const fc_target_t *target)
{
    return target->first < target->end;
}

typedef struct {
    const char *name;
    fc_chip_config_t chip;
    fc_part_traits_t traits;
    bool in_scenario; /* the scenario's own chip and lower layers */
    bool encrypted;
    bool read_only;
    unsigned missing; /* a bit for each fc_call_kind_t whose operation is NULL */
    bool long_runs;   /* gets the full counts of requests, where others get a share */
    bool is_first;    /* the first that the layer accepts, which gets every error code */
    bool holds_data;  /* starts with data, since the layer cannot write any */
    bool only_for_null_ops;
    bool is_bus;      /* the layer is a driver that sends it SPI commands */
    bool is_huge;     /* too large for a layer to visit every sector */
    bool is_fallback; /* only for a layer that refuses all the standard ones, as a NAND layer does */
} fc_lower_t;

/* Returns the count. A bottom device gets one entry, with no name, which stands for the device itself. */
size_t fc_lowers_list(const fc_target_t *target, fc_lower_t lowers[FC_MAX_LOWERS]);

/* The only one for a driver that sends SPI commands: the scenario's chip, or else a whole W25Q128. */
fc_lower_t fc_lower_bus(const fc_target_t *target);

/* Flash with addresses that need more than 32 bits. */
fc_lower_t fc_lower_huge(void);

/* Picks the next size to offer a layer that refused this device. Returns false when none is left. */
bool fc_lower_resize(fc_lower_t *lower, const fc_target_t *target, size_t attempt);

#endif
