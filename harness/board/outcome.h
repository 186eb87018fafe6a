/*
 * What went wrong on a board. A failure is the fault of the code under test, and a problem is the fault of
 * the scenario or the host. The first failure ends its boot, and stays until it is taken.
 */
#ifndef FLASHCUT_OUTCOME_H
#define FLASHCUT_OUTCOME_H

#include "call_paths.h"
#include "model/scenario.h"

#include "flashcut/problem.h"
#include "flashcut/result.h"
#include "flashcut/text.h"

#include <string.h>

#define FC_MAX_NOTED 64U

/* Step numbers that are not those of the scenario's steps, which count from 1. */
#define FC_STEP_BEFORE ((uint64_t)0)
#define FC_STEP_IN_SETUP (UINT64_MAX - 1)
#define FC_STEP_AFTER_CUT UINT64_MAX

typedef struct fc_board fc_board_t;

/* Where a run is, for the wording of a failure. It never decides what a check accepts. */
typedef struct {
    const char *words; /* such as "after the cut"; NULL in a step */
    bool is_late;      /* past the boot that recovered from a cut */
    uint32_t line;
    uint64_t step;
    const char *pass; /* such as " of the restless pass"; NULL in the steps as written */
} fc_moment_t;

typedef enum { FC_BY_CUT, FC_BY_ERROR, FC_BY_FLIP, FC_BY_RESET } fc_origin_t;

/* The fault that a failure is blamed on: the first cut, unless a reset, a failed call or a flip follows. */
typedef struct {
    fc_origin_t origin;
    fc_call_paths_t *paths; /* NULL unless there is one with a call path */
    uint32_t path;
} fc_culprit_t;

typedef struct {
    bool happened;
    fc_origin_t origin;
    fc_finding_kind_t kind;
    bool is_refusal;    /* an op returned an error, as that of a full store rightly does */
    bool is_late;       /* see fc_moment_t */
    bool was_in_flight; /* the data that was harmed */
    bool op_was_done;   /* the one in flight, in the control that showed that it needs no cut */
    bool needs_no_cut;  /* it also happens where no operation was interrupted */
    uint64_t step;      /* of the run that it happened in, or the last before it */
    uint64_t boot;      /* of its board, from 1 */
    esp_err_t status;   /* of the call that failed, if one did */
    uint32_t cost;   /* the time that finding it took, in hundredths of what a sweep will spend on failures */
    char cause[192]; /* with `origin`, `is_late`, `was_in_flight` and `needs_no_cut`, what failures are
                        grouped by */
    char message[512];
    char detail[256];
    fc_backtrace_t stack; /* of the call that failed; it has frames only if the call was in progress */
    uint32_t call_path;   /* that they make on its board, or 0 */

    /* site.c */
    bool is_located;
    fc_backtrace_t site;
    uint32_t site_id;
    const fc_known_t *known; /* or NULL */
} fc_failure_t;

typedef struct {
    fc_moment_t moment;
    fc_failure_t failure;
    fc_failure_t noted[FC_MAX_NOTED]; /* one for each cause and call path */
    size_t noted_count;
    fc_problem_t problem;
    fc_culprit_t culprit;
} fc_outcome_t;

/* In a format, "{when}" stands for the moment. */
_Noreturn void fc_fail(fc_board_t *board, fc_finding_kind_t kind, const char *cause, const char *format, ...)
    FC_PRINTF(4, 5);
/* The same for a hang that was found by counting, at that cost: see fc_failure_t. */
_Noreturn void fc_hang(fc_board_t *board, uint32_t cost, const char *cause, const char *format, ...)
    FC_PRINTF(4, 5);
/* The same for an error of the last call that may be right: see fc_failure_t.is_refusal. */
_Noreturn void fc_refuse_op(fc_board_t *board, const char *cause, const char *format, ...) FC_PRINTF(3, 4);
/* The same for a finding that harms nothing. It returns if the boot collects notes, or if the site is known.
 */
void fc_note(fc_board_t *board, fc_finding_kind_t kind, const char *cause, const char *format, ...)
    FC_PRINTF(4, 5);

typedef struct {
    const char *cause;
    bool was_in_flight;
    const char *detail; /* what was expected, and what was read */
} fc_loss_t;

/* The same for lost data. It returns only if the site is known, and the oracle must then take what was read.
 */
void fc_lose(fc_board_t *board, fc_loss_t loss, const char *format, ...) FC_PRINTF(3, 4);
/* For a loss that no oracle can go on from. */
_Noreturn void fc_lose_all(fc_board_t *board, fc_loss_t loss, const char *format, ...) FC_PRINTF(3, 4);
/* Fails unless the status is OK. `what` completes "<call><what> returned". */
void fc_require(fc_board_t *board, esp_err_t status, const char *call, const char *what);
/* Sets the failure or the problem that the end of a process, with that wait status, amounts to. */
void fc_board_died(fc_board_t *board, int status);
/* Whether the board has met neither a failure nor a problem. */
bool fc_board_is_sound(fc_board_t *board);

/* The failure, or else the first noted finding that is neither known nor a missed expectation, or NULL. */
const fc_failure_t *fc_outcome_breach(const fc_outcome_t *outcome);

/* The same, but with missed expectations, and the noted ones first. */
const fc_failure_t *fc_outcome_first(const fc_outcome_t *outcome);

/* Messages speak of "the cut". This puts other words in, and with `drops_op` drops the op after them. */
void fc_failure_reword(fc_failure_t *failure, const char *words, bool drops_op);

/* An order of failures, in which those of one symptom are equal. */
int fc_failure_compare(const fc_failure_t *a, const fc_failure_t *b);

static inline bool fc_failure_blames_cut(const fc_failure_t *failure)
{
    return !failure->needs_no_cut && failure->kind != FC_FINDING_CRASH &&
           (failure->call_path == 0 || failure->kind == FC_FINDING_HANG);
}

static inline void fc_outcome_at(fc_outcome_t *outcome, fc_moment_t moment)
{
    outcome->moment = moment;
}

/* Clears the failure, and returns it, or NULL. It can be read until the next one. */
static inline const fc_failure_t *fc_outcome_take(fc_outcome_t *outcome)
{
    const bool happened = outcome->failure.happened;
    outcome->failure.happened = false;
    return happened ? &outcome->failure : NULL;
}

#endif
