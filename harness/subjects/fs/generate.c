/*
 * The generated ops of a file system. An op is drawn, and drawn again while it is not valid. Entries are
 * chosen by a hash of their paths, so that an op mostly stays the same when shrinking leaves out earlier
 * ones.
 */
#include "fs.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#define ATTEMPTS 64U
#define MADE_UP_LIMIT (64U << 10) /* for an append that has none */

typedef struct {
    const fc_subject_t *subject;
    const fc_workload_t *workload;
    uint64_t index;
    fc_random_t random;
    uint32_t files; /* that are generated, and there now */
    uint32_t folders;
    fc_file_op_t op;
} drawer_t;

typedef enum { ANY_FILE, CLOSED_FILE, OPEN_FILE, BROKEN, FOLDER } class_t;

static uint32_t below(drawer_t *drawer, uint64_t bound)
{
    return (uint32_t)fc_random_below(&drawer->random, bound);
}

static bool is_of_class(const fc_subject_t *subject, const fc_fs_entry_t *entry, class_t class)
{
    const bool is_broken = entry->is_spoilt || entry->has_failed;
    if (!entry->is_generated || (!is_broken && entry->is_folder != (class == FOLDER)) ||
        is_broken != (class == BROKEN)) {
        return false;
    }
    return (class != CLOSED_FILE && class != OPEN_FILE) ||
           (fc_fs_handle(subject, entry) != NULL) == (class == OPEN_FILE);
}

static const fc_fs_entry_t *pick_by_pattern(drawer_t *drawer)
{
    uint64_t skipped =
        fc_pick_target(drawer->workload, drawer->files, drawer->index, fc_random_next(&drawer->random));
    const fc_fs_entry_t *entry = NULL;
    while ((entry = fc_fs_next(drawer->subject, entry)) != NULL &&
           !(is_of_class(drawer->subject, entry, ANY_FILE) && skipped-- == 0)) {
    }
    return entry;
}

/* With `may_be_root`, NULL is one of the choices. */
static const fc_fs_entry_t *pick(drawer_t *drawer, class_t class, bool may_be_root)
{
    if (class == ANY_FILE && drawer->workload->pattern != FC_PATTERN_UNIFORM && drawer->files != 0) {
        return pick_by_pattern(drawer);
    }
    const uint64_t seed = fc_random_next(&drawer->random);
    const fc_fs_entry_t *best = NULL;
    uint64_t best_lot = may_be_root ? fc_hash(seed, "", 0) : 0;
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(drawer->subject, entry)) != NULL;) {
        const uint64_t lot =
            is_of_class(drawer->subject, entry, class) ? fc_hash(seed, entry->path, strlen(entry->path)) : 0;
        best = lot > best_lot ? entry : best;
        best_lot = fc_max_u64(lot, best_lot);
    }
    return best;
}

static const fc_fs_entry_t *take(drawer_t *drawer, class_t class, char path[FC_FS_PATH])
{
    const fc_fs_entry_t *const entry = pick(drawer, class, false);
    if (entry != NULL) {
        memcpy(path, entry->path, FC_FS_PATH);
    }
    return entry;
}

/* The names are a, ab, b, c, cd, d and so on, so that some are the start of others. */
static bool take_new_path(drawer_t *drawer, char path[FC_FS_PATH])
{
    const fc_fs_entry_t *const folder = pick(drawer, FOLDER, true);
    const uint32_t number = below(drawer, drawer->workload->targets + drawer->workload->folders + 4);
    uint32_t letter = number / 3 * 2 + (number % 3 == 2);
    char name[8] = {(char)('a' + letter % 26), (char)(number % 3 == 1 ? 'b' + letter % 26 : 0)};
    for (size_t len = strlen(name); (letter /= 26) != 0; len++) {
        name[len] = (char)('a' + letter % 26);
    }
    return fc_path_join(path, folder != NULL ? folder->path : "", name) &&
           fc_fs_find(drawer->subject, path) == NULL;
}

/* Small, or within a byte of a boundary. Large ones are few, since a sweep cuts each page of them. */
static uint32_t draw_size(drawer_t *drawer, uint32_t least, uint32_t most)
{
    const fc_subject_t *const subject = drawer->subject;
    const uint64_t write = fc_max_u64(subject->shape.geometry.write_size, 4);
    const uint64_t page = subject->board->scenario->chip.part.page_size;
    const uint64_t erase = fc_max_u64(subject->shape.geometry.erase_size, 1);
    const uint32_t kind = below(drawer, 32);
    const uint64_t near = below(drawer, 3);
    uint64_t size = least + below(drawer, 64);
    if (kind < 2) {
        size = kind == 0 ? least : below(drawer, 2) == 0 ? most : least + below(drawer, most - least + 1U);
    } else if (kind < 5) {
        size = erase * (below(drawer, 4) == 0 ? 2U : 1U) + near - 1;
    } else if (kind < 13) {
        size = page * (below(drawer, 4) == 0 ? 2U : 1U) + near - 1;
    } else if (kind < 21) {
        size = (write << below(drawer, 6)) + near - 1;
    }
    return size >= least && size <= most ? (uint32_t)size
                                         : least + below(drawer, fc_min_u64(most - least + 1U, page));
}

static bool draw_new_file(drawer_t *drawer)
{
    drawer->op.kind = below(drawer, 4) == 0 ? FC_FILE_APPEND : FC_FILE_CREATE;
    drawer->op.len = draw_size(drawer, drawer->workload->least_value, drawer->workload->most_value);
    return drawer->files < drawer->workload->targets && take_new_path(drawer, drawer->op.path);
}

static bool draw_overwrite(drawer_t *drawer)
{
    drawer->op.len = draw_size(drawer, drawer->workload->least_value, drawer->workload->most_value);
    return take(drawer, ANY_FILE, drawer->op.path) != NULL;
}

/* An open file is taken more often, so that it gets several calls between two syncs. */
static const fc_fs_entry_t *take_file_to_change(drawer_t *drawer)
{
    const fc_fs_entry_t *const open = below(drawer, 2) == 0 ? take(drawer, OPEN_FILE, drawer->op.path) : NULL;
    return open != NULL ? open : take(drawer, ANY_FILE, drawer->op.path);
}

/* Either the length of an append or a write is drawn, or its end. */
static bool draw_data(drawer_t *drawer)
{
    const fc_fs_entry_t *const entry = take_file_to_change(drawer);
    const uint32_t most = drawer->workload->most_value;
    if (entry == NULL || (drawer->op.kind == FC_FILE_WRITE && entry->next_size == 0)) {
        return false;
    }
    const uint32_t at = drawer->op.kind == FC_FILE_APPEND ? entry->next_size
                        : below(drawer, 2) == 0           ? below(drawer, entry->next_size)
                                                          : draw_size(drawer, 0, entry->next_size - 1);
    if (at >= most) {
        return false;
    }
    drawer->op.at = at;
    drawer->op.len =
        below(drawer, 2) == 0 ? draw_size(drawer, 1, most - at) : draw_size(drawer, at + 1, most) - at;
    return true;
}

static bool draw_truncation(drawer_t *drawer)
{
    const fc_fs_entry_t *const entry = take_file_to_change(drawer);
    const uint32_t least = drawer->workload->least_value;
    const uint32_t most = drawer->workload->most_value;
    const bool grows = below(drawer, 2) == 0;
    if (entry == NULL || (grows ? entry->next_size >= most : entry->next_size <= least)) {
        return false;
    }
    drawer->op.len = grows ? draw_size(drawer, entry->next_size + 1, most)
                           : draw_size(drawer, least, entry->next_size - 1);
    return true;
}

static bool draw_open_file(drawer_t *drawer)
{
    return take(drawer, OPEN_FILE, drawer->op.path) != NULL;
}

static bool draw_file_removal(drawer_t *drawer)
{
    return take(drawer, CLOSED_FILE, drawer->op.path) != NULL;
}

static bool draw_folder_removal(drawer_t *drawer)
{
    return take(drawer, FOLDER, drawer->op.path) != NULL;
}

static bool draw_file_rename(drawer_t *drawer)
{
    return take(drawer, CLOSED_FILE, drawer->op.path) != NULL && take_new_path(drawer, drawer->op.to);
}

static bool draw_replacement(drawer_t *drawer)
{
    return take(drawer, CLOSED_FILE, drawer->op.path) != NULL &&
           take(drawer, CLOSED_FILE, drawer->op.to) != NULL;
}

static bool draw_folder_rename(drawer_t *drawer)
{
    fc_file_op_t *const op = &drawer->op;
    if (take(drawer, FOLDER, op->path) == NULL || !take_new_path(drawer, op->to)) {
        return false;
    }
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(drawer->subject, entry)) != NULL;) {
        if (fc_path_is_within(entry->path, op->path) &&
            fc_path_depth(entry->path) + entry->is_folder + fc_path_depth(op->to) >
                FC_FS_MOST_DEPTH + fc_path_depth(op->path)) {
            return false;
        }
    }
    return true;
}

static bool draw_mkdir(drawer_t *drawer)
{
    return drawer->folders < drawer->workload->folders && take_new_path(drawer, drawer->op.path) &&
           fc_path_depth(drawer->op.path) < FC_FS_MOST_DEPTH;
}

static const struct {
    unsigned weight; /* of 64 */
    fc_file_op_kind_t kind;
    bool (*draw)(drawer_t *drawer);
} choices[] = {
    {12, FC_FILE_CREATE, draw_new_file},      {4, FC_FILE_CREATE, draw_overwrite},
    {5, FC_FILE_APPEND, draw_data},           {4, FC_FILE_WRITE, draw_data},
    {6, FC_FILE_TRUNCATE, draw_truncation},   {2, FC_FILE_SYNC, draw_open_file},
    {5, FC_FILE_CLOSE, draw_open_file},       {3, FC_FILE_REMOVE, draw_file_removal},
    {4, FC_FILE_REMOVE, draw_folder_removal}, {6, FC_FILE_RENAME, draw_file_rename},
    {3, FC_FILE_RENAME, draw_replacement},    {4, FC_FILE_RENAME, draw_folder_rename},
    {6, FC_FILE_MKDIR, draw_mkdir},
};

static bool draw_op(drawer_t *drawer, bool is_awkward)
{
    const uint32_t ending = below(drawer, 8);
    const bool can_sync = fc_fs_of(drawer->subject)->code->sync != NULL;
    const uint32_t fill = below(drawer, 8);
    size_t choice = 0;
    for (unsigned left = below(drawer, 64); left >= choices[choice].weight; choice++) {
        left -= choices[choice].weight;
    }
    drawer->op = (fc_file_op_t){.kind = choices[choice].kind,
                                .then = ending < 2 && can_sync ? FC_THEN_SYNC
                                        : ending == 2          ? FC_THEN_WAIT
                                                               : FC_THEN_CLOSE,
                                .data = {.seed = fc_random_next(&drawer->random),
                                         .is_filled = is_awkward && fill < 2,
                                         .fill = fill == 0 ? 0xFF : 0x00}};
    /* As firmware would, it mostly clears away what met an error or was spoilt. That also makes room. */
    if (below(drawer, 4) != 0 && take(drawer, BROKEN, drawer->op.path) != NULL) {
        drawer->op.kind = FC_FILE_REMOVE;
        return true;
    }
    return choices[choice].draw(drawer);
}

fc_file_op_t fc_fs_made_up(const fc_file_op_t *op, uint64_t draw)
{
    fc_file_op_t made = *op;
    made.data.seed = draw;
    made.limit = op->limit != 0 ? op->limit : (uint32_t)fc_max_u64(MADE_UP_LIMIT, op->len);
    return made;
}

static void repeat_listed(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                          uint64_t draw)
{
    for (size_t i = 0; i < workload->script_count; i++) {
        const fc_file_op_t op =
            fc_fs_made_up(&workload->script[(draw / 2 + i) % workload->script_count], draw);
        if (fc_fs_objection(subject, &op) == NULL) {
            (void)fc_fs_apply(subject, terms, &op, false);
            return;
        }
    }
}

void fc_fs_generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                    uint64_t index, uint64_t draw)
{
    drawer_t drawer = {subject, workload, index, .files = 0};
    if (workload->script != NULL && !workload->is_exhaustive) {
        repeat_listed(subject, terms, workload, draw);
        return;
    }
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        drawer.files += entry->is_generated && !entry->is_folder && !entry->is_spoilt;
        drawer.folders += is_of_class(subject, entry, FOLDER);
    }
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        drawer.random.state = fc_mix(draw, attempt);
        if (draw_op(&drawer, terms->is_awkward) && fc_fs_objection(subject, &drawer.op) == NULL) {
            (void)fc_fs_apply(subject, terms, &drawer.op, true);
            return;
        }
    }
}
