/*
 * The trace: a log of events from which any earlier state of a board can be built again.
 *
 * Programs and erases are logged as operations, so that they can be torn. Every other change to the chip or
 * the oracle is logged as the bytes that it left, so that replaying needs to know nothing about either.
 * Traces stack up in one log: a recovery's trace follows the one it was cut from, and is dropped first.
 * A long run may pause its trace. All that changed meanwhile is then logged as the leaves that it left.
 */
#ifndef FLASHCUT_RECORDER_H
#define FLASHCUT_RECORDER_H

#include "call_paths.h"
#include "model/scenario.h"

#include "flashcut/spi_chip.h"
#include "flashcut/text.h"

#define FC_PENDING_EDITS 256U

typedef enum {
    FC_EVENT_OP,
    FC_EVENT_EDIT,
    FC_EVENT_STEP, /* begins a step; with no step, what follows is not to be cut */
    FC_EVENT_ACK,
    FC_EVENT_SPY_WRITE, /* these three as seen from above a layer that may reorder */
    FC_EVENT_SPY_ERASE,
    FC_EVENT_SPY_SYNC,
    FC_EVENT_TRANSFER, /* its data is what an SPI chip then held besides its cells; replaying needs none of it
                        */
} fc_event_kind_t;

/* In the log, an event is followed by its data. */
typedef struct {
    uint8_t kind;
    uint8_t detail; /* an op's kind, an edit's array, whether a step is the first of a boot, or see below */
    bool has_data;
    bool continues; /* an op of the same call to the chip as the op before */
    union {
        uint32_t offset;    /* an edit's, within its leaf */
        uint32_t call_path; /* a point's */
        uint32_t progress;  /* a step's: which op of its workload it is, from 1 */
    };
    uint64_t place; /* an op's offset, a request's address, an edit's leaf, or a step's number */
    union {
        size_t len;
        const fc_step_t *step;
    };
} fc_event_t;

typedef struct {
    const fc_event_t *first;
    const fc_event_t *end;
} fc_trace_t;

typedef struct {
    const fc_sparse_t *array;
    size_t leaf;
    size_t offset;
    size_t len;
} fc_edit_t;

typedef enum {
    FC_RECORD_OPS, /* and acknowledgements: enough to replay a boot that leaves the oracle as it was */
    FC_RECORD_ALL,
    FC_RECORD_OUTLINE, /* no data and no edits: it cannot be replayed, but has all the points */
} fc_record_mode_t;

typedef struct {
    fc_arena_t *log;
    fc_journal_t *journal;
    fc_chip_t *chip;
    void (*on_op)(void *ctx, const fc_op_t *op); /* the chip hook that calls fc_record_op() */
    fc_call_paths_t *call_paths;
    const fc_entry_point_t *entry;
    bool is_on;
    bool is_watched;
    fc_record_mode_t mode;       /* it stays through a pause */
    fc_mark_t paused;            /* while it is */
    const fc_event_t *last_step; /* where the trace ends if that step is left out */
    uint64_t last_call;
    fc_edit_t edits[FC_PENDING_EDITS]; /* announced, and logged once their bytes are in place */
    size_t edit_count;
} fc_recorder_t;

/* From now on `on_op` is called while the recorder is stopped too. */
void fc_recorder_watch(fc_recorder_t *recorder);
/* Each returns the end of the log. */
const fc_event_t *fc_recorder_start(fc_recorder_t *recorder, fc_record_mode_t mode);
const fc_event_t *fc_recorder_stop(fc_recorder_t *recorder);
/* For FC_RECORD_ALL. The first does nothing if it is paused. Writes before a pause count as synced. */
void fc_recorder_pause(fc_recorder_t *recorder);
void fc_recorder_resume(fc_recorder_t *recorder);

/* These do nothing while the recorder is stopped. */
void fc_record_op(fc_recorder_t *recorder, const fc_op_t *op);
void fc_record_step(fc_recorder_t *recorder, uint64_t number, const fc_step_t *step, bool follows_boot,
                    uint64_t progress);
void fc_record_event(fc_recorder_t *recorder, fc_event_kind_t kind, uint64_t addr, const uint8_t *data,
                     size_t len);
void fc_record_transfer(fc_recorder_t *recorder, bool follows_op);
/* Logs an event of an earlier trace again. */
void fc_record_copy(fc_recorder_t *recorder, const fc_event_t *event);

static inline const uint8_t *fc_event_data(const fc_event_t *event)
{
    return event->has_data ? (const uint8_t *)(event + 1) : NULL;
}

static inline const fc_event_t *fc_event_next(const fc_event_t *event)
{
    const size_t padded = event->has_data ? (event->len + 7) / 8 * 8 : 0;
    return (const fc_event_t *)(const void *)((const uint8_t *)(event + 1) + padded);
}

static inline fc_op_t fc_event_op(const fc_event_t *event)
{
    return (fc_op_t){(fc_op_kind_t)event->detail, (uint32_t)event->len, event->place, fc_event_data(event)};
}

/* Whether it stands for the last transfer of an op that has returned. The acknowledgement comes next. */
static inline bool fc_event_follows_op(const fc_event_t *event)
{
    return event->kind == FC_EVENT_TRANSFER && event->detail;
}

/* "06 write enable" */
fc_label_t fc_transfer_label(const fc_chip_t *chip, const fc_event_t *event);

/* Redoes an op or an edit; other events change nothing. */
void fc_event_apply(const fc_event_t *event, fc_chip_t *chip, fc_journal_t *journal);

#endif
