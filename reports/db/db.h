/* Reading a database back. */
#ifndef FLASHCUT_DB_H
#define FLASHCUT_DB_H

#include "flashcut/reports.h"

typedef struct {
    int64_t id;
    int64_t batch;
    char stored_at[24];  /* UTC */
    char version[24];    /* of the flashcut that ran it */
    bool batch_finished; /* whether its command went on to run every scenario that it was given */
    fc_result_t *result;
} fc_stored_t;

typedef struct {
    fc_stored_t *runs; /* oldest first */
    size_t count;
} fc_stored_list_t;

/* Never creates a file or adds to it. NULL with a problem. */
fc_db_t *fc_db_open_to_read(const char *path, fc_problem_t *problem);

/* Every run, whole but for wear.erases, which is NULL. Free the list even if this fails. */
bool fc_db_list(fc_db_t *db, fc_stored_list_t *list, fc_problem_t *problem);
void fc_stored_list_free(fc_stored_list_t *list);
/* Fills in wear.erases from `arena`, so that a caller need not hold the sectors of all runs at once. */
bool fc_db_load_wear(fc_db_t *db, int64_t id, fc_arena_t *arena, fc_wear_t *wear, fc_problem_t *problem);

#endif
