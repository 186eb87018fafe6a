#include "layer.h"

#include "flashcut/readonly.h"

static esp_err_t open_readonly(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    fc_readonly_t *const view = fc_layer_memory(slot, sizeof *view);
    if (view == NULL) {
        return ESP_ERR_NO_MEM;
    }
    const esp_err_t status = fc_readonly_get_blockdev(view, lower, out);
    slot->refusal = view->whole.refusal;
    return status;
}

const fc_layer_type_t fc_layer_readonly = {.name = "readonly", .keys = "", .open = open_readonly};
