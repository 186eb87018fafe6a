/*
 * The oracle holds the bytes that the device under test should hold, for up to three zones of its disk.
 *
 * The functions here make each valid request to both, so the two stay in step. A request that fails, or that
 * leaves other bytes than the oracle has, ends the trial. The `blame` argument is the clause that then fails.
 */
#ifndef FLASHCUT_CONTRACT_ORACLE_H
#define FLASHCUT_CONTRACT_ORACLE_H

#include "trial.h"

#define FC_MAX_ZONES 3U

/* A small disk is one zone. A large one has zones at its start, around a power of two and at its end. */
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
    bool in_order;    /* the chip is NAND, so each erase unit is written from its start upwards */
    bool is_complete; /* every byte was compared, and no command or misuse has left any unknown since */
    uint8_t erased;   /* the byte that an erase was seen to leave, whatever the flag says */
};

typedef struct {
    uint64_t addr;
    uint8_t found;
    uint8_t expected;
} fc_mismatch_t;

/* zones.c. Lays out the zones for the open device, or takes over those of the previous boot. */
void fc_oracle_attach(fc_trial_t *trial);
/* For the next five, the address or the range must lie in one zone. */
const fc_zone_t *fc_zone_of(const fc_trial_t *trial, uint64_t addr);
uint8_t *fc_oracle_bytes(const fc_trial_t *trial, uint64_t addr);
void fc_oracle_note_write(fc_trial_t *trial, fc_extent_t range);
void fc_oracle_note_erase(fc_trial_t *trial, fc_extent_t range);
/* Adds `margin` on both sides, rounds outwards to whole units, and clips the result to the zone. */
fc_extent_t fc_widen(const fc_trial_t *trial, fc_extent_t range, size_t margin, size_t unit);

/* compare.c. Reads into the trial's buffer, and fails if the device writes outside `range.len` bytes. */
void fc_read_guarded(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame);
/* Returns whether the trial's buffer holds what the oracle has for that range. */
bool fc_buffer_matches(const fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch);
bool fc_range_matches(fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch);
/* Returns whether all zones, apart from `except`, read as the oracle says. */
bool fc_all_matches(fc_trial_t *trial, fc_extent_t except, fc_clause_id_t blame, fc_mismatch_t *mismatch);
/* "0x1000 reads 0x12, not 0xff" */
fc_label_t fc_mismatch_label(fc_mismatch_t mismatch);
/* Fails the call's clause for a wrong byte that was found after it. */
_Noreturn void fc_fail_wrong_byte(fc_trial_t *trial, const fc_call_t *call, esp_err_t status,
                                  fc_mismatch_t mismatch);
/* Fails the call's clause unless the device matches the oracle. `status` is what the call returned. */
void fc_expect_intact(fc_trial_t *trial, const fc_call_t *call, esp_err_t status);

/* audit.c. In an audit, compares every byte after a change that returned OK. Otherwise it does nothing. */
void fc_audit_change(fc_trial_t *trial, const fc_call_t *call);

/* requests.c. Returns the clause that is about valid reads, writes, erases or syncs. */
fc_clause_id_t fc_clause_of_kind(const fc_trial_t *trial, fc_call_kind_t kind);
/* fc_issue() makes a valid write (of the trial's buffer), erase or sync, and compares nothing. */
void fc_issue(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame);
void fc_make_data(fc_trial_t *trial, size_t len);
void fc_do_read(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame);
void fc_do_write(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame);
void fc_do_erase(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame);
void fc_do_sync(fc_trial_t *trial, fc_clause_id_t blame);
/* Erases the blocks that the range touches, so that it can be written. */
void fc_erase_for(fc_trial_t *trial, fc_extent_t range);
/* Rewrites the blocks around the range with fresh data, in the plainest requests. */
void fc_refill(fc_trial_t *trial, fc_extent_t range);
/* Gets the start of the range into any cache: by a write if `turn` is odd, else by a read. */
void fc_prime_cache(fc_trial_t *trial, fc_extent_t range, size_t turn);
void fc_fill(fc_trial_t *trial);
/* Attaches the oracle, reads what the device holds, and fills it if it can be written. */
void fc_start_using(fc_trial_t *trial);

/* workload.c. Returns `most`, scaled down for a lesser lower device or for large blocks. */
size_t fc_scaled(const fc_trial_t *trial, size_t most);
fc_extent_t fc_random_range(fc_trial_t *trial, size_t unit);
void fc_run_workload(fc_trial_t *trial, size_t requests);
/* Makes enough erases and writes for a mapping to move, and then fills the device again. */
void fc_age(fc_trial_t *trial);

/* edges.c. Calls `probe` with lengths around each power of two up to 128 KiB, at and near boundaries. */
typedef void (*fc_range_probe_t)(fc_trial_t *trial, fc_extent_t range);
void fc_try_edges(fc_trial_t *trial, size_t unit, fc_range_probe_t probe);
/* Picks at random how far the buffer of the next read or write lies from an aligned address. */
void fc_skew_buffer(fc_trial_t *trial);

/* bad_requests.c. Lists calls that must be refused, each with its clause as `blame`. Returns the count. */
#define FC_MAX_BAD_REQUESTS 160U
size_t fc_list_bad_requests(const fc_trial_t *trial, fc_call_t calls[FC_MAX_BAD_REQUESTS]);
/* The same for lengths of 2^32 and more, which only a host can pass. */
size_t fc_list_wide_requests(const fc_trial_t *trial, fc_call_t calls[FC_MAX_BAD_REQUESTS]);
/* Makes a call that must be refused, and warns of an unusual error code. Returns the call's status. */
esp_err_t fc_misuse(fc_trial_t *trial, fc_call_t call);

#endif
