/*
 * A board is one chip, the stack of layers on it, and the code under test. It knows no oracle.
 *
 * A boot is the time from power-on to the next loss of power. Its body is the function that runs in it.
 * 1. A board lives in shared memory. So a boot has the same effect in a forked process as in this one, and
 *    the board outlives a worker that crashes on it.
 * 2. The chip's cells are in the board's journal. An oracle adds its arrays, and one rollback undoes both.
 * 3. A body ends by returning or by longjmp. The code under test is not told, and nothing is cleaned up.
 */
#ifndef FLASHCUT_BOARD_H
#define FLASHCUT_BOARD_H

#include "layers/layer.h"
#include "mapped.h"
#include "monitor.h"
#include "outage.h"
#include "process/worker.h"
#include "spi.h"
#include "transcript.h"

#include <stdio.h>

/* How the code under test is kept apart from the harness. All zeros is a worker that prints freely. */
typedef struct {
    bool in_process;      /* fc_board_execute() does not fork */
    bool captures_output; /* what the code prints is kept only to explain a crash */
    bool forks_boots;     /* even if the code's RAM can be restored */
    uint64_t direct_boot; /* the boot, from 1, that runs in this process even if the others are forked */
    uint64_t saved_boot;  /* the boot, counted so too, whose view of the chip is saved; 0 for none */
    const char *saved_image;
    void (*boot_ended)(void); /* may be NULL; called in the process that made the boot */
} fc_isolation_t;

typedef struct {
    uint64_t number;                /* decides how unstable bits read */
    bool is_mixed;                  /* whatever the number, they read neither all programmed nor all erased */
    bool is_quiet;                  /* no injected error or armed cut is met, and reads disturb nothing */
    bool collects_notes;            /* a finding that harms nothing is noted, and the boot goes on */
    const fc_outage_plan_t *outage; /* or NULL */
} fc_boot_t;

typedef struct {
    fc_isolation_t isolation;
    fc_boot_t current;
    jmp_buf *escape;
    bool is_trying; /* see fc_try() */
    uint64_t count;
} fc_boots_t;

/* Bottom to top. Monitor i is what layer i sees, and the last is what the store, app or steps see. */
typedef struct {
    fc_layer_slot_t slots[FC_MAX_LAYERS];
    esp_blockdev_handle_t handles[FC_MAX_LAYERS];
    fc_monitor_t monitors[FC_MAX_LAYERS + 1];
    esp_blockdev_ops_t top_ops; /* of the top layer, for their names */
} fc_stack_t;

/* Calls into the code under test. */
typedef struct {
    fc_pulse_t pulse;
    fc_entry_point_t entry;
    uint64_t *allowance; /* the chip's count of the operations that this call may still make */
    uint64_t most_ops;
    uint64_t count;
    uint8_t *guard;     /* buffers end here, before a page that cannot be touched */
    bool expects_error; /* this call is meant to be refused, so a bad request in it is no finding */
    esp_err_t last_status;
} fc_calls_t;

struct fc_board {
    const fc_scenario_t *scenario;
    const fc_code_t *code;
    fc_arena_t *arena;
    fc_journal_t journal;
    fc_chip_t *chip;
    uint32_t safe_erases;        /* up to which the chip loses no data by itself; made-up work stops there */
    size_t chip_arrays;          /* how many of the journal's first arrays are the chip's */
    fc_recorder_t recorder;      /* changed only by recorder.c */
    fc_stack_t stack;            /* by stack.c */
    fc_boots_t boots;            /* by boot.c */
    fc_calls_t calls;            /* by fc_call_begin() and fc_call_end() */
    fc_outage_t outage;          /* by outage.c */
    fc_spi_watch_t spi;          /* by spi.c */
    unsigned unwatched;          /* FC_UNWATCHED_ bits; by loads.c */
    fc_transcript_t *transcript; /* or NULL */
    fc_board_t *twin;            /* for comparing with, or NULL; it is destroyed with this one */
    fc_outcome_t outcome;        /* by outcome.c, but anyone may set its problem */
};

/* board.c */
fc_board_t *fc_board_create(const fc_scenario_t *scenario, const fc_code_t *code, fc_isolation_t isolation,
                            fc_problem_t *problem);
void fc_board_destroy(fc_board_t *board);
/* Zeroed shared memory, for use in a boot: if there is none, the boot ends. */
void *fc_boot_alloc(fc_board_t *board, size_t count, size_t size);
fc_sparse_t *fc_boot_rows(fc_board_t *board, size_t count, size_t row_size); /* the same, in the journal */

/* Budgets are in chip operations, never in time. Code that mostly reads or boots is charged for that instead.
 */
typedef struct {
    uint64_t ops;
    uint64_t reads;
    uint64_t boots;
} fc_work_t;

fc_work_t fc_board_work(const fc_board_t *board);
uint64_t fc_board_work_since(const fc_board_t *board, fc_work_t start);

/* image.c */
bool fc_chip_load_image(fc_chip_t *chip, const char *path, fc_problem_t *problem);
void fc_chip_write_image(const fc_chip_t *chip, FILE *file); /* an error stays in the stream */
bool fc_board_preload(fc_board_t *board);
bool fc_board_save_image(fc_board_t *board, const char *path);
/* For a read in the saved boot: puts what unstable bits first read as into its image. */
void fc_board_save_reading(fc_board_t *board, uint64_t addr, const uint8_t *data, size_t len);

/* site.c. Sets the failure's site, its id and whether it is known, unless it is located already. */
void fc_failure_locate(const fc_board_t *board, fc_failure_t *failure);
/* The same, with another cut to blame than the board's last. */
void fc_failure_blame(const fc_board_t *board, fc_failure_t *failure, const fc_backtrace_t *cut);
void fc_failure_identify(const fc_scenario_t *scenario, fc_failure_t *failure, uint64_t place);
fc_backtrace_t fc_backtrace_of_path(const fc_board_t *board, const fc_call_paths_t *paths, uint32_t path);
void fc_backtrace_enter(const fc_board_t *board, fc_backtrace_t *backtrace, const char *entry);

/* boot.c. Powers the chip on, resets the code's RAM and runs the body. Returns fc_board_is_sound(). */
bool fc_boot(fc_board_t *board, fc_boot_t boot, fc_body_t body, void *ctx);
_Noreturn void fc_end_boot(fc_board_t *board);
/*
 * Runs a body in which the code may return errors, once a call to the chip has been made to fail in this
 * boot. Such an error ends only the body, and this returns false. All else ends the boot as usual.
 */
bool fc_try(fc_board_t *board, fc_body_t body, void *ctx);
/* For a status that a check would take for lost data: ends the body if it is such an error. */
void fc_pass_up(fc_board_t *board, esp_err_t status);
/* For the rest of this boot, as if it were quiet and collected no notes. */
void fc_boot_make_quiet(fc_board_t *board);
/* Output that is once captured stays so. */
void fc_board_isolate(fc_board_t *board, fc_isolation_t isolation);

/*
 * execute.c. Runs a body that makes boots in a worker, so that a crash or a hang becomes the board's failure.
 * `tick`, if given, is called every few milliseconds. If it returns false the worker is ended, and so does
 * this.
 */
typedef bool (*fc_tick_t)(void *ctx);
bool fc_board_execute(fc_board_t *board, fc_body_t body, void *ctx, fc_tick_t tick, void *tick_ctx);

/* stack.c. Opens the lowest `layer_count` layers, and returns the device on top of them. */
esp_blockdev_handle_t fc_stack_open(fc_board_t *board, size_t layer_count, bool may_format);
void fc_stack_release(fc_board_t *board);
/* The index of the top layer that may reorder writes, or the layer count. */
size_t fc_stack_reorderer(const fc_scenario_t *scenario);

/* A buffer for the code under test, placed so that an overrun crashes. All such buffers overlap. */
static inline uint8_t *fc_board_buffer(const fc_board_t *board, size_t len)
{
    return board->calls.guard - (len + 15) / 16 * 16;
}

/* These bracket a call into the code under test, for the watchdog, the monitors and call paths. */
static inline void fc_call_begin(fc_board_t *board, const void *frame, const char *name, bool expects_error)
{
    board->calls.entry = (fc_entry_point_t){frame, name};
    *board->calls.allowance = board->calls.most_ops;
    board->calls.expects_error = expects_error;
    board->calls.count++;
    board->calls.pulse.beat++;
    board->calls.pulse.call = name;
}

static inline esp_err_t fc_call_end(fc_board_t *board, esp_err_t status)
{
    board->calls.pulse.call = NULL;
    board->calls.last_status = status;
    return status;
}

#define FC_CALL(board, name, call)                                                                           \
    (fc_call_begin(board, __builtin_frame_address(0), name, false), fc_call_end(board, call))

/* Ends the boot because the scenario cannot be run. */
#define FC_REFUSE(board, ...) (fc_bad_input(&(board)->outcome.problem, __VA_ARGS__), fc_end_boot(board))

#endif
