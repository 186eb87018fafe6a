#include "file_op.h"

#include "flashcut/text.h"

#include <string.h>

const char *const fc_file_op_names[FC_FILE_RESET] = {"create", "append", "write",  "truncate", "sync",
                                                     "close",  "remove", "rename", "mkdir"};

fc_file_op_text_t fc_file_op_words(const fc_file_op_t *op)
{
    fc_file_op_text_t words;
    fc_format(words.text, sizeof words.text, "%s %s %s", fc_file_op_names[op->kind],
              op->kind == FC_FILE_APPEND || op->kind == FC_FILE_WRITE ? "to" : "of", op->path);
    if (op->kind == FC_FILE_RENAME) {
        fc_append(words.text, sizeof words.text, " to %s", op->to);
    } else if (fc_file_op_opens(op)) {
        fc_append(words.text, sizeof words.text, " (%s%u byte%s%s)",
                  op->kind == FC_FILE_TRUNCATE ? "to " : "", op->len, fc_plural(op->len),
                  op->kind == FC_FILE_WRITE ? fc_label(" at %u", op->at).text : "");
    }
    return words;
}

fc_file_op_text_t fc_file_op_step(const fc_file_op_t *op)
{
    static const char *const endings[] = {"", ", then: sync", ", then: wait"};
    fc_file_op_text_t step;
    fc_format(step.text, sizeof step.text, "%s: {%s: %s", fc_file_op_names[op->kind],
              op->kind == FC_FILE_RENAME ? "from" : "path", op->path);
    if (op->kind == FC_FILE_RENAME) {
        fc_append(step.text, sizeof step.text, ", to: %s", op->to);
    } else if (fc_file_op_opens(op)) {
        fc_append(step.text, sizeof step.text, "%s, %s: %u%s%s",
                  op->kind == FC_FILE_WRITE ? fc_label(", at: %u", op->at).text : "",
                  op->kind == FC_FILE_TRUNCATE ? "size" : "len", op->len,
                  op->data.is_filled ? fc_label(", fill: 0x%02x", op->data.fill).text : "",
                  endings[op->then]);
    }
    fc_append(step.text, sizeof step.text, "}");
    return step;
}

bool fc_path_join(char path[FC_FS_PATH], const char *folder, const char *name)
{
    const size_t folder_len = strlen(folder);
    const size_t name_len = strlen(name);
    if (folder_len + 1 + name_len >= FC_FS_PATH) {
        return false;
    }
    memmove(path, folder, folder_len + 1);
    path[folder_len] = '/';
    memcpy(path + folder_len + 1, name, name_len + 1);
    return true;
}

void fc_path_parent(char folder[FC_FS_PATH], const char *path)
{
    const size_t len = (size_t)(strrchr(path, '/') - path);
    memmove(folder, path, len);
    folder[len] = '\0';
}

bool fc_path_is_within(const char *path, const char *top)
{
    while (*top != '\0' && *top == *path) {
        top++;
        path++;
    }
    return *top == '\0' && (*path == '\0' || *path == '/');
}

bool fc_path_move(char path[FC_FS_PATH], const char *from, const char *to)
{
    const char *const rest = path + strlen(from);
    const size_t len = strlen(to);
    if (len + strlen(rest) >= FC_FS_PATH) {
        return false;
    }
    char moved[FC_FS_PATH];
    memcpy(mempcpy(moved, to, len), rest, strlen(rest) + 1);
    memcpy(path, moved, strlen(moved) + 1);
    return true;
}

unsigned fc_path_depth(const char *path)
{
    unsigned depth = 0;
    for (; *path != '\0'; path++) {
        depth += *path == '/';
    }
    return depth;
}
