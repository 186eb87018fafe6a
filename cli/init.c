/* A folder to start from. It has its own copy of the headers, so it builds wherever flashcut is installed. */
#include "cli.h"
#include "starters.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAKEFILE_MAX 8192U

static void add_name(char *names, size_t size, const char *name)
{
    if (name[0] != '\0' && !fc_is_one_of(name, names)) {
        fc_append(names, size, "%s%s", names[0] != '\0' ? " " : "", name);
    }
}

static bool check_name(const char *what, const char *name, const char *known, fc_problem_t *problem)
{
    if (name == NULL || fc_is_one_of(name, known)) {
        return true;
    }
    (void)fc_bad_input(problem, "there is no %s '%.60s'", what, name);
    fc_suggest(problem->message, sizeof problem->message, name, known);
    return false;
}

/* Either name may be NULL, for the default. */
static const fc_starter_t *find_starter(const char *kind, const char *platform, fc_problem_t *problem)
{
    const char *const wanted_kind = kind != NULL ? kind : fc_starters[0].kind;
    char kinds[128] = "";
    char platforms[128] = "";
    for (const fc_starter_t *starter = fc_starters; starter->kind != NULL; starter++) {
        if (strcmp(starter->kind, wanted_kind) == 0 &&
            strcmp(starter->platform, platform != NULL ? platform : "") == 0) {
            return starter;
        }
        add_name(kinds, sizeof kinds, starter->kind);
        add_name(platforms, sizeof platforms, starter->platform);
    }
    if (check_name("kind", kind, kinds, problem) && check_name("platform", platform, platforms, problem)) {
        (void)fc_bad_input(problem,
                           "no starter has both --kind %s and --platform %s; leave --platform out, and set "
                           "PLATFORM in the Makefile",
                           wanted_kind, platform);
    }
    return NULL;
}

/* Gives the lines "NAME := value" of the Makefile the starter's values. */
static void fill_in_makefile(const fc_starter_t *starter, const char *source, char *text, size_t size)
{
    const char *const settings[][2] = {{"SOURCES :=", source},
                                       {"PLATFORM :=", starter->platform},
                                       {"PLUGIN :=", starter->kind},
                                       {"PATH_KEY :=", starter->path_key}};
    text[0] = '\0';
    for (const char *line = fc_starter_makefile; *line != '\0'; line += strcspn(line, "\n") + 1) {
        size_t kept = strcspn(line, "\n");
        const char *value = "";
        for (size_t i = 0; i < FC_COUNT(settings); i++) {
            if (strncmp(line, settings[i][0], strlen(settings[i][0])) == 0) {
                kept = strlen(settings[i][0]);
                value = settings[i][1];
            }
        }
        fc_append(text, size, "%.*s%s%s\n", (int)kept, line, value[0] != '\0' ? " " : "", value);
    }
}

static bool make_folders_for(char *path, fc_problem_t *problem)
{
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST) {
            return fc_file_unwritable(problem, path);
        }
        *slash = '/';
    }
    return true;
}

static bool are_absent(const char *folder, const fc_starter_file_t *files, fc_problem_t *problem)
{
    for (; files->name != NULL; files++) {
        char path[FC_PATH_MAX];
        struct stat status;
        fc_format(path, sizeof path, "%s/%s", folder, files->name);
        if (lstat(path, &status) == 0) {
            return fc_bad_input(problem, "%s is there already, so nothing was written; choose another folder",
                                path);
        }
    }
    return true;
}

static bool write_files(const char *folder, const fc_starter_file_t *files, fc_problem_t *problem)
{
    for (; files->name != NULL; files++) {
        char path[FC_PATH_MAX];
        fc_format(path, sizeof path, "%s/%s", folder, files->name);
        if (!make_folders_for(path, problem) ||
            !fc_file_write(path, files->text, strlen(files->text), problem)) {
            return false;
        }
    }
    return true;
}

static bool write_folder(const char *folder, const fc_starter_t *starter, fc_problem_t *problem)
{
    struct stat status;
    if (folder[0] == '\0' || strlen(folder) > FC_PATH_MAX - 64 ||
        (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode))) {
        return fc_bad_input(problem, "'%.200s' cannot be a folder; expected a new or an empty one", folder);
    }
    const fc_label_t source = fc_label("%s.c", starter->kind);
    char makefile[MAKEFILE_MAX];
    fill_in_makefile(starter, source.text, makefile, sizeof makefile);
    /* Left empty if it is not known; the Makefile then looks on the PATH. */
    char program[FC_PATH_MAX] = "";
    (void)!readlink("/proc/self/exe", program, sizeof program - 1);
    const fc_starter_file_t own[] = {{source.text, starter->source},
                                     {"Makefile", makefile},
                                     {"scenario.yaml", starter->scenario},
                                     {".flashcut", program},
                                     {NULL, NULL}};
    return are_absent(folder, own, problem) && are_absent(folder, fc_common_files, problem) &&
           write_files(folder, own, problem) && write_files(folder, fc_common_files, problem);
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    const fc_starter_t *const starter =
        find_starter(fc_arg(args, "kind"), fc_arg(args, "platform"), &problem);
    if (starter == NULL || !write_folder(args->operands[0], starter, &problem)) {
        return fc_complain(&problem);
    }
    fprintf(args->out,
            "Wrote %s (%s.c), its Makefile and its scenario to %s. In that folder:\n\n"
            "    make\n"
            "    flashcut run scenario.yaml\n\n"
            "%s\n"
            "SOURCES and INCLUDES in the Makefile take your C and C++ files and their include folders.\n"
            "With clang installed, `make fuzz` looks for steps and cuts that your scenario does not have.\n",
            starter->what, starter->kind, args->operands[0], starter->advice);
    return FC_EXIT_PASS;
}

static const fc_option_t options[] = {
    {"kind", 0, "KIND", "what to start from: store (the default), app, fs, layer or spi"},
    {"platform", 0, "NAME", "a store on the API of esp-idf or zephyr"},
    {0},
};

const fc_command_t fc_command_init = {
    .name = "init",
    .summary = "write working code, its Makefile and its scenario to start from",
    .usage = "init DIR [--kind KIND] [--platform NAME]",
    .options = {options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
