/* The sweep: against simpler ways to make cut states, and how it scales. The argument is the build folder. */
#include "bench.h"

#include "flashcut/file.h"
#include "flashcut/random.h"

#include <dlfcn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define OPS 10000U
#define KEYS 8U
#define REPLAYED_CUTS 400U
#define SMALL_CHIP "size: 64KiB"
#define TRIES 3

static char store_path[FC_PATH_MAX];

static const char *store_yaml(const char *chip, unsigned ops, const char *cuts)
{
    static char yaml[2 * FC_PATH_MAX];
    fc_format(yaml, sizeof yaml,
              "chip: {part: w25q128jv, %s}\nstack: [{type: partition, offset: 0, size: 64KiB}]\n"
              "store: {path: \"%s\"}\nsteps: [workload: {ops: %u}]\npower_cuts: %s\n",
              chip, store_path, ops, cuts);
    return yaml;
}

/* The best of a few tries, since other work on the machine only ever slows one down. */
static double states_a_second(const char *yaml, uint32_t shards)
{
    double best = 0;
    for (int i = 0; i < TRIES; i++) {
        fc_result_t *const result =
            run_passing(yaml, (fc_run_options_t){.jobs = 1, .shard = 1, .shards = shards, .no_prune = true});
        const double rate = (double)result->cuts.states / result->elapsed_s;
        best = rate > best ? rate : best;
        fc_result_free(result);
    }
    return best;
}

/* A new chip, the workload up to the cut, and one mount. It checks nothing, which flatters it. */
static bool replay_one_cut(const fc_store_plugin_t *store, uint64_t ops)
{
    static const char *const no_params[] = {NULL};
    fc_chip_config_t config = fc_chip_default_config(fc_part_find("w25q128jv"));
    config.part.size = 64 << 10;
    fc_chip_t *chip = NULL;
    esp_blockdev_handle_t dev = NULL;
    void *instance = NULL;
    fc_random_t random = {1};
    bool sound = fc_chip_create(&config, &chip) == ESP_OK && fc_chip_get_blockdev(chip, &dev) == ESP_OK &&
                 store->format(dev, no_params) == ESP_OK && store->mount(dev, no_params, &instance) == ESP_OK;
    for (uint64_t i = 0; sound && i < ops; i++) {
        uint8_t value[96];
        const size_t len = 1 + (size_t)fc_random_below(&random, sizeof value);
        fc_random_fill(&random, value, len);
        sound = store->put(instance, (uint32_t)fc_random_below(&random, KEYS), value, len) == ESP_OK;
    }
    sound = sound && store->mount(dev, no_params, &instance) == ESP_OK;
    fc_chip_destroy(chip);
    return sound;
}

static double replays_a_second(void)
{
    void *const library = dlopen(store_path, RTLD_NOW);
    const fc_store_plugin_t *const store = library != NULL ? dlsym(library, "flashcut_store") : NULL;
    const double began = seconds_now();
    for (uint64_t i = 0; i < REPLAYED_CUTS; i++) {
        if (store == NULL || !replay_one_cut(store, (2 * i + 1) * OPS / (2 * REPLAYED_CUTS))) {
            fprintf(stderr, "cannot run %s\n", store_path);
            exit(EXIT_FAILURE);
        }
    }
    const double rate = REPLAYED_CUTS / (seconds_now() - began);
    (void)dlclose(library);
    return rate;
}

/* Of the largest process of a run, with the shared pages that it touched. */
static double peak_mib(const char *yaml)
{
    const pid_t child = fc_fork_child();
    if (child == 0) {
        (void)run_passing(yaml, (fc_run_options_t){.jobs = 1, .no_prune = true});
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    struct rusage usage = {0};
    if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0) {
        exit(EXIT_FAILURE);
    }
    return (double)usage.ru_maxrss / 1024;
}

static void measure_memory(void)
{
    const double sweep = peak_mib(store_yaml(SMALL_CHIP, OPS, "{}"));
    const double growth = peak_mib(store_yaml(SMALL_CHIP, 1000 * OPS, "false")) -
                          peak_mib(store_yaml(SMALL_CHIP, OPS, "false"));
    print_figure("peak memory of a worker", sweep, "MiB", "under 100", sweep < 100);
    print_figure("growth of a plain run with 1,000 times the ops", growth, "MiB", "none (under 1)",
                 growth < 1);
}

/* In turns, since a shared machine's speed drifts by more than the margin here. */
static double gain_of_two_workers(void)
{
    double seconds[2] = {0, 0};
    for (unsigned i = 0; i < 4 * TRIES; i++) {
        fc_result_t *const result = run_passing(store_yaml(SMALL_CHIP, OPS / 4, "{}"),
                                                (fc_run_options_t){.jobs = i % 2 + 1, .no_prune = true});
        seconds[i % 2] += result->elapsed_s;
        fc_result_free(result);
    }
    return seconds[0] / seconds[1];
}

static void print_within(const char *what, double a, double b)
{
    const double ratio = a > b ? a / b : b / a;
    print_figure(what, ratio, "x", "within 1.5", ratio <= 1.5);
}

static void measure_pruning(void)
{
    static const char yaml[] = "chip: {part: w25q128jv, size: 64KiB}\nstack: [wl]\n"
                               "steps: [workload: {ops: 500}]\npower_cuts: {depth: 1, variants: 4}\n";
    fc_result_t *const all = run_passing(yaml, (fc_run_options_t){.no_prune = true});
    fc_result_t *const pruned = run_passing(yaml, (fc_run_options_t){0});
    printf("Skipping equivalent states, on wl: %s states, %s boots down to %s\n",
           fc_count_label(all->cuts.states).text, fc_count_label(all->cuts.boots).text,
           fc_count_label(pruned->cuts.boots).text);
    print_at_least(
        "fewer boots, with the same states and verdict",
        all->cuts.states == pruned->cuts.states ? (double)all->cuts.boots / (double)pruned->cuts.boots : 0,
        3);
    fc_result_free(all);
    fc_result_free(pruned);
}

int main(int argc, char **argv)
{
    fc_format(store_path, sizeof store_path, "%s/examples/kvlog.so", argc > 1 ? argv[1] : "build");
    puts("A sweep of the example store, 10,000 ops, on one core, with --no-prune");
    const double rate = states_a_second(store_yaml(SMALL_CHIP, OPS, "{}"), 1);
    const double replaying = replays_a_second();
    const double forking = states_a_second(store_yaml(SMALL_CHIP, OPS, "{isolation: fork}"), 40);
    print_rate("replaying from the start for each cut", replaying, "states");
    print_rate("forking for each boot", forking, "states");
    print_rate("flashcut", rate, "states");
    print_at_least("against replaying", rate / replaying, 50);
    print_at_least("against forking", rate / forking, 10);
    print_within("against a tenth of the ops", rate,
                 states_a_second(store_yaml(SMALL_CHIP, OPS / 10, "{}"), 1));
    print_within("against the same partition on 16 MiB", rate,
                 states_a_second(store_yaml("size: 16MiB", OPS, "{}"), 1));
    print_at_least("with -j2", gain_of_two_workers(), 1.8);
    measure_memory();
    measure_pruning();
    return EXIT_SUCCESS;
}
