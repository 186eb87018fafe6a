#include "tests/support/stores.h"

#include "explore/path.h"

#define ONE_WRITE "chip: {part: w25q32jv, size: 8KiB}\nsteps: [write: {at: 0, fill: 0, len: 64}]\n"

Test(replay, tokens_come_back_as_they_were_written)
{
    static const char *const tokens[] = {
        "run", "m3:run@7", "t12", "t57n4@0", "1.0b", "85.2s1-1b_1-40_42", "m2:9.3r7-0z2x256-4a@99"};
    for (size_t i = 0; i < COUNT_OF(tokens); i++) {
        fc_token_t token;
        fc_problem_t problem;
        cr_assert(fc_token_parse(tokens[i], &token, &problem), "%s", problem.message);
        cr_assert_str_eq(fc_token_format(&token).text, tokens[i]);
    }
}

Test(replay, a_bad_token_is_bad_input)
{
    static const char *const tokens[] = {
        "",       "85",     "0.0b",   "1.0",   "1.0q",     "1.0s",  "1.0b-", "1.0b-0r1",
        "1.0bx2", "3.0b_3", "m0:run", "run@",  "t0",       "1.0b ", "-1.0b", "99999999999999999999.0b",
        "9.0b",   "1.7b",   "1.0z0",  "1.0p9", "1.0b-0p0", "m2:run"};
    const fc_suite_t *const suite = load_yaml(ONE_WRITE "power_cuts: {}");
    for (size_t i = 0; i < COUNT_OF(tokens); i++) {
        fc_problem_t problem = {0};
        cr_assert_null(fc_replay(suite, tokens[i], NULL, &problem), "'%s'", tokens[i]);
        cr_assert_eq(problem.kind, FC_BAD_INPUT);
    }
}

static int sign(int number)
{
    return (number > 0) - (number < 0);
}

Test(replay, ranks_sort_as_text_from_the_simplest)
{
    static const char *const ascending[] = {"2.9b",  "2.10a",   "10.0b",    "1.0r0",    "1.0p3",
                                            "1.0s0", "1.0b-1b", "1.0b-0p0", "1.0b-1bx2"};
    fc_token_t tokens[COUNT_OF(ascending)];
    for (size_t i = 0; i < COUNT_OF(ascending); i++) {
        cr_assert(fc_token_parse(ascending[i], &tokens[i], &(fc_problem_t){0}));
        for (size_t k = 0; k <= i; k++) {
            cr_assert_eq(sign(fc_path_compare(&tokens[k].path, &tokens[i].path)), -(k < i));
            cr_assert_eq(sign(strcmp(fc_path_rank(&tokens[k].path).text, fc_path_rank(&tokens[i].path).text)),
                         -(k < i));
        }
    }
}

Test(replay, it_saves_the_torn_image_and_shows_the_operations)
{
    const char *const path = write_text("one.yaml", ONE_WRITE "power_cuts: {in_flight: old_or_new}");
    const ran_t ran = flashcut("replay", path, "1.0p1", "--save-image", "torn.bin");
    assert_status(ran, 1);
    assert_contains(ran.out, "CUT 1");
    size_t len = 0;
    const char *const image = read_whole(scratch("torn.bin"), &len);
    const size_t programmed = (size_t)((const char *)memchr(image, 0xFF, len) - image);
    cr_assert(len == 8192 && programmed > 0 && programmed < 64);
    assert_contains(ran.out, text_of("first %zu of 64 bytes", programmed));
    cr_assert_not(exists(scratch("flashcut.db")));
}

Test(replay, a_state_that_no_longer_fails_passes)
{
    const char *const token =
        finding_of_kind(run_yaml(marker_app_yaml("unknown_state", 2, "")), FC_FINDING_DATA_LOST)->token;
    finding_of_kind(replay_yaml(marker_app_yaml("unknown_state", 2, ""), token), FC_FINDING_DATA_LOST);
    assert_passes(replay_yaml(marker_app_yaml("none", 2, ""), token));
}

Test(replay, the_printed_command_works_with_a_seed_settings_a_matrix_and_an_odd_path)
{
    const char *const path = write_text("it's $odd.yaml", text_of("%smatrix: {store.params.fault: [none, "
                                                                  "blank_from_one_byte]}",
                                                                  slot_store_yaml("", "", 1, "")));
    const ran_t ran = flashcut("run", path, "--seed", "5", "--set", "steps=[workload: {ops: 30}]", "--no-db");
    assert_status(ran, 1);
    char *const command = strstr(ran.out, "replay: flashcut") + strlen("replay: flashcut");
    const ran_t again = run_program(
        "sh", "-c", text_of("'%s'%.*s", BUILD_DIR "/flashcut", (int)strcspn(command, "\n"), command));
    assert_status(again, 1);
    assert_contains(again.out, "written without an erase");
}

Test(replay, a_finding_with_the_power_on_has_a_token_too)
{
    const char *const yaml = ONE_WRITE "expect: {time_max: 1ns}";
    cr_assert_str_eq(assert_found(yaml, FC_FINDING_EXPECTATION)->token, "run");
    finding_of_kind(replay_yaml(yaml, "run"), FC_FINDING_EXPECTATION);
}

Test(replay, it_follows_nested_cuts_and_reordered_writes_in_this_process)
{
    const char *const yamls[] = {slot_store_yaml("fault: repairs_in_place", "", 3, "depth: 2"),
                                 slot_store_yaml("fault: no_sync", "cache", 40, "tears: [between]")};
    for (size_t i = 0; i < COUNT_OF(yamls); i++) {
        const fc_result_t *const result = run_yaml(yamls[i]);
        cr_assert_gt(result->finding_count, 0);
        const fc_result_t *const again = replay_yaml(yamls[i], result->findings[0].token);
        cr_assert_str_eq(again->findings[0].message, result->findings[0].message);
        cr_assert_gt(again->trace.count, 2);
    }
}
