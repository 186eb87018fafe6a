/* What --json prints, as values for other documents to hold. NULL if out of memory. */
#ifndef FLASHCUT_JSON_H
#define FLASHCUT_JSON_H

#include "flashcut/reports.h"

#include <jansson.h>

json_t *fc_result_json(const fc_result_t *result);
json_t *fc_outcome_json(const fc_outcome_t *outcome);

#endif
