/* Seeded runs of valid requests. */
#include "model.h"

#define AGEING_CYCLES 1111U /* odd, so that a mapping is unlikely to be back where it began */
#define LIGHT_SHARE 8U      /* of the effort, for a lower device that is not the thorough one */
#define USUAL_BLOCK 4096U

size_t fc_effort(const fc_jig_t *jig, size_t most)
{
    const size_t share = fc_min_size((size_t)fc_max_u64(jig->model->block / USUAL_BLOCK, 1), LIGHT_SHARE);
    return (size_t)fc_divide_up(most, jig->lower.thorough ? share : LIGHT_SHARE);
}

static uint64_t below(fc_jig_t *jig, uint64_t bound)
{
    return fc_random_below(&jig->random, fc_max_u64(bound, 1));
}

/* Most ranges are short, and many touch a block boundary or an end of the zone. */
fc_extent_t fc_random_range(fc_jig_t *jig, size_t unit)
{
    const fc_extent_t zone = jig->model->zones[below(jig, jig->model->zone_count)].range;
    const uint64_t units = zone.len / unit;
    const uint64_t per_block = jig->model->block / unit;
    const uint64_t longest[] = {1, 4, fc_max_u64(per_block / 8, 2), per_block, 3 * per_block};
    const uint64_t count = 1 + below(jig, fc_min_u64(longest[below(jig, FC_COUNT(longest))], units));
    const uint64_t boundary = below(jig, units / per_block + 1) * per_block;
    const uint64_t starts[] = {0,
                               units,
                               boundary,
                               boundary - fc_min_u64(boundary, below(jig, count + 1)),
                               below(jig, units),
                               below(jig, units)};
    const uint64_t start = fc_min_u64(starts[below(jig, FC_COUNT(starts))], units - count);
    return (fc_extent_t){zone.addr + start * unit, (size_t)count * unit};
}

/* The first stretch of the range that can be written as it is. Its length may be 0. */
static fc_extent_t free_part(const fc_jig_t *jig, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(jig, range.addr);
    const uint8_t *const used = zone->used + (range.addr - zone->range.addr);
    const size_t unit = jig->shape.geometry.write_size;
    const uint8_t *const first_free = memchr(used, 0, range.len);
    const size_t start =
        first_free != NULL ? (size_t)fc_divide_up((uint64_t)(first_free - used), unit) * unit : range.len;
    const uint8_t *const next_used = memchr(used + start, 1, range.len - start);
    const size_t end = next_used != NULL ? (size_t)(next_used - used) / unit * unit : range.len;
    return (fc_extent_t){range.addr + start, end - start};
}

static void random_write(fc_jig_t *jig)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    fc_extent_t range = fc_random_range(jig, sizes->write_size);
    if (jig->model->can_erase && free_part(jig, range).len != 0) {
        range = free_part(jig, range);
    } else if (jig->model->can_erase) {
        fc_do_erase(jig, fc_widen(jig, range, 0, sizes->erase_size), FC_USUAL_CLAUSE);
    }
    const fc_extent_t around = fc_widen(jig, range, 0, sizes->read_size);
    fc_do_read(jig, around, around.len, FC_USUAL_CLAUSE);
    if (jig->sheet->clause == FC_WRITE_STORED) {
        fc_skew_buffer(jig);
    }
    fc_do_write(jig, range, FC_USUAL_CLAUSE);
}

/* With no read in between, which might flush what a device holds back. */
static void blind_requests(fc_jig_t *jig)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    const fc_extent_t range = fc_random_range(jig, sizes->write_size);
    const fc_extent_t units = fc_widen(jig, range, 0, sizes->erase_size);
    const size_t head = (size_t)below(jig, range.len / sizes->write_size) * sizes->write_size;
    const fc_extent_t halves[] = {{range.addr, head}, {range.addr + head, range.len - head}};
    const bool backwards = !jig->model->in_order && below(jig, 2) == 0;
    fc_call_t last = fc_range_call(FC_CALL_ERASE, units, FC_ERASE_RANGE);
    for (uint64_t turn = 0, turns = 2 + below(jig, 3); turn < turns; turn++) {
        for (size_t i = 0; turn % 2 == 1 && i < FC_COUNT(halves); i++) {
            const fc_extent_t half = halves[backwards ? 1 - i : i];
            fc_make_data(jig, half.len);
            if (half.len != 0) {
                fc_issue(jig, FC_CALL_WRITE, half, FC_USUAL_CLAUSE);
            }
        }
        if (turn % 2 == 0) {
            fc_issue(jig, FC_CALL_ERASE, units, FC_USUAL_CLAUSE);
        }
        last = jig->sheet->call;
    }
    if (below(jig, 2) == 0) {
        fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
    }
    fc_mismatch_t mismatch;
    if (!fc_range_matches(jig, units, &mismatch)) {
        /* If the erase is wrong by itself, that is the fault. */
        jig->hurried = false;
        fc_refill(jig, units);
        fc_do_erase(jig, units, FC_USUAL_CLAUSE);
        fc_trial_fail(jig, last.blame, "%s returned OK, right after other changes there, and then %s",
                      fc_call_label(&last).text, fc_mismatch_label(mismatch).text);
    }
    fc_expect_intact(jig, &last, ESP_OK);
}

static void random_request(fc_jig_t *jig)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    const uint64_t percent = below(jig, 100);
    if (percent < 10 && jig->model->can_erase) {
        blind_requests(jig);
    } else if (percent < 55 && jig->model->can_write) {
        random_write(jig);
    } else if (percent < 75 && jig->model->can_erase) {
        fc_do_erase(jig, fc_random_range(jig, sizes->erase_size), FC_USUAL_CLAUSE);
    } else if (percent < 96) {
        const fc_extent_t range = fc_random_range(jig, sizes->read_size);
        fc_do_read(jig, range, range.len, FC_USUAL_CLAUSE);
    } else {
        fc_do_sync(jig, FC_USUAL_CLAUSE);
    }
}

void fc_run_workload(fc_jig_t *jig, size_t requests)
{
    jig->hurried = true;
    for (size_t i = 0; i < requests; i++) {
        random_request(jig);
    }
    jig->hurried = false;
    fc_mismatch_t mismatch;
    if (!fc_all_matches(jig, (fc_extent_t){0}, FC_USUAL_CLAUSE, &mismatch)) {
        fc_trial_fail(jig, jig->model->can_write ? FC_WRITE_STORED : FC_READ_EXACT,
                      "after %zu valid requests, %s", requests, fc_mismatch_label(mismatch).text);
    }
}

void fc_age(fc_jig_t *jig)
{
    const fc_model_t *const model = jig->model;
    jig->sheet->used = true;
    if (!model->can_write) {
        fc_run_workload(jig, fc_effort(jig, AGEING_CYCLES / 8));
        return;
    }
    const size_t word = jig->shape.geometry.write_size;
    for (size_t cycle = 1; cycle <= fc_effort(jig, AGEING_CYCLES); cycle++) {
        const uint64_t block = cycle % 2 == 0 ? 0 : below(jig, model->zones[0].range.len / model->block);
        if (model->can_erase) {
            fc_issue(jig, FC_CALL_ERASE, (fc_extent_t){block * model->block, model->block}, FC_USUAL_CLAUSE);
        }
        fc_make_data(jig, word);
        fc_issue(jig, FC_CALL_WRITE, (fc_extent_t){block * model->block, word}, FC_USUAL_CLAUSE);
        if (cycle % 8 == 0) {
            fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
        }
    }
    fc_fill(jig);
}
