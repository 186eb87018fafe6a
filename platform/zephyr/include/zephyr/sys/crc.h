/* CRCs. Unless a comment says otherwise, none inverts, and a result is the seed of the next part. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_CRC_H
#define FLASHCUT_KIT_ZEPHYR_SYS_CRC_H

#include <zephyr/sys/__assert.h>
#include <zephyr/types.h>

FC_BEGIN_DECLS

#define CRC8_CCITT_INITIAL_VALUE 0xFF
#define CRC8_ROHC_INITIAL_VALUE 0xFF
#define CRC24_PGP_INITIAL_VALUE 0xB704CEU
#define CRC24_PGP_POLY 0x1864CFBU
#define CRC24_FINAL_VALUE_MASK 0xFFFFFFU

/* Polynomial 0x09. The CRC is in the top seven bits. */
uint8_t crc7_be(uint8_t seed, const uint8_t *src, size_t len);

/* With `reversed` the lowest bit comes first, and the polynomial is given reflected. */
uint8_t crc8(const uint8_t *src, size_t len, uint8_t polynomial, uint8_t seed, bool reversed);
/* Polynomial 0x07. The second is reflected. */
uint8_t crc8_ccitt(uint8_t seed, const void *src, size_t len);
uint8_t crc8_rohc(uint8_t seed, const void *src, size_t len);

/* The second takes the polynomial reflected. */
uint16_t crc16(uint16_t polynomial, uint16_t seed, const uint8_t *src, size_t len);
uint16_t crc16_reflect(uint16_t polynomial, uint16_t seed, const uint8_t *src, size_t len);
/* Polynomial 0x1021. The first is reflected. */
uint16_t crc16_ccitt(uint16_t seed, const uint8_t *src, size_t len);
uint16_t crc16_itu_t(uint16_t seed, const uint8_t *src, size_t len);
/* CRC-16/MODBUS. */
uint16_t crc16_ansi(const uint8_t *src, size_t len);

uint32_t crc24_pgp(const uint8_t *src, size_t len);
uint32_t crc24_pgp_update(uint32_t seed, const uint8_t *src, size_t len);

/* zlib's CRC, which inverts. The first seed is 0. */
uint32_t crc32_ieee(const uint8_t *src, size_t len);
uint32_t crc32_ieee_update(uint32_t seed, const uint8_t *src, size_t len);
/* Castagnoli's. The first part ignores the seed, and the last inverts the result. */
uint32_t crc32_c(uint32_t seed, const uint8_t *src, size_t len, bool is_first, bool is_last);

FC_END_DECLS
#endif
