/* The clauses read.exact, write.* and erase.range. */
#include "contract/oracle.h"

#define LONG_RUN 1200U /* requests, fresh and again after use */

/* A request of length 0 may succeed or be refused, and must change nothing. */
static void try_empty(fc_trial_t *trial, fc_call_kind_t kind)
{
    const uint64_t places[] = {0, trial->shape.geometry.disk_size - trial->oracle->block};
    for (size_t i = 0; i < FC_COUNT(places); i++) {
        const fc_call_t call = fc_range_call(kind, (fc_extent_t){places[i], 0}, trial->scorecard->clause);
        fc_random_fill(&trial->random, trial->buffer, trial->oracle->block);
        fc_expect_intact(trial, &call, fc_trial_call(trial, call));
    }
}

static void read_edge(fc_trial_t *trial, fc_extent_t range)
{
    fc_do_read(trial, range, range.len, FC_BLAME_BY_KIND);
    fc_skew_buffer(trial);
    fc_do_read(trial, range, range.len, FC_BLAME_BY_KIND);
}

void fc_probe_read_exact(fc_trial_t *trial)
{
    const size_t unit = trial->shape.geometry.read_size;
    const size_t block = trial->oracle->block;
    for (size_t i = 0; i < fc_scaled(trial, 800); i++) {
        const fc_extent_t range = fc_random_range(trial, unit);
        const size_t room[] = {0, 1, unit, fc_min_size(3 + unit * 16, 2 * block), block};
        fc_skew_buffer(trial);
        fc_do_read(trial, range, range.len + room[i % FC_COUNT(room)], FC_BLAME_BY_KIND);
    }
    fc_try_edges(trial, unit, read_edge);
    const fc_extent_t whole = trial->oracle->zones[0].range;
    fc_do_read(trial, whole, whole.len + block, FC_BLAME_BY_KIND);
    fc_read_guarded(trial, (fc_extent_t){0, 0}, block, FC_BLAME_BY_KIND);
}

/* Makes the same read before and after a change, since a device may cache reads of just one length. */
static void read_around_changes(fc_trial_t *trial, fc_call_kind_t kind)
{
    const size_t block = trial->oracle->block;
    const fc_extent_t first = {0, block};
    for (size_t len = trial->shape.geometry.read_size; len <= block; len *= 2) {
        (kind == FC_CALL_WRITE ? fc_erase_for : fc_refill)(trial, first);
        fc_do_read(trial, (fc_extent_t){0, len}, len, FC_BLAME_BY_KIND);
        fc_random_fill(&trial->random, trial->buffer, block);
        fc_issue(trial, kind, first, FC_BLAME_BY_KIND);
        const fc_call_t change = trial->scorecard->call;
        fc_mismatch_t mismatch;
        fc_read_guarded(trial, (fc_extent_t){0, len}, len, FC_BLAME_BY_KIND);
        if (!fc_buffer_matches(trial, (fc_extent_t){0, len}, &mismatch)) {
            fc_trial_fail(trial, change.blame, "%s returned OK, and then in %s, made before it too, %s",
                          fc_call_label(&change).text, fc_call_label(&trial->scorecard->call).text,
                          fc_mismatch_label(mismatch).text);
        }
    }
}

/* With erased bytes on both sides, a write that spills over shows. */
static void write_between_erased(fc_trial_t *trial, fc_extent_t range)
{
    const size_t unit = trial->shape.geometry.write_size;
    const bool checks_near = trial->checks_near;
    trial->checks_near = true;
    fc_erase_for(trial, fc_widen(trial, range, unit, unit));
    trial->checks_near = checks_near;
    fc_skew_buffer(trial);
    fc_do_write(trial, range, FC_BLAME_BY_KIND);
}

void fc_probe_write_stored(fc_trial_t *trial)
{
    const size_t unit = trial->shape.geometry.write_size;
    for (size_t i = 0; i < fc_scaled(trial, 16); i++) {
        write_between_erased(trial, i == 0 ? trial->oracle->zones[0].range : fc_random_range(trial, unit));
    }
    fc_try_edges(trial, unit, write_between_erased);
    read_around_changes(trial, FC_CALL_WRITE);
    fc_erase_for(trial, (fc_extent_t){0, unit});
    try_empty(trial, FC_CALL_WRITE);
    fc_run_workload(trial, fc_scaled(trial, LONG_RUN));
}

void fc_probe_refusal_clean(fc_trial_t *trial)
{
    const uint64_t disk = trial->shape.geometry.disk_size;
    const size_t reach = (size_t)fc_min_u64(disk, 2 * trial->oracle->block);
    fc_erase_for(trial, (fc_extent_t){0, reach});
    fc_erase_for(trial, (fc_extent_t){disk - reach, reach});
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = fc_list_bad_requests(trial, calls);
    for (fc_call_t *call = calls; call < calls + count; call++) {
        if (call->kind != FC_CALL_WRITE) {
            continue;
        }
        const esp_err_t status = fc_misuse(trial, *call);
        if (status == ESP_OK) {
            fc_trial_fail(trial, call->blame, "%s returned OK and must be refused", fc_call_label(call).text);
        }
        fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
        call->blame = FC_WRITE_REFUSAL_CLEAN;
        fc_expect_intact(trial, call, status);
    }
}

static void erase_and_refill(fc_trial_t *trial, fc_extent_t range)
{
    fc_do_erase(trial, range, FC_BLAME_BY_KIND);
    fc_refill(trial, range);
}

/* Where sectors differ, each is erased alone, and an erase of less than one must be refused. */
static void try_single_sectors(fc_trial_t *trial)
{
    const size_t least = trial->shape.geometry.erase_size;
    const fc_extent_t zone = trial->oracle->zones[0].range;
    for (uint64_t addr = 0; trial->erase_unit != least && addr < zone.len;) {
        const fc_extent_t sector = {addr, (size_t)fc_dev_sector(trial->dev, addr).size};
        const fc_call_t part = fc_range_call(FC_CALL_ERASE, (fc_extent_t){addr, least}, FC_ERASE_RANGE);
        if (sector.len > least && fc_misuse(trial, part) == ESP_OK) {
            fc_trial_fail(trial, FC_ERASE_RANGE,
                          "%s returned OK and must be refused, as the sector has %zu bytes",
                          fc_call_label(&part).text, sector.len);
        }
        erase_and_refill(trial, sector);
        addr += sector.len;
    }
}

void fc_probe_erase_range(fc_trial_t *trial)
{
    if (!trial->oracle->can_erase) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it has no erase");
    }
    const size_t unit = trial->erase_unit;
    const fc_extent_t zone = trial->oracle->zones[0].range;
    const fc_extent_t edges[] = {
        {0, unit},
        {trial->shape.geometry.disk_size - unit, unit},
        zone,
        {0, (size_t)fc_divide_up(zone.len / unit, 2) * unit},
        {zone.len > unit ? unit : 0, zone.len > 2 * unit ? zone.len - 2 * unit : unit}};
    try_empty(trial, FC_CALL_ERASE);
    for (size_t i = 0; i < FC_COUNT(edges) + fc_scaled(trial, 32); i++) {
        const fc_extent_t range = i < FC_COUNT(edges) ? edges[i] : fc_random_range(trial, unit);
        fc_prime_cache(trial, range, i < FC_COUNT(edges) ? 0 : i);
        erase_and_refill(trial, range);
    }
    try_single_sectors(trial);
    fc_try_edges(trial, unit, erase_and_refill);
    read_around_changes(trial, FC_CALL_ERASE);
    fc_refill(trial, (fc_extent_t){0, unit});
}
