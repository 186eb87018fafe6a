#include "tests/support/stores.h"

#define CHIP "chip: {part: w25q32jv, size: 16KiB}\n"
#define STORE CHIP "store: '" EXAMPLE("kvlog") "'\n"
#define GLUE(fault) "stack: [{type: plugin, path: '" PLUGIN("glue_layer") "', params: {fault: " fault "}}]\n"

static const char *expectation_missed(const char *yaml)
{
    return finding_of_kind(run_yaml(yaml), FC_FINDING_EXPECTATION)->message;
}

Test(steps, device_steps_do_what_they_say)
{
    assert_passes(run_yaml(CHIP "steps:\n"
                                "- write: {at: 0, hex: f0f0}\n"
                                "- write: {at: 0, hex: '30 00'}\n"
                                "- read: {at: 0, len: 3, expect: {hex: 3000ff}}\n"
                                "- write: {at: 4KiB, text: hello}\n"
                                "- write: {at: 8KiB, fill: 0xA5, len: 300}\n"
                                "- sync\n- remount\n- power_cycle\n"
                                "- read: {at: 4KiB, expect: {text: hello}}\n"
                                "- read: {at: 8KiB, len: 4KiB}\n"
                                "- ioctl: {cmd: erase_contents, at: 4KiB, len: 4KiB}\n"
                                "- erase: {at: 0, len: 4KiB}\n"
                                "- read: {at: 0, len: 8KiB, expect: {fill: 0xff}}\n"
                                "- erase: {at: 1, len: 4KiB, returns: INVALID_ARG}\n"
                                "- read: {at: 16KiB, len: 1}\n  returns: esp_err_invalid_arg\n"));
}

Test(steps, a_wrong_byte_or_status_names_its_step_and_line)
{
    assert_contains(expectation_missed(CHIP "steps:\n- sync\n- read: {at: 0, expect: {hex: ff00}}"),
                    "gave ff from its byte 1 where 00 was expected, at step 2 (line 4)");
    assert_contains(expectation_missed(CHIP "steps: [erase: {at: 16K, len: 4K}]"),
                    "erase returned INVALID_ARG where OK was expected");
    assert_contains(expectation_missed(CHIP "steps: [sync: {returns: TIMEOUT}]"),
                    "returned OK where TIMEOUT");
    assert_contains(expectation_missed(CHIP "steps: [remount: {returns: FAIL}]"), "returned OK where FAIL");
}

Test(steps, repeats_nest_and_count)
{
    const fc_result_t *const result = run_yaml(
        CHIP
        "steps: [repeat: {times: 3, steps: [sync, repeat: {times: 5, steps: [erase: {at: 4K, len: 4K}]}]}]");
    cr_assert(result->steps == 3 * (1 + 5) && result->wear.erases[1] == 15 && result->chip.erases == 15);
}

Test(steps, patterns_choose_their_sectors)
{
    const char *const yaml = CHIP "steps: [workload: {pattern: %s, ops: 2000%s}]";
    cr_assert_arr_eq(run_yaml(text_of(yaml, "hot", ""))->wear.erases, ((uint32_t[]){2000, 0, 0, 0}), 16);
    cr_assert_arr_eq(run_yaml(text_of(yaml, "sequential", ", units: 2"))->wear.erases,
                     ((uint32_t[]){1000, 1000, 0, 0}), 16);
    const fc_result_t *const uniform = run_yaml(text_of(yaml, "uniform", ""));
    const fc_result_t *const zipf = run_yaml(text_of(yaml, "zipf", ""));
    for (unsigned i = 0; i < 4; i++) {
        /* Four standard deviations. Rank r has 1/r of 1 + 1/2 + 1/3 + 1/4. */
        cr_assert_float_eq(uniform->wear.erases[i], 500.0, 80);
        cr_assert_float_eq(zipf->wear.erases[i], 2000.0 * 12 / 25 / (i + 1), 90);
    }
    assert_contains(refusal_of(text_of(yaml, "hot", ", units: 5")), "the top device only 4");
}

Test(steps, until_worn_stops_at_the_rating)
{
    const fc_result_t *const result = run_yaml("chip: {part: w25q32jv, size: 16KiB, endurance: 50}\n"
                                               "steps: [workload: {pattern: sequential, until: worn}]");
    cr_assert_eq(result->life.ops, 49 * 4 + 1);
}

Test(steps, the_harness_own_checks_are_not_counted)
{
    const fc_result_t *const result = run_yaml(CHIP "steps: [workload: {ops: 4, reboot_every: 2}]");
    cr_assert(result->chip.reads == 0 && result->chip.erases == 4 && result->chip.programs == 4 * 16);
}

/* The first cut tears a put. The store then repairs its only bank in place, and is cut after the erase. */
Test(steps, a_cut_can_be_followed_by_one_in_its_recovery)
{
    const char *const yaml =
        "chip: {part: w25q128jv, size: 16KiB}\n"
        "store: {path: '" PLUGIN("slot_store") "', params: {fault: %s}}\n"
                                               "steps: [cut: {tear: scatter%s}, put: {key: 1, text: one}]";
    assert_passes(run_yaml(text_of(yaml, "repairs_in_place", "")));
    assert_passes(run_yaml(text_of(yaml, "none", ", then: {after_ops: 1, then: {tear: prefix}}")));
    assert_contains(findings_of(run_yaml(text_of(yaml, "repairs_in_place", ", then: {after_ops: 1}"))),
                    "mount returned NOT_FOUND");
    assert_contains(findings_of(run_yaml(text_of(yaml, "none", ", then: {after_ops: 99}"))), "never came");
    assert_contains(refusal_of(text_of(yaml, "none", ", then: {then: {after: 1}}")), "after_ops");
}

Test(steps, an_armed_cut_tears_one_operation)
{
    assert_passes(
        run_yaml(CHIP "steps:\n- cut: {after_ops: 1, tear: between}\n- write: {at: 0, fill: 0, len: 512}\n"
                      "- read: {at: 255, expect: {hex: 00ff}}\n- save: {file: out.bin}\n"));
    size_t len = 0;
    const uint8_t *const saved = (const uint8_t *)read_whole(scratch("out.bin"), &len);
    cr_assert(len == 16384 && saved[255] == 0 && saved[256] == 0xFF);
    assert_contains(expectation_missed(CHIP "steps: [cut: {after_ops: 5}, erase: {at: 0, len: 4K}]"),
                    "never came");
    assert_contains(expectation_missed(CHIP "steps: [cut: {}, cut: {}, erase: {at: 0, len: 4K}]"),
                    "had not come");
}

Test(steps, a_preloaded_image_is_owed_and_is_never_overwritten)
{
    write_text("in.bin", "precious");
    const char *const yaml =
        "chip: {part: w25q32jv, size: 16KiB, image: %s}\n%ssteps: [%s]\npower_cuts: {effort: quick}";
    assert_passes(run_yaml(text_of(yaml, "in.bin", "", "read: {at: 0, expect: {text: precious}}, sync")));
    assert_contains(assert_found(text_of(yaml, "in.bin", GLUE("rewrites_sector"), "write: {at: 99, text: x}"),
                                 FC_FINDING_DATA_LOST)
                        ->message,
                    "was in the image");
    assert_contains(refusal_of(text_of(yaml, "in.bin", "", "save: {file: in.bin}")), "is an input");
    assert_contains(refusal_of(text_of(yaml, "absent.bin", "", "sync")), "absent.bin");
    write_bytes("large.bin", keep(calloc(1, 16385), free), 16385);
    assert_contains(refusal_of(text_of(yaml, "large.bin", "", "sync")), "16,385 bytes");
}

Test(steps, store_steps_do_what_they_say)
{
    assert_passes(run_yaml(
        STORE "steps:\n- put: {key: 70000, text: one}\n- put: {key: 3, hex: ''}\n- power_cycle\n"
              "- get: {key: 70000, expect: {text: one}}\n- get: {key: 3}\n- remove: {key: 3}\n"
              "- remove: {key: 4}\n- remount\n- get: {key: 3, returns: NOT_FOUND}\n"
              "- put: {key: 1, fill: 0, len: 999, returns: INVALID_SIZE}\npower_cuts: {effort: quick}"));
    assert_contains(
        expectation_missed(STORE "steps: [put: {key: 1, text: a}, get: {key: 1, expect: {text: b}}]"),
        "gave 61 from its byte 0 where 62");
    assert_contains(
        finding_of_kind(run_yaml(STORE "steps: [workload: {ops: 9, value_size: 999}]"), FC_FINDING_OP_FAILED)
            ->message,
        "returned INVALID_SIZE");
}

Test(steps, a_store_opens_the_image_that_it_saved)
{
    assert_passes(run_yaml(STORE "steps: [put: {key: 2, text: kept}, save: {file: store.bin}]"));
    assert_passes(run_yaml("chip: {part: w25q32jv, size: 16KiB, image: store.bin}\nstore: '" EXAMPLE(
        "kvlog") "'\n"
                 "steps: [get: {key: 2, expect: {text: kept}}, workload: {ops: 3}]\npower_cuts: {effort: "
                 "quick}"));
}

Test(steps, a_mount_may_be_expected_to_fail)
{
    assert_passes(
        run_yaml(STORE "steps: [inject: {flip: {at: 1, bit: 0}}, power_cycle: {returns: NOT_FOUND}]"));
    finding_of_kind(run_yaml(STORE "steps: [inject: {flip: {at: 1, bit: 0}}, power_cycle]"),
                    FC_FINDING_MOUNT_FAILED);
}

Test(steps, a_layer_that_damages_data_fails_with_the_power_on)
{
    const fc_result_t *const result =
        run_yaml(CHIP GLUE("skips_erase") "steps: [workload: {pattern: hot, ops: 2}]");
    finding_of_kind(result, FC_FINDING_ERASE_BEFORE_WRITE);
    finding_of_kind(result, FC_FINDING_DATA_LOST);
}

Test(steps, each_expectation_can_be_met_and_missed)
{
    static const char *const cases[][3] = {
        {"wear_max", "10", "9"},
        {"wear_min", "0", "1"},
        {"erases_max", "10", "9"},
        {"time_max", "1s", "450ms"},
        {"latency_max", "1s", "44ms"},
        {"levelling_min", "0.25", "26%"},
        {"write_amplification_max", "1", "0.9"},
    };
    const char *const yaml = CHIP "steps: [workload: {pattern: hot, ops: 10, every: 1d}]\nexpect: {%s: %s}";
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_passes(run_yaml(text_of(yaml, cases[i][0], cases[i][1])));
        assert_contains(expectation_missed(text_of(yaml, cases[i][0], cases[i][2])), cases[i][0]);
    }
    /* 100,000 days are 273.8 years. */
    const char *const life =
        CHIP "steps: [workload: {pattern: hot, until: worn, every: 1d}]\nexpect: {years_min: %u}";
    assert_passes(run_yaml(text_of(life, 273)));
    assert_contains(expectation_missed(text_of(life, 274)), "years_min");
    assert_contains(expectation_missed(CHIP "steps: [sync]\nexpect: {years_min: 1}"), "not measured");
}

#define SLOTS CHIP "store: '" PLUGIN("slot_store") "'\npower_cuts: {effort: quick}\n"

Test(steps, a_key_that_the_store_refuses_is_not_used_for_going_on)
{
    assert_passes(run_yaml(SLOTS
                           "steps: [put: {key: 1, text: a}, put: {key: 99, text: b, returns: INVALID_ARG},\n"
                           "  get: {key: 98, returns: INVALID_ARG}, put: {key: 2, text: c}]"));
}

/* The store keeps the value in RAM though its write failed. */
Test(steps, a_failed_put_is_not_owed_for_having_been_read_back)
{
    assert_passes(
        run_yaml(SLOTS "steps: [put: {key: 1, text: a}, inject: {error: {on: write, code: TIMEOUT}},\n"
                       "  put: {key: 1, text: b, returns: TIMEOUT}, get: {key: 1}, put: {key: 0, text: c},\n"
                       "  put: {key: 1, text: d}]"));
}

Test(steps, a_lifetime_that_has_not_settled_neither_meets_nor_misses_its_bound)
{
    const char *const yaml = "chip: {part: w25q32jv, size: 256KiB}\nstack: [wl]\nexpect: {years_min: %s}\n"
                             "steps: [workload: {pattern: hot, ops: 1000, every: 6m}]";
    cr_assert_eq(run_yaml(text_of(yaml, "0.1"))->verdict, FC_VERDICT_PARTIAL);
    cr_assert_eq(run_yaml(text_of(yaml, "10"))->verdict, FC_VERDICT_PARTIAL);
}
