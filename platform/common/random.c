/*
 * Random numbers that a replay repeats. From a seed alone every boot would draw the same ones, and code that
 * tells its boots apart by them would fail here and nowhere else. So what a boot has read from the flash is
 * stirred in.
 */
#include "common.h"

#include "flashcut/random.h"

#include <stdlib.h>

#define STIR_FACTOR 0x9E3779B97F4A7C15U

static uint64_t seed;
static uint64_t stirred;
static uint64_t draws;

esp_err_t fc_kit_seed(const char *const *params)
{
    const char *const text = fc_param(params, "random_seed");
    char *end = NULL;
    seed = text != NULL ? strtoull(text, &end, 0) : 0;
    return text == NULL || (*text >= '0' && *text <= '9' && *end == '\0')
               ? ESP_OK
               : fc_kit_refuse(ESP_ERR_INVALID_ARG, "random_seed is '%s'; expected a whole number", text);
}

/* Every read comes through here, so it is cheaper than fc_hash(). */
void fc_kit_stir(const uint8_t *bytes, size_t len)
{
    uint64_t sum = stirred;
    size_t done = 0;
    for (; len - done >= sizeof sum; done += sizeof sum) {
        sum = (sum << 5 | sum >> 59) + fc_load_le64(bytes + done) * STIR_FACTOR;
    }
    for (; done < len; done++) {
        sum = (sum << 5 | sum >> 59) + bytes[done] * STIR_FACTOR;
    }
    stirred = sum;
}

void fc_kit_random(void *dst, size_t len)
{
    fc_random_t random = {fc_mix(fc_mix(seed, stirred), draws++)};
    fc_random_fill(&random, dst, len);
}
