/*
 * Checking a device against the block device contract of docs/contract.md. These calls fork a process for
 * each clause and print nothing. Each gives a result to free, or NULL with a problem. A result has every
 * clause, and a `contract` finding for each fault, which names every clause that the fault breaks.
 */
#ifndef FLASHCUT_CHECK_H
#define FLASHCUT_CHECK_H

#include "flashcut/result.h"
#include "flashcut/scenario.h"

#include <signal.h>

FC_BEGIN_DECLS

/* All zeros, or NULL, checks everything. */
typedef struct {
    const volatile sig_atomic_t *stop; /* once this is not 0, the check ends with what it has found */
    bool broken_below;                 /* a layer below has failed, so do not check this one on top of it */
} fc_contract_options_t;

size_t fc_contract_layer_count(const fc_scenario_t *scenario);

/* One layer, counted from the bottom: over the standard lower devices, and in its place in the scenario. */
fc_result_t *fc_contract_check_layer(const fc_scenario_t *scenario, size_t index,
                                     const fc_contract_options_t *options, fc_problem_t *problem);

/* All the layers as one. With none, the chip. */
fc_result_t *fc_contract_check_stack(const fc_scenario_t *scenario, const fc_contract_options_t *options,
                                     fc_problem_t *problem);

/* Set `path`, or `linked_driver`. With neither symbol, the library exports flashcut_layer. */
typedef struct {
    const char *path;
    const char *factory;       /* the symbol of an fc_layer_factory_t */
    const char *driver;        /* the symbol of an fc_driver_factory_t */
    const char *const *params; /* NULL-terminated "key=value" for flashcut_layer; may be NULL */
    fc_driver_factory_t linked_driver;
    uint64_t seed;
} fc_contract_plugin_t;

/* A driver's contents are overwritten. */
fc_result_t *fc_contract_check_plugin(const fc_contract_plugin_t *plugin,
                                      const fc_contract_options_t *options, fc_problem_t *problem);

FC_END_DECLS
#endif
