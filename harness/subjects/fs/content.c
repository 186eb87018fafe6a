/* The bytes of a file in the model, and its versions. */
#include "fs.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

void fc_fs_make_data(const fc_file_data_t *data, uint8_t *dst, size_t len)
{
    if (data->bytes != NULL) {
        memcpy(dst, data->bytes, len);
    } else if (data->is_filled) {
        memset(dst, data->fill, len);
    } else {
        fc_random_fill(&(fc_random_t){data->seed}, dst, len);
    }
}

static const fc_fs_change_t *change_at(const fc_fs_oracle_t *fs, const fc_fs_entry_t *entry, uint32_t k)
{
    static const fc_fs_change_t none;
    return fc_rows_peek(fs->changes, (size_t)entry->index * FC_FS_MOST_CHANGES + k, &none);
}

static uint32_t size_after(const fc_fs_change_t *change, uint32_t size)
{
    return change->truncates ? change->len : (uint32_t)fc_max_u64(size, change->at + change->len);
}

void fc_fs_log_change(fc_subject_t *subject, uint32_t index, const fc_fs_change_t *change)
{
    fc_fs_entry_t *const entry = fc_fs_edit(subject, index);
    const size_t row = (size_t)index * FC_FS_MOST_CHANGES + entry->changes++;
    entry->next_size = size_after(change, entry->next_size);
    memcpy(fc_rows_edit(fc_fs_of(subject)->changes, row), change, sizeof *change);
    fc_fs_remember_content(subject, index);
}

static void store_bytes(const fc_fs_oracle_t *fs, uint32_t index, uint32_t at, const uint8_t *src, size_t len)
{
    for (size_t done = 0, part = 0; done < len; done += part) {
        const size_t offset = (at + done) % FC_FS_LEAF;
        part = fc_min_size(len - done, FC_FS_LEAF - offset);
        memcpy(fc_sparse_edit(fs->bytes, index * fc_fs_leaves_per_file(fs) + (at + done) / FC_FS_LEAF, offset,
                              part),
               src + done, part);
    }
}

fc_bytes_t fc_fs_synced_bytes(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    for (size_t at = 0; at < entry->size; at += FC_FS_LEAF) {
        fc_sparse_read(fs->bytes, entry->index * fc_fs_leaves_per_file(fs) + at / FC_FS_LEAF, 0,
                       fs->version + at, fc_min_size(entry->size - at, FC_FS_LEAF));
    }
    return (fc_bytes_t){fs->version, entry->size};
}

/* Changes the oracle's `version`, which had that size, and returns the part that the change wrote. */
static fc_bytes_t apply_change(const fc_fs_oracle_t *fs, const fc_fs_change_t *change, uint32_t size)
{
    if (!change->truncates) {
        fc_fs_make_data(&change->data, fs->version + change->at, change->len);
        return (fc_bytes_t){fs->version + change->at, change->len};
    }
    const size_t grown = change->len > size ? change->len - size : 0;
    return (fc_bytes_t){memset(fs->version + size, 0, grown), grown};
}

fc_bytes_t fc_fs_latest_bytes(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    fc_bytes_t version = fc_fs_synced_bytes(subject, entry);
    for (uint32_t k = 0; k < entry->changes; k++) {
        (void)apply_change(fs, change_at(fs, entry, k), (uint32_t)version.len);
        version.len = size_after(change_at(fs, entry, k), (uint32_t)version.len);
    }
    return version;
}

static void forget_changes(fc_fs_entry_t *entry, uint32_t size)
{
    entry->size = entry->next_size = size;
    entry->changes = 0;
    entry->is_new = entry->is_syncing = entry->has_failed = entry->is_unsure = entry->is_spoilt = false;
}

void fc_fs_commit(fc_subject_t *subject, uint32_t index, uint64_t step)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    const fc_fs_entry_t old = *fc_fs_entry(subject, index);
    uint32_t size = old.size;
    for (uint32_t k = 0; k < old.changes; k++) {
        const fc_fs_change_t *const change = change_at(fs, &old, k);
        const fc_bytes_t written = apply_change(fs, change, size);
        store_bytes(fs, index, (uint32_t)(written.bytes - fs->version), written.bytes, written.len);
        subject->payload_bytes += change->truncates ? 0 : change->len;
        size = size_after(change, size);
    }
    fc_fs_entry_t *const entry = fc_fs_edit(subject, index);
    if (fc_fs_is_changing(&old)) {
        entry->step = step;
        entry->was_seen = false;
    }
    forget_changes(entry, size);
    subject->owes_data = true;
}

uint32_t fc_fs_largest_size(const fc_subject_t *subject, const fc_fs_entry_t *entry)
{
    uint32_t largest = entry->size;
    for (uint32_t k = 0; k < entry->changes; k++) {
        largest = (uint32_t)fc_max_u64(largest, size_after(change_at(fc_fs_of(subject), entry, k), 0));
    }
    return largest;
}

static bool are_equal(fc_bytes_t a, fc_bytes_t b)
{
    return a.len == b.len && memcmp(a.bytes, b.bytes, a.len) == 0;
}

static void mark_equal_bytes(uint8_t *marks, fc_bytes_t read, size_t at, fc_bytes_t part)
{
    for (size_t i = 0; i < part.len && at + i < read.len; i++) {
        marks[at + i] |= read.bytes[at + i] == part.bytes[i];
    }
}

/* Whether each byte is that of some version, and the size is not below that of all. */
static bool holds_parts(const fc_subject_t *subject, const fc_fs_entry_t *entry, fc_bytes_t read)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    uint8_t *const marks = memset(fs->version + fs->most_bytes + FC_FS_SLACK, 0, read.len);
    uint32_t size = entry->size;
    uint32_t least = size;
    mark_equal_bytes(marks, read, 0, fc_fs_synced_bytes(subject, entry));
    for (uint32_t k = 0; k < entry->changes; k++) {
        const fc_bytes_t written = apply_change(fs, change_at(fs, entry, k), size);
        mark_equal_bytes(marks, read, (size_t)(written.bytes - fs->version), written);
        size = size_after(change_at(fs, entry, k), size);
        least = size < least ? size : least;
    }
    return read.len >= least && fc_all_bytes_are(marks, read.len, 1);
}

bool fc_fs_may_hold(const fc_subject_t *subject, const fc_fs_entry_t *entry, fc_bytes_t read,
                    fc_promise_t promise)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    const bool is_atomic = promise == FC_PROMISE_ATOMIC;
    if (entry->has_failed) {
        return holds_parts(subject, entry, read);
    }
    fc_bytes_t version = fc_fs_synced_bytes(subject, entry);
    bool matches = are_equal(version, read);
    for (uint32_t k = 0; !matches && k < entry->changes; k++) {
        (void)apply_change(fs, change_at(fs, entry, k), (uint32_t)version.len);
        version.len = size_after(change_at(fs, entry, k), (uint32_t)version.len);
        matches = (!is_atomic || (entry->is_syncing && k + 1 == entry->changes)) && are_equal(version, read);
    }
    return matches;
}

void fc_fs_adopt(fc_subject_t *subject, uint32_t index, fc_bytes_t read)
{
    const fc_fs_entry_t *const old = fc_fs_entry(subject, index);
    const bool is_as_synced = !old->is_new && are_equal(fc_fs_synced_bytes(subject, old), read);
    if (!is_as_synced) {
        store_bytes(fc_fs_of(subject), index, 0, read.bytes, read.len);
    }
    fc_fs_entry_t *const entry = fc_fs_edit(subject, index);
    entry->was_seen |= !is_as_synced;
    forget_changes(entry, (uint32_t)read.len);
    fc_fs_remember_content(subject, index);
}
