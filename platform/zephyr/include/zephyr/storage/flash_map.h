/* Flash areas: the partitions of the attached device. */
#ifndef FLASHCUT_KIT_ZEPHYR_STORAGE_FLASH_MAP_H
#define FLASHCUT_KIT_ZEPHYR_STORAGE_FLASH_MAP_H

#include <zephyr/kernel.h>

FC_BEGIN_DECLS

struct flash_area {
    uint8_t fa_id;
    off_t fa_off;
    size_t fa_size;
    const struct device *fa_dev;
    const char *fa_label;
    const char *fa_dev_name; /* what older releases have in place of fa_dev */
};

struct flash_sector {
    off_t fs_off; /* from the start of its area */
    size_t fs_size;
};

typedef void (*flash_area_cb_t)(const struct flash_area *area, void *data);

/* -ENOENT for an unknown id. */
int flash_area_open(uint8_t id, const struct flash_area **area);
void flash_area_close(const struct flash_area *area);
void flash_area_foreach(flash_area_cb_t visit, void *data);

/* -EINVAL for a range that leaves the area; otherwise as the calls of drivers/flash.h. */
int flash_area_read(const struct flash_area *area, off_t offset, void *dst, size_t len);
int flash_area_write(const struct flash_area *area, off_t offset, const void *src, size_t len);
int flash_area_erase(const struct flash_area *area, off_t offset, size_t len);
int flash_area_flatten(const struct flash_area *area, off_t offset, size_t len);
int flash_area_copy(const struct flash_area *from, off_t from_offset, const struct flash_area *to,
                    off_t to_offset, off_t len, uint8_t *buffer, size_t buffer_size);

/* `*count` is the room in `sectors`, and then their number. With too little, they fill it and give -ENOMEM.
 */
int flash_area_sectors(const struct flash_area *area, uint32_t *count, struct flash_sector *sectors);
int flash_area_get_sectors(int id, uint32_t *count, struct flash_sector *sectors);

uint32_t flash_area_align(const struct flash_area *area);
uint8_t flash_area_erased_val(const struct flash_area *area);
const struct device *flash_area_get_device(const struct flash_area *area);
const char *flash_area_label(const struct flash_area *area);
bool flash_area_device_is_ready(const struct flash_area *area);
/* 1, or -ENODEV. */
int flash_area_has_driver(const struct flash_area *area);

/* The areas of later attaches. With a count of 0 the whole device is area 0. */
void fc_flash_map_set(const struct flash_area *areas, size_t count);
const struct flash_area *fc_flash_map_whole(void);

/*
 * In place of a devicetree, the configuration may list the areas, which are numbered from 0:
 *     #define FC_FLASH_AREAS(area) area(boot_partition, 0, 0x8000) area(storage_partition, 0x8000, 0x4000)
 * Without that, every label is the whole device, whose size is no constant.
 */
#ifdef FC_FLASH_AREAS
#define FC_AREA_ID(label, offset, size) fc_area_id_##label,
#define FC_AREA_PLACE(label, offset, size) fc_area_offset_##label = (offset), fc_area_size_##label = (size),
#define FC_AREA_ROW(label, offset, size)                                                                     \
    {fc_area_id_##label, offset, size, &fc_flash_device, #label, DEVICE_DT_NAME(flash0)},
enum { FC_FLASH_AREAS(FC_AREA_ID) };
enum { FC_FLASH_AREAS(FC_AREA_PLACE) };
static const struct flash_area fc_flash_areas[] = {FC_FLASH_AREAS(FC_AREA_ROW)};

__attribute__((constructor)) static void fc_flash_areas_announce(void)
{
    fc_flash_map_set(fc_flash_areas, ARRAY_SIZE(fc_flash_areas));
}

#define PARTITION_ID(label) ((int)UTIL_CAT(fc_area_id_, label))
#define PARTITION_OFFSET(label) ((int)UTIL_CAT(fc_area_offset_, label))
#define PARTITION_SIZE(label) ((int)UTIL_CAT(fc_area_size_, label))
#define PARTITION(label) (&fc_flash_areas[PARTITION_ID(label)])
#else
extern struct flash_area fc_flash_whole;
#define PARTITION_ID(label) 0
#define PARTITION_OFFSET(label) 0
#define PARTITION_SIZE(label) (fc_flash_map_whole()->fa_size)
#define PARTITION(label) ((const struct flash_area *)&fc_flash_whole)
#endif

/* The preprocessor cannot search the list. A label that is not in it fails where it is used. */
#define PARTITION_EXISTS(label) 1
#define PARTITION_DEVICE(label) (&fc_flash_device)

#define FIXED_PARTITION_ID PARTITION_ID
#define FIXED_PARTITION_OFFSET PARTITION_OFFSET
#define FIXED_PARTITION_SIZE PARTITION_SIZE
#define FIXED_PARTITION_DEVICE PARTITION_DEVICE
#define FIXED_PARTITION_EXISTS PARTITION_EXISTS
#define FIXED_PARTITION PARTITION
#define PARTITION_NODE_OFFSET PARTITION_OFFSET
#define PARTITION_NODE_SIZE PARTITION_SIZE
#define PARTITION_NODE_DEVICE PARTITION_DEVICE
#define FIXED_PARTITION_NODE_OFFSET PARTITION_OFFSET
#define FIXED_PARTITION_NODE_SIZE PARTITION_SIZE
#define FIXED_PARTITION_NODE_DEVICE PARTITION_DEVICE
#define DT_FIXED_PARTITION_ID PARTITION_ID
#define DT_PARTITION_ID PARTITION_ID
#define FLASH_AREA_ID PARTITION_ID
#define FLASH_AREA_OFFSET PARTITION_OFFSET
#define FLASH_AREA_SIZE PARTITION_SIZE
#define FLASH_AREA_DEVICE PARTITION_DEVICE

FC_END_DECLS
#endif
