#include "heap.h"

#include "plugin/unchecked.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Neither is blank flash or zero, and a pointer made of either points nowhere. */
#define FRESH_JUNK 0xA5
#define FREED_JUNK 0xDD
#define GUARD 16U
/* Beyond these, fresh memory is zeros that cost nothing: a torn length may ask for 4 GiB. */
#define MOST_JUNK_A_BLOCK ((size_t)8 << 20)
#define MOST_JUNK ((size_t)256 << 20)
/* Room for one such length. A process with far more mapped can no longer fork. */
#define FULL ((uint64_t)5 << 30)
/* Freed blocks are not used again at once, so that a use after free acts the same in every process. */
#define QUARANTINED 256U
#define LARGEST_QUARANTINED ((size_t)64 << 10)

struct fc_heap {
    fc_blocks_t list; /* the kept blocks come first */
    size_t kept;
    uint8_t *saved; /* their contents, end to end */
    bool is_loaded;
    bool is_exact;
    bool lost_a_block; /* for want of memory to list it */
    const void *quarantine[QUARANTINED];
    size_t frees; /* that went into the quarantine */
    /* AddressSanitizer's, or NULL. It has guards and a quarantine of its own. */
    void (*poison)(const void *start, size_t size);
    void (*unpoison)(const void *start, size_t size);
};

static _Thread_local fc_heap_t *in_use;

fc_heap_t *fc_heap_create(void)
{
    fc_heap_t *const heap = calloc(1, sizeof *heap);
    if (heap != NULL) {
        heap->is_exact = true;
        *(void **)&heap->poison = dlsym(RTLD_DEFAULT, "__asan_poison_memory_region");
        *(void **)&heap->unpoison = dlsym(RTLD_DEFAULT, "__asan_unpoison_memory_region");
    }
    return heap;
}

void fc_heap_destroy(fc_heap_t *heap)
{
    if (heap != NULL) {
        fc_blocks_free(&heap->list);
        free(heap->saved);
        free(heap);
    }
}

fc_heap_t *fc_heap_use(fc_heap_t *heap)
{
    fc_heap_t *const before = in_use;
    in_use = heap;
    return before;
}

void fc_heap_make_inexact(fc_heap_t *heap)
{
    heap->is_exact = false;
}

bool fc_heap_holds(const fc_heap_t *heap, const void *address)
{
    bool holds = fc_blocks_find(&heap->list, address) != NULL;
    for (size_t i = 0; i < heap->list.count && !holds; i++) {
        holds = (uintptr_t)address - (uintptr_t)heap->list.blocks[i].start <= heap->list.blocks[i].size;
    }
    return holds;
}

size_t fc_heap_bytes(const fc_heap_t *heap)
{
    return heap->list.bytes;
}

static void release(fc_heap_t *heap, fc_block_t *listed)
{
    const fc_block_t block = *listed;
    fc_blocks_remove(&heap->list, listed);
    block.release(&block);
}

bool fc_heap_keep(fc_heap_t *heap)
{
    heap->is_loaded = true;
    if (!heap->is_exact) {
        return true;
    }
    size_t len = 0;
    for (size_t i = 0; i < heap->list.count; i++) {
        len += heap->list.blocks[i].size + heap->list.blocks[i].guard;
    }
    uint8_t *saved = heap->saved = malloc(len + 1);
    if (saved == NULL || heap->lost_a_block) {
        heap->is_exact = false;
        return false;
    }
    for (size_t i = heap->list.count; i > 0; i--) {
        if (heap->list.blocks[i - 1].is_freed) {
            release(heap, &heap->list.blocks[i - 1]);
        }
    }
    heap->frees = 0;
    heap->kept = heap->list.count;
    for (size_t i = 0; i < heap->kept; i++) {
        const fc_block_t *const block = &heap->list.blocks[i];
        fc_copy_unchecked(saved, block->start, block->size + block->guard);
        saved += block->size + block->guard;
    }
    return true;
}

void fc_heap_reset(fc_heap_t *heap, bool has_crashed)
{
    if (!heap->is_exact || !heap->is_loaded) {
        return;
    }
    if (has_crashed) {
        fc_blocks_truncate(&heap->list, heap->kept);
    }
    while (heap->list.count > heap->kept) {
        release(heap, &heap->list.blocks[heap->list.count - 1]);
    }
    heap->frees = 0;
    const uint8_t *saved = heap->saved;
    for (size_t i = 0; i < heap->kept; i++) {
        fc_block_t *const block = &heap->list.blocks[i];
        if (block->is_freed && heap->unpoison != NULL) {
            heap->unpoison(block->start, block->size);
        }
        block->is_freed = false;
        fc_copy_unchecked(block->start, saved, block->size + block->guard);
        saved += block->size + block->guard;
    }
}

bool fc_heap_is_in_boot(void)
{
    return in_use != NULL && in_use->is_loaded;
}

bool fc_heap_is_full(void)
{
    return in_use != NULL && in_use->list.bytes >= FULL;
}

uint8_t fc_heap_guard(void)
{
    return in_use != NULL && in_use->is_exact && in_use->poison == NULL ? GUARD : 0;
}

/* Whole pages are dropped, which leaves them untouched. */
static void clear(uint8_t *start, size_t len)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t head = fc_min_size(len, -(uintptr_t)start % page);
    const size_t pages = (len - head) / page * page;
    const size_t dropped = pages != 0 && madvise(start + head, pages, MADV_DONTNEED) == 0 ? pages : 0;
    memset(start, 0, head);
    memset(start + head + dropped, 0, len - head - dropped);
}

static void fill(const fc_heap_t *heap, const fc_block_t *block)
{
    const size_t junk = heap->list.bytes < MOST_JUNK ? fc_min_size(block->size, MOST_JUNK_A_BLOCK) : 0;
    memset(block->start, FRESH_JUNK, junk);
    if (junk < block->size) {
        clear(block->start + junk, block->size - junk);
    }
}

void *fc_heap_add(const fc_block_t *block, bool fills)
{
    fc_heap_t *const heap = in_use;
    if (heap == NULL || block->start == NULL) {
        return block->start;
    }
    if (fills) {
        fill(heap, block);
    }
    if (block->guard != 0) {
        memset(block->start + block->size, FRESH_JUNK, GUARD);
    }
    heap->lost_a_block |= !fc_blocks_add(&heap->list, block);
    return block->start;
}

const fc_block_t *fc_heap_find(const void *start)
{
    return in_use != NULL && in_use->is_exact ? fc_blocks_find(&in_use->list, start) : NULL;
}

/* The stars are glibc's mark for such a line, by which it gets into the finding. */
static void check_before_free(const fc_block_t *block)
{
    uint8_t junk[GUARD];
    memset(junk, FRESH_JUNK, sizeof junk);
    const bool is_overrun = block->guard != 0 && memcmp(block->start + block->size, junk, sizeof junk) != 0;
    if (block->is_freed || is_overrun) {
        (void)dprintf(STDERR_FILENO, "*** a heap block was %s ***\n",
                      block->is_freed ? "freed twice" : "written past its end");
        abort();
    }
}

static void quarantine(fc_heap_t *heap, const void *start)
{
    const void **const place = &heap->quarantine[heap->frees++ % QUARANTINED];
    fc_block_t *const oldest = heap->frees > QUARANTINED ? fc_blocks_find(&heap->list, *place) : NULL;
    *place = start;
    if (oldest != NULL) {
        release(heap, oldest);
    }
}

bool fc_heap_take_back(const void *start)
{
    fc_heap_t *const heap = in_use;
    fc_block_t *const block = heap != NULL ? fc_blocks_find(&heap->list, start) : NULL;
    if (block == NULL) {
        return false;
    }
    const bool is_kept = block < heap->list.blocks + heap->kept;
    if (heap->is_exact) {
        check_before_free(block);
    }
    if (!is_kept && (!heap->is_exact || heap->poison != NULL || block->size > LARGEST_QUARANTINED)) {
        fc_blocks_remove(&heap->list, block);
        return false;
    }
    block->is_freed = true;
    if (heap->poison != NULL) {
        heap->poison(block->start, block->size);
    } else {
        memset(block->start, FREED_JUNK, block->size);
    }
    if (!is_kept) {
        quarantine(heap, start);
    }
    return true;
}
