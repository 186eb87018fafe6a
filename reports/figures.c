#include "figures.h"

#include "flashcut/bytes.h"

#include <math.h>

static const fc_label_t no_label = {""};

const char *fc_verdict_word(fc_verdict_t verdict)
{
    static const char *const words[] = {"PASS", "PARTIAL", "FAIL"};
    return words[verdict];
}

fc_verdict_t fc_outcome_verdict(const fc_outcome_t *outcome)
{
    const bool whole = outcome->count != 0 && outcome->left_out == 0 && outcome->error == NULL;
    fc_verdict_t worst = whole ? FC_VERDICT_PASS : FC_VERDICT_PARTIAL;
    for (size_t i = 0; i < outcome->count; i++) {
        worst = outcome->results[i]->verdict > worst ? outcome->results[i]->verdict : worst;
    }
    return worst;
}

fc_label_t fc_counted(uint64_t count, const char *noun)
{
    return fc_label("%s %s%s", fc_count_label(count).text, noun, fc_plural(count));
}

fc_label_t fc_real_label(double value)
{
    return value >= 999.5 && value < 1e18 ? fc_count_label((uint64_t)llround(value))
                                          : fc_label("%.3g", value);
}

fc_life_range_t fc_shown_life(const fc_result_t *result)
{
    const fc_life_t *const life = &result->life;
    const bool is_range = life->method == FC_LIFE_EXTRAPOLATED && !life->settled;
    if (is_range && result->life_range.ops_high != 0) {
        return result->life_range;
    }
    /* A database of version 1 has no range, but the levelling says how much longer the life could be. */
    const double gain = is_range && life->levelling != 0 ? 1 / life->levelling : 1;
    const uint64_t ops_high = gain != 1 ? (uint64_t)fmin((double)life->ops * gain, 9e18) : life->ops;
    return (fc_life_range_t){life->ops, ops_high, life->years, life->years * gain};
}

static fc_label_t years_label(double years)
{
    return years >= 1 ? fc_label("%s years", fc_real_label(years).text)
                      : fc_time_label(years * FC_NS_PER_YEAR);
}

fc_label_t fc_life_label(fc_life_range_t life)
{
    fc_label_t from = life.years_high != 0 ? years_label(life.years_low) : fc_counted(life.ops_low, "op");
    const fc_label_t to =
        life.years_high != 0 ? years_label(life.years_high) : fc_counted(life.ops_high, "op");
    if (strcmp(from.text, to.text) == 0) {
        return to;
    }
    const size_t number = strcspn(from.text, " ");
    if (strcmp(from.text + number, to.text + strcspn(to.text, " ")) == 0) {
        from.text[number] = '\0';
    }
    return fc_label("%s to %s", from.text, to.text);
}

const char *fc_life_basis(const fc_life_t *life)
{
    return life->method == FC_LIFE_EXTRAPOLATED && !life->settled ? "extrapolated, wear not settled"
                                                                  : fc_life_method_name(life->method);
}

fc_label_t fc_seen_label(const fc_result_t *result, const fc_finding_t *finding)
{
    const uint64_t states = result->cuts.states + result->faults.states;
    if (finding->states == 0 || finding->states > states) {
        return no_label;
    }
    return fc_label("seen in %s of %s", fc_count_label(finding->states).text,
                    fc_counted(states, "state").text);
}

fc_flip_cell_t fc_all_flips(const fc_fault_counts_t *faults)
{
    fc_flip_cell_t sum = {0};
    for (size_t cell = 0; cell < faults->cell_count; cell++) {
        for (size_t effect = 0; effect < FC_FLIP_EFFECTS; effect++) {
            sum.flips[effect] += faults->cells[cell].flips[effect];
        }
    }
    return sum;
}

int fc_base_name_length(const fc_result_t *result)
{
    const size_t whole = strlen(result->name);
    const size_t point = result->variant[0] != '\0' ? strlen(result->variant) + strlen(" []") : 0;
    return (int)(point < whole && result->name[whole - 1] == ']' ? whole - point : whole);
}

uint32_t fc_cell_wear(const fc_wear_t *wear, size_t cell, size_t per_cell)
{
    uint32_t most = 0;
    for (size_t i = cell * per_cell; i < fc_min_size((cell + 1) * per_cell, wear->sectors); i++) {
        most = wear->erases[i] > most ? wear->erases[i] : most;
    }
    return most;
}

static fc_label_t amplification_cell(const fc_result_t *result)
{
    return result->life.write_amplification != 0 ? fc_real_label(result->life.write_amplification) : no_label;
}

static fc_label_t levelling_cell(const fc_result_t *result)
{
    return result->life.levelling != 0 ? fc_label("%.3g%%", 100 * result->life.levelling) : no_label;
}

static fc_label_t life_cell(const fc_result_t *result)
{
    if (result->life.method == FC_LIFE_UNKNOWN) {
        return no_label;
    }
    const bool guessed = result->life.method == FC_LIFE_EXTRAPOLATED;
    return fc_label("%s%s%s", guessed ? "~" : "", fc_life_label(fc_shown_life(result)).text,
                    guessed && !result->life.settled ? "?" : "");
}

static fc_label_t most_wear_cell(const fc_result_t *result)
{
    return result->wear.sectors != 0 ? fc_count_label(result->wear.max) : no_label;
}

static fc_label_t time_cell(const fc_result_t *result)
{
    return result->wear.sectors != 0 ? fc_time_label((double)result->time_ns) : no_label;
}

static fc_label_t slowest_cell(const fc_result_t *result)
{
    uint64_t slowest = 0;
    for (size_t i = 0; i < result->latency_count; i++) {
        slowest = fc_max_u64(slowest, result->latencies[i].max_ns);
    }
    return result->latency_count != 0 ? fc_time_label((double)slowest) : no_label;
}

static fc_label_t states_cell(const fc_result_t *result)
{
    return result->cuts.depth != 0 ? fc_count_label(result->cuts.states) : no_label;
}

static fc_label_t failed_cell(const fc_result_t *result)
{
    return result->cuts.depth != 0 || result->faults.states != 0
               ? fc_count_label(result->cuts.failed + result->faults.failed)
               : no_label;
}

static fc_label_t fault_states_cell(const fc_result_t *result)
{
    return result->faults.states != 0 ? fc_count_label(result->faults.states) : no_label;
}

const fc_column_t fc_columns[FC_COLUMNS] = {
    {"lifetime", life_cell},           {"max wear", most_wear_cell},
    {"write amp", amplification_cell}, {"levelling", levelling_cell},
    {"chip time", time_cell},          {"slowest op", slowest_cell},
    {"cut states", states_cell},       {"fault states", fault_states_cell},
    {"failed", failed_cell},
};

FC_PRINTF(3, 4) static fc_fact_t *add_fact(fc_facts_t *facts, const char *name, const char *format, ...)
{
    fc_fact_t *const fact = &facts->facts[facts->count++];
    fact->name = name;
    FC_FORMAT_ARGS(fact->text, sizeof fact->text, format);
    return fact;
}

static void add_cuts(fc_facts_t *facts, const fc_cut_counts_t *cuts)
{
    fc_fact_t *const fact = add_fact(facts, "cuts", "%s", "");
    if (cuts->rounds != 0) {
        fc_append(fact->text, sizeof fact->text, "%s of torture, ", fc_counted(cuts->rounds, "round").text);
    }
    fc_append(fact->text, sizeof fact->text, "%s to depth %u", fc_counted(cuts->states, "state").text,
              cuts->depth);
    if (cuts->equivalent != 0) {
        fc_append(fact->text, sizeof fact->text, " (%s checked, %s equivalent)",
                  fc_count_label(cuts->checked).text, fc_count_label(cuts->equivalent).text);
    }
    fc_append(fact->text, sizeof fact->text, ", %s failed%s",
              cuts->failed != 0 ? fc_count_label(cuts->failed).text : "none",
              cuts->complete ? "" : "; partial: not every cut was tried");
}

static void add_faults(fc_facts_t *facts, const fc_result_t *result)
{
    static const char *const effects[FC_FLIP_EFFECTS] = {
        "harmless",  "showed in their own byte", "gave an error", "brought back older data",
        "lost data", "stopped the mount",        "are findings"};
    const fc_fault_counts_t *const faults = &result->faults;
    (void)add_fact(facts, "faults", "%s, %s failed%s", fc_counted(faults->states, "state").text,
                   faults->failed != 0 ? fc_count_label(faults->failed).text : "none",
                   result->cuts.complete ? "" : "; partial: not every fault was tried");
    const fc_flip_cell_t sum = fc_all_flips(faults);
    fc_fact_t *const fact = faults->cell_count != 0 ? add_fact(facts, "flips", "%s", "") : NULL;
    for (size_t i = 0; fact != NULL && i < FC_FLIP_EFFECTS; i++) {
        if (sum.flips[i] != 0) {
            fc_append(fact->text, sizeof fact->text, "%s%s %s", fact->text[0] != '\0' ? ", " : "",
                      fc_count_label(sum.flips[i]).text, effects[i]);
        }
    }
}

static void add_life(fc_facts_t *facts, const fc_result_t *result)
{
    const fc_life_t *const life = &result->life;
    if (life->method != FC_LIFE_UNKNOWN) {
        const fc_life_range_t shown = fc_shown_life(result);
        const fc_label_t ops =
            fc_label(" (%s)", fc_life_label((fc_life_range_t){shown.ops_low, shown.ops_high, 0, 0}).text);
        (void)add_fact(facts, "life", "%s%s until the first sector reaches its rating; %s",
                       fc_life_label(shown).text, life->years != 0 ? ops.text : "", fc_life_basis(life));
    }
    if (life->write_amplification != 0) {
        fc_fact_t *const fact =
            add_fact(facts, "cost", "write amplification %s", amplification_cell(result).text);
        if (life->levelling != 0) {
            fc_append(fact->text, sizeof fact->text, ", levelling %s of ideal", levelling_cell(result).text);
        }
    } else if (life->levelling != 0) {
        (void)add_fact(facts, "cost", "levelling %s of ideal", levelling_cell(result).text);
    }
}

fc_facts_t fc_facts_of(const fc_result_t *result)
{
    fc_facts_t facts = {0};
    const fc_wear_t *const wear = &result->wear;
    if (result->shards > 1) {
        (void)add_fact(&facts, "shard", "%u of %u%s", result->shard, result->shards,
                       wear->sectors == 0 && result->steps == 0 && result->cuts.states == 0
                           ? ", which has no part in this scenario"
                           : ": only its own part; flashcut merge joins the shards");
    }
    if (result->cuts.depth != 0 || result->cuts.rounds != 0) {
        add_cuts(&facts, &result->cuts);
    }
    if (result->faults.states != 0) {
        add_faults(&facts, result);
    }
    if (wear->sectors == 0) {
        return facts;
    }
    (void)add_fact(&facts, "steps", "%s in %s of chip time: %s, %s, %s", fc_count_label(result->steps).text,
                   time_cell(result).text, fc_counted(result->chip.reads, "read").text,
                   fc_counted(result->chip.programs, "program").text,
                   fc_counted(result->chip.erases, "erase").text);
    if (result->chip.corrected_reads != 0 || result->chip.uncorrectable_reads != 0) {
        (void)add_fact(&facts, "ecc", "%s corrected, %s uncorrectable",
                       fc_counted(result->chip.corrected_reads, "read").text,
                       fc_count_label(result->chip.uncorrectable_reads).text);
    }
    add_life(&facts, result);
    (void)add_fact(&facts, "wear", "%s to %s erases a sector, mean %s; rated for %s",
                   fc_count_label(wear->min).text, fc_count_label(wear->max).text,
                   fc_real_label(wear->mean).text, fc_count_label(wear->endurance).text);
    return facts;
}
