/* What a flipped bit has done to a file system. Names and contents are remembered apart, since files move. */
#include "fs.h"

#include "flashcut/random.h"

enum { STREAM_NAME = 1, STREAM_CONTENT };

typedef struct {
    fc_subject_t *subject;
    fc_flip_effect_t worst;
    uint32_t found;   /* entries of the model */
    uint32_t visited; /* a damaged folder may contain itself */
} surveyor_t;

static uint64_t name_digest(const char *name)
{
    return fc_hash(STREAM_NAME, name, strlen(name));
}

void fc_fs_remember_name(fc_subject_t *subject, const char *path)
{
    if (fc_keeps_history(subject)) {
        fc_history_add(subject, name_digest(strrchr(path, '/') + 1));
    }
}

void fc_fs_remember_content(fc_subject_t *subject, uint32_t index)
{
    if (fc_keeps_history(subject)) {
        const fc_bytes_t bytes = fc_fs_latest_bytes(subject, fc_fs_entry(subject, index));
        fc_history_add(subject, fc_hash(STREAM_CONTENT, bytes.bytes, bytes.len));
    }
}

static fc_flip_effect_t survey_file(fc_subject_t *subject, const char *path, const fc_fs_entry_t *entry)
{
    const fc_fs_reading_t reading = fc_fs_read_whole(subject, path, entry != NULL ? entry->size : 0);
    const fc_bytes_t read = reading.bytes;
    if (reading.status != ESP_OK) {
        return FC_FLIP_ERROR;
    }
    const fc_bytes_t owed = entry != NULL ? fc_fs_synced_bytes(subject, entry) : (fc_bytes_t){read.bytes, 0};
    if (read.len <= owed.len && memcmp(read.bytes, owed.bytes, read.len) == 0) {
        return read.len == owed.len ? FC_FLIP_HARMLESS : FC_FLIP_LOST;
    }
    if (!fc_history_has(subject, fc_hash(STREAM_CONTENT, read.bytes, read.len))) {
        size_t at = 0;
        for (; at < read.len && at < owed.len && read.bytes[at] == owed.bytes[at]; at++) {
        }
        char detail[sizeof subject->board->outcome.failure.detail];
        fc_format(detail, sizeof detail, "from byte %zu on, expected %s, and read %s", at,
                  fc_data_label(owed.bytes + at, owed.len - at).text,
                  fc_data_label(read.bytes + at, read.len - at).text);
        fc_lose_all(subject->board, (fc_loss_t){FC_NEVER_STORED, false, detail},
                    "%s reads with no error, and its %zu bytes were never stored, {when}", path, read.len);
    }
    return FC_FLIP_OLDER;
}

static void survey_folder(surveyor_t *surveyor, const char *folder);

static void survey_name(surveyor_t *surveyor, const char *folder, fc_fs_name_t name)
{
    fc_subject_t *const subject = surveyor->subject;
    char path[FC_FS_PATH];
    const bool fits = fc_path_join(path, folder, name.name);
    const fc_fs_entry_t *const entry = fits ? fc_fs_find(subject, path) : NULL;
    if (entry == NULL && !fc_history_has(subject, name_digest(name.name))) {
        fc_make_printable(name.name);
        fc_lose_all(subject->board, (fc_loss_t){FC_NEVER_STORED " name", false, ""},
                    "%s/%s is listed, and no such name was ever stored, {when}", folder, name.name);
    }
    const bool is_own = entry != NULL && (entry->is_spoilt || entry->is_folder == name.is_folder);
    surveyor->found += is_own;
    surveyor->worst = fc_worse_effect(surveyor->worst, is_own ? FC_FLIP_HARMLESS : FC_FLIP_OLDER);
    if (!fits || (entry != NULL && entry->is_spoilt)) {
        return;
    }
    if (name.is_folder) {
        survey_folder(surveyor, path);
    } else {
        surveyor->worst = fc_worse_effect(surveyor->worst, survey_file(subject, path, is_own ? entry : NULL));
    }
}

static void survey_folder(surveyor_t *surveyor, const char *folder)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(surveyor->subject);
    bool is_listed = false;
    for (size_t i = 0; surveyor->visited++ < 2 * fs->most_entries; i++) {
        if (!is_listed && fc_fs_list(surveyor->subject, folder) != ESP_OK) {
            surveyor->worst = fc_worse_effect(surveyor->worst, FC_FLIP_ERROR);
            for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(surveyor->subject, entry)) != NULL;) {
                surveyor->found += fc_path_is_within(entry->path, folder) && strcmp(entry->path, folder) != 0;
            }
            return;
        }
        if (i >= fs->name_count) {
            return;
        }
        /* Entering a folder replaces the listing. */
        is_listed = !fs->names[i].is_folder;
        survey_name(surveyor, folder, fs->names[i]);
    }
}

fc_flip_effect_t fc_fs_survey(fc_subject_t *subject, size_t flipped_bytes)
{
    (void)flipped_bytes;
    surveyor_t surveyor = {.subject = subject};
    uint32_t owed = 0;
    survey_folder(&surveyor, "");
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        owed += !entry->is_spoilt;
    }
    return fc_worse_effect(surveyor.worst, surveyor.found < owed ? FC_FLIP_LOST : FC_FLIP_HARMLESS);
}
