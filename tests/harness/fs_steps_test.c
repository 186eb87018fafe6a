/* The steps and workloads of a file system. */
#include "tests/support/file_systems.h"

#include "subjects/fs/fs.h"

#define sound(steps, rest) fs_yaml("none", "atomic", steps, rest)

static uint64_t calls_of(const fc_result_t *result, const char *name)
{
    for (size_t i = 0; i < result->latency_count; i++) {
        if (strcmp(result->latencies[i].name, name) == 0) {
            return result->latencies[i].count;
        }
    }
    return 0;
}

Test(fs_steps, each_op_makes_its_calls_and_survives_a_sweep)
{
    const fc_result_t *const result = run_yaml(
        sound("mkdir: {path: /d}, create: {path: /d/a, text: hello, then: sync}, append: {path: /b, len: "
              "300, then: wait}, "
              "write: {path: /d/a, at: 4, hex: '0001', then: wait}, sync: {path: /b}, close: {path: /b}, "
              "truncate: {path: /d/a, size: 20}, rename: {from: /d, to: /e}, rename: {from: /b, to: /e/a}, "
              "remove: {path: /e/a}, remove: {path: /e}, remove: {path: /e, returns: NOT_FOUND}, "
              "create: {path: /x/y, returns: NOT_FOUND}, create: {path: /big, len: 9000, returns: NO_MEM}, "
              "append: {path: /big, len: 3}",
              QUICK_SWEEP));
    assert_passes(result);
    static const struct {
        const char *name;
        uint64_t count;
    } calls[] = {{"mkdir", 1}, {"open", 5},     {"write", 5},  {"sync", 2},
                 {"close", 4}, {"truncate", 1}, {"rename", 2}, {"remove", 3}};
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        cr_assert_eq(calls_of(result, calls[i].name), calls[i].count, "%s", calls[i].name);
    }
}

Test(fs_steps, what_cannot_be_done_is_refused_with_its_place_and_cause)
{
    static const char *const rows[][2] = {
        {"create: {path: a}", "test.yaml:3: steps.0.create.path: expected a path such as /a/b"},
        {"mkdir: {path: /a/}", "expected a path"},
        {"mkdir: {path: /a/../b}", "expected a path"},
        {"append: {path: /a}", "append.len"},
        {"put: {key: 1}", "'put' is a step for a store, and this scenario's steps go to a file system"},
        {"remove: {path: /a}", "the remove of /a cannot be made: there is no such file or folder"},
        {"create: {path: /a/b}", "there is no folder for it"},
        {"create: {path: /a}, write: {path: /a, at: 1, len: 1}", "past its end"},
        {"create: {path: /a}, close: {path: /a}", "it is not open"},
        {"mkdir: {path: /a}, mkdir: {path: /a/b}, remove: {path: /a}", "it is not empty"},
        {"mkdir: {path: /a}, rename: {from: /a, to: /a/b}", "into itself"},
        {"create: {path: /a, then: wait}, rename: {from: /a, to: /b}", "is open"},
        {"create: {path: /a, then: wait}, create: {path: /b, then: wait}, create: {path: /c}",
         "two other files are open"},
        {"workload: {exhaustive: 4}", "workload.exhaustive"},
        {"workload: {exhaustive: 1, ops: 5}", "exhaustive decides the ops"},
        {"workload: {ops: 5, keys: 3}", "only for a workload on a store"},
        {"workload: {ops: 5, do: [power_cycle]}", "expected an op on a file or a folder"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_contains(refusal_of(sound(rows[i][0], "")), rows[i][1]);
    }
    assert_contains(refusal_of(fs_yaml("none", "safe", "sync: {path: /a}", "")), "fs.promise");
    assert_contains(refusal_of(sound("mkdir: {path: /a}", "store: x.so")),
                    "expected a store or a file system, not both");
    assert_contains(refusal_of("chip: {part: w25q32jv}\nsteps: [workload: {ops: 1, files: 2}]"),
                    "only for a workload on a file system");
}

Test(fs_steps, functions_that_are_null_are_not_used)
{
    const char *const head = text_of("chip: {part: w25q128jv, size: 64KiB}\nfs: '%s'\n", PLUGIN("flat_fs"));
    const fc_result_t *const result = run_yaml(text_of(
        "%ssteps: [workload: {exhaustive: 1}, workload: {ops: 30, file_size: [1, 99]}]\n" QUICK_SWEEP, head));
    assert_passes(result);
    assert_contains(untried_of(result, "space"), "free_space");
    assert_contains(refusal_of(text_of("%ssteps: [mkdir: {path: /a}]", head)), "has no mkdir function");
}

Test(fs_steps, a_workload_leaves_alone_the_files_of_the_setup)
{
    assert_passes(run_yaml(sound("workload: {ops: 500}, write: {path: /a/b, at: 7, len: 1}",
                                 "setup: [mkdir: {path: /a}, create: {path: /a/b, len: 7}]")));
}

Test(fs_steps, the_files_of_an_image_are_owed)
{
    assert_passes(
        run_yaml(sound("mkdir: {path: /d}, create: {path: /d/old, len: 5000}, save: {file: fs.bin}", "")));
    const fc_result_t *const result =
        run_yaml(text_of("chip: {part: w25q128jv, size: 128KiB, image: fs.bin}\nfs: {path: '%s', params: "
                         "{fault: removes_replaced_first}}\n"
                         "steps: [create: {path: /new}, rename: {from: /new, to: /d/old}]\n" QUICK_SWEEP,
                         PLUGIN("planted_fs")));
    assert_contains(findings_of(result), "/d/old was there at the first mount and is missing");
}

/* Each of the two files has 7 changes, a removal, a new name in either folder, and the other's name: 11. Each
 * of the two folders can get a file or a folder. /a can get a new name. */
Test(fs_steps, exhaustive_has_every_op_once_with_a_reset_before_it)
{
    const fc_result_t *const result = run_yaml(sound("workload: {exhaustive: 1}", QUICK_SWEEP));
    assert_passes(result);
    cr_assert_eq(result->steps, 2 * (2 * 11 + 2 * 2 + 1));
}

static bool are_alike(const fc_file_op_t *a, const fc_file_op_t *b)
{
    return a->kind == b->kind && strcmp(fc_file_op_step(a).text, fc_file_op_step(b).text) == 0;
}

Test(fs_steps, exhaustive_sequences_are_valid_and_differ_in_more_than_names)
{
    const fc_workload_t *const workload =
        fc_suite_scenario(load_yaml(sound("workload: {exhaustive: 2}", "")), 0)->usual_workload;
    const char *steps = "";
    for (size_t i = 0; i < workload->script_count; i += 3) {
        const fc_file_op_t *const ops = &workload->script[i + 1];
        cr_assert_eq(ops[-1].kind, FC_FILE_RESET);
        /* New names are taken in order, so the first op can have only the first. */
        cr_assert(strchr(ops[0].path, 'e') == NULL && strchr(ops[0].to, 'e') == NULL);
        size_t first = 0;
        while (!are_alike(&ops[0], &workload->script[first + 1]) ||
               !are_alike(&ops[1], &workload->script[first + 2])) {
            first += 3;
        }
        cr_assert_eq(first, i);
        /* As steps, ops that are not valid would be refused. */
        steps = text_of("%s, %s", fc_file_op_step(&ops[0]).text, fc_file_op_step(&ops[1]).text);
        if (i % 111 == 0) {
            assert_passes(run_yaml(sound(
                steps,
                "setup: [mkdir: {path: /a}, create: {path: /a/b, len: 200}, create: {path: /c, len: 200}]")));
        }
    }
}

Test(fs_steps, exhaustive_finds_a_fault_that_takes_two_ops)
{
    const char *const cuts = "power_cuts: {effort: quick, tears: between, continue: 0}";
    const ran_t ran = fast_flashcut(
        "run",
        write_text("test.yaml", fs_yaml("grows_over_old_bytes", "atomic", "workload: {exhaustive: 2}", cuts)),
        "--no-db");
    assert_status(ran, 1);
    assert_contains(ran.out, "- truncate: {path: /");
}

/* A close erases one block for the file and one for the table, going round all 32. So the 50th erase of a
 * block comes within two rounds of 50 x 32 / 2 ops. */
Test(fs_steps, a_log_can_be_asked_for_its_lifetime)
{
    const char *const yaml =
        text_of("chip: {part: w25q128jv, size: 128KiB, endurance: 50}\nfs: '%s'\nsteps:\n"
                "- workload: {until: worn, every: 6m, do: [append: {path: /log, len: 10, limit: 4000}]}",
                EXAMPLE("tinyfs"));
    const fc_result_t *const result = run_yaml(yaml);
    assert_passes(result);
    cr_assert(result->life.ops >= 48 * 32 / 2 && result->life.ops <= 50 * 32 / 2, "%zu",
              (size_t)result->life.ops);
    cr_assert_float_eq(result->life.years, (double)result->life.ops * 360e9 / FC_NS_PER_YEAR, 1e-4);
    assert_contains(
        findings_of(run_yaml(sound("workload: {ops: 900, do: [append: {path: /log, len: 10}]}", ""))),
        "give its append a limit");
}
