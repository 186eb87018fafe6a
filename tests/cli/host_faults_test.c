/* A fault of the host gives status 3 and a message, and never changes a verdict. */
#include "tests/support/stores.h"

#include <stdlib.h>

#define SAVES "chip: {part: w25q32jv, size: 1MiB}\nsteps: [save: {file: %s}]\n"

/* Past these come thousands that are libdw's, in a child process. Of those, one in so many is enough. */
#define EACH_UP_TO 200U
#define STRIDE 23U

/* Fails allocations in turn. A run that gets by without one must print what it always does. */
static void starve(const char *const *argv, int status, const char *printed)
{
    setenv("LD_PRELOAD", PLUGIN("scarce_memory"), 1);
    unsigned refused = 0;
    for (unsigned at = 1; at == 1 || remove(scratch("starved")) == 0; at += at < EACH_UP_TO ? 1 : STRIDE) {
        setenv("FAIL_AT", text_of("%u", at), 1);
        const ran_t ran = finish_program(start_program(argv, NULL));
        const bool gave_up = ran.status == 3 && strstr(ran.err, "flashcut: ") != NULL;
        cr_assert(gave_up || (ran.status == status && strstr(ran.out, printed) != NULL),
                  "allocation %u: status %d\n%s%s", at, ran.status, ran.out, ran.err);
        refused += gave_up;
    }
    cr_assert_gt(refused, 20);
}

Test(host_faults, each_failed_allocation_of_a_sweep)
{
    const char *const path = write_text("app.yaml", marker_app_yaml("unknown_state", 2, "tears: [prefix]"));
    starve((const char *const[]){PLAIN_DIR "/flashcut", "run", path, "--no-db", "--json", "-j2", NULL}, 1,
           "matches no known state");
}

Test(slow_host_faults, each_failed_allocation_of_torture_and_replay)
{
    const char *const path = write_text("app.yaml", marker_app_yaml("unknown_state", 2, "isolation: fork"));
    starve((const char *const[]){PLAIN_DIR "/flashcut", "torture", path, "--no-db", NULL}, 1,
           "no known state");
    starve((const char *const[]){PLAIN_DIR "/flashcut", "replay", path, "1.0p0", NULL}, 1, "no known state");
}

Test(host_faults, a_chip_that_outgrows_memory)
{
    const char *const path = write_text(
        "big.yaml", "chip: {part: w25q32jv, size: 2GiB}\nsteps: [workload: {pattern: sequential, ops: 1e5}]");
    const ran_t ran = run_program("sh", "-c", "ulimit -v 500000; exec \"$0\" run \"$1\" --json",
                                  PLAIN_DIR "/flashcut", path);
    assert_status(ran, 3);
    assert_contains(ran.err, "out of memory");
    assert_lacks(ran.out, "\"pass\"");
}

Test(host_faults, a_full_disk_leaves_the_image_that_was_there)
{
    write_text("out.bin", "before");
    const ran_t ran = run_program("sh", "-c", "ulimit -f 64; exec \"$0\" run \"$1\" --no-db",
                                  PLAIN_DIR "/flashcut", write_text("save.yaml", text_of(SAVES, "out.bin")));
    assert_status(ran, 3);
    assert_contains(ran.err, "out.bin");
    cr_assert_str_eq(read_whole(scratch("out.bin"), NULL), "before");
    assert_status(flashcut("run", write_text("save.yaml", text_of(SAVES, "/dev/full")), "--no-db"), 3);
}

Test(host_faults, output_that_is_closed_or_full)
{
    static const char *const scripts[] = {"exec \"$0\" chips >&-", "exec \"$0\" --help >/dev/full",
                                          "exec \"$0\" run \"$1\" --json >/dev/full"};
    const char *const path = write_text("save.yaml", text_of(SAVES, "out.bin"));
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        const ran_t ran = run_program("sh", "-c", scripts[i], BUILD_DIR "/flashcut", path);
        assert_status(ran, 3);
        assert_contains(ran.err, "standard output");
    }
}
