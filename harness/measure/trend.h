/* How wear grew during a run, and whether that trend can be trusted for a whole life. */
#ifndef FLASHCUT_TREND_H
#define FLASHCUT_TREND_H

#include "meter.h"

#include "layers/layer.h"

#define FC_QUARTERS 4U
#define FC_LEAST_GROWTH 4.0 /* erases in each quarter, below which rounding hides the trend */

/* Returns the first sample at or after that many quarters of the life's ops. */
const fc_sample_t *fc_sample_at(const fc_meter_t *meter, size_t quarter);
/* Returns the sectors that the stack can reach: all of them, unless partitions at its bottom confine it. */
fc_window_t fc_reachable_sectors(const fc_scenario_t *scenario);
/* Returns mean wear over highest wear. Counts the erases since `before`, or all of them if that is NULL. */
double fc_levelling(const fc_scenario_t *scenario, const fc_wear_t *wear, const uint32_t *before);
/* Whether the usual boot ends, with no release, before wl has counted enough erases to move. */
bool fc_wl_is_stalled(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear);
/* Returns why a linear extrapolation may be wrong, or NULL if wear has settled. */
const char *fc_why_unsettled(const fc_meter_t *meter, const fc_scenario_t *scenario, const fc_wear_t *wear);

#endif
