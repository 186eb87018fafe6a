/*
 * A path names one state: a pass, a point in it and a fault there; then, for each nested fault, a follow-up,
 * a point in that and another fault. A token spells a path. docs/findings.md has the syntax.
 */
#ifndef FLASHCUT_PATH_H
#define FLASHCUT_PATH_H

#include "steps/run.h"

/* The rows of three tables. Ranks, tear seeds and torture's draws depend on their order: add at the end. */
typedef enum {
    FC_PASS_STEPS,
    FC_PASS_ROUND,
    FC_PASS_FIRST_BOOT,
    FC_PASS_RESTLESS,
    FC_PASS_OLD_AGE,
    FC_PASS_CONTROL_ROUND,
    FC_PASSES,
} fc_pass_kind_t;

typedef enum {
    FC_FAULT_BETWEEN,
    FC_FAULT_PREFIX,
    FC_FAULT_SCATTER,
    FC_FAULT_ZEROED,
    FC_FAULT_UNSTABLE,
    FC_FAULT_AFTER,
    FC_FAULT_REORDERED,
    FC_FAULT_HALF_ERASED,
    FC_FAULT_FIRST_READING,
    FC_FAULT_LENGTH,
    FC_FAULT_STEP_ERROR,
    FC_FAULT_BOOT_ERROR,
    FC_FAULT_FLIP,
    FC_FAULT_RESET,
    FC_FAULTS,
} fc_fault_kind_t;

typedef enum {
    FC_FOLLOW_RECOVER,
    FC_FOLLOW_GO_ON,
    FC_FOLLOW_IDLE_BOOTS,
    FC_FOLLOW_WRITE_FIRST,
    FC_FOLLOW_ONE_OP,
    FC_FOLLOW_REUSE,
    FC_FOLLOW_A_WHILE,
    FC_FOLLOW_EMPTY,
    FC_FOLLOW_UPS,
} fc_follow_up_kind_t;

typedef struct {
    /* From 0: within the step for the first cut, and within the follow-up for the others. For a failed call
     * it counts the calls of the step or the boot, and for a flip the bits of the chip. */
    uint64_t point;
    fc_fault_kind_t kind;
    uint32_t variant;
    uint32_t times;                /* in a row; more than 1 only in a boot loop */
    fc_follow_up_kind_t follow_up; /* that a nested fault interrupts */
} fc_fault_t;

typedef struct {
    fc_pass_kind_t pass;
    uint64_t round; /* of torture, from 1 */
    /* The steps or a round, with listed ops and with half_erased. Without it they are as in release 0.1.0. */
    bool is_marked;
    uint64_t step;
    size_t count; /* 0 for the pass with the power on: all of it, or up to the step and then a last check */
    fc_fault_t faults[FC_MAX_DEPTH];
    fc_follow_up_kind_t judge; /* a costly follow-up in which the state fails; otherwise any cheap one */
    fc_skips_t skips;
    /* Torture comes to the same points again and again, and varies the tear and the follow-ups by these. */
    uint64_t tear_salt;
    uint64_t follow_up_salt;
} fc_path_t;

typedef struct {
    size_t scenario; /* from 1; 0 where the file has only one */
    bool has_seed;
    uint64_t seed;
    fc_path_t path;       /* of torture, only the round: its faults follow from the seed */
    uint32_t shards;      /* that shared the rounds */
    uint64_t first_round; /* of its chip, if an earlier one had a finding; otherwise 0 */
} fc_token_t;

typedef struct {
    char text[2560];
} fc_token_text_t;

/* token.c. The token of the scenario's steps with the power on. */
fc_token_t fc_token_for(const fc_scenario_t *scenario);
fc_token_text_t fc_token_format(const fc_token_t *token);
/* The token of one of its paths. */
fc_token_t fc_token_of(const fc_scenario_t *scenario, const fc_path_t *path);
bool fc_token_parse(const char *text, fc_token_t *token, fc_problem_t *problem);

/* Before a failed call or a flip, a cut right after an op is only a reboot, and does not count. */
uint32_t fc_path_cuts(const fc_path_t *path);
/* Ranks sort by strcmp from the simplest path: fewest faults, then by pass, mildest, by judge, earliest. None
 * are equal. */
fc_token_text_t fc_path_rank(const fc_path_t *path);
int fc_path_compare(const fc_path_t *a, const fc_path_t *b);

/* passes.c */
typedef struct {
    char letter;      /* in a token, or '\0' */
    const char *lead; /* of the words for a place in it */
    /* Completes the plan, and runs it as fc_run_steps() does. False if the trace may not be cut to its end.
     */
    bool (*run)(fc_run_t *run, fc_plan_t plan, fc_trace_t *trace);
} fc_pass_type_t;

extern const fc_pass_type_t fc_pass_types[FC_PASSES];

#endif
