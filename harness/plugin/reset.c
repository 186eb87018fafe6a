/* Giving each boot the RAM that the code had once it was loaded: its static data and its heap. */
#include "code.h"

#include <errno.h>

/* Beyond this a fork is quicker than the copy. */
#define LARGEST_KEPT_HEAP ((size_t)2 << 20)

/* The heap of the boot that this process is in. After a trapped crash it is still set. */
static fc_heap_t *booted;

static void add_reason(fc_code_t *code, const char *who, const char *reason)
{
    fc_append(code->fork_reason, sizeof code->fork_reason, "%s%s %s",
              code->fork_reason[0] != '\0' ? "; " : "", who, reason);
    fc_heap_make_inexact(code->heap);
}

bool fc_reset_load(fc_code_t *code, fc_library_t *library, const fc_plugin_ref_t *plugin,
                   fc_problem_t *problem)
{
    fc_names_t stateful;
    if (plugin->path == NULL) {
        code->fork_reason[0] = '\0';
        add_reason(code, "it", "is linked into the caller");
        return fc_library_load(library, plugin, problem);
    }
    /* Before its constructors run, since those too may have blocks freed by another library. */
    if (!fc_imports_find_stateful(plugin->path, true, &stateful) || stateful.count != 0) {
        fc_heap_make_inexact(code->heap);
    }
    const size_t bytes = fc_heap_bytes(code->heap);
    (void)fc_heap_use(code->heap);
    const bool loaded = fc_library_load(library, plugin, problem);
    (void)fc_heap_use(NULL);
    if (!loaded) {
        return false;
    }
    library->has_allocated = fc_heap_bytes(code->heap) != bytes;
    const char *const slash = strrchr(plugin->path, '/');
    const char *const file = slash != NULL ? slash + 1 : plugin->path;
    const bool has_counters = fc_gcov_find(code, library, plugin->path);
    if (!fc_imports_find_stateful(plugin->path, has_counters, &stateful) || !library->redirection.is_whole) {
        add_reason(code, file, "has a layout that could not be read");
    } else if (stateful.count != 0) {
        add_reason(code, file, "uses");
        fc_append(code->fork_reason, sizeof code->fork_reason, " %s%s, which may keep state elsewhere",
                  stateful.text, fc_names_rest(&stateful).text);
    }
    const char *const obstacle = fc_statics_save(library, code->fork_reason[0] == '\0' ? code->heap : NULL);
    if (obstacle != NULL) {
        add_reason(code, file, obstacle);
    }
    return true;
}

bool fc_reset_end_loading(fc_code_t *code, fc_problem_t *problem)
{
    if (fc_heap_bytes(code->heap) > LARGEST_KEPT_HEAP) {
        add_reason(code, "its constructors", "allocate over 2 MiB");
    }
    return fc_heap_keep(code->heap) || fc_out_of_memory(problem);
}

void fc_reset_end_boot(void)
{
    if (booted != NULL) {
        booted = NULL;
        (void)fc_heap_use(NULL);
        fc_exceptions_end_boot();
    }
}

void fc_reset_ram(const fc_code_t *code)
{
    const bool has_crashed = booted != NULL;
    fc_reset_end_boot();
    if (code->any && code->fork_reason[0] == '\0') {
        fc_heap_reset(code->heap, has_crashed);
        fc_statics_restore(code);
    }
}

void fc_reset_begin_boot(const fc_code_t *code)
{
    if (code->any) {
        fc_reset_ram(code);
        booted = code->heap;
        (void)fc_heap_use(code->heap);
        fc_exceptions_begin_boot();
        errno = 0;
    }
}
