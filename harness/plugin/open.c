/*
 * Opening a library so that its names mean its own functions and data. The loader has two other ideas:
 * 1. A name that the C library has too, such as `step` or `remove`, means the C library's.
 * 2. A C++ inline variable or a template's static means that of the first library that ever had one.
 * A library with the second kind can never be unloaded, so its constructors do not run at the next opening.
 * What they allocated would then be in no heap, so a copy of the file stands in for it from then on.
 */
#include "code.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"
#include "flashcut/run.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define LOAD_SECONDS 10U

/* Exit statuses of try_loading()'s child, chosen so that a constructor is unlikely to exit with one. */
enum { LOADS = 64, SHARES_DATA };

typedef struct resident resident_t;

/* A library that allocated as it was loaded, and stayed after it was closed. */
struct resident {
    resident_t *next;
    const void *handle;
    int copy; /* a descriptor that stays open, or -1 until one is needed */
};

static resident_t *residents;

static bool has_asan(void)
{
    return dlsym(RTLD_DEFAULT, "__asan_init") != NULL;
}

/* glibc keeps old names such as `step` under its first version. The loader finds them; dlsym does not. */
bool fc_symbol_is_defined(const char *name)
{
    static const char *const first_versions[] = {"GLIBC_2.2.5", "GLIBC_2.17", "GLIBC_2.0", "GLIBC_2.4"};
    bool taken = dlsym(RTLD_DEFAULT, name) != NULL;
    for (size_t i = 0; i < FC_COUNT(first_versions); i++) {
        taken = taken || dlvsym(RTLD_DEFAULT, name, first_versions[i]) != NULL;
    }
    return taken;
}

/* Any esp_err_to_name is as good as another, and names that start with __ belong to the toolchain. */
static void note_clash(void *ctx, fc_need_t need, const char *name)
{
    fc_label_t *const clash = ctx;
    if (need == FC_NEEDS_OWN_SYMBOL && strncmp(name, "__", 2) != 0 && strcmp(name, "esp_err_to_name") != 0 &&
        fc_symbol_is_defined(name)) {
        *clash = fc_label("%s", name);
    }
}

static void exit_if_shared(void *handle, fc_need_t need, const char *name)
{
    struct link_map *own = NULL;
    struct link_map *owner = NULL;
    Dl_info info;
    if (need == FC_NEEDS_OWN_UNIQUE && dlinfo(handle, RTLD_DI_LINKMAP, &own) == 0 &&
        (dladdr1(dlsym(handle, name), &info, (void **)&owner, RTLD_DL_LINKMAP) == 0 ||
         (owner != own && strstr(info.dli_fname, "/libstdc++.so") == NULL))) {
        _exit(SHARES_DATA);
    }
}

/* Constructors are the user's code too, so they first run where a crash or a hang does no harm. */
static bool try_loading(const char *path, int flags, int *status, fc_problem_t *problem)
{
    (void)fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        const int nowhere = open("/dev/null", O_WRONLY);
        (void)dup2(nowhere, STDOUT_FILENO);
        (void)dup2(nowhere, STDERR_FILENO);
        (void)alarm(LOAD_SECONDS);
        void *const handle =
            fc_dlopen_redirected(path, flags, fc_imports_share_runtime(path), &(fc_redirection_t){0});
        if (handle != NULL) {
            (void)fc_elf_needs(path, exit_if_shared, handle);
        }
        _exit(LOADS);
    }
    while (child < 0 || waitpid(child, status, 0) < 0) {
        if (child < 0 || errno != EINTR) {
            return fc_host_failed(problem, "cannot start a process: %s", strerror(errno));
        }
    }
    if (WIFEXITED(*status) && (WEXITSTATUS(*status) == LOADS || WEXITSTATUS(*status) == SHARES_DATA)) {
        return true;
    }
    char runtime[64];
    if (fc_library_sanitizer(path, runtime, sizeof runtime) && !has_asan()) {
        return fc_bad_input(problem, "%s needs %s to be loaded first; set LD_PRELOAD to it", path, runtime);
    }
    const bool hung = WIFSIGNALED(*status) && WTERMSIG(*status) == SIGALRM;
    return fc_bad_input(problem, "%s %s while it was being loaded, in a constructor", path,
                        hung ? "hung" : "crashed or exited");
}

/* dlerror() gives only text. The file is known to exist, so "cannot open" too means a lack of memory. */
static bool lacked_memory(const char *why, const char *path)
{
    const bool not_found =
        strncmp(why, path, strlen(path)) == 0 && strstr(why, "cannot open shared object") != NULL;
    return not_found || strstr(why, "annot allocate") != NULL || strstr(why, "cannot create") != NULL ||
           strstr(why, "out of memory") != NULL;
}

static bool refuse_unloadable(const char *path, fc_problem_t *problem)
{
    const char *const why = dlerror();
    if (why == NULL || lacked_memory(why, path)) {
        return fc_out_of_memory(problem);
    }
    const bool sanitized = strstr(why, "__asan") != NULL || strstr(why, "__ubsan") != NULL;
    if (!sanitized && strstr(why, "undefined symbol") != NULL) {
        char first[sizeof problem->message]; /* the next call of the loader frees the message */
        fc_format(first, sizeof first, "%s", why);
        return fc_refuse_missing_symbols(path, first, problem);
    }
    return fc_bad_input(problem, "cannot load the plug-in: %s%s", why,
                        sanitized ? "; its sanitizer's shared runtime must be in LD_PRELOAD" : "");
}

/* Its handle if the library is loaded, to compare and not to use. */
static const void *loaded_as(const char *path)
{
    void *const handle = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
    if (handle != NULL) {
        (void)dlclose(handle);
    }
    return handle;
}

static resident_t *resident_of(const void *handle)
{
    resident_t *resident = residents;
    while (resident != NULL && resident->handle != handle) {
        resident = resident->next;
    }
    return resident;
}

/* Changes `path` to the copy's. */
static bool use_copy(int *copy, char *path, size_t size, fc_problem_t *problem)
{
    *copy = *copy > 0 ? *copy : fc_elf_without_unique(path);
    if (*copy < 0) {
        return fc_host_failed(problem, "cannot make a copy of %s: %s", path, strerror(errno));
    }
    fc_format(path, size, "%s", fc_path_of_descriptor(*copy).text);
    return true;
}

bool fc_library_open(fc_library_t *library, const char *path, fc_problem_t *problem)
{
    if (access(path, R_OK) != 0) {
        return fc_bad_input(problem, "cannot load the plug-in %s: %s; has it been built?", path,
                            strerror(errno));
    }
    /* With no slash in it, dlopen would search the system's folders. */
    char here[FC_PATH_MAX + 2];
    fc_format(here, sizeof here, "%s%s", strchr(path, '/') == NULL ? "./" : "", path);
    fc_label_t clash = {""};
    errno = 0;
    if (!fc_elf_needs(here, note_clash, &clash) && errno == ENOMEM) {
        return fc_out_of_memory(problem);
    }
    if (clash.text[0] != '\0' && has_asan()) {
        return fc_bad_input(
            problem,
            "%s defines %s, and under AddressSanitizer would get the C library's instead; make it "
            "static, or link with -Wl,-Bsymbolic",
            path, clash.text);
    }
    const int flags = RTLD_NOW | RTLD_LOCAL | (clash.text[0] != '\0' ? RTLD_DEEPBIND : 0);
    int status = 0;
    if (!try_loading(here, flags, &status, problem)) {
        return false;
    }
    resident_t *const resident = resident_of(loaded_as(here));
    if ((resident != NULL || WEXITSTATUS(status) == SHARES_DATA) &&
        !use_copy(resident != NULL ? &resident->copy : &library->copy, here, sizeof here, problem)) {
        return false;
    }
    library->handle =
        fc_dlopen_redirected(here, flags, fc_imports_share_runtime(here), &library->redirection);
    return library->handle != NULL || refuse_unloadable(here, problem);
}

/* Without the memory for this, the next opening finds pointers to no heap, and forks. */
static void note_if_resident(const char *path)
{
    const void *const handle = loaded_as(path);
    resident_t *const resident =
        handle != NULL && resident_of(handle) == NULL ? malloc(sizeof *resident) : NULL;
    if (resident != NULL) {
        *resident = (resident_t){residents, handle, -1};
        residents = resident;
    }
}

void fc_library_close(fc_library_t *library)
{
    char path[FC_PATH_MAX + 2];
    fc_format(path, sizeof path, "%s", library->handle != NULL ? fc_path_of_handle(library->handle) : "");
    fc_dlclose_redirected(library->handle, &library->redirection);
    if (library->has_allocated) {
        note_if_resident(path);
    }
    /* The loader knows libraries by path, so a copy that stays loaded must keep its descriptor. */
    if (library->copy > 0 && loaded_as(fc_path_of_descriptor(library->copy).text) == NULL) {
        (void)close(library->copy);
    }
}
