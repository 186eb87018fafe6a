/* Comparing what the file system lists and holds with the model. */
#include "harm.h"

#include "flashcut/bytes.h"

/* With two files open no third may be, and a file is never opened twice. */
static bool may_open(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    return fc_fs_handle(subject, NULL) != NULL && (entry == NULL || fc_fs_handle(subject, entry) == NULL);
}

static void check_file(fc_fs_checker_t *checker, const fc_fs_entry_t *entry)
{
    fc_subject_t *const subject = checker->subject;
    if (!may_open(subject, entry) ||
        (checker->how.scope == FC_CHECK_OPEN && !fc_fs_is_in_flight(checker, entry->path, entry))) {
        return;
    }
    const fc_fs_reading_t read =
        fc_fs_read(subject, entry->path, fc_fs_largest_size(subject, entry) + FC_FS_SLACK);
    if (read.status != ESP_OK) {
        fc_fs_harm_t harm = {.cause = read.was_opened ? "unreadable" : "unopenable"};
        fc_format(harm.text, sizeof harm.text, "%s is listed and cannot be %s", entry->path,
                  read.was_opened ? "read" : "opened");
        fc_format(harm.detail, sizeof harm.detail, "it %s; the call returned %s", fc_fs_origin_of(entry).text,
                  fc_status_label(read.status).text);
        fc_fs_take_harm(checker, entry->path, false, &harm);
    } else if (!fc_fs_may_hold(subject, entry, read.bytes, subject->board->scenario->promise)) {
        fc_fs_take_wrong_bytes(checker, entry, read.bytes);
    } else if (fc_fs_is_changing(entry) && checker->how.power_was_lost) {
        fc_fs_adopt(subject, entry->index, read.bytes);
    }
}

static const fc_fs_name_t *listed(const fc_fs_oracle_t *fs, const char *path)
{
    const char *const name = strrchr(path, '/') + 1;
    for (size_t i = 0; i < fs->name_count; i++) {
        if (strcmp(fs->names[i].name, name) == 0) {
            return &fs->names[i];
        }
    }
    return NULL;
}

static void check_name(fc_fs_checker_t *checker, const char *folder, const fc_fs_name_t *name)
{
    fc_subject_t *const subject = checker->subject;
    const fc_fs_head_t *const head = fc_fs_head(subject);
    char path[FC_FS_PATH];
    if (name->name[0] == '\0' || strchr(name->name, '/') != NULL || !fc_path_join(path, folder, name->name)) {
        (void)fc_path_join(path, "", "?");
    }
    const fc_fs_entry_t *const entry = fc_fs_find(subject, path);
    if (entry == NULL && strcmp(path, head->gone) == 0 && head->gone_step != FC_STEP_BEFORE) {
        FC_FS_HARM(checker, path, name->is_folder, "unexpected",
                   "the removal or renaming of %s %s, and it is back", path,
                   fc_origin_label(head->gone_step).text);
    } else if (entry == NULL) {
        FC_FS_HARM(checker, path, name->is_folder, "unexpected", "%s/%s is listed and should not exist",
                   folder, name->name);
    } else if (!entry->is_spoilt && entry->is_folder != name->is_folder) {
        FC_FS_HARM(checker, path, true, "type", "%s %s and is listed as a %s", path,
                   fc_fs_origin_of(entry).text, name->is_folder ? "folder" : "file");
    } else if (!entry->is_spoilt && listed(fc_fs_of(subject), path) != name) {
        FC_FS_HARM(checker, path, name->is_folder, "twice", "%s is listed twice", path);
    }
}

static void check_unlisted(fc_fs_checker_t *checker, const fc_fs_entry_t *entry)
{
    fc_subject_t *const subject = checker->subject;
    if (entry->is_new && !checker->how.power_was_lost) {
        return;
    }
    if (!entry->is_folder && may_open(subject, entry) &&
        fc_fs_read(subject, entry->path, FC_FS_SLACK).was_opened) {
        FC_FS_HARM(checker, entry->path, false, "unlisted", "%s %s and can be opened, but is not listed",
                   entry->path, fc_fs_origin_of(entry).text);
    } else if (!entry->is_new) {
        FC_FS_HARM(checker, entry->path, entry->is_folder, "missing", "%s %s and is missing", entry->path,
                   fc_fs_origin_of(entry).text);
    } else if (fc_fs_handle(subject, entry) == NULL) {
        fc_fs_drop(subject, entry->path);
    }
}

static bool is_child(const fc_fs_entry_t *entry, const char *folder)
{
    return fc_path_is_within(entry->path, folder) &&
           strrchr(entry->path, '/') == entry->path + strlen(folder);
}

static void check_folder(fc_fs_checker_t *checker, const char *folder)
{
    fc_subject_t *const subject = checker->subject;
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    const esp_err_t status = fc_fs_list(subject, folder);
    if (status != ESP_OK && folder[0] == '\0') {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "unlistable", "the list of / returned %s {when}",
                fc_status_label(status).text);
    } else if (status != ESP_OK) {
        FC_FS_HARM(checker, folder, true, "unlistable", "%s is listed, and its own list returns %s", folder,
                   fc_status_label(status).text);
        return;
    }
    for (uint32_t i = 0; i < fc_fs_head(subject)->rows; i++) {
        const fc_fs_entry_t entry = *fc_fs_entry(subject, i);
        if (entry.path[0] != '\0' && !entry.is_spoilt && is_child(&entry, folder) &&
            listed(fs, entry.path) == NULL) {
            check_unlisted(checker, &entry);
        }
    }
    for (size_t i = 0; i < fs->name_count; i++) {
        check_name(checker, folder, &fs->names[i]);
    }
    /* The listing is still the oracle's while the files are read, and no longer once a folder is entered. */
    for (int takes_folders = 0; takes_folders < 2; takes_folders++) {
        for (uint32_t i = 0; i < fc_fs_head(subject)->rows; i++) {
            const fc_fs_entry_t entry = *fc_fs_entry(subject, i);
            if (entry.path[0] == '\0' || entry.is_spoilt || entry.is_folder != takes_folders ||
                !is_child(&entry, folder)) {
                continue;
            }
            if (entry.is_folder) {
                check_folder(checker, entry.path);
            } else if (listed(fs, entry.path) != NULL) {
                check_file(checker, &entry);
            }
        }
    }
}

/* Whether its first path is listed says if it was done. The rest of the check then holds it to that. */
static void settle_pending(fc_subject_t *subject)
{
    const fc_file_op_t op = fc_fs_head(subject)->pending;
    char folder[FC_FS_PATH];
    fc_path_parent(folder, op.path);
    const bool is_done = fc_fs_list(subject, folder) == ESP_OK &&
                         (listed(fc_fs_of(subject), op.path) != NULL) == (op.kind == FC_FILE_MKDIR);
    fc_fs_end_pending(subject, is_done, true);
}

static void check_gone(fc_fs_checker_t *checker)
{
    fc_subject_t *const subject = checker->subject;
    char path[FC_FS_PATH];
    memcpy(path, fc_fs_head(subject)->gone, sizeof path);
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        if (strcmp(entry->path, path) == 0 ||
            ((entry->is_spoilt || !entry->is_folder) && fc_path_is_within(path, entry->path))) {
            return;
        }
    }
    if (path[0] != '\0' && may_open(subject, NULL) && fc_fs_read(subject, path, FC_FS_SLACK).was_opened) {
        FC_FS_HARM(checker, path, false, "unlisted",
                   "%s should not exist and is not listed, but can be opened", path);
    }
}

static bool has_unsettled(const fc_subject_t *subject)
{
    const fc_fs_entry_t *entry = NULL;
    while ((entry = fc_fs_next(subject, entry)) != NULL && !fc_fs_is_changing(entry)) {
    }
    return entry != NULL || fc_fs_head(subject)->has_pending;
}

void fc_fs_check(fc_subject_t *subject, fc_check_t how)
{
    fc_fs_checker_t checker = {subject, how, fc_fs_head(subject)->has_pending, fc_fs_head(subject)->pending,
                               .keeps_pending = !how.power_was_lost && fc_failed_calls(subject->board) != 0};
    if (how.scope != FC_CHECK_OPEN || has_unsettled(subject)) {
        const fc_fs_entry_t *const moved =
            checker.has_pending ? fc_fs_find(subject, checker.pending.path) : NULL;
        const bool moves_folder = moved != NULL && moved->is_folder;
        if (checker.has_pending && !checker.keeps_pending) {
            settle_pending(subject);
        }
        check_folder(&checker, "");
        check_gone(&checker);
        /* The two names of half a rename may share their blocks, so neither is trusted. */
        if (checker.pending_is_spoilt && checker.pending.kind == FC_FILE_RENAME) {
            fc_fs_spoil(subject, checker.pending.path, moves_folder);
            fc_fs_spoil(subject, checker.pending.to, moves_folder);
        }
    }
    if (checker.put_off.cause != NULL) {
        fc_fs_report_harm(&checker, &checker.put_off, true);
    }
    if (fc_fs_head(subject)->is_in_op) {
        fc_fs_edit_head(subject)->is_in_op = false;
    }
}
