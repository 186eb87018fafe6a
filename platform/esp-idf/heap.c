/* Allocation by capabilities. */
#include "../common/common.h"

#include "esp_heap_caps.h"

static bool can_give(size_t size, uint32_t caps)
{
    return size != 0 && (caps & MALLOC_CAP_INVALID) == 0;
}

void *heap_caps_malloc(size_t size, uint32_t caps)
{
    return can_give(size, caps) ? malloc(size) : NULL;
}

void *heap_caps_calloc(size_t count, size_t size, uint32_t caps)
{
    return heap_caps_aligned_calloc(_Alignof(max_align_t), count, size, caps);
}

void *heap_caps_realloc(void *block, size_t size, uint32_t caps)
{
    if (size == 0) {
        free(block);
        return NULL;
    }
    return can_give(size, caps) ? realloc(block, size) : NULL;
}

void *heap_caps_aligned_alloc(size_t alignment, size_t size, uint32_t caps)
{
    const bool is_power_of_two = alignment != 0 && (alignment & (alignment - 1)) == 0;
    return is_power_of_two && can_give(size, caps) ? fc_kit_aligned_alloc(alignment, size) : NULL;
}

void *heap_caps_aligned_calloc(size_t alignment, size_t count, size_t size, uint32_t caps)
{
    size_t total = 0;
    void *const block =
        __builtin_mul_overflow(count, size, &total) ? NULL : heap_caps_aligned_alloc(alignment, total, caps);
    return block != NULL ? memset(block, 0, total) : NULL;
}

void heap_caps_free(void *block)
{
    free(block);
}

/* The one heap meets any choice, so only an empty list fails. */
static uint32_t caps_for(size_t choices)
{
    return choices != 0 ? MALLOC_CAP_DEFAULT : MALLOC_CAP_INVALID;
}

void *heap_caps_malloc_prefer(size_t size, size_t choices, ...)
{
    return heap_caps_malloc(size, caps_for(choices));
}

void *heap_caps_calloc_prefer(size_t count, size_t size, size_t choices, ...)
{
    return heap_caps_calloc(count, size, caps_for(choices));
}

void *heap_caps_realloc_prefer(void *block, size_t size, size_t choices, ...)
{
    return heap_caps_realloc(block, size, caps_for(choices));
}
