/* A folder to start from. It has its own copy of the headers, so it builds wherever flashcut is installed. */
#include "cli.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* The assembler reads each file as this is compiled; mk/examples.mk lists them as dependencies. */
#define EMBED(name, path)                                                                                    \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n.byte 0\n.popsection");                 \
    extern const char(name)[] __attribute__((visibility("hidden")))

EMBED(starter_store, "examples/kvlog/kvlog.c");
EMBED(starter_makefile, "examples/starter/Makefile");
EMBED(starter_fuzz, "examples/starter/fuzz.sh");
EMBED(starter_scenario, "examples/starter/scenario.yaml");
EMBED(starter_plugin_h, "harness/include/flashcut/plugin.h");
EMBED(starter_blockdev_h, "core/include/flashcut/blockdev.h");
EMBED(starter_esp_blockdev_h, "core/esp/esp_blockdev.h");
EMBED(starter_esp_err_h, "core/esp/esp_err.h");

static const struct {
    const char *name;
    const char *text; /* NULL for the path of this program */
} files[] = {
    {"store.c", starter_store},
    {"Makefile", starter_makefile},
    {"scenario.yaml", starter_scenario},
    {"fuzz.sh", starter_fuzz},
    {".flashcut", NULL},
    {"include/flashcut/plugin.h", starter_plugin_h},
    {"include/flashcut/blockdev.h", starter_blockdev_h},
    {"include/flashcut/esp/esp_blockdev.h", starter_esp_blockdev_h},
    {"include/flashcut/esp/esp_err.h", starter_esp_err_h},
};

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

static bool write_files(const char *folder, fc_problem_t *problem)
{
    char path[FC_PATH_MAX];
    struct stat status;
    if (folder[0] == '\0' || strlen(folder) > sizeof path - 64 ||
        (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode))) {
        return fc_bad_input(problem, "'%.200s' cannot be a folder; expected a new or an empty one", folder);
    }
    for (size_t i = 0; i < FC_COUNT(files); i++) {
        fc_format(path, sizeof path, "%s/%s", folder, files[i].name);
        if (lstat(path, &status) == 0) {
            return fc_bad_input(problem, "%s is there already, so nothing was written; choose another folder",
                                path);
        }
    }
    /* Left empty if it is not known; the Makefile then looks on the PATH. */
    char program[FC_PATH_MAX] = "";
    (void)!readlink("/proc/self/exe", program, sizeof program - 1);
    for (size_t i = 0; i < FC_COUNT(files); i++) {
        const char *const text = files[i].text != NULL ? files[i].text : program;
        fc_format(path, sizeof path, "%s/%s", folder, files[i].name);
        if (!make_folders_for(path, problem) || !fc_file_write(path, text, strlen(text), problem)) {
            return false;
        }
    }
    return true;
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    if (!write_files(args->operands[0], &problem)) {
        return fc_complain(&problem);
    }
    fprintf(args->out,
            "Wrote a key-value store (store.c), its Makefile and its scenario to %s. In that folder:\n\n"
            "    make\n"
            "    flashcut run scenario.yaml\n\n"
            "Then put your own code behind the six functions at the end of store.c. With clang installed,\n"
            "`make fuzz` looks for steps and cuts that your scenario does not have.\n",
            args->operands[0]);
    return FC_EXIT_PASS;
}

const fc_command_t fc_command_init = {
    .name = "init",
    .summary = "write a working store, its Makefile and its scenario to start from",
    .usage = "init DIR",
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
