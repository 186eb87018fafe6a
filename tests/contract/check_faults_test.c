/* Each clause has a planted fault that fails it. One fault gives one finding. */
#include "tests/support/support.h"

#include "contract/table.h"

static const struct {
    const char *fault;
    /* Each clause worse than a pass, in the table's order. "?" marks a warning, and "+" a follower. */
    const char *named;
    const char *detail; /* in the message of the first */
    bool needs_all;     /* of the lower devices; one small one is much quicker */
} faults[] = {
    {"hint_changes", "flags.immutable", "recommended_erase_size from 4096 to 8192"},
    {"locks_on_error", "flags.immutable", "its flags"},
    {"read_only", "flags.read_only", "write(addr=0x0, len=1) returned OK", true},
    {"encrypted", "flags.encrypted?", "decrypts", true},
    {"claims_overwrite", "flags.erase_before_write", "needs an erase first"},
    {"reprograms", "flags.erase_before_write", "programmed at 0x0"},
    {"claims_and", "flags.and_write", "8-byte word", true},
    {"wrong_erased_value", "flags.erased_value", "left 0xff, where its flag says 0x00"},
    {"odd_size", "geometry.sane", "disk_size 258047", true},
    {"bounds_overflow", "geometry.bounds", "addr=0xffffffffffffffff"},
    {"bounds_32_bits", "geometry.bounds", "addr=0x100000000"},
    {"rounds_down", "geometry.alignment", "minimum size is 4096"},
    {"no_crossing", "geometry.minimum_accepted", "returned INVALID_ARG"},
    {"twin", "geometry.read_only_twin", "write_size from 1 to 0", true},
    {"read_overrun", "read.exact", "beyond len"},
    {"read_short", "read.exact", "for that byte"},
    {"read_wrong", "geometry.minimum_accepted+ read.exact", "returned OK"},
    {"small_buffer", "read.buffer", "dst_size=4095"},
    {"null_buffer", "read.buffer", "crashed with SIGSEGV"},
    {"write_late", "write.stored", "after use"},
    {"write_short", "write.stored", "0xfff reads 0xff"},
    {"refusal_dirty", "write.refusal_clean", "returned INVALID_ARG, and then"},
    {"erase_short", "erase.range", "not 0xff"},
    {"erase_long", "erase.range stack.lower_access+", "returned INVALID_ARG"},
    {"sync_stops", "sync.reaches_bottom", "saw no sync"},
    {"not_flushed", "sync.durable", "after a power cycle"},
    {"flushed_late", "sync.durable", "wrote after it had synced"},
    {"args_lost", "ioctl.forwarded", "other args"},
    {"unknown_is_ok", "ioctl.unknown", "returned OK, not NOT_SUPPORTED"},
    {"command_escapes", "ioctl.addresses", "ends past the disk"},
    {"untranslated", "ioctl.addresses ioctl.erase_contents+ ioctl.mark_deleted+", "sent down as"},
    {"contents_kept", "ioctl.erase_contents", "not 0xff"},
    {"write_outlives_command", "ioctl.addresses+ ioctl.erase_contents", "not 0xff"},
    {"deletes_more", "ioctl.mark_deleted", "outside that range"},
    {"double_free", "release.idempotent", "a second release() crashed"},
    {"releases_lower", "release.lifetime", "released the device below"},
    {"timeout_renamed", "errors.propagated", "had returned TIMEOUT"},
    {"rare_error_lost", "errors.propagated", "erase(addr=0x0, len=4096), had returned"},
    {"codes", "errors.codes?", "INVALID_SIZE"},
    {"null_sync", "stack.null_ops", "sync() crashed", true},
    {"null_erase", "stack.null_ops", "no erase"},
    {"refuses_all", "stack.lower_checked", "every lower device"},
    {"fails_on_words", "geometry.minimum_accepted+ stack.lower_checked stack.lower_access+", "8-byte words",
     true},
    {"lower_access", "stack.lower_access", "out of range"},
};

static void assert_named(size_t index)
{
    const ran_t ran = fast_flashcut("check", "--plugin", PLUGIN("contract_layer"), "--param",
                                    text_of("fault=%s", faults[index].fault), "--param",
                                    faults[index].needs_all ? "small=0" : "small=1", "--json", "--no-db");
    json_t *const result = json_at(parse_json(ran.out), "scenarios.0");
    const char *named = "";
    bool fails = false;
    for (size_t i = 0; i < FC_CLAUSES; i++) {
        json_t *const clause = json_at(result, text_of("clauses.%zu", i));
        const bool warns = strcmp(string_at(clause, "verdict"), "warn") == 0;
        if (!warns && strcmp(string_at(clause, "verdict"), "fail") != 0) {
            continue;
        }
        if (named[0] == '\0') {
            assert_contains(string_at(clause, "message"), faults[index].detail);
        }
        const bool follows = strstr(string_at(clause, "message"), "follows from ") != NULL;
        if (!warns) {
            fails = true;
            json_t *const finding = json_at(result, "findings.0");
            cr_assert_str_eq(string_at(finding, "kind"), "contract");
            assert_contains(string_at(finding, "message"), string_at(clause, "id"));
        }
        named = text_of("%s%s%s%s", named, named[0] != '\0' ? " " : "", string_at(clause, "id"),
                        warns     ? "?"
                        : follows ? "+"
                                  : "");
    }
    cr_assert_str_eq(named, faults[index].named, "%s: %s", faults[index].fault, named);
    cr_assert_eq(json_array_size(json_at(result, "findings")), fails, "%s", faults[index].fault);
    assert_status(ran, fails);
}

Test(check_faults, even_rows)
{
    for (size_t i = 0; i < COUNT_OF(faults); i += 2) {
        assert_named(i);
    }
}

Test(check_faults, odd_rows)
{
    for (size_t i = 1; i < COUNT_OF(faults); i += 2) {
        assert_named(i);
    }
}

Test(check_faults, every_clause_has_a_fault_of_its_own)
{
    for (size_t clause = 0; clause < FC_CLAUSES; clause++) {
        const char *const id = fc_clause_types[clause].id;
        bool found = false;
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            found |= strcmp(faults[i].named, id) == 0 || strcmp(faults[i].named, text_of("%s?", id)) == 0;
        }
        cr_assert(found, "%s", id);
    }
}

Test(check_faults, the_manual_lists_the_same_clauses)
{
    const char *row = strstr(read_whole(SOURCE_DIR "/docs/contract.md", NULL), "| Clause |");
    row = strchr(row, '\n') + 1;
    for (size_t clause = 0; clause < FC_CLAUSES; clause++) {
        const char *const start =
            text_of("| `%s` | %s | ", fc_clause_types[clause].id, fc_clause_types[clause].asks);
        row = strchr(row, '\n') + 1;
        cr_assert_eq(strncmp(row, start, strlen(start)), 0, "expected %s", start);
    }
    cr_assert_neq(strchr(row, '\n')[1], '|');
}
