/*
 * Sending a library's allocations to the heap. A string may be allocated in libstdc++ and freed in the
 * library, or the reverse, so those of libstdc++ are sent there too, for as long as any such library is open.
 * The functions of exact_loads.h are bound in the same way.
 */
#include "heap.h"

#include "plugin/exact_loads.h"

#include <dlfcn.h>
#include <link.h>

/* __cxa_eh_globals of the Itanium C++ ABI. */
typedef struct {
    void *caught;
    unsigned uncaught;
} exceptions_t;

static struct {
    void *handle;
    size_t users;
    exceptions_t *(*exceptions)(void);
    exceptions_t hosts; /* during a boot */
} runtime;

typedef struct {
    bool is_replacement;
    bool has_operators;
    bool is_runtime;
} binding_t;

static void *address_of(const void *ctx, const char *name, bool is_own)
{
    const binding_t *const binding = ctx;
    const bool stays = (is_own && !binding->is_runtime) ||
                       (!binding->has_operators && fc_function_provider(name) == FC_LIBSTDCXX);
    if (stays) {
        return NULL;
    }
    return fc_function_provider(name) != FC_NOT_REPLACED
               ? fc_function_address(name, binding->is_replacement)
               : fc_exact_loads_function(name, binding->is_replacement);
}

const char *fc_path_of_handle(void *handle)
{
    struct link_map *map = NULL;
    return dlinfo(handle, RTLD_DI_LINKMAP, &map) == 0 ? map->l_name : "?";
}

/* It is loaded first, so that what it allocates for itself stays out of the heap. */
static bool open_runtime(void)
{
    if (runtime.users == 0) {
        fc_heap_t *const heap = fc_heap_use(NULL);
        runtime.handle = dlopen(FC_LIBSTDCXX_FILE, RTLD_NOW | RTLD_NODELETE);
        (void)fc_heap_use(heap);
        fc_functions_find(runtime.handle);
        if (runtime.handle == NULL || !fc_slots_rewrite(fc_path_of_handle(runtime.handle), address_of,
                                                        &(binding_t){true, true, true})) {
            return false;
        }
        *(void **)&runtime.exceptions = dlsym(runtime.handle, "__cxa_get_globals");
    }
    runtime.users++;
    return true;
}

static void close_runtime(void)
{
    if (--runtime.users == 0) {
        (void)fc_slots_rewrite(fc_path_of_handle(runtime.handle), address_of,
                               &(binding_t){false, true, true});
        (void)dlclose(runtime.handle);
    }
}

typedef struct {
    const char *path;
    fc_redirection_t *redirection;
} opening_t;

static bool bind_library(const char *path, const fc_redirection_t *redirection, bool is_replacement)
{
    return fc_slots_rewrite(path, address_of, &(binding_t){is_replacement, redirection->has_runtime, false});
}

static void before_constructors(void *ctx)
{
    const opening_t *const opening = ctx;
    opening->redirection->is_whole = bind_library(opening->path, opening->redirection, true);
}

void *fc_dlopen_redirected(const char *path, int flags, bool uses_runtime, fc_redirection_t *redirection)
{
    fc_functions_find(NULL);
    *redirection = (fc_redirection_t){.has_runtime = uses_runtime && open_runtime()};
    /* The loader knows a library by the first path that it was opened with. */
    void *const resident = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
    void *const handle =
        fc_dlopen_early(path, flags, before_constructors,
                        &(opening_t){resident != NULL ? fc_path_of_handle(resident) : path, redirection});
    if (resident != NULL) {
        (void)dlclose(resident);
    }
    redirection->is_whole &= redirection->has_runtime == uses_runtime;
    return handle;
}

void fc_dlclose_redirected(void *handle, const fc_redirection_t *redirection)
{
    if (handle != NULL) {
        (void)bind_library(fc_path_of_handle(handle), redirection, false);
        (void)dlclose(handle);
    }
    if (redirection->has_runtime) {
        close_runtime();
    }
}

void fc_exceptions_begin_boot(void)
{
    if (runtime.users != 0) {
        runtime.hosts = *runtime.exceptions();
        *runtime.exceptions() = (exceptions_t){0};
    }
}

void fc_exceptions_end_boot(void)
{
    if (runtime.users != 0) {
        *runtime.exceptions() = runtime.hosts;
    }
}
