#include "support.h"

#include "flashcut/file.h"

#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct kept {
    struct kept *next;
    void *thing;
    void (*release)(void *);
} kept_t;

static kept_t *kept;
static pid_t keeper;

static void release_all(void)
{
    while (kept != NULL && getpid() == keeper) {
        kept_t *const first = kept;
        kept = first->next;
        first->release(first->thing);
        free(first);
    }
}

void *keep(void *thing, void (*release)(void *))
{
    if (keeper == 0) {
        keeper = getpid();
        atexit(release_all);
    }
    kept_t *const first = malloc(sizeof *first);
    *first = (kept_t){kept, thing, release};
    kept = first;
    return thing;
}

char *text_of(const char *format, ...)
{
    char *text = NULL;
    va_list args;
    va_start(args, format);
    if (vasprintf(&text, format, args) < 0) {
        abort();
    }
    va_end(args);
    return keep(text, free);
}

void expect_text_at(const char *file, int line, const char *whole, const char *part, bool wanted)
{
    cr_assert(whole != NULL && (strstr(whole, part) != NULL) == wanted, "%s:%d: '%s' is %s:\n%.3000s", file,
              line, part, wanted ? "not in" : "in", whole != NULL ? whole : "(null)");
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
    (void)info;
    (void)type;
    (void)walk;
    return remove(path);
}

static void remove_folder(void *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch(const char *name)
{
    static char folder[] = "/tmp/flashcut-test-XXXXXX";
    static bool made;
    if (!made) {
        cr_assert_not_null(mkdtemp(folder));
        made = keep(folder, remove_folder) != NULL;
    }
    return text_of("%s/%s", folder, name);
}

const char *write_bytes(const char *name, const void *bytes, size_t len)
{
    const char *const path = scratch(name);
    FILE *const file = fopen(path, "wb");
    cr_assert(file != NULL && fwrite(bytes, 1, len, file) == len && fclose(file) == 0, "cannot write %s",
              path);
    return path;
}

const char *write_text(const char *name, const char *text)
{
    return write_bytes(name, text, strlen(text));
}

char *read_whole(const char *path, size_t *len)
{
    fc_problem_t problem = {0};
    size_t ignored = 0;
    uint8_t *const bytes = fc_file_read(path, (size_t)1 << 30, len != NULL ? len : &ignored, &problem);
    cr_assert_not_null(bytes, "%s", problem.message);
    return keep(bytes, free);
}

bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

const char *reference_data(const char *name)
{
    const char *const set = getenv("FLASHCUT_REFERENCE_DATA");
    const char *const folder = set != NULL ? set : SOURCE_DIR "/../shared/data";
    if (!exists(folder)) {
        skip_test("no reference data: set FLASHCUT_REFERENCE_DATA to its folder");
    }
    return text_of("%s/%s", folder, name);
}
