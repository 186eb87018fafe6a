/* A layer may handle a few kinds of error itself, and return OK, as long as no data is lost. */
#include "absorbed.h"

#include "flashcut/nand.h"

typedef enum { MUST_RETURN, DOUBTFUL, MAY_HANDLE } handling_t;

static bool is_change(const fc_call_t *below)
{
    return below->kind == FC_CALL_WRITE || below->kind == FC_CALL_ERASE ||
           (below->kind == FC_CALL_IOCTL && fc_nand_mutates(below->cmd));
}

static bool is_bad_block(const fc_trial_t *trial, const fc_injected_t *injected)
{
    return injected->error == FC_ERR_BAD_BLOCK && is_change(&injected->call) &&
           fc_part_is_nand(&trial->lower.chip.part);
}

static handling_t handling_of(const fc_trial_t *trial, const fc_injected_t *injected)
{
    const fc_call_t *const below = &injected->call;
    const bool is_read =
        below->kind == FC_CALL_READ || (below->kind == FC_CALL_IOCTL && below->cmd == FC_CMD_NAND_READ);
    const bool is_optional =
        below->kind == FC_CALL_SYNC || below->kind == FC_CALL_IOCTL ||
        (below->kind == FC_CALL_ERASE && !trial->spy.as_made.device_flags.erase_before_write);
    if (is_bad_block(trial, injected) || (injected->error == FC_ERR_UNCORRECTABLE && is_read) ||
        (injected->error == ESP_ERR_NOT_SUPPORTED && is_optional) ||
        (injected->error == ESP_ERR_NOT_FINISHED && injected->retried)) {
        return MAY_HANDLE;
    }
    return injected->error == ESP_FAIL && (is_read || is_change(below)) ? DOUBTFUL : MUST_RETURN;
}

/* Data that could not be read below may be reported as unreadable later. */
static fc_label_t loss_in(fc_trial_t *trial, fc_extent_t piece, bool as_erased, esp_err_t error)
{
    const fc_call_t read = fc_range_call(FC_CALL_READ, piece, FC_ERRORS_PROPAGATED);
    const esp_err_t status = fc_trial_call(trial, read);
    fc_mismatch_t mismatch;
    if (status != ESP_OK) {
        return status == error && error == FC_ERR_UNCORRECTABLE
                   ? (fc_label_t){""}
                   : fc_label("; then %s returned %s", fc_call_label(&read).text,
                              fc_status_label(status).text);
    }
    if (as_erased) {
        return fc_label("%s", fc_all_bytes_are(trial->buffer, piece.len, trial->oracle->erased)
                                  ? ""
                                  : "; then the range was not erased");
    }
    return fc_buffer_matches(trial, piece, &mismatch)
               ? (fc_label_t){""}
               : fc_label("; then %s", fc_mismatch_label(mismatch).text);
}

/* A range command covers whole blocks. The oracle was not told of it, so those blocks are judged apart. */
static fc_label_t loss_on_disk(fc_trial_t *trial, const fc_call_t *call, esp_err_t error)
{
    const fc_oracle_t *const oracle = trial->oracle;
    fc_label_t loss = {""};
    for (const fc_zone_t *zone = oracle->zones; zone < oracle->zones + oracle->zone_count; zone++) {
        for (size_t done = 0; done < zone->range.len && loss.text[0] == '\0'; done += oracle->block) {
            const fc_extent_t piece = {zone->range.addr + done,
                                       fc_min_size(oracle->block, zone->range.len - done)};
            const bool commanded =
                call->kind == FC_CALL_IOCTL && piece.addr - call->range.addr < call->range.len;
            if (!commanded || call->cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
                loss = loss_in(trial, piece, commanded, error);
            }
        }
    }
    return loss;
}

/* For a request that returned OK: returns the evidence that it did not do its job, or "". */
static fc_label_t loss_after(fc_trial_t *trial, const fc_injected_t *injected, const fc_call_t *call)
{
    fc_mismatch_t mismatch;
    if (call->kind == FC_CALL_READ && !fc_buffer_matches(trial, call->range, &mismatch)) {
        return fc_label("; in it %s", fc_mismatch_label(mismatch).text);
    }
    if (fc_chip_stats(trial->chip)->violations != injected->violations) {
        return fc_label("; then it broke the chip's rules");
    }
    const bool must_store = call->kind == FC_CALL_SYNC || call->kind == FC_CALL_RELEASE;
    if (must_store && injected->call.kind == FC_CALL_WRITE && trial->spy.changes == injected->changes) {
        return fc_label("; it wrote that nowhere else");
    }
    return call->kind == FC_CALL_RELEASE ? (fc_label_t){""} : loss_on_disk(trial, call, injected->error);
}

void fc_judge_absorbed(fc_trial_t *trial, const fc_injected_t *injected, const fc_call_t *call,
                       esp_err_t status)
{
    const handling_t handling = handling_of(trial, injected);
    fc_clause_verdict_t verdict = FC_CLAUSE_FAIL;
    fc_label_t remark = {""};
    if (call->kind == FC_CALL_CREATE) {
        /* The clause is about a handle's operations, so creation gets a warning at worst. */
        verdict = handling == MAY_HANDLE ? FC_CLAUSE_PASS : FC_CLAUSE_WARN;
    } else if (trial->lower.is_bus) {
        verdict = FC_CLAUSE_WARN;
        remark =
            fc_label("%s", status == ESP_OK
                               ? ", which is right only if it made that transfer again, or if none can fail"
                               : "");
    } else if (status != ESP_OK) {
        /* After retiring a bad block, a layer may rightly report that too few are left. */
        verdict = is_bad_block(trial, injected) && trial->spy.changes != injected->changes ? FC_CLAUSE_PASS
                                                                                           : verdict;
    } else if (handling != MUST_RETURN) {
        remark = loss_after(trial, injected, call);
        if (remark.text[0] == '\0') {
            verdict = handling == MAY_HANDLE ? FC_CLAUSE_PASS : FC_CLAUSE_WARN;
            remark = fc_label(", which is right only if it works around bad sectors");
        }
    }
    if (verdict != FC_CLAUSE_PASS) {
        fc_scorecard_score(trial->scorecard, FC_ERRORS_PROPAGATED, verdict,
                           "%s returned %s after its call %" PRIu64 " below, %s, had returned %s%s",
                           fc_call_label(call).text, fc_status_label(status).text, injected->place,
                           fc_call_label(&injected->call).text, fc_status_label(injected->error).text,
                           remark.text);
    }
}
