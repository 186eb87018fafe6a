/*
 * A world is one chip, the stack and the code on it, and the oracle that knows what they should hold.
 *
 * A boot is the time from power-on to a cut, and a session is the function that runs in it.
 * 1. A world lives in shared memory, so a boot has the same effect in a forked process as in this one,
 *    and a world outlives a worker that crashes in it.
 * 2. The chip and the oracle are in one journal, and one rollback undoes both.
 * 3. A session ends by returning or by longjmp. Nothing under test is told, and nothing is cleaned up.
 * 4. The first failure ends the boot, and stays until it is cleared.
 */
#ifndef FLASHCUT_WORLD_H
#define FLASHCUT_WORLD_H

#include "layers/layer.h"
#include "measure/meter.h"
#include "monitor.h"
#include "process/worker.h"
#include "recorder.h"

#include "flashcut/run.h"

#define FC_MAX_NOTED 16U

/* Step numbers that are not those of the scenario's steps, which count from 1. */
#define FC_STEP_BEFORE ((uint64_t)0)
#define FC_STEP_IN_SETUP (UINT64_MAX - 1)
#define FC_STEP_AFTER_CUT UINT64_MAX

typedef enum {
    FC_PHASE_FIRST_MOUNT,
    FC_PHASE_STEPS, /* setup too */
    FC_PHASE_END,
    FC_PHASE_RECOVERY,
    FC_PHASE_GOING_ON,
    FC_PHASE_BOOT_AFTER_GOING_ON,
    FC_PHASE_BOOT_AGAIN,
    FC_PHASE_WRITING_FIRST,
} fc_phase_t;

typedef struct {
    bool happened;
    fc_finding_kind_t kind;
    esp_err_t status; /* of the call that failed, if one did */
    uint32_t cost;    /* of having found it, in hundredths of what a sweep will put up with */
    char cause[192];
    char message[512];
    char detail[256];
} fc_failure_t;

typedef struct fc_world fc_world_t;
typedef struct fc_subject fc_subject_t;

struct fc_world {
    const fc_scenario_t *scenario;
    const fc_code_t *code;
    fc_arena_t *arena;
    fc_journal_t journal;
    fc_chip_t *chip;
    size_t chip_arrays; /* the journal's first arrays are the chip's, and the rest the oracle's */
    fc_recorder_t recorder;
    fc_meter_t *meter; /* NULL unless this run is being measured */

    /* The stack, bottom to top. Monitor i is what layer i sees, and the last is what the subject sees. */
    fc_layer_slot_t slots[FC_MAX_LAYERS];
    esp_blockdev_handle_t handles[FC_MAX_LAYERS];
    fc_monitor_t monitors[FC_MAX_LAYERS + 1];
    esp_blockdev_handle_t top;
    esp_blockdev_t shape; /* the top's flags and geometry at the first mount; disk_size is 0 until then */
    const fc_subject_t *subject;
    void *instance; /* the mounted store or app */
    void *oracle;
    uint8_t *guard; /* buffers for the code under test end here, before a page that cannot be touched */

    fc_phase_t phase;
    uint64_t step_number;
    const fc_step_t *step;
    bool may_lose_power; /* whether the oracle must know what is in flight */
    bool deliberate;     /* the step expects an error, so bad requests are no finding */
    bool tampered;       /* faults were injected, so data is checked only where the scenario asks */
    bool owes_data;
    uint64_t payload_bytes;

    fc_failure_t failure;
    esp_err_t last_status; /* of the last call into the code under test */
    bool keeps_going;      /* findings that harm nothing go to `noted` and do not end the boot */
    fc_failure_t noted[FC_MAX_NOTED];
    size_t noted_count;
    fc_problem_t problem;

    fc_pulse_t pulse;
    jmp_buf escape;
    uint64_t *allowance;
    uint64_t ops_per_call;
    uint64_t boots;
    uint64_t direct_boot; /* the one that runs in this process even if the others are forked; 0 for none */
    bool in_process;      /* fc_world_execute() does not fork */
    bool careful;         /* fork each boot for now, because the code under test crashed */
    bool leaked;          /* this process has grown, and should be replaced when it can be */
    bool bloated;         /* it has grown so much more that each boot is forked until then */
    void (*boot_ended)(void); /* may be NULL; called in the process that made the boot */
    uint64_t boots_here;
    fc_footprint_t footprint; /* before this process's first boot */
};

typedef void (*fc_session_t)(fc_world_t *world, void *ctx);

/* world.c */
fc_world_t *fc_world_create(const fc_scenario_t *scenario, const fc_code_t *code, bool captures_output,
                            fc_problem_t *problem);
void fc_world_destroy(fc_world_t *world);
/* From now on, what its workers print is kept only to explain a crash. */
void fc_world_capture_output(fc_world_t *world);
/* Zeroed shared memory. Outside a session it may be NULL; inside, that ends the boot. */
void *fc_world_alloc(fc_world_t *world, size_t count, size_t size);
void *fc_session_alloc(fc_world_t *world, size_t count, size_t size);
/* Whether it has met neither a failure nor a problem. */
bool fc_world_is_sound(fc_world_t *world);

static inline uint8_t *fc_world_buffer(const fc_world_t *world, size_t len)
{
    return world->guard - (len + 15) / 16 * 16;
}

/* image.c */
bool fc_chip_load_image(fc_chip_t *chip, const char *path, fc_problem_t *problem);
bool fc_world_preload(fc_world_t *world);
bool fc_world_save_image(fc_world_t *world, const char *path);

/* failure.c. In a format, "{when}" stands for where the run is, such as "after the cut". */
_Noreturn void fc_fail(fc_world_t *world, fc_finding_kind_t kind, const char *cause, const char *format, ...)
    FC_PRINTF(4, 5);
void fc_note(fc_world_t *world, fc_finding_kind_t kind, const char *cause, const char *format, ...)
    FC_PRINTF(4, 5);
_Noreturn void fc_end_boot(fc_world_t *world);
/* Sets the failure or the problem that a process's end amounts to. */
void fc_world_died(fc_world_t *world, int status);
/* "was acknowledged at step 41" */
fc_label_t fc_origin_label(uint64_t step_number);

/* boot.c. Gives fc_world_is_sound(). */
bool fc_boot(fc_world_t *world, fc_session_t session, void *ctx);
/* For a process that is about to make its first boot. */
void fc_world_enter_process(fc_world_t *world);

/*
 * execute.c. Runs a body that makes boots, watched, in a worker. A crash or a hang becomes the world's
 * failure. `tick`, if given, is called every few milliseconds and returns false to stop. False if it was
 * stopped.
 */
typedef bool (*fc_tick_t)(void *ctx);
bool fc_world_execute(fc_world_t *world, fc_body_t body, void *ctx, fc_tick_t tick, void *tick_ctx);

/* stack.c */
esp_blockdev_handle_t fc_stack_open(fc_world_t *world, size_t layer_count);
void fc_stack_release(fc_world_t *world);
/* The index of the top layer that may reorder writes, or the layer count. */
size_t fc_stack_reorderer(const fc_scenario_t *scenario);

/* Brackets a call into the code under test, for the watchdog. */
static inline void fc_call_begin(fc_world_t *world, const char *name)
{
    *world->allowance = world->ops_per_call;
    world->pulse.beat++;
    world->pulse.call = name;
}

static inline esp_err_t fc_call_end(fc_world_t *world, esp_err_t status)
{
    world->pulse.call = NULL;
    world->last_status = status;
    return status;
}

#define FC_CALL(world, name, call) (fc_call_begin(world, name), fc_call_end(world, call))

static inline esp_err_t fc_timed_end(fc_world_t *world, fc_timed_op_t op, esp_err_t status)
{
    if (world->meter != NULL) {
        fc_meter_op(world->meter, op, fc_chip_time_ns(world->chip));
    }
    return status;
}

/* The same, for a call whose latency is reported. */
#define FC_TIMED_CALL(world, op, call) fc_timed_end(world, op, FC_CALL(world, fc_timed_op_names[op], call))

#endif
