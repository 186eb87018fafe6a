/*
 * A trial tries one clause over one lower device, in a process of its own. Calls go down this chain:
 *
 *     probe -> oracle -> device under test -> spy -> lower layers, if any -> chip
 *
 * The probe is the test of the clause. The oracle holds the bytes that the device should hold. The spy
 * watches the calls that a layer sends down. To blame a clause is to record a failure against it.
 *
 * 1. A failure is blamed on the clause that it breaks, whichever clause is being tried.
 * 2. A clause whose trial was cut short by another's failure is a skip, and the result still fails.
 * 3. Wrong bytes may show long after the call that made them. audit.c then finds that call.
 * 4. The chip and the oracle are in shared memory, so a forked process is a boot with fresh RAM.
 * 5. The clauses about flags, refusal codes and calls sent down are watched in every trial.
 */
#ifndef FLASHCUT_CONTRACT_TRIAL_H
#define FLASHCUT_CONTRACT_TRIAL_H

#include "lowers.h"
#include "scorecard.h"

#include "sim/view.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"
#include "flashcut/sectors.h"
#include "flashcut/spi_chip.h"

#include <inttypes.h>

#define FC_GUARD_BYTES 64U
#define FC_MOST_SKEW 63U

typedef struct fc_oracle fc_oracle_t;

/* Sees each valid call below. Returns true to answer the call with `status`, false to let it go down. */
typedef bool (*fc_interceptor_t)(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status);

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_t as_made;
    esp_blockdev_ops_t ops;
    fc_trial_t *trial;
    esp_blockdev_handle_t lower;
    uint64_t calls[FC_CALL_KINDS];
    uint64_t changes;        /* calls that may have changed flash */
    uint64_t synced_changes; /* `changes` at the last sync */
    uint64_t overruns;       /* calls that were out of range */
    uint64_t refusals;       /* calls that were invalid in any way */
    uint64_t work;           /* bytes asked of a huge device */
    uint64_t range_commands;
    fc_call_t last_range_command;
    uintptr_t frame; /* of the checker's call to the layer */
    uint64_t site;   /* a hash of the place in the layer's code that made the latest call */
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
    fc_view_t view;
    fc_spy_t spy;
    esp_blockdev_handle_t handles[FC_MAX_LAYERS];
    esp_blockdev_handle_t dev; /* the device under test; NULL while closed */
    esp_blockdev_t shape;      /* a copy of the handle, taken at creation */
    esp_blockdev_ops_t ops;
    size_t erase_unit; /* any multiple can be erased: the erase size, unless the sectors differ */
    fc_oracle_t *oracle;
    uint8_t *buffer; /* for every read and write: a zone and four blocks, between guard bytes */
    uint8_t skew;    /* for the next valid read or write only */

    bool misusing;    /* the probe is breaking the rules itself, so the chip's complaints do not count */
    bool starts_used; /* the second trial of FC_GIVEN_FRESH_OR_USED */
    bool checks_near; /* after most requests, compare only what lies near them */
    uint64_t audited_changes; /* in an audit, how many changes to make before ending; otherwise 0 */
    uint64_t calls;           /* to the device under test */
    void *probe_state;
    void (*on_return)(fc_trial_t *trial, const fc_call_t *call, esp_err_t status);
};

/* trial.c. The next four end the trial's process, and mark the trial as cut short. */
_Noreturn void fc_trial_end(fc_trial_t *trial);
_Noreturn void fc_trial_fail(fc_trial_t *trial, fc_clause_id_t blame, const char *format, ...)
    FC_PRINTF(3, 4);
/* Records a skip, a warning or a pass for the clause being tried. */
_Noreturn void fc_trial_end_as(fc_trial_t *trial, fc_clause_verdict_t verdict, const char *format, ...)
    FC_PRINTF(3, 4);
/* For a device that the contract allows and the checker cannot handle. The result is at best partial. */
_Noreturn void fc_trial_give_up(fc_trial_t *trial, const char *reason);
void *fc_trial_alloc(fc_trial_t *trial, size_t size);
/* Returns true in the child, and false in the parent once the child has ended without a failure. */
bool fc_trial_fork(fc_trial_t *trial);
/* Ends the child of fc_trial_fork(), and lets the parent go on. */
_Noreturn void fc_trial_end_fork(fc_trial_t *trial);

/* The bodies of a trial's process: to create the device, to read it once too, or to try the scorecard's
 * clause. */
void fc_trial_create_only(void *ctx);
void fc_trial_read_once(void *ctx);
void fc_trial_run(void *ctx);

/* device.c */
void fc_trial_build_chip(fc_trial_t *trial);
/* The chip, and its view if it is mapped. */
void fc_trial_roll_back(fc_trial_t *trial, fc_mark_t mark);
/* Opens the chip and the lower layers. Returns the spy on top of them, or the chip if it is under test. */
esp_blockdev_handle_t fc_trial_open_lower(fc_trial_t *trial);
/* Creates the device under test. Ends the trial if the new device's geometry is not sane. */
esp_err_t fc_trial_create(fc_trial_t *trial, esp_blockdev_handle_t lower, fc_clause_id_t blame);
/* Does both of the above, for a lower device that was accepted before. A refusal now is a failure. */
void fc_trial_open(fc_trial_t *trial, fc_clause_id_t blame);
/* Calls the device under test, with the trial's buffer. A NULL operation returns what the contract says. */
esp_err_t fc_trial_call(fc_trial_t *trial, fc_call_t call);
/* Releases the layers under test from the top down. Returns the first error. */
esp_err_t fc_trial_release(fc_trial_t *trial, fc_clause_id_t blame);
/* Returns text such as "erase_size from 4096 to 512", or "" if the two are equal. */
fc_label_t fc_geometry_change(const esp_blockdev_geometry_t *from, const esp_blockdev_geometry_t *to);

/* spy.c */
esp_blockdev_handle_t fc_spy_open(fc_trial_t *trial, esp_blockdev_handle_t lower);

/* freed.c. Finds out whether a release frees its handle, without touching freed memory as a caller would. */
typedef enum { FC_HANDLE_KEPT, FC_HANDLE_FREED, FC_HANDLE_IN_DOUBT } fc_handle_state_t;
fc_handle_state_t fc_release_and_watch(fc_trial_t *trial, esp_err_t *status);

static inline fc_call_t fc_range_call(fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    return (fc_call_t){.kind = kind, .range = range, .blame = blame, .dst_size = range.len};
}

static inline fc_call_t fc_range_command(uint8_t cmd, fc_extent_t range, fc_clause_id_t blame)
{
    return (fc_call_t){.kind = FC_CALL_IOCTL, .range = range, .blame = blame, .cmd = cmd};
}

#endif
