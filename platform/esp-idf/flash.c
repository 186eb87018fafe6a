/* The main flash chip. */
#include "table.h"

static esp_flash_t main_chip;
esp_flash_t *esp_flash_default_chip = &main_chip;

esp_err_t fc_flash_check_chip(const esp_flash_t *chip)
{
    (void)fc_kit_device();
    return chip == NULL || chip == &main_chip ? ESP_OK : ESP_ERR_FLASH_NOT_INITIALISED;
}

esp_err_t esp_flash_init(esp_flash_t *chip)
{
    return chip != NULL ? fc_flash_check_chip(chip) : ESP_ERR_INVALID_ARG;
}

bool esp_flash_chip_driver_initialized(const esp_flash_t *chip)
{
    return chip == &main_chip && fc_kit_is_attached();
}

esp_err_t esp_flash_get_size(esp_flash_t *chip, uint32_t *size)
{
    FC_TRY(fc_flash_check_chip(chip));
    if (size == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *size = main_chip.size;
    return ESP_OK;
}

esp_err_t esp_flash_get_physical_size(esp_flash_t *chip, uint32_t *size)
{
    return esp_flash_get_size(chip, size);
}

esp_err_t esp_flash_read(esp_flash_t *chip, void *dst, uint32_t addr, uint32_t len)
{
    FC_TRY(fc_flash_check_chip(chip));
    return fc_kit_read(addr, dst, len);
}

esp_err_t esp_flash_write(esp_flash_t *chip, const void *src, uint32_t addr, uint32_t len)
{
    FC_TRY(fc_flash_check_chip(chip));
    return fc_table_protects(addr, len) ? ESP_ERR_NOT_ALLOWED : fc_kit_write(addr, src, len);
}

esp_err_t esp_flash_erase_region(esp_flash_t *chip, uint32_t addr, uint32_t len)
{
    FC_TRY(fc_flash_check_chip(chip));
    return fc_table_protects(addr, len) ? ESP_ERR_NOT_ALLOWED : fc_kit_erase(addr, len);
}

esp_err_t esp_flash_erase_chip(esp_flash_t *chip)
{
    return esp_flash_erase_region(chip, 0, main_chip.size);
}
