#ifndef FLASHCUT_CONTRACT_CHECKER_H
#define FLASHCUT_CONTRACT_CHECKER_H

#include "lowers.h"

#include "flashcut/check.h"

/* Tries every clause over every lower device, and adds clauses, findings and notes to the result. */
bool fc_check_target(const fc_target_t *target, const char *name, const fc_contract_options_t *options,
                     fc_result_t *result, fc_problem_t *problem);

#endif
