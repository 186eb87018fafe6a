/*
 * An outage makes one call to the chip fail, in a boot that has a plan for it. It is a device between the
 * chip and the stack. Calls count from fc_outage_begin(), and only those that `faults.errors.on` names.
 */
#ifndef FLASHCUT_OUTAGE_H
#define FLASHCUT_OUTAGE_H

#include "outcome.h"

#include "flashcut/trace.h"

#include <setjmp.h>

#define FC_NO_CALL UINT64_MAX
#define FC_MOST_CALLS_LISTED 65536U

/* How much of its work a failed program or erase has done. Tokens depend on the order. */
typedef enum { FC_DONE_NONE, FC_DONE_ALL, FC_DONE_PREFIX, FC_DONE_SCATTER, FC_DONE_KINDS } fc_done_t;

typedef struct {
    uint64_t call; /* from 0; with FC_NO_CALL none fails, and all are listed */
    fc_done_t done;
    uint64_t seed;
} fc_outage_plan_t;

typedef struct {
    unsigned kind; /* one FC_ON_ bit */
    uint32_t call_path;
} fc_chip_call_t;

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t chip;
    bool has_begun;
    bool is_paused; /* for the harness's own reading */
    uint64_t calls;
    fc_chip_call_t *listed; /* by the last boot that listed */
    uint64_t failed;        /* calls, in this boot */
    uint64_t failed_in;     /* the count of the call into the code in which the last of them was made */
    uint64_t failed_in_call;

    /* The first call that failed. */
    unsigned kind;
    bool is_transfer;
    uint64_t addr;
    size_t len;
    fc_op_t op; /* at which it stopped, without its data; the length is 0 for a read or a sync */
    fc_tear_t tear;
    uint64_t failed_at; /* in the transcript */

    /* While that call is carried out. */
    uint64_t ops_left;
    uint64_t bytes_begun;
    bool stops_at_end; /* a silent failure that did all would be none, so it leaves the last byte */
    void (*before_op)(void *ctx, const fc_op_t *op);
    jmp_buf stop;
} fc_outage_t;

/* Returns the chip itself in a boot with no plan. */
esp_blockdev_handle_t fc_outage_open(fc_board_t *board, esp_blockdev_handle_t chip);
void fc_outage_begin(fc_board_t *board);
/* Takes back the hook of a failing call, which a boot may end in. */
void fc_outage_end_call(fc_board_t *board);
/* Appends words such as "erase of sector 1 (0x1000) returned FAIL, with nothing done". */
void fc_outage_describe(const fc_board_t *board, char *text, size_t size);
/* Whether the last call into the code returned NOT_FOUND of its own, and not as the error of a call below. */
bool fc_says_missing(const fc_board_t *board, esp_err_t status);
/* How many calls have been made to fail in this boot, by an outage or by `inject`. */
uint64_t fc_failed_calls(const fc_board_t *board);

#endif
