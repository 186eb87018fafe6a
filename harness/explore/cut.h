/* The coordinates of a cut state, and the token that spells them. docs/power-cuts.md gives the syntax. */
#ifndef FLASHCUT_CUT_H
#define FLASHCUT_CUT_H

#include "steps/step.h"

/* These follow the tears, as the other kinds of cut. */
enum {
    FC_CUT_AFTER = FC_TEAR_KINDS, /* right after an acknowledged op, or after a whole recovery */
    FC_CUT_REORDERED,
    FC_CUT_KINDS,
};

typedef struct {
    /* The first cut counts the places where its step can be cut; the others, the operations of a recovery. */
    uint64_t point;
    unsigned kind;
    uint32_t variant;
    uint32_t times; /* in a row; more than 1 only in a boot loop */
} fc_cut_t;

typedef struct {
    uint64_t step;
    size_t count;
    fc_cut_t cuts[FC_MAX_DEPTH];
} fc_path_t;

typedef enum { FC_TOKEN_RUN, FC_TOKEN_CUTS, FC_TOKEN_ROUND } fc_token_kind_t;

typedef struct {
    fc_token_kind_t kind;
    size_t scenario; /* from 1; 0 where the file has only one */
    bool has_seed;
    uint64_t seed;
    fc_path_t path;
    fc_plan_t plan;  /* only its skips */
    uint64_t round;  /* of torture, from 1 */
    uint32_t shards; /* that shared those rounds */
} fc_token_t;

typedef struct {
    char text[2560];
} fc_token_text_t;

fc_token_t fc_token_for(const fc_scenario_t *scenario, fc_token_kind_t kind);
fc_token_text_t fc_token_format(const fc_token_t *token);
bool fc_token_parse(const char *text, fc_token_t *token, fc_problem_t *problem);

/* Sorts by strcmp from the simplest path: fewest cuts, then mildest, then earliest. No two are equal. */
fc_token_text_t fc_path_rank(const fc_path_t *path);
int fc_path_compare(const fc_path_t *a, const fc_path_t *b);

#endif
