/* Where the code under test was when it did something, and how to learn that of a process that dies. */
#ifndef FLASHCUT_BACKTRACE_H
#define FLASHCUT_BACKTRACE_H

#include <signal.h>
#include <stdint.h>

/* Of a deeper stack, the innermost frames count. */
#define FC_MAX_FRAMES 48U
/* Asks a process where it hangs. It then ends itself by SIGKILL. */
#define FC_SIGNAL_HUNG SIGVTALRM

/* Where the harness last called the code under test. */
typedef struct {
    const void *frame;
    const char *name;
} fc_entry_point_t;

typedef struct {
    const void *addresses[FC_MAX_FRAMES]; /* return addresses, from the innermost */
    uint32_t count;
    uint32_t root;        /* what was being done: see call_paths.h */
    const char *entry;    /* the entry point's name, or NULL */
    const void *function; /* that the entry point called, if it is known to be the user's */
} fc_backtrace_t;

/* In shared memory. */
typedef struct {
    const fc_entry_point_t *entry; /* NULL if no backtrace is wanted */
    fc_backtrace_t backtrace;
    void (*last_act)(const void *ctx); /* may be NULL; must be safe in a signal handler */
    const void *ctx;
} fc_last_words_t;

/* From now on, this process and its forks fill in the backtrace before they die of a crash or a hang. */
void fc_leave_last_words(fc_last_words_t *words);

#endif
