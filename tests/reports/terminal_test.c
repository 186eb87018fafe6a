#include "tests/support/results.h"

#include <pty.h>
#include <stdlib.h>
#include <unistd.h>

static const char *printed(const fc_result_t *result)
{
    FILE *const out = begin_capture();
    fc_print_result(out, result);
    return captured(out);
}

static const char *summary_of(const fc_outcome_t *outcome, const char *database)
{
    FILE *const out = begin_capture();
    fc_print_summary(out, outcome, database);
    return captured(out);
}

Test(terminal, a_finding_reads_like_a_note)
{
    const char *const text = printed(failing_result("settings"));
    assert_contains(text, "FAIL  settings\n");
    assert_contains(text, "  data lost: key 3 is missing after the cut\n"
                          "    cut 1  step 85, erase of sector 1\n"
                          "    cut 2  in recovery\n"
                          "    seen in 60 of 15,057 states\n"
                          "    replay: flashcut replay store.yaml 85.2s1\n");
}

Test(terminal, a_pass_shows_its_figures)
{
    const char *const text = printed(sample_result("settings", 10));
    assert_contains(text, "15,057 states to depth 2 (15,000 checked, 57 equivalent), none failed\n");
    assert_contains(text, "12.5 years (1,095,750 ops) until the first sector reaches its rating; simulated");
    assert_contains(text, "write amplification 1.25, levelling 50% of ideal");
    assert_contains(text, "0 to 90 erases a sector, mean 45;");
    assert_contains(text, "[_.:-=+*#%@]");
    assert_contains(text, "latency  erase  p50 45 ms     p99 46 ms     max 400 ms");
    assert_contains(text, "tasks    logger  p50 1.5 us    p99 2.5 us    max 3.5 us");
    assert_contains(text, "109 reads corrected, 110 uncorrectable");
}

Test(terminal, the_heat_map_of_a_large_chip_is_small_and_keeps_one_hot_sector)
{
    fc_result_t *const result = sample_result("large", 65536);
    memset(result->wear.erases, 0, 65536 * sizeof(uint32_t));
    result->wear.erases[2 * 256 + 17] = 5;
    fc_wear_summarise(&result->wear);
    const char *const text = printed(result);
    cr_assert_eq(occurrences(text, "["), 4);
    assert_contains(text, "[__@___");
    assert_contains(text, "256 sectors a mark");
}

Test(terminal, says_what_is_only_a_part)
{
    fc_result_t *const result = sample_result("part", 4);
    result->verdict = FC_VERDICT_PARTIAL;
    result->cuts.complete = false;
    result->cuts.rounds = 1200;
    result->shard = 2;
    result->shards = 3;
    fc_result_add_line(result, &result->notes, "it was interrupted");
    fc_result_add_line(result, &result->trace, "CUT 1 step 4");
    const char *const text = printed(result);
    const char *const wanted[] = {"PARTIAL  part",     "partial: not every cut", "1,200 rounds of torture",
                                  "shard    2 of 3: ", "it was interrupted",     "CUT 1 step 4"};
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        assert_contains(text, wanted[i]);
    }
    assert_contains(summary_of(OUTCOME(result), NULL),
                    "PARTIAL: 1 scenario incomplete; shard 2 of 3 only.\n");
}

Test(terminal, a_check_shows_clauses_and_no_wear)
{
    fc_result_t *const result = sample_result("wl", 0);
    fc_result_add_clause(result, &(fc_clause_t){"geometry.bounds", FC_CLAUSE_PASS, ""});
    fc_result_add_clause(result, &(fc_clause_t){"sync", FC_CLAUSE_FAIL, "not passed down"});
    const char *const text = printed(result);
    assert_contains(text, "1 passed, 1 failed, 0 warnings, 0 skipped\n"
                          "    pass  geometry.bounds\n"
                          "    FAIL  sync             not passed down\n");
    assert_lacks(text, "erases a sector");
    assert_lacks(summary_of(OUTCOME(result, result), NULL), "side by side");
}

Test(terminal, a_matrix_is_put_side_by_side)
{
    fc_result_t *const small = sample_result("sizes [size=1]", 4);
    fc_result_t *const large = sample_result("sizes [size=2]", 4);
    fc_result_t *const other = failing_result("other");
    small->variant = "size=1";
    large->variant = "size=2";
    large->life = (fc_life_t){FC_LIFE_EXTRAPOLATED, 5, 0.5, false};
    large->life_range = (fc_life_range_t){0};
    other->path = "other.yaml";
    const char *const text = summary_of(OUTCOME(small, large, other), "my.db");
    assert_contains(text, "sizes, side by side:\n  verdict    lifetime  max wear  write amp");
    assert_contains(text, "  PASS     12.5 years        30       1.25");
    assert_contains(text, "  PASS     ~183 days?        30          -");
    assert_contains(text, "  size=2\n");
    assert_lacks(text, "other");
    assert_contains(text, "FAIL: 1 scenario failed, 2 passed; 1 finding. Results are in my.db");
    other->path = small->path;
    assert_contains(summary_of(OUTCOME(small, other), NULL), "store.yaml, side by side");
}

Test(terminal, the_closing_line_is_no_pass_when_anything_is_amiss)
{
    fc_outcome_t *const outcome = OUTCOME(sample_result("fine", 4));
    cr_assert_str_eq(summary_of(outcome, NULL), "PASS: 1 scenario passed.\n");
    outcome->left_out = 2;
    cr_assert_str_eq(summary_of(outcome, NULL), "PARTIAL: 1 scenario passed, 2 scenarios not run.\n");
    outcome->left_out = 0;
    outcome->error = "disk full";
    cr_assert_str_eq(summary_of(outcome, NULL), "PARTIAL: 1 scenario passed; ended by an error.\n");
    cr_assert_eq(fc_outcome_verdict(&(fc_outcome_t){0}), FC_VERDICT_PARTIAL);
}

Test(terminal, escape_sequences_are_ours_and_only_for_a_terminal)
{
    setenv("TERM", "xterm", 1);
    unsetenv("NO_COLOR");
    const fc_result_t *const result = sample_result("a\033[2Jb", 0);
    assert_lacks(printed(result), "\033");
    int screen = -1;
    int line = -1;
    if (openpty(&screen, &line, NULL, NULL, NULL) != 0) {
        skip_test("no pseudo-terminal");
    }
    FILE *const out = fdopen(line, "w");
    fc_print_summary(out, OUTCOME(result), NULL);
    fflush(out);
    char shown[256] = "";
    cr_assert_gt(read(screen, shown, sizeof shown - 1), 0);
    assert_contains(shown, "\033[1;32mPASS\033[0m");
    fclose(out);
}

Test(terminal, a_life_that_has_not_settled_is_a_range_and_no_single_figure)
{
    fc_result_t *const result = sample_result("a", 4);
    result->life = (fc_life_t){FC_LIFE_EXTRAPOLATED, 6800, 68, false, 1, 0.25};
    result->life_range = (fc_life_range_t){6000, 1400000, 60, 14000};
    assert_contains(printed(result), "life     60 to 14,000 years (6,000 to 1,400,000 ops) until");
    assert_lacks(printed(result), "68");
    /* As version 1 of the database stored it: perfect levelling would last four times as long. */
    result->life_range = (fc_life_range_t){0};
    assert_contains(printed(result), "life     68 to 272 years (6,800 to 27,200 ops) until");
    result->life_range = (fc_life_range_t){6000, 1400000, 60, 14000};
    result->life.settled = true;
    assert_contains(printed(result), "life     68 years (6,800 ops) until");
}
