#include "scenario.h"

const char *fc_scenario_name(const fc_scenario_t *scenario)
{
    return scenario->name;
}

const char *fc_scenario_library(const fc_scenario_t *scenario, size_t index)
{
    for (size_t i = 0; i <= scenario->layer_count; i++) {
        const fc_plugin_ref_t *const plugin =
            i < scenario->layer_count ? scenario->layers[i].plugin : scenario->plugin;
        if (plugin != NULL && plugin->path != NULL && index-- == 0) {
            return plugin->path;
        }
    }
    return NULL;
}

const char *const fc_subject_keys[FC_SUBJECT_FS + 1] = {"", "store", "app", "fs"};
const char *const fc_subject_names[FC_SUBJECT_FS + 1] = {"a raw device", "a store", "an app",
                                                         "a file system"};
