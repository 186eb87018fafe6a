/*
 * The heap of the code under test: the blocks that it has allocated, which a boot resets.
 *
 * A block is kept if a constructor allocated it as its library was loaded.
 * 1. Blocks come from the process's own allocator. So AddressSanitizer sees each, and any library may free
 * one.
 * 2. A reset frees the last boot's blocks, and gives the kept ones their first contents. No boot frees those.
 * 3. A heap is exact while every free goes through it. Otherwise its list may be stale, so it only fills new
 *    blocks, and boots must be forked.
 * 4. While no heap is in use, the replaced functions do just what the originals do.
 */
#ifndef FLASHCUT_HEAP_H
#define FLASHCUT_HEAP_H

#include "blocks.h"

#include "flashcut/text.h"

#define FC_LIBSTDCXX_FILE "libstdc++.so.6"

typedef struct fc_heap fc_heap_t;

/* heap.c. NULL if out of memory. Destroying it leaves the kept blocks to the destructors. */
fc_heap_t *fc_heap_create(void);
void fc_heap_destroy(fc_heap_t *heap);
/* For this thread. Returns the one that was in use. Either may be NULL. */
fc_heap_t *fc_heap_use(fc_heap_t *heap);
void fc_heap_make_inexact(fc_heap_t *heap);
/* Whether the address is in a block, or just past one. */
bool fc_heap_holds(const fc_heap_t *heap, const void *address);
size_t fc_heap_bytes(const fc_heap_t *heap);
/* Ends the loading: the blocks so far are the kept ones. False if out of memory. */
bool fc_heap_keep(fc_heap_t *heap);
/* After a crash the allocator may be damaged, so the last boot's blocks are then leaked instead. */
void fc_heap_reset(fc_heap_t *heap, bool has_crashed);

/* These are about the heap in use, for the replaced functions. */
bool fc_heap_is_in_boot(void);
bool fc_heap_is_full(void);
uint8_t fc_heap_guard(void); /* for a new block from malloc */
/* Returns the block's start, which may be NULL. */
void *fc_heap_add(const fc_block_t *block, bool fills);
/* The block, if the heap is exact and has it. */
const fc_block_t *fc_heap_find(const void *start);
/* False if the caller must free the block. Aborts on a double free, or if the block was overrun. */
bool fc_heap_take_back(const void *start);

/* functions.c. The replacements for malloc, operator new and their kin. */
typedef enum { FC_NOT_REPLACED, FC_LIBC, FC_LIBSTDCXX } fc_provider_t;
fc_provider_t fc_function_provider(const char *name);
/* Finds the originals: those of the C library, and with a handle of libstdc++ the others. */
void fc_functions_find(void *libstdcxx);
/* The address of the replacement, or of the original. NULL if the name is not replaced. */
void *fc_function_address(const char *name, bool is_replacement);

/* slots.c. Stores what `address_of` returns, unless NULL, wherever the loader put that symbol's address. */
typedef void *(*fc_address_of_t)(const void *ctx, const char *name, bool is_own);
bool fc_slots_rewrite(const char *path, fc_address_of_t address_of, const void *ctx);

/* early.c. As dlopen(), but calls `act` after the library is relocated and before its constructors. */
void *fc_dlopen_early(const char *path, int flags, void (*act)(void *ctx), void *ctx);
/* It has the process's number and not "self", so that a debugger finds the same file. */
fc_label_t fc_path_of_descriptor(int file);

/* redirect.c. As dlopen() and dlclose(), for a library whose allocations go to the heap in use. */
typedef struct {
    bool has_runtime; /* those of libstdc++ go there too */
    bool is_whole;    /* none can get past, not even a constructor's */
} fc_redirection_t;
void *fc_dlopen_redirected(const char *path, int flags, bool uses_runtime, fc_redirection_t *redirection);
/* The handle may be NULL, after an open that failed. */
void fc_dlclose_redirected(void *handle, const fc_redirection_t *redirection);
const char *fc_path_of_handle(void *handle);
/* libstdc++ lists the exceptions in flight, and a cut may leave some. The caller's own are set aside. */
void fc_exceptions_begin_boot(void);
void fc_exceptions_end_boot(void);

#endif
