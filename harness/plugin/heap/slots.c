/* Changing what a loaded library's names are bound to. Its relocations say where the loader put each address.
 */
#include "heap.h"

#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    const char *path;
    fc_address_of_t address_of;
    const void *ctx;
    const struct dl_phdr_info *library;
} rewrite_t;

static const ElfW(Phdr) * segment_of(const struct dl_phdr_info *library, ElfW(Word) type)
{
    for (size_t i = 0; i < library->dlpi_phnum; i++) {
        if (library->dlpi_phdr[i].p_type == type) {
            return &library->dlpi_phdr[i];
        }
    }
    return NULL;
}

/* On most processors the loader has made the addresses of the dynamic section absolute. */
static uint8_t *at(const struct dl_phdr_info *library, ElfW(Addr) address)
{
    const ElfW(Addr) absolute = address < library->dlpi_addr ? library->dlpi_addr + address : address;
    return (uint8_t *)absolute; /* NOLINT(performance-no-int-to-ptr) */
}

static ElfW(Addr) value_of(const struct dl_phdr_info *library, ElfW(Sxword) tag)
{
    const ElfW(Dyn) *entry = (const ElfW(Dyn) *)at(library, segment_of(library, PT_DYNAMIC)->p_vaddr);
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) {
        entry++;
    }
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
}

/* Rel and Rela entries begin with the same fields. */
static void rewrite_table(const rewrite_t *rewrite, ElfW(Sxword) table, ElfW(Sxword) len, bool has_addends)
{
    const struct dl_phdr_info *const library = rewrite->library;
    const ElfW(Sym) *const symbols = (const ElfW(Sym) *)at(library, value_of(library, DT_SYMTAB));
    const char *const names = (const char *)at(library, value_of(library, DT_STRTAB));
    const uint8_t *entry = at(library, value_of(library, table));
    for (const uint8_t *const end = entry + value_of(library, len); entry < end;
         entry += has_addends ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel))) {
        const ElfW(Rel) *const relocation = (const ElfW(Rel) *)entry;
        const ElfW(Sym) *const symbol = &symbols[relocation->r_info >> (sizeof(void *) == 8 ? 32 : 8)];
        void *const address = symbol != symbols ? rewrite->address_of(rewrite->ctx, names + symbol->st_name,
                                                                      symbol->st_shndx != SHN_UNDEF)
                                                : NULL;
        if (address != NULL) {
            memcpy(at(library, relocation->r_offset), &address, sizeof address);
        }
    }
}

/* The same pages as the loader made read-only. */
static bool protect(const struct dl_phdr_info *library, int protection)
{
    const ElfW(Phdr) *const relro = segment_of(library, PT_GNU_RELRO);
    const ElfW(Addr) page = (ElfW(Addr))sysconf(_SC_PAGESIZE);
    const ElfW(Addr) start = relro != NULL ? relro->p_vaddr / page * page : 0;
    const ElfW(Addr) end = relro != NULL ? (relro->p_vaddr + relro->p_memsz) / page * page : 0;
    return start == end || mprotect(at(library, start), end - start, protection) == 0;
}

static int rewrite_library(struct dl_phdr_info *library, size_t size, void *ctx)
{
    (void)size;
    rewrite_t *const rewrite = ctx;
    if (strcmp(library->dlpi_name, rewrite->path) != 0) {
        return 0;
    }
    /* A text relocation's slot is in code, which cannot be written. */
    const bool has_text_relocations = (value_of(library, DT_FLAGS) & DF_TEXTREL) != 0;
    if (has_text_relocations || !protect(library, PROT_READ | PROT_WRITE)) {
        return -1;
    }
    rewrite->library = library;
    rewrite_table(rewrite, DT_RELA, DT_RELASZ, true);
    rewrite_table(rewrite, DT_REL, DT_RELSZ, false);
    rewrite_table(rewrite, DT_JMPREL, DT_PLTRELSZ, value_of(library, DT_PLTREL) == DT_RELA);
    (void)protect(library, PROT_READ);
    return 1;
}

bool fc_slots_rewrite(const char *path, fc_address_of_t address_of, const void *ctx)
{
    return dl_iterate_phdr(rewrite_library, &(rewrite_t){path, address_of, ctx, NULL}) == 1;
}
