/* The clauses geometry.*, and read.buffer, which is one more list of refusals. */
#include "contract/oracle.h"

/* fc_trial_create() checks the geometry of every new device. */
void fc_probe_sane(fc_trial_t *trial)
{
    fc_trial_open(trial, FC_BLAME_BY_KIND);
}

static fc_label_t limit_label(const fc_trial_t *trial, const fc_call_t *call)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    if (call->blame == FC_GEOMETRY_BOUNDS) {
        return fc_label(", as the disk ends at 0x%" PRIx64, sizes->disk_size);
    }
    const size_t units[] = {sizes->read_size, sizes->write_size, sizes->erase_size};
    return call->blame == FC_GEOMETRY_ALIGNMENT ? fc_label(", as the minimum size is %zu", units[call->kind])
                                                : (fc_label_t){""};
}

/* Returns the error. */
static esp_err_t expect_refusal(fc_trial_t *trial, const fc_call_t *call)
{
    const esp_err_t status = fc_misuse(trial, *call);
    if (status == ESP_OK) {
        fc_trial_fail(trial, call->blame, "%s returned OK and must be refused%s", fc_call_label(call).text,
                      limit_label(trial, call).text);
    }
    return status;
}

/* write.refusal_clean judges what a refused write leaves. Writes come last here, so that does no harm. */
void fc_probe_refusals(fc_trial_t *trial)
{
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = fc_list_bad_requests(trial, calls);
    size_t tried = 0;
    for (const fc_call_t *call = calls; call < calls + count; call++) {
        if (call->blame != trial->scorecard->clause) {
            continue;
        }
        tried++;
        const size_t guarded = call->blame == FC_READ_BUFFER ? call->range.len : 0;
        memset(trial->buffer, 0xC3, guarded);
        const esp_err_t status = expect_refusal(trial, call);
        if (guarded != 0 &&
            !fc_all_bytes_are(trial->buffer + call->dst_size, guarded - call->dst_size, 0xC3)) {
            fc_trial_fail(trial, call->blame, "%s returned %s, after writing past the buffer",
                          fc_call_label(call).text, fc_status_label(status).text);
        }
        if (call->kind == FC_CALL_ERASE) {
            fc_expect_intact(trial, call, status);
        }
    }
    if (tried == 0) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "nothing is misaligned where every size that applies is 1");
    }
}

/* Lengths that no 32-bit target can pass come last: a crash in one ends the trial with only a warning. */
void fc_probe_bounds(fc_trial_t *trial)
{
    fc_probe_refusals(trial);
    if (!trial->scorecard->used || trial->scorecard->scores[FC_GEOMETRY_BOUNDS].verdict == FC_CLAUSE_WARN) {
        return;
    }
    /* write.refusal_clean judges what the refused writes left. */
    fc_fill(trial);
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = fc_list_wide_requests(trial, calls);
    trial->scorecard->only_warns = true;
    for (const fc_call_t *call = calls; call < calls + count; call++) {
        fc_expect_intact(trial, call, expect_refusal(trial, call));
    }
}

/* From `before` bytes ahead of the boundary to `after` bytes past it, as far as the zone allows. */
static fc_extent_t across(fc_extent_t zone, size_t boundary, size_t before, size_t after)
{
    before = fc_min_size(before, boundary);
    return (fc_extent_t){zone.addr + boundary - before, before + fc_min_size(after, zone.len - boundary)};
}

static void try_range(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range)
{
    if (range.len == 0) {
        return;
    }
    if (kind == FC_CALL_READ) {
        fc_do_read(trial, range, range.len, FC_GEOMETRY_MINIMUM_ACCEPTED);
    } else if (kind == FC_CALL_WRITE && trial->oracle->can_write) {
        fc_erase_for(trial, range);
        fc_do_write(trial, range, FC_GEOMETRY_MINIMUM_ACCEPTED);
    } else if (kind == FC_CALL_ERASE && trial->oracle->can_erase) {
        fc_do_erase(trial, range, FC_GEOMETRY_MINIMUM_ACCEPTED);
    }
}

/* Every block boundary is crossed, since only one of them may be where a mapping jumps. */
static void cross_boundaries(fc_trial_t *trial, fc_extent_t zone, fc_call_kind_t kind, size_t unit)
{
    const size_t block = trial->oracle->block;
    for (size_t boundary = 0; boundary < zone.len + block; boundary += block) {
        try_range(trial, kind, across(zone, fc_min_size(boundary, zone.len), unit, unit));
    }
    for (size_t boundary = unit; boundary < block; boundary *= 2) {
        try_range(trial, kind, across(zone, boundary, unit, unit));
        try_range(trial, kind, across(zone, boundary, 0, unit));
    }
    try_range(trial, kind, across(zone, block, unit, block + unit));
    try_range(trial, kind, across(zone, unit, 0, zone.len));
    try_range(trial, kind, zone);
}

void fc_probe_minimum_accepted(fc_trial_t *trial)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    trial->checks_near = true;
    for (size_t i = 0; i < trial->oracle->zone_count; i++) {
        const fc_extent_t zone = trial->oracle->zones[i].range;
        cross_boundaries(trial, zone, FC_CALL_READ, sizes->read_size);
        if (trial->oracle->can_write) {
            cross_boundaries(trial, zone, FC_CALL_WRITE, sizes->write_size);
            cross_boundaries(trial, zone, FC_CALL_ERASE, trial->erase_unit);
        }
    }
    trial->checks_near = false;
}

/* A read-only layer as large as the device below, with the same first bytes, is a view of it. */
static bool is_view_of_lower(fc_trial_t *trial)
{
    if (trial->shape.geometry.disk_size != trial->spy.as_made.geometry.disk_size) {
        return false;
    }
    fc_oracle_attach(trial);
    const size_t unit = trial->spy.as_made.geometry.read_size;
    const size_t len = trial->oracle->block / unit * unit;
    uint8_t *const below = fc_trial_alloc(trial, trial->oracle->block);
    fc_read_guarded(trial, (fc_extent_t){0, trial->oracle->block}, trial->oracle->block, FC_BLAME_BY_KIND);
    return fc_dev_read(trial->spy.lower, below, 0, len) == ESP_OK && memcmp(below, trial->buffer, len) == 0;
}

static void expect_same_geometry(fc_trial_t *trial, const esp_blockdev_geometry_t *writable)
{
    const fc_label_t change = fc_geometry_change(writable, &trial->shape.geometry);
    if (change.text[0] != '\0') {
        fc_trial_fail(trial, FC_GEOMETRY_READ_ONLY_TWIN, "its creation as a read-only view changed %s",
                      change.text);
    }
}

void fc_probe_twin(fc_trial_t *trial)
{
    /* The boot that filled the read-only chip left the handle of the writable twin in the scorecard. */
    const esp_blockdev_t twin = trial->scorecard->shape;
    fc_trial_open(trial, FC_BLAME_BY_KIND);
    if (trial->lower.read_only && twin.ops != NULL) {
        expect_same_geometry(trial, &twin.geometry);
    } else if (trial->shape.device_flags.read_only && !trial->spy.as_made.device_flags.read_only &&
               is_view_of_lower(trial)) {
        expect_same_geometry(trial, &trial->spy.as_made.geometry);
    } else {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it has no read-only and writable views of one device");
    }
}
