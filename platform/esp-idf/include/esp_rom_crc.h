/* The ROM's CRCs. */
#ifndef FLASHCUT_KIT_ESP_ROM_CRC_H
#define FLASHCUT_KIT_ESP_ROM_CRC_H

#include "flashcut/kit.h"

FC_BEGIN_DECLS

/*
 * The polynomials are 0x04C11DB7, 0x1021 and 0x07; "le" takes the lowest bit first. Each inverts `crc` on the
 * way in and on the way out, so one call can go on from the result of another.
 */
uint32_t esp_rom_crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t len);
uint32_t esp_rom_crc32_be(uint32_t crc, const uint8_t *bytes, uint32_t len);
uint16_t esp_rom_crc16_le(uint16_t crc, const uint8_t *bytes, uint32_t len);
uint16_t esp_rom_crc16_be(uint16_t crc, const uint8_t *bytes, uint32_t len);
uint8_t esp_rom_crc8_le(uint8_t crc, const uint8_t *bytes, uint32_t len);
uint8_t esp_rom_crc8_be(uint8_t crc, const uint8_t *bytes, uint32_t len);

FC_END_DECLS
#endif
