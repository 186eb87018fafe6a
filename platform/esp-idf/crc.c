/* The ROM's CRCs. */
#include "../common/common.h"

#include "rom/crc.h"

uint32_t esp_rom_crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t len)
{
    return fc_crc32(crc, bytes, len);
}

uint32_t esp_rom_crc32_be(uint32_t crc, const uint8_t *bytes, uint32_t len)
{
    return ~fc_kit_crc_msb_first(32, 0x04C11DB7, ~crc, bytes, len);
}

uint16_t esp_rom_crc16_le(uint16_t crc, const uint8_t *bytes, uint32_t len)
{
    return (uint16_t)~fc_kit_crc_lsb_first(0x8408, (uint16_t)~crc, bytes, len);
}

uint16_t esp_rom_crc16_be(uint16_t crc, const uint8_t *bytes, uint32_t len)
{
    return (uint16_t)~fc_kit_crc_msb_first(16, 0x1021, (uint16_t)~crc, bytes, len);
}

uint8_t esp_rom_crc8_le(uint8_t crc, const uint8_t *bytes, uint32_t len)
{
    return (uint8_t)~fc_kit_crc_lsb_first(0xE0, (uint8_t)~crc, bytes, len);
}

uint8_t esp_rom_crc8_be(uint8_t crc, const uint8_t *bytes, uint32_t len)
{
    return (uint8_t)~fc_kit_crc_msb_first(8, 0x07, (uint8_t)~crc, bytes, len);
}

#define OLDER_NAME(name) __typeof__(name) name __attribute__((alias("esp_rom_" #name)))
OLDER_NAME(crc32_le);
OLDER_NAME(crc32_be);
OLDER_NAME(crc16_le);
OLDER_NAME(crc16_be);
OLDER_NAME(crc8_le);
OLDER_NAME(crc8_be);
