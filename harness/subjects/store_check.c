/* Reading a store back, and comparing it with the oracle. */
#include "store.h"

#include "flashcut/random.h"

fc_label_t fc_kept_origin(const fc_kept_value_t *value)
{
    if (value->was_seen) {
        return fc_label("was seen after a boot (its call was cut or failed)");
    }
    return value->step == FC_STEP_BEFORE && value->digest != 0 ? fc_label("was in the image")
                                                               : fc_origin_label(value->step);
}

static fc_label_t value_label(const fc_kept_value_t *value)
{
    return value->digest != 0 ? fc_data_label(value->head, value->len) : fc_label("no value");
}

/* Returns only if the loss is known. */
static void report_wrong_value(fc_subject_t *subject, uint32_t key, const fc_kept_value_t *read,
                               esp_err_t status)
{
    fc_board_t *const board = subject->board;
    const fc_key_record_t *const entry = fc_key_peek(subject, key);
    const fc_label_t origin = fc_kept_origin(&entry->owed);
    const bool is_unreadable = status != ESP_OK && status != ESP_ERR_NOT_FOUND;
    char detail[sizeof board->outcome.failure.detail];
    fc_format(detail, sizeof detail, "expected %s%s%s, and read %s", value_label(&entry->owed).text,
              entry->is_open ? " or " : "", entry->is_open ? value_label(&entry->open).text : "",
              is_unreadable ? fc_status_label(status).text : value_label(read).text);
    const fc_loss_t stale = {"stale", entry->is_open, detail};
    if (is_unreadable) {
        fc_lose(board, (fc_loss_t){"unreadable", entry->is_open, detail},
                "key %u %s and get returned %s for it {when}", key, origin.text,
                fc_status_label(status).text);
    } else if (read->digest == 0) {
        fc_lose(board, (fc_loss_t){"missing", entry->is_open, detail}, "key %u %s and is missing {when}", key,
                origin.text);
    } else if (read->digest == entry->before && entry->owed.digest == 0) {
        fc_lose(board, stale, "the removal of key %u %s, and the key is back {when}", key, origin.text);
    } else if (read->digest == entry->before) {
        fc_lose(board, stale, "key %u %s and has its previous value {when}", key, origin.text);
    } else if (read->digest == entry->open.digest && !entry->is_open) {
        fc_lose(board, stale,
                "an interrupted put of key %u was seen not to have happened, and its value appears {when}",
                key);
    } else {
        fc_lose(board, (fc_loss_t){"corrupt", entry->is_open, detail},
                "%skey %u %s and it holds %u bytes that are %s {when}",
                entry->owed.digest == 0 && entry->owed.step != FC_STEP_BEFORE ? "the removal of " : "", key,
                origin.text, read->len,
                entry->is_open ? "neither its old value nor the one being written" : "not its value");
    }
}

/* From now on the key must stay as it was read. */
static void settle(fc_subject_t *subject, uint32_t key, fc_kept_value_t read)
{
    fc_key_record_t *const entry = fc_key_edit(subject, key);
    if (read.digest != entry->owed.digest) {
        entry->before = entry->owed.digest;
        entry->owed = read;
        entry->owed.step = entry->open.step;
        entry->owed.was_seen = true;
    }
    entry->is_open = false;
}

typedef struct {
    uint32_t key;
    esp_err_t status;
    fc_kept_value_t value;
} reading_t;

static bool was_read(const reading_t *reading)
{
    return reading->status == ESP_OK || reading->status == ESP_ERR_NOT_FOUND;
}

static bool is_allowed(const fc_key_record_t *entry, const reading_t *reading)
{
    const uint64_t digest = reading->value.digest;
    bool matches = digest == entry->owed.digest || (entry->is_open && digest == entry->open.digest);
    for (size_t i = 0; entry->is_open && i < entry->failed_count; i++) {
        matches |= digest == entry->failed[i];
    }
    return was_read(reading) && matches;
}

/* Until a boot has come between, what is read may be only in RAM, and so settles nothing. */
static void verify(fc_subject_t *subject, const fc_key_record_t *entry, const reading_t *reading,
                   bool after_boot)
{
    const bool is_right = is_allowed(entry, reading);
    if (!was_read(reading) && entry->owed.digest == 0) {
        fc_fail(subject->board, FC_FINDING_OP_FAILED, "unreadable",
                "key %u %s and get returned %s for it {when}", reading->key,
                fc_kept_origin(&entry->owed).text, fc_status_label(reading->status).text);
    }
    if (!is_right) {
        report_wrong_value(subject, reading->key, &reading->value, reading->status);
    }
    if (was_read(reading) && (!is_right || (entry->is_open && after_boot))) {
        settle(subject, reading->key, reading->value);
    }
}

void fc_store_verify(fc_subject_t *subject, uint32_t key, esp_err_t status, fc_bytes_t value)
{
    verify(subject, fc_key_peek(subject, key), &(reading_t){key, status, fc_kept_value(status, value, 0)},
           false);
}

/* Harm to the key in flight is the lesser loss, and must not hide the other. So it is told last. */
void fc_store_check(fc_subject_t *subject, fc_check_t how)
{
    const fc_scenario_t *const scenario = subject->board->scenario;
    reading_t in_flight;
    bool is_put_off = false;
    for (size_t i = 0; i < scenario->key_count; i++) {
        const uint32_t key = scenario->keys[i];
        const fc_key_record_t *const entry = fc_key_peek(subject, key);
        if (how.scope == FC_CHECK_OPEN && !entry->is_open) {
            continue;
        }
        fc_bytes_t value;
        const esp_err_t status = fc_store_get(subject, &(fc_terms_t){0}, key, &value);
        const reading_t reading = {key, status, fc_kept_value(status, value, 0)};
        fc_pass_up(subject->board, fc_says_missing(subject->board, status) ? ESP_OK : status);
        if (entry->is_open && !is_put_off && !is_allowed(entry, &reading)) {
            in_flight = reading;
            is_put_off = true;
        } else {
            verify(subject, entry, &reading, how.power_was_lost);
        }
    }
    if (is_put_off) {
        verify(subject, fc_key_peek(subject, in_flight.key), &in_flight, how.power_was_lost);
    }
}

static fc_flip_effect_t survey_key(fc_subject_t *subject, uint32_t key)
{
    fc_bytes_t value;
    const esp_err_t status = fc_store_get(subject, &(fc_terms_t){0}, key, &value);
    const reading_t reading = {key, status, fc_kept_value(status, value, 0)};
    const fc_key_record_t *const entry = fc_key_peek(subject, key);
    if (is_allowed(entry, &reading)) {
        return FC_FLIP_HARMLESS;
    }
    if (status != ESP_OK) {
        return was_read(&reading) ? FC_FLIP_LOST : FC_FLIP_ERROR;
    }
    if (!fc_history_has(subject, fc_mix(reading.value.digest, key))) {
        char detail[sizeof subject->board->outcome.failure.detail];
        fc_format(detail, sizeof detail, "expected %s, and read %s", value_label(&entry->owed).text,
                  value_label(&reading.value).text);
        fc_lose_all(subject->board, (fc_loss_t){FC_NEVER_STORED, false, detail},
                    "get of key %u returns, with no error, a value that was never stored in it, {when}", key);
    }
    return FC_FLIP_OLDER;
}

fc_flip_effect_t fc_store_survey(fc_subject_t *subject, size_t flipped_bytes)
{
    (void)flipped_bytes;
    fc_flip_effect_t worst = FC_FLIP_HARMLESS;
    for (size_t i = 0; i < subject->board->scenario->key_count; i++) {
        worst = fc_worse_effect(worst, survey_key(subject, subject->board->scenario->keys[i]));
    }
    return worst;
}
