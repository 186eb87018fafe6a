/*
 * The subject is what the steps are given to: a raw device, a store, an app or a file system. Each type has
 * its own oracle, which knows what the subject owes. To add a type, write a file like app.c and a row in
 * subject.c.
 *
 * These functions run in a boot, unless they say that they make one. Where they find a failure, they end it.
 */
#ifndef FLASHCUT_SUBJECT_H
#define FLASHCUT_SUBJECT_H

#include "board/board.h"
#include "measure/meter.h"

/* The terms on which an op is made: what its caller knows and the oracle cannot. */
typedef struct {
    uint64_t step;      /* to which its data is credited */
    fc_meter_t *meter;  /* takes its latency; may be NULL */
    bool expects_error; /* so a bad request or a refusal is no finding */
    bool may_be_cut;    /* so the oracle must know what is in flight, and what waits for a sync */
    bool is_awkward;    /* a generated op is often an edge case: see store_ops.c and device.c */
    bool is_last;       /* of its boot, so if it fails it can stay in flight */
} fc_terms_t;

/* How much to read back. What a power loss left open is always read, and from then on must stay as seen. */
typedef enum { FC_CHECK_OPEN, FC_CHECK_RECENT, FC_CHECK_ALL } fc_check_scope_t;

typedef struct {
    fc_check_scope_t scope;
    bool power_was_lost; /* so what was in flight may be old or new, and is settled by this reading */
} fc_check_t;

typedef struct fc_subject fc_subject_t;
typedef struct fc_uncut fc_uncut_t;

typedef struct {
    /* Creates the oracle, knowing the shape. It changes no array, so that a trace can be replayed onto it. */
    void (*prepare)(fc_subject_t *subject);
    void (*learn)(fc_subject_t *subject); /* what is there before the first step; may be NULL */
    /* Makes op number `index` of the workload. All that is random about the op comes from `draw`. */
    void (*generate)(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                     uint64_t index, uint64_t draw);
    void (*check)(fc_subject_t *subject, fc_check_t check);
    /* These may be NULL too. A type without `synced` owes its data as each op returns. */
    void (*rewrite_torn)(fc_subject_t *subject, const fc_terms_t *terms, uint64_t seed);
    /* After an op that failed: stores again what a read of its data now shows. */
    void (*write_back)(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload);
    void (*syncing)(fc_subject_t *subject);
    void (*synced)(fc_subject_t *subject);
    void (*unmounting)(fc_subject_t *subject);
    void (*before_boot)(fc_subject_t *subject); /* runs outside any boot */
    /* Removes all data, and checks that its space has come back. A rollback must follow. */
    void (*empty)(fc_subject_t *subject, const fc_terms_t *terms);
    /* Reads all data after bits were flipped in so many bytes. Data that was never stored ends the boot. If
     * this is NULL, the subject cannot tell such data from a loss. */
    fc_flip_effect_t (*survey)(fc_subject_t *subject, size_t flipped_bytes);
    bool needs_last_boot; /* at the end of a run, since a check in the same boot cannot see everything */
} fc_subject_type_t;

extern const fc_subject_type_t fc_subject_device, fc_subject_store, fc_subject_app, fc_subject_unchecked_app,
    fc_subject_fs;

/* Must be in the board's memory. */
struct fc_subject {
    const fc_subject_type_t *type;
    fc_board_t *board;
    esp_blockdev_handle_t top; /* of the stack, in this boot */
    /* The top's flags and geometry at the first mount; all zeros until then. Where its sectors differ, the
     * erase size here is that of fc_erase_grain(). */
    esp_blockdev_t shape;
    void *instance; /* the mounted store, app or file system */
    void *oracle;
    fc_sparse_t *stage;     /* how far the first boot has come; in the journal, so that a cut can undo it */
    fc_sparse_t *history;   /* NULL unless bits are to be flipped */
    bool is_unmounting;     /* or has been, in this boot */
    bool has_learnt;        /* or takes its oracle from a trace */
    bool owes_data;         /* or ever did */
    uint64_t payload_bytes; /* acknowledged so far */
    uint64_t ops_refused;   /* by a full file system, so far */
    uint64_t space_lost;    /* the most bytes that `empty` has missed, without it being a failure */
    fc_uncut_t *uncut;      /* of an app with no check; otherwise NULL */
};

/* Out of memory, the board is no longer sound. */
fc_subject_t fc_subject_on(fc_board_t *board);
fc_subject_t fc_subject_of_type(fc_board_t *board, const fc_subject_type_t *type);
/* fc_boot() for a body that mounts the subject. */
bool fc_subject_boot(fc_subject_t *subject, fc_boot_t boot, fc_body_t body, void *ctx);
/* Makes a boot that creates the oracle without a mount, for replaying the trace of another board. */
bool fc_subject_prepare(fc_subject_t *subject, const esp_blockdev_t *shape);

/*
 * Opens the stack, formats and mounts. Until a format has come to its end, the layers may format too. Until a
 * mount has, the oracle learns what is there. The three parts are for a caller that must tell them apart.
 */
void fc_subject_mount(fc_subject_t *subject);
void fc_subject_open_stack(fc_subject_t *subject);
void fc_subject_format_once(fc_subject_t *subject);
void fc_subject_mount_code(fc_subject_t *subject);
/* Whether the scenario lets the subject be given ops that it does not spell out. */
bool fc_subject_may_go_on(const fc_subject_t *subject);
/* Unmounts and releases. What was unsynced is then owed. */
void fc_subject_unmount(fc_subject_t *subject);
esp_err_t fc_subject_sync(fc_subject_t *subject, const fc_terms_t *terms);
/* A check that takes no chip time, and meets no injected error or armed cut. */
void fc_subject_check_aside(fc_subject_t *subject, fc_check_t check);
/* Makes a boot that mounts and checks, and goes on with `then` if that is not NULL. Returns as fc_boot(). */
bool fc_subject_recover(fc_subject_t *subject, fc_boot_t boot, fc_check_t check, fc_body_t then, void *ctx);

/* history.c. Add only while it is kept, which is while a pass is recorded. */
fc_sparse_t *fc_history_create(fc_board_t *board);
void fc_history_add(fc_subject_t *subject, uint64_t digest);
bool fc_history_has(const fc_subject_t *subject, uint64_t digest);
#define FC_NEVER_STORED "never stored" /* the cause of such a loss */

static inline bool fc_keeps_history(const fc_subject_t *subject)
{
    return subject->history != NULL && subject->board->recorder.mode == FC_RECORD_ALL;
}

static inline fc_flip_effect_t fc_worse_effect(fc_flip_effect_t a, fc_flip_effect_t b)
{
    return a > b ? a : b;
}

/* uncut.c. Whether any step of the uncut run so far has changed the text. */
bool fc_uncut_varies(const fc_uncut_t *uncut);

/* Which of `count` units or keys an op takes. */
uint64_t fc_pick_target(const fc_workload_t *workload, uint64_t count, uint64_t index, uint64_t draw);
/* "12 bytes (a1 b2 c3 d4 e5 f6 07 18 ...)". At most 8 bytes are looked at. */
fc_label_t fc_data_label(const uint8_t *head, size_t len);
/* "was acknowledged at step 41" */
fc_label_t fc_origin_label(uint64_t step_number);

static inline const fc_library_t *fc_subject_code(const fc_subject_t *subject)
{
    return &subject->board->code->libraries[subject->board->scenario->layer_count];
}

static inline esp_err_t fc_op_end(fc_board_t *board, fc_meter_t *meter, fc_timed_op_t op, esp_err_t status)
{
    if (meter != NULL) {
        fc_meter_op(meter, op, fc_chip_time_ns(board->chip));
    }
    return fc_call_end(board, status);
}

static inline void fc_transcribe_call(fc_board_t *board, const char *name, uint64_t step, uint64_t place,
                                      uint64_t len)
{
    if (board->transcript != NULL) {
        fc_transcribe(
            board,
            (fc_transcript_entry_t){FC_ENTRY_CALL, .name = name, .step = step, .place = place, .len = len},
            NULL);
    }
}

/* FC_CALL() with its latency. */
#define FC_TIMED_CALL(subject, terms, op, call)                                                              \
    (fc_call_begin((subject)->board, __builtin_frame_address(0), fc_timed_op_names[op],                      \
                   (terms)->expects_error),                                                                  \
     fc_op_end((subject)->board, (terms)->meter, op, call))

/* The same for an op of one call, with its key or address and its length. */
#define FC_OP(subject, terms, op, place, len, call)                                                          \
    (fc_transcribe_call((subject)->board, fc_timed_op_names[op], (terms)->step, place, len),                 \
     FC_TIMED_CALL(subject, terms, op, call))

/* Single ops, each entered in the oracle. */
esp_err_t fc_device_erase(fc_subject_t *subject, const fc_terms_t *terms, uint64_t addr, size_t len);
esp_err_t fc_device_write(fc_subject_t *subject, const fc_terms_t *terms, uint64_t addr, fc_bytes_t data);
esp_err_t fc_device_ioctl(fc_subject_t *subject, const fc_terms_t *terms, uint8_t cmd, uint64_t addr,
                          size_t len);
esp_err_t fc_store_put(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_bytes_t value);
esp_err_t fc_store_remove(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key);
esp_err_t fc_store_get(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_bytes_t *value);

/* These compare what a read or a get returned with the oracle. */
void fc_device_verify(fc_subject_t *subject, uint64_t addr, fc_bytes_t read);
void fc_store_verify(fc_subject_t *subject, uint32_t key, esp_err_t status, fc_bytes_t value);

bool fc_device_is_writable(fc_subject_t *subject, uint64_t addr, size_t len);
/* False if a cut or a discard has left any of the range undefined. With ECC it may then be unreadable. */
bool fc_device_is_defined(fc_subject_t *subject, uint64_t addr, size_t len);

#endif
