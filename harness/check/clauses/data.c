/* The clauses read.exact, write.* and erase.range. */
#include "check/model.h"

#define LONG_RUN 1200U /* requests, fresh and again after use */

/* It may succeed or be refused. */
static void try_empty(fc_jig_t *jig, fc_call_kind_t kind)
{
    const uint64_t places[] = {0, jig->shape.geometry.disk_size - jig->model->block};
    for (size_t i = 0; i < FC_COUNT(places); i++) {
        const fc_call_t call = fc_range_call(kind, (fc_extent_t){places[i], 0}, jig->sheet->clause);
        fc_random_fill(&jig->random, jig->buffer, jig->model->block);
        fc_expect_intact(jig, &call, fc_jig_call(jig, call));
    }
}

static void read_edge(fc_jig_t *jig, fc_extent_t range)
{
    fc_do_read(jig, range, range.len, FC_USUAL_CLAUSE);
    fc_skew_buffer(jig);
    fc_do_read(jig, range, range.len, FC_USUAL_CLAUSE);
}

void fc_probe_read_exact(fc_jig_t *jig)
{
    const size_t unit = jig->shape.geometry.read_size;
    const size_t block = jig->model->block;
    for (size_t i = 0; i < fc_effort(jig, 800); i++) {
        const fc_extent_t range = fc_random_range(jig, unit);
        const size_t room[] = {0, 1, unit, fc_min_size(3 + unit * 16, 2 * block), block};
        fc_skew_buffer(jig);
        fc_do_read(jig, range, range.len + room[i % FC_COUNT(room)], FC_USUAL_CLAUSE);
    }
    fc_try_edges(jig, unit, read_edge);
    const fc_extent_t whole = jig->model->zones[0].range;
    fc_do_read(jig, whole, whole.len + block, FC_USUAL_CLAUSE);
    fc_read_guarded(jig, (fc_extent_t){0, 0}, block, FC_USUAL_CLAUSE);
}

/* The very same read before and after a change, since a device may keep a copy of reads of just one length.
 */
static void read_around_changes(fc_jig_t *jig, fc_call_kind_t kind)
{
    const size_t block = jig->model->block;
    const fc_extent_t first = {0, block};
    for (size_t len = jig->shape.geometry.read_size; len <= block; len *= 2) {
        (kind == FC_CALL_WRITE ? fc_make_room : fc_refill)(jig, first);
        fc_do_read(jig, (fc_extent_t){0, len}, len, FC_USUAL_CLAUSE);
        fc_random_fill(&jig->random, jig->buffer, block);
        fc_issue(jig, kind, first, FC_USUAL_CLAUSE);
        const fc_call_t change = jig->sheet->call;
        fc_mismatch_t mismatch;
        fc_read_guarded(jig, (fc_extent_t){0, len}, len, FC_USUAL_CLAUSE);
        if (!fc_buffer_matches(jig, (fc_extent_t){0, len}, &mismatch)) {
            fc_trial_fail(jig, change.blame, "%s returned OK, and then in %s, made before it too, %s",
                          fc_call_label(&change).text, fc_call_label(&jig->sheet->call).text,
                          fc_mismatch_label(mismatch).text);
        }
    }
}

/* With erased bytes on both sides, a write that spills over shows. */
static void write_between_erased(fc_jig_t *jig, fc_extent_t range)
{
    const size_t unit = jig->shape.geometry.write_size;
    const bool hurried = jig->hurried;
    jig->hurried = true;
    fc_make_room(jig, fc_widen(jig, range, unit, unit));
    jig->hurried = hurried;
    fc_skew_buffer(jig);
    fc_do_write(jig, range, FC_USUAL_CLAUSE);
}

void fc_probe_write_stored(fc_jig_t *jig)
{
    const size_t unit = jig->shape.geometry.write_size;
    for (size_t i = 0; i < fc_effort(jig, 16); i++) {
        write_between_erased(jig, i == 0 ? jig->model->zones[0].range : fc_random_range(jig, unit));
    }
    fc_try_edges(jig, unit, write_between_erased);
    read_around_changes(jig, FC_CALL_WRITE);
    fc_make_room(jig, (fc_extent_t){0, unit});
    try_empty(jig, FC_CALL_WRITE);
    fc_run_workload(jig, fc_effort(jig, LONG_RUN));
}

void fc_probe_refusal_clean(fc_jig_t *jig)
{
    const uint64_t disk = jig->shape.geometry.disk_size;
    const size_t reach = (size_t)fc_min_u64(disk, 2 * jig->model->block);
    fc_make_room(jig, (fc_extent_t){0, reach});
    fc_make_room(jig, (fc_extent_t){disk - reach, reach});
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = fc_list_bad_requests(jig, calls);
    for (fc_call_t *call = calls; call < calls + count; call++) {
        if (call->kind != FC_CALL_WRITE) {
            continue;
        }
        const esp_err_t status = fc_misuse(jig, *call);
        if (status == ESP_OK) {
            fc_trial_fail(jig, call->blame, "%s returned OK and must be refused", fc_call_label(call).text);
        }
        fc_issue(jig, FC_CALL_SYNC, (fc_extent_t){0}, FC_USUAL_CLAUSE);
        call->blame = FC_WRITE_REFUSAL_CLEAN;
        fc_expect_intact(jig, call, status);
    }
}

static void erase_and_refill(fc_jig_t *jig, fc_extent_t range)
{
    fc_do_erase(jig, range, FC_USUAL_CLAUSE);
    fc_refill(jig, range);
}

void fc_probe_erase_range(fc_jig_t *jig)
{
    if (!jig->model->can_erase) {
        fc_trial_leave(jig, FC_CLAUSE_SKIP, "it has no erase");
    }
    const size_t unit = jig->shape.geometry.erase_size;
    const fc_extent_t zone = jig->model->zones[0].range;
    const fc_extent_t edges[] = {
        {0, unit},
        {jig->shape.geometry.disk_size - unit, unit},
        zone,
        {0, (size_t)fc_divide_up(zone.len / unit, 2) * unit},
        {zone.len > unit ? unit : 0, zone.len > 2 * unit ? zone.len - 2 * unit : unit}};
    try_empty(jig, FC_CALL_ERASE);
    for (size_t i = 0; i < FC_COUNT(edges) + fc_effort(jig, 32); i++) {
        const fc_extent_t range = i < FC_COUNT(edges) ? edges[i] : fc_random_range(jig, unit);
        fc_warm_up(jig, range, i < FC_COUNT(edges) ? 0 : i);
        erase_and_refill(jig, range);
    }
    fc_try_edges(jig, unit, erase_and_refill);
    read_around_changes(jig, FC_CALL_ERASE);
    fc_refill(jig, (fc_extent_t){0, unit});
}
