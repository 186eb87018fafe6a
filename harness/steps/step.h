/* The table of step types. To add one, write its functions and a row in table.c. */
#ifndef FLASHCUT_STEP_H
#define FLASHCUT_STEP_H

#include "run.h"

enum {
    FC_ON_DEVICE = 1 << FC_SUBJECT_DEVICE,
    FC_ON_STORE = 1 << FC_SUBJECT_STORE,
    FC_ON_FS = 1 << FC_SUBJECT_FS,
    FC_ON_ALL = 15
};

#define FC_STREAM_STEPS 0x57E9

struct fc_step_type {
    const char *name;
    const char *keys; /* "returns" among them, if it can be given */
    unsigned subjects;
    void (*read)(const fc_value_t *value, fc_step_t *step); /* may be NULL */
    void (*run)(fc_run_t *run, const fc_step_t *step);
    bool repeatable; /* torture does it again in each round, and shrinking may leave it out */
    /* Whether the step may be asked of the subject as a cut has left it. NULL for always. */
    bool (*is_fair)(fc_run_t *run, const fc_step_t *step);
};

extern const fc_step_type_t fc_step_erase, fc_step_write, fc_step_read, fc_step_ioctl, fc_step_sync,
    fc_step_put, fc_step_get, fc_step_remove, fc_step_workload, fc_step_repeat, fc_step_remount,
    fc_step_power_cycle, fc_step_reset, fc_step_cut, fc_step_inject, fc_step_age, fc_step_save;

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

/* run.c. Takes the next number, and sets the run's terms. False if this op is to be left out. */
bool fc_run_begin_op(fc_run_t *run, const fc_step_t *step);
uint64_t fc_run_draw(const fc_run_t *run);
_Noreturn void fc_run_reboot(fc_run_t *run, bool clean, fc_check_scope_t scope);

/* workload.c. The first reads one size, or [least, most]. The second refuses any of those keys. */
void fc_read_size_range(const fc_value_t *map, const char *key, fc_workload_t *workload);
void fc_refuse_keys(const fc_value_t *map, const char *keys, const char *why);
/* One op, with the sync and the reboot that follow it. */
void fc_workload_op(fc_run_t *run, const fc_workload_t *workload);

/* injected.c. In a workload, an error that follows an injected one is no failure. */
void fc_try_workload_op(fc_run_t *run, const fc_workload_t *workload);
void fc_try_workload_check(fc_run_t *run);
void fc_run_last_unmount(fc_run_t *run);
/* Takes the board's failure if a workload's mount has only passed an injected error up. */
bool fc_run_mounts_again(fc_run_t *run);

/* made_up.c */
void fc_run_begin_made_up(fc_run_t *run);
/* What follows the scenario's last step, in a run that goes on. */
fc_steps_t fc_run_more_steps(fc_run_t *run);
/* After an op: ends the boot if a restless run reboots there. */
void fc_run_reboot_restlessly(fc_run_t *run);
_Noreturn void fc_run_end(fc_run_t *run, fc_ending_t ending);
/* Takes the board's failure if it only refuses a made-up op. The next boot is then the last check. */
bool fc_run_ends_at_refusal(fc_run_t *run);

/* expect.c. Notes a finding unless the status is the step's `returns`. True if both are ESP_OK. */
bool fc_expect_status(fc_run_t *run, const fc_step_t *step, esp_err_t status);
void fc_expect_bytes(fc_run_t *run, const char *what, fc_bytes_t got, fc_bytes_t expected);

#endif
