/* What replay and torture tell of a failure. */
#include "tests/support/stores.h"

#define JOURNAL(fault)                                                                                       \
    "chip: {part: stm32l4, size: 64KiB}\napp: {path: '" PLUGIN("journal_app") "', params: {fault: " fault    \
                                                                              "}}\n"
#define PARSER(fault)                                                                                        \
    "chip: {part: w25q32jv, size: 4KiB}\napp: {path: '" PLUGIN("parser_app") "', params: {fault: " fault     \
                                                                             "}}\n"

static void assert_in_order(const char *text, const char *const *parts)
{
    for (const char *rest = text; *parts != NULL; parts++) {
        rest = strstr(rest, *parts);
        cr_assert_not_null(rest, "'%s' is missing or too early in:\n%s", *parts, text);
    }
}

Test(story, replay_shows_output_reads_and_the_failed_call_in_order)
{
    const ran_t ran = fast_flashcut(
        "replay", write_text("a.yaml", PARSER("crash") "steps: [workload: {ops: 30}]\npower_cuts: {}"),
        "30.0p0");
    assert_status(ran, 1);
    assert_in_order(
        ran.out, (const char *const[]){
                     "CUT 1", "BOOT", "output", "mounting", "read of 0x0 (8 bytes)", "(22 more reads)",
                     "read of 0xe8 (8 bytes): 00 00 00 00 ff ff ff ff in  app_mount", "FAILED mount", NULL});
}

Test(story, ecc_errors_are_never_folded_and_the_ops_after_the_recovery_are_shown)
{
    const ran_t ran = fast_flashcut(
        "replay",
        write_text("a.yaml", JOURNAL("stops_at_torn_word") "steps: [workload: {ops: 40}]\npower_cuts: {}"),
        "20.0p0+r");
    assert_status(ran, 1);
    assert_in_order(ran.out, (const char *const[]){"read of 0x98 (8 bytes): ECC ERROR", "step(19)",
                                                   "program of 0xa0", "lines are left out", "step(300)",
                                                   "read of 0x0 (2048 bytes): ECC ERROR in  app_step",
                                                   "FAILED step", NULL});
}

Test(story, the_saved_image_is_what_the_failing_boot_read)
{
    const char *const path =
        write_text("a.yaml", PARSER("crash") "steps: [workload: {ops: 1}]\npower_cuts: {tears: [unstable]}");
    /* All 64 bits are unstable, and so erased in the cells. They first read as a mixture, which the app
     * cannot parse. */
    const ran_t ran = fast_flashcut("replay", path, "1.0v8", "--save-image", "read.bin");
    assert_status(ran, 1);
    const uint8_t *const image = (const uint8_t *)read_whole(scratch("read.bin"), NULL);
    assert_contains(ran.out,
                    text_of("read of 0x0 (8 bytes): %02x %02x %02x %02x %02x %02x %02x %02x", image[0],
                            image[1], image[2], image[3], image[4], image[5], image[6], image[7]));
}

Test(story, a_failure_with_no_cut_comes_with_its_ops)
{
    const char *const yaml =
        JOURNAL("fails_at_12") "steps: [workload: {ops: %u}]\npower_cuts: {effort: quick}";
    assert_contains(findings_of(run_yaml(text_of(yaml, 4))), "step(10), step(11)");
    const fc_result_t *const powered = run_yaml(text_of(yaml, 14));
    assert_contains(findings_of(powered), "no cut is needed");
    assert_contains(findings_of(powered), "the first mount, step(0), step(1)");
    cr_assert_eq(powered->sites[0].cuts_needed, 0);
}

Test(story, torture_names_the_round_and_the_cut_that_did_the_damage)
{
    const char *const yaml = JOURNAL(
        "stops_at_torn_word") "steps: [workload: {ops: 20}]\npower_cuts: {continue: 0, tears: [prefix]}";
    const fc_result_t *const result = torture_yaml(yaml, (fc_run_options_t){.rounds = 200});
    const fc_finding_t *const finding = finding_of_kind(result, FC_FINDING_OP_FAILED);
    unsigned shown = 0;
    unsigned damaged = 0;
    /* NOLINTNEXTLINE(cert-err34-c) */
    cr_assert_eq(sscanf(finding->details.lines[0], "in round %u, from damage that was done in round %u",
                        &shown, &damaged),
                 2);
    assert_contains(finding->details.lines[1], "only the first");
    const char *const path = write_text("a.yaml", yaml);
    assert_contains(fast_flashcut("replay", path, text_of("t%u", damaged + 1)).out, "ECC ERROR");
    if (damaged > 1) {
        assert_lacks(fast_flashcut("replay", path, text_of("t%u", damaged - 1)).out, "ECC ERROR");
    }
    assert_in_order(fast_flashcut("replay", path, finding->token).out,
                    (const char *const[]){text_of("round %u, which did the damage", damaged), "CUT 1",
                                          text_of("round %u, in which it shows", shown), "FAILED", NULL});
}

Test(story, keep_going_carries_on_with_a_new_chip_and_each_token_replays)
{
    const char *const path = write_text(
        "a.yaml", "chip: {part: w25q32jv, size: 256KiB}\nstore: {path: '" PLUGIN(
                      "mark_store") "', params: {fault: truncates+kills_neighbour}}\n"
                                    "steps: [workload: {ops: 6, keys: 4}]\npower_cuts: {continue: 0}");
    cr_assert_eq(
        number_at(parse_json(fast_flashcut("torture", path, "--rounds", "60", "--json", "--no-db").out),
                  "scenarios.0.cuts.failed"),
        1);
    json_t *const result = json_at(
        parse_json(fast_flashcut("torture", path, "--rounds", "60", "--keep-going", "--json", "--no-db").out),
        "scenarios.0");
    cr_assert(number_at(result, "cuts.rounds") == 60 && json_array_size(json_at(result, "findings")) >= 2);
    for (size_t i = 0; i < json_array_size(json_at(result, "findings")); i++) {
        json_t *const finding = json_array_get(json_at(result, "findings"), i);
        json_t *const again =
            json_at(parse_json(fast_flashcut("replay", path, string_at(finding, "replay"), "--json").out),
                    "scenarios.0.findings.0");
        cr_assert_str_eq(string_at(again, "message"), string_at(finding, "message"));
        cr_assert_str_eq(string_at(again, "sites.0.id"), string_at(finding, "sites.0.id"));
    }
}
