#include "files.h"

#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdlib.h>

#define CANNOT_EXECUTE 126

bool fc_workshop_open(fc_workshop_t *shop, const char *parent)
{
    shop->unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (shop->unicode == (locale_t)0) {
        return fc_host_failed(shop->problem, "this system lacks the locale C.UTF-8, which file names need");
    }
    char absolute[FC_PATH_MAX];
    if (realpath(parent, absolute) != NULL) {
        fc_format(shop->folder, sizeof shop->folder, "%s/.flashcut-XXXXXX", absolute);
        if (mkdtemp(shop->folder) != NULL) {
            return true;
        }
    }
    shop->folder[0] = '\0';
    return fc_host_failed(shop->problem, "cannot write in %s: %s", parent, strerror(errno));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    (void)remove(path);
    return 0;
}

void fc_workshop_close(fc_workshop_t *shop)
{
    if (shop->folder[0] != '\0') {
        (void)nftw(shop->folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    }
    if (shop->unicode != (locale_t)0) {
        freelocale(shop->unicode);
    }
}

fc_path_t fc_workshop_path(const fc_workshop_t *shop, const char *name)
{
    fc_path_t path;
    fc_format(path.text, sizeof path.text, "%s/%s", shop->folder, name);
    return path;
}

char *fc_join(const char *parent, const char *name, fc_problem_t *problem)
{
    char *path = NULL;
    if (asprintf(&path, "%s/%s", parent, name) < 0) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    return path;
}

/* The tools have one exit status for a bad volume and for a full disk. */
static bool blames_host(const fc_program_result_t *result)
{
    static const char *const signs[] = {"No space left",       "quota exceeded",  "File too large",
                                        "Input/output error",  "allocate memory", "Out of memory",
                                        "Too many open files", "codepage"};
    for (size_t i = 0; i < FC_COUNT(signs); i++) {
        if (strstr(result->errors, signs[i]) != NULL) {
            return true;
        }
    }
    return result->status >= CANNOT_EXECUTE || result->errors[0] == '\0';
}

static bool is_stopped(const fc_workshop_t *shop)
{
    return shop->stop != NULL && *shop->stop != 0;
}

bool fc_workshop_try(const fc_workshop_t *shop, const char *const *argv, fc_program_result_t *result)
{
    const fc_label_t time = fc_label("SOURCE_DATE_EPOCH=%" PRId64, shop->time);
    /* The environment overrides every mtools configuration file. 437 is ESP-IDF's default code page. */
    const char *const environment[] = {time.text,
                                       "LC_ALL=C.UTF-8",
                                       "LANGUAGE=",
                                       "TZ=UTC0",
                                       "HOME=.",
                                       "MTOOLSRC=/dev/null",
                                       "MCWD=no-mcwd",
                                       "DEFAULT_CODEPAGE=437",
                                       "MTOOLS_SKIP_CHECK=1",
                                       "MTOOLS_FAT_COMPATIBILITY=1",
                                       "MTOOLS_LOWER_CASE=0",
                                       "MTOOLS_NO_VFAT=0",
                                       "MTOOLS_NAME_NUMERIC_TAIL=1",
                                       "MTOOLS_DOTTED_DIR=0",
                                       "MTOOLS_TWENTY_FOUR_HOUR_CLOCK=1",
                                       "MTOOLS_DATE_STRING=yyyy-mm-dd",
                                       NULL};
    const fc_program_t program = {.argv = argv,
                                  .package = strstr(argv[0], ".fat") != NULL ? "dosfstools" : "mtools",
                                  .environment = environment,
                                  .directory = shop->folder};
    if (!fc_program_run(&program, result, shop->problem)) {
        return false;
    }
    /* fsck.fat reports on standard output, and 1 only means that it has something to say. */
    const bool failed = result->status > (strcmp(argv[0], "fsck.fat") == 0 ? 1 : 0);
    if (!is_stopped(shop) && (!failed || !blames_host(result))) {
        return true;
    }
    free(result->output);
    result->output = NULL;
    return is_stopped(shop)
               ? fc_host_failed(shop->problem, "interrupted")
               : fc_host_failed(shop->problem, "%s failed with status %d: %s", argv[0], result->status,
                                result->errors[0] != '\0' ? result->errors : "it gave no reason");
}

bool fc_workshop_run(const fc_workshop_t *shop, const char *const *argv, char **output)
{
    fc_program_result_t result;
    if (!fc_workshop_try(shop, argv, &result)) {
        return false;
    }
    /* mtools reports a broken cluster chain, and then exits as if all were well. */
    const bool succeeded = result.status == 0 && result.errors[0] == '\0';
    if (succeeded && output != NULL) {
        *output = result.output;
    } else {
        free(result.output);
    }
    return succeeded || fc_bad_input(shop->problem, "%s says: %s", argv[0], result.errors);
}
