/* What a shared library needs, read from its file so that none of its code has to run. */
#include "code.h"

#include "flashcut/file.h"
#include "flashcut/run.h"

#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define LARGEST_LIBRARY ((size_t)1 << 30)

typedef struct {
    uint8_t *bytes; /* with a NUL after the last */
    size_t len;
    ElfW(Ehdr) header;
} file_t;

static bool entry_at(const file_t *file, uint64_t table, uint64_t index, void *entry, size_t size)
{
    if (table > file->len || index >= (file->len - table) / size) {
        return false;
    }
    memcpy(entry, file->bytes + table + index * size, size);
    return true;
}

static const char *name_at(const file_t *file, const ElfW(Shdr) * strings, uint64_t offset)
{
    const bool inside = strings->sh_offset < file->len && offset < file->len - strings->sh_offset;
    return inside ? (const char *)file->bytes + strings->sh_offset + offset : "?";
}

/* Rel and Rela entries begin with the same fields. */
static void visit_relocations(const file_t *file, const ElfW(Shdr) * section,
                              void (*visit)(void *, fc_need_t, const char *), void *ctx)
{
    ElfW(Shdr) symbols;
    ElfW(Shdr) strings;
    ElfW(Rela) relocation;
    const size_t size = section->sh_type == SHT_RELA ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));
    if (!entry_at(file, file->header.e_shoff, section->sh_link, &symbols, sizeof symbols) ||
        symbols.sh_type != SHT_DYNSYM ||
        !entry_at(file, file->header.e_shoff, symbols.sh_link, &strings, sizeof strings)) {
        return;
    }
    for (size_t i = 0;
         i < section->sh_size / size && entry_at(file, section->sh_offset, i, &relocation, size); i++) {
        ElfW(Sym) symbol;
        const uint64_t index = relocation.r_info >> (sizeof(void *) == 8 ? 32 : 8);
        if (entry_at(file, symbols.sh_offset, index, &symbol, sizeof symbol) &&
            symbol.st_shndx != SHN_UNDEF &&
            (ELF32_ST_BIND(symbol.st_info) == STB_GLOBAL ||
             ELF32_ST_BIND(symbol.st_info) == STB_GNU_UNIQUE)) {
            visit(ctx,
                  ELF32_ST_BIND(symbol.st_info) == STB_GLOBAL ? FC_NEEDS_OWN_SYMBOL : FC_NEEDS_OWN_UNIQUE,
                  name_at(file, &strings, symbol.st_name));
        }
    }
}

static bool visit_sections(const file_t *file, void (*visit)(void *, fc_need_t, const char *), void *ctx)
{
    bool has_symbols = false;
    ElfW(Shdr) section;
    ElfW(Shdr) strings;
    for (size_t i = 0;
         i < file->header.e_shnum && entry_at(file, file->header.e_shoff, i, &section, sizeof section); i++) {
        if (!entry_at(file, file->header.e_shoff, section.sh_link, &strings, sizeof strings)) {
            continue;
        }
        if (section.sh_type == SHT_RELA || section.sh_type == SHT_REL) {
            visit_relocations(file, &section, visit, ctx);
        }
        ElfW(Dyn) entry;
        for (size_t k = 0; section.sh_type == SHT_DYNAMIC && k < section.sh_size / sizeof entry &&
                           entry_at(file, section.sh_offset, k, &entry, sizeof entry);
             k++) {
            if (entry.d_tag == DT_NEEDED) {
                visit(ctx, FC_NEEDS_LIBRARY, name_at(file, &strings, entry.d_un.d_val));
            }
        }
        ElfW(Sym) symbol;
        for (size_t k = 1; section.sh_type == SHT_DYNSYM && k < section.sh_size / sizeof symbol &&
                           entry_at(file, section.sh_offset, k, &symbol, sizeof symbol);
             k++) {
            has_symbols = true;
            if (symbol.st_name != 0) {
                visit(ctx, symbol.st_shndx == SHN_UNDEF ? FC_NEEDS_SYMBOL : FC_DEFINES_SYMBOL,
                      name_at(file, &strings, symbol.st_name));
            }
        }
    }
    return has_symbols;
}

/* The caller frees file->bytes, also after a failure. */
static bool read_native(const char *path, file_t *file)
{
    fc_problem_t problem;
    file->bytes = fc_file_read(path, LARGEST_LIBRARY, &file->len, &problem);
    return file->bytes != NULL && entry_at(file, 0, 0, &file->header, sizeof file->header) &&
           memcmp(file->header.e_ident, ELFMAG, SELFMAG) == 0 &&
           file->header.e_shentsize == sizeof(ElfW(Shdr));
}

bool fc_elf_needs(const char *path, void (*visit)(void *ctx, fc_need_t need, const char *name), void *ctx)
{
    file_t file = {0};
    const bool known = read_native(path, &file) && visit_sections(&file, visit, ctx);
    free(file.bytes);
    return known;
}

static void weaken_unique(file_t *file)
{
    ElfW(Shdr) section;
    ElfW(Sym) symbol;
    for (size_t i = 0;
         i < file->header.e_shnum && entry_at(file, file->header.e_shoff, i, &section, sizeof section); i++) {
        for (size_t k = 0; section.sh_type == SHT_DYNSYM && k < section.sh_size / sizeof symbol &&
                           entry_at(file, section.sh_offset, k, &symbol, sizeof symbol);
             k++) {
            if (ELF32_ST_BIND(symbol.st_info) == STB_GNU_UNIQUE) {
                symbol.st_info = (unsigned char)ELF32_ST_INFO(STB_WEAK, ELF32_ST_TYPE(symbol.st_info));
                memcpy(file->bytes + section.sh_offset + k * sizeof symbol, &symbol, sizeof symbol);
            }
        }
    }
}

int fc_elf_without_unique(const char *path)
{
    file_t file = {0};
    int copy = read_native(path, &file) ? memfd_create("plug-in", MFD_CLOEXEC) : -1;
    if (copy >= 0) {
        weaken_unique(&file);
        if (write(copy, file.bytes, file.len) != (ssize_t)file.len) {
            (void)close(copy);
            copy = -1;
        }
    }
    free(file.bytes);
    return copy;
}

typedef struct {
    fc_label_t linked;
    bool calls_asan;
    bool calls_ubsan;
} sanitizers_t;

/* AddressSanitizer's runtime wins, since it is the one that must be loaded first. */
static void note_sanitizer(void *ctx, fc_need_t need, const char *name)
{
    sanitizers_t *const found = ctx;
    found->calls_asan |= need == FC_NEEDS_SYMBOL && strcmp(name, "__asan_init") == 0;
    found->calls_ubsan |= need == FC_NEEDS_SYMBOL && strncmp(name, "__ubsan_handle_", 15) == 0;
    if (need == FC_NEEDS_LIBRARY &&
        (strstr(name, "asan") != NULL || (strstr(name, "ubsan") != NULL && found->linked.text[0] == '\0')) &&
        (strncmp(name, "libasan.", 8) == 0 || strncmp(name, "libubsan.", 9) == 0 ||
         strncmp(name, "libclang_rt.", 12) == 0)) {
        found->linked = fc_label("%s", name);
    }
}

bool fc_library_sanitizer(const char *path, char *runtime, size_t size)
{
    sanitizers_t found = {0};
    (void)fc_elf_needs(path, note_sanitizer, &found);
    fc_format(runtime, size, "%s", found.linked.text);
    /* clang links no runtime into a library unless it is asked to. */
    if (found.linked.text[0] == '\0' && (found.calls_asan || found.calls_ubsan)) {
        fc_format(runtime, size, "libclang_rt.%s.so", found.calls_asan ? "asan" : "ubsan_standalone");
    }
    return found.linked.text[0] != '\0' || found.calls_asan || found.calls_ubsan;
}
