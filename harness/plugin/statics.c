/*
 * Resetting a library by copying its writable segments back. That is a true reset only if all of its state is
 * in those segments, so anything that suggests otherwise makes each boot a fork instead.
 */
#include "code.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Beyond this a fork is quicker than the copy. */
#define LARGEST_RESTORE ((size_t)2 << 20)

/* Sanitizers guard the gaps between globals, and these loops go through them on purpose. */
#define UNCHECKED __attribute__((no_sanitize_address))

typedef uint64_t __attribute__((vector_size(16), aligned(1), may_alias)) chunk_t;

/* Imports that keep no state for their caller, apart from memory that a reset may leak. */
static const char stateless[] =
    "memcpy memmove memset memcmp memchr memrchr memmem bcmp bzero strlen strnlen strcmp strncmp strcasecmp "
    "strncasecmp strcpy strncpy stpcpy strcat strncat strchr strrchr strstr strspn strcspn strpbrk strdup "
    "strndup "
    "strtol strtoul strtoll strtoull strtod atoi atol atoll abs labs qsort bsearch tolower toupper "
    "malloc calloc realloc free aligned_alloc posix_memalign printf fprintf sprintf snprintf vprintf "
    "vfprintf "
    "vsnprintf sscanf puts fputs putchar fputc putc fwrite fflush perror write stdout stderr abort exit "
    "_exit raise "
    "pause sleep usleep nanosleep esp_err_to_name __assert_fail __stack_chk_fail __stack_chk_guard "
    "__errno_location "
    "__cxa_finalize __gmon_start__";
/* What gcc's runtime for --coverage imports. It calls them only as the library is closed. */
static const char for_gcov[] =
    "fopen fdopen fclose fread fseek ftell fileno setbuf open close fcntl access mkdir getenv getpid mmap "
    "__gcov_master";
static const char *const stateless_prefixes[] = {"__asan_", "__ubsan_", "__sanitizer_", "__sancov_",
                                                 "__afl_",  "_ITM_",    "__ctype_",     "__isoc"};

typedef struct {
    fc_library_t *library;
    const struct link_map *map;
    char *reason;
    size_t size;
    bool has_counters;
} scan_t;

UNCHECKED static void copy_unchecked(uint8_t *dst, const uint8_t *src, size_t len)
{
    size_t i = 0;
    for (; len - i >= sizeof(chunk_t); i += sizeof(chunk_t)) {
        *(volatile chunk_t *)(dst + i) = *(const chunk_t *)(src + i);
    }
    for (; i < len; i++) {
        ((volatile uint8_t *)dst)[i] = src[i];
    }
}

static bool is_stateless(const char *name)
{
    for (size_t i = 0; i < FC_COUNT(stateless_prefixes); i++) {
        if (strncmp(name, stateless_prefixes[i], strlen(stateless_prefixes[i])) == 0) {
            return true;
        }
    }
    const size_t len = strlen(name);
    const bool fortified = len > 6 && strncmp(name, "__", 2) == 0 && strcmp(name + len - 4, "_chk") == 0;
    return fc_is_one_of(fortified ? fc_label("%.*s", (int)len - 6, name + 2).text : name, stateless);
}

static void scan_import(void *ctx, fc_need_t need, const char *name)
{
    const scan_t *const scan = ctx;
    if (need == FC_NEEDS_SYMBOL && scan->reason[0] == '\0' && !is_stateless(name) &&
        !(scan->has_counters && fc_is_one_of(name, for_gcov))) {
        fc_format(scan->reason, scan->size, "it uses %s, which may keep state elsewhere", name);
    }
}

/* The part that the loader made read-only after relocating it is left out. */
static void add_segment(const scan_t *scan, const struct dl_phdr_info *info, const ElfW(Phdr) * segment)
{
    ElfW(Addr) start = segment->p_vaddr;
    const ElfW(Addr) end = start + segment->p_memsz;
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *const relro = &info->dlpi_phdr[i];
        if (relro->p_type == PT_GNU_RELRO && relro->p_vaddr <= start &&
            start < relro->p_vaddr + relro->p_memsz) {
            start = relro->p_vaddr + relro->p_memsz;
        }
    }
    fc_library_t *const library = scan->library;
    if (start >= end) {
        return;
    }
    if (library->segment_count == FC_MAX_SEGMENTS || end - start > LARGEST_RESTORE) {
        fc_format(scan->reason, scan->size, "its static data is large");
        return;
    }
    uint8_t *const live = (uint8_t *)(info->dlpi_addr + start); /* NOLINT(performance-no-int-to-ptr) */
    library->segments[library->segment_count++] = (fc_segment_t){live, NULL, end - start};
}

static int scan_object(struct dl_phdr_info *info, size_t size, void *ctx)
{
    (void)size;
    const scan_t *const scan = ctx;
    if (info->dlpi_addr != scan->map->l_addr || strcmp(info->dlpi_name, scan->map->l_name) != 0) {
        return 0;
    }
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *const segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_TLS) {
            fc_format(scan->reason, scan->size, "it has thread-local data");
        } else if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W) != 0) {
            add_segment(scan, info, segment);
        }
    }
    return 1;
}

/* AddressSanitizer's shadow is so large that pairs of small numbers look like addresses in it. */
static bool is_shadow(void *address)
{
    const char *(*locate)(void *address, char *name, size_t size, void **start, size_t *len) = NULL;
    *(void **)&locate = dlsym(RTLD_DEFAULT, "__asan_locate_address");
    char name[1];
    void *start = NULL;
    size_t len = 0;
    return locate != NULL && strstr(locate(address, name, sizeof name, &start, &len), "shadow") != NULL;
}

/* A word that points at mapped memory which belongs to no library is taken for a constructor's allocation. */
static bool points_into_heap(const fc_segment_t *segment)
{
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t at = -(uintptr_t)segment->live % sizeof(void *); at + sizeof(void *) <= segment->len;
         at += sizeof(void *)) {
        uint8_t *word = NULL;
        memcpy(&word, segment->saved + at, sizeof word);
        unsigned char resident = 0;
        Dl_info owner;
        if ((uintptr_t)word >= page && mincore(word - (uintptr_t)word % page, 1, &resident) == 0 &&
            dladdr(word, &owner) == 0 && !is_shadow(word)) {
            return true;
        }
    }
    return false;
}

void fc_statics_save(fc_library_t *library, const char *path, bool has_counters, char *reason, size_t size)
{
    struct link_map *map = NULL;
    scan_t scan = {library, NULL, reason, size, has_counters};
    const bool has_map = dlinfo(library->handle, RTLD_DI_LINKMAP, &map) == 0;
    scan.map = map;
    if (!has_map || !fc_elf_needs(path, scan_import, &scan) || dl_iterate_phdr(scan_object, &scan) != 1) {
        fc_format(reason, size, "its layout could not be read");
    }
    for (size_t i = 0; i < library->segment_count && reason[0] == '\0'; i++) {
        fc_segment_t *const segment = &library->segments[i];
        segment->saved = malloc(segment->len);
        if (segment->saved == NULL) {
            fc_format(reason, size, "there is no memory for a copy of its static data");
            return;
        }
        copy_unchecked(segment->saved, segment->live, segment->len);
        if (points_into_heap(segment)) {
            fc_format(reason, size, "its constructors allocate");
        }
    }
}

void fc_statics_restore(const fc_code_t *code)
{
    for (size_t i = 0; code->any && code->fork_reason[0] == '\0' && i < FC_COUNT(code->libraries); i++) {
        for (size_t k = 0; k < code->libraries[i].segment_count; k++) {
            const fc_segment_t *const segment = &code->libraries[i].segments[k];
            copy_unchecked(segment->live, segment->saved, segment->len);
        }
    }
}
