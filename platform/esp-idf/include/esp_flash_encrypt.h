/* Flash encryption, which is off. */
#ifndef FLASHCUT_KIT_ESP_FLASH_ENCRYPT_H
#define FLASHCUT_KIT_ESP_FLASH_ENCRYPT_H

#include "esp_err.h"

#include <stdbool.h>

static inline bool esp_flash_encryption_enabled(void)
{
    return false;
}

#endif
