#include "call_paths.h"

#include <string.h>
#include <unwind.h>

/* Past this, the code is on a stack of its own, or its frames have no fixed size. */
#define MOST_DEPTH ((uintptr_t)64 << 20)
#define MOST_LAYOUTS_A_BUCKET 256U

/* AddressSanitizer guards the gaps between locals, and these functions read whole frames. */
#define UNCHECKED __attribute__((no_sanitize_address))

struct fc_stack_layout {
    fc_stack_layout_t *next;
    uintptr_t depth;
    const char *name;
    uint32_t root;
    uint32_t path;
    uint32_t count;
    uint32_t slots[FC_MAX_FRAMES]; /* in words from the innermost frame */
    const void *addresses[FC_MAX_FRAMES];
};

typedef struct {
    fc_stack_layout_t layout;
    const void *const *inner;
    uintptr_t outer;
    bool is_located; /* each address was found on the stack */
    bool is_whole;   /* the entry point was reached */
} unwinding_t;

fc_call_paths_t *fc_call_paths_create(fc_arena_t *arena)
{
    fc_call_paths_t *const paths = fc_arena_alloc(arena, 1, sizeof *paths);
    if (paths != NULL) {
        paths->arena = arena;
        paths->count = FC_CALL_PATH_ROOTS;
    }
    return paths;
}

/* The unwinder gives a frame's stack pointer. Its return address was saved somewhere below that. */
UNCHECKED static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *ctx)
{
    unwinding_t *const unwinding = ctx;
    fc_stack_layout_t *const layout = &unwinding->layout;
    const uintptr_t top = _Unwind_GetCFA(context);
    int was_interrupted = 0;
    const uintptr_t ip = _Unwind_GetIPInfo(context, &was_interrupted);
    /* A return address is looked up one byte back, so a load that trapped gets one more. */
    const void *const address =
        (const void *)(ip + (was_interrupted != 0)); /* NOLINT(performance-no-int-to-ptr) */
    if (top <= (uintptr_t)unwinding->inner) {
        return _URC_NO_REASON;
    }
    unwinding->is_whole = top > unwinding->outer;
    if (unwinding->is_whole || layout->count == FC_MAX_FRAMES) {
        return _URC_END_OF_STACK;
    }
    uint32_t slot = (uint32_t)((top - (uintptr_t)unwinding->inner) / sizeof(void *)) - 1;
    while (slot > 0 && unwinding->inner[slot] != address) {
        slot--;
    }
    unwinding->is_located &= unwinding->inner[slot] == address;
    layout->slots[layout->count] = slot;
    layout->addresses[layout->count++] = address;
    return _URC_NO_REASON;
}

static uint32_t extend(fc_call_paths_t *paths, uint32_t inner, const void *address)
{
    uint32_t *link = &paths->paths[inner].first_outer;
    while (*link != 0 && paths->paths[*link].address != address) {
        link = &paths->paths[*link].next;
    }
    if (*link == 0 && paths->count < FC_MAX_CALL_PATHS) {
        paths->paths[paths->count] = (fc_call_path_t){.address = address, .inner = inner};
        *link = paths->count++;
    }
    return *link != 0 ? *link : inner;
}

uint32_t fc_call_path_of_entry(fc_call_paths_t *paths, uint32_t root, const char *name)
{
    const uint32_t path = extend(paths, root, name);
    paths->paths[path].is_whole = path != root;
    return path;
}

fc_backtrace_t fc_call_path_frames(const fc_call_paths_t *paths, uint32_t path)
{
    fc_backtrace_t backtrace = {.root = path};
    if (paths->paths[path].is_whole) {
        backtrace.entry = paths->paths[path].address;
        backtrace.root = path = paths->paths[path].inner;
    }
    for (; backtrace.root >= FC_CALL_PATH_ROOTS; backtrace.root = paths->paths[backtrace.root].inner) {
        backtrace.count++;
    }
    for (uint32_t i = backtrace.count; i > 0; i--, path = paths->paths[path].inner) {
        backtrace.addresses[i - 1] = paths->paths[path].address;
    }
    return backtrace;
}

UNCHECKED static bool matches(const fc_stack_layout_t *layout, const void *const *inner)
{
    for (uint32_t i = 0; i < layout->count; i++) {
        if (inner[layout->slots[i]] != layout->addresses[i]) {
            return false;
        }
    }
    return true;
}

__attribute__((noinline)) uint32_t fc_call_path_here(fc_call_paths_t *paths, uint32_t root,
                                                     const fc_entry_point_t *entry)
{
    const void *const *const inner = __builtin_frame_address(0);
    const uintptr_t depth = (uintptr_t)entry->frame - (uintptr_t)inner;
    if (depth > MOST_DEPTH) {
        return root;
    }
    fc_stack_layout_t **link = &paths->layouts[depth / sizeof(void *) % FC_LAYOUT_BUCKETS];
    unsigned tried = 0;
    for (; *link != NULL; link = &(*link)->next, tried++) {
        const fc_stack_layout_t *const known = *link;
        if (known->depth == depth && known->root == root && known->name == entry->name &&
            matches(known, inner)) {
            return known->path;
        }
    }
    unwinding_t unwinding = {
        {NULL, depth, entry->name, root, root, .count = 0}, inner, (uintptr_t)entry->frame, true, false};
    fc_stack_layout_t *const layout = &unwinding.layout;
    (void)_Unwind_Backtrace(add_frame, &unwinding);
    /* The outermost frame is the harness's, which makes the same call from several places. */
    for (uint32_t i = 0; i + unwinding.is_whole < layout->count; i++) {
        layout->path = extend(paths, layout->path, layout->addresses[i]);
    }
    layout->path = fc_call_path_of_entry(paths, layout->path, entry->name);
    if (unwinding.is_located && tried < MOST_LAYOUTS_A_BUCKET) {
        *link = fc_arena_copy(paths->arena, layout, sizeof *layout);
    }
    return layout->path;
}
