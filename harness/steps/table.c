/* The table of step types, and reading a list of steps. */
#include "fs/files.h"

#include "flashcut/bytes.h"

static const fc_step_type_t *const types[] = {
    &fc_step_erase,   &fc_step_write,       &fc_step_read,   &fc_step_ioctl,    &fc_step_sync,
    &fc_step_put,     &fc_step_get,         &fc_step_remove, &fc_step_workload, &fc_step_repeat,
    &fc_step_remount, &fc_step_power_cycle, &fc_step_cut,    &fc_step_inject,   &fc_step_age,
    &fc_step_save,    &fc_step_reset,
};

/* The table's rows, and then those of a file system. NULL after the last. */
static const fc_step_type_t *type_at(size_t index)
{
    if (index < FC_COUNT(types)) {
        return types[index];
    }
    return index - FC_COUNT(types) < FC_COUNT(fc_file_steps) ? &fc_file_steps[index - FC_COUNT(types)] : NULL;
}

/* Subjects may each have a step of one name. */
static const fc_step_type_t *type_named(const fc_value_t *place, const char *name)
{
    const fc_subject_kind_t subject = place->loader->scenario->subject;
    const fc_step_type_t *other = NULL;
    const fc_step_type_t *type = NULL;
    char names[256] = "";
    for (size_t i = 0; (type = type_at(i)) != NULL; i++) {
        if (strcmp(type->name, name) == 0 && (type->subjects & 1U << subject) != 0) {
            return type;
        }
        other = other == NULL && strcmp(type->name, name) == 0 ? type : other;
    }
    if (other != NULL) {
        fc_refuse(place, "'%s' is a step for %s, and this scenario's steps go to %s", name,
                  fc_subject_names[__builtin_ctz(other->subjects)], fc_subject_names[subject]);
    }
    for (size_t i = 0; (type = type_at(i)) != NULL; i++) {
        if (subject == FC_SUBJECT_FS ? (type->subjects & FC_ON_FS) != 0 : type->subjects != FC_ON_FS) {
            fc_append(names, sizeof names, "%s ", type->name);
        }
    }
    fc_refuse_unknown(place, "step", name, names);
}

/* A step is a word, or a mapping from it to its settings. `returns` may stand beside it or among them. */
static const char *name_of(const fc_value_t *item)
{
    if (!fc_is_kind(item, FC_NODE_MAP)) {
        return fc_as_text(item);
    }
    const fc_node_t *const map = item->node;
    if (map->count - fc_has(item, "returns") != 1) {
        fc_refuse(item,
                  "expected one step here, such as erase: {at: 0, len: 4KiB}; indent its keys under it, or "
                  "start each step with '- '");
    }
    return map->entries[strcmp(map->entries[0].key->text, "returns") == 0].key->text;
}

static void read_step(const fc_value_t *item, fc_step_t *step)
{
    const char *const name = name_of(item);
    const fc_value_t value = fc_get(item, name);
    *step =
        (fc_step_t){.type = type_named(item, name), .place = fc_place_of(&value), .line = item->near->line};
    fc_allow_keys(&value, step->type->keys);
    const fc_value_t returns = fc_get(fc_has(item, "returns") ? item : &value, "returns");
    if (returns.node != NULL && !fc_is_one_of("returns", step->type->keys)) {
        fc_refuse(&returns, "a %s step returns nothing", name);
    }
    step->returns = returns.node != NULL ? fc_as_status(&returns) : ESP_OK;
    if (step->type->read != NULL) {
        step->type->read(&value, step);
    }
}

fc_steps_t fc_read_steps(const fc_value_t *list)
{
    const size_t count = fc_count_of(list, FC_NODE_LIST);
    fc_step_t *const steps = fc_load_alloc(list->loader, count, sizeof *steps);
    for (size_t i = 0; i < count; i++) {
        const fc_value_t item = fc_item(list, i);
        read_step(&item, &steps[i]);
    }
    return (fc_steps_t){steps, count};
}

static void read_repeat(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t steps = fc_get(value, "steps");
    step->times = fc_need_number(value, "times", FC_UNIT_COUNT, 1, (uint64_t)1 << 40);
    if (++value->loader->nesting > FC_MAX_NESTING) {
        fc_refuse(value, "repeats are nested deeper than the limit of %u", FC_MAX_NESTING);
    }
    step->body = fc_read_steps(&steps);
    value->loader->nesting--;
    if (step->body.count == 0) {
        fc_refuse(&steps, "expected a list of at least one step");
    }
}

const fc_step_type_t fc_step_repeat = {"repeat", "times steps", FC_ON_ALL, read_repeat, NULL, true, NULL};
