/* Each type of the layer table as a module. */
#include "internal.h"

#include "flashcut/request.h"

static const fc_node_t *text_node(const fc_value_t *near, const char *text)
{
    const fc_node_t node = {.origin = near->near->origin, .text = text, .len = strlen(text)};
    return fc_load_copy(near->loader, &node, sizeof node);
}

/* `name` is the device's, so `label` picks the entry of a partition table. It defaults to that name. */
static fc_value_t with_entry_name(const fc_value_t *value, const char *device_name)
{
    const fc_value_t label = fc_get(value, "label");
    const fc_value_t rest = fc_without_keys(value, "label");
    fc_node_t *const node = (fc_node_t *)rest.node;
    node->entries[node->count++] = (fc_entry_t){
        text_node(value, "name"), text_node(value, label.node != NULL ? fc_as_text(&label) : device_name)};
    return rest;
}

void fc_read_layer_device(const fc_value_t *value, fc_named_device_t *device)
{
    const fc_value_t own = fc_has(value, "table") ? with_entry_name(value, device->bdev.spec.name) : *value;
    fc_read_layer(&own, &device->layer);
    if (device->layer.plugin != NULL) {
        fc_admit_plugin(value, device);
    }
}

static bool has_shape(const esp_blockdev_t *dev, const fc_bdev_t *bdev)
{
    return dev->device_flags.val == bdev->flags.val && dev->geometry.disk_size == bdev->geometry.disk_size &&
           dev->geometry.read_size == bdev->geometry.read_size &&
           dev->geometry.write_size == bdev->geometry.write_size &&
           dev->geometry.erase_size == bdev->geometry.erase_size;
}

static esp_err_t refuse_mount(fc_named_device_t *device, esp_err_t status, const char *why)
{
    fc_problem_t *const problem = &device->registry->problem;
    if (problem->kind == FC_NO_PROBLEM) {
        (void)fc_bad_input(problem, "'%s' cannot mount on '%s': %s", device->bdev.spec.name,
                           device->bdev.spec.base->spec.name,
                           why != NULL ? why : fc_status_label(status).text);
    }
    return status;
}

static esp_err_t mount(fc_named_device_t *device, bool is_first)
{
    fc_registry_t *const registry = device->registry;
    fc_named_device_t *const base = fc_named_device_of(device->bdev.spec.base);
    fc_layer_slot_t *const slot = &device->slot;
    slot->may_format = is_first;
    slot->refusal = NULL;
    slot->memory_limit = (size_t)fc_max_u64(registry->options.memory_limit - registry->memory, 1);
    esp_blockdev_handle_t handle = NULL;
    const esp_err_t status = device->layer.type->open(slot, &base->view, &handle);
    if (!fc_registry_charge(device, slot->memory_size)) {
        return ESP_ERR_NO_MEM;
    }
    if (!fc_registry_is_up(base)) {
        return refuse_mount(device, ESP_ERR_INVALID_STATE, "the power was cut");
    }
    if (status != ESP_OK) {
        return refuse_mount(device, status, slot->refusal);
    }
    if (fc_lower_refusal(handle) != NULL) {
        return refuse_mount(device, ESP_FAIL, "it gave no handle, or one whose sizes do not divide its disk");
    }
    if (!is_first && !has_shape(handle, &device->bdev)) {
        return refuse_mount(device, ESP_FAIL, "it came back with other sizes or flags");
    }
    device->handle = handle;
    return ESP_OK;
}

static esp_err_t create(fc_bdev_t *bdev)
{
    fc_named_device_t *const device = fc_named_device_of(bdev);
    device->slot = (fc_layer_slot_t){
        .spec = &device->layer, .library = &device->library, .arena = device->arena, .seed = device->seed};
    if (!fc_plugin_load(device)) {
        return ESP_FAIL;
    }
    const esp_err_t status = mount(device, true);
    if (status != ESP_OK) {
        fc_library_unload(&device->library);
        (void)fc_problem_at(&device->registry->problem, "%s: base", device->place);
        return status;
    }
    bdev->flags = device->handle->device_flags;
    bdev->geometry = device->handle->geometry;
    return ESP_OK;
}

static esp_err_t destruct(fc_bdev_t *bdev)
{
    fc_named_device_t *const device = fc_named_device_of(bdev);
    const esp_err_t status = fc_registry_is_up(device) ? fc_dev_release(device->handle) : ESP_OK;
    if (status != ESP_OK) {
        device->registry->release_status = status;
        (void)fc_bad_input(&device->registry->problem,
                           "the release of '%s' failed; it is deleted all the same", bdev->spec.name);
    }
    fc_library_unload(&device->library);
    return ESP_OK;
}

fc_module_t fc_layer_module(const fc_layer_type_t *type)
{
    return (fc_module_t){.name = type->name,
                         .needs_base = true,
                         .create = create,
                         .destruct = destruct,
                         .types = fc_handle_types,
                         .config = fc_settings_config,
                         .submit = fc_handle_submit};
}

void fc_layers_lose_power(fc_named_device_t *device)
{
    /* The chip is out of reach meanwhile, so that a library's destructors can save nothing. */
    esp_blockdev_t *const handle = device->handle;
    device->handle = NULL;
    if (device->bdev.claimed_by != NULL) {
        fc_layers_lose_power(fc_named_device_of(device->bdev.claimed_by));
    }
    fc_library_unload(&device->library);
    device->handle = device->layer.type == NULL ? handle : NULL;
}

esp_err_t fc_layers_mount(fc_named_device_t *device)
{
    for (const fc_bdev_t *bdev = &device->bdev; bdev != NULL; bdev = bdev->claimed_by) {
        if (fc_plugin_is_resident(fc_named_device_of(bdev))) {
            return refuse_mount(fc_named_device_of(bdev), ESP_ERR_NOT_SUPPORTED,
                                "its library cannot be unloaded, so its static data would outlive the power "
                                "cycle; in C++, build it with -fno-gnu-unique");
        }
    }
    for (const fc_bdev_t *bdev = &device->bdev; bdev != NULL; bdev = bdev->claimed_by) {
        fc_named_device_t *const layer = fc_named_device_of(bdev);
        if (layer->layer.type != NULL) {
            FC_TRY(fc_plugin_load(layer) ? mount(layer, false) : ESP_FAIL);
        }
    }
    return ESP_OK;
}
