/* The sweeps of failed calls and of flipped bits against that of power cuts. The argument is the build
 * folder. */
#include "bench.h"

#include "flashcut/file.h"

#include <math.h>

#define TRIES 3

static double states_a_second(const char *build, const char *sweep)
{
    char yaml[2 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: w25q128jv, size: 16KiB}\nstore: {path: \"%s/examples/kvlog.so\"}\n"
              "steps: [workload: {ops: 2000}]\n%s\n",
              build, sweep);
    return sweep_rate(yaml, false);
}

int main(int argc, char **argv)
{
    static const char *const sweeps[] = {"power_cuts: {}", "faults: {errors: {}}", "faults: {flips: {}}"};
    double rates[3] = {0};
    puts("Three sweeps of the example store, 2,000 ops, on one core, with --no-prune");
    for (int i = 0; i < 3 * TRIES; i++) {
        rates[i % 3] = fmax(rates[i % 3], states_a_second(argc > 1 ? argv[1] : "build", sweeps[i % 3]));
    }
    for (int i = 0; i < 3; i++) {
        print_rate(sweeps[i], rates[i], "states");
    }
    print_at_least("failed calls against cuts", rates[1] / rates[0], 0.333);
    print_at_least("flipped bits against cuts", rates[2] / rates[0], 0.333);
    return EXIT_SUCCESS;
}
