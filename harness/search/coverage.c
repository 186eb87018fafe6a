/* What a sweep covered, and what it did not try. Each gap names the setting that would close it. */
#include "sweep.h"

static fc_label_t counted(uint64_t count, const char *noun)
{
    return fc_label("%s %s%s", fc_count_label(count).text, noun, fc_plural(count));
}

static void say_what_was_covered(const fc_sweep_t *sweep)
{
    const fc_pass_report_t *const reports = sweep->reports;
    const fc_scenario_t *const scenario = sweep->job->scenario;
    const uint32_t most_cuts = scenario->cuts.most_cuts;
    char line[400];
    fc_format(line, sizeof line, "%s%s", scenario->cuts.enabled ? "every operation of " : "",
              counted(reports[FC_PASS_STEPS].steps, "step").text);
    fc_append(line, sizeof line, "%s", reports[FC_PASS_FIRST_BOOT].ran ? ", the first boot" : "");
    if (reports[FC_PASS_RESTLESS].steps != 0) {
        fc_append(line, sizeof line, ", %s with reboots",
                  counted(reports[FC_PASS_RESTLESS].steps, "step").text);
    }
    if (reports[FC_PASS_OLD_AGE].steps > reports[FC_PASS_STEPS].steps) {
        fc_append(line, sizeof line, ", old age to step %s",
                  fc_count_label(reports[FC_PASS_OLD_AGE].steps).text);
    }
    if (scenario->cuts.enabled) {
        fc_append(line, sizeof line, "; %s%s in a row", most_cuts > 1 ? "up to " : "",
                  counted(most_cuts, "cut").text);
        fc_append(line, sizeof line, "%s",
                  fc_spi_is_in_use(sweep->powered->board->chip) && scenario->cuts.resets ? "; warm resets"
                                                                                         : "");
    }
    fc_append(line, sizeof line, "%s%s",
              sweep->tally.counts.failed_a_call ||
                      (scenario->faults.errors.calls != 0 && sweep->job->options.shards != 1)
                  ? "; failed calls"
                  : "",
              scenario->faults.flips ? "; flipped bits" : "");
    sweep->job->result->covered = fc_result_text(sweep->job->result, line);
}

static void say_how_it_ended(const fc_sweep_t *sweep, fc_pass_kind_t pass, const char *id, const char *what)
{
    fc_result_t *const result = sweep->job->result;
    const fc_pass_report_t *const report = &sweep->reports[pass];
    if (report->ending == FC_ENDED_BY_REFUSAL) {
        fc_result_add_untried(result, id, "%s past a refusal: %s; if it is full, give it a larger chip", what,
                              report->refusal.message);
    } else if (report->ending == FC_ENDED_BY_WEAR &&
               (pass == FC_PASS_RESTLESS || report->steps < FC_LAST_WRAP)) {
        fc_result_add_untried(result, id,
                              "%s past step %s, where the chip is close to worn out; raise chip.endurance",
                              what, fc_count_label(report->steps).text);
    } else if (pass == FC_PASS_OLD_AGE && report->ending == FC_ENDED_AS_PLANNED &&
               report->steps < FC_LAST_WRAP) {
        fc_result_add_untried(
            result, id, "%s past step %s, short of where a 16-bit count wraps: its budget ran out; %s", what,
            fc_count_label(report->steps).text,
            sweep->job->scenario->cuts.effort == FC_EFFORT_THOROUGH ? "age the code in setup"
                                                                    : "set effort: thorough");
    }
}

static void say_what_limits_left_out(const fc_sweep_t *sweep)
{
    fc_result_t *const result = sweep->job->result;
    const fc_cuts_t *const cuts = &sweep->job->scenario->cuts;
    if (cuts->effort == FC_EFFORT_QUICK) {
        fc_result_add_untried(
            result, "effort",
            "the first boot, reboots, old age, and more work after most cuts; set effort: normal");
    } else if (cuts->enabled && cuts->most_cuts == 1 && cuts->boot_loop == 0) {
        fc_result_add_untried(result, "depth",
                              "a second cut, in a recovery or in the op after it; leave depth out");
    }
    if (cuts->enabled && !cuts->resets && fc_spi_is_in_use(sweep->powered->board->chip)) {
        fc_result_add_untried(result, "resets",
                              "resets of the processor with the chip left on; leave resets out");
    }
    if (cuts->continue_ops == 0) {
        fc_result_add_untried(result, "continue", "any op after a cut, and old age; leave continue out");
    }
}

static void say_what_faults_left_out(const fc_sweep_t *sweep)
{
    fc_result_t *const result = sweep->job->result;
    const fc_scenario_t *const scenario = sweep->job->scenario;
    const fc_faults_t *const faults = &scenario->faults;
    const fc_counts_t *const counts = &sweep->tally.counts;
    const char *const more =
        scenario->cuts.effort != FC_EFFORT_THOROUGH ? "; effort: thorough tries more" : "";
    if (!scenario->cuts.enabled) {
        fc_result_add_untried(result, "cuts", "power cuts; add power_cuts: {}");
    }
    if (faults->errors.calls == 0) {
        fc_result_add_untried(result, "errors", "calls that fail; add faults: {errors: {}}");
    } else if (!faults->errors.is_lasting) {
        fc_result_add_untried(result, "lasting",
                              "calls that keep failing, as an endless retry needs; set lasting: true");
    }
    if (faults->errors.calls != 0 && fc_spi_is_in_use(sweep->powered->board->chip)) {
        fc_result_add_untried(
            result, "spi_errors",
            "programs and erases that fail inside the chip: over SPI only transfers fail, as "
            "reads; sweep the code above the driver without it too");
    }
    if (counts->sampled_calls) {
        fc_result_add_untried(result, "calls",
                              "failing every call of the longest steps and boots: a sample failed%s", more);
    }
    if (counts->sampled_bits) {
        fc_result_add_untried(result, "bits",
                              "flipping every bit that a boot relies on: a sample was flipped%s", more);
    }
    if (counts->missed_faults) {
        fc_result_add_untried(
            result, "unreached",
            "failed calls or flips in some states, which fail or refuse an op even without them%s",
            scenario->cuts.enabled ? "" : "; power_cuts: {} shows why");
    }
    if (faults->flips && scenario->subject == FC_SUBJECT_APP) {
        fc_result_add_untried(
            result, "app_flips",
            "whether a flip gives an app data that it never stored: that counts as lost data");
    }
}

void fc_report_untried_faults(const fc_job_t *job, const fc_counts_t *counts)
{
    const fc_scenario_t *const scenario = job->scenario;
    if (counts->met_ecc_error && !scenario->ecc_faults && !fc_part_is_nand(&scenario->chip.part) &&
        (job->code.any || scenario->layer_count != 0)) {
        fc_result_add_untried(
            job->result, "ecc",
            "ECC errors as faults: reads returned them and the code went on, but on many parts such a load "
            "raises an NMI or a bus fault; set chip.ecc_error: fault");
    }
    const fc_fs_plugin_t *const fs = job->code.libraries[scenario->layer_count].fs;
    if (fs != NULL && fs->free_space == NULL) {
        fc_result_add_untried(job->result, "space",
                              "whether space leaks; give flashcut_fs a free_space function");
    }
    if (job->result->cuts.depth != 0 && (scenario->cuts.tears >> FC_TEAR_UNSTABLE & 1U) == 0 &&
        scenario->chip.part.kind != FC_FRAM) {
        fc_result_add_untried(job->result, "unstable",
                              "bits that a cut leaves unstable; add unstable to tears");
    }
}

void fc_report_coverage(const fc_sweep_t *sweep)
{
    fc_result_t *const result = sweep->job->result;
    const fc_counts_t *const counts = &sweep->tally.counts;
    const bool is_thorough = sweep->job->scenario->cuts.effort == FC_EFFORT_THOROUGH;
    const fc_pass_report_t *const reports = sweep->reports;
    if (!sweep->job->stopped) {
        say_what_was_covered(sweep);
    }
    if (sweep->job->scenario->cuts.enabled && !fc_part_is_rewritable(&sweep->job->scenario->chip.part) &&
        reports[FC_PASS_STEPS].erases + reports[FC_PASS_RESTLESS].erases + reports[FC_PASS_OLD_AGE].erases ==
            0) {
        fc_result_add_untried(
            result, "erase", "a cut in an erase: no step came to one; give more ops, or a smaller chip.size");
    }
    say_what_limits_left_out(sweep);
    say_how_it_ended(sweep, FC_PASS_RESTLESS, "restless", "reboots between ops");
    say_how_it_ended(sweep, FC_PASS_OLD_AGE, "old_age", "old age");
    if (counts->spent_budget) {
        fc_result_add_untried(
            result, "reuse",
            "using torn cells again after every fault: a budget ran out first; give a smaller chip.size%s",
            is_thorough ? "" : ", or set effort: thorough");
    }
    if (counts->met_refusal) {
        fc_result_add_untried(result, "refusal",
                              "more work after some cuts: an op was refused, as it is with no cut; if it is "
                              "full, give it a larger chip");
    }
    fc_report_untried_faults(sweep->job, counts);
    say_what_faults_left_out(sweep);
}
