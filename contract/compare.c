/* Reading the device under test, and comparing it with the oracle. */
#include "oracle.h"

#define COMPARE_ALL_EVERY 16U

void fc_read_guarded(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame)
{
    fc_call_t call = fc_range_call(FC_CALL_READ, range, blame != FC_BLAME_BY_KIND ? blame : FC_READ_EXACT);
    call.dst_size = dst_size;
    call.skew = trial->skew;
    /* Neither 0x00 nor 0xFF, and new each time, so that a byte left out shows. */
    const uint8_t guard = (uint8_t)(1 + fc_random_below(&trial->random, 254));
    memset(trial->buffer - FC_GUARD_BYTES, guard, dst_size + 2 * FC_GUARD_BYTES);
    const esp_err_t status = fc_trial_call(trial, call);
    if (status != ESP_OK && range.len != 0) {
        const bool is_refusal = blame == FC_BLAME_BY_KIND && dst_size == range.len;
        fc_trial_fail(trial, is_refusal ? FC_GEOMETRY_MINIMUM_ACCEPTED : call.blame, "%s returned %s, not OK",
                      fc_call_label(&call).text, fc_status_label(status).text);
    }
    const bool before = !fc_all_bytes_are(trial->buffer - FC_GUARD_BYTES, FC_GUARD_BYTES, guard);
    if (before ||
        !fc_all_bytes_are(trial->buffer + range.len, dst_size - range.len + FC_GUARD_BYTES, guard)) {
        fc_trial_fail(trial, FC_READ_EXACT, "%s returned %s and wrote %s", fc_call_label(&call).text,
                      fc_status_label(status).text, before ? "before the buffer" : "beyond len bytes");
    }
}

bool fc_buffer_matches(const fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch)
{
    const uint8_t *const expected = fc_oracle_bytes(trial, range.addr);
    if (memcmp(trial->buffer, expected, range.len) == 0) {
        return true;
    }
    trial->scorecard->saw_wrong_byte = true;
    size_t at = 0;
    while (trial->buffer[at] == expected[at]) {
        at++;
    }
    *mismatch = (fc_mismatch_t){range.addr + at, trial->buffer[at], expected[at]};
    return false;
}

fc_label_t fc_mismatch_label(fc_mismatch_t mismatch)
{
    return fc_label("0x%" PRIx64 " reads 0x%02x, not 0x%02x", mismatch.addr, mismatch.found,
                    mismatch.expected);
}

/* Reads a wrong byte again in other ways. If its value changes, the read is at fault, not an earlier call. */
static void blame_unstable_read(fc_trial_t *trial, fc_extent_t range, fc_mismatch_t mismatch)
{
    const fc_call_t call = fc_range_call(FC_CALL_READ, range, FC_READ_EXACT);
    const fc_extent_t byte = {mismatch.addr, 1};
    const size_t unit = trial->shape.geometry.read_size;
    const fc_extent_t block = fc_widen(trial, byte, 0, trial->oracle->block);
    const fc_extent_t near = fc_widen(trial, byte, 3 * unit, unit);
    /* None crosses a block boundary: a mapping that is wrong there for writes tends to be for reads too. */
    const uint64_t start = fc_max_u64(near.addr, block.addr);
    const uint64_t end = fc_min_u64(near.addr + near.len, block.addr + block.len);
    const fc_extent_t others[] = {
        range, fc_widen(trial, byte, 0, unit), {start, (size_t)(end - start)}, block};
    for (const fc_extent_t *other = others; other < others + FC_COUNT(others); other++) {
        const fc_call_t again = fc_range_call(FC_CALL_READ, *other, FC_READ_EXACT);
        const uint8_t *const seen = trial->buffer + (mismatch.addr - other->addr);
        memset(trial->buffer, ~mismatch.found, other->len);
        if (fc_trial_call(trial, again) == ESP_OK && *seen != mismatch.found) {
            fc_trial_fail(trial, FC_READ_EXACT,
                          "%s returned OK, and in it %s; then %s left 0x%02x for that byte",
                          fc_call_label(&call).text, fc_mismatch_label(mismatch).text,
                          fc_call_label(&again).text, *seen);
        }
    }
}

static bool piece_matches(fc_trial_t *trial, fc_extent_t piece, fc_clause_id_t blame, fc_mismatch_t *mismatch)
{
    fc_read_guarded(trial, piece, piece.len, blame);
    if (fc_buffer_matches(trial, piece, mismatch)) {
        return true;
    }
    blame_unstable_read(trial, piece, *mismatch);
    return false;
}

/* Compares by reads that cross no block boundary. */
static bool range_matches(fc_trial_t *trial, uint64_t start, uint64_t end, fc_clause_id_t blame,
                          fc_mismatch_t *mismatch)
{
    const size_t block = trial->oracle->block;
    for (uint64_t at = start; at < end;) {
        const fc_extent_t piece = {at, (size_t)fc_min_u64(end - at, block - at % block)};
        if (!piece_matches(trial, piece, blame, mismatch)) {
            return false;
        }
        at += piece.len;
    }
    return true;
}

bool fc_range_matches(fc_trial_t *trial, fc_extent_t range, fc_mismatch_t *mismatch)
{
    const fc_extent_t whole = fc_widen(trial, range, 0, trial->shape.geometry.read_size);
    return range_matches(trial, whole.addr, whole.addr + whole.len, FC_BLAME_BY_KIND, mismatch);
}

bool fc_all_matches(fc_trial_t *trial, fc_extent_t except, fc_clause_id_t blame, fc_mismatch_t *mismatch)
{
    if (except.len != 0) {
        except = fc_widen(trial, except, 0, trial->shape.geometry.read_size);
    }
    for (size_t i = 0; i < trial->oracle->zone_count; i++) {
        const uint64_t start = trial->oracle->zones[i].range.addr;
        const uint64_t end = start + trial->oracle->zones[i].range.len;
        if (!range_matches(trial, start, fc_min_u64(end, except.addr), blame, mismatch) ||
            !range_matches(trial, fc_max_u64(start, except.addr + except.len), end, blame, mismatch)) {
            return false;
        }
    }
    trial->oracle->is_complete = except.len == 0;
    return true;
}

/* The call's own range is compared first, while a stale copy of it may still be cached. */
static bool matches_after(fc_trial_t *trial, const fc_call_t *call, esp_err_t status, fc_mismatch_t *mismatch)
{
    if (status == ESP_OK && call->range.len != 0) {
        const size_t unit = trial->shape.geometry.read_size;
        const fc_extent_t own = fc_widen(trial, call->range, 0, unit);
        const fc_extent_t near = fc_widen(trial, call->range, trial->oracle->block, unit);
        if (!fc_range_matches(trial, own, mismatch)) {
            return false;
        }
        if (trial->checks_near && fc_random_below(&trial->random, COMPARE_ALL_EVERY) != 0) {
            return range_matches(trial, near.addr, own.addr, FC_BLAME_BY_KIND, mismatch) &&
                   range_matches(trial, own.addr + own.len, near.addr + near.len, FC_BLAME_BY_KIND, mismatch);
        }
    }
    return fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, mismatch);
}

void fc_fail_wrong_byte(fc_trial_t *trial, const fc_call_t *call, esp_err_t status, fc_mismatch_t mismatch)
{
    const bool outside = call->range.len != 0 && (mismatch.addr < call->range.addr ||
                                                  mismatch.addr - call->range.addr >= call->range.len);
    const bool is_own_read = call->kind == FC_CALL_READ && status == ESP_OK;
    if (call->blame == FC_GEOMETRY_MINIMUM_ACCEPTED) {
        fc_scorecard_link(trial->scorecard, call->blame, fc_clause_of_kind(trial, call->kind));
    }
    fc_trial_fail(trial, call->blame, "%s returned %s, and %s %s%s", fc_call_label(call).text,
                  fc_status_label(status).text, is_own_read ? "in it" : "then",
                  outside ? "outside that range " : "", fc_mismatch_label(mismatch).text);
}

void fc_expect_intact(fc_trial_t *trial, const fc_call_t *call, esp_err_t status)
{
    fc_mismatch_t mismatch;
    if (!matches_after(trial, call, status, &mismatch)) {
        fc_fail_wrong_byte(trial, call, status, mismatch);
    }
}
