/* The index is probed linearly, and is never more than half full. */
#include "blocks.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_CAPACITY 256U
#define GOLDEN_RATIO 0x9E3779B97F4A7C15U

static size_t wrap(const fc_blocks_t *blocks, size_t slot)
{
    return slot & (2 * blocks->capacity - 1);
}

static size_t home_of(const fc_blocks_t *blocks, const void *start)
{
    return wrap(blocks, (size_t)((uint64_t)(uintptr_t)start * GOLDEN_RATIO >> 32));
}

/* The slot that has the address, or the empty one that would take it. */
static size_t slot_of(const fc_blocks_t *blocks, const void *start)
{
    size_t slot = home_of(blocks, start);
    while (blocks->index[slot] != 0 && blocks->blocks[blocks->index[slot] - 1].start != start) {
        slot = wrap(blocks, slot + 1);
    }
    return slot;
}

fc_block_t *fc_blocks_find(const fc_blocks_t *blocks, const void *start)
{
    const uint32_t place = blocks->count != 0 ? blocks->index[slot_of(blocks, start)] : 0;
    return place != 0 ? &blocks->blocks[place - 1] : NULL;
}

void fc_blocks_truncate(fc_blocks_t *blocks, size_t count)
{
    blocks->count = count;
    blocks->bytes = 0;
    if (blocks->index == NULL) {
        return;
    }
    memset(blocks->index, 0, 2 * blocks->capacity * sizeof *blocks->index);
    for (size_t i = 0; i < count; i++) {
        blocks->index[slot_of(blocks, blocks->blocks[i].start)] = (uint32_t)i + 1;
        blocks->bytes += blocks->blocks[i].size;
    }
}

/* Not by realloc, so that the array is whole wherever a signal ends a boot. */
static bool grow(fc_blocks_t *blocks)
{
    fc_blocks_t old = *blocks;
    fc_blocks_t grown = {.capacity = old.capacity != 0 ? 2 * old.capacity : FIRST_CAPACITY};
    grown.blocks = calloc(grown.capacity, sizeof *grown.blocks);
    grown.index = calloc(2 * grown.capacity, sizeof *grown.index);
    if (grown.blocks == NULL || grown.index == NULL) {
        fc_blocks_free(&grown);
        return false;
    }
    for (size_t i = 0; i < old.count; i++) {
        grown.blocks[i] = old.blocks[i];
    }
    fc_blocks_truncate(&grown, old.count);
    *blocks = grown;
    fc_blocks_free(&old);
    return true;
}

bool fc_blocks_add(fc_blocks_t *blocks, const fc_block_t *block)
{
    if (blocks->count == blocks->capacity && !grow(blocks)) {
        return false;
    }
    uint32_t *const place = &blocks->index[slot_of(blocks, block->start)];
    if (*place == 0) {
        *place = (uint32_t)++blocks->count;
    } else {
        blocks->bytes -= blocks->blocks[*place - 1].size;
    }
    blocks->blocks[*place - 1] = *block;
    blocks->bytes += block->size;
    return true;
}

/* Later entries of the run move up, unless that would put them before their homes. */
static void empty_slot(fc_blocks_t *blocks, size_t hole)
{
    for (size_t slot = wrap(blocks, hole + 1); blocks->index[slot] != 0; slot = wrap(blocks, slot + 1)) {
        const size_t home = home_of(blocks, blocks->blocks[blocks->index[slot] - 1].start);
        if (wrap(blocks, slot - home) >= wrap(blocks, slot - hole)) {
            blocks->index[hole] = blocks->index[slot];
            hole = slot;
        }
    }
    blocks->index[hole] = 0;
}

void fc_blocks_remove(fc_blocks_t *blocks, fc_block_t *block)
{
    const fc_block_t *const last = &blocks->blocks[--blocks->count];
    blocks->bytes -= block->size;
    empty_slot(blocks, slot_of(blocks, block->start));
    if (block != last) {
        blocks->index[slot_of(blocks, last->start)] = (uint32_t)(block - blocks->blocks) + 1;
        *block = *last;
    }
}

void fc_blocks_free(fc_blocks_t *blocks)
{
    free(blocks->blocks);
    free(blocks->index);
    *blocks = (fc_blocks_t){0};
}
