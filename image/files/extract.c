/*
 * From a volume to a folder.
 *
 * 1. mtools writes only to one fixed name in the workshop. A name from the image is used only after it is
 * checked.
 * 2. The tree grows in the workshop, beside its destination, and arrives by one rename.
 * 3. No more is extracted than the volume has clusters for, so loops and cross-links end.
 */
#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>

#define TREE "tree"
#define FETCHED "fetched"

typedef struct {
    fc_reader_t reader;
    fc_image_fat_t fat;
    uint64_t clusters; /* taken by what was extracted so far */
    size_t tree_len;   /* of the path of the tree's root */
    fc_image_totals_t *totals;
} extraction_t;

static bool fetch(const extraction_t *job, const fc_entry_t *entry, const char *target)
{
    const fc_workshop_t *const shop = job->reader.shop;
    const char *const argv[] = {"mcopy", "-m", "-n", "-i", FC_VOLUME, entry->address, FETCHED, NULL};
    const fc_path_t fetched = fc_workshop_path(shop, FETCHED);
    struct stat status;
    if (!fc_workshop_run(shop, argv, NULL)) {
        return fc_problem_at(shop->problem, "%.300s", target + job->tree_len);
    }
    if (lstat(fetched.text, &status) != 0 || (uint64_t)status.st_size != entry->size) {
        return fc_bad_input(shop->problem, "%.300s: its clusters hold less than its size of %s bytes",
                            target + job->tree_len, fc_count_label(entry->size).text);
    }
    return rename(fetched.text, target) == 0 || fc_file_unwritable(shop->problem, target + job->tree_len);
}

static bool extract_folder(extraction_t *job, const char *address, const char *target, unsigned depth);

static bool extract_entry(extraction_t *job, const fc_entry_t *entry, const char *target, unsigned depth)
{
    fc_problem_t *const problem = job->reader.shop->problem;
    job->clusters += entry->is_folder ? 1 : fc_divide_up(entry->size, job->fat.cluster_size);
    if (job->clusters > job->fat.clusters || (entry->is_folder && depth >= FC_MAX_DEPTH)) {
        return fc_bad_input(problem,
                            "%.100s: the folders form a loop, or the files are larger than the volume",
                            target + job->tree_len);
    }
    struct stat status;
    if (lstat(target, &status) == 0) {
        return fc_bad_input(problem, "%.300s: two entries share a name", target + job->tree_len);
    }
    if (errno == ENAMETOOLONG) {
        return fc_bad_input(problem, "%.300s: the name or the path is too long for this system",
                            target + job->tree_len);
    }
    if (entry->is_folder) {
        job->totals->folders++;
        return extract_folder(job, entry->address, target, depth + 1);
    }
    job->totals->files++;
    job->totals->bytes += entry->size;
    return fetch(job, entry, target);
}

static bool extract_folder(extraction_t *job, const char *address, const char *target, unsigned depth)
{
    fc_problem_t *const problem = job->reader.shop->problem;
    if (mkdir(target, 0777) != 0) {
        return fc_file_unwritable(problem, target);
    }
    fc_listing_t listing;
    bool whole = fc_listing_read(&job->reader, address, target + job->tree_len, &listing);
    for (size_t i = 0; whole && i < listing.count; i++) {
        char *const child = fc_join(target, listing.entries[i].name, problem);
        whole = child != NULL && extract_entry(job, &listing.entries[i], child, depth);
        free(child);
    }
    fc_listing_free(&listing);
    return whole;
}

/* Through a symbolic link, the folder behind it is the destination. */
static bool find_destination(const char *folder, fc_path_t *destination, fc_problem_t *problem)
{
    struct stat status;
    if (folder[0] == '\0' || strlen(folder) >= sizeof destination->text) {
        return fc_bad_input(problem, "the output's name is empty or too long");
    }
    if (lstat(folder, &status) != 0) {
        fc_format(destination->text, sizeof destination->text, "%s", folder);
        return true;
    }
    DIR *const stream = realpath(folder, destination->text) != NULL ? opendir(folder) : NULL;
    bool is_empty = stream != NULL;
    for (const struct dirent *entry = NULL; is_empty && (entry = readdir(stream)) != NULL;) {
        is_empty = fc_is_one_of(entry->d_name, ". ..");
    }
    if (stream != NULL) {
        (void)closedir(stream);
    }
    return is_empty ||
           fc_bad_input(
               problem,
               "%s exists and is not an empty folder; extract to a new one, so that nothing is overwritten",
               folder);
}

/*
 * ESP-IDF's generator gives ".." the cluster 1, not 0, for the root. mdir then tries to grow that folder and
 * fails, so the copy that mtools reads is put right. A folder is known by a "." that points to its own
 * cluster.
 */
static bool write_volume(const extraction_t *job, const uint8_t *volume, size_t len)
{
    const size_t slot_size = 32;
    const size_t cluster_at = 26;
    fc_output_t output;
    if (!fc_output_open(&output, fc_workshop_path(job->reader.shop, FC_VOLUME).text,
                        job->reader.shop->problem)) {
        return false;
    }
    size_t done = 0;
    for (uint32_t cluster = 0; job->fat.bits != 32 && cluster < job->fat.clusters; cluster++) {
        const uint8_t *const dot = volume + job->fat.data_start + (size_t)cluster * job->fat.cluster_size;
        const uint8_t *const dots = dot + slot_size;
        if (memcmp(dot, ".          \x10", 12) == 0 && fc_load_le16(dot + cluster_at) == cluster + 2 &&
            memcmp(dots, "..         \x10", 12) == 0 && fc_load_le16(dots + cluster_at) == 1) {
            const size_t wrong = (size_t)(dots + cluster_at - volume);
            (void)fwrite(volume + done, 1, wrong - done, output.stream);
            (void)fputc(0, output.stream);
            done = wrong + 1;
        }
    }
    (void)fwrite(volume + done, 1, len - done, output.stream);
    return fc_output_commit(&output, job->reader.shop->problem);
}

static bool deliver(const char *tree, const char *destination, fc_problem_t *problem)
{
    struct stat status;
    if (stat(destination, &status) == 0) {
        (void)chmod(tree, status.st_mode & 07777);
    }
    return rename(tree, destination) == 0 || fc_file_unwritable(problem, destination);
}

bool fc_image_extract(const uint8_t *volume, size_t len, const char *folder,
                      const volatile sig_atomic_t *stop, fc_image_totals_t *totals, fc_problem_t *problem)
{
    fc_workshop_t shop = {.stop = stop, .problem = problem};
    extraction_t job = {.reader.shop = &shop, .totals = totals};
    *totals = (fc_image_totals_t){0};
    if (!fc_boot_parse(volume, len, &job.fat) || job.fat.data_start >= len) {
        return fc_bad_input(problem, "the volume holds no FAT, so there are no files to extract");
    }
    job.fat.clusters =
        (uint32_t)fc_min_u64(job.fat.clusters, (len - job.fat.data_start) / job.fat.cluster_size);
    fc_path_t destination;
    if (!find_destination(folder, &destination, problem)) {
        return false;
    }
    fc_path_t parent = destination;
    bool whole = fc_workshop_open(&shop, dirname(parent.text)) && write_volume(&job, volume, len);
    const fc_path_t tree = fc_workshop_path(&shop, TREE);
    job.tree_len = strlen(tree.text);
    whole = whole && extract_folder(&job, "::", tree.text, 0);
    if (!whole && problem->kind == FC_BAD_INPUT) {
        fc_append(
            problem->message, sizeof problem->message,
            ". Nothing was extracted; unwrap the image, repair that copy with fsck.fat, and extract it");
    }
    whole = whole && deliver(tree.text, destination.text, problem);
    free(job.reader.spellings);
    fc_workshop_close(&shop);
    return whole;
}
