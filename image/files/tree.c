#include "files.h"

#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define SLOT_SIZE 32U
#define MOST_SLOTS 65536U

static bool refuse(const fc_workshop_t *shop, const fc_node_t *node, const char *what, const char *why)
{
    (void)fc_bad_input(shop->problem, "%.700s: %s%s", node->path, what, why);
    fc_make_printable(shop->problem->message);
    return false;
}

/* Names of the form 8.3 go first, so that no short name made up for a long one takes theirs. */
static int compare_nodes(const void *a, const void *b)
{
    const fc_node_t *const first = a;
    const fc_node_t *const second = b;
    const int by_form = fc_name_is_short(second->key) - fc_name_is_short(first->key);
    const int by_key = strcmp(first->key, second->key);
    return by_form != 0 ? by_form : by_key != 0 ? by_key : strcmp(first->name, second->name);
}

static int is_not_dots(const struct dirent *entry)
{
    return !fc_is_one_of(entry->d_name, ". ..");
}

static bool read_child(const fc_workshop_t *shop, const fc_node_t *parent, const char *name, fc_node_t *node)
{
    node->path = fc_join(parent->path, name, shop->problem);
    node->key = fc_name_key(shop, name);
    if (node->path == NULL || node->key == NULL) {
        return false;
    }
    node->name = strrchr(node->path, '/') + 1;
    struct stat status;
    if (lstat(node->path, &status) != 0) {
        return fc_file_unreadable(shop->problem, node->path);
    }
    if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) {
        return refuse(shop, node, "FAT holds only files and folders, and this is a ",
                      S_ISLNK(status.st_mode) ? "symbolic link" : "special file");
    }
    node->is_folder = S_ISDIR(status.st_mode);
    const char *const refusal = fc_name_refusal(name, node->is_folder);
    if (refusal != NULL) {
        return refuse(shop, node, "FAT cannot hold this name: ", refusal);
    }
    node->size = node->is_folder ? 2 * SLOT_SIZE : (uint64_t)status.st_size;
    return access(node->path, R_OK) == 0 || fc_file_unreadable(shop->problem, node->path);
}

/* TMPDIR may lie within the tree. */
static bool is_workshop(const fc_workshop_t *shop, const fc_node_t *parent, const char *name)
{
    const size_t len = strlen(parent->path);
    return strncmp(shop->folder, parent->path, len) == 0 && shop->folder[len] == '/' &&
           strcmp(shop->folder + len + 1, name) == 0;
}

static bool read_children(const fc_workshop_t *shop, fc_node_t *folder)
{
    struct dirent **names = NULL;
    const int count = scandir(folder->path, &names, is_not_dots, alphasort);
    if (count < 0) {
        return fc_file_unreadable(shop->problem, folder->path);
    }
    folder->children = calloc((size_t)count + 1, sizeof *folder->children);
    bool whole = folder->children != NULL;
    if (!whole) {
        (void)fc_out_of_memory(shop->problem);
    }
    for (int i = 0; i < count; i++) {
        if (whole && !is_workshop(shop, folder, names[i]->d_name)) {
            whole = read_child(shop, folder, names[i]->d_name, &folder->children[folder->count++]);
        }
        free(names[i]);
    }
    free(names);
    if (whole) {
        qsort(folder->children, folder->count, sizeof *folder->children, compare_nodes);
    }
    return whole;
}

static bool read_folder(const fc_workshop_t *shop, fc_node_t *folder, unsigned depth)
{
    if (depth > FC_MAX_DEPTH) {
        return refuse(shop, folder, "folders are nested too deeply", "");
    }
    if (!read_children(shop, folder)) {
        return false;
    }
    for (size_t i = 0; i < folder->count; i++) {
        fc_node_t *const child = &folder->children[i];
        if (i > 0 && strcmp(child->key, child[-1].key) == 0) {
            return refuse(shop, child, "FAT ignores letter case, so this name collides with ",
                          child[-1].name);
        }
        if (child->is_folder && !read_folder(shop, child, depth + 1)) {
            return false;
        }
        folder->size += fc_name_slots(child->name) * SLOT_SIZE;
    }
    return folder->size <= MOST_SLOTS * SLOT_SIZE ||
           refuse(shop, folder, "too many names for one FAT folder, which has 65,536 entries", "");
}

bool fc_tree_read(const fc_workshop_t *shop, const char *folder, fc_node_t *root)
{
    *root = (fc_node_t){.path = realpath(folder, NULL), .name = "", .is_folder = true};
    return root->path != NULL ? read_folder(shop, root, 0) : fc_file_unreadable(shop->problem, folder);
}

void fc_tree_free(fc_node_t *node)
{
    for (size_t i = 0; i < node->count; i++) {
        fc_tree_free(&node->children[i]);
    }
    free(node->children);
    free(node->key);
    free(node->path);
}
