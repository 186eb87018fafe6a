#include "probe.h"

typedef struct {
    fc_world_t *world;
    const fc_token_t *token;
    bool judges;
    const char *save_image;
    fc_run_t *run;
    fc_judge_t *judge;
    fc_probe_t *probe; /* in the world's memory */
} visit_t;

static bool find_point(visit_t *visit, fc_trace_t trace, fc_point_t *point)
{
    const fc_path_t *const path = &visit->token->path;
    const fc_cut_t *const cut = &path->cuts[0];
    for (const fc_event_t *event = trace.first; event != trace.end; event = fc_event_next(event)) {
        visit->probe->steps_run += event->kind == FC_EVENT_STEP && event->step != NULL;
    }
    for (*point = fc_points_of(trace, cut->kind == FC_CUT_REORDERED); fc_point_next(point);) {
        if (point->step_number == path->step && point->index == cut->point) {
            return true;
        }
    }
    return false;
}

/* Makes the cut as many times as it says, each in a new recovery. */
static bool cut_recoveries(visit_t *visit, const fc_cut_t *cut, fc_luck_t *luck)
{
    fc_world_t *const world = visit->world;
    for (uint32_t i = 0; i < cut->times; i++) {
        fc_trace_t recovery;
        if (!fc_judge(visit->judge, FC_JUDGE_RECOVERY, *luck, &recovery)) {
            return false;
        }
        const fc_event_t *const at =
            i == 0 ? fc_recovery_op(recovery, cut->point) : fc_loop_op(recovery, cut);
        fc_walk_t walk = fc_walk_begin(world, recovery.first, false);
        (void)fc_walk_to(&walk, at != NULL ? at : recovery.first);
        if (at == NULL || (i == 0 && cut->variant >= fc_recovery_variants(world, recovery, at, cut->kind))) {
            visit->probe->end = FC_PROBE_NO_SUCH_STATE;
            return false;
        }
        if (i == 0) {
            fc_tell_nested_cut(&visit->probe->story, world, recovery, at, cut, *luck);
        }
        *luck = fc_cut_nested(world, at, cut, *luck);
        fc_drop_trace(world, recovery);
    }
    return true;
}

static bool cut_steps(visit_t *visit)
{
    fc_world_t *const world = visit->world;
    const fc_cut_t *const cut = &visit->token->path.cuts[0];
    fc_plan_t plan = visit->token->plan;
    plan.last_step = visit->token->path.step;
    fc_trace_t trace;
    const fc_mark_t blank = fc_journal_mark(&world->journal);
    if (!fc_run_steps(visit->run, &plan, &trace)) {
        return false;
    }
    for (size_t i = 0; i < world->noted_count; i++) {
        if (world->noted[i].kind != FC_FINDING_EXPECTATION) {
            world->failure = world->noted[i];
            return false;
        }
    }
    fc_journal_rollback(&world->journal, blank);
    fc_point_t point;
    const bool found = find_point(visit, trace, &point);
    fc_walk_t walk = fc_walk_begin(world, trace.first, point.reorders);
    (void)fc_walk_to(&walk, found ? point.event : trace.first);
    if (!found || cut->variant >= fc_point_variants(world, &point, cut->kind)) {
        visit->probe->end = FC_PROBE_NO_SUCH_STATE;
        return false;
    }
    fc_tell_first_cut(&visit->probe->story, &walk, trace, &point, cut);
    fc_judge_at(visit->judge, &point);
    visit->probe->end = visit->token->path.count == 1 ? FC_PROBE_REACHED : FC_PROBE_ON_THE_WAY;
    return fc_cut_first(&walk, &point, cut);
}

static void visit_state(void *ctx)
{
    visit_t *const visit = ctx;
    fc_world_t *const world = visit->world;
    const fc_path_t *const path = &visit->token->path;
    fc_luck_t luck = fc_first_luck(world->scenario->seed, path->step, &path->cuts[0]);
    visit->probe->end = FC_PROBE_ON_THE_WAY;
    bool reached = cut_steps(visit);
    for (size_t i = 1; reached && i < path->count; i++) {
        reached = cut_recoveries(visit, &path->cuts[i], &luck);
    }
    if (!reached || (visit->save_image != NULL && !fc_world_save_image(world, visit->save_image))) {
        return;
    }
    visit->probe->end = FC_PROBE_REACHED;
    if (visit->judges) {
        fc_trace_t recovery;
        (void)fc_judge(visit->judge, FC_JUDGE_WHOLE, luck, &recovery);
        fc_tell_recovery(&visit->probe->story, world, recovery);
    }
}

bool fc_probe(fc_job_t *job, const fc_token_t *token, bool judges, fc_probe_t *probe)
{
    fc_world_t *const world = fc_job_world(job, true);
    if (world == NULL) {
        return false;
    }
    visit_t visit = {world,
                     token,
                     judges,
                     job->options.save_image,
                     fc_run_create(world, false),
                     fc_judge_create(world),
                     fc_world_alloc(world, 1, sizeof *probe)};
    if (fc_world_is_sound(world)) {
        (void)fc_world_execute(world, visit_state, &visit, NULL, NULL);
        *probe = *visit.probe;
        probe->failure = world->failure;
    }
    return fc_job_end_world(job, world);
}

fc_finding_t *fc_add_probed_finding(fc_job_t *job, const fc_probe_t *probe, const fc_token_t *token)
{
    fc_finding_t *const finding = fc_job_add_finding(job, &probe->failure, token);
    if (finding == NULL) {
        return NULL;
    }
    fc_story_add_cuts(&probe->story, job->result, finding);
    if (token->plan.skip_count != 0 && probe->steps_run != 0) {
        fc_result_add_line(job->result, &finding->details, "needs only %s of the first %s steps",
                           fc_count_label(probe->steps_run).text, fc_count_label(token->path.step).text);
    }
    return finding;
}
