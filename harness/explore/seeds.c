/* The seeds of a fault and of the follow-ups after it. What a token means depends on every detail here. */
#include "explorer.h"

#include "flashcut/random.h"

enum { STREAM_TEAR = 0x7EA2, STREAM_FOLLOW_UPS, STREAM_IN_FAULT };

/* Which boot follows the fault, and so how unstable bits read first. */
static fc_seeds_t with_first_reading(fc_seeds_t seeds, const fc_fault_t *fault)
{
    if (fault->kind == FC_FAULT_FIRST_READING) {
        seeds.boot = seeds.boot / FC_READINGS * FC_READINGS + fault->variant % FC_READINGS;
        seeds.is_mixed = fault->variant % FC_READINGS == FC_READS_FLICKERING;
    }
    seeds.boot += fault->kind == FC_FAULT_UNSTABLE ? fault->variant : 0;
    return seeds;
}

uint64_t fc_draw_seeds(const fc_explorer_t *explorer, const fc_path_t *path, const fc_fault_t *fault,
                       fc_seeds_t *after)
{
    const fc_seeds_t before = explorer->levels[explorer->depth].seeds;
    const uint64_t seed = explorer->board->scenario->seed;
    if (explorer->depth != 0) {
        *after =
            with_first_reading((fc_seeds_t){fc_mix(before.ops, fault->point), before.boot + 1, false}, fault);
        return fc_mix(fc_mix(fc_mix(before.ops, STREAM_TEAR), fault->point), fault->kind);
    }
    const uint64_t ops = fc_mix(fc_mix(seed ^ path->follow_up_salt, STREAM_FOLLOW_UPS), path->step);
    *after = with_first_reading((fc_seeds_t){ops, ops / 2, false}, fault);
    return fc_mix(fc_mix(fc_mix(fc_mix(seed, STREAM_TEAR), path->step), fault->point ^ path->tear_salt),
                  fault->kind);
}

fc_seeds_t fc_seeds_in_fault(fc_seeds_t after)
{
    return (fc_seeds_t){fc_mix(after.ops, STREAM_IN_FAULT), after.boot - 1, false};
}
