/* The clauses of the contract. A new one needs a probe, a row in table.c and a row in docs/contract.md. */
#ifndef FLASHCUT_CONTRACT_TABLE_H
#define FLASHCUT_CONTRACT_TABLE_H

typedef enum {
    FC_FLAGS_IMMUTABLE,
    FC_FLAGS_READ_ONLY,
    FC_FLAGS_ENCRYPTED,
    FC_FLAGS_ERASE_BEFORE_WRITE,
    FC_FLAGS_AND_WRITE,
    FC_FLAGS_ERASED_VALUE,
    FC_GEOMETRY_SANE,
    FC_GEOMETRY_BOUNDS,
    FC_GEOMETRY_ALIGNMENT,
    FC_GEOMETRY_MINIMUM_ACCEPTED,
    FC_GEOMETRY_READ_ONLY_TWIN,
    FC_READ_EXACT,
    FC_READ_BUFFER,
    FC_WRITE_STORED,
    FC_WRITE_REFUSAL_CLEAN,
    FC_ERASE_RANGE,
    FC_SYNC_REACHES_BOTTOM,
    FC_SYNC_DURABLE,
    FC_IOCTL_FORWARDED,
    FC_IOCTL_UNKNOWN,
    FC_IOCTL_ADDRESSES,
    FC_IOCTL_ERASE_CONTENTS,
    FC_IOCTL_MARK_DELETED,
    FC_RELEASE_IDEMPOTENT,
    FC_RELEASE_LIFETIME,
    FC_ERRORS_PROPAGATED,
    FC_ERRORS_CODES,
    FC_STACK_NULL_OPS,
    FC_STACK_LOWER_CHECKED,
    FC_STACK_LOWER_ACCESS,
    FC_CLAUSES,
    FC_BLAME_BY_KIND = FC_CLAUSES, /* as `blame`: the clause about that kind of request */
} fc_clause_id_t;

typedef struct fc_trial fc_trial_t;
typedef void fc_probe_t(fc_trial_t *trial);

/* The state of the device when the probe starts. */
typedef enum {
    FC_GIVEN_FRESH_THEN_USED, /* open and full of data; the probe runs again after ageing */
    FC_GIVEN_FRESH_OR_USED,   /* the same in two trials, for a probe that releases the device */
    FC_GIVEN_CLOSED,          /* not yet created: the probe does that */
} fc_given_state_t;

/*
 * FC_NEEDS_ROOM makes the first zone of a large disk long enough for requests of 128 KiB.
 * FC_NEEDS_BLOCKS is a lower device that is used as a block device, and not as an SPI bus.
 */
enum { FC_NEEDS_LOWER = 1, FC_NEEDS_WRITES = 2, FC_NEEDS_ROOM = 4, FC_NEEDS_BLOCKS = 8 };

typedef struct {
    const char *id;
    fc_probe_t *probe;
    fc_given_state_t given;
    unsigned needs;
    const char *asks;
} fc_clause_type_t;

extern const fc_clause_type_t fc_clause_types[FC_CLAUSES];

/* In clauses/. A probe that returns has passed, unless it recorded something else. */
fc_probe_t fc_probe_watched, fc_probe_read_only, fc_probe_encrypted, fc_probe_erase_before_write,
    fc_probe_and_write, fc_probe_erased_value, fc_probe_sane, fc_probe_bounds, fc_probe_refusals,
    fc_probe_minimum_accepted, fc_probe_twin, fc_probe_read_exact, fc_probe_write_stored,
    fc_probe_refusal_clean, fc_probe_erase_range, fc_probe_reaches_bottom, fc_probe_durable,
    fc_probe_forwarded, fc_probe_unknown, fc_probe_addresses, fc_probe_erase_contents, fc_probe_mark_deleted,
    fc_probe_idempotent, fc_probe_lifetime, fc_probe_propagated, fc_probe_null_ops, fc_probe_lower_checked;

#endif
