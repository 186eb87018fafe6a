/*
 * A small file system for NOR flash, in which every change is atomic.
 *
 * A block is one erase unit. It is erased, written once, and never changed. It holds either a part of a file,
 * or the table of all files and folders. A change writes new blocks, and then a new table with the next
 * number. Mount takes the valid table with the highest number, so until that is whole, a cut leaves the old
 * tree. A block is free if the table does not name it. So no space can leak, and nothing ever needs a repair.
 *
 * It is meant for reading: an open file is held in RAM, and each sync erases at least one block.
 */
#include <flashcut/plugin.h>

#define MAX_ENTRIES 24U
#define MAX_NAME 10U /* with its NUL */
#define MAX_FILE 8192U
#define MIN_BLOCK 1024U
#define MAX_PARTS 9U /* of a file: enough for MAX_FILE in blocks of MIN_BLOCK */
#define MAX_WRITE_SIZE 32U
#define ROOT 0xFFU /* as a parent */
#define NONE 0xFEU
#define TABLE_MAGIC 0x53466E54U
/* A part of a file starts after so many blank bytes, so that no file's data can pass for a table. */
#define PART_START MAX_WRITE_SIZE

typedef struct {
    char name[MAX_NAME]; /* "" in a free entry */
    uint8_t parent;      /* the index of its folder */
    uint8_t is_folder;
    uint16_t size;
    uint16_t blocks[MAX_PARTS];
    uint32_t checksum; /* of its bytes */
} entry_t;

typedef struct {
    uint32_t magic;
    uint32_t checksum; /* of all that follows, up to the last entry in use */
    uint32_t number;
    uint32_t count;
    uint8_t padding[MAX_WRITE_SIZE - 16];
    entry_t entries[MAX_ENTRIES];
    uint8_t room[MAX_WRITE_SIZE]; /* for the end mark: see write_table() */
} table_t;

typedef struct {
    bool is_open;
    bool is_dirty;
    entry_t entry;
    uint8_t bytes[MAX_FILE + MAX_WRITE_SIZE];
} file_t;

static esp_blockdev_handle_t flash;
static uint32_t block_size;
static uint32_t block_count;
static table_t table; /* as it is on the flash */
static uint32_t table_block;
static bool is_in_doubt; /* a table whose write failed may be whole, and only a mount can tell */
static file_t files[2];

static size_t table_size(const table_t *of)
{
    return offsetof(table_t, entries) + of->count * sizeof(entry_t);
}

/* A multiplying hash, eight bytes at a time. */
static uint32_t checksum_of(const uint8_t *bytes, size_t len)
{
    uint64_t sum = len;
    uint64_t word = 0;
    for (; len >= sizeof word; bytes += sizeof word, len -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        sum = (sum ^ word ^ sum >> 29) * 0x9E3779B97F4A7C15U + 1;
    }
    memcpy(&word, bytes, len);
    sum = (sum ^ word ^ sum >> 29) * 0x9E3779B97F4A7C15U;
    return (uint32_t)((sum ^ sum >> 29) * 0xBF58476D1CE4E5B9U >> 32);
}

static uint32_t checksum_of_table(const table_t *of)
{
    return checksum_of((const uint8_t *)of + offsetof(table_t, number),
                       table_size(of) - offsetof(table_t, number));
}

static uint32_t parts_of(uint32_t size)
{
    return (size + block_size - PART_START - 1) / (block_size - PART_START);
}

static bool is_used(uint32_t block)
{
    for (const entry_t *entry = table.entries; entry != table.entries + table.count; entry++) {
        for (uint32_t i = 0; entry->name[0] != '\0' && i < parts_of(entry->size); i++) {
            if (entry->blocks[i] == block) {
                return true;
            }
        }
    }
    return block == table_block;
}

/* Writes to the next free block after `*block`. Going round the chip from the table's block levels the wear.
 */
static esp_err_t write_block(uint32_t *block, uint32_t offset, const void *src, size_t len)
{
    FC_TRY(is_in_doubt ? ESP_ERR_INVALID_STATE : ESP_OK);
    do {
        *block = (*block + 1) % block_count;
        if (*block == table_block) {
            return ESP_ERR_NO_MEM;
        }
    } while (is_used(*block));
    const size_t grain = flash->geometry.write_size;
    const uint64_t at = (uint64_t)*block * block_size;
    FC_TRY(fc_dev_erase(flash, at, block_size));
    return fc_dev_write(flash, src, at + offset, (len + grain - 1) / grain * grain);
}

/* An erase first programs all cells to 0, and a cut there could complete a torn table that ends in zeros. So
 * the magic follows the last entry too. */
static esp_err_t write_table(uint32_t *block, table_t copy)
{
    memcpy((uint8_t *)&copy + table_size(&copy), &copy.magic, sizeof copy.magic);
    return write_block(block, 0, &copy, table_size(&copy) + sizeof copy.magic);
}

/* The first sync keeps a cache from writing the table before the blocks that it names. */
static esp_err_t commit(table_t *next, uint32_t block)
{
    next->number++;
    next->checksum = checksum_of_table(next);
    FC_TRY(fc_dev_sync(flash));
    esp_err_t status = write_table(&block, *next);
    status = status == ESP_OK ? fc_dev_sync(flash) : status;
    is_in_doubt = status != ESP_OK && status != ESP_ERR_NO_MEM;
    FC_TRY(status);
    table = *next;
    table_block = block;
    return ESP_OK;
}

static uint8_t child_of(const table_t *in, uint8_t folder, const char *name)
{
    for (uint8_t i = 0; i < in->count; i++) {
        const entry_t *const entry = &in->entries[i];
        if (entry->name[0] != '\0' && entry->parent == folder &&
            (name == NULL || strcmp(entry->name, name) == 0)) {
            return i;
        }
    }
    return NONE;
}

static bool is_folder(uint8_t index)
{
    return index == ROOT || (index != NONE && table.entries[index].is_folder);
}

/* Gives the path's last name and its folder, and its index or NONE. */
static esp_err_t look_up(const char *path, entry_t *place, uint8_t *index)
{
    for (*index = ROOT; path[0] == '/' && path[1] != '\0'; path += 1 + strlen(place->name)) {
        const size_t len = strcspn(path + 1, "/");
        if (!is_folder(*index)) {
            return ESP_ERR_NOT_FOUND;
        }
        if (len >= MAX_NAME) {
            return ESP_ERR_INVALID_ARG;
        }
        *place = (entry_t){.parent = *index};
        memcpy(place->name, path + 1, len);
        *index = child_of(&table, place->parent, place->name);
    }
    return ESP_OK;
}

static esp_err_t find(const char *path, uint8_t *index)
{
    entry_t place;
    FC_TRY(look_up(path, &place, index));
    return *index != NONE ? ESP_OK : ESP_ERR_NOT_FOUND;
}

/* Commits the entry, in place of any that has its name. */
static esp_err_t commit_entry(table_t *next, const entry_t *entry, uint32_t block)
{
    uint32_t index = child_of(next, entry->parent, entry->name);
    for (uint32_t i = 0; index == NONE && i < MAX_ENTRIES; i++) {
        index = i == next->count || next->entries[i].name[0] == '\0' ? i : NONE;
    }
    if (index == NONE) {
        return ESP_ERR_NO_MEM;
    }
    next->entries[index] = *entry;
    next->count += index == next->count;
    return commit(next, block);
}

static esp_err_t attach(esp_blockdev_handle_t dev)
{
    const esp_blockdev_geometry_t *const sizes = &dev->geometry;
    if (sizes->erase_size < MIN_BLOCK || sizes->read_size != 1 || MAX_WRITE_SIZE % sizes->write_size != 0 ||
        sizes->disk_size / sizes->erase_size > UINT16_MAX) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    flash = dev;
    block_size = (uint32_t)sizes->erase_size;
    block_count = (uint32_t)(sizes->disk_size / block_size);
    table = (table_t){.magic = TABLE_MAGIC};
    table_block = 0;
    is_in_doubt = false;
    return ESP_OK;
}

static esp_err_t tinyfs_format(esp_blockdev_handle_t dev, const char *const *params)
{
    (void)params;
    FC_TRY(attach(dev));
    FC_TRY(fc_dev_erase(dev, 0, (size_t)block_count * block_size));
    table_t first = table;
    return commit(&first, table_block);
}

static esp_err_t take_table_if_newer(uint32_t block)
{
    const uint64_t at = (uint64_t)block * block_size;
    table_t found;
    FC_TRY(fc_dev_read(flash, (uint8_t *)&found, at, offsetof(table_t, padding)));
    if (found.magic != TABLE_MAGIC || found.count > MAX_ENTRIES || found.number <= table.number) {
        return ESP_OK;
    }
    FC_TRY(fc_dev_read(flash, (uint8_t *)&found, at, table_size(&found) + sizeof found.magic));
    if (found.count <= MAX_ENTRIES && found.checksum == checksum_of_table(&found) &&
        memcmp((const uint8_t *)&found + table_size(&found), &found.magic, sizeof found.magic) == 0) {
        memcpy(&table, &found, table_size(&found));
        table_block = block;
    }
    return ESP_OK;
}

/* Tables are written upwards, so going down meets few that must be read whole. */
static esp_err_t tinyfs_mount(esp_blockdev_handle_t dev, const char *const *params, void **fs)
{
    (void)params;
    *fs = &table;
    FC_TRY(attach(dev));
    for (uint32_t block = block_count; block-- > 0;) {
        /* On flash with ECC, that error is how a torn word reads. */
        const esp_err_t status = take_table_if_newer(block);
        FC_TRY(status != ESP_ERR_INVALID_CRC ? status : ESP_OK);
    }
    return table.number != 0 ? ESP_OK : ESP_ERR_NOT_FOUND;
}

static uint8_t *part_in_ram(file_t *file, uint32_t part, size_t *len)
{
    const size_t room = block_size - PART_START;
    const size_t left = file->entry.size - part * room;
    *len = left < room ? left : room;
    return file->bytes + part * room;
}

static esp_err_t tinyfs_open(void *fs, const char *path, unsigned flags, void **opened)
{
    (void)fs;
    file_t *const file = &files[files[0].is_open];
    uint8_t index = NONE;
    FC_TRY(file->is_open ? ESP_ERR_INVALID_STATE : look_up(path, &file->entry, &index));
    if (index == NONE && (flags & FC_O_CREATE) == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    if (is_folder(index)) {
        return ESP_ERR_INVALID_ARG;
    }
    file->is_dirty = index == NONE || (flags & FC_O_TRUNCATE) != 0;
    file->entry = file->is_dirty ? file->entry : table.entries[index];
    for (uint32_t i = 0; i < parts_of(file->entry.size); i++) {
        size_t len = 0;
        uint8_t *const part = part_in_ram(file, i, &len);
        FC_TRY(fc_dev_read(flash, part, (uint64_t)file->entry.blocks[i] * block_size + PART_START, len));
    }
    if (file->entry.size != 0 && file->entry.checksum != checksum_of(file->bytes, file->entry.size)) {
        return ESP_ERR_INVALID_CRC;
    }
    file->is_open = true;
    *opened = file;
    return ESP_OK;
}

static esp_err_t tinyfs_read(void *opened, uint64_t at, uint8_t *dst, size_t cap, size_t *len)
{
    const file_t *const file = opened;
    const size_t start = at < file->entry.size ? (size_t)at : file->entry.size;
    *len = file->entry.size - start < cap ? file->entry.size - start : cap;
    memcpy(dst, file->bytes + start, *len);
    return ESP_OK;
}

static esp_err_t tinyfs_truncate(void *opened, uint64_t size)
{
    file_t *const file = opened;
    if (size > MAX_FILE) {
        return ESP_ERR_NO_MEM;
    }
    if (size > file->entry.size) {
        memset(file->bytes + file->entry.size, 0, (size_t)size - file->entry.size);
    }
    file->entry.size = (uint16_t)size;
    file->is_dirty = true;
    return ESP_OK;
}

static esp_err_t tinyfs_write(void *opened, uint64_t at, const uint8_t *src, size_t len)
{
    file_t *const file = opened;
    FC_TRY(tinyfs_truncate(file, at + len > file->entry.size ? at + len : file->entry.size));
    memcpy(file->bytes + at, src, len);
    return ESP_OK;
}

static esp_err_t tinyfs_sync(void *opened)
{
    file_t *const file = opened;
    uint32_t block = table_block;
    if (!file->is_dirty) {
        return ESP_OK;
    }
    for (uint32_t i = 0; i < parts_of(file->entry.size); i++) {
        size_t len = 0;
        const uint8_t *const part = part_in_ram(file, i, &len);
        FC_TRY(write_block(&block, PART_START, part, len));
        file->entry.blocks[i] = (uint16_t)block;
    }
    table_t next = table;
    file->entry.checksum = checksum_of(file->bytes, file->entry.size);
    FC_TRY(commit_entry(&next, &file->entry, block));
    file->is_dirty = false;
    return ESP_OK;
}

static esp_err_t tinyfs_close(void *opened)
{
    ((file_t *)opened)->is_open = false;
    return tinyfs_sync(opened);
}

static esp_err_t tinyfs_remove(void *fs, const char *path)
{
    (void)fs;
    uint8_t index = NONE;
    FC_TRY(find(path, &index));
    if (index == ROOT || child_of(&table, index, NULL) != NONE) {
        return ESP_ERR_INVALID_STATE;
    }
    table_t next = table;
    next.entries[index].name[0] = '\0';
    return commit(&next, table_block);
}

/* The entry keeps its index, so a folder's children move with it. */
static esp_err_t tinyfs_rename(void *fs, const char *from, const char *to)
{
    (void)fs;
    entry_t place;
    uint8_t index = NONE;
    uint8_t replaced = NONE;
    FC_TRY(find(from, &index));
    FC_TRY(look_up(to, &place, &replaced));
    const bool is_into_itself = strncmp(from, to, strlen(from)) == 0 && to[strlen(from)] == '/';
    if (index == ROOT || is_folder(replaced) || is_into_itself) {
        return ESP_ERR_INVALID_ARG;
    }
    table_t next = table;
    if (replaced != NONE) {
        next.entries[replaced].name[0] = '\0';
    }
    memcpy(next.entries[index].name, place.name, MAX_NAME);
    next.entries[index].parent = place.parent;
    return commit(&next, table_block);
}

static esp_err_t tinyfs_mkdir(void *fs, const char *path)
{
    (void)fs;
    entry_t folder;
    uint8_t index = NONE;
    FC_TRY(look_up(path, &folder, &index));
    if (index != NONE) {
        return ESP_ERR_INVALID_STATE;
    }
    table_t next = table;
    folder.is_folder = true;
    return commit_entry(&next, &folder, table_block);
}

static esp_err_t tinyfs_list(void *fs, const char *path,
                             void (*each)(void *ctx, const char *name, bool is_folder), void *ctx)
{
    (void)fs;
    uint8_t folder = NONE;
    FC_TRY(find(path, &folder));
    for (const entry_t *entry = table.entries; entry != table.entries + table.count; entry++) {
        if (entry->name[0] != '\0' && entry->parent == folder) {
            each(ctx, entry->name, entry->is_folder);
        }
    }
    return ESP_OK;
}

static esp_err_t tinyfs_free_space(void *fs, uint64_t *bytes)
{
    (void)fs;
    *bytes = 0;
    for (uint32_t block = 0; block < block_count; block++) {
        *bytes += is_used(block) ? 0 : block_size - PART_START;
    }
    return ESP_OK;
}

const fc_fs_plugin_t flashcut_fs = {
    .abi = FC_PLUGIN_ABI,
    .name = "tinyfs",
    .format = tinyfs_format,
    .mount = tinyfs_mount,
    .open = tinyfs_open,
    .read = tinyfs_read,
    .write = tinyfs_write,
    .truncate = tinyfs_truncate,
    .sync = tinyfs_sync,
    .close = tinyfs_close,
    .remove = tinyfs_remove,
    .rename = tinyfs_rename,
    .mkdir = tinyfs_mkdir,
    .list = tinyfs_list,
    .free_space = tinyfs_free_space,
};
