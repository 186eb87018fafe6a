#include "devices.h"

#include "flashcut/random.h"

#include <stdlib.h>

static void release_chip(void *chip)
{
    fc_chip_destroy(chip);
}

fc_chip_t *chip_of(const char *part, uint64_t size)
{
    fc_chip_config_t config = fc_chip_default_config(fc_part_find(part));
    config.part.size = size;
    fc_chip_t *chip = NULL;
    assert_ok(fc_chip_create(&config, &chip));
    return keep(chip, release_chip);
}

fc_chip_t *chip_with_reference(const char *name)
{
    size_t len = 0;
    const char *const bytes = read_whole(reference_data(name), &len);
    fc_chip_t *const chip = chip_of("w25q128jv", len);
    assert_ok(fc_chip_preload(chip, 0, (const uint8_t *)bytes, len));
    return chip;
}

esp_blockdev_handle_t handle_of(fc_chip_t *chip)
{
    esp_blockdev_handle_t dev = NULL;
    assert_ok(fc_chip_get_blockdev(chip, &dev));
    return dev;
}

uint8_t *contents_of(esp_blockdev_handle_t dev)
{
    uint8_t *const bytes = keep(malloc(dev->geometry.disk_size), free);
    assert_ok(fc_dev_read(dev, bytes, 0, dev->geometry.disk_size));
    return bytes;
}

uint8_t *random_bytes(uint64_t seed, size_t len)
{
    uint8_t *const bytes = keep(malloc(len), free);
    fc_random_fill(&(fc_random_t){seed}, bytes, len);
    return bytes;
}
