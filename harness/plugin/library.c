/* Loading a plug-in and checking what it exports. */
#include "code.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <stdlib.h>

static const char *const exported_names[] = {"flashcut_layer", "flashcut_store", "flashcut_app",
                                             "flashcut_fs"};

static bool refuse_missing(const fc_library_t *library, const fc_plugin_ref_t *plugin, const char *symbol,
                           fc_problem_t *problem)
{
    static const char *const uses[] = {"a plugin layer of the stack", "store:", "app:", "fs:"};
    for (size_t i = 0; i < FC_COUNT(exported_names); i++) {
        if (dlsym(library->handle, exported_names[i]) != NULL) {
            return fc_bad_input(problem, "%s does not export %s; it exports %s, which is for %s",
                                plugin->path, symbol, exported_names[i], uses[i]);
        }
    }
    return fc_bad_input(
        problem, "%s does not export %s; it must not be static, and in C++ must be extern \"C\"%s",
        plugin->path, symbol,
        plugin->kind == FC_PLUGIN_LAYER && plugin->symbol == NULL ? "; or name a factory function" : "");
}

static const char *missing_of_fs(const fc_fs_plugin_t *fs)
{
    const struct {
        const char *name;
        bool is_missing;
    } needed[] = {{"open", fs->open == NULL},   {"read", fs->read == NULL},     {"write", fs->write == NULL},
                  {"close", fs->close == NULL}, {"remove", fs->remove == NULL}, {"list", fs->list == NULL}};
    for (size_t i = 0; i < FC_COUNT(needed); i++) {
        if (needed[i].is_missing) {
            return needed[i].name;
        }
    }
    return NULL;
}

static const char *missing_function(const fc_library_t *library)
{
    if (library->layer != NULL) {
        return library->layer->open == NULL ? "open" : NULL;
    }
    if (library->mount == NULL) {
        return "mount";
    }
    if (library->app != NULL) {
        return library->app->step == NULL                                  ? "step"
               : library->app->check == NULL && library->app_state == NULL ? "check"
                                                                           : NULL;
    }
    if (library->fs != NULL) {
        return missing_of_fs(library->fs);
    }
    if (library->store == NULL) {
        return NULL;
    }
    return library->store->put == NULL ? "put" : library->store->get == NULL ? "get" : NULL;
}

static bool bind_struct(fc_library_t *library, const fc_plugin_ref_t *plugin, const void *entry,
                        fc_problem_t *problem)
{
    const char *const file = plugin->path != NULL ? plugin->path : "the linked code";
    uint32_t abi = 0;
    memcpy(&abi, entry, sizeof abi);
    if (abi != FC_PLUGIN_ABI) {
        return fc_bad_input(
            problem, "%s is built for plug-in ABI %u, and this flashcut has ABI %d; set abi to FC_PLUGIN_ABI",
            file, abi, FC_PLUGIN_ABI);
    }
    library->layer = plugin->kind == FC_PLUGIN_LAYER ? entry : NULL;
    library->store = plugin->kind == FC_PLUGIN_STORE ? entry : NULL;
    library->app = plugin->kind == FC_PLUGIN_APP ? entry : NULL;
    library->fs = plugin->kind == FC_PLUGIN_FS ? entry : NULL;
    if (library->app != NULL && library->handle != NULL) {
        *(void **)&library->app_state = dlsym(library->handle, "flashcut_app_state");
    }
    /* All the structs start with the ABI and the name, and all but a layer's go on with these three. */
    if (library->layer == NULL) {
        fc_store_plugin_t start;
        memcpy(&start, entry, offsetof(fc_store_plugin_t, put));
        library->format = start.format;
        library->mount = start.mount;
        library->unmount = start.unmount;
    }
    memcpy(&library->name, (const uint8_t *)entry + offsetof(fc_layer_plugin_t, name), sizeof library->name);
    library->name = library->name != NULL ? library->name : file;
    const char *const missing = missing_function(library);
    return missing == NULL ||
           fc_bad_input(problem, "%s in %s has no %s function%s", exported_names[plugin->kind], file, missing,
                        strcmp(missing, "check") == 0
                            ? ", and there is no flashcut_app_state to stand in for it"
                            : "");
}

static bool bind(fc_library_t *library, const fc_plugin_ref_t *plugin, fc_problem_t *problem)
{
    if (plugin->path == NULL) {
        return bind_struct(library, plugin, plugin->linked, problem);
    }
    if (!fc_library_open(library, plugin->path, problem)) {
        return false;
    }
    const char *const symbol = plugin->symbol != NULL ? plugin->symbol : exported_names[plugin->kind];
    void *const entry = dlsym(library->handle, symbol);
    if (entry == NULL) {
        return refuse_missing(library, plugin, symbol, problem);
    }
    if (plugin->symbol == NULL ||
        (plugin->kind == FC_PLUGIN_LAYER && strcmp(symbol, exported_names[0]) == 0)) {
        return bind_struct(library, plugin, entry, problem);
    }
    library->name = symbol;
    if (plugin->kind == FC_PLUGIN_DRIVER) {
        memcpy(&library->driver, &entry, sizeof entry);
    } else {
        memcpy(&library->factory, &entry, sizeof entry);
    }
    return true;
}

bool fc_library_load(fc_library_t *library, const fc_plugin_ref_t *plugin, fc_problem_t *problem)
{
    *library = (fc_library_t){0};
    if (bind(library, plugin, problem)) {
        return true;
    }
    fc_library_unload(library);
    return fc_problem_at(problem, "%s", plugin->place);
}

void fc_library_unload(fc_library_t *library)
{
    for (size_t i = 0; i < library->segment_count; i++) {
        free(library->segments[i].saved);
    }
    fc_library_close(library);
    *library = (fc_library_t){0};
}

bool fc_code_load(fc_code_t *code, const fc_scenario_t *scenario, fc_problem_t *problem)
{
    bool is_linked = scenario->plugin != NULL && scenario->plugin->path == NULL;
    for (size_t i = 0; i < scenario->layer_count; i++) {
        is_linked |= scenario->layers[i].plugin != NULL && scenario->layers[i].plugin->path == NULL;
    }
    *code = (fc_code_t){.sources = fc_sources_create(is_linked), .heap = fc_heap_create()};
    if (code->sources == NULL || code->heap == NULL) {
        fc_code_unload(code);
        return fc_out_of_memory(problem);
    }
    for (size_t i = 0; i <= scenario->layer_count; i++) {
        const fc_plugin_ref_t *const plugin =
            i < scenario->layer_count ? scenario->layers[i].plugin : scenario->plugin;
        if (plugin == NULL) {
            continue;
        }
        if (!fc_reset_load(code, &code->libraries[i], plugin, problem)) {
            fc_code_unload(code);
            return false;
        }
        code->any = true;
        if (code->ecc_fault == NULL && plugin->path != NULL) {
            *(void **)&code->ecc_fault = dlsym(code->libraries[i].handle, "flashcut_ecc_fault");
        }
    }
    if (!fc_reset_end_loading(code, problem)) {
        fc_code_unload(code);
        return false;
    }
    return true;
}

void fc_code_unload(fc_code_t *code)
{
    fc_reset_ram(code);
    fc_heap_destroy(code->heap);
    code->heap = NULL;
    fc_gcov_give_back(code);
    fc_sources_destroy(code->sources);
    code->sources = NULL;
    /* Of a library that is there twice, the first saw its constructors run, and so must close it. */
    for (size_t i = FC_COUNT(code->libraries); i > 0; i--) {
        fc_library_unload(&code->libraries[i - 1]);
    }
    code->any = false;
}
