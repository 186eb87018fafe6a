#ifndef FLASHCUT_DEVICES_INTERNAL_H
#define FLASHCUT_DEVICES_INTERNAL_H

#include "registry.h"

#include "flashcut/bytes.h"

struct fc_registry {
    fc_registry_options_t options;
    fc_arena_t *arena;
    fc_queue_t *queue;
    char types[256]; /* the modules' names */
    uint64_t memory;
    fc_problem_t problem; /* why a module's hook or a request failed */
    esp_err_t release_status;
};

extern const fc_module_t fc_module_chip;

/* registry.c. Raises the device's share of the memory limit to `bytes`. Past the limit, sets the problem. */
bool fc_registry_charge(fc_named_device_t *device, uint64_t bytes);

/* settings.c. Returns the mapping without the space-separated keys. */
fc_value_t fc_without_keys(const fc_value_t *map, const char *keys);
fc_value_t fc_copy_settings(fc_loader_t *loader, const fc_value_t *value);
void fc_settings_config(const fc_bdev_t *bdev, const fc_config_sink_t *sink);

/* view.c. Module hooks that pass queued requests to the device's handle, and the setup of its `view`. */
unsigned fc_handle_types(const fc_bdev_t *bdev);
void fc_handle_submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket);
void fc_view_open(fc_named_device_t *device);

/* chip.c */
void fc_read_chip_device(const fc_value_t *value, fc_named_device_t *device);
/* Charges the chip for its cells. Returns false if they have outgrown the registry's memory limit. */
bool fc_chip_may_grow(fc_named_device_t *device);

/* ram.c */
void fc_read_ram_device(const fc_value_t *value, fc_named_device_t *device);

/* layer.c. `value` must still have its `type` key. */
void fc_read_layer_device(const fc_value_t *value, fc_named_device_t *device);
fc_module_t fc_layer_module(const fc_layer_type_t *type);
/* These two work on the device and all above it. */
void fc_layers_lose_power(fc_named_device_t *device);
esp_err_t fc_layers_mount(fc_named_device_t *device);

/* plugin.c. Points the layer at the allowed library that its path names, or refuses the path. */
void fc_admit_plugin(const fc_value_t *value, fc_named_device_t *device);
bool fc_plugin_load(fc_named_device_t *device);
bool fc_plugin_is_resident(const fc_named_device_t *device);

static inline fc_named_device_t *fc_registry_bottom(const fc_named_device_t *device)
{
    const fc_bdev_t *bdev = &device->bdev;
    while (bdev->spec.base != NULL) {
        bdev = bdev->spec.base;
    }
    return fc_named_device_of(bdev);
}

#endif
