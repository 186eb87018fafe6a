/* From addresses to the functions and lines of the user's code. */
#ifndef FLASHCUT_SOURCE_H
#define FLASHCUT_SOURCE_H

#include "process/backtrace.h"

#include "flashcut/result.h"

#define FC_MAX_CHAIN 32U

typedef struct {
    char function[128]; /* demangled, without its parameters */
    char file[96];      /* its last part, or "" */
    uint32_t line;      /* or 0 */
} fc_link_t;

/* A chain of calls, from the innermost. It has the built-in layers only if it has nothing of the user's. */
typedef struct {
    fc_link_t links[FC_MAX_CHAIN];
    size_t count;
    bool lacks_lines; /* some of the user's code has no debug information */
    bool lost_frames; /* to tail calls */
} fc_chain_t;

typedef struct fc_sources fc_sources_t;

/* `is_linked` if code of the user's is in the same program as flashcut. NULL if out of memory. */
fc_sources_t *fc_sources_create(bool is_linked);
void fc_sources_destroy(fc_sources_t *sources);

/* Whether any lookup, in any process, has failed and left its chain empty. */
bool fc_sources_have_failed(const fc_sources_t *sources);
void fc_sources_resolve(fc_sources_t *sources, const fc_backtrace_t *backtrace, fc_chain_t *chain);
/* Returns the count. The lines point into the chain. */
size_t fc_chain_to_source(const fc_chain_t *chain, fc_source_line_t source[FC_MAX_CHAIN]);

/* dwarf.c. The second visits each data object in the symbol table of the library that has that address. */
void fc_dwarf_resolve(bool is_linked, const fc_backtrace_t *backtrace, fc_chain_t *chain);
void fc_dwarf_each_object(const void *address,
                          void (*visit)(void *ctx, const char *name, void *start, size_t size), void *ctx);

#endif
