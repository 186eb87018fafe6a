#include "tests/support/stores.h"

#include <stdlib.h>
#include <sys/stat.h>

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

Test(fanout, it_retries_resumes_and_passes_only_when_whole)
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
