/* The heap, which here is malloc's and has every capability. */
#ifndef FLASHCUT_KIT_ESP_HEAP_CAPS_H
#define FLASHCUT_KIT_ESP_HEAP_CAPS_H

#include "esp_err.h"
#include "flashcut/kit.h"

FC_BEGIN_DECLS

#define MALLOC_CAP_EXEC (1U << 0)
#define MALLOC_CAP_32BIT (1U << 1)
#define MALLOC_CAP_8BIT (1U << 2)
#define MALLOC_CAP_DMA (1U << 3)
#define MALLOC_CAP_SPIRAM (1U << 10)
#define MALLOC_CAP_INTERNAL (1U << 11)
#define MALLOC_CAP_DEFAULT (1U << 12)
#define MALLOC_CAP_IRAM_8BIT (1U << 13)
#define MALLOC_CAP_RETENTION (1U << 14)
#define MALLOC_CAP_RTCRAM (1U << 15)
#define MALLOC_CAP_TCM (1U << 16)
#define MALLOC_CAP_DMA_DESC_AHB (1U << 17)
#define MALLOC_CAP_DMA_DESC_AXI (1U << 18)
#define MALLOC_CAP_CACHE_ALIGNED (1U << 19)
#define MALLOC_CAP_SIMD (1U << 20)
#define MALLOC_CAP_INVALID (1U << 31)

/* Each gives NULL for a size of 0, for MALLOC_CAP_INVALID, and for an alignment that is no power of two. */
void *heap_caps_malloc(size_t size, uint32_t caps);
void *heap_caps_calloc(size_t count, size_t size, uint32_t caps);
void *heap_caps_realloc(void *block, size_t size, uint32_t caps);
void *heap_caps_aligned_alloc(size_t alignment, size_t size, uint32_t caps);
void *heap_caps_aligned_calloc(size_t alignment, size_t count, size_t size, uint32_t caps);
void heap_caps_free(void *block);
#define heap_caps_aligned_free heap_caps_free

/* `choices` sets of capabilities follow. */
void *heap_caps_malloc_prefer(size_t size, size_t choices, ...);
void *heap_caps_calloc_prefer(size_t count, size_t size, size_t choices, ...);
void *heap_caps_realloc_prefer(void *block, size_t size, size_t choices, ...);

#define FC_KIT_NO_HEAP_SIZE FC_KIT_LACKS("the heap does not have the target's size")
size_t heap_caps_get_total_size(uint32_t caps) FC_KIT_NO_HEAP_SIZE;
size_t heap_caps_get_free_size(uint32_t caps) FC_KIT_NO_HEAP_SIZE;
size_t heap_caps_get_minimum_free_size(uint32_t caps) FC_KIT_NO_HEAP_SIZE;
size_t heap_caps_get_largest_free_block(uint32_t caps) FC_KIT_NO_HEAP_SIZE;

FC_END_DECLS
#endif
