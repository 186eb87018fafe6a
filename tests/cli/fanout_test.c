#include "tests/support/stores.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* Logs each shard that it is asked for. Shard 2 fails once, and shard 3 for as long as the file `down`
 * exists. */
static void use_unreliable_flashcut(void)
{
    const char *const path = write_text(
        "unreliable", "#!/bin/sh\n"
                      "case \"$*\" in *--shard*) echo \"$*\" | grep -o 'shard [0-9]/' >>calls ;; esac\n"
                      "case \"$*\" in *'--shard 2/'*) mkdir tried 2>/dev/null && exit 3 ;; esac\n"
                      "case \"$*\" in *'--shard 3/'*) test -e down && exit 3 ;; esac\n"
                      "exec '" PLAIN_DIR "/flashcut' \"$@\"\n");
    chmod(path, 0755);
    setenv("FLASHCUT", path, 1);
    setenv("HOME", scratch(""), 1);
}

static ran_t fan_out(const char *setting)
{
    return run_program(SOURCE_DIR "/scripts/fanout", "4", "all of it.db", "--", "run", "my store.yaml",
                       "--set", setting);
}

Test(slow_fanout, it_retries_resumes_and_passes_only_when_whole)
{
    use_unreliable_flashcut();
    write_text("my store.yaml", slot_store_yaml("", "", 20, ""));
    write_text("down", "");
    assert_status(fan_out("power_cuts={effort: quick}"), 4);
    assert_status(fan_out("seed=2"), 2);
    remove(scratch("down"));
    remove(scratch("calls"));
    const ran_t resumed = fan_out("power_cuts={effort: quick}");
    assert_status(resumed, 0);
    cr_assert_str_eq(read_whole(scratch("calls"), NULL), "shard 3/\n");
    /* Each op programs one slot: nine cuts, and one after it. */
    assert_contains(resumed.out, "200 states");
    cr_assert_not(exists(scratch("all of it.db.shards")));
    assert_status(fan_out("store.params.fault=blank_from_one_byte"), 1);
}

Test(fanout, a_wrong_command_line_gets_the_usage)
{
    const ran_t ran = run_program(SOURCE_DIR "/scripts/fanout", "many", "all.db", "--", "run", "x.yaml");
    assert_status(ran, 2);
    assert_contains(ran.err, "usage:");
}

#define fan_out_with(...) run_program(SOURCE_DIR "/scripts/fanout", "3", "all.db", "--", "run", __VA_ARGS__)

Test(fanout, junit_and_json_describe_the_whole)
{
    setenv("FLASHCUT", PLAIN_DIR "/flashcut", 1);
    setenv("HOME", scratch(""), 1);
    write_text("worn.yaml", "chip: {size: 32K}\nsteps: [workload: {ops: 20}]\nexpect: {wear_max: 1}\n");
    const ran_t ran = fan_out_with("--junit", "all.xml", "--json", "--", "worn.yaml");
    assert_status(ran, 1);
    cr_assert_str_eq(string_at(parse_json(ran.out), "verdict"), "fail");
    assert_contains(read_whole(scratch("all.xml"), NULL), "<failure");
    const char *const refused[] = {"--db=x.db", "--no-db", "--shard=1/2",
                                   "--sh=1/2",  "--junit", "--ju=worn.yaml"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        const ran_t wrong = fan_out_with("worn.yaml", refused[i]);
        assert_status(wrong, 2);
        assert_contains(wrong.err, "fanout: --");
    }
}

static void write_program(const char *name, const char *text)
{
    cr_assert_eq(chmod(write_text(name, text), 0755), 0);
}

Test(fanout, a_database_that_an_earlier_run_left_is_not_added_to)
{
    setenv("FLASHCUT", PLAIN_DIR "/flashcut", 1);
    setenv("HOME", scratch(""), 1);
    write_text("s.yaml", slot_store_yaml("", "", 20, ""));
    assert_status(fast_flashcut("run", "s.yaml", "--seed", "9", "--shard", "2/3", "--db", "old.db"), 0);
    /* As on a remote host, each shard finds a database in its place. */
    write_program(
        "bash",
        "#!/bin/sh\ncase $1 in */job) cp old.db \"all.db.shards/$2.db\" ;; esac\nexec /bin/bash \"$@\"\n");
    setenv("PATH", text_of("%s:%s", scratch(""), getenv("PATH")), 1);
    cr_assert(mkdir(scratch("all.db.shards"), 0777) == 0 &&
              link(scratch("old.db"), scratch("all.db.shards/7.db")) == 0);
    assert_status(fan_out_with("s.yaml"), 0);
}

Test(fanout, only_gnu_parallel_is_used)
{
    setenv("FLASHCUT", PLAIN_DIR "/flashcut", 1);
    setenv("HOME", scratch(""), 1);
    write_text("s.yaml", slot_store_yaml("", "", 20, ""));
    write_program("parallel", "#!/bin/sh\necho 'parallel [OPTIONS] command -- arguments'\nexit 1\n");
    const ran_t alone = run_program("env", text_of("PATH=%s", scratch("")), "/bin/bash",
                                    (SOURCE_DIR "/scripts/fanout"), "3", "all.db", "--", "run", "s.yaml");
    assert_status(alone, 3);
    assert_contains(alone.err, "cannot find GNU parallel");
    setenv("PATH", text_of("%s:%s", scratch(""), getenv("PATH")), 1);
    assert_status(fan_out_with("s.yaml"), 0);
}

Test(slow_fanout, the_manuals_slurm_example_can_be_run_again)
{
    write_program("sbatch",
                  "#!/bin/bash\n"
                  "[[ $1 == --parsable ]] || exec sh -c \"${*: -1}\"\n"
                  "for task in $(seq \"${2##*-}\"); do\n"
                  "  SLURM_ARRAY_JOB_ID=$$ SLURM_ARRAY_TASK_ID=$task sh -c \"${*: -1}\" >/dev/null\n"
                  "done\necho \"$$;cluster\"\n");
    setenv("PATH", text_of("%s:%s:%s", scratch(""), PLAIN_DIR, getenv("PATH")), 1);
    char *const example = strstr(read_whole(SOURCE_DIR "/docs/speed.md", NULL), "job=$(sbatch");
    *strstr(example, "```") = '\0';
    write_text("deep.yaml", slot_store_yaml("", "", 4, ""));
    assert_status(run_program("bash", "-c", example), 0);
    write_text("deep.yaml", slot_store_yaml("", "", 5, ""));
    assert_status(run_program("bash", "-c", example), 0);
}
