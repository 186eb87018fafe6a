/* Asking the file system what it holds. */
#include "fs.h"

#include "flashcut/bytes.h"

static void take_name(void *ctx, const char *name, bool is_folder)
{
    fc_fs_oracle_t *const fs = ctx;
    if (fs->name_count <= fs->most_entries && strcmp(name, ".") != 0 && strcmp(name, "..") != 0) {
        fc_fs_name_t *const taken = &fs->names[fs->name_count++];
        *(char *)mempcpy(taken->name, name, strnlen(name, sizeof taken->name - 1)) = '\0';
        taken->is_folder = is_folder;
    }
}

esp_err_t fc_fs_list(fc_subject_t *subject, const char *folder)
{
    fc_fs_oracle_t *const fs = fc_fs_of(subject);
    fs->name_count = 0;
    const esp_err_t status =
        FC_CALL(subject->board, "list",
                fs->code->list(subject->instance, folder[0] != '\0' ? folder : "/", take_name, fs));
    fc_pass_up(subject->board, fc_says_missing(subject->board, status) ? ESP_OK : status);
    return status;
}

/* Adds to what has been read, and returns whether the file may go on. */
static bool read_part(fc_subject_t *subject, void *file, uint8_t *dst, size_t end, fc_fs_reading_t *reading)
{
    const size_t at = reading->bytes.len;
    size_t len = SIZE_MAX;
    reading->status =
        FC_CALL(subject->board, "read", fc_fs_of(subject)->code->read(file, at, dst + at, end - at, &len));
    if (reading->status == ESP_OK && len > end - at) {
        fc_fail(subject->board, FC_FINDING_OP_FAILED, "read length",
                "read gave no length, or one beyond its buffer, {when}");
    }
    reading->bytes.len += reading->status == ESP_OK ? len : 0;
    return reading->bytes.len == end;
}

/* In two parts, so that a read also starts inside the file. */
fc_fs_reading_t fc_fs_read(fc_subject_t *subject, const char *path, size_t cap)
{
    fc_board_t *const board = subject->board;
    const fc_fs_plugin_t *const code = fc_fs_of(subject)->code;
    void *file = NULL;
    /* A read that copies nothing must not pass on what an earlier call left. */
    uint8_t *const dst = memset(fc_board_buffer(board, cap), 0xA5, cap);
    fc_fs_reading_t reading = {
        FC_CALL(board, "open", code->open(subject->instance, path, 0, &file)), false, {dst, 0}};
    if (reading.status != ESP_OK) {
        fc_pass_up(board, fc_says_missing(board, reading.status) ? ESP_OK : reading.status);
        return reading;
    }
    reading.was_opened = true;
    if (read_part(subject, file, dst, cap / 3, &reading)) {
        (void)read_part(subject, file, dst, cap, &reading);
    }
    const esp_err_t closed = FC_CALL(board, "close", code->close(file));
    reading.status = reading.status != ESP_OK ? reading.status : closed;
    fc_pass_up(board, reading.status);
    return reading;
}

fc_fs_reading_t fc_fs_read_whole(fc_subject_t *subject, const char *path, size_t likely)
{
    const uint32_t most = fc_fs_of(subject)->most_bytes;
    size_t cap = likely + FC_FS_SLACK;
    fc_fs_reading_t reading = fc_fs_read(subject, path, fc_min_size(cap, most));
    while (reading.bytes.len == cap && cap < most) {
        cap *= 8;
        reading = fc_fs_read(subject, path, fc_min_size(cap, most));
    }
    return reading;
}

static void learn_folder(fc_subject_t *subject, const char *folder)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    fc_require(subject->board, fc_fs_list(subject, folder), "list", fc_label(" of %s/", folder).text);
    for (size_t i = 0; i < fs->name_count; i++) {
        char path[FC_FS_PATH];
        if (!fc_path_join(path, folder, fs->names[i].name)) {
            FC_REFUSE(subject->board, "%s: the path %s/%s is longer than the limit of %u bytes",
                      subject->board->scenario->plugin->place, folder, fs->names[i].name, FC_FS_PATH - 1);
        }
        (void)fc_fs_add(subject, path, fs->names[i].is_folder);
    }
}

static void learn_file(fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    const uint32_t most = fc_fs_of(subject)->most_bytes;
    const fc_fs_reading_t reading = fc_fs_read_whole(subject, entry->path, FC_FS_LEAF);
    fc_require(subject->board, reading.status, reading.was_opened ? "read" : "open",
               fc_label(" of %s", entry->path).text);
    if (reading.bytes.len == most) {
        FC_REFUSE(subject->board, "%s: %s is not below the limit of %s",
                  subject->board->scenario->plugin->place, entry->path, fc_size_label(most).text);
    }
    fc_fs_adopt(subject, entry->index, reading.bytes);
    fc_fs_edit(subject, entry->index)->was_seen = false;
}

void fc_fs_learn(fc_subject_t *subject)
{
    const fc_fs_plugin_t *const code = fc_fs_of(subject)->code;
    learn_folder(subject, "");
    for (uint32_t i = 0; i < fc_fs_head(subject)->rows; i++) {
        const fc_fs_entry_t entry = *fc_fs_entry(subject, i);
        if (entry.is_folder) {
            learn_folder(subject, entry.path);
        } else {
            learn_file(subject, &entry);
        }
    }
    if (code->free_space != NULL) {
        uint64_t space = 0;
        fc_require(subject->board,
                   FC_CALL(subject->board, "free_space", code->free_space(subject->instance, &space)),
                   "free_space", "");
        fc_fs_edit_head(subject)->space = space;
    }
}
