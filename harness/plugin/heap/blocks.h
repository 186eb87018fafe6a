/* The blocks of a heap: an array, and a hash index into it by address. */
#ifndef FLASHCUT_BLOCKS_H
#define FLASHCUT_BLOCKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct fc_block fc_block_t;

struct fc_block {
    uint8_t *start;
    size_t size;                              /* as asked for */
    size_t alignment;                         /* of an aligned operator new, and otherwise 0 */
    void (*release)(const fc_block_t *block); /* gives it back to the allocator that it came from */
    uint8_t guard;                            /* bytes after `size` that must stay junk */
    bool is_freed;
};

typedef struct {
    fc_block_t *blocks;
    uint32_t *index; /* twice the capacity; each is a block's place plus one, or 0 */
    size_t count;
    size_t capacity; /* a power of two, or 0 */
    size_t bytes;    /* the sum of the sizes */
} fc_blocks_t;

fc_block_t *fc_blocks_find(const fc_blocks_t *blocks, const void *start);
/* It replaces a block at the same address. False if out of memory. */
bool fc_blocks_add(fc_blocks_t *blocks, const fc_block_t *block);
/* The last block takes its place. */
void fc_blocks_remove(fc_blocks_t *blocks, fc_block_t *block);
/* Drops all but the first `count`, even if a signal cut a change to the others short. */
void fc_blocks_truncate(fc_blocks_t *blocks, size_t count);
void fc_blocks_free(fc_blocks_t *blocks);

#endif
