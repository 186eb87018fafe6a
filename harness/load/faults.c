/* A scenario's `faults`. */
#include "load.h"

/* A mapping, nothing at all, true or false. */
static bool is_on(const fc_value_t *map, const char *key, const char *keys)
{
    const fc_value_t value = fc_get(map, key);
    if (fc_is_kind(&value, FC_NODE_SCALAR)) {
        return fc_flag_or(map, key, true);
    }
    fc_allow_keys(&value, keys);
    return value.node != NULL;
}

static unsigned read_call(const fc_value_t *value)
{
    static const unsigned calls[] = {FC_ON_READ, FC_ON_WRITE, FC_ON_ERASE,
                                     FC_ON_SYNC, FC_ON_WRITE, FC_ON_ANY};
    return calls[fc_as_choice(value, "read write erase sync program any")];
}

static unsigned read_calls(const fc_value_t *list)
{
    if (list->node == NULL || fc_is_kind(list, FC_NODE_SCALAR)) {
        return list->node == NULL ? FC_ON_ANY : read_call(list);
    }
    unsigned calls = 0;
    for (size_t i = 0; i < fc_count_of(list, FC_NODE_LIST); i++) {
        const fc_value_t item = fc_item(list, i);
        calls |= read_call(&item);
    }
    if (calls == 0) {
        fc_refuse(list, "expected at least one of read, write, erase and sync");
    }
    return calls;
}

static fc_call_errors_t read_errors(const fc_value_t *value)
{
    const fc_value_t on = fc_get(value, "on");
    const fc_value_t code = fc_get(value, "code");
    const fc_call_errors_t errors = {read_calls(&on), code.node != NULL ? fc_as_status(&code) : ESP_FAIL,
                                     fc_flag_or(value, "lasting", false), fc_flag_or(value, "silent", false)};
    if (errors.code == ESP_OK) {
        fc_refuse(&code, "expected an error, not OK; for calls that report success, set silent: true");
    }
    if (errors.is_silent && (errors.calls & (FC_ON_WRITE | FC_ON_ERASE)) == 0) {
        fc_refuse(&on, "only a write or an erase can fail silently; expected one of them here");
    }
    return errors;
}

void fc_read_faults(const fc_value_t *root)
{
    fc_scenario_t *const scenario = root->loader->scenario;
    const fc_value_t value = fc_get(root, "faults");
    const fc_value_t errors = fc_get(&value, "errors");
    if (!is_on(root, "faults", "errors flips")) {
        return;
    }
    const bool is_switch = fc_is_kind(&value, FC_NODE_SCALAR);
    if (!is_switch && errors.node == NULL && !fc_has(&value, "flips")) {
        fc_refuse(&value, "expected errors: {}, flips: {} or both");
    }
    if (is_switch || is_on(&value, "errors", "on code lasting silent")) {
        scenario->faults.errors = read_errors(&errors);
    }
    scenario->faults.flips = is_switch || is_on(&value, "flips", "");
    scenario->cuts.place = scenario->cuts.enabled ? scenario->cuts.place : fc_place_of(&value);
}
