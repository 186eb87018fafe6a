/*
 * A trial is one clause over one lower device, in a process of its own. The trial is what it works with:
 *
 *     probe -> oracle -> device under test -> spy -> lower layers, if any -> chip
 *
 * 1. Each failure is blamed on the clause that it breaks, whichever clause was being tried.
 * 2. So a clause that another's failure kept from being tried is a skip, and the result still fails.
 * 3. The chip and the oracle are in shared memory, so a forked process is a boot with fresh RAM.
 * 4. Some clauses are watched in every trial: those about flags, refusal codes and what is sent down.
 */
#ifndef FLASHCUT_CONTRACT_TRIAL_H
#define FLASHCUT_CONTRACT_TRIAL_H

#include "lowers.h"
#include "scorecard.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"
#include "flashcut/request.h"
#include "flashcut/sparse.h"

#include <inttypes.h>

#define FC_GUARD_BYTES 64U
#define FC_MOST_SKEW 63U

typedef struct fc_oracle fc_oracle_t;

/* Told of each valid call below. Returns true to answer it with `status`, or false to let it go down. */
typedef bool (*fc_interceptor_t)(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status);

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_t as_made;
    esp_blockdev_ops_t ops;
    fc_trial_t *trial;
    esp_blockdev_handle_t lower;
    uint64_t calls[FC_CALL_KINDS];
    uint64_t changes;        /* calls that may have changed flash */
    uint64_t synced_changes; /* as of the last sync */
    uint64_t overruns;       /* calls that were out of range */
    uint64_t work;           /* bytes asked of a huge device */
    uint64_t range_commands;
    fc_call_t last_range_command;
    uintptr_t frame; /* of the checker's call to the layer */
    uint64_t site;   /* tells apart the places in the layer's code that call */
    fc_interceptor_t intercept;
} fc_spy_t;

struct fc_trial {
    const fc_target_t *target;
    fc_lower_t lower;
    fc_scorecard_t *scorecard;
    fc_random_t random;
    fc_arena_t *arena;
    fc_journal_t *journal;
    fc_chip_t *chip;
    fc_spy_t spy;
    esp_blockdev_handle_t handles[FC_MAX_LAYERS];
    esp_blockdev_handle_t dev; /* NULL unless it is open */
    esp_blockdev_t shape;      /* as it was created */
    esp_blockdev_ops_t ops;
    fc_oracle_t *oracle;
    uint8_t *buffer; /* for every read and write: a zone and four blocks, between guard bytes */
    uint8_t skew;    /* for the next valid read or write only */

    bool misusing;    /* the probe is breaking the rules itself, so the chip's complaints do not count */
    bool starts_used; /* the second trial of FC_GIVEN_FRESH_OR_USED */
    bool hurried;     /* after most requests, compare only what lies near them */
    void *probe_state;
    void (*on_return)(fc_trial_t *trial, const fc_call_t *call, esp_err_t status);
};

/* trial.c. These do not return: they end the process. */
_Noreturn void fc_trial_end(fc_trial_t *trial);
_Noreturn void fc_trial_fail(fc_trial_t *trial, fc_clause_id_t blame, const char *format, ...)
    FC_PRINTF(3, 4);
/* Gives the clause that verdict, which is a skip or a warning. */
_Noreturn void fc_trial_leave(fc_trial_t *trial, fc_clause_verdict_t verdict, const char *format, ...)
    FC_PRINTF(3, 4);
/* The device is within the contract but beyond the checker, so the result is at best partial. */
_Noreturn void fc_trial_give_up(fc_trial_t *trial, const char *reason);
void *fc_trial_alloc(fc_trial_t *trial, size_t size);
/* True in a new process, which must end. False in this one, once that has ended well. */
bool fc_trial_fork(fc_trial_t *trial);
/* Ends the forked process and lets the trial go on. */
_Noreturn void fc_trial_rejoin(fc_trial_t *trial);

/* The bodies of a trial's process: only creating the device, and trying the scorecard's clause. */
void fc_trial_survey(void *ctx);
void fc_trial_run(void *ctx);

/* device.c */
void fc_trial_build_chip(fc_trial_t *trial);
/* Opens what lies below, and gives the spy on top of it. */
esp_blockdev_handle_t fc_trial_open_lower(fc_trial_t *trial);
/* Creates the device under test. If that succeeds, its geometry is sane. */
esp_err_t fc_trial_create(fc_trial_t *trial, esp_blockdev_handle_t lower, fc_clause_id_t blame);
/* Both, where the device has accepted this lower one before. */
void fc_trial_open(fc_trial_t *trial, fc_clause_id_t blame);
/* A missing operation gives what the contract says it means. Reads and writes use the trial's buffer. */
esp_err_t fc_trial_call(fc_trial_t *trial, fc_call_t call);
/* Gives the first error. */
esp_err_t fc_trial_release(fc_trial_t *trial, fc_clause_id_t blame);
/* "erase_size from 4096 to 512", or "" if they are equal. */
fc_label_t fc_geometry_change(const esp_blockdev_geometry_t *from, const esp_blockdev_geometry_t *to);

/* spy.c */
esp_blockdev_handle_t fc_spy_open(fc_trial_t *trial, esp_blockdev_handle_t lower);

/* freed.c. Finds out whether a release frees its handle, without touching freed memory as a caller would. */
typedef enum { FC_HANDLE_KEPT, FC_HANDLE_FREED, FC_HANDLE_IN_DOUBT } fc_handle_fate_t;
fc_handle_fate_t fc_release_and_watch(fc_trial_t *trial, esp_err_t *status);

static inline fc_call_t fc_range_call(fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    return (fc_call_t){.kind = kind, .range = range, .blame = blame, .dst_size = range.len};
}

static inline fc_call_t fc_range_command(uint8_t cmd, fc_extent_t range, fc_clause_id_t blame)
{
    return (fc_call_t){.kind = FC_CALL_IOCTL, .range = range, .blame = blame, .cmd = cmd};
}

#endif
