/* The default sweep finds each ordinary fault, in a log store and in an A/B store, and passes their sound
 * twins. */
#include "tests/support/stores.h"

/* Returns the tokens of the findings, each with a space before it. Each must fail again in its replay. */
static const char *tokens_found(const char *store, const char *fault, const char *stack, unsigned ops)
{
    const char *const path = write_text("planted.yaml", planted_yaml(store, fault, stack, ops, ""));
    const ran_t ran = fast_flashcut("run", path, "--json", "--no-db");
    assert_status(ran, 1);
    assert_lacks(ran.out, "did not fail this way again");
    json_t *const findings = json_at(parse_json(ran.out), "scenarios.0.findings");
    const char *tokens = "";
    for (size_t i = 0; i < json_array_size(findings); i++) {
        json_t *const finding = json_array_get(findings, i);
        const ran_t replayed = fast_flashcut("replay", path, string_at(finding, "replay"), "--json");
        assert_status(replayed, 1);
        cr_assert_str_eq(string_at(parse_json(replayed.out), "scenarios.0.findings.0.message"),
                         string_at(finding, "message"));
        tokens = text_of("%s %s", tokens, string_at(finding, "replay"));
    }
    return tokens;
}

/* `mark` is what a token has if the pass or follow-up that is meant for the fault found it. */
static void assert_found_in_both(const char *fault, const char *mark)
{
    assert_contains(tokens_found("log", fault, "", 20), mark);
    assert_contains(tokens_found("ab", fault, "", 6), mark);
}

Test(planted, the_sound_twins_pass)
{
    const char *const path = write_text("sound.yaml", text_of("%smatrix: {store.path: ['%s', '%s']}\n",
                                                              planted_yaml("log", "none", "", 80, ""),
                                                              PLUGIN("log_store"), PLUGIN("ab_store")));
    assert_status(fast_flashcut("run", path, "--no-db"), 0);
}

Test(planted, the_first_save_after_a_boot_repeats_a_number)
{
    assert_contains(tokens_found("log", "repeats_number", "", 20), "+o");
    assert_contains(tokens_found("ab", "repeats_number", "", 6), "+o");
}

Test(planted, mount_forgets_whose_turn_it_is)
{
    assert_found_in_both("forgets_turn", " r");
}

Test(planted, a_repair_waits_for_the_first_write_and_is_done_in_place)
{
    assert_found_in_both("repairs_in_place_later", "-o");
}

Test(planted, a_checkpoint_is_never_invalidated)
{
    assert_found_in_both("stale_checkpoint", " r");
}

Test(planted, a_collection_that_the_steps_never_reach_erases_before_it_copies)
{
    assert_contains(tokens_found("log", "erases_before_copy", "", 5), " r");
    assert_contains(tokens_found("ab", "erases_before_copy", "", 5), " o");
}

Test(planted, a_blank_header_is_taken_for_an_erased_sector)
{
    assert_found_in_both("blank_header_is_erased", ".");
}

Test(planted, a_header_has_no_crc)
{
    assert_found_in_both("header_without_crc", "s");
}

Test(planted, the_first_boot_formats_only_a_blank_chip)
{
    assert_found_in_both("formats_only_blank", " b3.");
}

Test(planted, a_value_of_all_ones_ends_the_log)
{
    assert_found_in_both("ones_end_the_log", " ");
}

Test(planted, skip_if_unchanged_compares_only_the_new_length)
{
    assert_found_in_both("compares_new_length", " r");
}

Test(planted, a_count_of_8_bits_wraps)
{
    assert_found_in_both("collections_in_8_bits", " o");
}

Test(slow_planted, a_count_of_16_bits_wraps)
{
    assert_found_in_both("saves_in_16_bits", " o6");
}

Test(planted, no_sync_comes_before_the_commit)
{
    assert_contains(tokens_found("log", "no_sync", "cache", 20), ".");
    assert_contains(tokens_found("ab", "no_sync", "cache", 6), ".");
}

Test(planted, free_space_is_judged_from_one_byte)
{
    assert_contains(tokens_found("log", "blank_from_one_byte", "", 20), ".");
}
