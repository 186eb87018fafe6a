/*
 * Step types, and the run that carries them out. To add a type, write its two functions and a row in table.c.
 *
 * A run spans boots, and each boot may be a new process, so its whole position is in the fc_run_t.
 * Each simple step takes one number, and a workload takes one for each op.
 */
#ifndef FLASHCUT_STEP_H
#define FLASHCUT_STEP_H

#include "subjects/subject.h"

#define FC_MAX_SKIPS 24U

typedef struct {
    uint64_t first;
    uint64_t last;
} fc_step_range_t;

/* How a run departs from the scenario as written. All zeros for not at all. */
typedef struct {
    uint64_t last_step; /* 0 for all */
    fc_step_range_t skips[FC_MAX_SKIPS];
    size_t skip_count;
    uint64_t round; /* of torture: no setup, fresh data, and only the steps that can be repeated */
} fc_plan_t;

typedef struct {
    fc_steps_t list;
    size_t index;
    uint64_t passes_left; /* after this one */
} fc_frame_t;

typedef struct fc_schedule fc_schedule_t;
typedef struct fc_cut_chain fc_cut_chain_t;

typedef enum { FC_REBOOT_NONE, FC_REBOOT_CLEAN, FC_REBOOT_POWER_LOST } fc_reboot_t;

typedef struct {
    fc_world_t *world;
    fc_plan_t plan;
    fc_meter_t *meter;
    fc_schedule_t *schedule; /* of the tasks, once they have begun */
    fc_frame_t frames[FC_MAX_NESTING + 1];
    size_t depth;
    bool in_setup;
    uint64_t stream; /* the seed of the setup's draws, and then of the steps' */
    uint64_t steps;
    uint64_t setup_steps;
    uint64_t progress;      /* ops that the current step has begun */
    uint64_t last_erase_at; /* in `progress` */
    uint64_t erases_seen;
    fc_reboot_t reboot;
    bool was_cut; /* the last boot, by a `cut` step */
    fc_check_scope_t check_after_reboot;
    esp_err_t mount_returns;
    const fc_step_t *armed_cut;
    const fc_cut_chain_t *next_cut; /* to arm when the power is back, or NULL */
    bool finished;
    bool has_totals; /* the next three are as they were after the last step */
    fc_chip_stats_t stats;
    uint64_t time_ns;
    uint32_t *erases;
} fc_run_t;

enum { FC_ON_DEVICE = 1 << FC_SUBJECT_DEVICE, FC_ON_STORE = 1 << FC_SUBJECT_STORE, FC_ON_ALL = 7 };

struct fc_step_type {
    const char *name;
    const char *keys; /* "returns" among them, if it can be given */
    unsigned subjects;
    void (*read)(const fc_value_t *value, fc_step_t *step); /* may be NULL */
    void (*run)(fc_run_t *run, const fc_step_t *step);
    bool repeatable; /* torture does it again in each round, and shrinking may leave it out */
};

extern const fc_step_type_t fc_step_erase, fc_step_write, fc_step_read, fc_step_ioctl, fc_step_sync,
    fc_step_put, fc_step_get, fc_step_remove, fc_step_workload, fc_step_repeat, fc_step_remount,
    fc_step_power_cycle, fc_step_cut, fc_step_inject, fc_step_age, fc_step_save;

/* NULL if out of memory. With `measured` it has a meter. */
fc_run_t *fc_run_create(fc_world_t *world, bool measured);
/* Makes the boots that the steps need. With `recorded` they go into the world's log. */
bool fc_run_steps(fc_run_t *run, const fc_plan_t *plan, fc_trace_t *recorded);

/* table.c */
fc_steps_t fc_read_steps(const fc_value_t *list);

/* power.c */
typedef struct {
    uint64_t after_ops;
    fc_tear_t tear; /* without its seed */
} fc_planned_cut_t;

#define FC_CUT_KEYS "after_ops tear variant"
fc_planned_cut_t fc_read_cut(const fc_value_t *value);
/* Arms run->next_cut, if there is one. */
void fc_run_arm_next_cut(fc_run_t *run);

/* come_up.c. The first is called outside the boot, and is false with a failure; the second begins it. */
bool fc_run_before_boot(fc_run_t *run);
void fc_run_come_up(fc_run_t *run);

/* For step types. */
/* Takes the next number. False if this op is to be left out. */
bool fc_run_begin_op(fc_run_t *run, const fc_step_t *step);
/* The op is over; a cut may come right here. */
void fc_run_acknowledge(fc_run_t *run);
uint64_t fc_run_draw(const fc_run_t *run);
_Noreturn void fc_run_reboot(fc_run_t *run, bool clean, fc_check_scope_t check);
/* Notes a finding unless the status is the step's `returns`. Gives whether the call both succeeded and was
 * meant to. */
bool fc_expect_status(fc_run_t *run, const fc_step_t *step, esp_err_t status);
void fc_expect_bytes(fc_run_t *run, const char *what, fc_bytes_t got, fc_bytes_t expected);

#endif
