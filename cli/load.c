#include "load.h"

#include "flashcut/file.h"

#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>

#define MOST_JOBS 256U

const fc_option_t fc_load_options[] = {
    {"seed", 0, "N", "use this seed and not the scenario's"},
    {"set", 0, "KEY=VALUE", "change a key of the scenario, as in power_cuts.depth=2; may be repeated"},
    {0},
};

const fc_option_t fc_worker_options[] = {
    {"jobs", 'j', "N", "worker processes for a sweep (default: all cores)"},
    {"shard", 0, "K/N", "do part K of N; flashcut merge joins the databases"},
    {0},
};

static bool load_sanitizers(const fc_args_t *args, const fc_suite_t *suite, fc_problem_t *problem)
{
    for (size_t i = 0; i < fc_suite_count(suite); i++) {
        const char *library = NULL;
        for (size_t n = 0; (library = fc_scenario_library(fc_suite_scenario(suite, i), n)) != NULL; n++) {
            if (!fc_load_sanitizer_for(args, library, problem)) {
                return false;
            }
        }
    }
    return true;
}

bool fc_read_seed(const fc_args_t *args, uint64_t *seed, fc_problem_t *problem)
{
    return fc_arg_quantity(args, "seed", FC_UNIT_COUNT, seed, problem) &&
           (*seed <= INT64_MAX ||
            fc_bad_input(problem, "--seed '%s': expected at most 2^63 - 1", fc_arg(args, "seed")));
}

fc_suite_t *fc_load_file(const fc_args_t *args, const char *path, fc_problem_t *problem)
{
    fc_load_options_t options = {.has_seed = fc_arg(args, "seed") != NULL};
    if (!fc_read_seed(args, &options.seed, problem)) {
        return NULL;
    }
    const char **const settings = calloc(args->given_count + 1, sizeof *settings);
    if (settings == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    for (size_t i = 0, count = 0; i < args->given_count; i++) {
        if (strcmp(args->given[i].option->name, "set") == 0) {
            settings[count++] = args->given[i].value;
        }
    }
    options.settings = settings;
    fc_suite_t *const suite = fc_suite_load(path, &options, problem);
    free(settings);
    if (suite != NULL && !load_sanitizers(args, suite, problem)) {
        fc_suite_free(suite);
        return NULL;
    }
    return suite;
}

static bool add_file(const fc_args_t *args, const char *path, fc_suites_t *suites, fc_problem_t *problem)
{
    fc_suite_t **const grown = realloc(suites->suites, (suites->count + 1) * sizeof(void *));
    if (grown == NULL) {
        return fc_out_of_memory(problem);
    }
    suites->suites = grown;
    fc_suite_t *const suite = grown[suites->count] = fc_load_file(args, path, problem);
    suites->count += suite != NULL;
    suites->scenarios += suite != NULL ? fc_suite_count(suite) : 0;
    return suite != NULL;
}

static int is_scenario(const struct dirent *entry)
{
    const char *const suffix = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && suffix != NULL &&
           (strcasecmp(suffix, ".yaml") == 0 || strcasecmp(suffix, ".yml") == 0);
}

static bool add_folder(const fc_args_t *args, const char *folder, fc_suites_t *suites, fc_problem_t *problem)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_scenario, alphasort);
    if (count < 0) {
        return fc_file_unreadable(problem, folder);
    }
    bool loaded = count > 0 || fc_bad_input(problem, "%s has no .yaml or .yml files", folder);
    for (int i = 0; i < count; i++) {
        char path[FC_PATH_MAX];
        fc_format(path, sizeof path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                  entries[i]->d_name);
        loaded = loaded && add_file(args, path, suites, problem);
        free(entries[i]);
    }
    free(entries);
    return loaded;
}

bool fc_load_paths(const fc_args_t *args, const char *const *paths, size_t count, fc_suites_t *suites,
                   fc_problem_t *problem)
{
    *suites = (fc_suites_t){0};
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        const bool is_folder = stat(paths[i], &status) == 0 && S_ISDIR(status.st_mode);
        if (!(is_folder ? add_folder : add_file)(args, paths[i], suites, problem)) {
            return false;
        }
    }
    return true;
}

void fc_suites_free(fc_suites_t *suites)
{
    for (size_t i = 0; i < suites->count; i++) {
        fc_suite_free(suites->suites[i]);
    }
    free(suites->suites);
}

static bool read_shard(const char *text, fc_run_options_t *options, fc_problem_t *problem)
{
    const size_t len = strcspn(text, "/");
    uint64_t shard = 0;
    uint64_t shards = 0;
    if (text[len] != '/' ||
        fc_parse_quantity(fc_label("%.*s", (int)len, text).text, FC_UNIT_COUNT, &shard) != NULL ||
        fc_parse_quantity(text + len + 1, FC_UNIT_COUNT, &shards) != NULL || shard == 0 || shard > shards ||
        shards > UINT32_MAX) {
        return fc_bad_input(problem, "--shard '%s': expected K/N with K from 1 to N, such as 2/8", text);
    }
    options->shard = (uint32_t)shard;
    options->shards = (uint32_t)shards;
    return true;
}

bool fc_read_run_options(const fc_args_t *args, fc_run_options_t *options, fc_problem_t *problem)
{
    uint64_t jobs = 0;
    if (!fc_arg_quantity(args, "jobs", FC_UNIT_COUNT, &jobs, problem)) {
        return false;
    }
    if (fc_arg(args, "jobs") != NULL && (jobs == 0 || jobs > MOST_JOBS)) {
        return fc_bad_input(problem, "-j '%s': expected from 1 to %u", fc_arg(args, "jobs"), MOST_JOBS);
    }
    options->jobs = (uint32_t)jobs;
    options->stop = fc_catch_interrupts();
    return fc_arg(args, "shard") == NULL || read_shard(fc_arg(args, "shard"), options, problem);
}
