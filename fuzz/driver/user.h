/* The parts of the driver that only the user's code needs. */
#ifndef FLASHCUT_FUZZ_USER_H
#define FLASHCUT_FUZZ_USER_H

#include "attempt.h"

/*
 * head.c. What the file says of the chip, the stack, the code and what is owed, for the caller to free; NULL
 * with a problem. With a `suffix` such as ".fuzz.so", a library x.so becomes x.fuzz.so where there is one.
 */
char *fc_head_of(const fc_scenario_t *scenario, const char *suffix, fc_problem_t *problem);

/*
 * counters.c. libFuzzer's counters are among a library's static data, so each boot starts them afresh, and a
 * forked one keeps them to itself. These add them up over the boots of one input.
 */
bool fc_counters_watch(const fc_library_t *library, const char *path, fc_problem_t *problem);
void fc_counters_collect(void); /* after each boot */
void fc_counters_publish(void); /* after the last */

#endif
