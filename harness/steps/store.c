/* The steps that call a store. */
#include "step.h"

#include "flashcut/bytes.h"

typedef struct {
    uint32_t key;
    fc_bytes_t value; /* to put, or that a get expects */
} arguments_t;

static void keep(const fc_value_t *value, fc_step_t *step, fc_bytes_t data)
{
    fc_loader_t *const loader = value->loader;
    const arguments_t args = {(uint32_t)fc_need_number(value, "key", FC_UNIT_COUNT, 0, UINT32_MAX), data};
    loader->named_keys =
        fc_arena_grow(loader->arena, loader->named_keys, loader->named_key_count, sizeof(uint32_t));
    loader->listed_ops =
        fc_arena_grow(loader->arena, loader->listed_ops, loader->listed_op_count, sizeof(fc_listed_op_t));
    if (loader->named_keys == NULL || loader->listed_ops == NULL) {
        (void)fc_out_of_memory(loader->problem);
        fc_give_up(loader, NULL);
    }
    /* A key that the store is expected to refuse, or never to have, must not be used for going on. */
    loader->named_keys[loader->named_key_count] = args.key;
    loader->named_key_count += step->returns == ESP_OK && step->type != &fc_step_remove;
    loader->listed_ops[loader->listed_op_count] =
        (fc_listed_op_t){args.key, (uint32_t)data.len, step->type == &fc_step_remove};
    loader->listed_op_count += step->returns == ESP_OK && step->type != &fc_step_get;
    step->settings = fc_load_copy(loader, &args, sizeof args);
}

static void read_put(const fc_value_t *value, fc_step_t *step)
{
    fc_loader_t *const loader = value->loader;
    const fc_bytes_t data = fc_read_data(value, SIZE_MAX);
    if (step->returns == ESP_OK) {
        loader->scenario->largest_value = (size_t)fc_max_u64(loader->scenario->largest_value, data.len);
        loader->least_put = fc_min_size(loader->least_put, data.len);
    }
    keep(value, step, data);
}

static void run_put(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    (void)fc_expect_status(run, step, fc_store_put(run->subject, &run->terms, args->key, args->value));
    fc_board_acknowledge(run->board);
}

static void read_get(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t expect = fc_get(value, "expect");
    fc_allow_keys(&expect, FC_DATA_KEYS);
    keep(value, step, expect.node != NULL ? fc_read_data(&expect, SIZE_MAX) : (fc_bytes_t){0});
}

static void run_get(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    fc_bytes_t value;
    const esp_err_t status = fc_store_get(run->subject, &run->terms, args->key, &value);
    if (!fc_expect_status(run, step, status)) {
        return;
    }
    if (args->value.bytes != NULL) {
        fc_expect_bytes(run, fc_label("the get of key %u", args->key).text, value, args->value);
    } else {
        fc_store_verify(run->subject, args->key, status, value);
    }
}

static void read_remove(const fc_value_t *value, fc_step_t *step)
{
    keep(value, step, (fc_bytes_t){0});
}

static void run_remove(fc_run_t *run, const fc_step_t *step)
{
    const arguments_t *const args = step->settings;
    const esp_err_t status = fc_store_remove(run->subject, &run->terms, args->key);
    (void)fc_expect_status(run, step,
                           status == ESP_ERR_NOT_FOUND && step->returns == ESP_OK ? ESP_OK : status);
    fc_board_acknowledge(run->board);
}

const fc_step_type_t fc_step_put = {
    "put", "key " FC_DATA_KEYS " returns", FC_ON_STORE, read_put, run_put, true, NULL};
const fc_step_type_t fc_step_get = {"get", "key expect returns", FC_ON_STORE, read_get, run_get, false, NULL};
const fc_step_type_t fc_step_remove = {"remove",   "key returns", FC_ON_STORE, read_remove,
                                       run_remove, true,          NULL};
