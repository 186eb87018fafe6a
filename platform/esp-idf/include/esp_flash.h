/* The attached device as the main flash chip. A `chip` of NULL means that one. */
#ifndef FLASHCUT_KIT_ESP_FLASH_H
#define FLASHCUT_KIT_ESP_FLASH_H

#include "esp_bit_defs.h"
#include "esp_blockdev.h"
#include "esp_flash_err.h"
#include "flashcut/kit.h"

FC_BEGIN_DECLS

typedef struct esp_flash_t {
    uint32_t size;
} esp_flash_t;

extern esp_flash_t *esp_flash_default_chip;

/* Any other chip gives ESP_ERR_FLASH_NOT_INITIALISED. */
esp_err_t esp_flash_init(esp_flash_t *chip);
bool esp_flash_chip_driver_initialized(const esp_flash_t *chip);
esp_err_t esp_flash_get_size(esp_flash_t *chip, uint32_t *size);
esp_err_t esp_flash_get_physical_size(esp_flash_t *chip, uint32_t *size);

/* INVALID_ARG: out of range, misaligned, or no buffer. NOT_ALLOWED: it would change a read-only partition. */
esp_err_t esp_flash_read(esp_flash_t *chip, void *dst, uint32_t addr, uint32_t len);
esp_err_t esp_flash_write(esp_flash_t *chip, const void *src, uint32_t addr, uint32_t len);
esp_err_t esp_flash_erase_region(esp_flash_t *chip, uint32_t addr, uint32_t len);
esp_err_t esp_flash_erase_chip(esp_flash_t *chip);

/* The handle's `release` frees it. */
esp_err_t esp_flash_get_blockdev(esp_flash_t *chip, esp_blockdev_handle_t *out);

#define FC_KIT_NO_ENCRYPTION FC_KIT_LACKS("flash encryption is off")
#define FC_KIT_NO_REGISTERS FC_KIT_LACKS("a block device has no id or status register")
esp_err_t esp_flash_read_encrypted(esp_flash_t *chip, uint32_t addr, void *dst,
                                   uint32_t len) FC_KIT_NO_ENCRYPTION;
esp_err_t esp_flash_write_encrypted(esp_flash_t *chip, uint32_t addr, const void *src,
                                    uint32_t len) FC_KIT_NO_ENCRYPTION;
esp_err_t esp_flash_read_id(esp_flash_t *chip, uint32_t *id) FC_KIT_NO_REGISTERS;
esp_err_t esp_flash_read_unique_chip_id(esp_flash_t *chip, uint64_t *id) FC_KIT_NO_REGISTERS;
esp_err_t esp_flash_get_chip_write_protect(esp_flash_t *chip, bool *is_protected) FC_KIT_NO_REGISTERS;
esp_err_t esp_flash_set_chip_write_protect(esp_flash_t *chip, bool protect) FC_KIT_NO_REGISTERS;

FC_END_DECLS
#endif
