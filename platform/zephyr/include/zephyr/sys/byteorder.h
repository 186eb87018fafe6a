/* Byte order. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_BYTEORDER_H
#define FLASHCUT_KIT_ZEPHYR_SYS_BYTEORDER_H

#include <zephyr/sys/util.h>

#define BSWAP_16(value) __builtin_bswap16(value)
#define BSWAP_32(value) __builtin_bswap32(value)
#define BSWAP_64(value) __builtin_bswap64(value)
#define BSWAP_24(value) (BSWAP_32(value) >> 8)
#define BSWAP_48(value) (BSWAP_64(value) >> 16)

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define FC_AS_LE(bits, value) (value)
#define FC_AS_BE(bits, value) BSWAP_##bits(value)
#else
#define FC_AS_LE(bits, value) BSWAP_##bits(value)
#define FC_AS_BE(bits, value) (value)
#endif

#define sys_cpu_to_le16(value) FC_AS_LE(16, value)
#define sys_le16_to_cpu sys_cpu_to_le16
#define sys_cpu_to_le24(value) FC_AS_LE(24, value)
#define sys_le24_to_cpu sys_cpu_to_le24
#define sys_cpu_to_le32(value) FC_AS_LE(32, value)
#define sys_le32_to_cpu sys_cpu_to_le32
#define sys_cpu_to_le48(value) FC_AS_LE(48, value)
#define sys_le48_to_cpu sys_cpu_to_le48
#define sys_cpu_to_le64(value) FC_AS_LE(64, value)
#define sys_le64_to_cpu sys_cpu_to_le64
#define sys_cpu_to_be16(value) FC_AS_BE(16, value)
#define sys_be16_to_cpu sys_cpu_to_be16
#define sys_cpu_to_be24(value) FC_AS_BE(24, value)
#define sys_be24_to_cpu sys_cpu_to_be24
#define sys_cpu_to_be32(value) FC_AS_BE(32, value)
#define sys_be32_to_cpu sys_cpu_to_be32
#define sys_cpu_to_be48(value) FC_AS_BE(48, value)
#define sys_be48_to_cpu sys_cpu_to_be48
#define sys_cpu_to_be64(value) FC_AS_BE(64, value)
#define sys_be64_to_cpu sys_cpu_to_be64

/* sys_get_le16(src), sys_put_le16(value, dst), and the like. */
#define FC_BYTE_ACCESS(order, bits, type, is_little)                                                         \
    static inline type sys_get_##order##bits(const uint8_t *src)                                             \
    {                                                                                                        \
        uint64_t value = 0;                                                                                  \
        for (unsigned i = 0; i < (bits) / 8; i++) {                                                          \
            value = value << 8 | src[(is_little) ? (bits) / 8 - 1 - i : i];                                  \
        }                                                                                                    \
        return (type)value;                                                                                  \
    }                                                                                                        \
    static inline void sys_put_##order##bits(type value, uint8_t *dst)                                       \
    {                                                                                                        \
        for (unsigned i = 0; i < (bits) / 8; i++) {                                                          \
            dst[(is_little) ? i : (bits) / 8 - 1 - i] = (uint8_t)(value >> 8 * i);                           \
        }                                                                                                    \
    }
#define FC_BYTE_ORDERS(bits, type) FC_BYTE_ACCESS(le, bits, type, true) FC_BYTE_ACCESS(be, bits, type, false)

FC_BYTE_ORDERS(16, uint16_t)
FC_BYTE_ORDERS(24, uint32_t)
FC_BYTE_ORDERS(32, uint32_t)
FC_BYTE_ORDERS(40, uint64_t)
FC_BYTE_ORDERS(48, uint64_t)
FC_BYTE_ORDERS(64, uint64_t)

static inline void sys_mem_swap(void *bytes, size_t len)
{
    uint8_t *const at = (uint8_t *)bytes;
    for (size_t i = 0; i < len / 2; i++) {
        const uint8_t first = at[i];
        at[i] = at[len - 1 - i];
        at[len - 1 - i] = first;
    }
}

static inline void sys_memcpy_swap(void *dst, const void *src, size_t len)
{
    sys_mem_swap(memcpy(dst, src, len), len);
}

#endif
