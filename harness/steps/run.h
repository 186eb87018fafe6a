/*
 * A run carries out the setup and the steps. It spans boots, and each boot may be a new process, so its whole
 * position is in the fc_run_t. Each simple step takes one number, and a workload takes one for each op.
 */
#ifndef FLASHCUT_STEPS_RUN_H
#define FLASHCUT_STEPS_RUN_H

#include "subjects/subject.h"

#define FC_MAX_SKIPS 24U

typedef struct {
    uint64_t first;
    uint64_t last;
} fc_step_range_t;

/* Steps to leave out, in order and apart. They keep their numbers, so the others keep their data. */
typedef struct {
    fc_step_range_t ranges[FC_MAX_SKIPS];
    size_t count;
} fc_skips_t;

/* Counters wrap at the last of these counts, and the ops within the margin of each are cut. */
#define FC_LAST_WRAP 65536U
#define FC_WRAP_MARGIN 4U

/* How a run departs from the scenario as written. All zeros for not at all. */
typedef struct {
    uint64_t last_step; /* 0 for all */
    bool checks_at_end; /* after `last_step` come a check, a clean reboot and another check */
    fc_skips_t skips;
    uint64_t
        round; /* of torture: setup only on a new chip, fresh data, and only the steps that can be repeated */
    bool is_restless; /* only those steps too, with awkward ops and with reboots between them */
    /* After the steps the usual workload goes on: to `last_step`, or else for both of these. */
    bool goes_on;
    uint64_t least_steps;
    uint64_t budget;         /* see fc_work_t */
    const char *name;        /* for fc_moment_t.pass */
    bool is_outline;         /* its trace is */
    const uint64_t *windows; /* if not NULL, the trace has only these steps; they ascend, and end with 0 */
} fc_plan_t;

typedef enum { FC_NOT_ENDED, FC_ENDED_AS_PLANNED, FC_ENDED_BY_WEAR, FC_ENDED_BY_REFUSAL } fc_ending_t;

typedef struct {
    fc_steps_t list;
    size_t index;
    uint64_t repeats_left; /* after this time through the list */
} fc_frame_t;

/* How the last boot ended, and what the next one must do first. */
typedef struct {
    bool is_pending;
    fc_check_t check;
    esp_err_t mount_returns;
} fc_reboot_t;

/* The figures after the last step, before the harness's own last check and unmount. */
typedef struct {
    bool are_taken;
    fc_chip_stats_t stats;
    uint64_t time_ns;
    uint64_t payload_bytes;
    bool owes_data;
} fc_totals_t;

typedef struct fc_schedule fc_schedule_t;
typedef struct fc_cut_chain fc_cut_chain_t;

/* Must be in the board's memory. */
typedef struct {
    fc_board_t *board;
    fc_subject_t *subject;
    fc_meter_t *meter;       /* NULL unless the scenario as written is to be measured */
    uint32_t *erases;        /* of each sector, taken with the totals */
    bool *unfair;            /* if not NULL, unfair steps are left out, and marked here by their index */
    fc_schedule_t *schedule; /* of the tasks, once they have begun */
    bool tampered;           /* bits were flipped, so data is checked only where the scenario asks */

    /* The rest is new for each fc_run_steps(). */
    fc_plan_t plan;
    fc_frame_t frames[FC_MAX_NESTING + 1];
    size_t depth;
    bool in_setup;
    uint64_t stream; /* the seed of the setup's draws, and then of the steps' */
    uint64_t steps;
    uint64_t setup_steps;
    uint64_t steps_run; /* that were not left out */
    const fc_step_t *step;
    fc_terms_t terms;       /* of the current op */
    uint64_t progress;      /* ops that the current step has begun */
    uint64_t last_erase_at; /* in `progress` */
    uint64_t erases_seen;
    uint64_t payload_in_setup; /* bytes */
    bool follows_boot;         /* the next op does */
    fc_reboot_t reboot;
    const fc_step_t *armed_cut;
    const fc_cut_chain_t *next_cut; /* to arm when the power is back, or NULL */

    /* injected.c */
    uint64_t ops_failed;
    unsigned failed_mounts; /* in a row */

    /* made_up.c */
    bool is_made_up; /* from here on, the scenario does not vouch for the ops */
    fc_step_t more_step;
    fc_workload_t more_workload;
    fc_work_t work_before;
    uint64_t chip_ops_seen;
    uint64_t ops_that_wrote;
    const uint8_t *memory_before;
    fc_ending_t ending; /* once it is set, only the last check is left */
    fc_failure_t refusal;

    bool finished;
    bool came_to_end; /* of its steps, and was not stopped at one */
    fc_totals_t totals;
} fc_run_t;

/* Out of memory, the board is no longer sound. */
fc_run_t fc_run_on(fc_subject_t *subject, bool measured);
/* Makes the boots that the steps need, and records them unless `trace` is NULL. Returns as fc_boot(). */
bool fc_run_steps(fc_run_t *run, const fc_plan_t *plan, fc_trace_t *trace);
/* For a run that ended early, these are the figures as they are now. */
const fc_totals_t *fc_run_totals(fc_run_t *run);

/* first_boot.c. Returns as fc_boot(). The trace has these steps. */
enum { FC_FIRST_OPEN = 1, FC_FIRST_FORMAT, FC_FIRST_MOUNT };
bool fc_run_first_boot(fc_run_t *run, fc_trace_t *trace);

/* redo.c. A run with the draws of a pass, to be given its step events in a boot. It leaves out unfair steps.
 */
fc_run_t fc_run_for_redo(fc_subject_t *subject, bool is_restless);
void fc_run_redo(fc_run_t *run, const fc_event_t *event);
/* Such a step cannot be left out, and cannot be run again. */
bool fc_step_alters_chip(const fc_step_t *step);

/* boot.c. Makes the run's next boot, in which `body` follows the mount and the check. */
bool fc_run_boot(fc_run_t *run, void (*body)(fc_run_t *run));
/* A boot that checks, and then empties the subject. It leaves nothing behind. */
bool fc_run_last_boot(fc_run_t *run);

#endif
