/* Where the results of a command go: the terminal or JSON, JUnit, and the database. */
#ifndef FLASHCUT_SINK_H
#define FLASHCUT_SINK_H

#include "cli.h"

#define FC_DEFAULT_DB "flashcut.db"

typedef struct fc_sink fc_sink_t;

/* --json, --junit, --db and --no-db. */
extern const fc_option_t fc_sink_options[];

/* Finds out before any work whether the outputs can be written. NULL with a problem. */
fc_sink_t *fc_sink_open(const fc_args_t *args, bool stores, fc_problem_t *problem);
/* The same for a command that names its database in another way. NULL stores nothing. */
fc_sink_t *fc_sink_open_at(const fc_args_t *args, const char *database, fc_problem_t *problem);
/* Shows and stores the result, and owns it from then on, even if that fails. */
bool fc_sink_add(fc_sink_t *sink, fc_result_t *result, fc_problem_t *problem);
/*
 * Ends the outputs, frees the sink and gives the exit status. `problem` is what ended the command, if
 * anything did, and is printed here. `left_out` counts scenarios that never ran: with any, the verdict is no
 * pass.
 */
int fc_sink_close(fc_sink_t *sink, size_t left_out, const fc_problem_t *problem);

#endif
