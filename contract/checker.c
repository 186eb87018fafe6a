/* Which trials are run, and in which order. */
#include "checker.h"

#include "worker.h"

#include <sys/mman.h>
#include <unistd.h>

static bool try_clause(fc_checker_t *check, const fc_lower_t *lower, fc_clause_id_t clause)
{
    const fc_clause_type_t *const type = &fc_clause_types[clause];
    fc_scorecard_t *const scorecard = check->scorecard;
    if (fc_scorecard_failed(scorecard, clause) || check->gave_up_on[clause]) {
        return false;
    }
    if ((type->needs & FC_NEEDS_LOWER) != 0 && !fc_target_is_layer(check->target)) {
        fc_scorecard_score(scorecard, clause, FC_CLAUSE_SKIP, "there is no device below it");
        return false;
    }
    if ((type->needs & FC_NEEDS_BLOCKS) != 0 && lower->is_bus) {
        fc_scorecard_score(scorecard, clause, FC_CLAUSE_SKIP, "what is below it is an SPI bus");
        return false;
    }
    if ((type->needs & FC_NEEDS_WRITES) != 0 && !check->writable) {
        fc_scorecard_score(scorecard, clause, FC_CLAUSE_SKIP, "it cannot be written");
        return false;
    }
    return fc_checker_run_trial(check, (fc_trial_t){.lower = *lower}, clause) &&
           (type->given != FC_GIVEN_FRESH_OR_USED ||
            fc_checker_run_trial(check, (fc_trial_t){.lower = *lower, .starts_used = true}, clause));
}

/* Returns the clause to blame if the device does not work on this lower device at all. */
static fc_clause_id_t creation_clause(const fc_checker_t *check, const fc_lower_t *lower)
{
    if (!fc_target_is_layer(check->target)) {
        return FC_GEOMETRY_SANE;
    }
    return lower->missing != 0 ? FC_STACK_NULL_OPS : FC_STACK_LOWER_CHECKED;
}

static bool is_accepted(fc_checker_t *check, const fc_lower_t *lower)
{
    return fc_checker_run_process(check, (fc_trial_t){.lower = *lower}, creation_clause(check, lower),
                                  fc_trial_create_only) &&
           check->scorecard->created == ESP_OK;
}

static void note_refusal(fc_checker_t *check, const fc_lower_t *lower, const char *refusal)
{
    fc_scorecard_t *const scorecard = check->scorecard;
    if (check->target->driver != NULL) {
        fc_scorecard_score(scorecard, FC_GEOMETRY_SANE, FC_CLAUSE_FAIL,
                           "its creation returned %s, and gave no device",
                           fc_status_label(scorecard->created).text);
        return;
    }
    if (lower->missing != 0) {
        fc_scorecard_score(scorecard, FC_STACK_NULL_OPS, FC_CLAUSE_PASS, "%s", "");
    }
    check->is_partial |= (lower->in_scenario && !lower->is_fallback) || scorecard->ran_out;
    if (!lower->only_for_null_ops) {
        fc_result_add_line(check->result, &check->result->notes, "not checked over %s: %s%s", lower->name,
                           refusal, scorecard->ran_out ? "; it ran out of memory" : "");
    }
    if (check->first_refusal[0] == '\0') {
        fc_format(check->first_refusal, sizeof check->first_refusal, "%s", refusal);
    }
}

/* Finds a size at which the layer accepts this lower device. Returns false if there is none. */
static bool find_accepted_size(fc_checker_t *check, fc_lower_t *lower)
{
    fc_scorecard_t *const scorecard = check->scorecard;
    scorecard->refusal[0] = '\0';
    scorecard->ran_out = false;
    for (size_t attempt = 0; !is_accepted(check, lower); attempt++) {
        if (!fc_checker_may_go_on(check) ||
            (scorecard->cut_short && (!lower->in_scenario || scorecard->refusal[0] == '\0'))) {
            return false;
        }
        if (!fc_lower_resize(lower, check->target, attempt)) {
            note_refusal(check, lower, scorecard->refusal);
            return false;
        }
    }
    check->writable = scorecard->writable;
    if (!check->writable && lower->name != NULL && !fc_part_is_nand(&lower->chip.part)) {
        lower->holds_data = true;
        lower->holds_data = is_accepted(check, lower);
    }
    return true;
}

static void check_over(fc_checker_t *check, fc_lower_t *lower)
{
    if (!find_accepted_size(check, lower)) {
        return;
    }
    const fc_clause_id_t creation = creation_clause(check, lower);
    lower->is_first = check->accepted == 0;
    lower->long_runs |= lower->is_first;
    const bool works = try_clause(check, lower, creation);
    if (lower->only_for_null_ops ||
        (creation == FC_STACK_NULL_OPS && fc_scorecard_failed(check->scorecard, creation))) {
        return;
    }
    check->accepted++;
    for (fc_clause_id_t clause = 0; clause < FC_CLAUSES; clause++) {
        const bool needs_missing =
            clause == FC_STACK_NULL_OPS && fc_target_is_layer(check->target) && !lower->is_bus;
        if (clause != creation && !needs_missing) {
            (void)try_clause(check, lower, clause);
        }
    }
    /* A layer that breaks one of these fails over every lower device, so no lower device is to blame. */
    const fc_clause_id_t basics[] = {FC_READ_EXACT, FC_WRITE_STORED, FC_ERASE_RANGE, FC_FLAGS_IMMUTABLE,
                                     FC_GEOMETRY_MINIMUM_ACCEPTED};
    bool sound = works;
    for (size_t i = 0; i < FC_COUNT(basics); i++) {
        sound = sound && !fc_scorecard_failed(check->scorecard, basics[i]);
    }
    check->works_somewhere |= sound;
}

/* A sound layer may need time or memory in proportion to the disk, so running out is partial, not a fail. */
static void check_over_huge(fc_checker_t *check)
{
    fc_scorecard_t *const scorecard = check->scorecard;
    const fc_lower_t lower = fc_lower_huge();
    fc_score_t before[FC_CLAUSES];
    memcpy(before, scorecard->scores, sizeof before);
    scorecard->refusal[0] = '\0';
    scorecard->ran_out = false;
    if (is_accepted(check, &lower)) {
        (void)try_clause(check, &lower, FC_STACK_LOWER_CHECKED);
    }
    const char *reason = scorecard->created != ESP_OK ? scorecard->refusal : "";
    if (scorecard->ran_out || scorecard->pulse.killed != FC_ALIVE ||
        scorecard->problem.kind != FC_NO_PROBLEM) {
        memcpy(scorecard->scores, before, sizeof before);
        scorecard->problem = (fc_problem_t){0};
        check->is_partial = true;
        reason = "it needs too much time or memory there";
    }
    if (reason[0] != '\0') {
        fc_result_add_line(check->result, &check->result->notes, "not checked over %s: %s", lower.name,
                           reason);
    }
}

/* Whether a plug-in sends SPI commands as it opens or reads. Nothing else that it does there counts yet. */
static bool drives_bus(fc_checker_t *check, const fc_lower_t *bus)
{
    fc_scorecard_t *const scorecard = check->scorecard;
    const fc_target_t *const target = check->target;
    if (!fc_target_is_layer(target) || target->scenario->layers[target->first].plugin == NULL) {
        return false;
    }
    const fc_scorecard_t before = *scorecard;
    (void)fc_checker_run_process(check, (fc_trial_t){.lower = *bus}, FC_STACK_LOWER_CHECKED,
                                 fc_trial_read_once);
    const bool sent_spi = scorecard->sent_spi;
    *scorecard = before;
    return sent_spi;
}

static void check_all(fc_checker_t *check, const fc_contract_options_t *options)
{
    fc_lower_t lowers[FC_MAX_LOWERS];
    lowers[0] = fc_lower_bus(check->target);
    const bool is_driver = drives_bus(check, &lowers[0]);
    const size_t count = is_driver ? 1 : fc_lowers_list(check->target, lowers);
    bool left_out = false;
    size_t standard = 0; /* how many standard lower devices the layer accepted */
    for (fc_lower_t *lower = lowers; lower < lowers + count && fc_checker_may_go_on(check); lower++) {
        if (lower->is_fallback && (standard != 0 || check->accepted == 0)) {
            break;
        }
        if (lower->in_scenario && options->broken_below && lower->name != NULL) {
            left_out = true;
            fc_result_add_line(check->result, &check->result->notes,
                               "not checked over %s: one of those breaks the contract", lower->name);
        } else {
            check_over(check, lower);
        }
        standard = lower->in_scenario || is_driver ? standard : check->accepted;
    }
    if (standard != 0 && check->works_somewhere && fc_target_is_layer(check->target) &&
        !fc_scorecard_failed(check->scorecard, FC_STACK_LOWER_CHECKED) && fc_checker_may_go_on(check)) {
        check_over_huge(check);
    }
    if (check->accepted == 0 && check->first_refusal[0] != '\0' && !left_out && fc_checker_may_go_on(check)) {
        check->scorecard->lower_name = NULL;
        check->scorecard->used = check->scorecard->blames_lower = check->scorecard->only_warns = false;
        fc_scorecard_score(check->scorecard, FC_STACK_LOWER_CHECKED, FC_CLAUSE_FAIL,
                           is_driver
                               ? "it refused the chip: %s; check a scenario whose chip is the driver's part"
                               : "it refused every lower device; over NOR flash, %s",
                           check->first_refusal);
    }
}

bool fc_check_target(const fc_target_t *target, const char *name, const fc_contract_options_t *options,
                     fc_result_t *result, fc_problem_t *problem)
{
    fc_scorecard_t *const scorecard =
        mmap(NULL, sizeof *scorecard, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (scorecard == MAP_FAILED) {
        return fc_out_of_memory(problem);
    }
    scorecard->pulse.capture = memfd_create("stderr", MFD_CLOEXEC);
    fc_checker_t check = {.target = target, .stop = options->stop, .result = result, .scorecard = scorecard};
    check_all(&check, options);
    fc_scorecard_report(scorecard, name, fc_checker_is_stopped(&check), result);
    if (result->verdict == FC_VERDICT_PASS && (fc_checker_is_stopped(&check) || check.accepted == 0 ||
                                               check.is_partial || scorecard->uncheckable[0] != '\0')) {
        result->verdict = FC_VERDICT_PARTIAL;
    }
    *problem = scorecard->problem;
    if (scorecard->pulse.capture >= 0) {
        (void)close(scorecard->pulse.capture);
    }
    (void)munmap(scorecard, sizeof *scorecard);
    return problem->kind == FC_NO_PROBLEM &&
           (!fc_arena_exhausted(result->arena) || fc_out_of_memory(problem));
}
