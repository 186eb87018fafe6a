#include "flashcut/readonly.h"

esp_err_t fc_readonly_get_blockdev(fc_readonly_t *view, esp_blockdev_handle_t lower,
                                   esp_blockdev_handle_t *out)
{
    const fc_partition_config_t whole = {.read_only = true};
    return view != NULL ? fc_partition_get_blockdev(&view->whole, lower, &whole, out) : ESP_ERR_INVALID_ARG;
}

esp_err_t fc_readonly_release_blockdev(esp_blockdev_handle_t dev)
{
    return fc_partition_release_blockdev(dev);
}
