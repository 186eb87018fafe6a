/* The CRCs of sys/crc.h. */
#include "../common/common.h"

#include <zephyr/sys/crc.h>

uint8_t crc8(const uint8_t *src, size_t len, uint8_t polynomial, uint8_t seed, bool reversed)
{
    return (uint8_t)(reversed ? fc_kit_crc_lsb_first(polynomial, seed, src, len)
                              : fc_kit_crc_msb_first(8, polynomial, seed, src, len));
}

uint8_t crc7_be(uint8_t seed, const uint8_t *src, size_t len)
{
    return crc8(src, len, 0x09 << 1, seed, false);
}

uint8_t crc8_ccitt(uint8_t seed, const void *src, size_t len)
{
    return crc8(src, len, 0x07, seed, false);
}

uint8_t crc8_rohc(uint8_t seed, const void *src, size_t len)
{
    return crc8(src, len, 0xE0, seed, true);
}

uint16_t crc16(uint16_t polynomial, uint16_t seed, const uint8_t *src, size_t len)
{
    return (uint16_t)fc_kit_crc_msb_first(16, polynomial, seed, src, len);
}

uint16_t crc16_reflect(uint16_t polynomial, uint16_t seed, const uint8_t *src, size_t len)
{
    return (uint16_t)fc_kit_crc_lsb_first(polynomial, seed, src, len);
}

uint16_t crc16_ccitt(uint16_t seed, const uint8_t *src, size_t len)
{
    return crc16_reflect(0x8408, seed, src, len);
}

uint16_t crc16_itu_t(uint16_t seed, const uint8_t *src, size_t len)
{
    return crc16(0x1021, seed, src, len);
}

uint16_t crc16_ansi(const uint8_t *src, size_t len)
{
    return crc16_reflect(0xA001, 0xFFFF, src, len);
}

uint32_t crc24_pgp_update(uint32_t seed, const uint8_t *src, size_t len)
{
    return fc_kit_crc_msb_first(24, CRC24_PGP_POLY, seed, src, len);
}

uint32_t crc24_pgp(const uint8_t *src, size_t len)
{
    return crc24_pgp_update(CRC24_PGP_INITIAL_VALUE, src, len);
}

uint32_t crc32_ieee_update(uint32_t seed, const uint8_t *src, size_t len)
{
    return fc_crc32(seed, src, len);
}

uint32_t crc32_ieee(const uint8_t *src, size_t len)
{
    return fc_crc32(0, src, len);
}

uint32_t crc32_c(uint32_t seed, const uint8_t *src, size_t len, bool is_first, bool is_last)
{
    const uint32_t crc = fc_kit_crc_lsb_first(0x82F63B78, is_first ? UINT32_MAX : seed, src, len);
    return is_last ? ~crc : crc;
}
