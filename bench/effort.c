/* What the default sweep and the quick one cost. The argument is the build folder. */
#include "bench.h"

#include "board/call_paths.h"

#include "flashcut/file.h"

/* The baseline has the states of the steps with these tears, each with the cheap follow-ups and no more. */
#define PLAIN_TEARS "tears: [between, prefix, scatter, zeroed]"
#define ALLOWANCE_S 5.0

static const char *folder;

/* A sweep needs its call paths, so their cost is measured by finding each one again. The linker calls this.
 */
static int lookups = 1;

/* NOLINTBEGIN(bugprone-reserved-identifier) */
uint32_t __real_fc_call_path_here(fc_call_paths_t *paths, uint32_t root, const fc_entry_point_t *entry);
uint32_t __wrap_fc_call_path_here(fc_call_paths_t *paths, uint32_t root, const fc_entry_point_t *entry);

uint32_t __wrap_fc_call_path_here(fc_call_paths_t *paths, uint32_t root, const fc_entry_point_t *entry)
{
    uint32_t path = 0;
    for (volatile int i = 0; i < lookups; i++) {
        path = __real_fc_call_path_here(paths, root, entry);
    }
    return path;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static fc_result_t *sweep(const char *store, const char *size, const char *work, const char *cuts)
{
    char yaml[2 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: w25q128jv, size: %s}\nstore: {path: \"%s/%s\"}\nsteps: [workload: "
              "{%s}]\npower_cuts: {%s}\n",
              size, folder, store, work, cuts);
    return run_passing(yaml, (fc_run_options_t){.jobs = 1});
}

static double seconds_of(fc_result_t *result)
{
    const double seconds = result->elapsed_s;
    fc_result_free(result);
    return seconds;
}

/* Of one state with the cheap follow-ups. With `variants` given and one cut, a sweep has few others. */
static double baseline_seconds(const char *store, const char *size, const char *work)
{
    fc_result_t *const steps = sweep(store, size, work, "effort: quick, " PLAIN_TEARS);
    fc_result_t *const plain = sweep(store, size, work, "depth: 1, variants: 4, " PLAIN_TEARS);
    const double share = (double)steps->cuts.states / (double)plain->cuts.states;
    fc_result_free(steps);
    return share * seconds_of(plain);
}

/* So many more lookups stand out from the noise. */
static double percent_for_call_paths(void)
{
    const int more = 20;
    const double once = seconds_of(sweep("examples/kvlog.so", "64KiB", "ops: 1000", ""));
    lookups += more;
    const double often = seconds_of(sweep("examples/kvlog.so", "64KiB", "ops: 1000", ""));
    lookups -= more;
    return 100 * (often - once) / more / once;
}

int main(int argc, char **argv)
{
    static const char *const works[] = {"ops: 100", "ops: 10000"};
    static const char many_keys[] = "ops: 1000, keys: 300";
    folder = argc > 1 ? argv[1] : "build";
    puts("A default sweep of the example store on one core, against the steps alone with the cheap "
         "follow-ups");
    for (size_t i = 0; i < sizeof works / sizeof *works; i++) {
        const double baseline = baseline_seconds("examples/kvlog.so", "64KiB", works[i]);
        const double seconds = seconds_of(sweep("examples/kvlog.so", "64KiB", works[i], ""));
        print_figure(works[i], seconds, "s", fc_label("twice %.2f s, plus 5", baseline).text,
                     seconds <= 2 * baseline + ALLOWANCE_S);
    }
    const double ratio = seconds_of(sweep("bench/kvlog300.so", "128KiB", many_keys, "effort: quick")) /
                         baseline_seconds("bench/kvlog300.so", "128KiB", many_keys);
    print_figure("effort: quick, with 300 keys", ratio, "x", "at most 0.4", ratio <= 0.4);
    const double percent = percent_for_call_paths();
    print_figure("finding call paths, as a share of a sweep", percent, "%", "at most 10", percent <= 10);
    return EXIT_SUCCESS;
}
