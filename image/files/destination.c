/* Where extracted files go. An existing folder is filled, not replaced: it keeps its owner and users. */
#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>

static int is_child(const struct dirent *entry)
{
    return !fc_is_one_of(entry->d_name, ". ..");
}

static void free_children(struct dirent **children, int count)
{
    for (int i = 0; i < count; i++) {
        free(children[i]);
    }
    free(children);
}

bool fc_destination_find(const char *folder, fc_destination_t *destination, fc_problem_t *problem)
{
    struct stat status;
    if (folder[0] == '\0' || strlen(folder) >= sizeof destination->workplace.text) {
        return fc_bad_input(problem, "the output's name is empty or too long");
    }
    *destination = (fc_destination_t){.folder = folder, .exists = lstat(folder, &status) == 0};
    fc_path_t copy;
    fc_format(copy.text, sizeof copy.text, "%s", folder);
    fc_format(destination->workplace.text, sizeof copy.text, "%s",
              destination->exists ? folder : dirname(copy.text));
    if (!destination->exists) {
        return true;
    }
    struct dirent **children = NULL;
    const int count = scandir(folder, &children, is_child, NULL);
    if (count < 0 && errno != ENOTDIR && errno != ENOENT) {
        return fc_file_unwritable(problem, folder);
    }
    free_children(children, count);
    return count == 0 ||
           fc_bad_input(
               problem,
               "%s exists and is not an empty folder; extract to a new one, so that nothing is overwritten",
               folder);
}

static bool move_child(const char *from, const char *to, const char *name, fc_problem_t *problem)
{
    char *const source = fc_join(from, name, problem);
    char *const target = source != NULL ? fc_join(to, name, problem) : NULL;
    bool moved = target != NULL;
    struct stat status;
    if (moved && lstat(target, &status) == 0) {
        moved = fc_host_failed(problem, "cannot write %s: another program has just made it", target);
    }
    moved = moved && (rename(source, target) == 0 || fc_file_unwritable(problem, target));
    free(source);
    free(target);
    return moved;
}

bool fc_destination_fill(const fc_destination_t *destination, const char *tree, fc_problem_t *problem)
{
    if (!destination->exists) {
        return rename(tree, destination->folder) == 0 || fc_file_unwritable(problem, destination->folder);
    }
    struct dirent **children = NULL;
    const int count = scandir(tree, &children, is_child, alphasort);
    if (count < 0) {
        return fc_file_unwritable(problem, destination->folder);
    }
    int moved = 0;
    while (moved < count && move_child(tree, destination->folder, children[moved]->d_name, problem)) {
        moved++;
    }
    for (int i = 0; moved < count && i < moved; i++) {
        (void)move_child(destination->folder, tree, children[i]->d_name, &(fc_problem_t){0});
    }
    free_children(children, count);
    return moved == count;
}
