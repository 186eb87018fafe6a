/* Reading debug information and symbols, by libdw. Only what is in a library's own file is read. */
#include "names.h"
#include "source.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <link.h>
#include <stdlib.h>

#define MOST_MODULES 32U

typedef enum { OF_USER, OF_LAYER, OF_NEITHER } owner_t;

typedef struct {
    const struct link_map *map;
    Dwfl *session;
    Dwfl_Module *module; /* NULL if it cannot be read, or is the system's */
} module_t;

typedef struct {
    bool is_linked;
    module_t modules[MOST_MODULES];
    size_t module_count;
} reader_t;

static void close_reader(reader_t *reader)
{
    for (size_t i = 0; i < reader->module_count; i++) {
        dwfl_end(reader->modules[i].session);
    }
}

/* The standard search would ask a debuginfod server. */
static int find_no_other_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *file, const char *link, GElf_Word crc, char **found)
{
    (void)module, (void)data, (void)name, (void)base, (void)file, (void)link, (void)crc, (void)found;
    return -1;
}

static const char *last_part(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

static bool is_the_systems(const char *path)
{
    static const char *const prefixes[] = {"libc.so", "libm.so",  "libstdc++",   "libc++", "libgcc_s",
                                           "libasan", "libubsan", "libclang_rt", "ld-",    "linux-vdso"};
    for (size_t i = 0; i < FC_COUNT(prefixes); i++) {
        if (strncmp(last_part(path), prefixes[i], strlen(prefixes[i])) == 0) {
            return true;
        }
    }
    return false;
}

static Dwfl_Module *module_at(reader_t *reader, const void *address)
{
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = find_no_other_file};
    Dl_info info;
    struct link_map *map = NULL;
    if (dladdr1(address, &info, (void **)&map, RTLD_DL_LINKMAP) == 0 || map == NULL ||
        is_the_systems(map->l_name)) {
        return NULL;
    }
    for (size_t i = 0; i < reader->module_count; i++) {
        if (reader->modules[i].map == map) {
            return reader->modules[i].module;
        }
    }
    Dwfl *const session = reader->module_count < MOST_MODULES ? dwfl_begin(&callbacks) : NULL;
    if (session == NULL) {
        return NULL;
    }
    const char *const path = map->l_name[0] != '\0' ? map->l_name : "/proc/self/exe";
    Dwfl_Module *const module = dwfl_report_elf(session, path, path, -1, map->l_addr, true);
    (void)dwfl_report_end(session, NULL, NULL);
    reader->modules[reader->module_count++] = (module_t){map, session, module};
    return module;
}

/* clang writes no table of address ranges, so each unit is asked. */
static Dwarf_Die *unit_at(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, bias);
    if (unit != NULL && dwarf_haspc(unit, address - *bias) > 0) {
        return unit;
    }
    for (unit = NULL; (unit = dwfl_module_nextcu(module, unit, bias)) != NULL &&
                      dwarf_haspc(unit, address - *bias) <= 0;) {
    }
    return unit;
}

static const char *text_of(Dwarf_Die *die, unsigned name)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, name, &attribute));
}

static Dwarf_Word number_of(Dwarf_Die *die, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;
    (void)dwarf_formudata(dwarf_attr(die, name, &attribute), &number);
    return number;
}

static owner_t owner_of(reader_t *reader, Dwfl_Module *module, Dwarf_Die *unit, const char *symbol)
{
    static const char *const folders[] = {"middleware/", "harness/", "sim/", "core/", "host/", "fuzz/"};
    const char *const name = unit != NULL ? text_of(unit, DW_AT_name) : NULL;
    if (module != module_at(reader, folders)) {
        /* A platform kit is linked into the user's library. mk/platform.mk gives its sources this folder. */
        return name != NULL && strncmp(name, "flashcut-kit/", strlen("flashcut-kit/")) == 0 ? OF_NEITHER
                                                                                            : OF_USER;
    }
    for (size_t i = 0; name != NULL && i < FC_COUNT(folders); i++) {
        if (strncmp(name, folders[i], strlen(folders[i])) == 0) {
            return i == 0 ? OF_LAYER : OF_NEITHER;
        }
    }
    return reader->is_linked && symbol != NULL && strncmp(symbol, "fc_", 3) != 0 ? OF_USER : OF_NEITHER;
}

/* The helpers of blockdev.h are ours, wherever they were compiled. Recursion is one link. */
static void add_link(fc_chain_t *chain, const char *name, const char *file, Dwarf_Word line)
{
    if (name == NULL || name[0] == '\0' || chain->count == FC_MAX_CHAIN) {
        return;
    }
    fc_link_t *const link = &chain->links[chain->count];
    fc_function_name(name, link->function, sizeof link->function);
    fc_format(link->file, sizeof link->file, "%s", file != NULL ? last_part(file) : "");
    link->line = (uint32_t)line;
    chain->count += strncmp(link->function, "fc_dev_", 7) != 0 &&
                    (chain->count == 0 || strcmp(link[-1].function, link->function) != 0);
}

/* The function at the address, and those that it was inlined into. False if the unit knows none. */
static bool add_scopes(fc_chain_t *chain, Dwarf_Die *unit, Dwarf_Addr address)
{
    Dwarf_Die *lexical = NULL;
    Dwarf_Die *scopes = NULL;
    /* The first call follows an inlined function to its definition, and the second to where it was put. */
    const int count =
        dwarf_getscopes(unit, address, &lexical) > 0 ? dwarf_getscopes_die(lexical, &scopes) : 0;
    Dwarf_Line *const row = dwarf_getsrc_die(unit, address);
    Dwarf_Files *files = NULL;
    int line = 0;
    const char *file = row != NULL && dwarf_lineno(row, &line) == 0 ? dwarf_linesrc(row, NULL, NULL) : NULL;
    bool is_whole = false;
    for (int i = 0; i < count && !is_whole; i++) {
        const int tag = dwarf_tag(&scopes[i]);
        if (tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine) {
            const char *const linkage = text_of(&scopes[i], DW_AT_linkage_name);
            add_link(chain, linkage != NULL ? linkage : text_of(&scopes[i], DW_AT_name), file,
                     (Dwarf_Word)line);
            line = (int)number_of(&scopes[i], DW_AT_call_line);
            file = dwarf_getsrcfiles(unit, &files, NULL) == 0
                       ? dwarf_filesrc(files, number_of(&scopes[i], DW_AT_call_file), NULL, NULL)
                       : NULL;
            is_whole = tag == DW_TAG_subprogram;
        }
    }
    free(lexical);
    free(scopes);
    return is_whole;
}

/* Returns the address's module, if the code there is the owner's. */
static Dwfl_Module *add_address(reader_t *reader, fc_chain_t *chain, const void *address, owner_t owner)
{
    Dwfl_Module *const module = module_at(reader, address);
    if (module == NULL) {
        return NULL;
    }
    Dwarf_Addr bias = 0;
    Dwarf_Die *const unit = unit_at(module, (uintptr_t)address, &bias);
    const char *const symbol = dwfl_module_addrname(module, (uintptr_t)address);
    if (owner_of(reader, module, unit, symbol) != owner) {
        return NULL;
    }
    if (unit == NULL || !add_scopes(chain, unit, (uintptr_t)address - bias)) {
        Dwarf_Addr start = 0;
        const char *const library = dwfl_module_info(module, NULL, &start, NULL, NULL, NULL, NULL, NULL);
        fc_label_t place =
            fc_label("%s+0x%llx", last_part(library), (unsigned long long)((uintptr_t)address - start));
        for (char *dot = place.text; (dot = strchr(dot, '.')) != NULL;) {
            *dot = '_';
        }
        add_link(chain, symbol != NULL ? symbol : place.text, NULL, 0);
        chain->lacks_lines |= unit == NULL;
    }
    return module;
}

/* A frame of the function that the harness called is missing only if that function made a tail call. */
static void add_entry_point(reader_t *reader, fc_chain_t *chain, const fc_backtrace_t *backtrace,
                            Dwfl_Module *outermost)
{
    fc_chain_t own = {.count = 0};
    Dwfl_Module *const module = add_address(reader, &own, backtrace->function, OF_USER);
    if (own.count == 0 || (outermost != NULL && outermost != module) || chain->count == FC_MAX_CHAIN ||
        backtrace->count == FC_MAX_FRAMES) {
        return;
    }
    const fc_link_t *const entry = &own.links[own.count - 1];
    if (chain->count == 0 || strcmp(chain->links[chain->count - 1].function, entry->function) != 0) {
        chain->links[chain->count++] = *entry;
        chain->lacks_lines |= own.lacks_lines;
        chain->lost_frames = backtrace->count != 0;
    }
}

void fc_dwarf_resolve(bool is_linked, const fc_backtrace_t *backtrace, fc_chain_t *chain)
{
    reader_t *const reader = &(reader_t){.is_linked = is_linked};
    chain->count = 0;
    chain->lacks_lines = chain->lost_frames = false;
    for (owner_t owner = OF_USER; owner < OF_NEITHER && chain->count == 0; owner++) {
        Dwfl_Module *outermost = NULL;
        for (uint32_t i = 0; i < backtrace->count; i++) {
            Dwfl_Module *const module =
                add_address(reader, chain, (const uint8_t *)backtrace->addresses[i] - 1, owner);
            outermost = module != NULL ? module : outermost;
        }
        if (owner == OF_USER && backtrace->function != NULL) {
            add_entry_point(reader, chain, backtrace, outermost);
        }
    }
    close_reader(reader);
}

void fc_dwarf_each_object(const void *address,
                          void (*visit)(void *ctx, const char *name, void *start, size_t size), void *ctx)
{
    reader_t reader = {.is_linked = false};
    Dwfl_Module *const module = module_at(&reader, address);
    for (int i = 1; module != NULL && i < dwfl_module_getsymtab(module); i++) {
        GElf_Sym symbol;
        GElf_Addr start = 0;
        const char *const name = dwfl_module_getsym_info(module, i, &symbol, &start, NULL, NULL, NULL);
        if (name != NULL && GELF_ST_TYPE(symbol.st_info) == STT_OBJECT) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            visit(ctx, name, (void *)(uintptr_t)start, symbol.st_size);
        }
    }
    close_reader(&reader);
}
