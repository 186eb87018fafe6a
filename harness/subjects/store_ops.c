/* The generated ops of a store: which key, and what value. */
#include "store.h"

#include "flashcut/random.h"

enum { STREAM_KIND = 1, STREAM_VALUE, STREAM_AWKWARD };

typedef struct {
    uint32_t key;
    bool removes;
    uint32_t least; /* bytes that the scenario gives this key's values */
    uint32_t most;
} choice_t;

static choice_t choose(const fc_subject_t *subject, const fc_workload_t *workload, uint64_t index,
                       uint64_t draw, fc_random_t *random)
{
    if (workload->listed != NULL) {
        const fc_listed_op_t *const op = &workload->listed[fc_random_below(random, workload->listed_count)];
        return (choice_t){op->key, op->removes, op->len, op->len};
    }
    const uint64_t target = fc_pick_target(workload, workload->targets, index, draw);
    return (choice_t){workload->key_list != NULL ? workload->key_list[target] : (uint32_t)target,
                      fc_random_fraction(random) < workload->removes &&
                          fc_subject_code(subject)->store->remove != NULL,
                      workload->least_value, workload->most_value};
}

/* Values that code may mistake for blank flash, for no value, or for the one that it has. */
static fc_recipe_t make_awkward(fc_recipe_t recipe, fc_recipe_t last, choice_t choice, fc_random_t *random)
{
    enum { ALL_ONES, ALL_ZEROS, SAME, PREFIX, SAME_START, KINDS = 8 };
    const uint64_t size = fc_random_below(random, 4);
    const uint64_t kind = fc_random_below(random, KINDS);
    recipe.len = size == 0 ? choice.least : size == 1 ? choice.most : recipe.len;
    if (kind == ALL_ONES || kind == ALL_ZEROS) {
        return (fc_recipe_t){.len = recipe.len, .is_filled = true, .fill = kind == ALL_ONES ? 0xFF : 0x00};
    }
    if (kind > SAME_START || last.len < choice.least || last.len > choice.most) {
        return recipe;
    }
    if (kind == PREFIX && last.len > choice.least) {
        last.len = choice.least + (uint32_t)fc_random_below(random, last.len - choice.least);
    }
    last.len = kind == SAME_START ? recipe.len : last.len;
    return last;
}

static esp_err_t put(fc_subject_t *subject, const fc_terms_t *terms, uint32_t key, fc_recipe_t recipe)
{
    uint8_t *const value = fc_board_buffer(subject->board, recipe.len);
    if (recipe.is_filled) {
        memset(value, recipe.fill, recipe.len);
    } else {
        fc_random_fill(&(fc_random_t){recipe.seed}, value, recipe.len);
    }
    return fc_store_put(subject, terms, key, (fc_bytes_t){value, recipe.len});
}

void fc_store_generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                       uint64_t index, uint64_t draw)
{
    fc_random_t random = {fc_mix(draw, STREAM_KIND)};
    choice_t choice = choose(subject, workload, index, draw, &random);
    fc_recipe_t recipe = {.seed = fc_mix(draw, STREAM_VALUE),
                          .len = choice.least +
                                 (uint32_t)fc_random_below(&random, choice.most - choice.least + 1U)};
    if (terms->is_awkward) {
        const uint32_t recent = fc_store_recent_key(subject);
        const bool may_take_any_key = workload->key_list == NULL && workload->pattern != FC_PATTERN_HOT;
        random.state = fc_mix(draw, STREAM_AWKWARD);
        if (fc_random_below(&random, 2) == 0 && may_take_any_key && recent < workload->targets) {
            choice.key = recent;
        }
        fc_recipe_t *const last = fc_store_last_recipe(subject, choice.key);
        recipe = *last = choice.removes ? *last : make_awkward(recipe, *last, choice, &random);
    }
    const esp_err_t status = choice.removes ? fc_store_remove(subject, terms, choice.key)
                                            : put(subject, terms, choice.key, recipe);
    if (status != ESP_OK && !(choice.removes && status == ESP_ERR_NOT_FOUND)) {
        fc_require(subject->board, status, choice.removes ? "remove" : "put",
                   fc_label(" of key %u", choice.key).text);
    }
}

void fc_store_write_back(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload)
{
    const uint32_t key = fc_store_recent_key(subject);
    const fc_label_t what = fc_label(" of key %u", key);
    fc_bytes_t value;
    if (!fc_key_peek(subject, key)->is_open) {
        return;
    }
    const esp_err_t status = fc_store_get(subject, terms, key, &value);
    if (!fc_says_missing(subject->board, status)) {
        fc_require(subject->board, status, "get", what.text);
        fc_require(subject->board, fc_store_put(subject, terms, key, value), "put", what.text);
    } else if (workload->removes > 0 && fc_subject_code(subject)->store->remove != NULL) {
        const esp_err_t removed = fc_store_remove(subject, terms, key);
        fc_require(subject->board, removed != ESP_ERR_NOT_FOUND ? removed : ESP_OK, "remove", what.text);
    }
}
