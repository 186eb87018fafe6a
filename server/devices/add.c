/* Making a device from its settings. */
#include "internal.h"

#include <sys/stat.h>

#define LONGEST_NAME 64U

fc_named_device_t *fc_as_device(const fc_registry_t *registry, const fc_value_t *value)
{
    const char *const name = fc_as_text(value);
    const fc_bdev_t *const bdev = fc_queue_find(registry->queue, name);
    if (bdev == NULL) {
        fc_refuse(value, "there is no device '%s'", fc_label("%s", name).text);
    }
    return fc_named_device_of(bdev);
}

static const char *read_name(const fc_registry_t *registry, const fc_value_t *map)
{
    const fc_value_t value = fc_get(map, "name");
    const char *const name = fc_as_text(&value);
    char printable[LONGEST_NAME + 1];
    fc_format(printable, sizeof printable, "%s", name);
    fc_make_printable(printable);
    if (name[0] == '\0' || strcmp(name, printable) != 0) {
        fc_refuse(&value, "expected a name of 1 to %u bytes, with no control characters", LONGEST_NAME);
    }
    if (fc_queue_find(registry->queue, name) != NULL) {
        fc_refuse(&value, "there is already a device '%s'", name);
    }
    size_t count = 0;
    for (const fc_named_device_t *device = NULL; (device = fc_registry_next(registry, device)) != NULL;) {
        count++;
    }
    if (count == FC_REGISTRY_MAX_DEVICES) {
        fc_refuse(&value, "another device would be over the limit of %u", FC_REGISTRY_MAX_DEVICES);
    }
    return name;
}

static const char *read_type(const fc_registry_t *registry, const fc_value_t *map)
{
    const fc_value_t value = fc_get(map, "type");
    const char *name = registry->types;
    for (unsigned index = fc_as_choice(&value, registry->types); index > 0; index--) {
        name += strcspn(name, " ") + 1;
    }
    return fc_load_text(map->loader, fc_label("%.*s", (int)strcspn(name, " "), name).text);
}

static fc_bdev_t *read_base(const fc_registry_t *registry, const fc_value_t *map, const char *type)
{
    const fc_value_t value = fc_get(map, "base");
    if (fc_is_one_of(type, "chip ram")) {
        if (fc_is_given(&value)) {
            fc_refuse(&value, "a device of type %s has no base", type);
        }
        return NULL;
    }
    fc_bdev_t *const base = &fc_as_device(registry, &value)->bdev;
    if (base->claimed_by != NULL) {
        fc_refuse(&value, "'%s' is already claimed by '%s'", base->spec.name, base->claimed_by->spec.name);
    }
    if (!fc_registry_is_up(fc_named_device_of(base))) {
        fc_refuse(&value, "'%s' is down; it needs a power cycle", base->spec.name);
    }
    return base;
}

/* Opening a pipe or a terminal would stall every client. */
static void check_file(const fc_registry_t *registry, const fc_value_t *map, const char *key)
{
    const fc_value_t value = fc_get(map, key);
    if (value.node == NULL) {
        return;
    }
    if (registry->options.no_files) {
        fc_refuse(&value, "this server reads no files");
    }
    struct stat status;
    if (stat(fc_as_path(&value), &status) == 0 && !S_ISREG(status.st_mode)) {
        fc_refuse(&value, "expected a regular file");
    }
}

static void on_gone(fc_bdev_t *bdev)
{
    const fc_named_device_t *const device = fc_named_device_of(bdev);
    device->registry->memory -= device->memory;
    fc_arena_destroy(device->arena);
}

static void read_device(const fc_value_t *map, fc_named_device_t *device)
{
    fc_bdev_spec_t *const spec = &device->bdev.spec;
    spec->name = read_name(device->registry, map);
    spec->module = read_type(device->registry, map);
    spec->base = read_base(device->registry, map, spec->module);
    spec->gone = on_gone;
    check_file(device->registry, map, "image");
    check_file(device->registry, map, "table");
    device->place = fc_place_of(map);
    device->settings = fc_without_keys(map, "name type base").node;
    const fc_value_t own = fc_without_keys(map, "name type base seed");
    if (strcmp(spec->module, "chip") == 0) {
        fc_read_chip_device(&own, device);
    } else if (strcmp(spec->module, "ram") == 0) {
        fc_read_ram_device(&own, device);
    } else if (strcmp(spec->module, "passthrough") == 0) {
        fc_allow_keys(&own, "name type base");
    } else {
        const fc_value_t typed = fc_without_keys(map, "name base seed");
        fc_read_layer_device(&typed, device);
    }
    device->seed = fc_number_or(map, "seed", FC_UNIT_COUNT, 0, INT64_MAX, 1);
}

static bool read_or_escape(fc_loader_t *loader, const fc_value_t *value, fc_named_device_t *device)
{
    if (setjmp(loader->escape) != 0) {
        return false;
    }
    loader->scenario = fc_load_alloc(loader, 1, sizeof *loader->scenario);
    const fc_value_t map = fc_copy_settings(loader, value);
    read_device(&map, device);
    return true;
}

static bool create(fc_named_device_t *device, fc_problem_t *problem)
{
    fc_registry_t *const registry = device->registry;
    const fc_bdev_spec_t spec = device->bdev.spec;
    registry->problem = (fc_problem_t){0};
    const esp_err_t status = fc_bdev_create(registry->queue, &device->bdev, &spec);
    if (status != ESP_OK) {
        if (fc_arena_exhausted(device->arena)) {
            return fc_out_of_memory(problem);
        }
        *problem = registry->problem;
        return problem->kind == FC_NO_PROBLEM &&
               fc_bad_input(problem, "%s: cannot make it: %s", device->place, fc_status_label(status).text);
    }
    if (device->bdev.module == &fc_module_ram) {
        device->handle = &device->ram.ram.dev;
    } else if (device->bdev.module == &fc_module_passthrough) {
        device->handle = &fc_named_device_of(spec.base)->view;
    }
    fc_view_open(device);
    return true;
}

fc_named_device_t *fc_registry_add(fc_registry_t *registry, const fc_value_t *value, fc_problem_t *problem)
{
    static const fc_load_options_t no_options;
    fc_loader_t loader = {.arena = fc_arena_create(), .options = &no_options, .problem = problem, .path = ""};
    fc_named_device_t *const device =
        loader.arena != NULL ? fc_arena_alloc(loader.arena, 1, sizeof *device) : NULL;
    if (device == NULL) {
        fc_arena_destroy(loader.arena);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    device->registry = registry;
    device->arena = loader.arena;
    if (read_or_escape(&loader, value, device) && create(device, problem)) {
        return device;
    }
    on_gone(&device->bdev);
    return NULL;
}
