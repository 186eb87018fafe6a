/* The start of each boot of a run: the mount, and the check of what the last boot left. */
#include "step.h"

#include "flashcut/random.h"

enum { STREAM_BOOTS = 0x57EB };

typedef struct {
    fc_run_t *run;
    void (*body)(fc_run_t *run);
    fc_check_t check;
    bool was_cut; /* the last boot, by a `cut` step */
} start_t;

static void start_boot(void *ctx)
{
    const start_t *const start = ctx;
    fc_run_t *const run = start->run;
    fc_meter_t *const meter = run->terms.meter;
    if (start->was_cut) {
        fc_run_arm_next_cut(run);
    }
    if (meter != NULL) {
        meter->last_ns = fc_chip_time_ns(run->board->chip);
    }
    fc_subject_mount(run->subject);
    run->follows_boot = true;
    if (meter != NULL) {
        fc_meter_op(meter, FC_TIMED_MOUNT, fc_chip_time_ns(run->board->chip));
    }
    if (run->reboot.mount_returns != ESP_OK) {
        (void)fc_expect_status(run, run->step, ESP_OK);
        run->reboot.mount_returns = ESP_OK;
    }
    if (run->reboot.is_pending) {
        fc_subject_check_aside(run->subject, start->check);
        fc_board_acknowledge(run->board);
    }
    start->body(run);
}

/* Checks in a boot of its own, which leaves nothing in the chip, the oracle, the trace or the figures. */
static bool check_apart(fc_run_t *run, fc_boot_t boot, fc_check_t check, fc_body_t then)
{
    fc_board_t *const board = run->board;
    const bool records = board->recorder.is_on;
    const fc_record_mode_t mode = board->recorder.mode;
    const fc_chip_stats_t stats = *fc_chip_stats(board->chip);
    const fc_spi_counts_t commands = *fc_spi_counts(board->chip);
    if (records) {
        (void)fc_recorder_stop(&board->recorder);
    }
    const fc_mark_t mark = fc_journal_mark(&board->journal);
    boot.is_quiet = true;
    const bool sound = fc_subject_recover(run->subject, boot, check, then, run);
    fc_journal_rollback(&board->journal, mark);
    fc_chip_set_stats(board->chip, &stats);
    *fc_spi_counts(board->chip) = commands;
    if (records) {
        (void)fc_recorder_start(&board->recorder, mode);
    }
    return sound;
}

static fc_boot_t next_boot(const fc_run_t *run)
{
    return (fc_boot_t){.number = fc_mix(run->board->scenario->seed, STREAM_BOOTS) / 2 + run->steps +
                                 run->setup_steps,
                       .is_quiet = run->is_made_up,
                       .collects_notes = !run->is_made_up};
}

static void empty(void *ctx)
{
    const fc_run_t *const run = ctx;
    fc_subject_t *const subject = run->subject;
    if (subject->type->empty != NULL && fc_subject_may_go_on(subject)) {
        subject->type->empty(subject, &(fc_terms_t){.step = run->steps});
    }
}

bool fc_run_last_boot(fc_run_t *run)
{
    fc_outcome_at(&run->board->outcome,
                  (fc_moment_t){.words = "at a boot after the last step", .step = run->steps});
    return check_apart(run, next_boot(run), (fc_check_t){FC_CHECK_ALL, true}, empty);
}

bool fc_run_boot(fc_run_t *run, void (*body)(fc_run_t *run))
{
    fc_board_t *const board = run->board;
    const fc_boot_t boot = next_boot(run);
    start_t start = {run, body, run->reboot.check, !fc_chip_is_powered(board->chip)};
    if (start.was_cut) {
        run->reboot.is_pending = true;
        start.check = (fc_check_t){FC_CHECK_ALL, true};
    }
    start.check.scope = run->tampered ? FC_CHECK_OPEN : start.check.scope;
    /* The check's reads could set up what the user's code forgot to, so the steps do not follow them. */
    if (board->code->any && run->reboot.mount_returns == ESP_OK && start.check.scope != FC_CHECK_OPEN) {
        if (!check_apart(run, boot, start.check, NULL)) {
            return false;
        }
        start.check.scope = FC_CHECK_OPEN;
    }
    return fc_subject_boot(run->subject, boot, start_boot, &start);
}
