/*
 * Chains of calls, each looked up once. libdw ends the process when it lacks memory, and may crash on a
 * damaged file, so it runs in a child. Neither can then pass for a verdict.
 */
#include "source.h"

#include "process/pulse.h"

#include "flashcut/random.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define CACHED 509U

typedef struct {
    uint64_t key; /* 0 while it is empty */
    fc_chain_t chain;
} cached_t;

struct fc_sources {
    bool is_linked;
    fc_arena_t *arena; /* shared */
    bool *has_failed;  /* in any process */
    cached_t cache[CACHED];
};

fc_sources_t *fc_sources_create(bool is_linked)
{
    fc_sources_t *const sources = calloc(1, sizeof *sources);
    fc_arena_t *const arena = fc_arena_create_shared();
    if (sources == NULL || arena == NULL) {
        free(sources);
        fc_arena_destroy(arena);
        return NULL;
    }
    sources->is_linked = is_linked;
    sources->arena = arena;
    sources->has_failed = fc_arena_alloc(arena, 1, sizeof(bool));
    return sources;
}

void fc_sources_destroy(fc_sources_t *sources)
{
    if (sources != NULL) {
        fc_arena_destroy(sources->arena);
    }
    free(sources);
}

bool fc_sources_have_failed(const fc_sources_t *sources)
{
    return sources != NULL && *sources->has_failed;
}

static void exit_at_once(void)
{
    _exit(EXIT_FAILURE);
}

_Noreturn static void answer(bool is_linked, const fc_backtrace_t *backtrace, int pipe_end)
{
    fc_chain_t chain = {.count = 0};
    (void)signal(SIGSEGV, SIG_DFL);
    (void)signal(SIGABRT, SIG_DFL);
    (void)atexit(exit_at_once);
    errno = 0;
    fc_dwarf_resolve(is_linked, backtrace, &chain);
    _exit(errno == ENOMEM || write(pipe_end, &chain, sizeof chain) != (ssize_t)sizeof chain);
}

static bool ask_child(bool is_linked, const fc_backtrace_t *backtrace, fc_chain_t *chain)
{
    int ends[2];
    if (pipe(ends) != 0) {
        return false;
    }
    const pid_t child = fc_fork_child();
    if (child == 0) {
        answer(is_linked, backtrace, ends[1]);
    }
    (void)close(ends[1]);
    size_t done = 0;
    for (ssize_t len = 1; done < sizeof *chain && (len > 0 || (len < 0 && errno == EINTR));
         done += len > 0 ? (size_t)len : 0) {
        len = read(ends[0], (uint8_t *)chain + done, sizeof *chain - done);
    }
    (void)close(ends[0]);
    return child > 0 && fc_reap(child) == 0 && done == sizeof *chain;
}

void fc_sources_resolve(fc_sources_t *sources, const fc_backtrace_t *backtrace, fc_chain_t *chain)
{
    *chain = (fc_chain_t){.count = 0};
    if (sources == NULL || (backtrace->count == 0 && backtrace->function == NULL)) {
        return;
    }
    const uint64_t key = fc_hash((uintptr_t)backtrace->function, (const void *)backtrace->addresses,
                                 backtrace->count * sizeof(void *)) |
                         1U;
    cached_t *const cached = &sources->cache[key % CACHED];
    if (cached->key != key) {
        cached->key = ask_child(sources->is_linked, backtrace, &cached->chain) ? key : 0;
    }
    if (cached->key == key) {
        *chain = cached->chain;
    } else {
        *sources->has_failed = true;
    }
}

size_t fc_chain_to_source(const fc_chain_t *chain, fc_source_line_t source[FC_MAX_CHAIN])
{
    for (size_t i = 0; i < chain->count; i++) {
        source[i] = (fc_source_line_t){chain->links[i].function, chain->links[i].file, chain->links[i].line};
    }
    return chain->count;
}
