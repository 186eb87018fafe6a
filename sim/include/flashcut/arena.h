/*
 * Memory that is handed out in zeroed pieces and freed all at once. A shared arena is one mapping at a fixed
 * address, so what a forked child does in it is seen by the parent, pointers and all.
 */
#ifndef FLASHCUT_ARENA_H
#define FLASHCUT_ARENA_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef struct fc_arena fc_arena_t;

/* Both give NULL when there is no memory. */
fc_arena_t *fc_arena_create(void);
fc_arena_t *fc_arena_create_shared(void);
void fc_arena_destroy(fc_arena_t *arena);

/* NULL when there is no memory; fc_arena_exhausted() then holds for good. */
void *fc_arena_alloc(fc_arena_t *arena, size_t count, size_t size);
void *fc_arena_copy(fc_arena_t *arena, const void *bytes, size_t size);
char *fc_arena_text(fc_arena_t *arena, const char *text);
bool fc_arena_exhausted(const fc_arena_t *arena);

/* Makes room for one more element in an array that holds `count`. Gives the array, perhaps moved, or NULL. */
void *fc_arena_grow(fc_arena_t *arena, void *array, size_t count, size_t size);

/* In a shared arena only: pieces follow each other, as in a log that can be cut back to an earlier end. */
void *fc_arena_end(const fc_arena_t *arena);
void *fc_arena_append(fc_arena_t *arena, size_t size); /* 8-byte aligned, and not zeroed */
void fc_arena_truncate(fc_arena_t *arena, const void *end);

FC_END_DECLS
#endif
