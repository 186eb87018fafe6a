/* Byte-level helpers that behave the same on any byte order and alignment. */
#ifndef FLASHCUT_BYTES_H
#define FLASHCUT_BYTES_H

#include "flashcut/blockdev.h"

#include <string.h>

FC_BEGIN_DECLS

#define FC_COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t fc_min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline uint64_t fc_min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t fc_max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t fc_divide_up(uint64_t value, uint64_t unit)
{
    return value / unit + (value % unit != 0);
}

static inline uint16_t fc_load_le16(const uint8_t *src)
{
    return (uint16_t)(src[0] | src[1] << 8);
}

static inline uint32_t fc_load_le32(const uint8_t *src)
{
    return (uint32_t)src[0] | (uint32_t)src[1] << 8 | (uint32_t)src[2] << 16 | (uint32_t)src[3] << 24;
}

static inline void fc_store_le32(uint8_t *dst, uint32_t value)
{
    dst[0] = (uint8_t)value;
    dst[1] = (uint8_t)(value >> 8);
    dst[2] = (uint8_t)(value >> 16);
    dst[3] = (uint8_t)(value >> 24);
}

static inline uint64_t fc_load_le64(const uint8_t *src)
{
    return fc_load_le32(src) | (uint64_t)fc_load_le32(src + 4) << 32;
}

static inline void fc_store_le64(uint8_t *dst, uint64_t value)
{
    fc_store_le32(dst, (uint32_t)value);
    fc_store_le32(dst + 4, (uint32_t)(value >> 32));
}

static inline bool fc_all_bytes_are(const uint8_t *bytes, size_t len, uint8_t value)
{
    return len == 0 || (bytes[0] == value && memcmp(bytes, bytes + 1, len - 1) == 0);
}

/* The same as zlib's crc32(): pass 0 to start, or an earlier result to go on. */
uint32_t fc_crc32(uint32_t crc, const uint8_t *bytes, size_t len);

FC_END_DECLS
#endif
