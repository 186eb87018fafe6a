/* JSON as the tree that scenarios are read from, so that both have the same keys, units and messages. */
#include "method.h"

#include <stdlib.h>

#define EXACT_DIGITS 17

/* For anything but a string, an array or an object. */
static fc_label_t text_of(const json_t *json)
{
    if (json_is_integer(json)) {
        return fc_label("%" JSON_INTEGER_FORMAT, json_integer_value(json));
    }
    if (!json_is_real(json)) {
        return fc_label("%s", json_is_true(json) ? "true" : json_is_false(json) ? "false" : "");
    }
    const double real = json_real_value(json);
    const fc_label_t brief = fc_label("%.*g", EXACT_DIGITS - 2, real);
    return strtod(brief.text, NULL) == real ? brief : fc_label("%.*g", EXACT_DIGITS, real);
}

json_t *fc_rpc_scalar(const char *text)
{
    json_t *const json = json_loads(text, JSON_DECODE_ANY, NULL);
    if ((json_is_number(json) || json_is_boolean(json)) && strcmp(text_of(json).text, text) == 0) {
        return json;
    }
    json_decref(json);
    return json_string(text);
}

static fc_node_t *new_node(const fc_value_t *place, const char *text)
{
    const fc_node_t node = {.origin = place->near->origin, .text = text, .len = strlen(text)};
    return fc_load_copy(place->loader, &node, sizeof node);
}

/* Strings stay in the JSON. `place` is the whole, for messages. */
static const fc_node_t *node_of(const fc_value_t *place, const json_t *json, size_t depth)
{
    if (json_is_string(json)) {
        const char *const number = fc_rpc_large_number(json);
        return new_node(place, number != NULL ? number : json_string_value(json));
    }
    if (depth > FC_MAX_TREE_DEPTH) {
        fc_refuse(place, "nesting is deeper than the limit of %u levels", FC_MAX_TREE_DEPTH);
    }
    fc_node_t *const node = new_node(place, fc_load_text(place->loader, text_of(json).text));
    node->is_null = json_is_null(json);
    node->kind = json_is_object(json) ? FC_NODE_MAP : json_is_array(json) ? FC_NODE_LIST : FC_NODE_SCALAR;
    node->count = json_object_size(json) + json_array_size(json);
    node->entries = node->count != 0 ? fc_load_alloc(place->loader, node->count, sizeof(fc_entry_t)) : NULL;
    void *member = json_object_iter((json_t *)json);
    for (size_t i = 0; i < node->count; i++, member = json_object_iter_next((json_t *)json, member)) {
        const json_t *const value = member != NULL ? json_object_iter_value(member) : json_array_get(json, i);
        node->entries[i].key = member != NULL ? new_node(place, json_object_iter_key(member)) : NULL;
        node->entries[i].value = node_of(place, value, depth + 1);
    }
    return node;
}

fc_value_t fc_rpc_read(fc_loader_t *loader, const char *origin, const json_t *json)
{
    const fc_node_t nothing = {.kind = FC_NODE_MAP, .origin = origin, .text = ""};
    const fc_node_t *const empty = fc_load_copy(loader, &nothing, sizeof nothing);
    fc_value_t value = {.loader = loader, .node = empty, .near = empty};
    if (json != NULL) {
        value.node = node_of(&value, json, 0);
    }
    return value;
}

json_t *fc_rpc_count(uint64_t count)
{
    return json_integer(count < INT64_MAX ? (json_int_t)count : INT64_MAX);
}

json_t *fc_rpc_set(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0) {
        return object;
    }
    json_decref(object);
    return NULL;
}

json_t *fc_rpc_append(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) == 0) {
        return array;
    }
    json_decref(array);
    return NULL;
}
