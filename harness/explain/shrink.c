/*
 * Shrinking a finding. The sweep has already chosen the state with the fewest and mildest cuts, so what is
 * left is to leave out steps: first all, then halves, quarters and so on, while the state fails for the same
 * cause. The budget is in reruns, steps and accesses, never in time, so that the token is the same on any
 * machine.
 */
#include "explain.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

#define MOST_RERUNS 64U
/* The ops of a file system depend on one another, and are printed as the steps of a scenario. */
#define MOST_FS_RERUNS 256U
#define MOST_STEPS_RERUN 400000U
#define MOST_ACCESSES 2000000U /* reads, programs and erases */
/* In fc_failure_t.cost: one hang, or a few dozen sanitizer reports. */
#define MOST_COST 24U

typedef struct {
    fc_job_t *job;
    fc_failure_t failure;
    fc_token_t token;
    uint64_t reruns_left;
    uint64_t cost;
    uint64_t accesses;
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
    return shrinker->reruns_left > 0 && shrinker->cost < MOST_COST && shrinker->accesses < MOST_ACCESSES &&
           !fc_job_is_interrupted(shrinker->job) && shrinker->job->problem->kind == FC_NO_PROBLEM;
}

/* The rerun's failure of the same symptom and site, or NULL. */
static const fc_failure_t *alike_in(const shrinker_t *shrinker, const fc_rerun_t *rerun)
{
    for (size_t i = 0; rerun->reach == FC_REACHED && i < rerun->failure_count; i++) {
        const fc_failure_t *const failure = &rerun->failures[i];
        if (fc_failure_compare(failure, &shrinker->failure) == 0 &&
            failure->site_id == shrinker->failure.site_id) {
            return failure;
        }
    }
    return NULL;
}

static void try_without(shrinker_t *shrinker, fc_step_range_t range)
{
    fc_token_t token = shrinker->token;
    if (!add_skip(&token.path.skips, range) ||
        !fc_rerun(shrinker->job, &token.path, fc_follow_ups_of(&token.path), &shrinker->trial)) {
        return;
    }
    const fc_failure_t *const alike = alike_in(shrinker, &shrinker->trial);
    shrinker->reruns_left--;
    shrinker->accesses += shrinker->trial.accesses;
    shrinker->cost += shrinker->trial.failure_count != 0 ? shrinker->trial.failures[0].cost : 0;
    if (alike != NULL && shrinker->trial.steps_run < shrinker->best.steps_run) {
        shrinker->token = token;
        shrinker->best = shrinker->trial;
        shrinker->failure = *alike;
    }
}

static void leave_out_steps(shrinker_t *shrinker)
{
    if (shrinker->token.path.step == 0 || shrinker->token.path.pass == FC_PASS_FIRST_BOOT) {
        return;
    }
    const uint64_t before_cut = shrinker->token.path.step - 1;
    const bool is_fs = shrinker->job->scenario->subject == FC_SUBJECT_FS;
    shrinker->reruns_left =
        fc_min_u64(is_fs ? MOST_FS_RERUNS : MOST_RERUNS, 1 + MOST_STEPS_RERUN / shrinker->token.path.step);
    uint64_t steps = 0;
    do {
        steps = shrinker->best.steps_run;
        for (uint64_t len = before_cut; len > 0; len = len > 1 ? (len + 1) / 2 : 0) {
            for (uint64_t first = 1; first <= before_cut && may_rerun(shrinker); first += len) {
                try_without(shrinker, (fc_step_range_t){first, fc_min_u64(first + len - 1, before_cut)});
            }
        }
    } while (is_fs && shrinker->best.steps_run < steps);
}

/* A control has no clean reboot. If the steps fail so at one, then what looked like an op lost by a cut needs
 * none. */
static void try_without_cut(shrinker_t *shrinker)
{
    fc_path_t *const path = &shrinker->token.path;
    const fc_path_t uncut = {
        .pass = path->pass, .is_marked = path->pass == FC_PASS_STEPS, .step = path->step};
    const fc_failure_t *const found = &shrinker->trial.failures[0];
    if (path->count == 1 && !fc_fault_is_boot(path->faults[0].kind) && !shrinker->failure.is_late &&
        path->pass != FC_PASS_FIRST_BOOT && fc_rerun(shrinker->job, &uncut, 0, &shrinker->trial) &&
        shrinker->trial.failure_count != 0 && strcmp(found->cause, shrinker->failure.cause) == 0) {
        *path = uncut;
        shrinker->best = shrinker->trial;
        shrinker->failure = *found;
    }
}

/* Returns whether the state failed again. Out of memory, the job has a problem. */
static bool shrink(shrinker_t *shrinker, fc_job_t *job, const fc_failure_t *failure, const fc_path_t *path)
{
    shrinker->job = job;
    shrinker->failure = *failure;
    shrinker->token = fc_token_of(job->scenario, path);
    /* The control comes after the failure, so the process must outlive that. */
    job->isolation.forks_boots = failure->kind == FC_FINDING_CRASH || failure->kind == FC_FINDING_HANG;
    /* Seeing a hang again would cost its timeout again. */
    const bool judges = failure->cost < MOST_COST;
    bool recurs = false;
    if (fc_rerun(job, path, judges ? fc_follow_ups_of(path) : 0, &shrinker->best)) {
        /* A loop of several calls may be caught in another of them. */
        const bool hangs_again = failure->kind == FC_FINDING_HANG && shrinker->best.failure_count != 0 &&
                                 shrinker->best.failures[0].kind == FC_FINDING_HANG;
        recurs = !judges || hangs_again || alike_in(shrinker, &shrinker->best) != NULL;
    }
    if (recurs) {
        try_without_cut(shrinker);
        leave_out_steps(shrinker);
    }
    job->isolation.forks_boots = false;
    return recurs;
}

void fc_explain(fc_job_t *job, const fc_group_t *group)
{
    fc_result_t *const result = job->result;
    const fc_token_t token = fc_token_of(job->scenario, &group->path);
    fc_finding_t *const finding =
        fc_add_sighting(job, &(fc_sighting_t){&group->failure, &token, group->states,
                                              fc_path_cuts(&group->path), fc_path_rank(&group->path).text});
    shrinker_t *const shrinker = finding != NULL ? calloc(1, sizeof *shrinker) : NULL;
    if (shrinker == NULL) {
        (void)(finding != NULL && fc_out_of_memory(job->problem));
        return;
    }
    const bool recurs = shrink(shrinker, job, &group->failure, &group->path);
    if (shrinker->failure.needs_no_cut && !group->failure.needs_no_cut) {
        result->sites[fc_finding_sites(result, finding).sites - result->sites].cuts_needed = 0;
        shrinker->failure.site_id = group->failure.site_id;
    }
    finding->message = fc_result_text(result, shrinker->failure.message);
    fc_set_token(job, finding, &shrinker->token);
    fc_add_rerun_details(job, finding, &shrinker->failure, &shrinker->best, &shrinker->token.path);
    if (!recurs) {
        fc_result_add_line(result, &finding->details,
                           "it did not fail this way again in a new process: look for uninitialised "
                           "memory, a heap overrun, or use of the time or of rand()");
    }
    free(shrinker);
}

void fc_explain_uncut(fc_job_t *job, fc_finding_t *finding, const fc_failure_t *failure, uint64_t step)
{
    const bool is_worth_it = step != 0 && step <= MOST_STEPS_RERUN && failure->cost < MOST_COST;
    shrinker_t *const shrinker = is_worth_it ? calloc(1, sizeof *shrinker) : NULL;
    if (shrinker != NULL && shrink(shrinker, job, failure, &(fc_path_t){.is_marked = true, .step = step})) {
        fc_add_details(job, finding, failure, &shrinker->best.story);
        if (shrinker->token.path.skips.count != 0 && job->scenario->subject == FC_SUBJECT_FS) {
            fc_result_add_line(job->result, &finding->details, "with those alone, %s",
                               shrinker->failure.message);
        }
        if (shrinker->token.path.skips.count != 0) {
            fc_result_add_line(job->result, &finding->details,
                               "those are %s of the first %s steps; their token is %s",
                               fc_count_label(shrinker->best.steps_run).text, fc_count_label(step).text,
                               fc_token_format(&shrinker->token).text);
        }
    } else if (shrinker != NULL) {
        /* The rerun may have ended in a later failure, so its ops are not this one's. */
        fc_story_t *const story = &shrinker->best.story;
        story->ops[0] = '\0';
        story->step_count = 0;
        fc_add_details(job, finding, failure, story->oddity_count != 0 ? story : NULL);
    } else {
        fc_add_details(job, finding, failure, NULL);
    }
    free(shrinker);
}
