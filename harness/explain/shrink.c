/*
 * Shrinking a finding. The sweep has already chosen the state with the fewest and mildest cuts, so what is
 * left is to leave out steps: first all, then halves, quarters and so on, while the state fails for the same
 * cause. The budget is in reruns and steps, never in time, so that the token is the same on any machine.
 */
#include "explain.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

#define MOST_RERUNS 64U
#define MOST_STEPS_RERUN 400000U
/* In fc_failure_t.cost: one hang, or a few dozen sanitizer reports. */
#define MOST_COST 24U

typedef struct {
    fc_job_t *job;
    fc_failure_t failure;
    fc_token_t token;
    uint64_t reruns_left;
    uint64_t cost;
    fc_rerun_t best;
    fc_rerun_t trial;
} shrinker_t;

/* Keeps the ranges in order and apart. False if that adds nothing, or there would be too many. */
static bool add_skip(fc_skips_t *skips, fc_step_range_t range)
{
    fc_step_range_t merged[FC_MAX_SKIPS + 1];
    size_t count = 0;
    size_t i = 0;
    for (; i < skips->count && skips->ranges[i].last + 1 < range.first; i++) {
        merged[count++] = skips->ranges[i];
    }
    for (; i < skips->count && skips->ranges[i].first <= range.last + 1; i++) {
        if (skips->ranges[i].first <= range.first && skips->ranges[i].last >= range.last) {
            return false;
        }
        range = (fc_step_range_t){fc_min_u64(range.first, skips->ranges[i].first),
                                  fc_max_u64(range.last, skips->ranges[i].last)};
    }
    merged[count++] = range;
    for (; i < skips->count; i++) {
        merged[count++] = skips->ranges[i];
    }
    if (count > FC_MAX_SKIPS) {
        return false;
    }
    memcpy(skips->ranges, merged, count * sizeof *merged);
    skips->count = count;
    return true;
}

static bool may_rerun(const shrinker_t *shrinker)
{
    return shrinker->reruns_left > 0 && shrinker->cost < MOST_COST && !fc_job_is_interrupted(shrinker->job) &&
           shrinker->job->problem->kind == FC_NO_PROBLEM;
}

static bool fails_alike(const shrinker_t *shrinker, const fc_rerun_t *rerun)
{
    return rerun->reach == FC_REACHED && rerun->failure.happened &&
           fc_failure_compare(&rerun->failure, &shrinker->failure) == 0;
}

static void try_without(shrinker_t *shrinker, fc_step_range_t range)
{
    fc_token_t token = shrinker->token;
    if (!add_skip(&token.path.skips, range) ||
        !fc_rerun(shrinker->job, &token.path, fc_follow_ups_of(&token.path), &shrinker->trial)) {
        return;
    }
    shrinker->reruns_left--;
    shrinker->cost += shrinker->trial.failure.happened ? shrinker->trial.failure.cost : 0;
    if (fails_alike(shrinker, &shrinker->trial) && shrinker->trial.steps_run < shrinker->best.steps_run) {
        shrinker->token = token;
        shrinker->best = shrinker->trial;
    }
}

static void leave_out_steps(shrinker_t *shrinker)
{
    if (shrinker->token.path.step == 0 || shrinker->token.path.pass == FC_PASS_FIRST_BOOT) {
        return;
    }
    const uint64_t before_cut = shrinker->token.path.step - 1;
    shrinker->reruns_left = fc_min_u64(MOST_RERUNS, 1 + MOST_STEPS_RERUN / shrinker->token.path.step);
    for (uint64_t len = before_cut; len > 0; len = len > 1 ? (len + 1) / 2 : 0) {
        for (uint64_t first = 1; first <= before_cut && may_rerun(shrinker); first += len) {
            try_without(shrinker, (fc_step_range_t){first, fc_min_u64(first + len - 1, before_cut)});
        }
    }
}

/* A failure in a recovery has no control. But the steps may fail so by themselves, at a clean reboot. */
static void try_without_cut(shrinker_t *shrinker)
{
    fc_path_t *const path = &shrinker->token.path;
    const fc_path_t uncut = {
        .pass = path->pass, .is_marked = path->pass == FC_PASS_STEPS, .step = path->step};
    if (path->count == 1 && !shrinker->failure.is_late && path->pass != FC_PASS_FIRST_BOOT &&
        fc_rerun(shrinker->job, &uncut, 0, &shrinker->trial) && shrinker->trial.failure.happened &&
        strcmp(shrinker->trial.failure.cause, shrinker->failure.cause) == 0) {
        *path = uncut;
        shrinker->best = shrinker->trial;
        shrinker->failure = shrinker->trial.failure;
    }
}

void fc_explain(fc_job_t *job, const fc_group_t *group)
{
    shrinker_t *const shrinker = calloc(1, sizeof *shrinker);
    if (shrinker == NULL) {
        (void)fc_out_of_memory(job->problem);
        return;
    }
    shrinker->job = job;
    shrinker->failure = group->failure;
    shrinker->token = fc_token_of(job->scenario, &group->path);
    /* The control comes after the failure, so the process must outlive that. */
    job->isolation.forks_boots =
        group->failure.kind == FC_FINDING_CRASH || group->failure.kind == FC_FINDING_HANG;
    /* Seeing a hang again would cost its timeout again. */
    const bool judges = group->failure.cost < MOST_COST;
    if (fc_rerun(job, &shrinker->token.path, judges ? fc_follow_ups_of(&group->path) : 0, &shrinker->best)) {
        const bool recurs = !judges || fails_alike(shrinker, &shrinker->best);
        shrinker->best.failure = group->failure;
        if (recurs) {
            try_without_cut(shrinker);
            leave_out_steps(shrinker);
        }
        fc_finding_t *const finding = fc_add_rerun_finding(job, &shrinker->best, &shrinker->token);
        if (finding != NULL) {
            finding->states = group->states;
            /* Shards must agree on what is one finding, whatever each made of its own simplest state. */
            finding->cause = fc_result_text(job->result, fc_cause_of(&group->failure).text);
            finding->rank = fc_result_text(job->result, fc_path_rank(&group->path).text);
        }
        if (finding != NULL && !recurs) {
            fc_result_add_line(job->result, &finding->details,
                               "it did not fail this way again in a new process: look for uninitialised "
                               "memory, a heap overrun, or use of the time or of rand()");
        }
    }
    job->isolation.forks_boots = false;
    free(shrinker);
}
