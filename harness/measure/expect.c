/* The `expect` section: bounds on the figures of the run with the power on. */
#include "meter.h"

#include "flashcut/bytes.h"

#include <math.h>

typedef enum { COUNT, REAL, TIME } scale_t;

struct fc_measure {
    const char *key; /* ends in _max for an upper bound, and in _min for a lower one */
    const char *subject;
    scale_t scale;
    double (*of)(const fc_result_t *result); /* NAN if the run did not measure it */
    double percentile;                       /* for a measure of a task, which has no `of` */
};

static double nan_if_zero(double value)
{
    return value != 0 ? value : (double)NAN;
}

static double most_wear(const fc_result_t *result)
{
    return result->wear.max;
}

static double least_wear(const fc_result_t *result)
{
    return result->wear.min;
}

static double erases(const fc_result_t *result)
{
    return (double)result->chip.erases;
}

static double chip_time(const fc_result_t *result)
{
    return (double)result->time_ns;
}

static double years(const fc_result_t *result)
{
    return nan_if_zero(result->life.years);
}

static double amplification(const fc_result_t *result)
{
    return nan_if_zero(result->life.write_amplification);
}

static double levelling(const fc_result_t *result)
{
    return nan_if_zero(result->life.levelling);
}

static double longest_latency(const fc_result_t *result)
{
    double longest = (double)NAN;
    for (size_t i = 0; i < result->latency_count; i++) {
        longest = fmax(longest, (double)result->latencies[i].max_ns);
    }
    return longest;
}

static const fc_measure_t measures[] = {
    {"wear_max", "the erase count of the most worn sector", COUNT, most_wear, 0},
    {"wear_min", "the erase count of the least worn sector", COUNT, least_wear, 0},
    {"erases_max", "the number of erases", COUNT, erases, 0},
    {"time_max", "the chip's time", TIME, chip_time, 0},
    {"latency_max", "the longest operation", TIME, longest_latency, 0},
    {"years_min", "the lifetime in years", REAL, years, 0},
    {"write_amplification_max", "the write amplification", REAL, amplification, 0},
    {"levelling_min", "the levelling", REAL, levelling, 0},
};

static const fc_measure_t task_measures[] = {
    {"p50_max", "the median latency", TIME, NULL, 0.5},
    {"p50_min", "the median latency", TIME, NULL, 0.5},
    {"p99_max", "the p99 latency", TIME, NULL, 0.99},
    {"p99_min", "the p99 latency", TIME, NULL, 0.99},
    {"latency_max", "the longest latency", TIME, NULL, 1.0},
};

/* Appends to `expectations`, the scenario's array. `task` is NULL for the bounds on the whole run. */
static void read_bounds(const fc_value_t *map, const char *task, fc_expectation_t *expectations)
{
    const fc_measure_t *const table = task != NULL ? task_measures : measures;
    const size_t count = task != NULL ? FC_COUNT(task_measures) : FC_COUNT(measures);
    char keys[512] = "";
    for (size_t i = 0; i < count; i++) {
        fc_append(keys, sizeof keys, "%s ", table[i].key);
    }
    fc_append(keys, sizeof keys, "%s", task != NULL ? "" : "tasks");
    fc_allow_keys(map, keys);
    for (size_t i = 0; i < count; i++) {
        const fc_value_t value = fc_get(map, table[i].key);
        if (value.node == NULL) {
            continue;
        }
        const fc_unit_t unit = table[i].scale == TIME ? FC_UNIT_NANOSECONDS : FC_UNIT_COUNT;
        const double bound = table[i].scale == REAL ? fc_as_real(&value, 0, 1e18)
                                                    : (double)fc_as_number(&value, unit, 0, UINT64_MAX);
        expectations[map->loader->scenario->expectation_count++] =
            (fc_expectation_t){&table[i], task, bound, value.near->line};
    }
}

static void require_task(const fc_value_t *bounds, const char *name)
{
    const fc_scenario_t *const scenario = bounds->loader->scenario;
    char known[512] = "";
    for (size_t i = 0; i < scenario->task_count; i++) {
        if (strcmp(scenario->tasks[i].name, name) == 0) {
            return;
        }
        fc_append(known, sizeof known, "%s ", scenario->tasks[i].name);
    }
    if (scenario->task_count == 0) {
        fc_refuse(bounds, "this scenario has no tasks");
    }
    fc_refuse_unknown(bounds, "task", name, known);
}

void fc_read_expectations(const fc_value_t *map)
{
    fc_scenario_t *const scenario = map->loader->scenario;
    fc_expectation_t *const expectations =
        fc_load_alloc(map->loader, FC_COUNT(measures) + scenario->task_count * FC_COUNT(task_measures),
                      sizeof *expectations);
    scenario->expectations = expectations;
    read_bounds(map, NULL, expectations);
    const fc_value_t tasks = fc_get(map, "tasks");
    for (size_t i = 0; i < fc_count_of(&tasks, FC_NODE_MAP); i++) {
        const fc_value_t bounds = fc_item(&tasks, i);
        const char *const name = tasks.node->entries[i].key->text;
        require_task(&bounds, name);
        read_bounds(&bounds, name, expectations);
    }
}

static double figure_of(const fc_expectation_t *expectation, const fc_result_t *result)
{
    if (expectation->task == NULL) {
        return expectation->measure->of(result);
    }
    for (size_t i = 0; i < result->latency_count; i++) {
        const fc_latency_t *const latency = &result->latencies[i];
        if (latency->is_task && strcmp(latency->name, expectation->task) == 0) {
            return (double)fc_latency_percentile(latency, expectation->measure->percentile);
        }
    }
    return (double)NAN;
}

static fc_label_t figure_label(scale_t scale, double value)
{
    if (isnan(value)) {
        return fc_label("not measured by this run");
    }
    if (scale == REAL) {
        return fc_label("%.4g", value);
    }
    return scale == TIME ? fc_time_label(value) : fc_count_label((uint64_t)fmin(value, 1.8e19));
}

bool fc_check_expectations(const fc_scenario_t *scenario, fc_result_t *result)
{
    bool all_judged = true;
    for (size_t i = 0; i < scenario->expectation_count; i++) {
        const fc_expectation_t *const expectation = &scenario->expectations[i];
        const fc_measure_t *const measure = expectation->measure;
        const bool is_upper = strstr(measure->key, "_max") != NULL;
        const double value = figure_of(expectation, result);
        if (measure->of == years && result->life.method == FC_LIFE_EXTRAPOLATED && !result->life.settled) {
            fc_result_add_line(
                result, &result->notes,
                "expect.%s was not judged, since wear has not settled; use until: settled or until: worn",
                measure->key);
            all_judged = false;
            continue;
        }
        if (is_upper ? value <= expectation->bound : value >= expectation->bound) {
            continue;
        }
        const char *const task = expectation->task;
        char message[512];
        fc_format(message, sizeof message, "%s%s is %s, and expect.%s%s asks for at %s %s", measure->subject,
                  task != NULL ? fc_label(" of task %s", task).text : "",
                  figure_label(measure->scale, value).text,
                  task != NULL ? fc_label("tasks.%s.", task).text : "", measure->key,
                  is_upper ? "most" : "least", figure_label(measure->scale, expectation->bound).text);
        (void)fc_result_add_finding(
            result, &(fc_finding_t){.kind = FC_FINDING_EXPECTATION, .message = message, .cause = message});
    }
    return all_judged;
}
