/* Which plug-ins a registry may load. A power cycle resets a plug-in's static data by loading it again. */
#include "internal.h"

#include "flashcut/file.h"

#include <dlfcn.h>
#include <link.h>

static const char *listed_path(const fc_registry_t *registry, const char *path)
{
    for (size_t i = 0; i < registry->options.plugin_count; i++) {
        if (fc_same_file(path, registry->options.plugins[i])) {
            return registry->options.plugins[i];
        }
    }
    return NULL;
}

void fc_admit_plugin(const fc_value_t *value, fc_named_device_t *device)
{
    const fc_value_t path = fc_get(value, "path");
    fc_plugin_ref_t plugin = *device->layer.plugin;
    plugin.path = listed_path(device->registry, plugin.path);
    if (plugin.path == NULL) {
        fc_refuse(&path, "the server loads only the plug-ins named with --plugin on its command line");
    }
    for (const fc_named_device_t *other = NULL;
         (other = fc_registry_next(device->registry, other)) != NULL;) {
        if (other->layer.plugin != NULL && other->layer.plugin->path == plugin.path &&
            fc_registry_bottom(other) != fc_registry_bottom(device)) {
            fc_refuse(&path,
                      "'%s' uses this library in another stack, and the two would share its static data; use "
                      "a copy of the file",
                      other->bdev.spec.name);
        }
    }
    device->layer.plugin = fc_load_copy(value->loader, &plugin, sizeof plugin);
}

/* dlsym() also finds data, and what the library's dependencies define. */
static bool factory_is_own(const fc_library_t *library, const char *path)
{
    void *address = NULL;
    memcpy(&address, &library->factory, sizeof address);
    Dl_info owner;
    const ElfW(Sym) *symbol = NULL;
    return dladdr1(address, &owner, (void **)&symbol, RTLD_DL_SYMENT) != 0 && symbol != NULL &&
           ELF32_ST_TYPE(symbol->st_info) == STT_FUNC && fc_same_file(owner.dli_fname, path);
}

bool fc_plugin_load(fc_named_device_t *device)
{
    const fc_plugin_ref_t *const plugin = device->layer.plugin;
    if (plugin == NULL) {
        return true;
    }
    if (!fc_library_load(&device->library, plugin, &device->registry->problem)) {
        return false;
    }
    if (device->library.factory == NULL || factory_is_own(&device->library, plugin->path)) {
        return true;
    }
    fc_library_unload(&device->library);
    return fc_bad_input(&device->registry->problem, "%s: factory: '%s' is not a function of %s",
                        device->place, plugin->symbol, plugin->path);
}

bool fc_plugin_is_resident(const fc_named_device_t *device)
{
    if (device->layer.plugin == NULL) {
        return false;
    }
    const char *const path = device->layer.plugin->path;
    char here[FC_PATH_MAX + 2];
    fc_format(here, sizeof here, "%s%s", strchr(path, '/') == NULL ? "./" : "", path);
    void *const handle = dlopen(here, RTLD_LAZY | RTLD_NOLOAD);
    if (handle != NULL) {
        (void)dlclose(handle);
    }
    return handle != NULL;
}
