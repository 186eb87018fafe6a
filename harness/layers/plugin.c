#include "layer.h"

static void read_plugin(const fc_value_t *value, fc_layer_spec_t *spec)
{
    spec->plugin = fc_read_plugin(value, FC_PLUGIN_LAYER, value->loader->options->layer);
}

static esp_err_t open_plugin(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    const fc_library_t *const library = slot->library;
    return library->factory != NULL ? library->factory(lower, out)
                                    : library->layer->open(lower, slot->spec->plugin->params, out);
}

const fc_layer_type_t fc_layer_plugin = {
    .name = "plugin", .keys = "path factory params", .read = read_plugin, .open = open_plugin};
