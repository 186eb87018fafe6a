/* The ROM's CRCs, by their older names. */
#ifndef FLASHCUT_KIT_ROM_CRC_H
#define FLASHCUT_KIT_ROM_CRC_H

#include "esp_rom_crc.h"

FC_BEGIN_DECLS

/* Not macros, since components have functions of their own with these names. */
uint32_t crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t len);
uint32_t crc32_be(uint32_t crc, const uint8_t *bytes, uint32_t len);
uint16_t crc16_le(uint16_t crc, const uint8_t *bytes, uint32_t len);
uint16_t crc16_be(uint16_t crc, const uint8_t *bytes, uint32_t len);
uint8_t crc8_le(uint8_t crc, const uint8_t *bytes, uint32_t len);
uint8_t crc8_be(uint8_t crc, const uint8_t *bytes, uint32_t len);

FC_END_DECLS
#endif
