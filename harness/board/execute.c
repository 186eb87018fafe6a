/* One body on one board, watched to its end. */
#include "board.h"

bool fc_board_execute(fc_board_t *board, fc_body_t body, void *ctx, fc_tick_t tick, void *tick_ctx)
{
    fc_worker_t worker = {0};
    bool returned = false;
    if (board->boots.isolation.in_process) {
        returned = fc_run_trapped(&board->calls.pulse, body, ctx, &worker.status);
    } else if (fc_worker_start(&worker, &board->calls.pulse, body, ctx, &board->outcome.problem)) {
        do {
            fc_workers_wait(&worker, 1);
            if (tick != NULL && !tick(tick_ctx)) {
                fc_worker_kill(&worker);
                board->outcome.problem.kind = FC_NO_PROBLEM;
                return false;
            }
        } while (!fc_worker_ended(&worker));
        returned = board->calls.pulse.returned;
    }
    if (!returned && board->outcome.problem.kind == FC_NO_PROBLEM) {
        fc_board_died(board, worker.status);
    }
    (void)fc_board_is_sound(board);
    return true;
}
