/* The user's code: loading its libraries, and giving each boot the RAM that a real reset would. */
#ifndef FLASHCUT_CODE_H
#define FLASHCUT_CODE_H

#include "heap/heap.h"
#include "names.h"
#include "source.h"
#include "yaml/reader.h"

#define FC_MAX_SEGMENTS 4U

typedef struct {
    uint8_t *live;
    uint8_t *saved;
    size_t len;
} fc_segment_t;

typedef struct {
    void *handle;
    int copy; /* descriptor of the in-memory copy that was loaded, or 0 */
    fc_redirection_t redirection;
    bool has_allocated; /* in its constructors */
    const char *name;
    /* One of these is set. */
    const fc_layer_plugin_t *layer;
    const fc_store_plugin_t *store;
    const fc_app_plugin_t *app;
    const fc_fs_plugin_t *fs;
    fc_layer_factory_t factory;
    fc_driver_factory_t driver;
    /* A store's, an app's or a file system's own, and otherwise NULL. */
    esp_err_t (*format)(esp_blockdev_handle_t dev, const char *const *params);
    esp_err_t (*mount)(esp_blockdev_handle_t dev, const char *const *params, void **instance);
    esp_err_t (*unmount)(void *instance);
    esp_err_t (*app_state)(void *app, char *text, size_t cap);
    fc_segment_t segments[FC_MAX_SEGMENTS];
    size_t segment_count;
} fc_library_t;

typedef struct fc_counters fc_counters_t;

typedef struct {
    fc_library_t libraries[FC_MAX_LAYERS + 1]; /* one for each layer, and then the store's or the app's */
    bool any;
    void (*ecc_fault)(uint64_t addr); /* of the first library that has one, or NULL */
    char fork_reason[1536];           /* why restoring the RAM would not be a reset, or "" */
    fc_heap_t *heap;
    fc_sources_t *sources;
    fc_counters_t *counters; /* of gcov, in shared memory; NULL if there are none */
    fc_arena_t *counter_arena;
} fc_code_t;

/* Whether each boot needs a process of its own. */
static inline bool fc_code_forks_boots(const fc_code_t *code, const fc_scenario_t *scenario)
{
    return scenario->cuts.force_fork || code->fork_reason[0] != '\0';
}

/* read.c. `linked` is the struct of code that is linked into the program, or NULL. */
const fc_plugin_ref_t *fc_read_plugin(const fc_value_t *value, fc_plugin_kind_t kind, const void *linked);

bool fc_library_load(fc_library_t *library, const fc_plugin_ref_t *plugin, fc_problem_t *problem);
void fc_library_unload(fc_library_t *library);

bool fc_code_load(fc_code_t *code, const fc_scenario_t *scenario, fc_problem_t *problem);
void fc_code_unload(fc_code_t *code);

/* reset.c. The first loads a library into the code's heap, saves its RAM, and adds to the reason to fork. */
bool fc_reset_load(fc_code_t *code, fc_library_t *library, const fc_plugin_ref_t *plugin,
                   fc_problem_t *problem);
bool fc_reset_end_loading(fc_code_t *code, fc_problem_t *problem);
/* Restores the RAM, unless there is a reason to fork. The beginning of a boot does that too. */
void fc_reset_ram(const fc_code_t *code);
void fc_reset_begin_boot(const fc_code_t *code);
void fc_reset_end_boot(void);

/* imports.c. The first lists those that may keep state elsewhere, and is false if it cannot read the file. */
bool fc_imports_find_stateful(const char *path, bool has_counters, fc_names_t *stateful);
/* Whether the library uses libstdc++, and leaves allocation to it. */
bool fc_imports_share_runtime(const char *path);

/* statics.c. Saves the library's static data, unless `heap` is NULL. Returns what stands in the way, or NULL.
 */
const char *fc_statics_save(fc_library_t *library, const fc_heap_t *heap);
void fc_statics_restore(const fc_code_t *code);

/* gcov.c. The first returns whether the library has counters. The second takes the code, and is for the end
 * of a boot. */
bool fc_gcov_find(fc_code_t *code, const fc_library_t *library, const char *path);
void fc_gcov_collect(const void *code);
void fc_gcov_give_back(fc_code_t *code);

/* formats.c. What a message has in common with others from the same printf. `code` is any address in its
 * library. */
fc_label_t fc_format_behind(const void *code, const char *message);

/* elf.c. fc_elf_needs() visits each library and symbol that a file needs. False if it cannot read them. */
typedef enum {
    FC_NEEDS_LIBRARY,
    FC_NEEDS_SYMBOL,
    FC_NEEDS_OWN_SYMBOL, /* defined in the file, yet looked up through the loader */
    FC_NEEDS_OWN_UNIQUE, /* the same for a C++ unique symbol, which the whole process shares */
    FC_DEFINES_SYMBOL,
} fc_need_t;
bool fc_elf_needs(const char *path, void (*visit)(void *ctx, fc_need_t need, const char *name), void *ctx);
/* Returns the descriptor of an in-memory copy whose unique symbols are weak, or -1 with errno. */
int fc_elf_without_unique(const char *path);

/* open.c. Loads the library so that its names mean its own functions and data, as they do in firmware. */
bool fc_library_open(fc_library_t *library, const char *path, fc_problem_t *problem);
void fc_library_close(fc_library_t *library);
/* Whether this process provides the symbol. */
bool fc_symbol_is_defined(const char *name);

/* missing.c. Names all the symbols that the library lacks. `why` is the loader's message. Returns false. */
bool fc_refuse_missing_symbols(const char *path, const char *why, fc_problem_t *problem);

#endif
