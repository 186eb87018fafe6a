/* What a check of a file system has found wrong: whether it is a loss, and its words. */
#ifndef FLASHCUT_FS_HARM_H
#define FLASHCUT_FS_HARM_H

#include "fs.h"

typedef struct {
    const char *cause; /* NULL for none */
    char text[3 * FC_FS_PATH + 128];
    char detail[sizeof(fc_failure_t){0}.detail];
} fc_fs_harm_t;

typedef struct {
    fc_subject_t *subject;
    fc_check_t how;
    bool has_pending; /* or had, when the check began */
    fc_file_op_t pending;
    bool keeps_pending; /* a call to the chip failed in it, and no boot has come since */
    bool pending_is_spoilt;
    fc_fs_harm_t put_off; /* the first harm to what was in flight */
} fc_fs_checker_t;

bool fc_fs_is_in_flight(const fc_fs_checker_t *checker, const char *path, const fc_fs_entry_t *entry);
/* Returns only if the loss is known. */
void fc_fs_report_harm(const fc_fs_checker_t *checker, fc_fs_harm_t *harm, bool was_in_flight);
void fc_fs_take_harm(fc_fs_checker_t *checker, const char *path, bool is_folder, fc_fs_harm_t *harm);
void fc_fs_take_wrong_bytes(fc_fs_checker_t *checker, const fc_fs_entry_t *entry, fc_bytes_t read);
fc_label_t fc_fs_origin_of(const fc_fs_entry_t *entry);

#define FC_FS_HARM(checker, path, is_folder, why, ...)                                                       \
    do {                                                                                                     \
        fc_fs_harm_t harm = {.cause = (why)};                                                                \
        fc_format(harm.text, sizeof harm.text, __VA_ARGS__);                                                 \
        fc_fs_take_harm(checker, path, is_folder, &harm);                                                    \
    } while (0)

#endif
