/* The attached device as a flash driver. A page is the least that can be erased. */
#ifndef FLASHCUT_KIT_ZEPHYR_DRIVERS_FLASH_H
#define FLASHCUT_KIT_ZEPHYR_DRIVERS_FLASH_H

#include <zephyr/kernel.h>

FC_BEGIN_DECLS

struct flash_parameters {
    size_t write_block_size;
    struct {
        bool no_explicit_erase : 1;
    } caps;
    uint8_t erase_value;
};

#define FLASH_ERASE_C_EXPLICIT 0x01
#define FLASH_ERASE_CAPS_UNSET (-1)

struct flash_pages_info {
    off_t start_offset;
    size_t size;
    uint32_t index;
};

/* It returns false to stop. */
typedef bool (*flash_page_cb)(const struct flash_pages_info *info, void *data);

/*
 * -EINVAL: out of range, misaligned, or no buffer. -EACCES: the device is read-only. -ENOSYS: it has no
 * erase. -EIO: it failed. A read needs no alignment.
 */
int flash_read(const struct device *dev, off_t offset, void *dst, size_t len);
int flash_write(const struct device *dev, off_t offset, const void *src, size_t len);
int flash_erase(const struct device *dev, off_t offset, size_t len);
int flash_fill(const struct device *dev, uint8_t value, off_t offset, size_t len);
/* Erases, or fills with the erased value where there is no erase. */
int flash_flatten(const struct device *dev, off_t offset, size_t len);
/* Does not erase. -EINVAL if the ranges overlap. */
int flash_copy(const struct device *from, off_t from_offset, const struct device *to, off_t to_offset,
               off_t len, uint8_t *buffer, size_t buffer_size);

int flash_get_size(const struct device *dev, uint64_t *size);
size_t flash_get_write_block_size(const struct device *dev);
const struct flash_parameters *flash_get_parameters(const struct device *dev);
int flash_params_get_erase_cap(const struct flash_parameters *parameters);

/* -EINVAL if there is no such page. */
int flash_get_page_info_by_offs(const struct device *dev, off_t offset, struct flash_pages_info *info);
int flash_get_page_info_by_idx(const struct device *dev, uint32_t index, struct flash_pages_info *info);
size_t flash_get_page_count(const struct device *dev);
void flash_page_foreach(const struct device *dev, flash_page_cb visit, void *data);

#define FC_KIT_NO_COMMANDS FC_KIT_LACKS("a block device has no id, tables or vendor's commands")
int flash_read_jedec_id(const struct device *dev, uint8_t *id) FC_KIT_NO_COMMANDS;
int flash_sfdp_read(const struct device *dev, off_t offset, void *dst, size_t len) FC_KIT_NO_COMMANDS;
int flash_ex_op(const struct device *dev, uint16_t code, uintptr_t in, void *out) FC_KIT_NO_COMMANDS;

FC_END_DECLS
#endif
