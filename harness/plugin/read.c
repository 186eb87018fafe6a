/* The keys that name a plug-in in a scenario. */
#include "code.h"

static const char *const *read_params(const fc_value_t *map)
{
    const size_t count = fc_count_of(map, FC_NODE_MAP);
    const char **const params = fc_load_alloc(map->loader, count + 1, sizeof *params);
    for (size_t i = 0; i < count; i++) {
        const fc_value_t value = fc_item(map, i);
        const char *const key = map->node->entries[i].key->text;
        const char *const text = fc_is_given(&value) ? fc_as_text(&value) : "";
        const size_t size = strlen(key) + strlen(text) + 2;
        char *const param = fc_load_alloc(map->loader, size, 1);
        fc_format(param, size, "%s=%s", key, text);
        params[i] = param;
    }
    return params;
}

const fc_plugin_ref_t *fc_read_plugin(const fc_value_t *value, fc_plugin_kind_t kind, const void *linked)
{
    const fc_value_t path =
        kind != FC_PLUGIN_LAYER && fc_is_kind(value, FC_NODE_SCALAR) ? *value : fc_get(value, "path");
    const fc_value_t factory = fc_get(value, "factory");
    const fc_value_t params = fc_get(value, "params");
    fc_plugin_ref_t plugin = {.kind = kind, .params = read_params(&params), .place = fc_place_of(&path)};
    if (path.node == NULL && linked != NULL) {
        plugin.linked = linked;
    } else {
        plugin.path = fc_as_path(&path);
        plugin.symbol = factory.node != NULL ? fc_as_text(&factory) : NULL;
    }
    return fc_load_copy(value->loader, &plugin, sizeof plugin);
}
