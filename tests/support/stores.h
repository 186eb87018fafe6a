/* Scenarios for the test plug-ins, and checks on what they find. */
#ifndef FLASHCUT_TEST_STORES_H
#define FLASHCUT_TEST_STORES_H

#include "support.h"

/* `params` and `cuts` are the insides of flow mappings; `stack` of a flow list. The effort is quick, unless
 * `cuts` gives one. */
const char *slot_store_yaml(const char *params, const char *stack, unsigned ops, const char *cuts);
const char *marker_app_yaml(const char *fault, unsigned ops, const char *cuts);
/* The "log" or the "ab" store, with the default effort. */
const char *planted_yaml(const char *store, const char *fault, const char *stack, unsigned ops,
                         const char *cuts);

/* Its message, or NULL. */
const char *untried_of(const fc_result_t *result, const char *id);
const fc_finding_t *finding_of_kind(const fc_result_t *result, fc_finding_kind_t kind);
const fc_result_t *replay_yaml(const char *yaml, const char *token);
const fc_result_t *torture_yaml(const char *yaml, fc_run_options_t options);
/* Runs it, and checks that it has a finding of that kind and that each of its tokens replays. */
const fc_finding_t *assert_found(const char *yaml, fc_finding_kind_t kind);

#endif
