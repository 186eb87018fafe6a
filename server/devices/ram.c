/* The settings and the memory of a RAM device. Its module is the firmware's. */
#include "internal.h"

#define DEFAULT_SIZE (1U << 20)
#define DEFAULT_ERASE_SIZE 4096U

static size_t read_unit(const fc_value_t *value, const char *key, uint64_t size, uint64_t fallback)
{
    const uint64_t unit = fc_number_or(value, key, FC_UNIT_BYTES, 1, FC_MAX_STEP_BYTES, fallback);
    if (size % unit != 0) {
        const fc_value_t culprit = fc_get(value, fc_has(value, key) ? key : "size");
        fc_refuse(&culprit, "the size, %s, is not a multiple of %s, %s", fc_size_label(size).text, key,
                  fc_size_label(unit).text);
    }
    return (size_t)unit;
}

void fc_read_ram_device(const fc_value_t *value, fc_named_device_t *device)
{
    fc_allow_keys(value, "size read_size write_size erase_size erased_value and_write");
    fc_ram_config_t *const config = &device->ram.config;
    const uint64_t size = fc_number_or(value, "size", FC_UNIT_BYTES, 1, SIZE_MAX / 2, DEFAULT_SIZE);
    config->geometry.disk_size = size;
    config->geometry.read_size = read_unit(value, "read_size", size, 1);
    config->geometry.write_size = read_unit(value, "write_size", size, 1);
    config->geometry.erase_size = read_unit(value, "erase_size", size, fc_min_u64(size, DEFAULT_ERASE_SIZE));
    const uint64_t erased = fc_number_or(value, "erased_value", FC_UNIT_COUNT, 0, 0xFF, 0xFF);
    const bool and_write = fc_flag_or(value, "and_write", false);
    if (erased != 0xFF && (erased != 0 || and_write)) {
        const fc_value_t culprit = fc_get(value, "erased_value");
        fc_refuse(&culprit, "expected 0xFF, or without and_write 0x00");
    }
    config->flags.default_val_after_erase = erased != 0;
    config->flags.erase_before_write = config->flags.and_type_write = and_write;
    if (!fc_registry_charge(device, size)) {
        const fc_value_t culprit = fc_get(value, "size");
        fc_refuse(&culprit, "%s", fc_registry_last_cause(device->registry));
    }
    config->bytes = fc_arena_alloc(device->arena, 1, (size_t)size);
    if (config->bytes == NULL) {
        (void)fc_out_of_memory(value->loader->problem);
        fc_give_up(value->loader, NULL);
    }
    memset(config->bytes, (int)erased, (size_t)size);
    device->bdev.spec.params = &device->ram;
}
