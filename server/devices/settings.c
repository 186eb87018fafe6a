/* A device keeps its settings as they were given, and reports them as its config. */
#include "internal.h"

/* Within these limits, the config of a full registry still fits in one request. */
#define MOST_VALUES 1500U
#define MOST_TEXT (8U << 10)
#define MOST_DEPTH 8U

typedef struct {
    const fc_value_t *whole;
    size_t values;
    size_t text;
} tally_t;

static const fc_node_t *copy_node(tally_t *tally, const fc_node_t *node, size_t depth)
{
    fc_loader_t *const loader = tally->whole->loader;
    tally->text += node->len;
    if (tally->text > MOST_TEXT || depth > MOST_DEPTH || (tally->values += node->count) > MOST_VALUES) {
        fc_refuse(tally->whole,
                  "one device's settings are over the limit of %s values, %s of text or %u levels",
                  fc_count_label(MOST_VALUES).text, fc_size_label(MOST_TEXT).text, MOST_DEPTH);
    }
    fc_node_t *const copy = fc_load_copy(loader, node, sizeof *node);
    copy->origin = tally->whole->near->origin;
    copy->text = node->text != NULL ? fc_load_copy(loader, node->text, node->len + 1) : NULL;
    copy->entries = fc_load_alloc(loader, node->count, sizeof(fc_entry_t));
    for (size_t i = 0; i < node->count; i++) {
        const fc_entry_t *const entry = &node->entries[i];
        copy->entries[i].key = entry->key != NULL ? copy_node(tally, entry->key, depth) : NULL;
        copy->entries[i].value = copy_node(tally, entry->value, depth + 1);
    }
    return copy;
}

fc_value_t fc_copy_settings(fc_loader_t *loader, const fc_value_t *value)
{
    fc_value_t copy = *value;
    copy.loader = loader;
    if (!fc_is_kind(&copy, FC_NODE_MAP)) {
        fc_refuse(&copy, "expected a mapping with the keys name and type");
    }
    const fc_node_t *const node = copy_node(&(tally_t){.whole = &copy}, value->node, 0);
    copy.near = copy.node = node;
    return copy;
}

fc_value_t fc_without_keys(const fc_value_t *map, const char *keys)
{
    fc_node_t *const node = fc_load_copy(map->loader, map->node, sizeof *node);
    node->entries = fc_load_alloc(map->loader, map->node->count + 1, sizeof(fc_entry_t));
    node->count = 0;
    for (size_t i = 0; i < map->node->count; i++) {
        if (!fc_is_one_of(map->node->entries[i].key->text, keys)) {
            node->entries[node->count++] = map->node->entries[i];
        }
    }
    fc_value_t rest = *map;
    rest.node = node;
    return rest;
}

static void put_entries(const fc_node_t *node, const fc_config_sink_t *sink)
{
    for (size_t i = 0; i < node->count; i++) {
        const char *const key = node->entries[i].key != NULL ? node->entries[i].key->text : NULL;
        const fc_node_t *const value = node->entries[i].value;
        if (value->kind == FC_NODE_SCALAR) {
            sink->text(sink->ctx, key, value->is_null ? NULL : value->text);
        } else {
            sink->begin(sink->ctx, key, value->kind == FC_NODE_LIST);
            put_entries(value, sink);
            sink->end(sink->ctx);
        }
    }
}

void fc_settings_config(const fc_bdev_t *bdev, const fc_config_sink_t *sink)
{
    put_entries(fc_named_device_of(bdev)->settings, sink);
}
