#include "flashcut/bytes.h"

/* The table is worked out by the compiler from the reflected polynomial, four bits at a time. */
#define CRC_BIT(c) ((c) >> 1 ^ ((c)&1U) * 0xEDB88320U)
#define CRC_NIBBLE(c) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(c))))
#define CRC_ROW(n) CRC_NIBBLE(n), CRC_NIBBLE((n) + 1U), CRC_NIBBLE((n) + 2U), CRC_NIBBLE((n) + 3U)

static const uint32_t nibbles[16] = {CRC_ROW(0U), CRC_ROW(4U), CRC_ROW(8U), CRC_ROW(12U)};

uint32_t fc_crc32(uint32_t crc, const uint8_t *bytes, size_t len)
{
    crc = ~crc;
    for (size_t i = 0; i < len; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ nibbles[crc & 15U];
        crc = crc >> 4 ^ nibbles[crc & 15U];
    }
    return ~crc;
}
