#include "table.h"

const fc_clause_type_t fc_clause_types[FC_CLAUSES] = {
    [FC_FLAGS_IMMUTABLE] = {"flags.immutable", fc_probe_everything, FC_GIVEN_FRESH_THEN_USED, 0,
                            "a handle keeps the flags and geometry that it was created with"},
    [FC_FLAGS_READ_ONLY] =
        {"flags.read_only", fc_probe_read_only, FC_GIVEN_CLOSED, 0,
         "a read-only device refuses writes, erases and range commands, and stays as it was"},
    [FC_FLAGS_ENCRYPTED] = {"flags.encrypted", fc_probe_encrypted, FC_GIVEN_CLOSED, FC_NEEDS_LOWER,
                            "a layer over an encrypted device says so too, unless it decrypts"},
    [FC_FLAGS_ERASE_BEFORE_WRITE] = {"flags.erase_before_write", fc_probe_erase_before_write,
                                     FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_WRITES,
                                     "a device without the flag takes overwrites, and correct use never "
                                     "reprograms the chip against its rules"},
    [FC_FLAGS_AND_WRITE] = {"flags.and_write", fc_probe_and_write, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_WRITES,
                            "where the flag is set, two writes to one place leave the AND of both"},
    [FC_FLAGS_ERASED_VALUE] = {"flags.erased_value", fc_probe_erased_value, FC_GIVEN_FRESH_THEN_USED,
                               FC_NEEDS_WRITES,
                               "an erase leaves 0xFF if default_val_after_erase is set, and 0x00 if not"},
    [FC_GEOMETRY_SANE] = {"geometry.sane", fc_probe_sane, FC_GIVEN_CLOSED, 0,
                          "the read, write and erase sizes divide the disk size; only a device that cannot "
                          "be written may give 0 for the last two"},
    [FC_GEOMETRY_BOUNDS] =
        {"geometry.bounds", fc_probe_refusals, FC_GIVEN_FRESH_THEN_USED, 0,
         "a request that does not lie wholly on the disk is refused, however large its numbers"},
    [FC_GEOMETRY_ALIGNMENT] = {"geometry.alignment", fc_probe_refusals, FC_GIVEN_FRESH_THEN_USED, 0,
                               "an address or length that is no multiple of the minimum size is refused"},
    [FC_GEOMETRY_MINIMUM_ACCEPTED] =
        {"geometry.minimum_accepted", fc_probe_minimum_accepted, FC_GIVEN_FRESH_THEN_USED, 0,
         "every request in multiples of the minimum sizes works, whatever boundary it crosses"},
    [FC_GEOMETRY_READ_ONLY_TWIN] = {"geometry.read_only_twin", fc_probe_twin, FC_GIVEN_CLOSED, FC_NEEDS_LOWER,
                                    "being read-only makes no difference to the geometry"},
    [FC_READ_EXACT] = {"read.exact", fc_probe_read_exact, FC_GIVEN_FRESH_THEN_USED, 0,
                       "a read delivers len correct bytes and leaves the rest of the buffer alone"},
    [FC_READ_BUFFER] = {"read.buffer", fc_probe_refusals, FC_GIVEN_FRESH_THEN_USED, 0,
                        "a read into no buffer, or into too small a one, is refused"},
    [FC_WRITE_STORED] = {"write.stored", fc_probe_write_stored, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_WRITES,
                         "a write can be read back, and alters no other byte"},
    [FC_WRITE_REFUSAL_CLEAN] = {"write.refusal_clean", fc_probe_refusal_clean, FC_GIVEN_FRESH_THEN_USED,
                                FC_NEEDS_WRITES, "no part of a refused write is stored"},
    [FC_ERASE_RANGE] = {"erase.range", fc_probe_erase_range, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_WRITES,
                        "an erase clears all of its range, and no other byte"},
    [FC_SYNC_REACHES_BOTTOM] = {"sync.reaches_bottom", fc_probe_reaches_bottom, FC_GIVEN_FRESH_THEN_USED,
                                FC_NEEDS_LOWER, "a layer that is synced syncs the device below"},
    [FC_SYNC_DURABLE] =
        {"sync.durable", fc_probe_durable, FC_GIVEN_CLOSED, FC_NEEDS_WRITES,
         "synced data outlasts a loss of power, as does every write to a device without a sync"},
    [FC_IOCTL_FORWARDED] = {"ioctl.forwarded", fc_probe_forwarded, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_LOWER,
                            "an unknown command goes to the device below as it came"},
    [FC_IOCTL_UNKNOWN] = {"ioctl.unknown", fc_probe_unknown, FC_GIVEN_FRESH_THEN_USED, 0,
                          "a command that no device knows returns NOT_SUPPORTED"},
    [FC_IOCTL_ADDRESSES] =
        {"ioctl.addresses", fc_probe_addresses, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_LOWER | FC_NEEDS_WRITES,
         "a range command goes down with the addresses of the device below, or not at all"},
    [FC_IOCTL_ERASE_CONTENTS] = {"ioctl.erase_contents", fc_probe_erase_contents, FC_GIVEN_FRESH_THEN_USED,
                                 FC_NEEDS_WRITES,
                                 "ERASE_CONTENTS, where it succeeds, erases its range and no other byte"},
    [FC_IOCTL_MARK_DELETED] = {"ioctl.mark_deleted", fc_probe_mark_deleted, FC_GIVEN_FRESH_THEN_USED,
                               FC_NEEDS_WRITES, "MARK_DELETED alters no byte outside its range"},
    [FC_RELEASE_IDEMPOTENT] = {"release.idempotent", fc_probe_idempotent, FC_GIVEN_FRESH_OR_USED, 0,
                               "releasing a handle twice does no harm"},
    [FC_RELEASE_LIFETIME] =
        {"release.lifetime", fc_probe_lifetime, FC_GIVEN_FRESH_OR_USED, FC_NEEDS_LOWER,
         "the device below is still its owner's, and still works, after a layer is released"},
    [FC_ERRORS_PROPAGATED] = {"errors.propagated", fc_probe_propagated, FC_GIVEN_CLOSED, FC_NEEDS_LOWER,
                              "every operation returns the very error that the device below gave it"},
    [FC_ERRORS_CODES] = {"errors.codes", fc_probe_everything, FC_GIVEN_FRESH_THEN_USED, 0,
                         "a bad request is refused with INVALID_ARG or INVALID_STATE"},
    [FC_STACK_NULL_OPS] =
        {"stack.null_ops", fc_probe_null_ops, FC_GIVEN_CLOSED, FC_NEEDS_LOWER,
         "a missing operation below is not called, and counts as unsupported; a missing sync counts as done"},
    [FC_STACK_LOWER_CHECKED] =
        {"stack.lower_checked", fc_probe_lower_checked, FC_GIVEN_CLOSED, FC_NEEDS_LOWER,
         "a layer either works on a lower device or refuses it at creation, and accepts at least one"},
    [FC_STACK_LOWER_ACCESS] =
        {"stack.lower_access", fc_probe_everything, FC_GIVEN_FRESH_THEN_USED, FC_NEEDS_LOWER,
         "no request from a layer is misaligned, out of range, or a change to a read-only device"},
};
