/* A workload under `inject`: its ops may return errors, and are then in flight, as in the sweep of failed
 * calls. */
#include "step.h"

#define MOST_FAILED_MOUNTS 3U /* in a row */

static void make_op(void *ctx)
{
    fc_run_t *const run = ctx;
    fc_workload_op(run, run->step->workload);
}

void fc_try_workload_op(fc_run_t *run, const fc_workload_t *workload)
{
    if (!run->board->scenario->injects_errors) {
        fc_workload_op(run, workload);
        return;
    }
    run->failed_mounts = 0;
    if (!fc_try(run->board, make_op, run)) {
        run->ops_failed++;
        fc_board_acknowledge(run->board);
        if (run->subject->is_unmounting) {
            fc_run_reboot(run, false, FC_CHECK_ALL);
        }
    }
}

static void check(void *ctx)
{
    fc_subject_check_aside(ctx, (fc_check_t){.scope = FC_CHECK_ALL});
}

/* Code may refuse until its next boot, so the check that it refused is made there. */
void fc_try_workload_check(fc_run_t *run)
{
    if (!fc_try(run->board, check, run->subject)) {
        fc_run_reboot(run, false, FC_CHECK_ALL);
    }
}

static void unmount(void *ctx)
{
    fc_subject_unmount(ctx);
}

void fc_run_last_unmount(fc_run_t *run)
{
    if (run->step != NULL && run->step->workload != NULL) {
        (void)fc_try(run->board, unmount, run->subject);
    } else {
        fc_subject_unmount(run->subject);
    }
}

bool fc_run_mounts_again(fc_run_t *run)
{
    fc_outcome_t *const outcome = &run->board->outcome;
    if (!outcome->failure.happened || outcome->failure.kind != FC_FINDING_MOUNT_FAILED ||
        fc_failed_calls(run->board) == 0 || run->step == NULL || run->step->workload == NULL ||
        run->failed_mounts++ == MOST_FAILED_MOUNTS) {
        return false;
    }
    (void)fc_outcome_take(outcome);
    run->reboot.check.power_was_lost = true;
    return true;
}
