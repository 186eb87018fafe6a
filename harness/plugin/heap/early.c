/*
 * dlopen() relocates a library and runs its constructors in one call. To act in between, it is given a stub:
 * a library with no code, which needs the real one, and whose own constructor runs before all others.
 */
#include "heap.h"

#include "flashcut/file.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The linker's name for the header of the file that this code is in. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

typedef struct {
    ElfW(Ehdr) header;
    ElfW(Phdr) segments[3];
    ElfW(Dyn) dynamic[8];
    ElfW(Sym) no_symbol;
    void (*constructor)(void); /* absolute, so it needs no relocation */
    char strings[FC_PATH_MAX + 8];
} stub_t;

/* A constructor takes no argument of ours. */
static struct {
    void (*act)(void *ctx);
    void *ctx;
} pending;

static void construct(void)
{
    pending.act(pending.ctx);
}

static void make_stub(stub_t *stub, const char *path)
{
    *stub = (stub_t){.header = {.e_type = ET_DYN,
                                .e_machine = __ehdr_start.e_machine,
                                .e_version = EV_CURRENT,
                                .e_phoff = offsetof(stub_t, segments),
                                .e_flags = __ehdr_start.e_flags,
                                .e_ehsize = sizeof stub->header,
                                .e_phentsize = sizeof *stub->segments,
                                .e_phnum = sizeof stub->segments / sizeof *stub->segments},
                     .segments = {{.p_type = PT_LOAD,
                                   .p_flags = PF_R | PF_W,
                                   .p_filesz = sizeof *stub,
                                   .p_memsz = sizeof *stub,
                                   .p_align = (size_t)sysconf(_SC_PAGESIZE)},
                                  {.p_type = PT_DYNAMIC,
                                   .p_flags = PF_R | PF_W,
                                   .p_offset = offsetof(stub_t, dynamic),
                                   .p_vaddr = offsetof(stub_t, dynamic),
                                   .p_filesz = sizeof stub->dynamic,
                                   .p_memsz = sizeof stub->dynamic},
                                  {.p_type = PT_GNU_STACK, .p_flags = PF_R | PF_W}},
                     .dynamic = {{DT_NEEDED, {1}},
                                 {DT_STRTAB, {offsetof(stub_t, strings)}},
                                 {DT_STRSZ, {sizeof stub->strings}},
                                 {DT_SYMTAB, {offsetof(stub_t, no_symbol)}},
                                 {DT_INIT_ARRAY, {offsetof(stub_t, constructor)}},
                                 {DT_INIT_ARRAYSZ, {sizeof stub->constructor}},
                                 {DT_FLAGS_1, {DF_1_INITFIRST}}},
                     .constructor = construct};
    memcpy(stub->header.e_ident, __ehdr_start.e_ident, EI_NIDENT);
    fc_format(stub->strings + 1, sizeof stub->strings - 1, "%s", path);
}

fc_label_t fc_path_of_descriptor(int file)
{
    char pid[24] = "";
    (void)!readlink("/proc/self", pid, sizeof pid - 1);
    return fc_label("/proc/%s/fd/%d", pid, file);
}

void *fc_dlopen_early(const char *path, int flags, void (*act)(void *ctx), void *ctx)
{
    stub_t stub;
    make_stub(&stub, path);
    pending.act = act;
    pending.ctx = ctx;
    const int file = memfd_create("stub", MFD_CLOEXEC);
    void *const first = file >= 0 && write(file, &stub, sizeof stub) == sizeof stub
                            ? dlopen(fc_path_of_descriptor(file).text, flags)
                            : NULL;
    if (file >= 0) {
        (void)close(file);
    }
    void *const handle = dlopen(path, flags);
    if (first != NULL) {
        (void)dlclose(first);
    }
    return handle;
}
