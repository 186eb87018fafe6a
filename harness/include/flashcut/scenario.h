/* Loading scenarios. docs/scenarios.md describes the format. Loading checks everything, and runs nothing. */
#ifndef FLASHCUT_SCENARIO_H
#define FLASHCUT_SCENARIO_H

#include "flashcut/plugin.h"
#include "flashcut/problem.h"

FC_BEGIN_DECLS

/* The scenarios of one file: one for each document, or for each point of its matrix. */
typedef struct fc_suite fc_suite_t;
typedef struct fc_scenario fc_scenario_t;

/* All zeros, or NULL, changes nothing. */
typedef struct {
    const char *const *settings; /* NULL-terminated "a.b=value", as --set takes them */
    bool has_seed;
    uint64_t seed;
    /* Code linked into the caller, for a `store`, an `app` or a plugin layer that has no path. */
    const fc_store_plugin_t *store;
    const fc_app_plugin_t *app;
    const fc_layer_plugin_t *layer;
} fc_load_options_t;

/* NULL with a problem. `path` names the text in messages, and is what paths in it are relative to. */
fc_suite_t *fc_suite_load(const char *path, const fc_load_options_t *options, fc_problem_t *problem);
fc_suite_t *fc_suite_parse(const char *text, const char *path, const fc_load_options_t *options,
                           fc_problem_t *problem);
void fc_suite_free(fc_suite_t *suite);

size_t fc_suite_count(const fc_suite_t *suite);
const fc_scenario_t *fc_suite_scenario(const fc_suite_t *suite, size_t index);

const char *fc_scenario_name(const fc_scenario_t *scenario);
/* The path of the index-th plug-in library that it would load, or NULL past the last. */
const char *fc_scenario_library(const fc_scenario_t *scenario, size_t index);

FC_END_DECLS
#endif
