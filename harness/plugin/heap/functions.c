/* What the code under test calls in place of the functions that allocate and free. */
#include "heap.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

/* A pointer to a function as one to an object and back, which POSIX allows. */
#define ADDRESS(function) (__extension__(void *)(function))
#define ORIGINAL(type, name) (__extension__(type) originals[ID##name])

static void release_malloced(const fc_block_t *block)
{
    free(block->start);
}

static void *add_malloced(void *start, size_t size, uint8_t guard, bool fills)
{
    return fc_heap_add(&(fc_block_t){start, size, .release = release_malloced, .guard = guard}, fills);
}

static void *allocate(size_t size, bool is_zeroed)
{
    const uint8_t guard = size < PTRDIFF_MAX ? fc_heap_guard() : 0;
    if (fc_heap_is_full()) {
        errno = ENOMEM;
        return NULL;
    }
    return add_malloced(is_zeroed ? calloc(1, size + guard) : malloc(size + guard), size, guard, !is_zeroed);
}

static void *new_malloc(size_t size)
{
    return allocate(size, false);
}

static void new_free(void *start)
{
    if (!fc_heap_take_back(start)) {
        free(start);
    }
}

static size_t product(size_t count, size_t size)
{
    return size != 0 && count > SIZE_MAX / size ? SIZE_MAX : count * size;
}

static void *new_calloc(size_t count, size_t size)
{
    return allocate(product(count, size), true);
}

/* A listed block always moves, so that the outcome does not depend on what lies after it. */
static void *new_realloc(void *old, size_t size)
{
    const fc_block_t *const block = fc_heap_find(old);
    if (block == NULL && old != NULL) {
        (void)fc_heap_take_back(old);
        /* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): a size of 0 is the caller's */
        return add_malloced(realloc(old, size), size, 0, false);
    }
    const size_t len = block != NULL && !block->is_freed ? fc_min_size(block->size, size) : 0;
    void *const start = size != 0 || old == NULL ? new_malloc(size) : NULL;
    if (start != NULL && len != 0) {
        memcpy(start, old, len);
    }
    if (start != NULL || size == 0) {
        new_free(old);
    }
    return start;
}

static void *new_reallocarray(void *old, size_t count, size_t size)
{
    return new_realloc(old, product(count, size));
}

static void *new_aligned_alloc(size_t alignment, size_t size)
{
    return add_malloced(aligned_alloc(alignment, size), size, 0, true);
}

static void *new_memalign(size_t alignment, size_t size)
{
    return add_malloced(memalign(alignment, size), size, 0, true);
}

static int new_posix_memalign(void **start, size_t alignment, size_t size)
{
    const int error = posix_memalign(start, alignment, size);
    (void)add_malloced(error == 0 ? *start : NULL, size, 0, true);
    return error;
}

static char *new_strndup(const char *text, size_t most)
{
    const size_t len = strnlen(text, most);
    char *const copy = new_malloc(len + 1);
    if (copy != NULL) {
        memcpy(copy, text, len);
        copy[len] = '\0';
    }
    return copy;
}

static char *new_strdup(const char *text)
{
    return new_strndup(text, strlen(text));
}

/* clang-format off */
#define LIBC_FUNCTIONS(X) \
    X(malloc) X(free) X(calloc) X(realloc) X(reallocarray) X(aligned_alloc) X(memalign) X(posix_memalign) \
    X(strndup) X(strdup) X(__cxa_atexit)
/* Each operator new, with the operator delete that matches it, and whether it takes an alignment. */
#define NEWS(X) \
    X(_Znwm, _ZdlPv, false) X(_ZnwmRKSt9nothrow_t, _ZdlPv, false) \
    X(_Znam, _ZdaPv, false) X(_ZnamRKSt9nothrow_t, _ZdaPv, false) \
    X(_ZnwmSt11align_val_t, _ZdlPvSt11align_val_t, true) \
    X(_ZnwmSt11align_val_tRKSt9nothrow_t, _ZdlPvSt11align_val_t, true) \
    X(_ZnamSt11align_val_t, _ZdaPvSt11align_val_t, true) \
    X(_ZnamSt11align_val_tRKSt9nothrow_t, _ZdaPvSt11align_val_t, true)
#define DELETES(X) \
    X(_ZdlPv) X(_ZdlPvm) X(_ZdlPvRKSt9nothrow_t) \
    X(_ZdlPvSt11align_val_t) X(_ZdlPvmSt11align_val_t) X(_ZdlPvSt11align_val_tRKSt9nothrow_t) \
    X(_ZdaPv) X(_ZdaPvm) X(_ZdaPvRKSt9nothrow_t) \
    X(_ZdaPvSt11align_val_t) X(_ZdaPvmSt11align_val_t) X(_ZdaPvSt11align_val_tRKSt9nothrow_t)

#define ID(name) ID##name,
#define ID_OF_NEW(name, delete, is_aligned) ID(name)
enum { LIBC_FUNCTIONS(ID) NEWS(ID_OF_NEW) DELETES(ID) ID__cxa_throw, FUNCTIONS };
/* clang-format on */

static void *originals[FUNCTIONS];
static void *replacements[FUNCTIONS];

/* A boot ends with no clean-up, and the next one constructs its function-local statics again. */
static int new___cxa_atexit(void (*destroy)(void *), void *object, void *library)
{
    typedef int (*atexit_t)(void (*)(void *), void *, void *);
    return fc_heap_is_in_boot() ? 0 : ORIGINAL(atexit_t, __cxa_atexit)(destroy, object, library);
}

/* An operator has up to three arguments, all in registers. So one type passes on those of any. */
typedef void *(*new_t)(size_t size, uintptr_t second, uintptr_t third);
typedef void (*delete_t)(void *start, uintptr_t second, uintptr_t third);

#define DEFINE_NEW(name, delete, is_aligned)                                                                 \
    static void release##name(const fc_block_t *block)                                                       \
    {                                                                                                        \
        ORIGINAL(delete_t, delete)(block->start, block->alignment, 0);                                       \
    }                                                                                                        \
    static void *new_##name(size_t size, uintptr_t second, uintptr_t third)                                  \
    {                                                                                                        \
        void *const start = ORIGINAL(new_t, name)(size, second, third);                                      \
        return fc_heap_add(&(fc_block_t){start, size, (is_aligned) ? second : 0, .release = release##name},  \
                           true);                                                                            \
    }
#define DEFINE_DELETE(name)                                                                                  \
    static void new_##name(void *start, uintptr_t second, uintptr_t third)                                   \
    {                                                                                                        \
        if (!fc_heap_take_back(start)) {                                                                     \
            ORIGINAL(delete_t, name)(start, second, third);                                                  \
        }                                                                                                    \
    }
NEWS(DEFINE_NEW)
DELETES(DEFINE_DELETE)

#define ROW(name) {#name, ADDRESS(new_##name)},
#define ROW_OF_NEW(name, delete, is_aligned) ROW(name)
static const struct {
    const char *name;
    void *replacement;
} table[FUNCTIONS] = {LIBC_FUNCTIONS(ROW) NEWS(ROW_OF_NEW) DELETES(ROW){"__cxa_throw", NULL}};

/*
 * libstdc++'s own operators call malloc and free, which are replaced there too, so they can stay.
 * AddressSanitizer's __cxa_throw dies if libstdc++ was loaded after it, so that library's own is used.
 */
void fc_functions_find(void *libstdcxx)
{
    for (size_t i = 0; i < (libstdcxx != NULL ? FUNCTIONS : ID_Znwm); i++) {
        void *const first = dlsym(RTLD_DEFAULT, table[i].name);
        void *const own = i >= ID_Znwm ? dlsym(libstdcxx, table[i].name) : NULL;
        originals[i] = first != NULL ? first : own;
        replacements[i] = originals[i] == own || table[i].replacement == NULL ? own : table[i].replacement;
    }
}

static size_t id_of(const char *name)
{
    size_t id = 0;
    while (id < FUNCTIONS && strcmp(name, table[id].name) != 0) {
        id++;
    }
    return id;
}

fc_provider_t fc_function_provider(const char *name)
{
    const size_t id = id_of(name);
    return id < ID_Znwm ? FC_LIBC : id < FUNCTIONS ? FC_LIBSTDCXX : FC_NOT_REPLACED;
}

void *fc_function_address(const char *name, bool is_replacement)
{
    const size_t id = id_of(name);
    return id == FUNCTIONS ? NULL : is_replacement ? replacements[id] : originals[id];
}
