/* A sweep through the example SPI driver against one on block calls. The argument is the build folder. */
#include "bench.h"

#include "flashcut/file.h"

#include <math.h>

#define TRIES 3

static double states_a_second(const char *build, bool has_driver)
{
    char yaml[3 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: w25q128jv, size: 16KiB}\nstore: {path: \"%s/examples/kvlog.so\"}\n"
              "steps: [workload: {ops: 2000}]\npower_cuts: {}\n",
              build);
    if (has_driver) {
        fc_append(yaml, sizeof yaml, "stack: [{type: plugin, path: \"%s/examples/spi_nor.so\"}]\n", build);
    }
    return sweep_rate(yaml, false);
}

int main(int argc, char **argv)
{
    double rates[2] = {0};
    puts("A sweep of the example store, 2,000 ops, on one core, with --no-prune");
    for (int i = 0; i < 2 * TRIES; i++) {
        rates[i % 2] = fmax(rates[i % 2], states_a_second(argc > 1 ? argv[1] : "build", i % 2 == 1));
    }
    print_rate("on block calls", rates[0], "states");
    print_rate("through the example SPI driver", rates[1], "states");
    print_at_least("SPI commands against block calls", rates[1] / rates[0], 0.2);
    return EXIT_SUCCESS;
}
