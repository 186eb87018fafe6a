/* A sanitizer's runtime must be loaded before everything else, so a plug-in that needs one needs a new start.
 */
#include "cli.h"

#include "flashcut/file.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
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

bool fc_load_sanitizer_for(const fc_args_t *args, const char *library, fc_problem_t *problem)
{
    char runtime[FC_PATH_MAX];
    const char *const preloaded = getenv(RESTARTED);
    if (!fc_library_sanitizer(library, runtime, sizeof runtime) ||
        (preloaded != NULL && strstr(preloaded, runtime) != NULL) ||
        dlopen(runtime, RTLD_LAZY | RTLD_NOLOAD) != NULL) {
        return true;
    }
    /* A cut runs no clean-up, so leaks mean nothing. */
    if (prepend(RESTARTED, runtime) && prepend("LD_PRELOAD", runtime) &&
        prepend("ASAN_OPTIONS", "abort_on_error=1:detect_leaks=0:verify_asan_link_order=0") &&
        prepend("UBSAN_OPTIONS", "halt_on_error=1:abort_on_error=1") &&
        dup2(fileno(args->out), STDOUT_FILENO) >= 0) {
        (void)execv("/proc/self/exe", args->argv);
    }
    return fc_host_failed(problem, "cannot start again with %s, which %s needs: %s", runtime, library,
                          strerror(errno));
}
