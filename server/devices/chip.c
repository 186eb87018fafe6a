/* The simulated chip as a module. Its cells take memory only once they are written. */
#include "internal.h"

#include "board/board.h"
#include "load/load.h"

#include <sys/stat.h>

/* Upper bounds on what the chip model keeps beside its cells. */
#define NOR_LEAF 4096U
#define BYTES_PER_LEAF 64U
#define COPIES_OF_AN_ERASE 12U
#define ALLOCATION_OVERHEAD 64U

void fc_read_chip_device(const fc_value_t *value, fc_named_device_t *device)
{
    const fc_value_t image = fc_get(value, "image");
    fc_read_chip(value, &device->chip_config, &device->chip_traits);
    device->image = image.node != NULL ? fc_as_path(&image) : NULL;
}

static uint64_t blank_size(const fc_named_device_t *device)
{
    const fc_part_t *const part = &device->chip_config.part;
    const uint64_t leaf = fc_part_is_nand(part) || fc_part_is_rewritable(part)
                              ? part->page_size
                              : fc_min_u64(part->erase_size[0], NOR_LEAF / 2);
    uint64_t largest = fc_largest_sector(&device->chip_traits.sectors);
    for (size_t i = 0; i < FC_ERASE_SIZES; i++) {
        largest = fc_max_u64(largest, part->erase_size[i]);
    }
    return part->size / leaf * BYTES_PER_LEAF + largest * COPIES_OF_AN_ERASE;
}

bool fc_chip_may_grow(fc_named_device_t *device)
{
    uint64_t bytes = blank_size(device);
    for (size_t i = 0; i < device->journal.array_count; i++) {
        const fc_sparse_t *const array = device->journal.arrays[i];
        bytes += (uint64_t)array->live * (array->leaf_size + ALLOCATION_OVERHEAD);
    }
    return fc_registry_charge(device, bytes);
}

/* Each byte of an image may take two of memory: the cell and its program count. */
static uint64_t first_size(const fc_named_device_t *device)
{
    const fc_chip_config_t *const config = &device->chip_config;
    struct stat status;
    const uint64_t image =
        device->image != NULL && stat(device->image, &status) == 0 ? (uint64_t)status.st_size : 0;
    const uint64_t marks = (uint64_t)config->bad_block_count * config->part.page_size;
    return blank_size(device) + 2 * (fc_min_u64(image, config->part.size) + marks);
}

static esp_err_t create(fc_bdev_t *bdev)
{
    fc_named_device_t *const device = fc_named_device_of(bdev);
    fc_problem_t *const problem = &device->registry->problem;
    if (!fc_registry_charge(device, first_size(device))) {
        (void)fc_problem_at(problem, "%s: size", device->place);
        return ESP_ERR_NO_MEM;
    }
    device->chip_config.seed = device->seed;
    device->journal.arena = device->arena;
    FC_TRY(
        fc_chip_create_in_with(&device->journal, &device->chip_config, &device->chip_traits, &device->chip));
    if (device->image != NULL && !fc_chip_load_image(device->chip, device->image, problem)) {
        (void)fc_problem_at(problem, "%s: image", device->place);
        return ESP_FAIL;
    }
    FC_TRY(fc_chip_get_blockdev(device->chip, &device->handle));
    const uint8_t *base = NULL;
    if (device->chip_traits.map_at != 0 &&
        fc_dev_ioctl(device->handle, FC_CMD_MAP, (void *)&base) != ESP_OK) {
        (void)fc_bad_input(problem, "%s: map_at: that address is taken", device->place);
        return ESP_FAIL;
    }
    bdev->flags = device->handle->device_flags;
    bdev->geometry = device->handle->geometry;
    return ESP_OK;
}

/* Its cells go with the device's arena, but its view does not. */
static esp_err_t destruct(fc_bdev_t *bdev)
{
    fc_chip_destroy(fc_named_device_of(bdev)->chip);
    return ESP_OK;
}

const fc_module_t fc_module_chip = {.name = "chip",
                                    .create = create,
                                    .destruct = destruct,
                                    .types = fc_handle_types,
                                    .config = fc_settings_config,
                                    .submit = fc_handle_submit};
