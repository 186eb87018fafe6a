/* Which runs take each other's place in a report, and which shards belong together. */
#include "tests/support/results.h"

#define in_shell(script) run_program("sh", "-c", script, PLAIN_DIR "/flashcut")
#define WITH_WEAR_MAX(limit) "chip: {size: 32K}\nsteps: [workload: {ops: 4}]\nexpect: {wear_max: " limit "}\n"

static void begin(void)
{
    cr_assert_eq(run_program("mkdir", "d1", "d2").status, 0);
    write_text("d1/s.yaml", WITH_WEAR_MAX("0"));
    write_text("d2/s.yaml", WITH_WEAR_MAX("9999"));
}

TestSuite(identity, .init = begin);

/* The verdict needs no plots, so gnuplot is kept out of reach. */
static void assert_verdict(const char *word)
{
    assert_contains(in_shell("PATH=$PWD; \"$0\" report -o -").out, text_of("<p class=\"big\">%s<", word));
}

Test(identity, only_the_same_file_replaces_a_failure)
{
    (void)in_shell("for d in d1 d2; do (cd $d; \"$0\" run s.yaml --db ../flashcut.db); done");
    cr_assert_str_eq(query("flashcut.db", "SELECT verdict FROM runs"), "fail\npass");
    assert_verdict("FAIL");
    write_text("d1/s.yaml", WITH_WEAR_MAX("9999"));
    assert_status(fast_flashcut("run", "d2/../d1/s.yaml"), 0);
    assert_verdict("PASS");
}

Test(identity, only_the_same_settings_replace_a_failure)
{
    assert_status(fast_flashcut("run", "d2/s.yaml", "--set", "expect.wear_max=0"), 1);
    assert_status(fast_flashcut("run", "d2/s.yaml", "--set", "expect.wear_max=99"), 0);
    assert_status(fast_flashcut("run", "d2/s.yaml"), 0);
    assert_verdict("FAIL");
}

Test(identity, streams_and_unprintable_names_are_told_apart)
{
    (void)in_shell("for d in d1 d2; do \"$0\" run /dev/stdin <$d/s.yaml; done");
    write_text("\xFE.yaml", WITH_WEAR_MAX("0"));
    write_text("\xFF.yaml", WITH_WEAR_MAX("9999"));
    assert_status(fast_flashcut("run", "\xFE.yaml", "\xFF.yaml"), 1);
    cr_assert_str_eq(query("flashcut.db", "SELECT count(DISTINCT source) FROM runs"), "4");
}

Test(identity, torture_shards_merge_across_folders_but_not_across_limits)
{
    write_text("d1/s.yaml", WITH_WEAR_MAX("9999"));
    assert_status(fast_flashcut("torture", "d1/s.yaml", "--rounds=1", "--shard=1/2", "--db=1.db"), 0);
    const char *const limits[] = {"--rounds=4", "--for=1ms", "--rounds=1"};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        const bool is_same = i == 2;
        const char *const db = text_of("2-%zu.db", i);
        const ran_t shard = fast_flashcut("torture", "d2/s.yaml", limits[i], "--shard=2/2", "--db", db);
        assert_status(shard, 0);
        cr_assert_eq(strstr(shard.out, "tested no cut") != NULL, is_same);
        const ran_t merged = flashcut("merge", "all.db", "1.db", db);
        assert_status(merged, is_same ? 0 : 2);
        cr_assert_eq(strstr(merged.err, "--rounds or --for differ") == NULL, is_same);
    }
    cr_assert_str_eq(query("all.db", "SELECT settings, source LIKE '/%/d1/s.yaml' FROM runs"),
                     "--rounds 1|1");
}

Test(identity, merged_torture_without_a_round_is_no_pass)
{
    fc_result_t *const idle = sample_result("store", 2);
    idle->command = "torture";
    store_outcome("idle.db", OUTCOME(idle));
    const ran_t merged = flashcut("merge", "all.db", "idle.db");
    assert_status(merged, 4);
    assert_contains(merged.out, "no round was run");
}
