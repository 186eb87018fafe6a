/* Flash areas, and attaching a device to them. */
#include "../common/common.h"

#include "flashcut/partitions.h"

#include <zephyr/drivers/flash.h>
#include <zephyr/storage/flash_map.h>

struct flash_area fc_flash_whole = {
    .fa_dev = &fc_flash_device, .fa_label = "storage", .fa_dev_name = DEVICE_DT_NAME(flash0)};

static const struct flash_area *map = &fc_flash_whole;
static size_t area_count = 1;

void fc_flash_map_set(const struct flash_area *areas, size_t count)
{
    map = count != 0 ? areas : &fc_flash_whole;
    area_count = count != 0 ? count : 1;
}

const struct flash_area *fc_flash_map_whole(void)
{
    (void)fc_kit_device();
    return &fc_flash_whole;
}

static bool comes_before(const struct fc_init *a, const struct fc_init *b)
{
    return a->level != b->level ? a->level < b->level : a->priority < b->priority;
}

static struct fc_init *next_init(void)
{
    struct fc_init *first = NULL;
    STRUCT_SECTION_FOREACH(fc_init, init)
    {
        first = !init->has_run && (first == NULL || comes_before(init, first)) ? init : first;
    }
    return first;
}

esp_err_t fc_platform_attach(esp_blockdev_handle_t dev, const char *const *params)
{
    FC_TRY(fc_kit_begin(dev, &params));
    for (const char *const *param = params; *param != NULL; param++) {
        if (strncmp(*param, FC_PARTITIONS_PARAM, strlen(FC_PARTITIONS_PARAM)) == 0) {
            return fc_kit_refuse(
                ESP_ERR_NOT_SUPPORTED,
                "`partitions` is for ESP-IDF. Zephyr's areas are compiled in; list them in FC_FLASH_AREAS");
        }
    }
    fc_flash_whole.fa_size = dev->geometry.disk_size;
    for (size_t i = 0; i < area_count; i++) {
        FC_TRY(fc_kit_check_partition(dev, map[i].fa_label, (uint64_t)map[i].fa_off, map[i].fa_size));
    }
    FC_TRY(fc_kit_attach(dev, params));
    for (struct fc_init *init = NULL; (init = next_init()) != NULL;) {
        init->has_run = true;
        (void)init->run();
    }
    return ESP_OK;
}

int flash_area_open(uint8_t id, const struct flash_area **area)
{
    (void)fc_kit_device();
    *area = id < area_count ? &map[id] : NULL;
    return *area != NULL ? 0 : -ENOENT;
}

void flash_area_close(const struct flash_area *area)
{
    (void)area;
}

void flash_area_foreach(flash_area_cb_t visit, void *data)
{
    (void)fc_kit_device();
    for (size_t i = 0; i < area_count; i++) {
        visit(&map[i], data);
    }
}

static bool holds(const struct flash_area *area, off_t offset, size_t len)
{
    (void)fc_kit_device();
    return offset >= 0 && (size_t)offset <= area->fa_size && len <= area->fa_size - (size_t)offset;
}

int flash_area_read(const struct flash_area *area, off_t offset, void *dst, size_t len)
{
    return holds(area, offset, len) ? flash_read(area->fa_dev, area->fa_off + offset, dst, len) : -EINVAL;
}

int flash_area_write(const struct flash_area *area, off_t offset, const void *src, size_t len)
{
    return holds(area, offset, len) ? flash_write(area->fa_dev, area->fa_off + offset, src, len) : -EINVAL;
}

int flash_area_erase(const struct flash_area *area, off_t offset, size_t len)
{
    return holds(area, offset, len) ? flash_erase(area->fa_dev, area->fa_off + offset, len) : -EINVAL;
}

int flash_area_flatten(const struct flash_area *area, off_t offset, size_t len)
{
    return holds(area, offset, len) ? flash_flatten(area->fa_dev, area->fa_off + offset, len) : -EINVAL;
}

int flash_area_copy(const struct flash_area *from, off_t from_offset, const struct flash_area *to,
                    off_t to_offset, off_t len, uint8_t *buffer, size_t buffer_size)
{
    if (!holds(from, from_offset, (size_t)len) || !holds(to, to_offset, (size_t)len)) {
        return -EINVAL;
    }
    return flash_copy(from->fa_dev, from->fa_off + from_offset, to->fa_dev, to->fa_off + to_offset, len,
                      buffer, buffer_size);
}

int flash_area_sectors(const struct flash_area *area, uint32_t *count, struct flash_sector *sectors)
{
    uint32_t filled = 0;
    struct flash_pages_info page;
    for (off_t offset = 0; holds(area, offset, 1); offset += (off_t)page.size) {
        if (flash_get_page_info_by_offs(area->fa_dev, area->fa_off + offset, &page) != 0) {
            return -EINVAL;
        }
        if (filled == *count) {
            return -ENOMEM;
        }
        sectors[filled++] = (struct flash_sector){offset, page.size};
    }
    *count = filled;
    return 0;
}

int flash_area_get_sectors(int id, uint32_t *count, struct flash_sector *sectors)
{
    return id >= 0 && (size_t)id < area_count ? flash_area_sectors(&map[id], count, sectors) : -EINVAL;
}

uint32_t flash_area_align(const struct flash_area *area)
{
    return (uint32_t)flash_get_write_block_size(area->fa_dev);
}

uint8_t flash_area_erased_val(const struct flash_area *area)
{
    return flash_get_parameters(area->fa_dev)->erase_value;
}

const struct device *flash_area_get_device(const struct flash_area *area)
{
    return area->fa_dev;
}

const char *flash_area_label(const struct flash_area *area)
{
    return area->fa_label;
}

bool flash_area_device_is_ready(const struct flash_area *area)
{
    return area != NULL && device_is_ready(area->fa_dev);
}

int flash_area_has_driver(const struct flash_area *area)
{
    return flash_area_device_is_ready(area) ? 1 : -ENODEV;
}
