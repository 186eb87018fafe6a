/* The clauses geometry.*, and read.buffer, which is one more list of refusals. */
#include "check/model.h"

/* Every creation is checked. */
void fc_probe_sane(fc_jig_t *jig)
{
    fc_jig_open(jig, FC_USUAL_CLAUSE);
}

static fc_label_t limit_label(const fc_jig_t *jig, const fc_call_t *call)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    if (call->blame == FC_GEOMETRY_BOUNDS) {
        return fc_label(", as the disk ends at 0x%" PRIx64, sizes->disk_size);
    }
    const size_t units[] = {sizes->read_size, sizes->write_size, sizes->erase_size};
    return call->blame == FC_GEOMETRY_ALIGNMENT ? fc_label(", as the minimum size is %zu", units[call->kind])
                                                : (fc_label_t){""};
}

/* What a refused write leaves is for write.refusal_clean. Writes come last, so it disturbs nothing here. */
void fc_probe_refusals(fc_jig_t *jig)
{
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = fc_list_bad_requests(jig, calls);
    size_t tried = 0;
    for (const fc_call_t *call = calls; call < calls + count; call++) {
        if (call->blame != jig->sheet->clause) {
            continue;
        }
        tried++;
        const size_t guarded = call->blame == FC_READ_BUFFER ? call->range.len : 0;
        memset(jig->buffer, 0xC3, guarded);
        const esp_err_t status = fc_misuse(jig, *call);
        if (status == ESP_OK) {
            fc_trial_fail(jig, call->blame, "%s returned OK and must be refused%s", fc_call_label(call).text,
                          limit_label(jig, call).text);
        }
        if (guarded != 0 && !fc_all_bytes_are(jig->buffer + call->dst_size, guarded - call->dst_size, 0xC3)) {
            fc_trial_fail(jig, call->blame, "%s returned %s, after writing past the buffer",
                          fc_call_label(call).text, fc_status_label(status).text);
        }
        if (call->kind == FC_CALL_ERASE) {
            fc_expect_intact(jig, call, status);
        }
    }
    if (tried == 0) {
        fc_trial_leave(jig, FC_CLAUSE_SKIP, "nothing is misaligned where every size that applies is 1");
    }
}

/* From `before` bytes ahead of the boundary to `after` bytes past it, as far as the zone allows. */
static fc_extent_t across(fc_extent_t zone, size_t boundary, size_t before, size_t after)
{
    before = fc_min_size(before, boundary);
    return (fc_extent_t){zone.addr + boundary - before, before + fc_min_size(after, zone.len - boundary)};
}

static void try_range(fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range)
{
    if (range.len == 0) {
        return;
    }
    if (kind == FC_CALL_READ) {
        fc_do_read(jig, range, range.len, FC_GEOMETRY_MINIMUM_ACCEPTED);
    } else if (kind == FC_CALL_WRITE && jig->model->can_write) {
        fc_make_room(jig, range);
        fc_do_write(jig, range, FC_GEOMETRY_MINIMUM_ACCEPTED);
    } else if (kind == FC_CALL_ERASE && jig->model->can_erase) {
        fc_do_erase(jig, range, FC_GEOMETRY_MINIMUM_ACCEPTED);
    }
}

/* Every block boundary is crossed, since only one of them may be where a mapping jumps. */
static void cross_boundaries(fc_jig_t *jig, fc_extent_t zone, fc_call_kind_t kind, size_t unit)
{
    const size_t block = jig->model->block;
    for (size_t boundary = 0; boundary < zone.len + block; boundary += block) {
        try_range(jig, kind, across(zone, fc_min_size(boundary, zone.len), unit, unit));
    }
    for (size_t boundary = unit; boundary < block; boundary *= 2) {
        try_range(jig, kind, across(zone, boundary, unit, unit));
        try_range(jig, kind, across(zone, boundary, 0, unit));
    }
    try_range(jig, kind, across(zone, block, unit, block + unit));
    try_range(jig, kind, across(zone, unit, 0, zone.len));
    try_range(jig, kind, zone);
}

void fc_probe_minimum_accepted(fc_jig_t *jig)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    jig->hurried = true;
    for (size_t i = 0; i < jig->model->zone_count; i++) {
        const fc_extent_t zone = jig->model->zones[i].range;
        cross_boundaries(jig, zone, FC_CALL_READ, sizes->read_size);
        if (jig->model->can_write) {
            cross_boundaries(jig, zone, FC_CALL_WRITE, sizes->write_size);
            cross_boundaries(jig, zone, FC_CALL_ERASE, sizes->erase_size);
        }
    }
    jig->hurried = false;
}

/* A read-only layer as large as the device below, with the same first bytes, is a view of it. */
static bool is_view_of_lower(fc_jig_t *jig)
{
    if (jig->shape.geometry.disk_size != jig->spy.as_made.geometry.disk_size) {
        return false;
    }
    fc_model_attach(jig);
    const size_t unit = jig->spy.as_made.geometry.read_size;
    const size_t len = jig->model->block / unit * unit;
    uint8_t *const below = fc_trial_alloc(jig, jig->model->block);
    fc_read_guarded(jig, (fc_extent_t){0, jig->model->block}, jig->model->block, FC_USUAL_CLAUSE);
    return fc_dev_read(jig->spy.lower, below, 0, len) == ESP_OK && memcmp(below, jig->buffer, len) == 0;
}

static void expect_same_geometry(fc_jig_t *jig, const esp_blockdev_geometry_t *writable)
{
    const fc_label_t change = fc_geometry_change(writable, &jig->shape.geometry);
    if (change.text[0] != '\0') {
        fc_trial_fail(jig, FC_GEOMETRY_READ_ONLY_TWIN, "its creation as a read-only view changed %s",
                      change.text);
    }
}

void fc_probe_twin(fc_jig_t *jig)
{
    /* The boot that stocked a read-only chip left the shape of the writable twin. */
    const esp_blockdev_t twin = jig->sheet->shape;
    fc_jig_open(jig, FC_USUAL_CLAUSE);
    if (jig->lower.read_only && twin.ops != NULL) {
        expect_same_geometry(jig, &twin.geometry);
    } else if (jig->shape.device_flags.read_only && !jig->spy.as_made.device_flags.read_only &&
               is_view_of_lower(jig)) {
        expect_same_geometry(jig, &jig->spy.as_made.geometry);
    } else {
        fc_trial_leave(jig, FC_CLAUSE_SKIP, "it has no read-only and writable views of one device");
    }
}
