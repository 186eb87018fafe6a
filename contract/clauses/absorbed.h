/* The verdict on a request in which a call below was made to fail. */
#ifndef FLASHCUT_CONTRACT_ABSORBED_H
#define FLASHCUT_CONTRACT_ABSORBED_H

#include "contract/oracle.h"

typedef struct {
    fc_call_t call; /* below */
    uint64_t place; /* of that call in its request, from 1 */
    esp_err_t error;
    bool retried;
    uint64_t changes;    /* the spy's count at the time */
    uint64_t violations; /* and the chip's */
} fc_injected_t;

/* For a request that returned another status than the error. It reads the device, and leaves the oracle. */
void fc_judge_absorbed(fc_trial_t *trial, const fc_injected_t *injected, const fc_call_t *call,
                       esp_err_t status);

#endif
