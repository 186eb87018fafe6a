/* Valid requests, made to the device under test and to the oracle alike. */
#include "oracle.h"

fc_clause_id_t fc_clause_of_kind(const fc_trial_t *trial, fc_call_kind_t kind)
{
    if (kind == FC_CALL_SYNC) {
        return trial->oracle->can_write ? FC_SYNC_DURABLE : FC_FLAGS_READ_ONLY;
    }
    if (kind == FC_CALL_READ) {
        return FC_READ_EXACT;
    }
    return kind == FC_CALL_WRITE ? FC_WRITE_STORED : FC_ERASE_RANGE;
}

static fc_call_t call_of(const fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range,
                         fc_clause_id_t blame)
{
    fc_call_t call =
        fc_range_call(kind, range, blame != FC_BLAME_BY_KIND ? blame : fc_clause_of_kind(trial, kind));
    call.skew = trial->skew;
    return call;
}

/* `before` is the spy as it was before the call. */
static void judge_error(fc_trial_t *trial, const fc_call_t *call, fc_clause_id_t blame, esp_err_t status,
                        const fc_spy_t *before)
{
    if (call->kind == FC_CALL_SYNC && !trial->oracle->can_write && blame != FC_SYNC_REACHES_BOTTOM) {
        fc_scorecard_score(
            trial->scorecard, FC_FLAGS_READ_ONLY, FC_CLAUSE_WARN,
            "sync() returned %s; nothing is lost, but callers expect OK when there is nothing to store",
            fc_status_label(status).text);
        return;
    }
    /* A request that ran past the device below was not refused: the layer asked for the wrong range. */
    const bool is_refusal =
        blame == FC_BLAME_BY_KIND && call->kind != FC_CALL_SYNC && trial->spy.overruns == before->overruns;
    blame = is_refusal ? FC_GEOMETRY_MINIMUM_ACCEPTED : call->blame;
    if (trial->spy.refusals != before->refusals) {
        fc_scorecard_link(trial->scorecard, blame, FC_STACK_LOWER_ACCESS);
    }
    fc_trial_fail(trial, blame, "%s returned %s, not OK", fc_call_label(call).text,
                  fc_status_label(status).text);
}

void fc_issue(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    const fc_call_t call = call_of(trial, kind, range, blame);
    if (kind == FC_CALL_WRITE) {
        fc_oracle_note_write(trial, range);
    } else if (kind == FC_CALL_ERASE) {
        fc_oracle_note_erase(trial, range);
    }
    const fc_spy_t before = trial->spy;
    trial->scorecard->changes++;
    const esp_err_t status = fc_trial_call(trial, call);
    if (status != ESP_OK) {
        judge_error(trial, &call, blame, status, &before);
    }
    if (kind == FC_CALL_WRITE) {
        if (memcmp(trial->buffer, fc_oracle_bytes(trial, range.addr), range.len) != 0) {
            fc_trial_fail(trial, FC_WRITE_STORED, "%s changed the caller's buffer",
                          fc_call_label(&call).text);
        }
        /* Spoil the buffer, to catch a device that kept the pointer. */
        memset(trial->buffer, 0x5A, range.len);
    }
    fc_audit_change(trial, &call);
}

/* Words count up by a random odd step: all differ, and that is quicker than drawing each at random. */
static void fill_buffer(fc_trial_t *trial, size_t len)
{
    uint8_t *const bytes = trial->buffer;
    const uint64_t step = fc_random_next(&trial->random) | 1U;
    uint64_t word = fc_random_next(&trial->random);
    for (size_t i = 0; i < len / sizeof word; i++, word += step) {
        memcpy(bytes + i * sizeof word, &word, sizeof word);
    }
    memcpy(bytes + len - len % sizeof word, &word, len % sizeof word);
}

/* Now and then all bytes are alike, or a stretch is, since code may treat such data specially. */
void fc_make_data(fc_trial_t *trial, size_t len)
{
    fill_buffer(trial, len);
    const uint64_t kind = fc_random_below(&trial->random, 24);
    if (kind < 6 && len != 0) {
        const size_t count = kind < 2 ? len : (size_t)fc_random_below(&trial->random, len);
        memset(trial->buffer + (kind < 4 ? 0 : len - count), kind % 2 == 0 ? 0xFF : 0x00, count);
    }
}

void fc_do_read(fc_trial_t *trial, fc_extent_t range, size_t dst_size, fc_clause_id_t blame)
{
    fc_read_guarded(trial, range, dst_size, blame);
    const fc_call_t call = trial->scorecard->call;
    fc_mismatch_t mismatch;
    if (!fc_buffer_matches(trial, range, &mismatch)) {
        fc_fail_wrong_byte(trial, &call, ESP_OK, mismatch);
    }
}

static void issue_and_compare(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    const fc_call_t call = call_of(trial, kind, range, blame);
    fc_issue(trial, kind, range, blame);
    fc_expect_intact(trial, &call, ESP_OK);
}

void fc_do_write(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame)
{
    fc_make_data(trial, range.len);
    issue_and_compare(trial, FC_CALL_WRITE, range, blame);
}

void fc_do_erase(fc_trial_t *trial, fc_extent_t range, fc_clause_id_t blame)
{
    issue_and_compare(trial, FC_CALL_ERASE, range, blame);
}

void fc_do_sync(fc_trial_t *trial, fc_clause_id_t blame)
{
    issue_and_compare(trial, FC_CALL_SYNC, (fc_extent_t){0}, blame);
}

/* Erases or writes the range one block at a time, and compares nothing. */
static void by_blocks(fc_trial_t *trial, fc_call_kind_t kind, fc_extent_t range)
{
    const size_t block = trial->oracle->block;
    for (size_t done = 0; done < range.len; done += block) {
        const fc_extent_t piece = {range.addr + done, fc_min_size(block, range.len - done)};
        if (kind == FC_CALL_WRITE) {
            fill_buffer(trial, piece.len);
        }
        fc_issue(trial, kind, piece, FC_BLAME_BY_KIND);
    }
}

/* A mostly wrong block means that the write or the read went to the wrong place; nothing shows which. */
static bool is_mostly_wrong(fc_trial_t *trial, fc_extent_t range)
{
    const uint8_t *const expected = fc_oracle_bytes(trial, range.addr);
    size_t wrong = 0;
    fc_read_guarded(trial, range, range.len, FC_BLAME_BY_KIND);
    for (size_t i = 0; i < range.len; i++) {
        wrong += trial->buffer[i] != expected[i];
    }
    return wrong > range.len / 4 * 3;
}

static void expect_filled(fc_trial_t *trial, fc_call_kind_t kind)
{
    fc_mismatch_t mismatch;
    if (!fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch)) {
        const fc_call_t call =
            call_of(trial, kind, fc_widen(trial, (fc_extent_t){mismatch.addr, 1}, 0, trial->oracle->block),
                    FC_BLAME_BY_KIND);
        const fc_label_t seen = fc_mismatch_label(mismatch);
        if (kind == FC_CALL_WRITE && trial->scorecard->clause == FC_READ_EXACT &&
            is_mostly_wrong(trial, call.range)) {
            fc_scorecard_link(trial->scorecard, FC_READ_EXACT, FC_WRITE_STORED);
            fc_scorecard_score(trial->scorecard, FC_READ_EXACT, FC_CLAUSE_FAIL,
                               "after %s, %s; the read or the write is wrong", fc_call_label(&call).text,
                               seen.text);
        }
        fc_trial_fail(trial, call.blame, "%s and the same call for the other blocks returned OK, and then %s",
                      fc_call_label(&call).text, seen.text);
    }
}

void fc_erase_for(fc_trial_t *trial, fc_extent_t range)
{
    const fc_extent_t blocks = fc_widen(trial, range, 0, trial->oracle->block);
    for (size_t done = 0; trial->oracle->can_erase && done < blocks.len; done += trial->oracle->block) {
        fc_do_erase(trial,
                    (fc_extent_t){blocks.addr + done, fc_min_size(trial->oracle->block, blocks.len - done)},
                    FC_BLAME_BY_KIND);
    }
}

void fc_refill(fc_trial_t *trial, fc_extent_t range)
{
    const fc_extent_t blocks = fc_widen(trial, range, 0, trial->oracle->block);
    const fc_zone_t *const zone = fc_zone_of(trial, blocks.addr);
    const bool is_erased =
        trial->checks_near && fc_all_bytes_are(zone->used + (blocks.addr - zone->range.addr), blocks.len, 0);
    if (trial->oracle->can_erase && !is_erased) {
        by_blocks(trial, FC_CALL_ERASE, blocks);
    }
    by_blocks(trial, FC_CALL_WRITE, blocks);
    fc_mismatch_t mismatch;
    if (!trial->checks_near && !fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch)) {
        /* Repeat the work in single steps, to name the call at fault. */
        fc_fill(trial);
        fc_erase_for(trial, blocks);
        fc_trial_fail(trial, FC_WRITE_STORED, "after erasing and writing %zu bytes at 0x%" PRIx64 ", %s",
                      blocks.len, blocks.addr, fc_mismatch_label(mismatch).text);
    }
}

void fc_prime_cache(fc_trial_t *trial, fc_extent_t range, size_t turn)
{
    const fc_extent_t start = {range.addr, 1};
    if (turn % 2 == 0) {
        const fc_extent_t unit = fc_widen(trial, start, 0, trial->shape.geometry.read_size);
        fc_do_read(trial, unit, unit.len, FC_BLAME_BY_KIND);
        return;
    }
    const fc_extent_t unit = fc_widen(trial, start, 0, trial->shape.geometry.write_size);
    fc_erase_for(trial, unit);
    fc_random_fill(&trial->random, trial->buffer, unit.len);
    fc_issue(trial, FC_CALL_WRITE, unit, FC_BLAME_BY_KIND);
}

void fc_fill(fc_trial_t *trial)
{
    const fc_oracle_t *const oracle = trial->oracle;
    const fc_call_kind_t kinds[] = {FC_CALL_ERASE, FC_CALL_WRITE};
    for (size_t k = oracle->can_erase ? 0 : 1; k < FC_COUNT(kinds) && oracle->can_write; k++) {
        for (size_t i = 0; i < oracle->zone_count; i++) {
            by_blocks(trial, kinds[k], oracle->zones[i].range);
        }
        expect_filled(trial, kinds[k]);
    }
}

/* A device with a wrong flag fails flags.erased_value only. Other clauses expect the value that it leaves. */
static void learn_erased_value(fc_trial_t *trial)
{
    fc_oracle_t *const oracle = trial->oracle;
    const fc_extent_t first = {0, oracle->block};
    if (!trial->shape.device_flags.erase_before_write &&
        fc_trial_call(trial, call_of(trial, FC_CALL_ERASE, first, FC_BLAME_BY_KIND)) ==
            ESP_ERR_NOT_SUPPORTED) {
        oracle->can_erase = false;
        return;
    }
    by_blocks(trial, FC_CALL_ERASE, first);
    by_blocks(trial, FC_CALL_WRITE, first);
    by_blocks(trial, FC_CALL_ERASE, first);
    const fc_call_t erase = trial->scorecard->call;
    fc_read_guarded(trial, first, first.len, FC_BLAME_BY_KIND);
    if (trial->buffer[0] != oracle->erased && fc_all_bytes_are(trial->buffer, first.len, trial->buffer[0])) {
        fc_scorecard_score(trial->scorecard, FC_FLAGS_ERASED_VALUE, FC_CLAUSE_FAIL,
                           "%s returned OK and left 0x%02x, where its flag says 0x%02x",
                           fc_call_label(&erase).text, trial->buffer[0], oracle->erased);
        oracle->erased = trial->buffer[0];
    }
}

void fc_start_using(fc_trial_t *trial)
{
    fc_oracle_attach(trial);
    const fc_oracle_t *const oracle = trial->oracle;
    for (size_t i = 0; i < oracle->zone_count && !oracle->can_write; i++) {
        const fc_extent_t zone = oracle->zones[i].range;
        for (size_t done = 0; done < zone.len; done += oracle->block) {
            const fc_extent_t piece = {zone.addr + done, fc_min_size(oracle->block, zone.len - done)};
            fc_read_guarded(trial, piece, piece.len, FC_BLAME_BY_KIND);
            memcpy(fc_oracle_bytes(trial, piece.addr), trial->buffer, piece.len);
        }
    }
    if (oracle->can_erase) {
        learn_erased_value(trial);
    } else if (oracle->can_write && trial->shape.device_flags.erase_before_write) {
        fc_trial_give_up(trial, "it must be erased before it is written, and has no erase operation");
    }
    fc_fill(trial);
}
