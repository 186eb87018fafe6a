/*
 * The oracle of a raw device.
 *
 * A unit is an erase unit of the top device. Its base is what is owed for it. A change is an erase or a write
 * that is not owed yet: it is in flight, or waits for a sync.
 * 1. With the power on, a unit holds its base with all its changes applied.
 * 2. After a power loss it holds a version: its base with the first few changes applied, or none.
 * 3. Under `in_flight: any`, a cut during a call leaves every changed range undefined. That includes earlier
 *    unsynced ones, since a cache may have been writing those out.
 * 4. Undefined bytes are never compared, and a unit that is all undefined is not even read.
 * 5. Generated data is a function of its id, so a rewrite costs the oracle one row whatever the unit's size.
 */
#ifndef FLASHCUT_RANGES_H
#define FLASHCUT_RANGES_H

#include "subject.h"

#define FC_MAX_CHANGES (1U << 22)

typedef enum { FC_HOLDS_ERASED, FC_HOLDS_PAYLOAD, FC_HOLDS_BYTES } fc_holds_t;

/* Values of a mask byte. An encrypted device's erased bytes can be written but read as anything. */
enum { FC_DEFINED, FC_UNDEFINED, FC_ERASED_UNREADABLE };

typedef struct {
    uint64_t payload;
    uint64_t step;
    uint32_t first_change; /* these count from 1; 0 for none */
    uint32_t last_change;
    fc_holds_t holds;
} fc_unit_record_t;

/* A rewrite is an erase and a write of a whole unit with a payload. An overwrite is the write alone. */
typedef enum {
    FC_CHANGE_ERASE,
    FC_CHANGE_WRITE,
    FC_CHANGE_REWRITE,
    FC_CHANGE_OVERWRITE,
    FC_CHANGE_DISCARD
} fc_change_kind_t;

typedef struct {
    fc_change_kind_t kind;
    uint32_t unit;
    uint32_t start;
    uint32_t len;
    uint32_t next; /* of the same unit */
    uint64_t payload;
    uint64_t step;
    const uint8_t *data; /* in the scenario */
} fc_change_t;

typedef struct {
    uint32_t changes;
    uint32_t in_flight_from; /* the changes before these were acknowledged */
    uint32_t recent_unit;
    bool in_flight;
    bool may_be_torn; /* any change, as in rule 3: a call to the chip failed, or one returned while it was
                         busy */
} fc_ledger_t;

/* A unit's contents, and which of them are defined. */
typedef struct {
    uint8_t *bytes;
    uint8_t *mask;
    bool masked; /* if not, `mask` is stale and all is defined */
} fc_version_t;

typedef struct {
    size_t unit_size;
    size_t unit_count;
    uint8_t erased;
    fc_sparse_t units;
    fc_sparse_t bytes;
    fc_sparse_t masks;
    fc_sparse_t changes;
    fc_sparse_t ledger;
    uint8_t *noise; /* payloads are windows on this */
    fc_version_t version;
    uint8_t *matched;
    uint32_t *torn; /* the units that were in flight at the last check after a power loss */
    size_t torn_count;
} fc_ranges_t;

void fc_ranges_prepare(fc_subject_t *subject);

const fc_unit_record_t *fc_unit_peek(const fc_ranges_t *ranges, size_t unit);
const fc_change_t *fc_change_peek(const fc_ranges_t *ranges, uint32_t number);
const fc_ledger_t *fc_ledger_peek(const fc_ranges_t *ranges);
fc_ledger_t *fc_ledger_edit(fc_ranges_t *ranges);

/* A payload is a window on the noise with its id stamped over the first bytes. */
#define FC_STAMP_SIZE 8U
uint8_t *fc_payload_window(const fc_ranges_t *ranges, uint64_t payload);
void fc_payload_write(const fc_ranges_t *ranges, uint64_t payload, uint8_t *dst);

/* These work on ranges->version. */
void fc_version_of_base(fc_ranges_t *ranges, size_t unit);
void fc_version_of_now(fc_subject_t *subject, size_t unit);
void fc_version_apply(fc_subject_t *subject, const fc_change_t *change);
void fc_version_mark(fc_ranges_t *ranges, size_t start, size_t len, uint8_t mask);
void fc_version_store(fc_ranges_t *ranges, size_t unit, uint64_t step);

/* A call is bracketed by these. `change` has the kind, the step and the data; the range may span units. */
void fc_ranges_begin(fc_subject_t *subject, fc_change_t change, uint64_t addr, size_t len);
void fc_ranges_end(fc_subject_t *subject, const fc_terms_t *terms, bool succeeded);
void fc_ranges_commit(fc_subject_t *subject);
void fc_ranges_apply(fc_subject_t *subject, const fc_change_t *change);

/* device.c. How many units the workload uses. Refuses one that asks for more than there are. */
uint64_t fc_ranges_units_of(const fc_subject_t *subject, const fc_workload_t *workload);
esp_err_t fc_ranges_read(fc_subject_t *subject, uint8_t *dst, uint64_t addr, size_t len);

/* ranges_survey.c. The first adds the unit, as it now is, to the history. */
void fc_version_remember(fc_subject_t *subject, size_t unit);
fc_flip_effect_t fc_ranges_survey(fc_subject_t *subject, size_t flipped_bytes);

/* ranges_check.c */
void fc_ranges_check(fc_subject_t *subject, fc_check_t how);

#endif
