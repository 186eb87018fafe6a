#include "layer.h"

static esp_err_t open_layer(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    (void)lower;
    (void)out;
    slot->refusal = "it is not in this build";
    return ESP_ERR_NOT_SUPPORTED;
}

const fc_layer_type_t fc_layer_partition = {.name = "partition", .keys = "", .open = open_layer};
