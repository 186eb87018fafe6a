/* Removing everything, to see that the space comes back. */
#include "fs.h"

#include "flashcut/bytes.h"

/* File systems keep a little for good, as littlefs does when it lengthens its chain of superblocks. A loss is
 * small up to this share of the space, but always up to the first count of erase units, and never past the
 * second. */
#define SMALL_SHARE 8U
#define ALWAYS_SMALL 2U
#define NEVER_SMALL 32U
/* With less than this share of the device in use, a file system is not too full to remove a file. */
#define ROOMY_SHARE 4U

static uint64_t unit_of(const fc_subject_t *subject)
{
    return fc_max_u64(subject->shape.geometry.erase_size, subject->shape.geometry.write_size);
}

/* A folder is valid to remove only once it is empty, so this goes round until nothing more goes. */
bool fc_fs_remove_all(fc_subject_t *subject, const fc_terms_t *terms, fc_fs_keeps_t keeps, const void *ctx)
{
    bool has_removed = true;
    bool has_unwanted = true;
    while (has_removed && has_unwanted) {
        has_removed = has_unwanted = false;
        for (uint32_t i = 0; i < fc_fs_head(subject)->rows; i++) {
            const fc_fs_entry_t *const entry = fc_fs_entry(subject, i);
            fc_file_op_t op = {.kind = FC_FILE_REMOVE};
            if (entry->path[0] == '\0' || (keeps != NULL && keeps(entry, ctx))) {
                continue;
            }
            memcpy(op.path, entry->path, sizeof op.path);
            const bool is_removed =
                fc_fs_objection(subject, &op) == NULL && fc_fs_apply(subject, terms, &op, false) == ESP_OK;
            has_removed |= is_removed;
            has_unwanted |= !is_removed;
        }
    }
    return !has_unwanted;
}

void fc_fs_clear_folder(fc_subject_t *subject, const char *folder)
{
    const fc_fs_oracle_t *const fs = fc_fs_of(subject);
    /* A spoilt folder may list itself, or names that will not go. */
    for (size_t left = fc_fs_list(subject, folder) == ESP_OK ? fs->name_count : 0; left > 0; left--) {
        char path[FC_FS_PATH];
        if (fc_fs_list(subject, folder) != ESP_OK || fs->name_count < left ||
            !fc_path_join(path, folder, fs->names[left - 1].name)) {
            return;
        }
        if (fs->names[left - 1].is_folder && fc_path_depth(path) < FC_FS_MOST_DEPTH) {
            fc_fs_clear_folder(subject, path);
        }
        (void)FC_CALL(subject->board, "remove", fs->code->remove(subject->instance, path));
    }
}

/* False too if that cannot be told. */
static bool is_roomy(const fc_subject_t *subject)
{
    uint64_t used = 0;
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        if (entry->is_spoilt) {
            return false;
        }
        used += entry->size + 2 * unit_of(subject);
    }
    return used < subject->shape.geometry.disk_size / ROOMY_SHARE;
}

/* Generated ops may all say NO_MEM, so a file system that a cut has jammed would pass them. */
static void try_small_ops(fc_subject_t *subject, const fc_terms_t *terms)
{
    static const fc_file_op_t ops[] = {{.kind = FC_FILE_CREATE, .path = "/zy", .len = 1},
                                       {.kind = FC_FILE_APPEND, .path = "/zy", .len = 1},
                                       {.kind = FC_FILE_RENAME, .path = "/zy", .to = "/zz"},
                                       {.kind = FC_FILE_MKDIR, .path = "/zx"}};
    for (size_t i = 0; i < FC_COUNT(ops); i++) {
        if (fc_fs_objection(subject, &ops[i]) == NULL &&
            fc_fs_apply(subject, terms, &ops[i], false) != ESP_OK) {
            subject->board->calls.last_status = ESP_ERR_NO_MEM;
            fc_refuse_op(subject->board, "jammed", "the %s gets NO_MEM, though the tree is small, {when}",
                         fc_file_op_words(&ops[i]).text);
        }
    }
}

static void judge_leftovers(fc_subject_t *subject)
{
    const fc_fs_entry_t *file = NULL;
    for (const fc_fs_entry_t *entry = NULL; (entry = fc_fs_next(subject, entry)) != NULL;) {
        file = file == NULL || !entry->is_folder ? entry : file;
    }
    if (file != NULL && is_roomy(subject)) {
        fc_fail(subject->board, FC_FINDING_OP_FAILED, "stuck",
                "remove says NO_MEM for %s, though the tree is small, {when}", file->path);
    }
}

static void judge_space(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    const uint64_t first = fc_fs_head(subject)->space;
    const uint64_t unit = unit_of(subject);
    uint64_t space = 0;
    fc_require(board,
               FC_CALL(board, "free_space", fc_fs_of(subject)->code->free_space(subject->instance, &space)),
               "free_space", "");
    const uint64_t lost = first - fc_min_u64(first, space);
    if (lost > fc_max_u64(ALWAYS_SMALL * unit, fc_min_u64(first / SMALL_SHARE, NEVER_SMALL * unit))) {
        fc_lose(board, (fc_loss_t){"space", false, ""},
                "space has leaked: with everything removed %s bytes are free, and %s were at the first "
                "mount, {when}",
                fc_count_label(space).text, fc_count_label(first).text);
    } else {
        subject->space_lost = fc_max_u64(subject->space_lost, lost);
    }
}

void fc_fs_empty(fc_subject_t *subject, const fc_terms_t *terms)
{
    const fc_file_op_t create = {.kind = FC_FILE_CREATE, .path = "/a", .len = 1};
    const uint64_t refused = subject->ops_refused;
    /* Only a cut has a control, which tells a jam from a limit on the number of files. */
    if (terms->step == FC_STEP_AFTER_CUT && is_roomy(subject)) {
        try_small_ops(subject, terms);
    }
    if (!fc_fs_remove_all(subject, terms, NULL, NULL)) {
        subject->ops_refused = refused;
        judge_leftovers(subject);
        return;
    }
    if (fc_fs_of(subject)->code->free_space != NULL) {
        judge_space(subject);
    }
    if (fc_fs_apply(subject, terms, &create, false) != ESP_OK) {
        fc_fail(subject->board, FC_FINDING_OP_FAILED, "stuck",
                "with everything removed, a file of one byte still gets NO_MEM, {when}");
    }
    fc_fs_check(subject, (fc_check_t){.scope = FC_CHECK_ALL});
}

const fc_subject_type_t fc_subject_fs = {.prepare = fc_fs_prepare,
                                         .learn = fc_fs_learn,
                                         .generate = fc_fs_generate,
                                         .check = fc_fs_check,
                                         .unmounting = fc_fs_close_all,
                                         .empty = fc_fs_empty,
                                         .survey = fc_fs_survey,
                                         .needs_last_boot = true};
