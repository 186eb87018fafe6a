/* The example file system, with the fault that its parameter `fault` names. */
#define flashcut_fs sound_fs
#include "examples/tinyfs/tinyfs.c" /* NOLINT(bugprone-suspicious-include) */
#undef flashcut_fs

#include <stdio.h>

#define ORPHAN 0xFDU /* a parent that no path leads to */

static const char *fault;
static bool has_written; /* in this boot */

static bool has(const char *name)
{
    return fault != NULL && strcmp(fault, name) == 0;
}

static esp_err_t planted_mount(esp_blockdev_handle_t dev, const char *const *params, void **fs)
{
    fault = fc_param(params, "fault");
    return tinyfs_mount(dev, params, fs);
}

/* What only RAM had would be lost at a clean reboot too. */
static esp_err_t planted_unmount(void *fs)
{
    (void)fs;
    table_t next = table;
    return has("lazy_mkdir") || has("lazy_shrink") ? commit(&next, table_block) : ESP_OK;
}

static esp_err_t planted_open(void *fs, const char *path, unsigned flags, void **file)
{
    has_written |= flags != 0;
    FC_TRY(has("fails_when_full") && flags != 0 && table.number > 5 ? ESP_FAIL : ESP_OK);
    FC_TRY(has("jams") && flags != 0 && table.padding[0] != 0 ? ESP_ERR_NO_MEM : ESP_OK);
    const esp_err_t status = tinyfs_open(fs, path, flags, file);
    if (has("trusts_data") && status == ESP_ERR_INVALID_CRC) {
        *file = &files[files[0].is_open];
        ((file_t *)*file)->is_open = true;
        return ESP_OK;
    }
    FC_TRY(status);
    return (has("truncates_at_open") && (flags & FC_O_TRUNCATE) != 0) ? tinyfs_sync(*file) : ESP_OK;
}

static esp_err_t planted_write(void *file, uint64_t at, const uint8_t *src, size_t len)
{
    if (has("writes_in_halves")) {
        FC_TRY(tinyfs_write(file, at, src, len / 2));
        FC_TRY(tinyfs_sync(file));
    }
    FC_TRY(tinyfs_write(file, at, src, len));
    return has("writes_through") ? tinyfs_sync(file) : ESP_OK;
}

static esp_err_t planted_truncate(void *opened, uint64_t size)
{
    file_t *const file = opened;
    const uint8_t index = child_of(&table, file->entry.parent, file->entry.name);
    if (has("grows_over_old_bytes") && size > file->entry.size && size <= MAX_FILE) {
        file->entry.size = (uint16_t)size;
    }
    if (has("lazy_shrink") && size < file->entry.size && !file->is_dirty) {
        table.entries[index].size = file->entry.size = (uint16_t)size;
        table.entries[index].checksum = checksum_of(file->bytes, (size_t)size);
        return ESP_OK;
    }
    return tinyfs_truncate(file, size);
}

static esp_err_t planted_sync(void *file)
{
    return has("lazy_sync") ? ESP_OK : tinyfs_sync(file);
}

static esp_err_t planted_close(void *file)
{
    const esp_err_t status = tinyfs_close(file);
    return has("ignores_close_error") ? ESP_OK : status;
}

static esp_err_t planted_remove(void *fs, const char *path)
{
    uint8_t index = NONE;
    has_written = true;
    FC_TRY(has("never_removes") ? ESP_ERR_NO_MEM : find(path, &index));
    const bool leaks_once = has("leaks_a_little") && child_of(&table, ORPHAN, NULL) == NONE;
    if ((!has("leaks") && !leaks_once) || parts_of(table.entries[index].size) != 1) {
        return tinyfs_remove(fs, path);
    }
    table_t next = table;
    next.entries[index].parent = ORPHAN;
    return commit(&next, table_block);
}

static esp_err_t copy_then_remove(const char *from, const char *to, uint8_t index)
{
    entry_t place;
    uint8_t replaced = NONE;
    FC_TRY(look_up(to, &place, &replaced));
    table_t next = table;
    entry_t copy = table.entries[index];
    memcpy(copy.name, place.name, MAX_NAME);
    copy.parent = place.parent;
    FC_TRY(commit_entry(&next, &copy, table_block));
    return tinyfs_remove(NULL, from);
}

static esp_err_t move_children(const char *from, const char *to, uint8_t folder)
{
    FC_TRY(tinyfs_mkdir(NULL, to));
    for (uint8_t child = NONE; (child = child_of(&table, folder, NULL)) != NONE;) {
        char paths[2][64];
        snprintf(paths[0], sizeof paths[0], "%s/%s", from, table.entries[child].name);
        snprintf(paths[1], sizeof paths[1], "%s/%s", to, table.entries[child].name);
        FC_TRY(tinyfs_rename(NULL, paths[0], paths[1]));
    }
    return tinyfs_remove(NULL, from);
}

/* The table's padding marks a rename in progress, and the entry that stands after the one that it moves. */
static esp_err_t rename_under_mark(const char *from, const char *to, uint8_t index)
{
    table_t next = table;
    next.padding[0] = (uint8_t)(index + 2);
    FC_TRY(commit(&next, table_block));
    table.padding[0] = 0;
    return tinyfs_rename(NULL, from, to);
}

static esp_err_t planted_rename(void *fs, const char *from, const char *to)
{
    uint8_t index = NONE;
    uint8_t replaced = NONE;
    has_written = true;
    FC_TRY(find(from, &index));
    if (has("renames_in_two") && !is_folder(index)) {
        return copy_then_remove(from, to, index);
    }
    if (has("moves_children") && is_folder(index) && child_of(&table, index, NULL) != NONE) {
        return move_children(from, to, index);
    }
    if (has("removes_replaced_first") && find(to, &replaced) == ESP_OK) {
        FC_TRY(tinyfs_remove(fs, to));
    }
    return has("hides_sibling") || has("jams") ? rename_under_mark(from, to, index)
                                               : tinyfs_rename(fs, from, to);
}

static esp_err_t planted_mkdir(void *fs, const char *path)
{
    uint8_t index = NONE;
    has_written = true;
    if (!has("lazy_mkdir") || table.count == MAX_ENTRIES) {
        return tinyfs_mkdir(fs, path);
    }
    FC_TRY(look_up(path, &table.entries[table.count], &index));
    table.entries[table.count++].is_folder = true;
    return ESP_OK;
}

static esp_err_t planted_list(void *fs, const char *path, void (*each)(void *, const char *, bool), void *ctx)
{
    const table_t whole = table;
    if (has("hides_sibling") && table.padding[0] != 0 && !has_written) {
        table.entries[(table.padding[0] - 1) % MAX_ENTRIES].name[0] = '\0';
    }
    const esp_err_t status = tinyfs_list(fs, path, each, ctx);
    table = whole;
    return has("lists_twice") ? tinyfs_list(fs, path, each, ctx) : status;
}

static esp_err_t planted_read(void *file, uint64_t at, uint8_t *dst, size_t cap, size_t *len)
{
    return tinyfs_read(file, has("reads_from_start") ? 0 : at, dst, cap, len);
}

const fc_fs_plugin_t flashcut_fs = {FC_PLUGIN_ABI,    "planted",     tinyfs_format, planted_mount,
                                    planted_unmount,  planted_open,  planted_read,  planted_write,
                                    planted_truncate, planted_sync,  planted_close, planted_remove,
                                    planted_rename,   planted_mkdir, planted_list,  tinyfs_free_space};
