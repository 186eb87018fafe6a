/*
 * A key-value store as the subject. The oracle keeps a 64-bit digest of each value.
 * A key holds what was last acknowledged. A put or remove is open from its start until it succeeds or a boot
 * has read the key, and meanwhile the key may hold its outcome instead.
 */
#include "store.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

/* Room for a value longer than any that was put, so that one shows up as wrong and not as an error. */
#define SLACK 256U
#define IMAGE_VALUE_ROOM ((size_t)1 << 20)

typedef struct {
    fc_sparse_t *entries;
    fc_sparse_t *recipes;
    fc_sparse_t *recent_key;
} oracle_t;

fc_kept_value_t fc_kept_value(esp_err_t status, fc_bytes_t value, uint64_t step)
{
    fc_kept_value_t kept = {.step = step};
    if (status == ESP_OK) {
        kept.digest = fc_hash(0, value.bytes, value.len) | 1U;
        kept.len = (uint32_t)value.len;
        memcpy(kept.head, value.bytes, fc_min_size(value.len, sizeof kept.head));
    }
    return kept;
}

/* Keys that the steps only expect to be refused or missing share one last row, which is never checked. */
static size_t index_of(const fc_scenario_t *scenario, uint32_t key)
{
    size_t low = 0;
    for (size_t high = scenario->key_count - 1; low < high;) {
        const size_t middle = (low + high) / 2;
        low = scenario->keys[middle] < key ? middle + 1 : low;
        high = scenario->keys[middle] < key ? high : middle;
    }
    return scenario->keys[low] == key ? low : scenario->key_count;
}

const fc_key_record_t *fc_key_peek(const fc_subject_t *subject, uint32_t key)
{
    static const fc_key_record_t missing;
    return fc_rows_peek(((const oracle_t *)subject->oracle)->entries, index_of(subject->board->scenario, key),
                        &missing);
}

fc_key_record_t *fc_key_edit(fc_subject_t *subject, uint32_t key)
{
    return fc_rows_edit(((oracle_t *)subject->oracle)->entries, index_of(subject->board->scenario, key));
}

static void prepare(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    oracle_t *const oracle = fc_boot_alloc(board, 1, sizeof *oracle);
    oracle->entries = fc_boot_rows(board, board->scenario->key_count + 1, sizeof(fc_key_record_t));
    oracle->recipes = fc_boot_rows(board, board->scenario->key_count + 1, sizeof(fc_recipe_t));
    oracle->recent_key = fc_boot_rows(board, 1, sizeof(uint32_t));
    subject->oracle = oracle;
}

uint32_t fc_store_recent_key(const fc_subject_t *subject)
{
    static const uint32_t none = 0;
    return *(const uint32_t *)fc_rows_peek(((const oracle_t *)subject->oracle)->recent_key, 0, &none);
}

fc_recipe_t *fc_store_last_recipe(fc_subject_t *subject, uint32_t key)
{
    return fc_rows_edit(((oracle_t *)subject->oracle)->recipes, index_of(subject->board->scenario, key));
}

static void remember(fc_subject_t *subject, uint32_t key, const fc_kept_value_t *value)
{
    if (fc_keeps_history(subject)) {
        fc_history_add(subject, fc_mix(value->digest, key));
    }
}

static void open_change(fc_subject_t *subject, uint32_t key, fc_kept_value_t value)
{
    fc_key_record_t *const entry = fc_key_edit(subject, key);
    entry->failed_count = entry->is_open ? (uint8_t)fc_min_size(entry->failed_count + 1U, FC_FAILED_KEPT) : 0;
    if (entry->is_open) {
        entry->failed[entry->failed_count - 1] = entry->open.digest;
    }
    entry->open = value;
    entry->is_open = true;
    *(uint32_t *)fc_rows_edit(((oracle_t *)subject->oracle)->recent_key, 0) = key;
    remember(subject, key, &value);
}

static void acknowledge(fc_subject_t *subject, uint32_t key)
{
    fc_key_record_t *const entry = fc_key_edit(subject, key);
    entry->before = entry->owed.digest;
    entry->owed = entry->open;
    entry->is_open = false;
    subject->owes_data = true;
}

/* A call that fails stays open: it may or may not have taken effect. */
esp_err_t fc_store_put(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_bytes_t value)
{
    const uint8_t *const src = memmove(fc_board_buffer(subject->board, value.len), value.bytes, value.len);
    open_change(subject, key, fc_kept_value(ESP_OK, (fc_bytes_t){src, value.len}, terms->step));
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_PUT, key, value.len,
              fc_subject_code(subject)->store->put(subject->instance, key, src, value.len));
    if (status == ESP_OK) {
        subject->payload_bytes += value.len;
        acknowledge(subject, key);
    }
    return status;
}

esp_err_t fc_store_remove(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key)
{
    if (fc_subject_code(subject)->store->remove == NULL) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const bool was_there = fc_key_peek(subject, key)->owed.digest != 0 && !fc_key_peek(subject, key)->is_open;
    /* The flash may hold what a failed put wrote, though the store does not know of it. */
    const bool is_in_doubt = fc_key_peek(subject, key)->is_open && fc_failed_calls(subject->board) != 0;
    open_change(subject, key, (fc_kept_value_t){.step = terms->step});
    const esp_err_t status = FC_OP(subject, terms, FC_TIMED_REMOVE, key, 0,
                                   fc_subject_code(subject)->store->remove(subject->instance, key));
    if (status == ESP_ERR_NOT_FOUND && (is_in_doubt || !fc_says_missing(subject->board, status))) {
        return status;
    }
    if (status == ESP_ERR_NOT_FOUND && was_there && !terms->expects_error) {
        fc_lose(subject->board, (fc_loss_t){"missing", false, ""},
                "key %u %s and remove did not find it {when}", key,
                fc_kept_origin(&fc_key_peek(subject, key)->owed).text);
    }
    if (status == ESP_OK || status == ESP_ERR_NOT_FOUND) {
        acknowledge(subject, key);
    }
    return status;
}

esp_err_t fc_store_get(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_bytes_t *value)
{
    const fc_scenario_t *const scenario = subject->board->scenario;
    const size_t cap =
        (size_t)fc_max_u64(scenario->largest_value + SLACK, scenario->image != NULL ? IMAGE_VALUE_ROOM : 0);
    uint8_t *const dst = fc_board_buffer(subject->board, cap);
    size_t len = SIZE_MAX;
    /* A get that copies nothing must not pass on what an earlier call left. */
    memset(dst, 0xA5, scenario->largest_value);
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_GET, key, 0,
              fc_subject_code(subject)->store->get(subject->instance, key, dst, cap, &len));
    if (status == ESP_OK && len > cap) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "corrupt",
                "get of key %u gave no length, or one beyond its buffer, {when}", key);
    }
    *value = (fc_bytes_t){dst, status == ESP_OK ? len : 0};
    return status;
}

static void learn(fc_subject_t *subject)
{
    for (size_t i = 0; subject->board->scenario->image != NULL && i < subject->board->scenario->key_count;
         i++) {
        const uint32_t key = subject->board->scenario->keys[i];
        fc_bytes_t value;
        const esp_err_t status = fc_store_get(subject, &(fc_terms_t){0}, key, &value);
        fc_require(subject->board, status != ESP_ERR_NOT_FOUND ? status : ESP_OK, "get",
                   fc_label(" of key %u", key).text);
        fc_key_edit(subject, key)->owed = fc_kept_value(status, value, FC_STEP_BEFORE);
        remember(subject, key, &fc_key_peek(subject, key)->owed);
    }
}

const fc_subject_type_t fc_subject_store = {.prepare = prepare,
                                            .learn = learn,
                                            .generate = fc_store_generate,
                                            .check = fc_store_check,
                                            .write_back = fc_store_write_back,
                                            .survey = fc_store_survey};
