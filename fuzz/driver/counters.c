/* Coverage that outlives a boot. */
#include "user.h"

#include <dlfcn.h>
#include <link.h>

#define SECTION "__sancov_cntrs"

typedef struct {
    uint8_t *live;
    uint8_t *sums; /* in shared memory */
    size_t len;
} counters_t;

static counters_t watched[FC_MAX_LAYERS + 1];
static size_t watched_count;

static bool read_at(FILE *file, uint64_t offset, void *dst, size_t len)
{
    return fseeko(file, (off_t)offset, SEEK_SET) == 0 && fread(dst, len, 1, file) == 1;
}

static bool find_section(FILE *file, ElfW(Shdr) * section)
{
    ElfW(Ehdr) header;
    ElfW(Shdr) names;
    if (!read_at(file, 0, &header, sizeof header) ||
        !read_at(file, header.e_shoff + header.e_shstrndx * sizeof names, &names, sizeof names)) {
        return false;
    }
    for (size_t i = 0; i < header.e_shnum; i++) {
        char name[sizeof SECTION];
        if (read_at(file, header.e_shoff + i * sizeof *section, section, sizeof *section) &&
            read_at(file, names.sh_offset + section->sh_name, name, sizeof name) &&
            memcmp(name, SECTION, sizeof name) == 0) {
            return true;
        }
    }
    return false;
}

bool fc_counters_watch(const fc_library_t *library, const char *path, fc_problem_t *problem)
{
    static fc_arena_t *arena;
    ElfW(Shdr) section;
    struct link_map *map = NULL;
    FILE *const file = fopen(path, "rb");
    const bool found = file != NULL && find_section(file, &section);
    if (file != NULL) {
        (void)fclose(file);
    }
    if (!found || dlinfo(library->handle, RTLD_DI_LINKMAP, &map) != 0) {
        return fc_bad_input(problem, "%s has no coverage counters; build it with -fsanitize=fuzzer-no-link",
                            path);
    }
    uint8_t *const live = (uint8_t *)(map->l_addr + section.sh_addr); /* NOLINT(performance-no-int-to-ptr) */
    for (size_t i = 0; i < watched_count; i++) {
        if (watched[i].live == live) {
            return true;
        }
    }
    arena = arena != NULL ? arena : fc_arena_create_shared();
    uint8_t *const sums = arena != NULL ? fc_arena_alloc(arena, 1, section.sh_size) : NULL;
    if (sums == NULL) {
        return fc_out_of_memory(problem);
    }
    watched[watched_count++] = (counters_t){live, sums, section.sh_size};
    return true;
}

void fc_counters_collect(void)
{
    for (const counters_t *counters = watched; counters < watched + watched_count; counters++) {
        for (size_t i = 0; i < counters->len; i++) {
            counters->sums[i] =
                (uint8_t)fc_min_size((size_t)counters->sums[i] + counters->live[i], UINT8_MAX);
        }
        memset(counters->live, 0, counters->len);
    }
}

void fc_counters_publish(void)
{
    for (const counters_t *counters = watched; counters < watched + watched_count; counters++) {
        memcpy(counters->live, counters->sums, counters->len);
        memset(counters->sums, 0, counters->len);
    }
}
