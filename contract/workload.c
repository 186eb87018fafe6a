/* Seeded runs of valid requests. */
#include "oracle.h"

#define AGEING_CYCLES 1111U /* odd, so that a mapping is unlikely to be back where it began */
#define LIGHT_SHARE 8U      /* a lesser lower device gets one request in this many */
#define USUAL_BLOCK 4096U

size_t fc_scaled(const fc_trial_t *trial, size_t most)
{
    const size_t share = fc_min_size((size_t)fc_max_u64(trial->oracle->block / USUAL_BLOCK, 1), LIGHT_SHARE);
    return (size_t)fc_divide_up(most, trial->lower.long_runs ? share : LIGHT_SHARE);
}

static uint64_t draw(fc_trial_t *trial, uint64_t bound)
{
    return fc_random_below(&trial->random, fc_max_u64(bound, 1));
}

/* Most ranges are short, and many touch a block boundary or an end of the zone. */
fc_extent_t fc_random_range(fc_trial_t *trial, size_t unit)
{
    const fc_extent_t zone = trial->oracle->zones[draw(trial, trial->oracle->zone_count)].range;
    const uint64_t units = zone.len / unit;
    const uint64_t per_block = trial->oracle->block / unit;
    const uint64_t longest[] = {1, 4, fc_max_u64(per_block / 8, 2), per_block, 3 * per_block};
    const uint64_t count = 1 + draw(trial, fc_min_u64(longest[draw(trial, FC_COUNT(longest))], units));
    const uint64_t boundary = draw(trial, units / per_block + 1) * per_block;
    const uint64_t starts[] = {0,
                               units,
                               boundary,
                               boundary - fc_min_u64(boundary, draw(trial, count + 1)),
                               draw(trial, units),
                               draw(trial, units)};
    const uint64_t start = fc_min_u64(starts[draw(trial, FC_COUNT(starts))], units - count);
    return (fc_extent_t){zone.addr + start * unit, (size_t)count * unit};
}

/* Returns the first part of the range that can be written with no erase. Its length may be 0. */
static fc_extent_t free_part(const fc_trial_t *trial, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(trial, range.addr);
    const uint8_t *const used = zone->used + (range.addr - zone->range.addr);
    const size_t unit = trial->shape.geometry.write_size;
    const uint8_t *const first_free = memchr(used, 0, range.len);
    const size_t start =
        first_free != NULL ? (size_t)fc_divide_up((uint64_t)(first_free - used), unit) * unit : range.len;
    const uint8_t *const next_used = memchr(used + start, 1, range.len - start);
    const size_t end = next_used != NULL ? (size_t)(next_used - used) / unit * unit : range.len;
    return (fc_extent_t){range.addr + start, end - start};
}

static void random_write(fc_trial_t *trial)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    fc_extent_t range = fc_random_range(trial, sizes->write_size);
    if (trial->oracle->can_erase && free_part(trial, range).len != 0) {
        range = free_part(trial, range);
    } else if (trial->oracle->can_erase) {
        fc_do_erase(trial, fc_widen(trial, range, 0, trial->erase_unit), FC_BLAME_BY_KIND);
    }
    const fc_extent_t around = fc_widen(trial, range, 0, sizes->read_size);
    fc_do_read(trial, around, around.len, FC_BLAME_BY_KIND);
    if (trial->scorecard->clause == FC_WRITE_STORED) {
        fc_skew_buffer(trial);
    }
    fc_do_write(trial, range, FC_BLAME_BY_KIND);
}

/* Erases and writes with no read in between, since a read might flush what the device holds back. */
static void change_without_reading(fc_trial_t *trial)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    const fc_extent_t range = fc_random_range(trial, sizes->write_size);
    const fc_extent_t units = fc_widen(trial, range, 0, trial->erase_unit);
    const size_t head = (size_t)draw(trial, range.len / sizes->write_size) * sizes->write_size;
    const fc_extent_t halves[] = {{range.addr, head}, {range.addr + head, range.len - head}};
    const bool backwards = !trial->oracle->in_order && draw(trial, 2) == 0;
    fc_call_t last = fc_range_call(FC_CALL_ERASE, units, FC_ERASE_RANGE);
    for (uint64_t turn = 0, turns = 2 + draw(trial, 3); turn < turns; turn++) {
        for (size_t i = 0; turn % 2 == 1 && i < FC_COUNT(halves); i++) {
            const fc_extent_t half = halves[backwards ? 1 - i : i];
            fc_make_data(trial, half.len);
            if (half.len != 0) {
                fc_issue(trial, FC_CALL_WRITE, half, FC_BLAME_BY_KIND);
            }
        }
        if (turn % 2 == 0) {
            fc_issue(trial, FC_CALL_ERASE, units, FC_BLAME_BY_KIND);
        }
        last = trial->scorecard->call;
    }
    if (draw(trial, 2) == 0) {
        fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
    }
    fc_mismatch_t mismatch;
    if (!fc_range_matches(trial, units, &mismatch)) {
        /* If the erase alone is wrong too, these calls blame it instead. */
        trial->checks_near = false;
        fc_refill(trial, units);
        fc_do_erase(trial, units, FC_BLAME_BY_KIND);
        fc_trial_fail(trial, last.blame, "%s returned OK, right after other changes there, and then %s",
                      fc_call_label(&last).text, fc_mismatch_label(mismatch).text);
    }
    fc_expect_intact(trial, &last, ESP_OK);
}

static void random_request(fc_trial_t *trial)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    const uint64_t percent = draw(trial, 100);
    if (percent < 10 && trial->oracle->can_erase) {
        change_without_reading(trial);
    } else if (percent < 55 && trial->oracle->can_write) {
        random_write(trial);
    } else if (percent < 75 && trial->oracle->can_erase) {
        fc_do_erase(trial, fc_random_range(trial, trial->erase_unit), FC_BLAME_BY_KIND);
    } else if (percent < 96) {
        const fc_extent_t range = fc_random_range(trial, sizes->read_size);
        fc_do_read(trial, range, range.len, FC_BLAME_BY_KIND);
    } else {
        fc_do_sync(trial, FC_BLAME_BY_KIND);
    }
}

void fc_run_workload(fc_trial_t *trial, size_t requests)
{
    trial->checks_near = true;
    for (size_t i = 0; i < requests; i++) {
        random_request(trial);
    }
    trial->checks_near = false;
    fc_mismatch_t mismatch;
    if (!fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch)) {
        fc_trial_fail(trial, trial->oracle->can_write ? FC_WRITE_STORED : FC_READ_EXACT,
                      "after %zu valid requests, %s", requests, fc_mismatch_label(mismatch).text);
    }
}

void fc_age(fc_trial_t *trial)
{
    const fc_oracle_t *const oracle = trial->oracle;
    trial->scorecard->used = true;
    if (!oracle->can_write) {
        fc_run_workload(trial, fc_scaled(trial, AGEING_CYCLES / 8));
        return;
    }
    const size_t word = trial->shape.geometry.write_size;
    for (size_t cycle = 1; cycle <= fc_scaled(trial, AGEING_CYCLES); cycle++) {
        const uint64_t block = cycle % 2 == 0 ? 0 : draw(trial, oracle->zones[0].range.len / oracle->block);
        if (oracle->can_erase) {
            fc_issue(trial, FC_CALL_ERASE, (fc_extent_t){block * oracle->block, oracle->block},
                     FC_BLAME_BY_KIND);
        }
        fc_make_data(trial, word);
        fc_issue(trial, FC_CALL_WRITE, (fc_extent_t){block * oracle->block, word}, FC_BLAME_BY_KIND);
        if (cycle % 8 == 0) {
            fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
        }
    }
    fc_fill(trial);
}
