/* Which ops are valid on the tree as the model has it. */
#include "fs.h"

static bool has_folder_for(const fc_subject_t *subject, const char *path)
{
    char folder[FC_FS_PATH];
    fc_path_parent(folder, path);
    const fc_fs_entry_t *const entry = folder[0] != '\0' ? fc_fs_find(subject, folder) : NULL;
    return folder[0] == '\0' || (entry != NULL && entry->is_folder && !entry->is_spoilt);
}

static const char *objection_to_change(const fc_subject_t *subject, const fc_file_op_t *op,
                                       const fc_fs_entry_t *entry)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    const bool is_open = entry != NULL && fc_fs_handle(subject, entry) != NULL;
    const uint64_t size = entry != NULL ? entry->next_size : 0;
    if (entry == NULL && op->kind != FC_FILE_CREATE && op->kind != FC_FILE_APPEND) {
        return "there is no such file";
    }
    if (entry != NULL && entry->is_folder) {
        return "it is a folder";
    }
    if (entry != NULL && !is_open &&
        (entry->is_spoilt ? op->kind != FC_FILE_CREATE : fc_fs_is_changing(entry) && !entry->has_failed)) {
        return "a cut has left it undefined";
    }
    if (is_open ? op->kind == FC_FILE_CREATE : fc_fs_handle(subject, NULL) == NULL) {
        return is_open ? "it is open" : "two other files are open";
    }
    if (op->kind == FC_FILE_WRITE && op->at > size) {
        return "that is past its end";
    }
    if (op->kind == FC_FILE_APPEND && op->limit == 0 && size + op->len > fs->most_bytes) {
        return "it would outgrow the device, or 16 MiB; give the append a limit";
    }
    if (is_open && entry->changes == FC_FS_MOST_CHANGES) {
        return "it has had the limit of 4,096 changes since its last sync";
    }
    if (op->kind == FC_FILE_TRUNCATE && fs->code->truncate == NULL) {
        return "the file system has no truncate function";
    }
    return op->then == FC_THEN_SYNC && fs->code->sync == NULL ? "the file system has no sync function" : NULL;
}

static const char *objection_to_move(const fc_subject_t *subject, const fc_file_op_t *op)
{
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        if (!fc_file_op_touches(op, entry->path)) {
            continue;
        }
        char path[FC_FS_PATH];
        const bool is_top = strcmp(entry->path, op->path) == 0;
        const bool may_be_undefined = op->kind == FC_FILE_REMOVE && is_top;
        if (fc_fs_handle(subject, entry) != NULL) {
            return "a file in it is open";
        }
        if (op->kind == FC_FILE_REMOVE && !is_top) {
            return "it is not empty";
        }
        if (entry->is_spoilt || entry->has_failed ? !may_be_undefined : fc_fs_is_changing(entry)) {
            return "a cut or an error has left it undefined";
        }
        if (op->kind == FC_FILE_RENAME && fc_path_is_within(entry->path, op->path) &&
            !fc_path_move(memcpy(path, entry->path, sizeof path), op->path, op->to)) {
            return "a path in it would be too long";
        }
    }
    return NULL;
}

static const char *objection_to_rename(const fc_subject_t *subject, const fc_file_op_t *op,
                                       const fc_fs_entry_t *entry)
{
    const fc_fs_entry_t *const replaced = fc_fs_find(subject, op->to);
    if (fc_fs_of(subject)->code->rename == NULL) {
        return "the file system has no rename function";
    }
    if (fc_path_is_within(op->to, op->path)) {
        return "it would be moved into itself";
    }
    if (!has_folder_for(subject, op->to)) {
        return "there is no folder for its new name";
    }
    if (replaced != NULL && (replaced->is_folder || entry->is_folder)) {
        return "its new name is taken, and only a file may replace a file";
    }
    return objection_to_move(subject, op);
}

const char *fc_fs_objection(const fc_subject_t *subject, const fc_file_op_t *op)
{
    const fc_fs_plugin_t *const code = fc_fs_of(subject)->code;
    const fc_fs_entry_t *const entry = fc_fs_find(subject, op->path);
    if (fc_file_op_opens(op) ? fc_fs_is_pending(subject, op->path) : fc_fs_head(subject)->has_pending) {
        return "a cut has left it undefined";
    }
    if (!has_folder_for(subject, op->path)) {
        return "there is no folder for it";
    }
    if (fc_file_op_opens(op)) {
        return objection_to_change(subject, op, entry);
    }
    if (op->kind == FC_FILE_MKDIR) {
        return code->mkdir == NULL ? "the file system has no mkdir function"
               : entry != NULL     ? "it exists"
                                   : NULL;
    }
    if (entry == NULL) {
        return "there is no such file or folder";
    }
    if (op->kind == FC_FILE_SYNC && code->sync == NULL) {
        return "the file system has no sync function";
    }
    if (op->kind == FC_FILE_SYNC || op->kind == FC_FILE_CLOSE) {
        return fc_fs_handle(subject, entry) == NULL ? "it is not open" : NULL;
    }
    return op->kind == FC_FILE_RENAME ? objection_to_rename(subject, op, entry)
                                      : objection_to_move(subject, op);
}
