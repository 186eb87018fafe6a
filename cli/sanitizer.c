/* A sanitizer's runtime must be loaded first, so the program starts anew for a plug-in that needs one. */
#include "cli.h"

#include "flashcut/file.h"
#include "flashcut/program.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

#define RESTARTED "FLASHCUT_PRELOADED"

/* The user's own settings come last, and so win. */
static bool prepend(const char *variable, const char *value)
{
    char both[FC_PATH_MAX];
    const char *const old = getenv(variable);
    fc_format(both, sizeof both, "%s%s%s", value, old != NULL ? ":" : "", old != NULL ? old : "");
    return setenv(variable, both, 1) == 0;
}

static bool ask_clang_for(const char *name, char *path, size_t size)
{
    const fc_label_t option = fc_label("-print-file-name=%s", name);
    const fc_program_t clang = {.argv = (const char *const[]){"clang", option.text, NULL},
                                .package = "clang"};
    fc_program_result_t result;
    if (!fc_program_run(&clang, &result, &(fc_problem_t){0})) {
        return false;
    }
    const bool found = result.status == 0 && result.output_len > 1 && result.output[0] == '/';
    if (found) {
        fc_format(path, size, "%.*s", (int)result.output_len - 1, result.output);
    }
    free(result.output);
    return found;
}

/* clang keeps its runtimes off the loader's path, and some releases put the processor in their names. */
static void locate(char *runtime, size_t size)
{
    struct utsname host;
    if (strncmp(runtime, "libclang_rt.", 12) == 0 && !ask_clang_for(runtime, runtime, size) &&
        uname(&host) == 0) {
        (void)ask_clang_for(fc_label("%.*s-%s.so", (int)strlen(runtime) - 3, runtime, host.machine).text,
                            runtime, size);
    }
}

bool fc_load_sanitizer_for(const fc_args_t *args, const char *library, fc_problem_t *problem)
{
    char runtime[FC_PATH_MAX];
    const char *const preloaded = getenv(RESTARTED);
    /* AddressSanitizer's runtime can be loaded only once, whichever compiler it came with. */
    if (!fc_library_sanitizer(library, runtime, sizeof runtime) ||
        (strstr(runtime, "asan") != NULL && dlsym(RTLD_DEFAULT, "__asan_init") != NULL)) {
        return true;
    }
    locate(runtime, sizeof runtime);
    if ((preloaded != NULL && strstr(preloaded, runtime) != NULL) ||
        dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD) != NULL) {
        return true;
    }
    /* A cut runs no clean-up, so leaks mean nothing. Each worker fills a quarantine, 256 MiB by default. */
    if (prepend(RESTARTED, runtime) && prepend("LD_PRELOAD", runtime) &&
        prepend("ASAN_OPTIONS",
                "abort_on_error=1:detect_leaks=0:verify_asan_link_order=0:quarantine_size_mb=32") &&
        prepend("UBSAN_OPTIONS", "halt_on_error=1:abort_on_error=1") &&
        dup2(fileno(args->out), STDOUT_FILENO) >= 0) {
        (void)execv("/proc/self/exe", args->argv);
    }
    return fc_host_failed(problem, "cannot start again with %s, which %s needs: %s", runtime, library,
                          strerror(errno));
}
