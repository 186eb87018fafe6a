/* The entries of the model, and the files that are open. */
#include "fs.h"

#include "flashcut/bytes.h"

/* For what an image or a format brings, and for spoilt entries. */
#define SPARE_ENTRIES 256U
#define IMAGE_ENTRIES 1024U

void fc_fs_prepare(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    const fc_scenario_t *const scenario = board->scenario;
    fc_fs_oracle_t *const fs = fc_boot_alloc(board, 1, sizeof *fs);
    const uint64_t whole = fc_min_u64(subject->shape.geometry.disk_size, FC_MAX_STEP_BYTES);
    fs->code = fc_subject_code(subject)->fs;
    fs->most_entries = scenario->most_paths + (scenario->image != NULL ? IMAGE_ENTRIES : SPARE_ENTRIES);
    fs->most_bytes = (uint32_t)fc_max_u64(scenario->largest_value, whole);
    fs->head = fc_boot_alloc(board, 1, sizeof *fs->head);
    fs->bytes = fc_boot_alloc(board, 1, sizeof *fs->bytes);
    fs->entries = fc_boot_rows(board, fs->most_entries, sizeof(fc_fs_entry_t));
    fs->changes = fc_boot_rows(board, (size_t)fs->most_entries * FC_FS_MOST_CHANGES, sizeof(fc_fs_change_t));
    if (!fc_sparse_init(fs->head, &board->journal, 1, sizeof(fc_fs_head_t), 0) ||
        !fc_sparse_init(fs->bytes, &board->journal, fs->most_entries * fc_fs_leaves_per_file(fs), FC_FS_LEAF,
                        0)) {
        fc_end_boot(board);
    }
    fs->version = fc_boot_alloc(board, 2, fs->most_bytes + FC_FS_SLACK);
    fs->names = fc_boot_alloc(board, fs->most_entries + 1, sizeof *fs->names);
    subject->oracle = fs;
}

fc_fs_head_t *fc_fs_edit_head(fc_subject_t *subject)
{
    return fc_sparse_edit(fc_fs_of(subject)->head, 0, 0, sizeof(fc_fs_head_t));
}

fc_fs_entry_t *fc_fs_edit(fc_subject_t *subject, uint32_t index)
{
    return fc_rows_edit(fc_fs_of(subject)->entries, index);
}

const fc_fs_entry_t *fc_fs_find(const fc_subject_t *subject, const char *path)
{
    const fc_fs_entry_t *entry = NULL;
    while ((entry = fc_fs_next(subject, entry)) != NULL && strcmp(entry->path, path) != 0) {
    }
    return entry;
}

fc_fs_entry_t *fc_fs_add(fc_subject_t *subject, const char *path, bool is_folder)
{
    uint32_t index = 0;
    while (index < fc_fs_head(subject)->rows && fc_fs_entry(subject, index)->path[0] != '\0') {
        index++;
    }
    if (index == fc_fs_of(subject)->most_entries) {
        FC_REFUSE(subject->board, "%s: the file system holds more than the limit of %u files and folders",
                  subject->board->scenario->plugin->place, index);
    }
    fc_fs_entry_t added = {.index = index, .is_folder = is_folder};
    memcpy(added.path, path, strlen(path) + 1);
    fc_fs_remember_name(subject, path);
    if (index == fc_fs_head(subject)->rows) {
        fc_fs_edit_head(subject)->rows++;
    }
    return memcpy(fc_fs_edit(subject, index), &added, sizeof added);
}

void fc_fs_drop(fc_subject_t *subject, const char *path)
{
    char top[FC_FS_PATH];
    memcpy(top, path, strlen(path) + 1);
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        if (fc_path_is_within(entry->path, top)) {
            fc_fs_edit(subject, entry->index)->path[0] = '\0';
        }
    }
}

void fc_fs_spoil(fc_subject_t *subject, const char *path, bool is_folder)
{
    const fc_fs_entry_t *const old = fc_fs_find(subject, path);
    fc_fs_entry_t spoilt = {.is_folder = is_folder || (old != NULL && old->is_folder),
                            .is_generated = old != NULL ? old->is_generated : true,
                            .is_spoilt = true};
    memcpy(spoilt.path, path, strlen(path) + 1);
    fc_fs_drop(subject, spoilt.path);
    fc_fs_entry_t *const entry = fc_fs_add(subject, spoilt.path, is_folder);
    spoilt.index = entry->index;
    *entry = spoilt;
}

static void rename_entries(fc_subject_t *subject, const fc_fs_head_t *head, bool was_seen)
{
    fc_fs_drop(subject, head->pending.to);
    fc_fs_remember_name(subject, head->pending.to);
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        if (fc_path_is_within(entry->path, head->pending.path)) {
            fc_fs_entry_t *const moved = fc_fs_edit(subject, entry->index);
            (void)fc_path_move(moved->path, head->pending.path, head->pending.to);
            moved->step = head->pending_step;
            moved->was_seen = was_seen;
        }
    }
}

void fc_fs_end_pending(fc_subject_t *subject, bool is_done, bool was_seen)
{
    const fc_fs_head_t head = *fc_fs_head(subject);
    fc_fs_edit_head(subject)->has_pending = false;
    if (!is_done) {
        return;
    }
    if (head.pending.kind == FC_FILE_MKDIR) {
        fc_fs_entry_t *const folder = fc_fs_add(subject, head.pending.path, true);
        folder->is_generated = head.pending_is_generated;
        folder->step = head.pending_step;
        folder->was_seen = was_seen;
        return;
    }
    if (head.pending.kind == FC_FILE_RENAME) {
        rename_entries(subject, &head, was_seen);
    } else {
        fc_fs_drop(subject, head.pending.path);
    }
    fc_fs_head_t *const edited = fc_fs_edit_head(subject);
    memcpy(edited->gone, head.pending.path, sizeof edited->gone);
    edited->gone_step = was_seen ? FC_STEP_BEFORE : head.pending_step;
}

bool fc_fs_is_pending(const fc_subject_t *subject, const char *path)
{
    const fc_fs_head_t *const head = fc_fs_head(subject);
    return head->has_pending && fc_file_op_touches(&head->pending, path);
}

fc_fs_handle_t *fc_fs_handle(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    fc_fs_handle_t *const handles = fc_fs_of(subject)->handles;
    for (size_t i = 0; i < FC_FS_OPEN_FILES; i++) {
        const bool is_open = handles[i].boot == subject->board->boots.count;
        if (entry != NULL ? is_open && handles[i].index == entry->index : !is_open) {
            return &handles[i];
        }
    }
    return NULL;
}
