/* One job in one world, watched to its end. */
#include "world.h"

typedef struct {
    fc_world_t *world;
    fc_body_t body;
    void *ctx;
} job_t;

static void run_job(void *ctx)
{
    const job_t *const job = ctx;
    fc_world_enter_process(job->world);
    job->body(job->ctx);
}

bool fc_world_execute(fc_world_t *world, fc_body_t body, void *ctx, fc_tick_t tick, void *tick_ctx)
{
    job_t job = {world, body, ctx};
    fc_worker_t worker = {0};
    bool returned = false;
    if (world->in_process) {
        returned = fc_run_trapped(&world->pulse, run_job, &job, &worker.status);
    } else if (fc_worker_start(&worker, &world->pulse, run_job, &job, &world->problem)) {
        do {
            fc_workers_wait(&worker, 1);
            if (tick != NULL && !tick(tick_ctx)) {
                fc_worker_kill(&worker);
                world->problem.kind = FC_NO_PROBLEM;
                return false;
            }
        } while (!fc_worker_ended(&worker));
        returned = world->pulse.returned;
    }
    if (!returned && world->problem.kind == FC_NO_PROBLEM) {
        fc_world_died(world, worker.status);
    }
    (void)fc_world_is_sound(world);
    return true;
}
