/* From a folder to an image. Each folder is filled, then listed to prove that it holds what it should. */
#include "files.h"

#include <stdlib.h>

#define FIRST_FAT_TIME 315532800 /* 1980-01-01 */
#define LAST_FAT_TIME 4354819198 /* the end of 2107 */
#define BATCH 64U
#define SLOTS_IN_SMALLEST_CLUSTER 16U

static bool may_span_clusters(const fc_node_t *node)
{
    return fc_name_slots(node->name) >= SLOTS_IN_SMALLEST_CLUSTER;
}

static bool is_plain_file(const fc_node_t *node)
{
    return !node->is_folder && !may_span_clusters(node) &&
           strcmp(fc_name_for_mtools(node->name, false).text, node->name) == 0;
}

/* Adds the child at `*next`, with as many after it as one run of mcopy can take. */
static bool add_some(const fc_workshop_t *shop, const fc_node_t *folder, const char *address, size_t *next)
{
    const fc_node_t *const first = &folder->children[(*next)++];
    const bool plain = is_plain_file(first);
    char *const target =
        fc_join(address, plain ? "" : fc_name_for_mtools(first->name, first->is_folder).text, shop->problem);
    /* "-D s" fails on a clash, where mtools would ask. Sources are absolute, so none is an option. */
    const char *argv[BATCH + 8] = {first->is_folder ? "mmd" : "mcopy", "-D", "s", "-i", FC_VOLUME};
    size_t count = 5;
    if (!first->is_folder) {
        argv[count++] = first->path;
    }
    while (plain && count < BATCH && *next < folder->count && is_plain_file(&folder->children[*next])) {
        argv[count++] = folder->children[(*next)++].path;
    }
    argv[count] = target;
    bool added = target != NULL && fc_workshop_run(shop, argv, NULL);
    /* One run grows a folder by one cluster at most, and a very long name can need two. */
    if (!added && may_span_clusters(first) && strstr(shop->problem->message, "No directory slots") != NULL) {
        *shop->problem = (fc_problem_t){0};
        added = fc_workshop_run(shop, argv, NULL);
    }
    free(target);
    if (!added) {
        /* The names and the room were checked beforehand, so the input is not at fault. */
        shop->problem->kind = FC_HOST_FAILED;
    }
    return added || fc_problem_at(shop->problem, "%.700s", plain ? folder->path : first->path);
}

static const fc_entry_t *find_entry(const fc_listing_t *listing, const fc_node_t *node, size_t likely)
{
    for (size_t i = 0; i < listing->count; i++) {
        const fc_entry_t *const entry = &listing->entries[(likely + i) % listing->count];
        if (strcmp(entry->name, node->name) == 0 && entry->is_folder == node->is_folder) {
            return entry;
        }
    }
    return NULL;
}

/* `root_len` is the length of the tree's own path, which is no part of a path in the volume. */
static bool fill(fc_reader_t *reader, const fc_node_t *folder, const char *address, size_t root_len)
{
    const fc_workshop_t *const shop = reader->shop;
    for (size_t next = 0; next < folder->count;) {
        if (!add_some(shop, folder, address, &next)) {
            return false;
        }
    }
    free(reader->spellings);
    reader->spellings = NULL;
    fc_listing_t listing = {0};
    bool filled = folder->count == 0 || fc_listing_read(reader, address, folder->path + root_len, &listing);
    for (size_t i = 0; filled && i < folder->count; i++) {
        const fc_node_t *const child = &folder->children[i];
        const fc_entry_t *const entry = find_entry(&listing, child, i);
        if (entry == NULL) {
            filled =
                fc_host_failed(shop->problem, "%.700s: mtools did not store this name as it is", child->path);
        } else if (child->is_folder) {
            filled = fill(reader, child, entry->address, root_len);
        } else if (entry->size != child->size) {
            filled = fc_host_failed(shop->problem, "%.700s changed size while it was copied", child->path);
        }
    }
    fc_listing_free(&listing);
    return filled;
}

uint8_t *fc_image_build(const char *folder, fc_image_spec_t *spec, const fc_image_build_t *options,
                        fc_problem_t *problem)
{
    if (spec->sector_size == 0 && spec->mode != FC_IMAGE_ANY_MODE) {
        spec->sector_size = FC_SMALL_SECTOR;
    }
    if (!fc_spec_complete(spec, problem)) {
        return NULL;
    }
    const int64_t time = options->time < FIRST_FAT_TIME ? FIRST_FAT_TIME : options->time;
    fc_workshop_t shop = {
        .time = time > LAST_FAT_TIME ? LAST_FAT_TIME : time, .stop = options->stop, .problem = problem};
    fc_reader_t reader = {.shop = &shop};
    fc_node_t root = {0};
    const char *const temporary = getenv("TMPDIR");
    uint8_t *volume = NULL;
    size_t len = 0;
    if (fc_workshop_open(&shop, temporary != NULL && temporary[0] != '\0' ? temporary : "/tmp") &&
        fc_tree_read(&shop, folder, &root) && fc_make_volume(&shop, spec, options->fat_bits, &root) &&
        fill(&reader, &root, "::", strlen(root.path))) {
        volume = fc_file_read(fc_workshop_path(&shop, FC_VOLUME).text,
                              (size_t)fc_spec_capacity(spec, spec->size), &len, problem);
    }
    free(reader.spellings);
    fc_tree_free(&root);
    fc_workshop_close(&shop);
    uint8_t *const image = volume != NULL ? fc_image_assemble(volume, len, spec, problem) : NULL;
    free(volume);
    return image;
}
