/* CRCs of any polynomial. */
#include "common.h"

uint32_t fc_kit_crc_lsb_first(uint32_t polynomial, uint32_t crc, const void *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        crc ^= ((const uint8_t *)bytes)[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (-(crc & 1U) & polynomial);
        }
    }
    return crc;
}

/* The register is kept in the top bits of a word, so that every width shifts alike. */
uint32_t fc_kit_crc_msb_first(unsigned width, uint32_t polynomial, uint32_t crc, const void *bytes,
                              size_t len)
{
    const unsigned spare = 32 - width;
    uint32_t top = crc << spare;
    for (size_t i = 0; i < len; i++) {
        top ^= (uint32_t)((const uint8_t *)bytes)[i] << 24;
        for (int bit = 0; bit < 8; bit++) {
            top = top << 1 ^ (-(top >> 31) & polynomial << spare);
        }
    }
    return top >> spare;
}
