/* Resetting a library's static data, by copying its writable segments back. */
#include "code.h"
#include "unchecked.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Beyond this a fork is quicker than the copy. */
#define LARGEST_RESTORE ((size_t)2 << 20)

typedef struct {
    fc_library_t *library;
    const struct link_map *map;
    const char *obstacle;
} scan_t;

/* The part that the loader made read-only after relocating it is left out. */
static void add_segment(scan_t *scan, const struct dl_phdr_info *info, const ElfW(Phdr) * segment)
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
        scan->obstacle = "has over 2 MiB of static data";
        return;
    }
    uint8_t *const live = (uint8_t *)(info->dlpi_addr + start); /* NOLINT(performance-no-int-to-ptr) */
    library->segments[library->segment_count++] = (fc_segment_t){live, NULL, end - start};
}

static int scan_object(struct dl_phdr_info *info, size_t size, void *ctx)
{
    (void)size;
    scan_t *const scan = ctx;
    if (info->dlpi_addr != scan->map->l_addr || strcmp(info->dlpi_name, scan->map->l_name) != 0) {
        return 0;
    }
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *const segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_TLS) {
            scan->obstacle = "has thread-local data";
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

/* Mapped memory of no library and no block was allocated unseen, as when the caller had loaded the library.
 */
static bool points_elsewhere(const fc_segment_t *segment, const fc_heap_t *heap)
{
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t at = -(uintptr_t)segment->live % sizeof(void *); at + sizeof(void *) <= segment->len;
         at += sizeof(void *)) {
        uint8_t *word = NULL;
        memcpy(&word, segment->saved + at, sizeof word);
        unsigned char resident = 0;
        Dl_info owner;
        if ((uintptr_t)word >= page && mincore(word - (uintptr_t)word % page, 1, &resident) == 0 &&
            dladdr(word, &owner) == 0 && !fc_heap_holds(heap, word) && !is_shadow(word)) {
            return true;
        }
    }
    return false;
}

const char *fc_statics_save(fc_library_t *library, const fc_heap_t *heap)
{
    struct link_map *map = NULL;
    const bool has_map = dlinfo(library->handle, RTLD_DI_LINKMAP, &map) == 0;
    scan_t scan = {library, map, NULL};
    if (!has_map || dl_iterate_phdr(scan_object, &scan) != 1) {
        return "has a layout that could not be read";
    }
    for (size_t i = 0; i < library->segment_count && heap != NULL && scan.obstacle == NULL; i++) {
        fc_segment_t *const segment = &library->segments[i];
        segment->saved = malloc(segment->len);
        if (segment->saved == NULL) {
            return "has more static data than there is memory to copy";
        }
        fc_copy_unchecked(segment->saved, segment->live, segment->len);
        if (points_elsewhere(segment, heap)) {
            return "points to memory outside its static data and its heap";
        }
    }
    return scan.obstacle;
}

void fc_statics_restore(const fc_code_t *code)
{
    for (size_t i = 0; i < FC_COUNT(code->libraries); i++) {
        for (size_t k = 0; k < code->libraries[i].segment_count; k++) {
            const fc_segment_t *const segment = &code->libraries[i].segments[k];
            fc_copy_unchecked(segment->live, segment->saved, segment->len);
        }
    }
}
