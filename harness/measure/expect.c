/* The `expect` section: bounds on the figures of the run with the power on. */
#include "meter.h"

#include "scenario/reader.h"

#include "flashcut/bytes.h"

#include <math.h>

typedef enum { COUNT, REAL, TIME } scale_t;

struct fc_measure {
    const char *key; /* ends in _max for an upper bound, and in _min for a lower one */
    const char *subject;
    scale_t scale;
    double (*of)(const fc_result_t *result); /* NAN if the run did not measure it */
};

static double known(double value)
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
    return known(result->life.years);
}

static double amplification(const fc_result_t *result)
{
    return known(result->life.write_amplification);
}

static double levelling(const fc_result_t *result)
{
    return known(result->life.levelling);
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
    {"wear_max", "the erase count of the most worn sector", COUNT, most_wear},
    {"wear_min", "the erase count of the least worn sector", COUNT, least_wear},
    {"erases_max", "the number of erases", COUNT, erases},
    {"time_max", "the chip's time", TIME, chip_time},
    {"latency_max", "the longest operation", TIME, longest_latency},
    {"years_min", "the lifetime in years", REAL, years},
    {"write_amplification_max", "the write amplification", REAL, amplification},
    {"levelling_min", "the levelling", REAL, levelling},
};

void fc_read_expectations(const fc_value_t *map)
{
    char keys[512] = "";
    for (size_t i = 0; i < FC_COUNT(measures); i++) {
        fc_append(keys, sizeof keys, "%s ", measures[i].key);
    }
    fc_allow_keys(map, keys);
    fc_scenario_t *const scenario = map->loader->scenario;
    fc_expectation_t *const expectations =
        fc_load_alloc(map->loader, FC_COUNT(measures), sizeof *expectations);
    scenario->expectations = expectations;
    for (size_t i = 0; i < FC_COUNT(measures); i++) {
        const fc_value_t value = fc_get(map, measures[i].key);
        if (value.node == NULL) {
            continue;
        }
        const fc_unit_t unit = measures[i].scale == TIME ? FC_UNIT_NANOSECONDS : FC_UNIT_COUNT;
        const double bound = measures[i].scale == REAL ? fc_as_real(&value, 0, 1e18)
                                                       : (double)fc_as_number(&value, unit, 0, UINT64_MAX);
        expectations[scenario->expectation_count++] =
            (fc_expectation_t){&measures[i], bound, value.near->line};
    }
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

void fc_check_expectations(const fc_scenario_t *scenario, fc_result_t *result)
{
    for (size_t i = 0; i < scenario->expectation_count; i++) {
        const fc_expectation_t *const expectation = &scenario->expectations[i];
        const fc_measure_t *const measure = expectation->measure;
        const bool is_upper = strstr(measure->key, "_max") != NULL;
        const double value = measure->of(result);
        if (is_upper ? value <= expectation->bound : value >= expectation->bound) {
            continue;
        }
        char message[256];
        fc_format(message, sizeof message, "%s is %s, and expect.%s asks for at %s %s", measure->subject,
                  figure_label(measure->scale, value).text, measure->key, is_upper ? "most" : "least",
                  figure_label(measure->scale, expectation->bound).text);
        (void)fc_result_add_finding(
            result, &(fc_finding_t){.kind = FC_FINDING_EXPECTATION, .message = message, .cause = message});
    }
}
