/*
 * From a volume to a folder.
 *
 * 1. mtools writes only to one fixed name in the workshop. A name from the image is used only after it is
 * checked.
 * 2. The tree grows in the workshop, beside or inside its destination, and arrives by rename.
 * 3. No more is extracted than the volume has clusters for, so loops and cross-links end.
 * 4. A salvage reads the volume as it is, then repairs the copy and sets aside what that adds.
 */
#include "files.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define TREE "tree"
#define FOUND "lost+found"
#define FETCHED "fetched"

typedef struct {
    fc_reader_t reader;
    fc_image_fat_t fat;
    uint64_t clusters; /* taken by what was extracted so far */
    size_t tree_len;   /* of the path of the tree's root */
    const char *known; /* a tree whose files need not be extracted again, or NULL */
    fc_image_totals_t *totals;
} extraction_t;

static bool fetch(const extraction_t *job, const fc_entry_t *entry, const char *target)
{
    const fc_workshop_t *const shop = job->reader.shop;
    const char *const argv[] = {"mcopy", "-m", "-n", "-i", FC_VOLUME, entry->address, FETCHED, NULL};
    const fc_path_t fetched = fc_workshop_path(shop, FETCHED);
    struct stat status;
    (void)unlink(fetched.text);
    if (!fc_workshop_run(shop, argv, NULL)) {
        return fc_problem_at(shop->problem, "%.300s", target + job->tree_len);
    }
    if (lstat(fetched.text, &status) != 0 || (uint64_t)status.st_size != entry->size) {
        return fc_bad_input(shop->problem, "%.300s: its clusters hold less than its size of %s bytes",
                            target + job->tree_len, fc_count_label(entry->size).text);
    }
    job->totals->files++;
    job->totals->bytes += entry->size;
    return rename(fetched.text, target) == 0 || fc_file_unwritable(shop->problem, target + job->tree_len);
}

static bool is_known(const extraction_t *job, const char *target)
{
    fc_path_t twin;
    fc_format(twin.text, sizeof twin.text, "%s%s", job->known, target + job->tree_len);
    return access(twin.text, F_OK) == 0;
}

static bool extract_folder(extraction_t *job, const char *address, const char *target, unsigned depth);

static bool extract_entry(extraction_t *job, const fc_entry_t *entry, const char *target, unsigned depth)
{
    fc_problem_t *const problem = job->reader.shop->problem;
    const uint64_t clusters = entry->is_folder ? 1 : fc_divide_up(entry->size, job->fat.cluster_size);
    if (job->clusters + clusters > job->fat.clusters || (entry->is_folder && depth >= FC_MAX_DEPTH)) {
        return fc_bad_input(problem,
                            "%.100s: the folders form a loop, or the files are larger than the volume",
                            target + job->tree_len);
    }
    job->clusters += clusters;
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
    const bool adds_nothing = job->known != NULL && (entry->size == 0 || is_known(job, target));
    return adds_nothing || fetch(job, entry, target);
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
        whole = child != NULL &&
                (extract_entry(job, &listing.entries[i], child, depth) || fc_survive(&job->reader));
        free(child);
    }
    fc_listing_free(&listing);
    if (job->known != NULL) {
        (void)rmdir(target); /* if it has nothing to add */
    }
    return whole || fc_survive(&job->reader);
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

static bool extract_tree(extraction_t *job, const char *tree)
{
    job->tree_len = strlen(tree);
    const bool done = extract_folder(job, "::", tree, 0);
    free(job->reader.spellings);
    job->reader.spellings = NULL;
    return done;
}

/* fsck.fat refuses a volume that is cut short. mtools must see it so, or it would read zeros as data. */
static bool check_volume(extraction_t *job, size_t len)
{
    if (job->fat.size > len) {
        const fc_path_t volume = fc_workshop_path(job->reader.shop, FC_VOLUME);
        if (truncate(volume.text, (off_t)job->fat.size) != 0) {
            return fc_file_unwritable(job->reader.shop->problem, volume.text);
        }
    }
    return fc_check_volume(&job->reader);
}

/* The repair shortens broken files, renames twins, and makes a file of each chain that has no name. */
static bool add_remains(const extraction_t *job, const char *tree, size_t len)
{
    const fc_workshop_t *const shop = job->reader.shop;
    const char *const argv[] = {"fsck.fat", "-a", "-c", "437", FC_VOLUME, NULL};
    fc_program_result_t result;
    if (!fc_workshop_try(shop, argv, &result)) {
        return false;
    }
    free(result.output);
    const fc_path_t volume = fc_workshop_path(shop, FC_VOLUME);
    if (truncate(volume.text, (off_t)len) != 0) {
        return fc_file_unwritable(shop->problem, volume.text);
    }
    fc_image_totals_t found = {0};
    extraction_t second = {
        .reader = {.shop = shop, .salvage = &found}, .fat = job->fat, .known = tree, .totals = &found};
    const fc_path_t remains = fc_workshop_path(shop, FOUND);
    if (!extract_tree(&second, remains.text)) {
        return false;
    }
    job->totals->remains = found.files;
    fc_path_t target = fc_workshop_path(shop, TREE "/" FOUND);
    for (unsigned number = 2; access(target.text, F_OK) == 0; number++) {
        target = fc_workshop_path(shop, fc_label(TREE "/" FOUND ".%u", number).text);
    }
    return found.files == 0 || rename(remains.text, target.text) == 0 ||
           fc_file_unwritable(shop->problem, FOUND);
}

bool fc_image_extract(const uint8_t *volume, size_t len, const char *folder,
                      const fc_image_extract_t *options, fc_image_totals_t *totals, fc_problem_t *problem)
{
    fc_workshop_t shop = {.stop = options->stop, .problem = problem};
    extraction_t job = {.reader = {.shop = &shop, .salvage = options->salvage ? totals : NULL},
                        .totals = totals};
    *totals = (fc_image_totals_t){0};
    uint64_t fat_start = 0;
    if (!fc_fat_find(volume, len, &job.fat, &fat_start) || fat_start + job.fat.data_start >= len) {
        return fc_bad_input(problem, "the volume holds no FAT, so there are no files to extract");
    }
    volume += fat_start;
    len -= (size_t)fat_start;
    job.fat.clusters =
        (uint32_t)fc_min_u64(job.fat.clusters, (len - job.fat.data_start) / job.fat.cluster_size);
    fc_destination_t destination;
    if (!fc_destination_find(folder, &destination, problem)) {
        return false;
    }
    bool done = fc_workshop_open(&shop, destination.workplace.text) && write_volume(&job, volume, len);
    const fc_path_t tree = fc_workshop_path(&shop, TREE);
    done = done && extract_tree(&job, tree.text) && check_volume(&job, len) &&
           (totals->damage_count == 0 || add_remains(&job, tree.text, len));
    if (!done && problem->kind == FC_BAD_INPUT && !options->salvage) {
        fc_append(problem->message, sizeof problem->message,
                  ". Nothing was extracted; --salvage extracts what can be saved");
    }
    done = done && fc_destination_fill(&destination, tree.text, problem);
    fc_workshop_close(&shop);
    return done;
}
