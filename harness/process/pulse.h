/* A pulse is shared memory in which a process that runs the code under test shows progress to a watchdog. */
#ifndef FLASHCUT_PULSE_H
#define FLASHCUT_PULSE_H

#include "backtrace.h"

#include "flashcut/result.h"

#include <sys/types.h>

typedef enum { FC_ALIVE, FC_KILLED_FOR_TIME, FC_KILLED_FOR_MEMORY } fc_kill_reason_t;

typedef struct {
    volatile uint64_t beat;    /* counts calls into the code under test */
    const char *volatile call; /* the name of the call in progress, or NULL */
    volatile pid_t inner;      /* the process forked for this boot, or 0 */
    volatile bool returned;    /* false if the process ended some other way, even by exit(0) */
    volatile fc_kill_reason_t killed;
    uint64_t timeout_ns;  /* for one call */
    int capture;          /* a file that takes the process's standard error, or -1 for none */
    bool captures_stdout; /* too; otherwise that is thrown away */
    fc_last_words_t last_words;
} fc_pulse_t;

/* How a process ended when it should not have. */
typedef struct {
    bool is_hosts_fault; /* killed from outside, as by the out-of-memory killer */
    fc_finding_kind_t kind;
    char what[96];    /* "crashed with SIGSEGV" */
    char detail[256]; /* a sanitizer's summary or a failed assertion, or "" */
} fc_death_t;

/* Describes the death that a wait status shows, and empties the capture file. */
fc_death_t fc_death_of(const fc_pulse_t *pulse, int status);

/* Forks a process that dies with its parent. Returns as fork() does. */
pid_t fc_fork_child(void);
/* Ends a forked child, and records in the pulse that it did not crash. */
_Noreturn void fc_child_return(fc_pulse_t *pulse);
int fc_reap(pid_t child);

void fc_capture_trim(const fc_pulse_t *pulse);

/* What is resident and not shared, or 0 if that cannot be read. */
uint64_t fc_private_bytes_of(pid_t pid);

uint64_t fc_now_ns(void);

#endif
