/*
 * The counters of a library that was built with --coverage. A boot resets them with the other static data,
 * and may be a process that never runs a destructor. So after each boot they are added to sums in shared
 * memory. The sums go back into the library before it is closed, and its own runtime then writes them.
 */
#include "code.h"
#include "unchecked.h"

#include <dlfcn.h>
#include <link.h>
#include <stdatomic.h>

struct fc_counters {
    fc_counters_t *next;
    uint64_t *live;
    size_t count;
    _Atomic uint64_t sums[];
};

static void add_if_counters(void *ctx, const char *name, void *start, size_t size)
{
    fc_code_t *const code = ctx;
    if (strncmp(name, "__gcov0.", 8) != 0 && strncmp(name, "__llvm_gcov_ctr", 15) != 0) {
        return;
    }
    code->counter_arena = code->counter_arena != NULL ? code->counter_arena : fc_arena_create_shared();
    fc_counters_t *const counters =
        code->counter_arena != NULL ? fc_arena_alloc(code->counter_arena, 1, sizeof *counters + size) : NULL;
    if (counters != NULL) {
        counters->next = code->counters;
        counters->live = start;
        counters->count = size / sizeof(uint64_t);
        code->counters = counters;
    }
}

/* The runtimes of gcc and clang both make the folders for their files. Few other plug-ins need their symbols
 * read. */
static void look_for_mkdir(void *ctx, fc_need_t need, const char *name)
{
    *(bool *)ctx |= need == FC_NEEDS_SYMBOL && strcmp(name, "mkdir") == 0;
}

bool fc_gcov_find(fc_code_t *code, const fc_library_t *library, const char *path)
{
    bool may_count = false;
    const fc_counters_t *const before = code->counters;
    struct link_map *map = NULL;
    if (fc_elf_needs(path, look_for_mkdir, &may_count) && may_count &&
        dlinfo(library->handle, RTLD_DI_LINKMAP, &map) == 0) {
        fc_dwarf_each_object(map->l_ld, add_if_counters, code);
    }
    fc_gcov_collect(code);
    return code->counters != before;
}

FC_UNCHECKED void fc_gcov_collect(const void *code)
{
    for (fc_counters_t *counters = ((const fc_code_t *)code)->counters; counters != NULL;
         counters = counters->next) {
        for (size_t i = 0; i < counters->count; i++) {
            if (counters->live[i] != 0) {
                atomic_fetch_add_explicit(&counters->sums[i], counters->live[i], memory_order_relaxed);
                counters->live[i] = 0;
            }
        }
    }
}

FC_UNCHECKED void fc_gcov_give_back(fc_code_t *code)
{
    for (const fc_counters_t *counters = code->counters; counters != NULL; counters = counters->next) {
        for (size_t i = 0; i < counters->count; i++) {
            counters->live[i] += counters->sums[i];
        }
    }
    fc_arena_destroy(code->counter_arena);
    code->counter_arena = NULL;
    code->counters = NULL;
}
