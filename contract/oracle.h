/*
 * What the device under test should hold, and valid requests that keep both in step.
 *
 * A request that fails, or leaves other bytes than it should, ends the trial. The `blame` of each call says
 * which clause then fails.
 */
#ifndef FLASHCUT_CONTRACT_ORACLE_H
#define FLASHCUT_CONTRACT_ORACLE_H

#include "trial.h"

#define FC_MAX_ZONES 3U

/* A small disk is one zone. A large one is followed at its start, at a power of two and at its end. */
typedef struct {
    fc_extent_t range;
    uint8_t *bytes;
    uint8_t *used; /* not 0 for each byte that needs an erase before a write */
} fc_zone_t;

struct fc_oracle {
    fc_zone_t zones[FC_MAX_ZONES];
    size_t zone_count;
    size_t block; /* a multiple of all three minimum sizes, about 4 KiB where they are smaller */
    bool can_write;
    bool can_erase;
    bool in_order;  /* the chip is NAND, so each erase unit is written from its start upwards */
    uint8_t erased; /* as seen, whatever the flag says */
};

typedef struct {
    uint64_t addr;
    uint8_t found;
    uint8_t expected;
} fc_mismatch_t;

/* zones.c. Lays the oracle out for the open device, or takes over that of the boot before. */
void fc_oracle_attach(fc_trial_t *trial);
/* The range must lie in one zone. */
const fc_zone_t *fc_zone_of(const fc_trial_t *trial, uint64_t addr);
uint8_t *fc_oracle_bytes(const fc_trial_t *trial, uint64_t addr);
void fc_oracle_note_write(fc_trial_t *trial, fc_extent_t range);
void fc_oracle_note_erase(fc_trial_t *trial, fc_extent_t range);
/* The smallest range of whole units around it, after widening it by `margin`, that stays in its zone. */
fc_extent_t fc_widen(const fc_trial_t *trial, fc_extent_t range, size_t margin, size_t unit);

/* compare.c. A read into the trial's buffer, of which it may use `dst_size` bytes. */
void fc_read_guarded(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame);
/* False if the trial's buffer is not what the oracle has for that range. */
bool fc_buffer_matches(const fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch);
bool fc_range_matches(fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch);
/* Whether all zones read as they should, leaving `except` out. */
bool fc_all_matches(fc_trial_t *trial, fc_extent_t except, fc_clause_id_t blame, fc_mismatch_t *mismatch);
/* "0x1000 reads 0x12, not 0xff" */
fc_label_t fc_mismatch_label(fc_mismatch_t mismatch);
/* That the device reads as it should after the call, which returned `status`. */
void fc_expect_intact(fc_trial_t *trial, const fc_call_t *call, esp_err_t status);

/* requests.c. fc_issue() makes a valid write (of the trial's buffer), erase or sync, and compares nothing. */
void fc_issue(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame);
void fc_make_data(fc_trial_t *trial, size_t len);
void fc_do_read(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame);
void fc_do_write(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame);
void fc_do_erase(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame);
void fc_do_sync(fc_trial_t *trial, fc_clause_id_t blame);
/* Erases what must be erased before that range can be written. */
void fc_make_room(fc_trial_t *trial, fc_extent_t range);
/* Rewrites the blocks around the range with fresh data, in the plainest requests. */
void fc_refill(fc_trial_t *trial, fc_extent_t range);
/* Leaves a device that caches with part of the range in its cache: written if `turn` is odd, else read. */
void fc_warm_up(fc_trial_t *trial, fc_extent_t range, size_t turn);
void fc_fill(fc_trial_t *trial);
/* Attaches the oracle, reads what the device holds, and fills it if it can be written. */
void fc_start_using(fc_trial_t *trial);

/* workload.c. A count of requests, scaled to this lower device and this block size. */
size_t fc_effort(const fc_trial_t *trial, size_t most);
fc_extent_t fc_random_range(fc_trial_t *trial, size_t unit);
void fc_run_workload(fc_trial_t *trial, size_t requests);
/* Enough erases and writes for a mapping to move, and then a fill. */
void fc_age(fc_trial_t *trial);

/* edges.c. Lengths around each power of two up to 128 KiB, at and near boundaries, in whole units. */
typedef void (*fc_range_probe_t)(fc_trial_t *trial, fc_extent_t range);
void fc_try_edges(fc_trial_t *trial, size_t unit, fc_range_probe_t probe);
/* Most times, gives the next read or write a buffer that is not aligned. */
void fc_skew_buffer(fc_trial_t *trial);

/* bad_requests.c. Calls that must be refused. The `blame` of each is the clause that says so. */
#define FC_MAX_BAD_REQUESTS 160U
size_t fc_list_bad_requests(const fc_trial_t *trial, fc_call_t calls[FC_MAX_BAD_REQUESTS]);
/* Makes the call, and judges the code that it is refused with. */
esp_err_t fc_misuse(fc_trial_t *trial, fc_call_t call);

#endif
