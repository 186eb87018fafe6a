/* Valid requests, made to the device under test and to the model alike. */
#include "model.h"

static fc_clause_id_t usual_clause(fc_call_kind_t kind)
{
    if (kind == FC_CALL_SYNC) {
        return FC_SYNC_DURABLE;
    }
    return kind == FC_CALL_WRITE ? FC_WRITE_STORED : FC_ERASE_RANGE;
}

static fc_call_t call_of(const fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    fc_call_t call = fc_range_call(kind, range, blame != FC_USUAL_CLAUSE ? blame : usual_clause(kind));
    call.skew = jig->skew;
    return call;
}

void fc_issue(fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    const fc_call_t call = call_of(jig, kind, range, blame);
    if (kind == FC_CALL_WRITE) {
        fc_model_note_write(jig, range);
    } else if (kind == FC_CALL_ERASE) {
        fc_model_note_erase(jig, range);
    }
    const uint64_t overruns = jig->spy.overruns;
    const esp_err_t status = fc_jig_call(jig, call);
    if (status != ESP_OK) {
        /* One that ran off the device below was not refused: it reached for the wrong range. */
        const bool is_refusal =
            blame == FC_USUAL_CLAUSE && kind != FC_CALL_SYNC && jig->spy.overruns == overruns;
        fc_trial_fail(jig, is_refusal ? FC_GEOMETRY_MINIMUM_ACCEPTED : call.blame, "%s returned %s, not OK",
                      fc_call_label(&call).text, fc_status_label(status).text);
    }
    if (kind != FC_CALL_WRITE) {
        return;
    }
    if (memcmp(jig->buffer, fc_model_bytes(jig, range.addr), range.len) != 0) {
        fc_trial_fail(jig, FC_WRITE_STORED, "%s changed the caller's buffer", fc_call_label(&call).text);
    }
    /* A device that kept the pointer now has other data. */
    memset(jig->buffer, 0x5A, range.len);
}

/* Words in random steps: no two are alike, and it is several times quicker than drawing each. */
static void fill_buffer(fc_jig_t *jig, size_t len)
{
    uint8_t *const bytes = jig->buffer;
    const uint64_t step = fc_random_next(&jig->random) | 1U;
    uint64_t word = fc_random_next(&jig->random);
    for (size_t i = 0; i < len / sizeof word; i++, word += step) {
        memcpy(bytes + i * sizeof word, &word, sizeof word);
    }
    memcpy(bytes + len - len % sizeof word, &word, len % sizeof word);
}

/* Now and then all bytes are alike, or a stretch is, since code may treat such data specially. */
void fc_make_data(fc_jig_t *jig, size_t len)
{
    fill_buffer(jig, len);
    const uint64_t kind = fc_random_below(&jig->random, 24);
    if (kind < 6 && len != 0) {
        const size_t count = kind < 2 ? len : (size_t)fc_random_below(&jig->random, len);
        memset(jig->buffer + (kind < 4 ? 0 : len - count), kind % 2 == 0 ? 0xFF : 0x00, count);
    }
}

void fc_do_read(fc_jig_t *jig, fc_extent_t range, size_t dst_size, fc_clause_id_t blame)
{
    fc_read_guarded(jig, range, dst_size, blame);
    const fc_call_t call = jig->sheet->call;
    fc_mismatch_t mismatch;
    if (!fc_buffer_matches(jig, range, &mismatch)) {
        fc_trial_fail(jig, call.blame, "%s returned OK, and in it %s", fc_call_label(&call).text,
                      fc_mismatch_label(mismatch).text);
    }
}

static void issue_and_compare(fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range, fc_clause_id_t blame)
{
    const fc_call_t call = call_of(jig, kind, range, blame);
    fc_issue(jig, kind, range, blame);
    fc_expect_intact(jig, &call, ESP_OK);
}

void fc_do_write(fc_jig_t *jig, fc_extent_t range, fc_clause_id_t blame)
{
    fc_make_data(jig, range.len);
    issue_and_compare(jig, FC_CALL_WRITE, range, blame);
}

void fc_do_erase(fc_jig_t *jig, fc_extent_t range, fc_clause_id_t blame)
{
    issue_and_compare(jig, FC_CALL_ERASE, range, blame);
}

void fc_do_sync(fc_jig_t *jig, fc_clause_id_t blame)
{
    issue_and_compare(jig, FC_CALL_SYNC, (fc_extent_t){0}, blame);
}

/* A block at a time. Only the last request of a run is compared, and so named in a failure. */
static void sweep(fc_jig_t *jig, fc_call_kind_t kind, fc_extent_t range)
{
    const size_t block = jig->model->block;
    for (size_t done = 0; done < range.len; done += block) {
        const fc_extent_t piece = {range.addr + done, fc_min_size(block, range.len - done)};
        if (kind == FC_CALL_WRITE) {
            fill_buffer(jig, piece.len);
        }
        fc_issue(jig, kind, piece, FC_USUAL_CLAUSE);
    }
}

/* As it is when either the write or the read went to the wrong place, and nothing shows which. */
static bool is_mostly_wrong(fc_jig_t *jig, fc_extent_t range)
{
    const uint8_t *const expected = fc_model_bytes(jig, range.addr);
    size_t wrong = 0;
    fc_read_guarded(jig, range, range.len, FC_USUAL_CLAUSE);
    for (size_t i = 0; i < range.len; i++) {
        wrong += jig->buffer[i] != expected[i];
    }
    return wrong > range.len / 4 * 3;
}

static void expect_swept(fc_jig_t *jig, fc_call_kind_t kind)
{
    fc_mismatch_t mismatch;
    if (!fc_all_matches(jig, (fc_extent_t){0}, FC_USUAL_CLAUSE, &mismatch)) {
        const fc_call_t call = call_of(
            jig, kind, fc_widen(jig, (fc_extent_t){mismatch.addr, 1}, 0, jig->model->block), FC_USUAL_CLAUSE);
        const fc_label_t seen = fc_mismatch_label(mismatch);
        if (kind == FC_CALL_WRITE && jig->sheet->clause == FC_READ_EXACT &&
            is_mostly_wrong(jig, call.range)) {
            fc_sheet_score(jig->sheet, FC_READ_EXACT, FC_CLAUSE_FAIL,
                           "after %s, %s; the read or the write is wrong", fc_call_label(&call).text,
                           seen.text);
        }
        fc_trial_fail(jig, call.blame, "%s and the same call for the other blocks returned OK, and then %s",
                      fc_call_label(&call).text, seen.text);
    }
}

void fc_make_room(fc_jig_t *jig, fc_extent_t range)
{
    const fc_extent_t blocks = fc_widen(jig, range, 0, jig->model->block);
    for (size_t done = 0; jig->model->can_erase && done < blocks.len; done += jig->model->block) {
        fc_do_erase(jig, (fc_extent_t){blocks.addr + done, fc_min_size(jig->model->block, blocks.len - done)},
                    FC_USUAL_CLAUSE);
    }
}

void fc_refill(fc_jig_t *jig, fc_extent_t range)
{
    const fc_extent_t blocks = fc_widen(jig, range, 0, jig->model->block);
    const fc_zone_t *const zone = fc_zone_of(jig, blocks.addr);
    const bool is_erased =
        jig->hurried && fc_all_bytes_are(zone->used + (blocks.addr - zone->range.addr), blocks.len, 0);
    if (jig->model->can_erase && !is_erased) {
        sweep(jig, FC_CALL_ERASE, blocks);
    }
    sweep(jig, FC_CALL_WRITE, blocks);
    fc_mismatch_t mismatch;
    if (!jig->hurried && !fc_all_matches(jig, (fc_extent_t){0}, FC_USUAL_CLAUSE, &mismatch)) {
        /* Again in single steps, to name the call at fault. */
        fc_fill(jig);
        fc_make_room(jig, blocks);
        fc_trial_fail(jig, FC_WRITE_STORED, "after erasing and writing %zu bytes at 0x%" PRIx64 ", %s",
                      blocks.len, blocks.addr, fc_mismatch_label(mismatch).text);
    }
}

void fc_warm_up(fc_jig_t *jig, fc_extent_t range, size_t turn)
{
    const fc_extent_t start = {range.addr, 1};
    if (turn % 2 == 0) {
        const fc_extent_t unit = fc_widen(jig, start, 0, jig->shape.geometry.read_size);
        fc_do_read(jig, unit, unit.len, FC_USUAL_CLAUSE);
        return;
    }
    const fc_extent_t unit = fc_widen(jig, start, 0, jig->shape.geometry.write_size);
    fc_make_room(jig, unit);
    fc_random_fill(&jig->random, jig->buffer, unit.len);
    fc_issue(jig, FC_CALL_WRITE, unit, FC_USUAL_CLAUSE);
}

void fc_fill(fc_jig_t *jig)
{
    const fc_model_t *const model = jig->model;
    const fc_call_kind_t kinds[] = {FC_CALL_ERASE, FC_CALL_WRITE};
    for (size_t k = model->can_erase ? 0 : 1; k < FC_COUNT(kinds) && model->can_write; k++) {
        for (size_t i = 0; i < model->zone_count; i++) {
            sweep(jig, kinds[k], model->zones[i].range);
        }
        expect_swept(jig, kinds[k]);
    }
}

/* A device whose flag is wrong fails that one clause, and is held to what it really does in the others. */
static void learn_erased_value(fc_jig_t *jig)
{
    fc_model_t *const model = jig->model;
    const fc_extent_t first = {0, model->block};
    if (!jig->shape.device_flags.erase_before_write &&
        fc_jig_call(jig, call_of(jig, FC_CALL_ERASE, first, FC_USUAL_CLAUSE)) == ESP_ERR_NOT_SUPPORTED) {
        model->can_erase = false;
        return;
    }
    sweep(jig, FC_CALL_ERASE, first);
    sweep(jig, FC_CALL_WRITE, first);
    sweep(jig, FC_CALL_ERASE, first);
    const fc_call_t erase = jig->sheet->call;
    fc_read_guarded(jig, first, first.len, FC_USUAL_CLAUSE);
    if (jig->buffer[0] != model->erased && fc_all_bytes_are(jig->buffer, first.len, jig->buffer[0])) {
        fc_sheet_score(jig->sheet, FC_FLAGS_ERASED_VALUE, FC_CLAUSE_FAIL,
                       "%s returned OK and left 0x%02x, where its flag says 0x%02x",
                       fc_call_label(&erase).text, jig->buffer[0], model->erased);
        model->erased = jig->buffer[0];
    }
}

void fc_start_using(fc_jig_t *jig)
{
    fc_model_attach(jig);
    const fc_model_t *const model = jig->model;
    for (size_t i = 0; i < model->zone_count && !model->can_write; i++) {
        const fc_extent_t zone = model->zones[i].range;
        for (size_t done = 0; done < zone.len; done += model->block) {
            const fc_extent_t piece = {zone.addr + done, fc_min_size(model->block, zone.len - done)};
            fc_read_guarded(jig, piece, piece.len, FC_USUAL_CLAUSE);
            memcpy(fc_model_bytes(jig, piece.addr), jig->buffer, piece.len);
        }
    }
    if (model->can_erase) {
        learn_erased_value(jig);
    } else if (model->can_write && jig->shape.device_flags.erase_before_write) {
        fc_trial_give_up(jig, "it must be erased before it is written, and has no erase operation");
    }
    fc_fill(jig);
}
