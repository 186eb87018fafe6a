/*
 * A registry is a set of named devices on one queue, made and deleted one by one: chips, RAM, passthroughs,
 * and every type of the layer table. It is used from one thread, and its clock is its chips' virtual time.
 */
#ifndef FLASHCUT_REGISTRY_H
#define FLASHCUT_REGISTRY_H

#include "layers/layer.h"

#include "flashcut/module.h"
#include "flashcut/trace.h"

#define FC_REGISTRY_MAX_DEVICES 64U
#define FC_REGISTRY_DEFAULT_MEMORY ((uint64_t)512 << 20)

typedef struct fc_registry fc_registry_t;

/* All zeros allows no plug-in. */
typedef struct {
    const char *const *plugins; /* the only libraries that may be loaded; must outlive the registry */
    size_t plugin_count;
    uint64_t memory_limit; /* for all devices together; 0 for FC_REGISTRY_DEFAULT_MEMORY */
    bool no_files;         /* refuse the keys that name a file to read */
} fc_registry_options_t;

typedef struct {
    fc_bdev_t bdev; /* first, so that a pointer to it is a pointer to the device */
    fc_registry_t *registry;
    fc_arena_t *arena;         /* holds this struct too */
    const fc_node_t *settings; /* as given, without name, type and base */
    const char *place;
    uint64_t seed;
    uint64_t memory;              /* bytes charged against the memory limit */
    esp_blockdev_handle_t handle; /* NULL for a layer that is not mounted */
    esp_blockdev_t view;          /* what the layer above gets: the handle, with calls counted */
    esp_blockdev_ops_t view_ops;

    fc_chip_config_t chip_config;
    fc_part_traits_t chip_traits;
    const char *image;
    fc_journal_t journal;
    fc_chip_t *chip; /* NULL unless the device is a chip */
    uint64_t boots;

    fc_ram_params_t ram;

    fc_layer_spec_t layer; /* `type` is NULL unless the device is a layer */
    fc_layer_slot_t slot;
    fc_library_t library;
} fc_named_device_t;

fc_registry_t *fc_registry_create(const fc_registry_options_t *options, fc_problem_t *problem);
void fc_registry_destroy(fc_registry_t *registry);

/* Makes a device from a mapping of name, type, base and scenario keys. Returns NULL with a problem. */
fc_named_device_t *fc_registry_add(fc_registry_t *registry, const fc_value_t *value, fc_problem_t *problem);
/* Deletes the device and all above it. They are gone even if this returns the error of a layer's release. */
esp_err_t fc_registry_delete(fc_named_device_t *device);
/* Returns the device that the value names, or refuses the value. */
fc_named_device_t *fc_as_device(const fc_registry_t *registry, const fc_value_t *value);
/* Returns the next device in order of creation: the first after NULL, and NULL after the last. */
fc_named_device_t *fc_registry_next(const fc_registry_t *registry, const fc_named_device_t *device);

/* Submits the request, which needs no callback, and waits for it. */
esp_err_t fc_registry_perform(fc_named_device_t *device, fc_io_request_t request, uint64_t *latency_ns);
/* Returns the cause of the last failure, or "" if the registry knows none. */
const char *fc_registry_last_cause(const fc_registry_t *registry);
/* Whether the device is mounted, and any chip under it has power. */
bool fc_registry_is_up(const fc_named_device_t *device);
/* The layers on the chip lose their RAM, and are mounted again. Stops at the first that fails. */
esp_err_t fc_registry_power_cycle(fc_named_device_t *chip);

static inline fc_named_device_t *fc_named_device_of(const fc_bdev_t *bdev)
{
    return (fc_named_device_t *)bdev;
}

#endif
