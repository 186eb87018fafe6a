#ifndef FLASHCUT_MERGE_H
#define FLASHCUT_MERGE_H

#include "reports/db/db.h"

/* A stored run, which is one shard of one scenario. */
typedef struct {
    const fc_stored_t *stored;
    const fc_result_t *result;
    size_t input;    /* the database that it came from */
    size_t scenario; /* equal for all shards of a scenario, from 0 in order of first appearance */
} fc_piece_t;

typedef struct {
    const char *const *paths;
    fc_stored_list_t *inputs;
    size_t input_count;
    fc_arena_t *arena;
    fc_piece_t *pieces; /* in order of input, and oldest first */
    size_t piece_count;
    const fc_piece_t **firsts; /* a piece of each scenario */
    size_t scenario_count;
    fc_problem_t *problem;
} fc_merger_t;

/* match.c. Sorts the pieces into scenarios, or refuses them as not of one command. */
bool fc_match_pieces(fc_merger_t *merger);

/* combine.c */
bool fc_shard_finished(const fc_result_t *shard);
/* The shard whose run with the power on stands for them all. */
const fc_piece_t *fc_leading_piece(const fc_piece_t *const *pieces, size_t count);
/*
 * The pieces are distinct shards of one scenario, in ascending order. The result's wear.erases is left to the
 * caller. NULL if out of memory.
 */
fc_result_t *fc_combine(const fc_piece_t *const *pieces, size_t count);

/* findings.c */
void fc_combine_findings(fc_result_t *whole, const fc_piece_t *const *pieces, size_t piece_count);

#endif
