/* What the heap costs: one store swept as C and as C++. The argument is the build folder. */
#include "bench.h"

#include "flashcut/file.h"

#include <math.h>

#define TRIES 5

static double states_a_second(const char *build, const char *library)
{
    char yaml[2 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: w25q128jv, size: 8KiB}\nstore: {path: \"%s/bench/%s\"}\n"
              "steps: [workload: {ops: 2000}]\npower_cuts: {}\n",
              build, library);
    return sweep_rate(yaml, false);
}

int main(int argc, char **argv)
{
    const char *const build = argc > 1 ? argv[1] : "build";
    double in_c = 0;
    double in_cxx = 0;
    puts("A sweep of one store in two languages, 2,000 ops, on one core, with --no-prune");
    /* In turns, and the best of each, since other work on the machine only ever slows one down. */
    for (int i = 0; i < TRIES; i++) {
        in_c = fmax(in_c, states_a_second(build, "banks_c.so"));
        in_cxx = fmax(in_cxx, states_a_second(build, "banks_cxx.so"));
    }
    print_rate("in C, with an array", in_c, "states");
    print_rate("in C++, with std::map and std::string", in_cxx, "states");
    print_at_least("C++ against C", in_cxx / in_c, 0.5);
    return EXIT_SUCCESS;
}
