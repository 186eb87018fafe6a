#include "layer.h"

#include "flashcut/bytes.h"

static const fc_layer_type_t *const types[] = {&fc_layer_partition, &fc_layer_readonly, &fc_layer_cache,
                                               &fc_layer_wl,        &fc_layer_ftl,      &fc_layer_plugin};

const fc_layer_type_t *fc_layer_type_at(size_t index)
{
    return index < FC_COUNT(types) ? types[index] : NULL;
}

void fc_read_layer(const fc_value_t *value, fc_layer_spec_t *layer)
{
    char names[256] = "";
    for (size_t i = 0; i < FC_COUNT(types); i++) {
        fc_append(names, sizeof names, "%s%s", i > 0 ? " " : "", types[i]->name);
    }
    const bool is_word = !fc_is_kind(value, FC_NODE_MAP);
    if (!is_word && !fc_has(value, "type")) {
        fc_refuse(value, "the key 'type' is missing; expected, for example, {type: wl, sector_size: 512}");
    }
    const fc_value_t word = is_word ? *value : fc_get(value, "type");
    const fc_layer_type_t *const type = types[fc_as_choice(&word, names)];
    if (!is_word) {
        fc_allow_keys(value, fc_label("type %s", type->keys).text);
    }
    *layer = (fc_layer_spec_t){.type = type, .name = type->name, .place = fc_place_of(value)};
    if (type->read != NULL) {
        type->read(value, layer);
    }
}

void *fc_layer_memory(fc_layer_slot_t *slot, size_t size)
{
    if (slot->memory == NULL || slot->memory_size < size) {
        const bool allowed = slot->memory_limit == 0 || size <= slot->memory_limit;
        slot->memory = allowed ? fc_arena_alloc(slot->arena, 1, size) : NULL;
        slot->memory_size = size;
    }
    return slot->memory;
}
