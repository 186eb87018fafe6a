/* Ranges at the sizes and places where code changes its method: words, pages, sectors and erase blocks. */
#include "oracle.h"

#define KIB ((size_t)1 << 10)
#define PAGE 256U
#define SMALL_BLOCK (32 * KIB)
#define LARGE_BLOCK (64 * KIB) /* also the first length that needs over 16 bits */
#define LIGHT_STRIDE 7U        /* shares no factor with the counts of lengths and places */

typedef struct {
    fc_trial_t *trial;
    fc_range_probe_t probe;
    size_t unit;
    size_t stride;
    size_t count;
} walk_t;

static void visit(walk_t *walk, size_t addr, size_t len)
{
    const size_t room = walk->trial->oracle->zones[0].range.len;
    if (len != 0 && addr < room && len <= room - addr && walk->count++ % walk->stride == 0) {
        walk->probe(walk->trial, (fc_extent_t){addr, len});
    }
}

static void visit_near_boundaries(walk_t *walk, size_t len)
{
    const size_t unit = walk->unit;
    const size_t block = walk->trial->oracle->block;
    visit(walk, block, len);
    if (unit < block) {
        visit(walk, block - unit, len);
        visit(walk, block + unit, len);
        visit(walk, (size_t)fc_divide_up(len + 1, block) * block - len, len);
    }
    if (unit < PAGE) {
        visit(walk, (PAGE - 1) / unit * unit, len);
    }
}

/* A layer may shift addresses, so any of these may be the one that starts or ends on a boundary below. */
static void visit_every_phase(walk_t *walk, size_t len)
{
    for (size_t addr = 0; addr < LARGE_BLOCK; addr += walk->trial->oracle->block) {
        visit(walk, addr, len);
    }
}

void fc_try_edges(fc_trial_t *trial, size_t unit, fc_range_probe_t probe)
{
    if (trial->scorecard->used && !trial->lower.long_runs) {
        return;
    }
    const bool is_light = trial->scorecard->used || fc_scaled(trial, LIGHT_STRIDE) == 1;
    walk_t walk = {trial, probe, unit, is_light ? LIGHT_STRIDE : 1, 0};
    trial->checks_near = true;
    for (size_t power = 1, previous = 0; power <= 2 * LARGE_BLOCK; power *= 2) {
        const size_t size = (size_t)fc_divide_up(power, unit) * unit;
        for (size_t len = size - unit; size != previous && len <= size + unit; len += unit) {
            visit_near_boundaries(&walk, len);
            if (power == SMALL_BLOCK || power == LARGE_BLOCK) {
                visit_every_phase(&walk, len);
            }
        }
        previous = size;
    }
    trial->checks_near = false;
    fc_mismatch_t mismatch;
    if (!fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch)) {
        fc_trial_fail(trial, trial->scorecard->clause, "after requests of many lengths, %s",
                      fc_mismatch_label(mismatch).text);
    }
}

void fc_skew_buffer(fc_trial_t *trial)
{
    const uint8_t skews[] = {0, 0, 1, 2, 3, 4, 7, 8, 16, 32, FC_MOST_SKEW};
    trial->skew = skews[fc_random_below(&trial->random, FC_COUNT(skews))];
}
