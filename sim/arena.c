#include "flashcut/arena.h"

#include "flashcut/bytes.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define CACHE_LINE 64U
#define LEAST_RESERVE ((size_t)4 << 20)

/* A private arena is a list of heap blocks, so that sanitizers see each piece. */
typedef struct block {
    struct block *next;
    max_align_t bytes[];
} block_t;

struct fc_arena {
    block_t *blocks;
    size_t reserved; /* shared: bytes of address space, starting with this struct; private: 0 */
    size_t used;
    bool exhausted;
};

fc_arena_t *fc_arena_create(void)
{
    return calloc(1, sizeof(fc_arena_t));
}

/* Half the machine's memory, so that a run too large for it fails with a message and is not killed. */
static size_t largest_reserve(void)
{
    uint64_t bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE) / 2;
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        bytes = fc_min_u64(bytes, limit.rlim_cur / 16);
    }
    return (size_t)fc_max_u64(fc_min_u64(bytes, SIZE_MAX / 32), LEAST_RESERVE);
}

fc_arena_t *fc_arena_create_shared(void)
{
    for (size_t size = largest_reserve(); size >= LEAST_RESERVE; size /= 2) {
        fc_arena_t *const arena =
            mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (arena != MAP_FAILED) {
            (void)madvise(arena, size, MADV_DONTDUMP);
            *arena = (fc_arena_t){.reserved = size, .used = CACHE_LINE};
            return arena;
        }
    }
    return NULL;
}

void fc_arena_destroy(fc_arena_t *arena)
{
    if (arena == NULL) {
        return;
    }
    if (arena->reserved != 0) {
        (void)munmap(arena, arena->reserved);
        return;
    }
    while (arena->blocks != NULL) {
        block_t *const next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    free(arena);
}

static void *take_shared(fc_arena_t *arena, size_t size, size_t alignment)
{
    const size_t start = (arena->used + alignment - 1) & ~(alignment - 1);
    if (start > arena->reserved || size > arena->reserved - start) {
        arena->exhausted = true;
        return NULL;
    }
    arena->used = start + size;
    return (uint8_t *)arena + start;
}

void *fc_arena_alloc(fc_arena_t *arena, size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / 2 / size) {
        arena->exhausted = true;
        return NULL;
    }
    if (arena->reserved != 0) {
        return take_shared(arena, count * size, CACHE_LINE);
    }
    block_t *const block = calloc(1, sizeof(block_t) + count * size);
    if (block == NULL) {
        arena->exhausted = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

void *fc_arena_copy(fc_arena_t *arena, const void *bytes, size_t size)
{
    void *const copy = fc_arena_alloc(arena, 1, size);
    return copy != NULL && size != 0 ? memcpy(copy, bytes, size) : copy;
}

char *fc_arena_text(fc_arena_t *arena, const char *text)
{
    return fc_arena_copy(arena, text, strlen(text) + 1);
}

bool fc_arena_exhausted(const fc_arena_t *arena)
{
    return arena->exhausted;
}

/* The capacity is implied: the power of two at or above the count. */
void *fc_arena_grow(fc_arena_t *arena, void *array, size_t count, size_t size)
{
    if ((count & (count - 1)) != 0) {
        return array;
    }
    void *const larger = fc_arena_alloc(arena, count != 0 ? 2 * count : 1, size);
    return larger != NULL && count != 0 ? memcpy(larger, array, count * size) : larger;
}

void *fc_arena_end(const fc_arena_t *arena)
{
    return (uint8_t *)arena + arena->used;
}

void *fc_arena_append(fc_arena_t *arena, size_t size)
{
    return take_shared(arena, (size + 7) & ~(size_t)7, 8);
}

void fc_arena_truncate(fc_arena_t *arena, const void *end)
{
    arena->used = (size_t)((const uint8_t *)end - (const uint8_t *)arena);
}
