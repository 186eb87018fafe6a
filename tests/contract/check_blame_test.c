/* Which clause a fault is held against, and how hard. */
#include "tests/support/support.h"

static json_t *checked(const char *fault, unsigned seed, int status)
{
    const ran_t ran =
        fast_flashcut("check", "--plugin", PLUGIN("contract_strays"), "--param", text_of("fault=%s", fault),
                      "--seed", text_of("%u", seed), "--json", "--no-db");
    assert_status(ran, status);
    return json_at(parse_json(ran.out), "scenarios.0");
}

/* The ids of the clauses with that verdict whose message starts like that, or does not. */
static const char *clauses(json_t *result, const char *verdict, const char *start, bool wanted)
{
    const char *ids = "";
    for (size_t i = 0; i < json_array_size(json_at(result, "clauses")); i++) {
        json_t *const clause = json_at(result, text_of("clauses.%zu", i));
        if (strcmp(string_at(clause, "verdict"), verdict) == 0 &&
            (strncmp(string_at(clause, "message"), start, strlen(start)) == 0) == wanted) {
            ids = text_of("%s%s%s", ids, ids[0] != '\0' ? " " : "", string_at(clause, "id"));
        }
    }
    return ids;
}

Test(check_blame, a_stray_change_fails_its_own_clause_wherever_the_damage_shows)
{
    const char *const rows[][2] = {{"write_wraps", "write.stored"},
                                   {"write_far", "write.stored"},
                                   {"write_copies", "write.stored"},
                                   {"erase_copies", "erase.range"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        for (unsigned seed = 1; seed <= 3; seed++) {
            json_t *const result = checked(rows[i][0], seed, 1);
            const char *const follows = text_of("follows from %s: ", rows[i][1]);
            cr_assert_str_eq(clauses(result, "fail", follows, false), rows[i][1], "%s, seed %u", rows[i][0],
                             seed);
            /* Each of these faults needs a boundary, so it does break that clause too. */
            cr_assert_str_eq(clauses(result, "fail", follows, true), "geometry.minimum_accepted");
            cr_assert_eq(json_array_size(json_at(result, "findings")), 1);
            assert_contains(string_at(result, "findings.0.message"),
                            "the same fault breaks geometry.minimum_accepted");
        }
    }
}

Test(check_blame, a_clause_that_saw_only_the_damage_is_skipped_and_says_why)
{
    assert_contains(clauses(checked("write_far", 1, 1), "skip", "follows from write.stored: ", true),
                    "flags.erase_before_write");
}

/* Past a sector boundary, this layer stores the new bytes and not the AND. */
Test(check_blame, what_a_second_write_leaves_is_not_held_against_the_next_erase)
{
    for (unsigned seed = 1; seed <= 3; seed++) {
        cr_assert_str_eq(clauses(checked("replaces", seed, 1), "fail", "", true), "flags.and_write");
    }
    /* Once single writes are known to go wrong, a second one proves nothing. */
    assert_contains(
        clauses(checked("replaces,write_late", 1, 1), "skip", "follows from write.stored: a second", true),
        "flags.and_write");
}

Test(check_blame, a_block_that_the_read_or_the_write_got_wrong_is_one_finding)
{
    cr_assert_str_eq(clauses(checked("write_late", 1, 1), "fail", "follows", false), "write.stored");
}

Test(check_blame, one_fault_does_not_hide_another)
{
    cr_assert_str_eq(clauses(checked("write_far,erase_copies", 1, 1), "fail", "follows", false),
                     "write.stored erase.range");
    cr_assert_str_eq(clauses(checked("write_far,read_flips", 1, 1), "fail", "follows", false),
                     "read.exact write.stored");
    /* Both are in the write, but on different lower devices. */
    cr_assert_str_eq(clauses(checked("write_far,words_twice", 1, 1), "fail", "follows", false),
                     "flags.erase_before_write write.stored");
}

Test(check_blame, a_sync_refused_on_read_only_flash_is_a_warning)
{
    json_t *const result = checked("sync_refused", 1, 0);
    cr_assert_str_eq(clauses(result, "warn", "sync() returned INVALID_STATE", true), "flags.read_only");
    assert_contains(clauses(result, "pass", "", true), "sync.durable");
}

Test(check_blame, a_length_that_needs_a_wider_size_t_is_a_warning)
{
    if (SIZE_MAX == UINT32_MAX) {
        skip_test("size_t has 32 bits here");
    }
    const char *const rows[][3] = {
        {"length_32", "geometry.bounds", "read(addr=0x0, len=0x100000001) returned OK"},
        {"sum_64,clears_first", "geometry.bounds", "read(addr=0x1, len=0xffffffffffffffff) crashed"},
        {"sum_64", "stack.lower_access", "read(addr=0x1, len=0xffffffffffffffff) sent down"}};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        json_t *const result = checked(rows[i][0], 1, 0);
        cr_assert_str_eq(clauses(result, "warn", rows[i][2], true), rows[i][1]);
        assert_contains(clauses(result, "pass", "", true), "write.refusal_clean");
    }
    json_t *const sound = checked("", 1, 0);
    cr_assert_str_empty(clauses(sound, "warn", "", true));
    cr_assert_str_eq(string_at(sound, "untried.0.id"), "narrowing");
    assert_contains(string_at(sound, "untried.0.message"), "size_t");
}

Test(check_blame, a_sum_that_wraps_at_32_bits_still_fails)
{
    cr_assert_str_eq(
        clauses(checked("sum_32,clears_first", 1, 1), "fail", "read(addr=0x1, len=4294967295)", true),
        "geometry.bounds");
}
