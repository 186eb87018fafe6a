/* The checker's side of an audit, which audit.c explains. The arguments are copies of one scorecard. */
#ifndef FLASHCUT_CONTRACT_AUDIT_H
#define FLASHCUT_CONTRACT_AUDIT_H

#include "scorecard.h"

/* Returns whether a trial failed a further clause for a wrong byte, which an earlier call may have made. */
bool fc_audit_is_due(const fc_scorecard_t *before, const fc_scorecard_t *after);
/* Leaves the final scores in `audit`. Both the first run and the audit started from those of `before`. */
void fc_audit_conclude(const fc_scorecard_t *before, const fc_scorecard_t *first, fc_scorecard_t *audit);

#endif
