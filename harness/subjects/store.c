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
    uint64_t digest; /* 0 for a missing key */
    uint64_t step;
    bool was_seen; /* after a boot, and never acknowledged */
} value_t;

typedef struct {
    value_t owed;
    value_t before; /* to tell a stale value from a corrupt one */
    value_t open;
    value_t failed; /* what was open when this change was opened */
    bool is_open;
} entry_t;

typedef struct {
    fc_sparse_t *entries;
    fc_sparse_t *recipes;
    fc_sparse_t *recent_key;
} oracle_t;

static uint64_t digest_of(esp_err_t status, fc_bytes_t value)
{
    return status == ESP_OK ? fc_hash(0, value.bytes, value.len) | 1U : 0;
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

static const entry_t *peek(const fc_subject_t *subject, uint32_t key)
{
    static const entry_t missing;
    return fc_rows_peek(((const oracle_t *)subject->oracle)->entries, index_of(subject->board->scenario, key),
                        &missing);
}

static entry_t *edit(fc_subject_t *subject, uint32_t key)
{
    return fc_rows_edit(((oracle_t *)subject->oracle)->entries, index_of(subject->board->scenario, key));
}

static void prepare(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    oracle_t *const oracle = fc_boot_alloc(board, 1, sizeof *oracle);
    oracle->entries = fc_boot_rows(board, board->scenario->key_count + 1, sizeof(entry_t));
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

static void open_change(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, uint64_t digest)
{
    entry_t *const entry = edit(subject, key);
    entry->failed = entry->is_open ? entry->open : entry->owed;
    entry->open = (value_t){digest, terms->step, false};
    entry->is_open = true;
    *(uint32_t *)fc_rows_edit(((oracle_t *)subject->oracle)->recent_key, 0) = key;
}

static void acknowledge(fc_subject_t *subject, uint32_t key)
{
    entry_t *const entry = edit(subject, key);
    entry->before = entry->owed;
    entry->owed = entry->open;
    entry->is_open = false;
    subject->owes_data = true;
}

static void settle(fc_subject_t *subject, uint32_t key, uint64_t digest)
{
    entry_t *const entry = edit(subject, key);
    if (digest != entry->owed.digest) {
        entry->before = entry->owed;
        entry->owed = digest == entry->open.digest ? entry->open : entry->failed;
        entry->owed.was_seen = true;
    }
    entry->is_open = false;
}

static fc_label_t origin_of(const value_t *value)
{
    if (value->was_seen) {
        return fc_label("was seen after a boot (its call was cut or failed)");
    }
    return value->step == FC_STEP_BEFORE && value->digest != 0 ? fc_label("was in the image")
                                                               : fc_origin_label(value->step);
}

/* A call that fails stays open: it may or may not have taken effect. */
esp_err_t fc_store_put(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_bytes_t value)
{
    const uint8_t *const src = memmove(fc_board_buffer(subject->board, value.len), value.bytes, value.len);
    open_change(subject, terms, key, digest_of(ESP_OK, (fc_bytes_t){src, value.len}));
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_PUT,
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
    const bool was_there = peek(subject, key)->owed.digest != 0 && !peek(subject, key)->is_open;
    open_change(subject, terms, key, 0);
    const esp_err_t status = FC_OP(subject, terms, FC_TIMED_REMOVE,
                                   fc_subject_code(subject)->store->remove(subject->instance, key));
    if (status == ESP_ERR_NOT_FOUND && was_there && !terms->expects_error) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "missing",
                "key %u %s and remove did not find it {when}", key,
                origin_of(&peek(subject, key)->owed).text);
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
        FC_OP(subject, terms, FC_TIMED_GET,
              fc_subject_code(subject)->store->get(subject->instance, key, dst, cap, &len));
    if (status == ESP_OK && len > cap) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "corrupt",
                "get of key %u gave no length, or one beyond its buffer, {when}", key);
    }
    *value = (fc_bytes_t){dst, status == ESP_OK ? len : 0};
    return status;
}

_Noreturn static void report_wrong_value(fc_subject_t *subject, uint32_t key, const entry_t *entry,
                                         uint64_t digest, size_t len)
{
    const fc_label_t origin = origin_of(&entry->owed);
    if (digest == 0) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "missing", "key %u %s and is missing {when}", key,
                origin.text);
    }
    if (digest == entry->before.digest && entry->owed.digest == 0) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "stale",
                "the removal of key %u %s, and the key is back {when}", key, origin.text);
    }
    if (digest == entry->before.digest) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "stale", "key %u %s and has its previous value {when}",
                key, origin.text);
    }
    if (digest == entry->open.digest && !entry->is_open) {
        fc_fail(subject->board, FC_FINDING_DATA_LOST, "stale",
                "an interrupted put of key %u was seen not to have happened, and its value appears {when}",
                key);
    }
    fc_fail(subject->board, FC_FINDING_DATA_LOST, "corrupt",
            "%skey %u %s and it holds %zu bytes that are %s {when}",
            entry->owed.digest == 0 && entry->owed.step != FC_STEP_BEFORE ? "the removal of " : "", key,
            origin.text, len,
            entry->is_open ? "neither its old value nor the one being written" : "not its value");
}

/* Until a boot has come between, what is read may be only in RAM, and so settles nothing. */
static void verify(fc_subject_t *subject, uint32_t key, esp_err_t status, fc_bytes_t value, bool after_boot)
{
    const entry_t *const entry = peek(subject, key);
    if (status != ESP_OK && status != ESP_ERR_NOT_FOUND) {
        fc_fail(subject->board, entry->owed.digest != 0 ? FC_FINDING_DATA_LOST : FC_FINDING_OP_FAILED,
                "unreadable", "key %u %s and get returned %s for it {when}", key,
                origin_of(&entry->owed).text, fc_status_label(status).text);
    }
    const uint64_t digest = digest_of(status, value);
    if (digest != entry->owed.digest &&
        (!entry->is_open || (digest != entry->open.digest && digest != entry->failed.digest))) {
        report_wrong_value(subject, key, entry, digest, value.len);
    }
    if (entry->is_open && after_boot) {
        settle(subject, key, digest);
    }
}

void fc_store_verify(fc_subject_t *subject, uint32_t key, esp_err_t status, fc_bytes_t value)
{
    verify(subject, key, status, value, false);
}

static void check(fc_subject_t *subject, fc_check_t how)
{
    for (size_t i = 0; i < subject->board->scenario->key_count; i++) {
        const uint32_t key = subject->board->scenario->keys[i];
        if (how.scope != FC_CHECK_OPEN || peek(subject, key)->is_open) {
            fc_bytes_t value;
            const esp_err_t status = fc_store_get(subject, &(fc_terms_t){0}, key, &value);
            verify(subject, key, status, value, how.power_was_lost);
        }
    }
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
        edit(subject, key)->owed.digest = digest_of(status, value);
    }
}

const fc_subject_type_t fc_subject_store = {
    .prepare = prepare, .learn = learn, .generate = fc_store_generate, .check = check};
