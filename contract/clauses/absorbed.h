/* The verdict on a request in which a call below was made to fail. */
#ifndef FLASHCUT_CONTRACT_ABSORBED_H
#define FLASHCUT_CONTRACT_ABSORBED_H

#include "contract/oracle.h"

typedef struct {
    fc_call_t call; /* below */
    uint64_t place; /* among the request's calls below, from 1 */
    esp_err_t error;
    bool retried;
    uint64_t changes;    /* the spy's count when the call failed */
    uint64_t violations; /* the chip's count then */
} fc_injected_t;

/* Judges a request that did not return the injected error. Reads the device; does not change the oracle. */
void fc_judge_absorbed(fc_trial_t *trial, const fc_injected_t *injected, const fc_call_t *call,
                       esp_err_t status);

#endif
