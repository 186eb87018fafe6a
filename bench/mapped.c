/* What mapped flash costs: a store swept with loads and with read calls. The argument is the build folder. */
#include "bench.h"

#include "flashcut/file.h"

#include <math.h>

static double states_a_second(const char *build, bool is_mapped, const char *tears, unsigned ops)
{
    char yaml[2 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: stm32l4, size: 4KiB, %s}\nstore: {path: \"%s/%s\"}\n"
              "steps: [workload: {ops: %u, keys: 4, value_size: [1, 4]}]\npower_cuts: {tears: [%s]}\n",
              is_mapped ? "map_at: 0x080FF000" : "ecc_error: fault", build,
              is_mapped ? "examples/two_pages.so" : "bench/two_pages_read.so", ops, tears);
    return sweep_rate(yaml, true);
}

/* In turns, and the best of each, since other work on the machine only ever slows one down. */
static double compare(const char *build, const char *tears, unsigned ops, int tries)
{
    double by_calls = 0;
    double by_loads = 0;
    for (int i = 0; i < tries; i++) {
        by_calls = fmax(by_calls, states_a_second(build, false, tears, ops));
        by_loads = fmax(by_loads, states_a_second(build, true, tears, ops));
    }
    print_rate("with read calls", by_calls, "states");
    print_rate("with loads", by_loads, "states");
    return by_loads / by_calls;
}

int main(int argc, char **argv)
{
    const char *const build = argc > 1 ? argv[1] : "build";
    puts("A sweep of examples/two_pages on one core: 2,000 ops, cut between operations, so no word is "
         "unreadable");
    print_at_least("loads against read calls", compare(build, "between", 2000, 5), 0.5);
    puts("The same with 300 ops, cut inside operations, so that a page may have an unreadable word");
    printf("  %-50s %12.3f x\n", "loads against read calls", compare(build, "prefix, scatter", 300, 1));
    return EXIT_SUCCESS;
}
