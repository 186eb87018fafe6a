/*
 * A call path is the chain of calls that issued a chip operation: its kind, the return addresses from the
 * chip outwards, and the name of the harness's call into the code under test.
 *
 * Paths form a tree that grows outwards, so the ancestors of a path are its innermost parts.
 * 1. Unwinding is slow, so each stack that was unwound is kept as a layout: its depth, and where its return
 *    addresses lay. A stack matches a layout only if all those words are the same.
 * 2. Paths are numbered in the order of their first use, whatever addresses the code was loaded at.
 */
#ifndef FLASHCUT_CALL_PATHS_H
#define FLASHCUT_CALL_PATHS_H

#include "process/backtrace.h"

#include "flashcut/arena.h"

#define FC_MAX_CALL_PATHS 65536U

/* The roots, for what was being done. 0 stands for no path. Site ids depend on these numbers. */
enum {
    FC_ROOT_OP = 1, /* plus its kind */
    FC_ROOT_ACK = 5,
    FC_ROOT_REQUEST,
    FC_ROOT_CACHED_WRITE,
    FC_ROOT_FAILED_CALL, /* plus the number of its FC_ON_ bit */
    FC_ROOT_TRANSFER = FC_ROOT_FAILED_CALL + 4,
    FC_CALL_PATH_ROOTS,
};

typedef struct {
    const void *address; /* a return address, or at the outer end the entry point's name */
    uint32_t inner;      /* the path without this address; 0 for a root */
    uint32_t first_outer;
    uint32_t next; /* with the same inner part */
    bool is_whole; /* its address is the name */
    uint64_t hash; /* for site.c */
} fc_call_path_t;

typedef struct fc_stack_layout fc_stack_layout_t;

#define FC_LAYOUT_BUCKETS 251U

/* Must be in shared memory, and is used by one process at a time. */
typedef struct {
    fc_arena_t *arena;
    uint32_t count;
    fc_stack_layout_t *layouts[FC_LAYOUT_BUCKETS]; /* by depth */
    fc_call_path_t paths[FC_MAX_CALL_PATHS];
} fc_call_paths_t;

/* NULL if out of memory. */
fc_call_paths_t *fc_call_paths_create(fc_arena_t *arena);
/* The path from the entry point to the caller. Once the tree is full, a new path gets its longest known part.
 */
uint32_t fc_call_path_here(fc_call_paths_t *paths, uint32_t root, const fc_entry_point_t *entry);
/* The path that has only the entry point. */
uint32_t fc_call_path_of_entry(fc_call_paths_t *paths, uint32_t root, const char *name);
fc_backtrace_t fc_call_path_frames(const fc_call_paths_t *paths, uint32_t path);

#endif
